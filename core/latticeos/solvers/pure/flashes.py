"""States at a given pressure: the saturation temperature, and the state with a given enthalpy or entropy."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Array, quiet
from ..search import find_zero
from .phase_map import PhaseMap


class Split(NamedTuple):
    """States as two phases and the lighter one's mole fraction. One phase has equal densities and NaN."""

    T: Array
    P: Array
    dense: Array
    light: Array
    fraction: Array


@quiet
def saturation_at_pressure(phase_map: PhaseMap, P: Array) -> Array:
    """Rows T, rho_liquid and rho_vapor."""
    critical, ln_P = phase_map.critical, np.log(P)
    out = np.full((3, len(P)), np.nan)
    todo = np.flatnonzero((P > 0) & (P <= critical.P * (1 + 1e-13) if critical else True))

    def first(T: Array) -> Array:
        return phase_map.saturation(T)[0]

    def last(T: Array) -> Array:
        found, count = phase_map.transitions(T)
        return found[:, np.maximum(count - 1, 0), np.arange(len(T))]

    # Where a first transition ends at a lower critical point, the pressures that it skips belong to the last.
    # And a curve can have a gap below a declared point, which only a colder start gets past.
    for curve, share in ((first, 1.0), (last, 1.0), (first, 0.6)):
        if not len(todo):
            break
        start, target = np.array([share * (critical.T if critical else 300.0)]), ln_P[todo]
        value = curve(start)[3] - target
        if critical:
            value[abs(value) < 1e-13] = 0.0

        def deviation(T: Array, i: Array, curve: Callable[[Array], Array] = curve, target: Array = target) -> Array:
            found: Array = curve(T)[3] - target[i]
            return np.where(abs(found) < 2e-16 * abs(target[i]), 0.0, found)

        ends, values = find_zero(deviation, np.repeat(start, len(todo)), value, 0.1)
        solved = (abs(values[1]) < 1e-10 + 1e-13 * abs(target)) & ~np.isnan(ends[1])
        T = ends[1, solved]
        out[:, todo[solved]] = T, *curve(T)[1:3]
        todo = todo[~solved]
    return out


@quiet
def split_at_density(phase_map: PhaseMap, T: Array, rho: Array) -> Split:
    """The stable state at an overall density. P is NaN for one phase, and the densities are on failure."""
    transitions, count = phase_map.transitions(T)
    rho = np.where(count < 0, np.nan, rho)
    P, dense, light, fraction = np.full(len(T), np.nan), rho.copy(), rho.copy(), np.full(len(T), np.nan)
    for P_sat, high, low in transitions[:3].transpose(1, 0, 2):
        i = (rho > low) & (rho < high)
        P[i], dense[i], light[i] = P_sat[i], high[i], low[i]
        fraction[i] = (low * (high - rho) / (rho * (high - low)))[i]
    single = np.flatnonzero(np.isnan(P))
    dense[single[~phase_map.holds(T[single], rho[single])]] = np.nan
    return Split(T, P, dense, light, fraction)


@quiet
def split_at_pressure(
    phase_map: PhaseMap, P: Array, target: Array, quantity: Callable[[Array, Array, Array], Array]
) -> Split:
    """The state where quantity(T, rho, P), which must rise with T along an isobar, equals `target`."""
    T, dense, light = saturation_at_pressure(phase_map, P)
    of_dense, of_light = quantity(T, np.array([dense, light]), P)
    fraction = (target - of_dense) / (of_light - of_dense)
    single = np.flatnonzero(~((fraction >= 0) & (fraction <= 1)))
    if not len(single):
        return Split(T, P, dense, light, fraction)
    P_single, wanted = P[single], target[single]

    def deviation(T: Array, i: Array) -> Array:
        found = quantity(T, phase_map.density(T, P_single[i]), P_single[i]) - wanted[i]
        return np.where(abs(found) < 2e-15 * abs(wanted[i]), 0.0, found)  # further steps would chase rounding

    start = T[single]
    value = np.where(wanted < of_dense[single], of_dense[single], of_light[single]) - wanted
    unsaturated = np.flatnonzero(np.isnan(value))
    start[unsaturated] = 1.02 * phase_map.critical.T if phase_map.critical else 300.0
    value[unsaturated] = deviation(start[unsaturated], unsaturated)
    ends, values = find_zero(deviation, start, value, 0.05)
    T[single], dense[single], light[single], fraction[single] = ends[1], np.nan, np.nan, np.nan
    solved = ~np.isnan(ends[1])
    i, ends, values = single[solved], ends[:, solved], values[:, solved]
    other, best = (phase_map.density(end, P[i]) for end in ends)
    side = np.where(target[i] < of_dense[i], 1, -1)  # at the saturation temperature itself, rounding picks the phase
    for rho, end in ((other, ends[0]), (best, ends[1])):
        at_start = (end == start[solved]) & ~np.isnan(of_dense[i])
        if at_start.any():
            rho[at_start] = phase_map.saturation(end[at_start])[0][
                np.where(side[at_start] > 0, 1, 2), np.arange(at_start.sum())
            ]
    # Between two neighbouring temperatures the density can still move: near a critical point, or across a transition.
    share = np.where(values[1] == 0, 0.0, values[1] / (values[1] - values[0]))
    jump = (abs(np.log(other / best)) > 1e-3) & (share > 1e-12)
    blend = np.where(abs(np.log(other / best)) > 1e-3, best, best + share * (other - best))
    dense[i], light[i] = np.where(jump, np.maximum(best, other), blend), np.where(jump, np.minimum(best, other), blend)
    fraction[i] = np.where(jump, np.where(other < best, share, 1 - share), np.nan)
    return Split(T, P, dense, light, fraction)
