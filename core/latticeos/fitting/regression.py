"""Minimising weighted residuals, for any kind of problem. SciPy does the optimising."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Array
from ..plugin_api.parameters import Parameter

Progress = Callable[[int, float], object]  # (evaluations so far, the best cost of the present stage)


class Variables:
    """The free parameters as the optimiser sees them: logarithms, or multiples of a typical size."""

    def __init__(self, specs: Mapping[str, Parameter], start: Mapping[str, float]) -> None:
        self.names = list(specs)
        self.is_log = np.array([spec.log and spec.bounds[0] >= 0 for spec in specs.values()], dtype=bool)
        typical = [abs(spec.start or float(spec.unit == "1")) for spec in specs.values()]
        self.size = np.array([max(abs(start[name]), x) or 1.0 for name, x in zip(specs, typical, strict=True)])
        self.bounds = np.array([spec.bounds for spec in specs.values()]).reshape(-1, 2).T
        # A logarithm never reaches a bound of 0, so stop where the parameter has long ceased to matter.
        low = np.where(
            self.is_log & (self.bounds[0] == 0), 1e-12 * np.minimum(self.size, self.bounds[1]), self.bounds[0]
        )
        self.low, self.high = self._scaled(low), self._scaled(self.bounds[1])

    def _scaled(self, values: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(np.where(self.is_log, np.log(values / self.size), values / self.size))

    def encode(self, values: Mapping[str, float]) -> Array:
        x = self._scaled(np.array([values[name] for name in self.names]))
        return np.asarray(np.clip(np.where(self.is_log & np.isinf(x), -7.0, x), self.low, self.high))

    def decode(self, x: Array) -> Array:
        """Parameter values along the last axis."""
        return np.asarray(self.size * np.where(self.is_log, np.exp(np.minimum(x, 300)), x))

    def values(self, x: Array) -> dict[str, float]:
        return dict(zip(self.names, np.clip(self.decode(x), *self.bounds).tolist(), strict=True))

    def slopes(self, x: Array) -> Array:
        """d value / d x."""
        return np.where(self.is_log, self.decode(x), self.size)

    def on_bound(self, x: Array) -> dict[str, float]:
        """The parameters that have reached a bound, and that bound."""
        low = (x - self.low < 1e-4) | (self.is_log & (self.bounds[0] == 0) & (x < -13))
        at = np.where(low, *self.bounds)
        return {self.names[i]: float(at[i]) for i in np.flatnonzero(low | (self.high - x < 1e-4))}


class Problem(Protocol):
    variables: Variables

    def residuals(self, x: Array) -> Array:
        """Weighted. Infinite where these parameters give no model at all."""

    def jacobian(self, x: Array) -> Array: ...


class Optimum(NamedTuple):
    cost: float
    x: Array


class Minimizer:
    """Runs local searches on one problem, and remembers the best point seen, for the case of Ctrl-C.

    The cost is the sum of squares or, if `absolute`, of absolute values.
    """

    def __init__(self, problem: Problem, absolute: bool = False, on_evaluation: Callable[[float], None] | None = None):
        self.problem, self.absolute, self._on_evaluation = problem, absolute, on_evaluation
        self.best = Optimum(math.inf, np.empty(0))

    def _cost(self, residuals: Array) -> float:
        return float(abs(residuals).sum() if self.absolute else residuals @ residuals)

    def _residuals(self, x: Array) -> Array:
        residuals = self.problem.residuals(x)
        if (cost := self._cost(residuals)) < self.best.cost:
            self.best = Optimum(cost, x.copy())
        if self._on_evaluation:
            self._on_evaluation(self.best.cost)
        return residuals

    def descend(self, x: Array, evaluations: int, tolerance: float) -> Optimum:
        """A trust-region search. For absolute values it rounds off their corner, which `polish` then restores."""
        from scipy.optimize import least_squares

        first = self._residuals(x)
        if not np.isfinite(first).all() or not len(x):
            return Optimum(self._cost(first), x)
        rounding = {"loss": "soft_l1", "f_scale": 0.3 * float(np.median(abs(first[first != 0])))} if first.any() else {}
        with np.errstate(all="ignore"):
            try:
                found = least_squares(
                    self._residuals,
                    x,
                    self.problem.jacobian,
                    bounds=(self.problem.variables.low, self.problem.variables.high),
                    x_scale=1.0,
                    ftol=tolerance,
                    xtol=1e-11,
                    gtol=1e-15,
                    max_nfev=evaluations,
                    **(rounding if self.absolute else {}),
                )
            except ValueError as error:  # SciPy moves a start off its bound, and may find no model there
                if "finite" not in str(error):
                    raise
                return Optimum(self._cost(first), x)
        return Optimum(self._cost(found.fun), found.x)

    def polish(self, x: Array, steps: int) -> Optimum:
        """The least sum of absolute values, by successive linear programs in a trust region."""
        from scipy.optimize import linprog

        variables, residuals, radius = self.problem.variables, self._residuals(x), 0.02
        cost, jacobian = self._cost(residuals), None
        for _ in range(steps if len(x) and 0 < cost < math.inf else 0):
            jacobian = self.problem.jacobian(x) if jacobian is None else jacobian
            low, high = np.maximum(variables.low - x, -radius), np.minimum(variables.high - x, radius)
            # The dual program has one row per parameter instead of one per point; the step is its multiplier.
            n, scale = len(x), len(residuals) / cost
            program = linprog(
                np.r_[-scale * residuals, high, -low],
                A_eq=np.c_[scale * jacobian.T, np.eye(n), -np.eye(n)],
                b_eq=np.zeros(n),
                bounds=[(-1, 1)] * len(residuals) + [(0, None)] * (2 * n),
            )
            if not program.success:
                break
            step = np.clip(program.eqlin.marginals, low, high)
            promised = cost - self._cost(residuals + jacobian @ step)
            if promised < 1e-6 * cost:
                break
            trial = self._residuals(x + step)
            gain = cost - self._cost(trial)
            radius *= 2 if gain > 0.6 * promised else 1 if gain > 0.2 * promised else 0.4
            if gain > 0:
                x, residuals, cost, jacobian = x + step, trial, cost - gain, None
        return Optimum(cost, x)


def distinct(optima: Sequence[Optimum]) -> list[Optimum]:
    """The finite ones, best first, without repeats of one minimum."""
    kept: list[Optimum] = []
    for optimum in sorted(optima, key=lambda optimum: optimum.cost):
        if optimum.cost < math.inf and not any(np.allclose(optimum.x, other.x, atol=0.02) for other in kept):
            kept.append(optimum)
    return kept
