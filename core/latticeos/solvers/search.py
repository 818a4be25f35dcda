"""Find the temperature, or the pressure, at which a function crosses zero, for many states at once.

SciPy's elementwise root finder would do, but importing it takes longer than starting all of latticeos.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ..arrays import Array, quiet

Miss: TypeAlias = Callable[[Array, Array], Array]  # (T or P, indices of the states) -> values; NaN where it fails

_LONGEST_STRIDE = 0.3  # in the logarithm; longer ones would leap over a model's whole range
_DETOURS = (0.5, 0.2, 0.8)  # shares of the bracket to try, one after another, where the function fails inside it


class Resolution(NamedTuple):
    """Relative widths of a bracket: that to narrow it to, and that which will do if the function fails inside it."""

    wanted: float
    tolerated: float


NEIGHBOURING_FLOATS = Resolution(wanted=1.5e-15, tolerated=0.0)


@quiet
def find_zero(
    miss: Miss, start: Array, value: Array, first_step: float, resolution: Resolution = NEIGHBOURING_FLOATS
) -> tuple[Array, Array]:
    """From a positive `start`, where the rising function `miss` has `value`, to two points around its zero or jump.

    Returns them and the values there, each of shape (2, n), the better one last. NaN if there is no zero.
    """
    ends = np.array([start, start])
    values = np.array([value, value])
    step = np.where(value > 0, -first_step, first_step)
    i = np.flatnonzero(abs(value) > 0)
    for _ in range(60):  # walk away until the sign changes, and back off from where the model fails
        if not len(i):
            break
        new = ends[1, i] * np.exp(step[i])
        found = miss(new, i)
        ok = ~np.isnan(found)
        j = i[ok]
        ends[:, j] = ends[1, j], new[ok]
        values[:, j] = values[1, j], found[ok]
        step[i] = np.where(ok, np.clip(2 * step[i], -_LONGEST_STRIDE, _LONGEST_STRIDE), 0.25 * step[i])
        i = i[~(values[0, i] * values[1, i] <= 0) & (abs(step[i]) > 1e-6)]
    return close_in(miss, ends, values, resolution)


def _width(ends: Array) -> Array:
    return np.asarray(abs(ends[0] - ends[1]) / ends[1])


@quiet
def close_in(miss: Miss, ends: Array, values: Array, resolution: Resolution) -> tuple[Array, Array]:
    """Narrow pairs of positive `ends`, at which `miss` has `values` of opposite sign. Returns as `find_zero` does.

    It is Anderson and Bjorck's false position in the reciprocal, with bisection where that is slow.
    """
    ends[:, ~(values[0] * values[1] <= 0)] = np.nan
    weight = np.ones(ends.shape[1])
    failures = np.zeros(ends.shape[1], dtype=int)  # in a row
    i = np.flatnonzero((values != 0).all(axis=0) & (_width(ends) > resolution.wanted))
    for count in range(200):
        if not len(i):
            break
        a, b = ends[:, i]
        fa, fb = values[:, i]
        share = fb / (fb - fa * weight[i]) if count < 12 or count % 3 == 0 else 0.5
        if failures.any():
            share = np.where(failures[i] > 0, np.take(_DETOURS, failures[i] - 1), share)
        least = 0.27 * resolution.wanted * b / abs(a - b)
        new = b + (a - b) * np.clip(share * b / (a + share * (b - a)), least, 1 - least)
        found = miss(new, i)
        has_failed = np.isnan(found)
        failures[i] = np.where(has_failed, failures[i] + 1, 0)
        if has_failed.any():  # keep the bracket as it is
            new, found = np.where(has_failed, b, new), np.where(has_failed, fb, found)
        crossed = found * fb < 0
        shrink = 1 - found / fb
        weight[i] = np.where(crossed, 1.0, weight[i] * np.where(shrink > 0, shrink, 0.5))
        other = np.where(crossed, b, a)
        ends[:, i] = other, new
        values[:, i] = np.where(crossed, fb, fa), found
        i = i[(found != 0) & (abs(other - new) > resolution.wanted * new) & (failures[i] <= len(_DETOURS))]
    is_open = (values != 0).all(axis=0) & (_width(ends) > max(resolution))
    ends[:, is_open] = np.nan
    swap = abs(values[0]) < abs(values[1])
    return np.where(swap, ends[::-1], ends), np.where(swap, values[::-1], values)
