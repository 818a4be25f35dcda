"""Series from arrays in SI."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from ..errors import InputError, unknown_name
from .series import MASS_DENSITY, UNITS, Series, floats

_STATE = ("T", "P", "rho", "phase", "x", "y")
_MASS_BASIS = {
    "mass_density": "density",
    "specific_volume": "density",
    "liquid_mass_density": "liquid_density",
    "vapor_mass_density": "vapor_density",
    "critical_mass_density": "critical_density",
}
# What fixes the state of each quantity, and what may describe it further.
_NEEDS = dict.fromkeys(("density", "solubility", "swelling"), ("T", "P")) | {"bubble_pressure": ("T", "x")}
_TAKES = {"density": ("phase", "x"), "cv": ("P", "rho", "phase"), "bubble_pressure": ("y",)}


def series_from_arrays(arrays: Mapping[str, Any]) -> list[Series]:
    """One series for each measured quantity among the keywords of `Dataset.from_arrays`."""
    arrays = {name: values for name, values in arrays.items() if values is not None}
    known = [*_STATE, *UNITS, *_MASS_BASIS, "uncertainty"]
    for name in arrays:
        if name not in known:
            raise unknown_name("keyword", name, known)
    names = [name for name in arrays if name in UNITS or name in _MASS_BASIS]
    if not names:
        raise InputError(f"no measured values were given; name one of {', '.join(UNITS)}")
    uncertainty = arrays.get("uncertainty", {})
    if not isinstance(uncertainty, Mapping):
        if len(names) > 1:
            raise InputError(f"say whose uncertainty it is, as in uncertainty={{{names[0]!r}: ...}}")
        uncertainty = {names[0]: uncertainty}
    for name in uncertainty:
        if name not in names:
            raise unknown_name("quantity in uncertainty:", name, names)
    return [_series(name, arrays, uncertainty.get(name)) for name in names]


def _series(name: str, arrays: Mapping[str, Any], uncertainty: Any) -> Series:
    quantity = _MASS_BASIS.get(name, name)
    needs = () if quantity.startswith("critical") else _NEEDS.get(quantity, ("T",))
    if missing := [key for key in needs if key not in arrays]:
        hint = "; saturated densities are liquid_density and vapor_density" if quantity == "density" else ""
        raise InputError(f"{name} needs {' and '.join(missing)}{hint}")
    state = {key: arrays[key] for key in (*needs, *_TAKES.get(quantity, ())) if key in arrays}
    value = floats(name, arrays[name])
    if quantity in ("vapor_pressure", "bubble_pressure"):
        state["P"] = value
    unit = MASS_DENSITY if name in _MASS_BASIS else None
    series = Series(quantity, value=value, unit=unit, uncertainty=uncertainty, **state)
    given = ~np.isnan(series.value)
    faults = {
        f"{name} must be positive and finite": np.isinf(series.value) | (series.value <= 0),
        "T must be positive and finite": ~((series.T > 0) & np.isfinite(series.T)) & ("T" in needs),
        "P must be finite and not negative": (series.P < 0) | np.isinf(series.P) | np.isnan(series.P) & ("P" in needs),
        "rho must be positive and finite": (series.rho <= 0) | np.isinf(series.rho),
        "x must lie between 0 and 1": (series.x < 0) | (series.x > 1) | np.isnan(series.x) & ("x" in needs),
        "y must lie between 0 and 1": (series.y < 0) | (series.y > 1),
        "uncertainty must be positive": series.uncertainty <= 0,
        "cv needs P, rho or a saturated phase": (
            np.isnan(series.P) & np.isnan(series.rho) & (series.phase == "") & (quantity == "cv")
        ),
    }
    for message, fault in faults.items():
        if (fault & given).any():
            raise InputError(f"{message}; see index {np.argmax(fault & given)}")
    series = series[given]
    if name == "specific_volume":
        spread = series.uncertainty / series.value**2
        return attrs.evolve(series, value=1 / series.value, uncertainty=spread)
    return series
