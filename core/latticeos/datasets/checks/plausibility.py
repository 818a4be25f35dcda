"""Coarse physics that catches a wrong unit, column or substance. The margins are far wider than any scatter."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ...constants import R
from ...errors import InputError
from ...models.substance import Substance
from ..series import MASS_DENSITY, MOLAR_DENSITY, Series
from .saturation import curve_residuals

DENSEST = {MASS_DENSITY: 25e3, MOLAR_DENSITY: 3e5}  # above osmium, and above any fluid in reach of a press
_SATURATED = ("vapor_pressure", "liquid_density", "vapor_density")
_FOR_A_UNIT = '--column "HEADER=UNIT" corrects a unit'
_FOR_FILES = f'{_FOR_A_UNIT}, and --column "check=off" accepts the values as they are'
_IMPOSSIBLE = re.compile(r"impossible|\bany fluid|too thin|does not boil")  # causes that no true value has
_TWO_PHASES = "differs from another density at the same state; coexisting phases need a Phase column"
_LOWEST_USUAL_VLE = 20.0  # Pa
# Values outside these limits, in SI, are in another unit.
_LIMITS = {
    "speed_of_sound": (5.0, 2e4),
    "Z": (0.0, 1e3),
    "surface_tension": (0.0, 3.0),
    "activity": (0.0, 2.0),
    "swelling": (0.7, 100.0),
}
_Faults = Iterator[tuple[NDArray[np.bool_], str]]


class _Data(Protocol):
    """What is checked of a `Dataset`."""

    @property
    def series(self) -> Mapping[str, Series]: ...
    @property
    def substance(self) -> Substance | None: ...
    @property
    def molar_mass(self) -> float | None: ...


def check(data: _Data, remedy: str = _FOR_FILES, tolerated: float = 0.0) -> None:
    """Refuse values that cannot be what their header says, if they are more than the `tolerated` share of a series."""
    with np.errstate(all="ignore"):
        for series in data.series.values():
            fluid = data.substance if data.substance and not series.has_composition else Substance("")
            for faults in (_any_fluid(series, data.molar_mass), _this_fluid(series, fluid)):
                for rows, cause in faults:
                    if rows.sum() > tolerated * len(rows):
                        message = _message(series, rows, cause)
                        if remedy == _FOR_FILES and _IMPOSSIBLE.search(cause):
                            remedy = _FOR_A_UNIT
                        raise InputError(message if cause == _TWO_PHASES else f"{message}; {remedy}")


def doubt(data: _Data) -> str:
    """A warning about data that are possible, but more likely in the wrong unit; else ""."""
    for quantity in ("bubble_pressure", "dew_pressure"):
        if quantity in data.series and (highest := data.series[quantity].value.max()) < _LOWEST_USUAL_VLE:
            return f"no {quantity.replace('_', ' ')} is above {highest:.3g} Pa, which is rare; check the unit"
    return ""


def _message(series: Series, rows: NDArray[np.bool_], cause: str) -> str:
    first = rows.argmax()
    states = [f"{v[first]:.6g} {unit}" for v, unit in ((series.T, "K"), (series.P, "Pa")) if np.isfinite(v[first])]
    where = " and ".join(states[:1] if series.unit == "Pa" else states)
    return (
        f"{series.quantity} = {series.value[first]:.6g} {series.unit}{where and ' at '}{where} {cause} "
        f"({rows.sum()} of {len(rows)} points). Check the fluid, the decimal marks and the units"
    )


def _any_fluid(series: Series, molar_mass: float | None) -> _Faults:
    T, P, value, quantity = series.T, series.P, series.value, series.quantity
    yield (T < 0.5) | (T > 2e4), "is at an impossible temperature"
    yield P > 1e11, "is at an impossible pressure"
    if quantity in _SATURATED and molar_mass and molar_mass > 2:
        yield value > 0, f"cannot belong to a molar mass of {molar_mass:g} kg/mol, which does not boil"
    if quantity == "vapor_pressure":
        yield value > 3e8, "is above any critical pressure"
        if len(np.unique(T)) > 2:
            yield np.full(len(T), np.cov(T, np.log(value))[0, 1] <= 0), "does not rise with temperature"
        if len(T) > 5:
            yield np.abs(curve_residuals(T, np.log(value))) > 1.5, "lies far off the curve of the other points"
    if quantity == "cv":
        yield (value < 2) | (value > 1e4 * max(1.0, molar_mass or 1.0)), "is impossible as a heat capacity"
    if quantity == "cp":  # which has no upper limit at a critical point
        yield value < (2 if series.unit == series.row.unit else 20), "is impossible as a heat capacity"
    if quantity == "enthalpy_of_vaporization" and series.unit == series.row.unit:
        molar_entropy = np.max(value / T) / R  # about 10 at the normal boiling point
        yield np.full(len(T), not 0.05 < molar_entropy < 200), "is impossible as an enthalpy of vaporization"
    if quantity in _LIMITS:
        low, high = _LIMITS[quantity]
        yield (value < low) | (value > high), f"is outside {low:g} to {high:g}, which is impossible"
    if quantity == "solubility":
        yield value > (20 if series.unit == "kg/kg" else 2e4), "is far above any solubility of a gas"
    if series.unit in DENSEST:
        yield from _densities(series, molar_mass if molar_mass != math.inf else None)


def _densities(series: Series, molar_mass: float | None) -> _Faults:
    T, P, value, molar = series.T, series.P, series.value, series.unit == MOLAR_DENSITY
    mass = value * molar_mass if molar_mass else value * math.nan if molar else value
    yield (value > DENSEST[series.unit]) | (mass > DENSEST[MASS_DENSITY]), "is denser than any fluid"
    thin = (mass < 15) | (np.isnan(mass) & (value < 100))  # hydrogen's critical density is 31 kg/m3
    yield thin & ((series.phase == "liquid") | (series.quantity == "liquid_density")), "is too thin for a liquid"
    ideal = P / (value * R * T)  # Z, or for a mass density Z / M
    low, high = (0.1, 3.0) if molar else (0.2, 1500.0)
    yield thin & ((ideal < low) | (ideal > high)), "is too thin for a liquid and far from the gas law"
    if series.quantity == "liquid_density":
        yield np.abs(np.log(value / np.median(value))) > 1.6, "lies far from the other points"
    if series.quantity == "density" and not series.has_composition:
        order = np.lexsort((value, P, T, series.phase))
        same = (
            (np.diff(T[order]) == 0) & (np.diff(P[order]) == 0) & (series.phase[order][1:] == series.phase[order][:-1])
        )
        clash = np.zeros(len(T), dtype=bool)
        clash[order[1:]] = same & (value[order][1:] > 1.3 * value[order][:-1])
        yield clash, _TWO_PHASES


def _this_fluid(series: Series, fluid: Substance) -> _Faults:
    T, P, value, quantity = series.T, series.P, series.value, series.quantity
    if quantity not in (*_SATURATED, "density", "cv"):
        return
    if fluid.T_triple:
        yield 0.7 * fluid.T_triple > T, f"is far below the triple point of {fluid.name}, {fluid.T_triple:.5g} K"
    if fluid.Tc and quantity in _SATURATED:
        yield 1.03 * fluid.Tc < T, f"is above the critical temperature of {fluid.name}, {fluid.Tc:.5g} K"
    if fluid.Tc and fluid.Pc and fluid.omega is not None and quantity in ("vapor_pressure", "vapor_density"):
        reduced = 5.373 * (1 + fluid.omega) * (1 - fluid.Tc / T)  # ln(P/Pc) by Wilson's equation
        if quantity == "vapor_pressure":
            excess = np.abs(np.log(value / fluid.Pc) - reduced) - (0.35 - 0.1 * reduced + 0.02 * reduced**2)
            off = excess > (0 if np.mean(excess > 0) > 0.3 else 1)  # a wrong unit moves many points; scatter, a few
            yield off, f"is far from the vapour pressure of {fluid.name}"
        elif series.unit == MOLAR_DENSITY:
            off = np.abs(np.log(value * R * T / fluid.Pc) - reduced) > 2.2 + 0.025 * reduced**2
            yield off, f"is far from the vapour density of {fluid.name}"
    if series.unit != MOLAR_DENSITY:
        return
    if fluid.rho_c:
        low, high = {"liquid_density": (0.7, 5.0), "vapor_density": (0.0, 1.4)}.get(quantity, (0.0, 12.0))
        cause = f"is out of reach for {fluid.name}, whose critical density is {fluid.rho_c:.5g} mol/m3"
        yield (value < low * fluid.rho_c) | (value > high * fluid.rho_c), cause
    if fluid.Tc and fluid.Pc and quantity == "density":
        gas = (1.05 * fluid.Tc < T) & (0.5 * fluid.Pc > P)
        yield gas & (np.abs(np.log(P / (value * R * T))) > 0.7), f"is far from the gas law, where {fluid.name} is a gas"
