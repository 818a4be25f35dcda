"""Gases in one polymer, which stays out of the gas phase. The polymer is the system's last component.

Both solvers minimise the polymer's free energy less that of the gas it has taken from the reservoir, from a dry start
and from swollen ones, so that a metastable state is never the answer.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...constants import R
from .density_root import DENSE
from .descent import lowest, minimize, normalized
from .equilibrium import Outcome
from .stability import UNSTABLE, lowest_phase
from .system import System

ATMOSPHERE = 101325.0  # Pa
_VACUUM = 1e-30  # Pa; stands in for 0
_DISSOLVED = 1e4  # kg of gas per kg of polymer


class Uptake(NamedTuple):
    outcome: Array
    moles: Array  # of each gas, per kg of polymer
    polymer: Array  # its concentration, kg/m3
    dry: Array  # the dry polymer's density at 1 atm
    compressed: Array  # the same at P


class Reservoir(NamedTuple):
    outcome: Array
    potentials: Array
    concentrations: Array


def _reservoir(system: System, T: Array, P: Array, y: Array) -> Reservoir:
    gases, P = system.only(range(len(y))), np.maximum(P, _VACUUM)
    phase = gases.phase(T, P, y)
    outcome = np.where(np.isnan(phase.packing), Outcome.NO_ROOT, Outcome.SOLVED)
    if len(y) > 1:
        outcome[lowest_phase(gases, T, P, y, phase.potentials).distance < UNSTABLE] = Outcome.GAS_SPLITS
    return Reservoir(outcome, phase.potentials, phase.concentrations)


def _with_polymer(gases: Array, polymer: Array | float) -> Array:
    return np.vstack([gases, np.broadcast_to(polymer, gases.shape[1])])


def _henry(system: System, T: Array, gas: Reservoir, polymer_density: Array) -> Array:
    """ln of each gas's concentration by Henry's law."""
    dry = system.residual(T, _with_polymer(0 * gas.potentials, polymer_density))
    return np.asarray(gas.potentials - dry.gradient[:-1] - np.log(R * T))


def melt(system: System, T: Array, P: Array, y: Array) -> Uptake:
    """What a melt or rubber takes up from a gas of mole fractions y."""
    gas, polymer, masses = _reservoir(system, T, P, y), system.only([len(y)]), system.masses[:-1]
    dry, compressed = (polymer.phase(T, at, np.ones((1, len(T)))) for at in (ATMOSPHERE + 0 * P, P))

    def objective(u: Array, packings: Array, lanes: Array) -> tuple[Array, Array, Array, Array]:
        i, moles = lanes % len(T), np.exp(u)
        phase = system.phase(T[i], P[i], _with_polymer(moles, 1.0), packings[0])
        miss = phase.potentials[:-1] - gas.potentials[:, i]
        value = phase.potentials[-1] + (moles * miss).sum(axis=0)
        is_bound = (moles * masses).sum(axis=0) < _DISSOLVED  # beyond, stop following it
        return value, miss * is_bound, phase.jacobian[:-1, :-1], phase.packing[None]

    henry = _henry(system, T, gas, compressed.concentrations[0]) - np.log(compressed.concentrations[0])
    one_kg = np.log(normalized(henry + np.log(masses)) / masses)
    starts = np.hstack([np.minimum(henry, one_kg + np.log(0.05)), one_kg + np.log(0.7), one_kg + np.log(6.0)])
    found = minimize(objective, starts, np.hstack([compressed.packing, np.full(2 * len(T), DENSE)])[None])
    is_bound = (np.exp(found.variables) * masses).sum(axis=0) < _DISSOLVED
    # Among starts that agree within rounding, a converged one is preferred.
    best = lowest(np.where(is_bound, found.value - 1e-9 * found.converged, np.inf), len(T))
    moles = np.exp(found.variables[:, best])
    phase = system.phase(T, P, _with_polymer(moles, 1.0))
    is_root = abs(phase.packing / found.packings[0, best] - 1) < 1e-6
    in_gas = system.residual(T, _with_polymer(gas.concentrations, 0.0)).gradient[-1]
    dissolves = (in_gas < phase.residual_potentials[-1]) | ~is_bound[best] | (~is_bound.reshape(3, -1)).all(axis=0)
    outcome = np.select(
        [gas.outcome != Outcome.SOLVED, np.isnan(dry.packing + compressed.packing), dissolves],
        [gas.outcome, Outcome.NO_ROOT, Outcome.MISCIBLE],
        np.where(found.converged[best] & is_root, Outcome.SOLVED, Outcome.UNCONVERGED),
    )
    return Uptake(
        outcome, moles * (P > 0), phase.concentrations[-1], dry.concentrations[0], compressed.concentrations[0]
    )


def glass(system: System, T: Array, P: Array, y: Array, dry: Array, expansion: Array) -> Uptake:
    """As `melt`, by the non-equilibrium lattice fluid: the polymer's concentration, dry (1 - expansion), is imposed."""
    gas, density = _reservoir(system, T, P, y), dry * (1 - expansion)

    def objective(u: Array, packings: Array, lanes: Array) -> tuple[Array, Array, Array, Array]:
        i, c = lanes % len(T), np.exp(u)
        at = system.residual(T[i], _with_polymer(c, density[i]))
        ideal = u + np.log(R * T[i]) - gas.potentials[:, i]
        value = np.where(at.packing < 1, (at.f + (c * (ideal - 1)).sum(axis=0)) / density[i], np.nan)
        return value, ideal + at.gradient[:-1], at.hessian[:-1, :-1] * c + np.eye(len(u))[:, :, None], packings

    henry = _henry(system, T, gas, density)
    room = 1 - system.residual(T, _with_polymer(0 * y, density)).packing
    x = normalized(henry)
    full = np.log(x * room / system.residual(T, _with_polymer(x, 0.0)).packing)
    starts = np.hstack([np.minimum(henry, full + np.log(0.02)), full + np.log(0.7)])
    found = minimize(objective, starts, np.zeros((1, 2 * len(T))))
    best = lowest(found.value - 1e-9 * found.converged, len(T))
    outcome = np.select(
        [~(density > 0) | ~(room > 0), gas.outcome != Outcome.SOLVED, found.converged[best]],
        [Outcome.OVERSWOLLEN, gas.outcome, Outcome.SOLVED],
        Outcome.UNCONVERGED,
    )
    return Uptake(outcome, np.exp(found.variables[:, best]) / density * (P > 0), density, dry, dry)
