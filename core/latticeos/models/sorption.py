"""A call of `Mixture.solubility`: its checks, and its result in the customary units."""

import functools
from typing import Any

import numpy as np

from ..arrays import Array
from ..constants import R
from ..errors import InputError
from ..solvers.mixture import sorption
from ..solvers.mixture.equilibrium import TRACE
from ..solvers.mixture.system import System
from . import failures
from .assembly import ROOM_TEMPERATURE
from .medium import Medium
from .ranges import check_range
from .requests import NONNEGATIVE_P, Request, by_state, numbers, unwrap
from .results import Solubility

STP_VOLUME = R * 273.15 / sorption.ATMOSPHERE  # m3/mol
_LEAST_PACKING = 0.3  # the most open glasses are about half full
_COST = 6  # Hessians that the solvers keep in memory for a state
MAX_SWELLING = 1e-4  # 1/Pa. Vapours reach 1e-5; a coefficient meant per MPa or per bar is mostly greater.


def gas_indices(medium: Medium) -> list[int]:
    return [i for i, each in enumerate(medium.constituents) if not each.is_polymer]


def sorbent(medium: Medium) -> System:
    """The system of a mixture of gases and one polymer, with the polymer last."""
    gases = gas_indices(medium)
    polymers = [i for i in range(len(medium.names)) if i not in gases]
    if len(polymers) != 1 or not gases:
        raise InputError(
            f"sorption needs one polymer and at least one gas, but this mixture has {len(polymers)} and "
            f"{len(gases)}. Make a polymer with lo.polymer; for fluids alone use flash or bubble_point."
        )
    return medium.system.only([*gases, *polymers])


def checked_glass(system: System, dry_density: Any, k_swelling: Any) -> Array | None:
    """Rows of the dry density and then each gas's coefficient; None for a melt. The polymer is the last component."""
    n, coefficients = len(system.masses) - 1, numbers("k_swelling", k_swelling)
    if (n > 1 and coefficients.shape[-1:] not in ((), (n,))) or not (abs(coefficients) <= MAX_SWELLING).all():
        raise InputError(
            f"k_swelling must be one number or one for each gas, in 1/Pa and at most {MAX_SWELLING:g}, "
            f"not {repr(k_swelling)[:80]}: 0.02/MPa is 2e-8"
        )
    if dry_density is None:
        if coefficients.any():
            raise InputError(
                "k_swelling describes a glass, which needs a dry_density too; a melt's swelling is computed"
            )
        return None
    density = numbers("dry_density", dry_density)
    if not np.isfinite(density).all():
        raise InputError("dry_density must be finite, in kg/m3")
    limit = 1 / float(system.only([n]).residual(np.array([ROOM_TEMPERATURE]), np.ones((1, 1))).packing[0])
    if (density >= limit).any():
        raise InputError(
            f"dry_density = {density.max():g} kg/m3 is not below the polymer's close-packed density, {limit:.7g} "
            "kg/m3, so the glass has no room for a gas. Check the density, or use another parameter set."
        )
    if (density < _LEAST_PACKING * limit).any():
        raise InputError(f"dry_density = {density.min():g} is too low for a glass of this polymer: it is in kg/m3")
    each = [coefficients] * n if n == 1 or not coefficients.ndim else np.moveaxis(coefficients, -1, 0)
    try:
        return np.stack(np.broadcast_arrays(density, *each), axis=-1)
    except ValueError:
        raise InputError("dry_density and k_swelling do not broadcast together") from None


def one_glass(system: System, dry_density: Any, k_swelling: Any) -> tuple[float, float | tuple[float, ...]]:
    """The two values as a mixture keeps them."""
    glass = checked_glass(system, dry_density, k_swelling)
    if glass is None or glass.size != len(system.masses):
        raise InputError("a mixture holds one dry_density, and one k_swelling for each gas; solubility takes arrays")
    density, *each = glass.ravel().tolist()
    return density, tuple(each) if np.size(k_swelling) > 1 else each[0]


def solubility(medium: Medium, T: Any, P: Any, y: Array, glass: Array | None, errors: str) -> Solubility:
    """`y` has the gases along its last axis, and `glass` is what `checked_glass` returns."""
    system = sorbent(medium)

    def solver(T: Array, P: Array, y: Array, glass: Array | None = None) -> sorption.Uptake:
        gas = np.maximum(y, TRACE)
        if glass is None:
            found = sorption.melt(system, T, P, gas)
        else:
            dry_density, coefficients = glass[0], glass[1:]
            found = sorption.glass(system, T, P, gas, dry_density, P * (coefficients * y).sum(axis=0))
        return found._replace(moles=found.moles * (y > 0))

    request = Request("solubility", errors, [y] if glass is None else [y, glass], NONNEGATIVE_P, T=T, P=P)
    found = request.solve_fields(solver, functools.partial(failures.of_outcome, medium), _COST * len(medium.names) ** 2)
    T, P = (np.broadcast_to(x, request.shape).copy() for x in request.arrays)

    is_checked = np.zeros((len(medium.names), *request.shape), dtype=bool)  # against the range of its parameters
    is_checked[...] = glass is None  # a glass lies below the range of its melt by nature
    has_gas = np.broadcast_to(y > 0, (*request.shape, y.shape[-1]))
    is_checked[gas_indices(medium)] = np.moveaxis(has_gas, -1, 0)
    check_range(medium, T, P, is_checked & (found.outcome == 0))

    moles = by_state(found.moles)
    kg = moles * system.masses[:-1, 0]
    volumes = moles * found.dry[..., None] * STP_VOLUME
    total = np.asarray(kg.sum(axis=-1))
    return Solubility(
        T=unwrap(T),
        P=unwrap(P),
        kg_per_kg=unwrap(total),
        mass_fraction=unwrap(total / (1 + total)),
        cm3_stp_per_cm3=unwrap(volumes.sum(axis=-1)),
        swelling=unwrap(found.dry / found.polymer),
        swelling_at_pressure=unwrap(found.compressed / found.polymer),
        mass_density=unwrap(found.polymer * (1 + total)),
        dry_density=unwrap(found.dry),
        kg_per_kg_by_gas=kg,
        cm3_stp_per_cm3_by_gas=volumes,
    )
