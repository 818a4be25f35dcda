"""Newton's method with a line search, for many small problems at once.

Every equilibrium here is a minimum. Since no step goes uphill, none can end on a saddle such as the trivial solution
once it has been below it.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ...arrays import Array

# (logarithmic variables, packings to start from, indices of the problems) -> value, differences of potential,
# their derivatives by the variables, packings found. The value is NaN where there is no such state.
Objective: TypeAlias = Callable[[Array, Array, Array], tuple[Array, Array, Array, Array]]
_MAX_STEPS = 150


class Minimum(NamedTuple):
    variables: Array
    value: Array  # infinite where even the start has none
    packings: Array
    converged: Array


def newton_step(jacobian: Array, miss: Array) -> Array:
    """Solve jacobian @ step = -miss with the pivots made positive, which turns the step downhill.

    The matrix is a symmetric Hessian scaled by the amounts, so elimination needs no exchange of rows.
    """
    a, step, n = jacobian.copy(), -miss, len(miss)
    for k in range(n):
        a[k, k] = np.maximum(abs(a[k, k]), 1e-14)
        factors = a[k + 1 :, k] / a[k, k]
        a[k + 1 :, k + 1 :] -= factors[:, None] * a[k, k + 1 :]
        step[k + 1 :] -= factors * step[k]
    for k in reversed(range(n)):
        step[k] = (step[k] - (a[k, k + 1 :] * step[k + 1 :]).sum(axis=0)) / a[k, k]
    return step


def minimize(objective: Objective, variables: Array, packings: Array) -> Minimum:
    """The local minimum below each start. Each problem's result is independent of the others."""
    count = variables.shape[1]
    best = Minimum(variables.copy(), np.full(count, np.inf), packings.copy(), np.zeros(count, dtype=bool))
    i, step, is_last = np.arange(count), np.zeros_like(variables), np.zeros(count, dtype=bool)
    for _ in range(_MAX_STEPS):
        if not len(i):
            break
        trial = best.variables[:, i] + step
        value, miss, jacobian, found = objective(trial, best.packings[:, i], i)
        worst = abs(miss).max(axis=0)
        accepted = (value <= best.value[i] + 1e-13 * (10 + abs(value))) & np.isfinite(worst)  # within rounding
        j = i[accepted]
        best.variables[:, j], best.value[j], best.packings[:, j] = (
            trial[:, accepted],
            value[accepted],
            found[:, accepted],
        )
        converged = accepted & ((worst < 1e-13) | (is_last & (worst < 1e-9)))
        best.converged[i[converged]] = True
        newton = newton_step(jacobian, miss)
        size = abs(newton).max(axis=0)
        # A trace component may need a long step, but never much longer than its miss.
        step = np.where(accepted, newton * np.minimum(1.0, np.maximum(1.0, worst) / size), 0.3 * step)
        is_last = accepted & ((size < 1e-6) | (worst < 1e-11))
        going = ~converged & (abs(step).max(axis=0) > np.where(accepted, 0.0, 1e-12))
        i, step, is_last = i[going], step[:, going], is_last[going]
    return best


def normalized(logarithms: Array) -> Array:
    """The fractions whose logarithms these are, up to a constant."""
    amounts = np.exp(np.maximum(logarithms - logarithms.max(axis=0), -600.0))
    return np.asarray(amounts / amounts.sum(axis=0))


def without_vanished(miss: Array, fractions: Array) -> Array:
    """A long chain's share of a gas is far below any float. There it is absent, and need not match its potential."""
    return np.where((fractions < 1e-200) & (miss > 0), 0.0, miss)


def lowest(values: Array, count: int) -> Array:
    """Of several tries at `count` problems, laid end to end, the index of each problem's best. NaN is worst."""
    tries = np.where(np.isnan(values), np.inf, values).reshape(-1, max(count, 1))
    return np.asarray(tries.argmin(axis=0) * count + np.arange(count)) if count else np.arange(0)
