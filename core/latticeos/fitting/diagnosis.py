"""What a fit's user should know beyond its deviations and standard errors."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Array
from ..datasets import Series
from ..models import Fluid
from ..models.medium import constituent_of
from ..models.mixtures import Mixture
from ..models.polymers import Polymer
from ..quantities import SATURATION
from ..solvers.pure import properties
from .known_constants import measured_constants
from .outliers import outliers
from .plan import Plan
from .points import Points
from .subjects import Fitted, FluidSubject, MixtureSubject

_NEGLIGIBLE = 1e-4
_POOR = 0.15  # a mean deviation of bubble or dew pressures; the components are then likely in the wrong order
_NEAR_AND_FAR = np.array([1e-7, 1e-5])  # T/Tc - 1; between these only a singular cv changes
# In saturated states these stay the same if all densities and pressures are multiplied by one factor.
_BLIND_TO_DENSITY = {"cp", "speed_of_sound", "enthalpy_of_vaporization"}
_WRONG_FACTOR = 2.0  # no scatter and no model explains a typical ratio of model to data beyond this
_MOLAR_DENSITIES = ("density", "liquid_density", "vapor_density")
_FALL = 0.01  # in cv / R; less is noise


def is_systematic(series: Series, found: Array) -> bool:
    """Whether neighbouring deviations are far more alike than random scatter would make them."""
    errors = found[np.lexsort((series.y, series.x, series.P, series.T))]
    errors = errors[np.isfinite(errors)]
    if len(errors) < 8 or abs(errors).mean() < _NEGLIGIBLE:
        return False
    durbin_watson = np.square(np.diff(errors)).sum() / np.square(errors).sum()
    return bool(durbin_watson < 2 - 6 / np.sqrt(len(errors) + 6))  # some three standard deviations below 2


def _one_sided(points: Points, is_of_fluid: bool) -> Iterator[str]:
    """One saturation property can be matched closely, with small standard errors, by values that miss all else."""
    fitted = set(points.quantity[points.weight > 0].tolist())
    if len(fitted) == 1 and fitted <= set(SATURATION):
        others = "densities" if "vapor_pressure" in fitted else "pressures"
        yield (
            f"only {fitted.pop()} was fitted, so the model's {others} and critical point may be far off, "
            f"whatever the standard errors say: add {others}"
        )
    elif fitted <= _BLIND_TO_DENSITY and is_of_fluid:
        yield f"only {' and '.join(sorted(fitted))} counted, so the model's densities may be far off: add densities"


def _unsolved(points: Points, found: Array, Tc: float) -> Iterator[str]:
    is_unsolved = np.isnan(found) & ~np.isnan(points.value)
    if len(T := points.T[is_unsolved]):
        where = f" from {np.nanmin(T):.6g} to {np.nanmax(T):.6g} K" if np.isfinite(T).any() else ""
        names = " and ".join(points.select(is_unsolved).names)
        cause = f"; the model's critical temperature is {Tc:.6g} K" if (T >= Tc).any() else ""
        yield f"{len(T)} points{where} are left unsolved, and out of the AARD of {names}{cause}"


def _wrong_unit(fluid: Fluid, points: Points, found: Array) -> Iterator[str]:
    """A fitted quantity that is missed by a large factor throughout was probably given in another unit."""
    for name in points.names:
        own = (points.quantity == name) & (points.weight > 0) & ~np.isnan(found)
        factor = float(np.median(1 + found[own])) if own.any() else 1.0
        if factor <= 0 or 1 / _WRONG_FACTOR < factor < _WRONG_FACTOR:
            continue
        advice = "check their unit (plain numbers are molar and in SI), and whether the model suits this fluid"
        factor_by_mass = factor * (fluid.molar_mass or 1.0)
        if name in _MOLAR_DENSITIES and 1 / _WRONG_FACTOR < factor_by_mass < _WRONG_FACTOR:
            advice = "they seem to be in kg/m3, but plain numbers are taken in mol/m3; divide them by the molar mass"
        yield f"the model's {name} is {factor:.3g} times that of the data: {advice}"


def _falling_heat_capacity(fluid: Fluid, caloric: Sequence[str]) -> Iterator[str]:
    """Caloric parameters of the wrong sign can send cv to minus infinity at an imposed critical point."""
    surface = constituent_of(fluid).surface
    if not (caloric and surface.declared):
        return
    Tc, rho_c = surface.declared.location
    helmholtz = surface.equation.batch(properties.helmholtz, 2)
    _, _, _, a_t, a_tt, _ = helmholtz(Tc * (1 + _NEAR_AND_FAR), rho_c, *surface.values)
    near, far = -(2 * a_t + a_tt)  # residual cv / R
    if near < far - _FALL:
        yield (
            "cv falls towards the critical point, where it should rise: "
            f"add cv data from just above Tc, or bound or fix {' and '.join(caloric)}"
        )


def _expansivity(series: Series) -> float:
    """The slope of ln V in T by linear regression; NaN if these points cannot tell it."""
    T = series.T - series.T.mean()
    P = series.P / 1e8
    terms = [T, np.ones(len(T))]
    if np.ptp(P) > 0.05:
        terms += [P, P**2, P**3, T * P]
    if np.ptp(T) < 5 or len(T) <= len(terms):
        return np.nan
    coefficients, *_ = np.linalg.lstsq(np.transpose(terms), np.log(series.value))
    return float(-coefficients[0])


def _not_all_melt(series: Series) -> Iterator[str]:
    """The colder and the hotter points of a melt differ little in expansivity."""
    cold = abs(_expansivity(series[series.T <= np.quantile(series.T, 0.3)]))
    hot = abs(_expansivity(series[series.T >= np.quantile(series.T, 0.6)]))
    if not np.isnan(cold + hot) and not 0.6 * hot < cold < 1.5 * hot:
        yield (
            "the thermal expansion changes sharply within these data, so they seem to include glass or crystal, "
            "which the model does not describe: select the melt with T_min and T_min_slope"
        )


def _follows_temperature(T: Array, found: Array) -> bool:
    """Whether deviations that are worth mending correlate with T over a useful range."""
    return bool(len(T) > 3 and np.ptp(T) > 10 and found.std() > 0.02 and abs(np.corrcoef(T, found)[0, 1]) > 0.7)


def _binary_advice(mixture: Mixture, slopes: Sequence[str], points: Points, found: Array) -> Iterator[str]:
    if mixture.experimental:
        yield "this mixing rule is experimental"
    is_constant = not any(mixture.parameters[name] for name in slopes)
    for name in points.names:
        if points.columns[name].target.own_parameters:
            continue
        own = (points.quantity == name) & (points.weight > 0) & ~np.isnan(found)
        if slopes and is_constant and _follows_temperature(points.T[own], found[own]):
            yield f"the deviations of {name} follow the temperature: try freeing a slope, as {slopes[0]}"
        if name in ("bubble_pressure", "dew_pressure") and own.any() and abs(found[own]).mean() > _POOR:
            fraction = "x" if name == "bubble_pressure" else "y"
            yield f"the fit is poor: is {fraction} the mole fraction of {mixture.names[0]}, the first component?"


def diagnose(plan: Plan, fitted: Fitted, points: Points, found: Array, Tc: float) -> Iterator[str]:
    """Warnings about a fit that has left these deviations. `Tc` is NaN unless it is a fluid's."""
    yield from _unsolved(points, found, Tc)
    core = plan.subject.core
    # A classical model puts Tc too high. The substance's own is better, and so is one from its saturated liquid.
    is_known = "liquid_density" in points.names or "Tc" in measured_constants(core.data)
    yield from outliers(points, found, core.known.Tc if is_known and isinstance(core, FluidSubject) else Tc)
    if plan.free:
        yield from _one_sided(points, isinstance(fitted, Fluid))
    if isinstance(fitted, Fluid):
        yield from _wrong_unit(fitted, points, found)
        yield from _falling_heat_capacity(fitted, [name for name in plan.free if plan.specs[name].caloric])
    elif isinstance(fitted, Polymer):
        if "density" in points.names:
            yield from _not_all_melt(plan.subject.data["density"])
    elif isinstance(core, MixtureSubject):
        yield from _binary_advice(fitted, core.slopes, points, found)
