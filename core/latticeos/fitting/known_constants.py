"""Critical constants to start a fit from: measured ones where there are any, else rough ones from the data."""

import math

import numpy as np

from ..constants import R
from ..datasets import Dataset
from ..errors import InputError
from ..plugin_api.terms import Constants
from ..quantities import SATURATION

_MEASURED = {"Tc": "critical_temperature", "Pc": "critical_pressure", "rho_c": "critical_density"}
_TYPICAL_PC, _TYPICAL_OMEGA = 4e6, 0.2


def firm_part(data: Dataset) -> Dataset:
    """The points that are not `optional`, unless there are none. The others must not move a fit's start."""
    firm = data.subset({name: ~series.optional for name, series in data.series.items()})
    return firm if len(firm) else data


def measured_constants(data: Dataset) -> dict[str, float]:
    """Those that the data or their substance state."""
    known = {name: getattr(data.substance, name, None) for name in (*_MEASURED, "omega")}
    known |= {name: float(data[quantity].value.mean()) for name, quantity in _MEASURED.items() if quantity in data}
    return {name: value for name, value in known.items() if value is not None}


def critical_density(Tc: float, Pc: float, omega: float) -> float:
    """By Pitzer's correlation of the critical compressibility factor."""
    return Pc / (R * Tc * max(0.291 - 0.08 * omega, 0.15))


def starting_constants(data: Dataset, known: dict[str, float]) -> Constants:
    line = None  # ln P against 1/T
    if "vapor_pressure" in data and np.ptp(data["vapor_pressure"].T) > 0:
        series = data["vapor_pressure"]
        hot = series.T >= np.quantile(np.unique(series.T), 0.5, method="lower")
        line = np.polyfit(1 / series.T[hot], np.log(series.value[hot]), 1)
        if line[0] >= 0:
            raise InputError("the vapour pressures fall as T rises: are the columns or their units mixed up?")
    Tc = known.get("Tc") or _critical_temperature(data, line)
    Pc = known.get("Pc") or (None if line is None else math.exp(np.polyval(line, 1 / Tc)))
    omega = known.get("omega", _TYPICAL_OMEGA if line is None else -0.3 / 0.7 * line[0] / Tc / math.log(10) - 1)
    omega = min(max(omega, -0.4), 2.0)
    rho_c = known.get("rho_c") or _density_from_liquid(data, Tc) or critical_density(Tc, Pc or _TYPICAL_PC, omega)
    return Constants(Tc, Pc or rho_c * _TYPICAL_PC / critical_density(Tc, _TYPICAL_PC, omega), rho_c, omega)


def _critical_temperature(data: Dataset, line: np.ndarray | None) -> float:
    saturated = [data[q].T.max() for q in (*SATURATION, "enthalpy_of_vaporization") if q in data]
    if not saturated:
        T = np.concatenate([series.T for series in data.series.values()])
        dense = (
            "density" in data and np.median(data["density"].P / (data["density"].value * R * data["density"].T)) < 0.3
        )
        return float(1.3 * np.nanmax(T) if dense else 0.9 * np.nanmin(T)) if np.isfinite(T).any() else 400.0
    top = float(max(saturated))
    if "liquid_density" in data and len(np.unique(data["liquid_density"].T)) > 2:
        series, trials = data["liquid_density"], top * np.geomspace(1.002, 3, 60)
        shape = _rackett(series.T, trials[:, None])  # the Tc for which the liquid follows Rackett's curve best
        return float(trials[np.log(series.value / shape).std(axis=1).argmin()])
    reach = line[0] / (math.log(_TYPICAL_PC) - line[1]) if line is not None else 0.0
    return min(max(reach, 1.02 * top), 3 * top)


def _rackett(T: np.ndarray, Tc: np.ndarray | float) -> np.ndarray:
    """rho_liquid / rho_c."""
    return np.asarray(0.265 ** -(np.maximum(1 - T / Tc, 0) ** (2 / 7)))


def _density_from_liquid(data: Dataset, Tc: float) -> float | None:
    if "liquid_density" in data:
        return float(np.median(data["liquid_density"].value / _rackett(data["liquid_density"].T, Tc)))
    if "density" in data:
        series = data["density"]
        i = series.value.argmax()
        if series.T[i] < Tc and series.P[i] < 0.5 * series.value[i] * R * series.T[i]:
            return float(series.value[i] / _rackett(series.T[i], Tc))
    return None
