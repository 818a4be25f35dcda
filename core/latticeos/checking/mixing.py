"""Checks of a mixing rule, on the components and binary parameters of one mixture."""

import pickle
from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..models import Fluid
from ..models.medium import medium_of
from ..models.mixtures import MAX_COMPONENTS, Mixture
from .report import Finding

TEMPERATURES = np.array([150.0, 300.0, 600.0])
_PACKINGS = np.array([1e-3, 0.1, 0.4, 0.7, 0.95])
_TOLERANCE = 1e-9


def _packing(mixture: Mixture, rho: Array) -> float:
    system = medium_of(mixture).system
    return float(system.residual(np.array([300.0]), rho[:, None] / system.masses).packing[0])


def _blend(mixture: Mixture) -> Array:
    """Mass concentrations at close packing, of every component and unequal."""
    masses = np.linspace(1.0, 2.0, len(mixture.names))
    return masses / _packing(mixture, masses)


def _states(mixture: Mixture) -> Array:
    return np.outer(_PACKINGS, _blend(mixture))


def _fault(mixture: Mixture, text: str) -> Finding:
    return Finding("fail", f"{mixture.rule}: {text}", mixture.rule)


def _mismatch(found: Array, expected: Array, T: Array) -> str:
    """The first state at which they differ, or nothing."""
    if not (bad := ~(abs(found - expected) <= _TOLERANCE * abs(expected).max())).any():
        return ""
    i, j = np.argwhere(bad)[0]
    return f"{found[i, j]:.8g}, not {expected[i, j]:.8g}, at T = {T[i, 0]:.5g} K and {_PACKINGS[j]:g} of close packing"


def packing(mixture: Mixture, T: Array) -> Finding:
    if not abs(_packing(mixture, 0.5 * _blend(mixture)) - 0.5) < _TOLERANCE:
        return _fault(mixture, "packing(s) is not proportional to the density, as the solvers assume.")
    P = mixture.residual(T, (1 - np.array([[1e-6], [1e-8], [1e-10]])) * _blend(mixture), errors="nan").P
    if not ((P[:, 2] - P[:, 1] > 0.1 * (P[:, 1] - P[:, 0])) & (P[:, 1] > P[:, 0])).all():
        return _fault(mixture, "the pressure does not diverge where packing(s) is 1. Check close_packed_density.")
    return Finding("pass", "the pressure rises without bound towards close packing")


def zero_density(mixture: Mixture, T: Array) -> Finding:
    potentials = mixture.residual(T, 1e-20 * _blend(mixture), errors="nan").mu_res_per_kg
    if not (abs(potentials) < _TOLERANCE).all():
        cause = "So a thin gas is not an ideal mixture. Leave out the ideal parts, and use np.log1p or lo.hole_entropy."
        return _fault(mixture, f"a residual potential is {abs(potentials).max():.4g} mol/kg at zero density. {cause}")
    return Finding("pass", "a thin gas is an ideal mixture")


def pure_limit(mixture: Mixture, T: Array) -> Finding:
    fluids = [(i, part) for i, part in enumerate(mixture.components) if isinstance(part, Fluid)]
    for i, fluid in fluids:
        alone = np.eye(len(mixture.names))[i]
        rho = _PACKINGS[:, None] * alone / _packing(mixture, alone)
        moles = rho[:, i] / medium_of(fluid).molar_masses[0]
        found = mixture.residual(T, rho, errors="nan").f_res / moles
        if where := _mismatch(found, fluid.a_res(T, moles, errors="nan"), T):
            cause = "f_res is per volume, and must equal the model's rho * a_res. Check it, and from_fluid."
            return _fault(mixture, f"a_res of pure {mixture.names[i]} is {where}. {cause}")
    return Finding("pass", "each fluid alone is its model's") if fluids else Finding("skip", "no component is a fluid")


def splitting(mixture: Mixture, T: Array) -> Finding:
    if (n := len(mixture.names)) == MAX_COMPONENTS:
        return Finding("skip", "the mixture has no room for another component")
    order, rho = [*range(n), 0], _states(mixture)
    matrices = {name: x[np.ix_(order, order)] for name, x in medium_of(mixture).binary.items()}
    twins = Mixture([mixture.components[i] for i in order], mixture.rule, matrices | {"T_ref": mixture.T_ref})
    found = twins.residual(T, rho[:, order] * [0.3, *[1] * (n - 1), 0.7], errors="nan").f_res
    if where := _mismatch(found, mixture.residual(T, rho, errors="nan").f_res, T):
        cause = "Look for an ideal entropy of mixing, a sum that assumes two components, or a cubic term in k."
        return _fault(mixture, f"with {mixture.names[0]} split into two equal components, f_res is {where}. {cause}")
    return Finding("pass", "splitting a component in two changes nothing")


def pickles(mixture: Mixture, T: Array) -> Finding:
    try:
        pickle.dumps(mixture)
    except Exception as error:
        return _fault(mixture, f"the mixture does not pickle ({error}). Define classes at the top level of a module.")
    return Finding("pass", "the mixture pickles")


CHECKS: dict[str, Callable[[Mixture, Array], Finding]] = {
    "zero density": zero_density,
    "stability": packing,
    "pure limit": pure_limit,
    "splitting": splitting,
    "pickle": pickles,
}
