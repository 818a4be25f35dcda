"""Find the temperature, or the pressure, at which a function crosses zero, for many states at once.

SciPy's elementwise root finder would do, but importing it takes longer than starting all of latticeos.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ..arrays import Array, quiet

Objective: TypeAlias = Callable[[Array, Array], Array]  # (T or P, indices of the states) -> values; NaN where it fails

# Strides are in the logarithm of T or P.
_LONGEST_STRIDE = 0.3  # longer ones would leap over a model's whole range
_SHORTEST_STRIDE = 1e-6  # a walk that has had to slow down so much stands at the edge of that range
_BACK_OFF = 0.25  # what is left of a stride after the function has failed at its end
_MAX_STRIDES = 60  # enough for a factor of 1e7

_MAX_NARROWINGS = 200  # bisection alone takes about 50 to reach neighbouring floats
_SMOOTH_NARROWINGS = 12  # false position is done by then unless the function jumps; after that, two in three bisect
_LEAST_MOVE = 0.27  # of the wanted width: so that a point next to the zero is followed by one across it
_DETOURS = (0.5, 0.2, 0.8)  # places in the bracket to try, one after another, where the function fails inside it


class Resolution(NamedTuple):
    """Relative widths of a bracket: that to narrow it to, and that which will do if the function fails inside it."""

    wanted: float
    tolerated: float


NEIGHBOURING_FLOATS = Resolution(wanted=1.5e-15, tolerated=0.0)


@quiet
def find_zero(
    objective: Objective, start: Array, value: Array, first_step: float, resolution: Resolution = NEIGHBOURING_FLOATS
) -> tuple[Array, Array]:
    """Walk from a positive `start`, where the rising `objective` has `value`, and enclose its zero or its jump.

    Returns two points and the values there, each of shape (2, n), the better one last. NaN if there is no zero.
    """
    ends = np.array([start, start])
    values = np.array([value, value])
    step = np.where(value > 0, -first_step, first_step)
    walking = np.flatnonzero(abs(value) > 0)
    for _ in range(_MAX_STRIDES):
        if not len(walking):
            break
        new = ends[1, walking] * np.exp(step[walking])
        found = objective(new, walking)
        is_defined = ~np.isnan(found)
        moved = walking[is_defined]
        ends[:, moved] = ends[1, moved], new[is_defined]
        values[:, moved] = values[1, moved], found[is_defined]
        longer = np.clip(2 * step[walking], -_LONGEST_STRIDE, _LONGEST_STRIDE)
        step[walking] = np.where(is_defined, longer, _BACK_OFF * step[walking])
        has_crossed = values[0, walking] * values[1, walking] <= 0
        walking = walking[~has_crossed & (abs(step[walking]) > _SHORTEST_STRIDE)]
    return narrow_bracket(objective, ends, values, resolution)


def _width(ends: Array) -> Array:
    return np.asarray(abs(ends[0] - ends[1]) / ends[1])


@quiet
def narrow_bracket(objective: Objective, ends: Array, values: Array, resolution: Resolution) -> tuple[Array, Array]:
    """Narrow pairs of positive `ends`, at which `objective` has `values` of opposite sign. Both are overwritten.

    Returns as `find_zero` does. It is the false position of Anderson and Bjorck in 1/T or 1/P, with bisection
    where that is slow.
    """
    ends[:, ~(values[0] * values[1] <= 0)] = np.nan
    damping = np.ones(ends.shape[1])  # of the value at the older end
    failures = np.zeros(ends.shape[1], dtype=int)  # in a row
    i = np.flatnonzero((values != 0).all(axis=0) & (_width(ends) > resolution.wanted))
    for count in range(_MAX_NARROWINGS):
        if not len(i):
            break
        a, b = ends[:, i]
        fa, fb = values[:, i]
        bisects = count >= _SMOOTH_NARROWINGS and count % 3 != 0
        weight = 0.5 if bisects else fb / (fb - fa * damping[i])  # of 1/a in the new point
        if failures.any():
            weight = np.where(failures[i] > 0, np.take(_DETOURS, failures[i] - 1), weight)
        least = _LEAST_MOVE * resolution.wanted * b / abs(a - b)
        new = b + (a - b) * np.clip(weight * b / (a + weight * (b - a)), least, 1 - least)
        found = objective(new, i)
        has_failed = np.isnan(found)
        failures[i] = np.where(has_failed, failures[i] + 1, 0)
        if has_failed.any():  # keep the bracket as it is
            new = np.where(has_failed, b, new)
            found = np.where(has_failed, fb, found)
        crossed = found * fb < 0
        shrink = 1 - found / fb
        damping[i] = np.where(crossed, 1.0, damping[i] * np.where(shrink > 0, shrink, 0.5))
        other = np.where(crossed, b, a)
        ends[:, i] = other, new
        values[:, i] = np.where(crossed, fb, fa), found
        i = i[(found != 0) & (abs(other - new) > resolution.wanted * new) & (failures[i] <= len(_DETOURS))]
    is_open = (values != 0).all(axis=0) & (_width(ends) > max(resolution))
    ends[:, is_open] = np.nan
    swap = abs(values[0]) < abs(values[1])
    return np.where(swap, ends[::-1], ends), np.where(swap, values[::-1], values)
