"""Points that deviate from a fit far more than their neighbours do."""

import itertools
from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..quantities import Scale
from .points import Points

_FEWEST = 6
_LEAST_FREEDOM = 4
_MOST_NAMED = 3
_GROSS = 0.05  # a smaller deviation is not worth a warning
_STANDS_OUT = 5.0  # times what is usual
_STANDARD_ERRORS = 12.0
_CRITICAL_REGION = (0.965, 1.3)  # in T/Tc; good points deviate there too, but for vapour pressures


def _larger_than_all_near(errors: Array) -> Array:
    size = abs(errors)
    beside = np.pad(size, 1)
    usual = np.maximum(np.maximum(beside[:-2], beside[2:]), 2 * np.median(size))
    return np.asarray((size > _GROSS) & (size > _STANDS_OUT * usual))


def _off_the_trend(errors: Array) -> Array:
    """An outlier pulls a fit until all points deviate, but it still leaves the curve on which the others do."""
    steps = np.diff(errors)
    # The two points from which each is foretold: its neighbours or, at an end, the next one and the trend continued.
    before = np.r_[errors[1] - steps[1], errors[:-1]]
    after = np.r_[errors[1:], errors[-2] + steps[-2]]
    spike = abs(errors - np.clip(errors, np.minimum(before, after), np.maximum(before, after)))
    found = np.zeros(len(errors), dtype=bool)
    for i in np.flatnonzero(spike > _GROSS):
        others = abs(np.diff(np.delete(errors, i)))
        found[i] = spike[i] > _STANDS_OUT * np.quantile(others, 0.75)
    # A spike next to an end spoils the trend from which that end is foretold.
    found[0] &= not found[1:3].any()
    found[-1] &= not found[-3:-1].any()
    return found


def _off_the_surface(errors: Array, conditions: list[Array]) -> Array:
    """Where several conditions vary: the point that a quadratic through all the others misses most, if it is by far."""
    scaled = [(values - values.mean()) / np.ptp(values) for values in conditions]
    products = itertools.combinations_with_replacement([np.ones(len(errors)), *scaled], 2)
    u, singular, _ = np.linalg.svd(np.transpose([a * b for a, b in products]), full_matrices=False)
    basis = u[:, singular > 1e-6 * singular[0]]
    found = np.zeros(len(errors), dtype=bool)
    freedom = len(errors) - basis.shape[1] - 1
    if freedom >= _LEAST_FREEDOM:
        residuals = errors - basis @ (basis.T @ errors)
        unexplained = np.maximum(1 - (basis**2).sum(axis=1), 1e-6)  # 1 less each point's leverage
        gains = residuals**2 / unexplained  # by how much the sum of squares falls without it
        worst = gains.argmax()
        variance = (residuals @ residuals - gains[worst]) / freedom
        is_gross = abs(residuals[worst]) > _GROSS * unexplained[worst]
        found[worst] = is_gross and gains[worst] > _STANDARD_ERRORS**2 * variance
    return found


def _place(points: Points, index: int) -> str:
    """The temperature, and whatever else tells the point from others at that temperature."""
    target = points.columns[points.quantity[index]].target
    series = target.series
    words = [f"{points.T[index]:.6g} K"]
    if np.count_nonzero(points.T[index] == series.T) > 1:
        stated = {name: getattr(series, name)[points.index[index]] for name in target.conditions if name != "T"}
        forms = {"P": "{:.6g} Pa", "rho": "{:.6g} mol/m3"}
        words += [forms.get(name, name + " = {:.4g}").format(x) for name, x in stated.items() if not np.isnan(x)]
    return " and ".join(words)


def outliers(points: Points, found: Array, Tc: float) -> Iterator[str]:
    """A warning for each quantity that has any. `found` holds the deviations, and `Tc` is NaN but for a fluid."""
    low, high = _CRITICAL_REGION
    is_near_Tc = (points.T > low * Tc) & (points.T < high * Tc)
    is_judged = (points.weight > 0) & np.isfinite(found) & (~is_near_Tc | (points.quantity == "vapor_pressure"))
    is_ratio = points.on_scale(Scale.LOGARITHMIC)
    conditions = [points.condition(name) for name in ("y", "x", "rho", "P", "T")]
    order = np.lexsort([*conditions, points.phase == "vapor"])
    for quantity in points.names:
        own = order[(is_judged & (points.quantity == quantity))[order]]
        if len(own) < _FEWEST:
            continue
        errors = np.log1p(np.maximum(found[own], -1 + 1e-16)) if is_ratio[own[0]] else found[own]
        is_odd = _off_the_trend(errors) | _larger_than_all_near(errors)
        varied = [values[own] for values in conditions if np.ptp(values[own]) > 0]
        if len(varied) > 1:  # neighbours in this order may be far apart, as a gas and a liquid are
            is_odd &= abs(errors) > abs(errors[~is_odd]).max(initial=0.0)
            is_odd = is_odd if is_odd.any() else _off_the_surface(errors, varied)
        if len(odd := own[is_odd]):
            named = ", ".join(f"{_place(points, i)} ({100 * found[i]:+.3g} %)" for i in odd[:_MOST_NAMED])
            more = f" and {len(odd) - _MOST_NAMED} more" if len(odd) > _MOST_NAMED else ""
            yield (
                f"{quantity} deviates far more at {named}{more} than nearby: check the data, "
                "or use the objective 'absolute', which outliers move less"
            )
