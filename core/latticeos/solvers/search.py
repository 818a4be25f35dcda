"""Find the temperature, or the pressure, at which a function crosses zero, for many states at once.

SciPy's elementwise root finder would do, but importing it takes longer than starting all of latticeos.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ..arrays import Array, quiet

Miss: TypeAlias = Callable[[Array, Array], Array]  # (T, indices of the states) -> values


@quiet
def find_temperature(miss: Miss, T: Array, value: Array, first_step: float) -> tuple[Array, Array]:
    """From T, where `miss` has `value`, to two neighbouring temperatures that enclose its zero or its jump.

    Returns them and the values there, each of shape (2, n), the better one last. NaN if there is no zero.
    """
    ends, values = np.array([T, T]), np.array([value, value])
    step = np.where(value > 0, -first_step, first_step)
    i = np.flatnonzero(abs(value) > 0)
    for _ in range(60):  # walk away from T until the sign changes, and back off from where the model fails
        if not len(i):
            break
        new = ends[1, i] * np.exp(step[i])
        found = miss(new, i)
        ok = ~np.isnan(found)
        j = i[ok]
        ends[:, j], values[:, j] = (ends[1, j], new[ok]), (values[1, j], found[ok])
        step[i] = np.where(ok, np.clip(2 * step[i], -0.3, 0.3), 0.25 * step[i])
        i = i[~(values[0, i] * values[1, i] <= 0) & (abs(step[i]) > 1e-6)]
    return close_in(miss, ends, values)


@quiet
def close_in(miss: Miss, ends: Array, values: Array) -> tuple[Array, Array]:
    """Narrow pairs of positive `ends`, at which `miss` has `values` of opposite sign. Returns as `find_temperature`."""
    ends[:, ~(values[0] * values[1] <= 0)] = np.nan
    weight = np.ones(ends.shape[1])
    i = np.flatnonzero((values != 0).all(axis=0) & ~np.isnan(ends[1]))
    for count in range(200):  # Anderson and Bjorck's false position in 1/T; bisection if that is slow
        if not len(i):
            break
        (a, b), (fa, fb) = ends[:, i], values[:, i]
        share = fb / (fb - fa * weight[i]) if count < 12 or count % 3 == 0 else 0.5
        least = 4e-16 * b / abs(a - b)
        new = b + (a - b) * np.clip(share * b / (a + share * (b - a)), least, 1 - least)
        found = miss(new, i)
        crossed, shrink = found * fb < 0, 1 - found / fb
        weight[i] = np.where(crossed, 1.0, weight[i] * np.where(shrink > 0, shrink, 0.5))
        ends[:, i], values[:, i] = (np.where(crossed, b, a), new), (np.where(crossed, fb, fa), found)
        i = i[(abs(found) > 0) & (abs(ends[0, i] - new) > 1.5e-15 * new)]
    ends[:, i] = np.nan
    ends[:, np.isnan(values[1])] = np.nan
    swap = abs(values[0]) < abs(values[1])
    return np.where(swap, ends[::-1], ends), np.where(swap, values[::-1], values)
