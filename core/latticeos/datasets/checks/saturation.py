"""What saturated states look like, whatever the fluid."""

import numpy as np

from ..series import Floats

# Limits of d ln P / d ln T along a vapour-pressure curve. It is about 4 for helium, and 7 at most critical points.
_LEAST_SLOPE, _GREATEST_SLOPE = 2.5, 150


def follows_saturation(T: Floats, P: Floats) -> bool | None:
    """Whether ln P is steep and nearly straight in 1/T. None where there are too few points to tell."""
    known = (T > 0) & (P > 0) & np.isfinite(T + P)
    T = T[known]
    log_P = np.log(P[known])
    if len(T) < 2:
        return None
    if np.ptp(T) < 1e-4 * T.max():
        return False
    span = np.ptp(log_P)
    slope = span / np.ptp(np.log(T)) * np.sign(np.cov(T, log_P)[0, 1])
    if not _LEAST_SLOPE < slope < _GREATEST_SLOPE:
        return False
    if len(np.unique(T)) < 3:
        return None if len(T) == 2 else False
    allowed = min(0.15, 0.03 * span) + 0.004 * span  # for scatter, and for the bend of a long curve
    return bool(np.quantile(np.abs(curve_residuals(T, log_P)), 0.75) < allowed)


def curve_residuals(T: Floats, log_P: Floats) -> Floats:
    """What is left of ln P after a line in 1/T, or a parabola where there are enough points."""
    inverse_T = T.min() / T
    basis = np.vander(inverse_T - inverse_T.mean(), 3 if len(T) > 5 else 2)
    residuals: Floats = log_P - basis @ np.linalg.lstsq(basis, log_P)[0]
    return residuals


def saturated_branch(P: Floats, rho: Floats) -> str:
    """Which phase these saturated densities belong to, or "": only the vapour's grows in step with the pressure."""
    known = (P > 0) & (rho > 0) & np.isfinite(P + rho)
    order = np.argsort(P[known])
    log_P = np.log(P[known][order])
    log_rho = np.log(rho[known][order])
    if len(order) < 2 or np.ptp(log_P) < 0.05:
        return ""
    slope = (log_rho[-1] - log_rho[0]) / np.ptp(log_P)
    steps = np.diff(log_rho)
    if slope > 0.7 and steps.min() > -0.1:
        return "vapor"
    return "liquid" if slope < 0.05 and steps.max() < 0.1 and np.ptp(log_rho) < 1.5 else ""
