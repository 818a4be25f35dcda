"""One phase of given composition."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...constants import R
from .density_root import DENSE, THIN
from .equilibrium import Equilibrium, Outcome
from .system import System
from .tp_flash import outcome_as_one_phase

_STARTS = {"stable": None, "homogeneous": None, "liquid": DENSE, "vapor": THIN}
_PATH = np.linspace(0, 1, 97)[1:-1, None] ** 2  # from a root to its end of the isotherm, closest next to the root


def one_phase(system: System, which: str, T: Array, P: Array, amounts: Array) -> Equilibrium:
    """The root that `which` names. The "stable" one fails if the mixture splits; only a liquid may have P < 0."""
    phase = system.phase(T, P, amounts, _STARTS[which])
    outcome = np.where(np.isnan(phase.packing), Outcome.NO_ROOT, Outcome.SOLVED)
    if which == "stable":
        tested = np.flatnonzero((outcome == Outcome.SOLVED) & (P > 0))
        z = amounts[:, tested] / amounts[:, tested].sum(axis=0)
        outcome[tested] = outcome_as_one_phase(system, T[tested], P[tested], z, if_split=Outcome.SPLITS)
    elif which != "homogeneous":  # the root is the other phase's if a loop parts it from this end of the isotherm
        path = phase.packing + _PATH * (_STARTS[which] - phase.packing)
        states = (phase.concentrations[:, None] * (path / phase.packing)).reshape(len(amounts), -1)
        slopes = system.slope(np.tile(T, len(_PATH)), states).reshape(path.shape)
        outcome[(slopes < 0).any(axis=0)] = Outcome.BEYOND_SPINODAL
    rho = phase.concentrations.sum(axis=0)
    if which == "liquid":
        outcome[(P <= 0) & np.isnan(rho)] = Outcome.BEYOND_SPINODAL
    else:
        outcome[P < 0] = Outcome.NEGATIVE_PRESSURE
        if system.is_volatile:  # the gas at P = 0 is a vacuum
            outcome[P == 0] = Outcome.SOLVED
            rho[P == 0] = 0.0
    return Equilibrium.single(outcome, T, P, rho, amounts / amounts.sum(axis=0))


class ResidualStates(NamedTuple):
    outcome: Array
    f_res: Array
    P: Array
    potentials_per_kg: Array


def residual_state(system: System, T: Array, mass_concentrations: Array) -> ResidualStates:
    """The energy and its first derivatives at given concentrations, down to a vacuum."""
    thin = np.minimum(mass_concentrations.sum(axis=0) / 1e-40, 1.0)  # a rule may divide by the density
    c = mass_concentrations / system.masses / thin
    at = system.residual(T, c)
    thin[thin < 1e-100] = 0.0
    is_possible = (at.packing < system.equation.ceiling) & np.isfinite(at.f)
    return ResidualStates(
        outcome=np.where(is_possible, Outcome.SOLVED, Outcome.OVERFULL),
        f_res=at.f * thin**2,
        P=R * T * system.reduced_pressure(c, at) * thin,
        potentials_per_kg=at.gradient / system.masses * thin,
    )
