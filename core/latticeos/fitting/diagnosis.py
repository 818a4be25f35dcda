"""What a fit's user should know beyond its deviations and standard errors."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..datasets.dataset import Series
from ..models import Model
from ..models.fluids import composition_of
from ..solvers.pure import properties
from .points import SATURATION, Points
from .prediction import Trial

_NEGLIGIBLE = 1e-4
_MOST_NAMED = 3


def _in_order(T: Array, P: Array, found: Array) -> Array:
    """The indices of the solved points, so that neighbouring states are next to each other."""
    order = np.lexsort((P, T))
    return order[np.isfinite(found[order])]


def is_systematic(series: Series, found: Array) -> bool:
    """Whether neighbouring deviations are far more alike than random scatter would make them."""
    errors = found[_in_order(series.T, series.P, found)]
    if len(errors) < 8 or abs(errors).mean() < _NEGLIGIBLE:
        return False
    durbin_watson = np.square(np.diff(errors)).sum() / np.square(errors).sum()
    return bool(durbin_watson < 2 - 6 / np.sqrt(len(errors) + 6))  # some three standard deviations below 2


def outliers(points: Points, found: Array, Tc: float) -> Iterator[str]:
    """Points that deviate much more than their neighbours. Near Tc and above, good ones do that too."""
    calm = (points.weight > 0) & ~(points.T > 0.95 * Tc)
    for quantity in (*SATURATION, "density"):
        own = np.flatnonzero(calm & (points.quantity == quantity))
        own = own[_in_order(points.T[own], points.P[own], found[own])]
        if len(own) < 6:
            continue
        size = abs(np.log1p(found[own]))
        beside = np.pad(size, 1)
        usual = np.maximum(np.maximum(beside[:-2], beside[2:]), 2 * np.median(size))
        if len(odd := own[(size > 0.05) & (size > 5 * usual)]):
            named = ", ".join(f"{points.T[i]:.6g} K ({100 * found[i]:+.3g} %)" for i in odd[:_MOST_NAMED])
            more = f" and {len(odd) - _MOST_NAMED} more" * (len(odd) > _MOST_NAMED)
            yield (
                f"{quantity} deviates far more at {named}{more} than nearby: check the data, "
                "or use the objective 'absolute', which outliers move less"
            )


def one_sided(points: Points) -> Iterator[str]:
    """One saturation property can be matched closely, with small standard errors, by values that miss all else."""
    fitted = set(points.quantity[points.weight > 0].tolist())
    if len(fitted) == 1 and fitted <= set(SATURATION):
        others = "densities" if "vapor_pressure" in fitted else "pressures"
        yield (
            f"only {fitted.pop()} was fitted, so the model's {others} and critical point may be far off, "
            f"whatever the standard errors say: add {others}"
        )


def falling_heat_capacity(model: Model, trial: Trial) -> Iterator[str]:
    Tc, _, rho_c = trial.critical
    helmholtz = composition_of(model).energy.equation.batch(properties.helmholtz, 2)
    _, _, _, a_t, a_tt, _ = helmholtz(Tc * (1 + np.array([1e-7, 1e-5])), rho_c, *trial.surface.values)
    near, far = -(2 * a_t + a_tt)  # residual cv / R
    if near < far - 0.01:
        yield (
            "cv falls towards the critical point, where it should rise: "
            "add cv data from just above Tc, or bound or fix the kernel"
        )
