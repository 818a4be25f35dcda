"""Coarse physics that catches a wrong unit, column or substance. The margins are far wider than any scatter."""

import math
from collections.abc import Iterator, Mapping
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..constants import R
from ..errors import InputError
from ..models.substance import Substance
from .series import MASS_DENSITY, MOLAR_DENSITY, Floats, Series

DENSEST = {MASS_DENSITY: 25e3, MOLAR_DENSITY: 3e5}  # above osmium, and above any fluid in reach of a press
_SATURATED = ("vapor_pressure", "liquid_density", "vapor_density")
_FOR_FILES = '--column "HEADER=UNIT" corrects a unit, and --column "check=off" accepts the values as they are'
_Faults = Iterator[tuple[NDArray[np.bool_], str]]


def follows_saturation(T: Floats, P: Floats) -> bool | None:
    """Whether ln P is steep and nearly straight in 1/T. None where there are too few points to tell."""
    known = (T > 0) & (P > 0) & np.isfinite(T + P)
    T, log_P = T[known], np.log(P[known])
    if len(T) < 2:
        return None
    if np.ptp(T) < 1e-4 * T.max():
        return False
    slope = np.ptp(log_P) / np.ptp(np.log(T)) * np.sign(np.cov(T, log_P)[0, 1])
    if not 2.5 < slope < 150:  # d ln P / d ln T is about 4 for helium, and 7 at most critical points
        return False
    if len(np.unique(T)) < 3:
        return None if len(T) == 2 else False
    return bool(
        np.quantile(np.abs(_residuals(T, log_P)), 0.75) < min(0.15, 0.03 * np.ptp(log_P)) + 0.004 * np.ptp(log_P)
    )


def _residuals(T: Floats, log_P: Floats) -> Floats:
    u = T.min() / T
    basis = np.vander(u - u.mean(), 3 if len(T) > 5 else 2)
    residuals: Floats = log_P - basis @ np.linalg.lstsq(basis, log_P)[0]
    return residuals


def saturated_branch(P: Floats, rho: Floats) -> str:
    """Which phase these saturated densities belong to, or "": only the vapour's grows in step with the pressure."""
    known = (P > 0) & (rho > 0) & np.isfinite(P + rho)
    order = np.argsort(P[known])
    log_P, log_rho = np.log(P[known][order]), np.log(rho[known][order])
    if len(order) < 2 or np.ptp(log_P) < 0.05:
        return ""
    slope, steps = (log_rho[-1] - log_rho[0]) / np.ptp(log_P), np.diff(log_rho)
    if slope > 0.7 and steps.min() > -0.1:
        return "vapor"
    return "liquid" if slope < 0.05 and steps.max() < 0.1 and np.ptp(log_rho) < 1.5 else ""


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
                        raise InputError(f"{_message(series, rows, cause)}; {remedy}")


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
            yield np.abs(_residuals(T, np.log(value))) > 1.5, "lies far off the curve of the other points"
    if quantity == "cv":
        yield (value < 2) | (value > 1e4 * max(1.0, molar_mass or 1.0)), "is impossible as a heat capacity"
    if quantity == "swelling":
        yield (value < 0.7) | (value > 100), "is impossible as V/V0"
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
        yield clash, "differs from another density at the same state; coexisting phases need a Phase column"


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
