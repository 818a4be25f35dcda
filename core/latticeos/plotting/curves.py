"""The ranges and points of curves, for figures and for tables."""

import contextlib
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array
from ..errors import ExtrapolationWarning, InputError, warn
from ..models import Fluid
from ..models.medium import constituent_of
from ..models.requests import as_array

if TYPE_CHECKING:
    from ..datasets import Dataset, Series

SAME_T = 0.25  # K; measured points this near belong to one isotherm
_MOST_FROM_DATA = 8


def saturation_range(fluid: Fluid) -> tuple[float, float]:
    """From the triple point, or 0.4 Tc, to Tc; within the valid range if that holds some of the curve."""
    Tc, valid = fluid.critical_point().T, constituent_of(fluid).limits
    triple = (fluid.substance and fluid.substance.T_triple) or 0.0
    for low in (max(0.4 * Tc, triple, valid.T_min), valid.T_min):
        if 0 < low < 0.99 * min(Tc, valid.T_max):
            return low, min(Tc, valid.T_max)
    return 0.4 * Tc, Tc


def towards_critical(fluid: Fluid, T_low: float) -> Array:
    """Temperatures that crowd towards Tc, where the densities change fastest."""
    Tc = fluid.critical_point().T
    return np.asarray(Tc - (Tc - T_low) * np.linspace(1, 0.01, 200) ** 2.5)


def _measured_temperatures(series: "Series") -> Array:
    """Those with the most points."""
    remaining, found = series.T, list[float]()
    while len(remaining) and len(found) < _MOST_FROM_DATA:
        rounded, counts = np.unique(remaining.round(1), return_counts=True)
        found.append(T := float(np.median(remaining[abs(remaining - rounded[counts.argmax()]) <= SAME_T])))
        remaining = remaining[abs(remaining - T) > SAME_T]
    return np.sort(found)


def temperatures(T: Any, fluid: Fluid, data: "Dataset | None" = None) -> Array:
    """Those given, those of the data's isotherms, or else one below, at and above the critical temperature."""
    if T is None and data is not None and "density" in data:
        return _measured_temperatures(data["density"])
    if T is None:
        return np.multiply([0.9, 1.0, 1.1], fluid.critical_point().T)
    if not (given := as_array("T", T).ravel()).size:
        raise InputError("T is empty: give at least one temperature")
    return given


def top_pressure(P_max: float | None, fluid: Fluid) -> float:
    if P_max is None:
        return min(3 * fluid.critical_point().P, constituent_of(fluid).limits.P_max)
    if not 0 < (given := as_array("P", P_max)) < np.inf:
        raise InputError(f"P_max must be finite and above 0 Pa, not {P_max}")
    return float(given)


def densities(fluid: Fluid, T: Any, P_max: float, points: int) -> Array:
    """From a vacuum to P_max, along the last axis."""
    return np.linspace(0, fluid.density(T, P_max * (1 - 1e-9)), points, axis=-1)  # rounding must not pass a valid P_max


@contextlib.contextmanager
def beyond_valid_range() -> Iterator[None]:
    """For curves that show extrapolation by being faint."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ExtrapolationWarning)
        yield


def report_gaps(what: str, fluid: Fluid, values: Array) -> None:
    if count := np.count_nonzero(np.isnan(values)):
        warn(f"the {what} of {fluid.model} has a gap: {count} of its {values.size} points have no solution")
