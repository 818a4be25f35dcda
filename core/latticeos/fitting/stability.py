"""Keeping a fit away from parameters that give a second stable transition."""

import numpy as np

from ..arrays import Array, quiet
from ..models import Fluid
from ..models.medium import constituent_of
from .prediction import Predictor, Trial

_ABOVE = np.array([0.003, 0.01, 0.03, 0.06, 0.1, 0.15, 0.2, 0.27, 0.34, 0.42, 0.52])  # T/Tc - 1
_DENSITIES = np.geomspace(0.06, 4.5, 150)  # rho/rho_c
_AROUND = np.r_[np.arange(-0.75, -0.01, 0.05), np.arange(0.05, 0.8, 0.05)]  # rho/rho_c - 1
_BELOW = 1e-4  # 1 - T/Tc
_INSIDE = _BELOW**0.35 * np.linspace(-1.2, 1.2, 17)  # rho/rho_c - 1, well within the spinodal
_MARGIN = 0.03  # real fluids are some 30 times stiffer than this demands
_LEAST_CURVATURE = 0.03  # of the critical isotherm's slope; a van der Waals fluid has 4.5


def stability_range(T_min: float, T_max: float, Tc: float) -> tuple[float, float]:
    return min(T_min, 0.9 * Tc), max(T_max, 1.5 * Tc)


def probes(T_min: float, T_max: float, Tc: float) -> tuple[Array, Array]:
    """Where to look for soft isotherms: temperatures of the liquid, and values of T/Tc - 1 above Tc."""
    low, high = stability_range(T_min, T_max, Tc)
    hotter = np.geomspace(1.52, 1.02 * high / Tc, 7)[1:] - 1 if high > 1.5 * Tc else np.empty(0)
    return np.linspace(low, 0.98 * Tc, 5), np.r_[_ABOVE, hotter]


@quiet
def softness(predictor: Predictor, trial: Trial, columns: Array, critical: Array, above: Array) -> Array:
    """By how much isotherms that should be stable come too near to a loop; one column per isotherm."""
    Tc, _, rho_c = trial.critical
    extra = predictor.extra_columns
    T = np.r_[predictor.T_sat[extra], Tc * (1 + above)]
    beyond = _DENSITIES - np.r_[np.exp(trial.saturation[2, extra]) / rho_c, np.ones(len(above))][:, None]
    margin = _MARGIN * (np.minimum(abs(beyond), 1) ** 4 + np.clip(T / Tc - 1, 0, 0.5)[:, None])
    margin[: len(extra)][~(beyond[: len(extra)] > 0)] = np.nan
    lack = np.nan_to_num(margin - trial.surface.state(T[:, None], rho_c * _DENSITIES)[2], nan=-1.0)
    worst, out = lack.argmax(axis=1), np.zeros((len(critical[0]), len(T)))
    if (soft := np.flatnonzero(lack.max(axis=1) > 0)).size:
        scale = np.where(soft < len(extra), 1.0, critical[0, :, None] / Tc)
        slope = predictor.states(columns, T[soft] * scale, critical[2, :, None] * _DENSITIES[worst[soft]])[2]
        out[:, soft] = np.nan_to_num(margin[soft, worst[soft]] - slope)
    return out


@quiet
def splitting(predictor: Predictor, columns: Array, critical: Array) -> Array:
    """By how much the critical isotherm comes too near to a second inflection, from which a second loop grows."""
    Tc, _, rho_c = critical[:, :, None]
    lower, upper = (predictor.states(columns, Tc, rho_c * (1 + _AROUND + h))[2] for h in (-0.01, 0.01))
    lack = np.nan_to_num(_LEAST_CURVATURE - (upper - lower) / (0.02 * _AROUND), nan=-1.0)
    sides = [
        side[:, side[0].argmax()] * (side[0].max() > 0)
        for side in np.split(lack, [np.count_nonzero(_AROUND < 0)], axis=1)
    ]
    return np.column_stack(sides)


@quiet
def inner_branch(predictor: Predictor, columns: Array, critical: Array) -> Array:
    """The same for a declared critical point, which splits as a stable branch grows inside the loop below it."""
    Tc, _, rho_c = critical[:, :, None]
    slope = predictor.states(columns, Tc * (1 - _BELOW), rho_c * (1 + _INSIDE))[2] / _BELOW**1.25
    return np.asarray(np.nan_to_num(slope[:, slope[0].argmax(), None] * (slope[0].max() > 0)))


def second_transition(fluid: Fluid, T_min: float, T_max: float) -> str | None:
    """Where the phase map shows more than one vapour-liquid transition, in words; None if nowhere."""
    phase_map = constituent_of(fluid).phase_map
    if phase_map.critical is None:
        return None
    Tc = phase_map.critical.T
    low, high = stability_range(T_min, T_max, Tc)
    declared = constituent_of(fluid).surface.declared
    if declared and declared.T != Tc:
        return f"the critical point at {declared.T:.6g} K is not stable"
    for point in phase_map.critical_points(low, high):
        if point != phase_map.critical and point.T >= low:
            return f"a second critical point at {point.T:.6g} K"
    T = np.r_[np.geomspace(low, high, 400), Tc * (1 - np.geomspace(1e-7, 1e-2, 40))]
    count = phase_map.saturation(T)[1]
    wrong = count != (T <= phase_map.T_end)
    return (
        f"{'an unresolved' if count[wrong][0] < 0 else 'a second'} transition at {T[wrong][0]:.6g} K"
        if wrong.any()
        else None
    )
