"""Checks of the limit of zero density."""

import numpy as np

from ..arrays import Array
from .curves import Curve, first
from .report import Finding
from .subject import Subject

# Above the density below which the core takes any gas for ideal, which would hide a fault.
_THIN = np.array([1e-28, 1e-24, 1e-20])
_CANCELS = (
    "The formula loses its digits in a thin gas: write np.log1p(-x) for np.log(1 - x), np.expm1(x) for "
    "np.exp(x) - 1, and lo.hole_entropy(x) for (1/x - 1) ln(1 - x) + 1."
)


def zero_density(subject: Subject) -> Finding:
    """A constant in a_res leaves every pressure right and every fugacity wrong."""
    T = subject.T
    tolerance = 100 * subject.rounding
    for curve in subject.curves:
        a, slope, _ = curve.derivatives(T, _THIN)
        if (bad := ~((abs(a) < tolerance) & (abs(_THIN * slope) < tolerance))).any():
            i, j = first(bad)
            what = f"a_res is {a[i, j]:.4g} and its share of Z is {_THIN[j] * slope[i, j]:.4g}, not 0,"
            return curve.fault(T[i, 0], _THIN[j], what, _why_not_zero(curve, T[i], a[i]))
    return Finding("pass", "every term vanishes at zero density")


def _why_not_zero(curve: Curve, T: Array, thin: Array) -> str:
    gas = curve.derivatives(T, np.array([1e-9, 1e-8]))[0]
    limit = (10 * gas[0] - gas[1]) / 9  # extrapolated from where doubles still resolve 1 - eta
    if not np.isfinite(gas).all():
        return "Look for the logarithm or root of a negative number, or a division by zero."
    if abs(gas[1] - gas[0]) < 1e-3 * abs(limit):
        return (
            f"It tends to {limit:.4g}: pressures are right, but ln phi is off by that much at any pressure. "
            "Subtract the zero-density limit from a_res."
        )
    if abs(thin[0]) > 1.1 * abs(thin[-1]) > abs(gas[0]):
        return "It diverges. a_res is the residual part only: leave out the ideal gas's ln rho."
    if abs(thin[0]) < abs(thin[-1]) < abs(gas[0]):
        return "It vanishes too slowly: a term must go at least as the first power of density."
    return _CANCELS


def second_virial(subject: Subject) -> Finding:
    """B must be finite, and be the limit of the slope of a_res in a thin gas."""
    T = subject.T
    B = subject.fluid.second_virial(T[:, 0], errors="nan")
    eta = np.array([0, 1e-28, 1e-16, 1e-6, 1e-5])
    suspect = None
    for curve in subject.additive:
        zero, thinnest, thin, gas, denser = curve.derivatives(T, eta)[1].T
        # B is the slope at zero itself. It can be trusted if the slopes nearby close in on it.
        gap = abs(thinnest - zero)
        apart = (gap > 1e-6 * (1 + abs(zero))) & (gap >= (1 - 1e-9) * abs(thin - zero))
        floored = (zero == 0) & (thinnest == 0) & (abs(gas - denser) < 1e-3 * abs(gas))
        if (bad := np.isfinite(zero) & (apart | floored)).any():
            (i,) = first(bad)
            what = f"d a_res / d eta is {gas[i]:.4g} in a thin gas but {zero[i]:.4g}"
            cause = "So the virial coefficient is wrong. Remove the special case or floor for zero density."
            return curve.fault(T[i, 0], 0.0, what, cause)
        if (bad := ~np.isfinite(zero) & np.isnan(B)).any():
            (i,) = first(bad)
            grows = abs(gas[i]) > (1 + 1e-3) * abs(denser[i])
            cause = "A term must go as the first or a higher power of density." if grows else _CANCELS
            if grows or suspect is None:  # a formula that is only 0/0 is the lesser suspect
                suspect = curve.fault(T[i, 0], 0.0, "the second virial coefficient is not finite", cause)
    if suspect:
        return suspect
    if np.isnan(B).any():
        what, cause = "the second virial coefficient is not finite", "a_res must go as the first power of density."
        return subject.whole.fault(T[first(np.isnan(B))][0], 0.0, what, cause)
    return Finding("pass", f"B is finite, from {B.min():.4g} to {B.max():.4g} m3/mol")
