"""The saturated liquid and vapour, followed into their metastable ranges as far as their spinodals."""

import numpy as np

from ...arrays import Array, quiet
from ...constants import R
from .phase_map import PhaseMap
from .tabulate import CLOSEST


def _resolved(phase_map: PhaseMap, T: Array) -> Array:
    """T, or for one so near Tc that rounding swamps its loop, the nearest T at which it does not."""
    return np.minimum(T, phase_map.T_end * (1 - CLOSEST))


@quiet
def phase_density(phase_map: PhaseMap, T: Array, P: Array, liquid: bool) -> Array:
    """The liquid's or the vapour's density. Where nothing coexists, both are the stable one."""
    (P_sat, dense, light, _), count = phase_map.saturation(T)
    below = T <= phase_map.T_end
    metastable = below & ((P < P_sat) if liquid else (P >= P_sat))
    rho, i = np.full(len(T), np.nan), np.flatnonzero(~metastable & ~(below & (count < 0)))
    rho[i] = phase_map.density(T[i], P[i])
    own = dense if liquid else light
    saturated = below & (P == P_sat)
    rho[saturated] = own[saturated]
    tip = _resolved(phase_map, T) < T
    if len(i := np.flatnonzero(metastable & ~saturated & tip)):  # a branch leaves its spinodal as a parabola
        end, P_end = spinodal(phase_map, T[i])[0 if liquid else 1 :: 2]
        share = (P[i] - P_end) / (P_sat[i] - P_end)
        rho[i] = np.where(share <= 1, end + (own[i] - end) * np.sqrt(share), np.nan)
    i = np.flatnonzero(metastable & ~saturated & ~tip)
    for index, isotherms, which in phase_map.isotherms(T[i]):
        rho[i[index]] = isotherms.root(isotherms.branch_of(which, own[i[index]]), P[i[index]])[0]
    return rho


@quiet
def spinodal(phase_map: PhaseMap, T: Array) -> Array:
    """Rows rho_liquid, rho_vapor, P_liquid and P_vapor."""
    at = _resolved(phase_map, T)
    (P_sat, dense, light, _), count = phase_map.saturation(at)
    out, i = np.full((4, len(T)), np.nan), np.flatnonzero((T <= phase_map.T_end) & (count > 0))
    for index, isotherms, which in phase_map.isotherms(at[i]):
        j = i[index]
        liquid, vapor = isotherms.branch_of(which, dense[j]), isotherms.branch_of(which, light[j])
        ends = isotherms.low[liquid], isotherms.high[vapor]
        found = [*ends, isotherms.p_low[liquid] * R * at[j], isotherms.p_high[vapor] * R * at[j]]
        out[:, j] = np.where((vapor >= 0) & (liquid > vapor), found, np.nan)
    if len(i := i[at[i] < T[i]]):  # there the loop keeps its shape as it shrinks
        P, high, low, _ = phase_map.saturation(np.minimum(T[i], phase_map.T_end * (1 - 2e-16)))[0]
        width = np.minimum((high - low) / (dense[i] - light[i]), 1)
        height = width * (phase_map.T_end - T[i]) / (phase_map.T_end - at[i])
        out[:2, i] = np.clip(low + (out[:2, i] - light[i]) * width, low, high)
        out[2:, i] = P + (out[2:, i] - P_sat[i]) * height
    return out
