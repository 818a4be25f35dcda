"""Minimising weighted residuals, for any kind of problem. SciPy does the optimising."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..plugin_api.parameters import Parameter

Progress = Callable[[int, float], object]  # (evaluations so far, the best cost of the present stage)

_FIRST_RADIUS = 0.1  # of a trust region, in the optimiser's variables
_LEAST_GAIN = 1e-8  # relative; the differences that give a Jacobian are no more precise
_LEAST_NORM = 1e-3  # of the residuals; an exact fit must still leave room to move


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

    def penalties(self, x: Array) -> Array:
        """Residuals that rows of x have whatever the data."""
        return np.empty((len(x), 0))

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

    The cost is the sum of squares; if `absolute`, that of absolute values; or what `custom` makes of the residuals.
    """

    def __init__(
        self,
        problem: Problem,
        absolute: bool = False,
        on_evaluation: Callable[[float], None] | None = None,
        custom: Callable[[Array], float] | None = None,
    ) -> None:
        self.problem = problem
        self.absolute = absolute
        self.needs_polishing = absolute or custom is not None
        self._on_evaluation = on_evaluation
        self._custom = custom
        self.best = Optimum(math.inf, np.empty(0))

    def _cost(self, residuals: Array) -> float:
        if self._custom:
            return self._custom(residuals)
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
        """From near the optimum of least squares to that of another cost."""
        return self._least_custom_cost(x, steps) if self._custom else self._least_absolute(x, steps)

    def _least_custom_cost(self, x: Array, steps: int) -> Optimum:
        """Each step minimises the cost of the linearised residuals in a trust region."""
        residuals = self._residuals(x)
        cost = self._cost(residuals)
        if cost == math.inf and np.isfinite(residuals).all():
            raise InputError("the objective gives no finite number at its start, the optimum of least squares")
        radius = _FIRST_RADIUS
        jacobian = None
        for _ in range(steps if len(x) and cost < math.inf else 0):
            jacobian = self.problem.jacobian(x) if jacobian is None else jacobian
            step = self._simplex_step(x, residuals, jacobian, radius)
            promised = cost - self._cost(residuals + jacobian @ step)
            if promised <= _LEAST_GAIN * abs(cost):
                break
            trial = self._residuals(x + step)
            gain = cost - self._cost(trial)
            radius = 2 * radius if gain > 0.6 * promised else radius if gain > 0.2 * promised else 0.4 * abs(step).max()
            if gain > 0:
                x = x + step
                residuals = trial
                cost = self._cost(trial)
                jacobian = None
        return Optimum(cost, x)

    def _simplex_step(self, x: Array, residuals: Array, jacobian: Array, radius: float) -> Array:
        """By Nelder and Mead's method, which takes corners, along directions that each move the residuals alike."""
        from scipy.optimize import minimize

        variables = self.problem.variables
        _, singular, vt = np.linalg.svd(jacobian, full_matrices=False)
        directions = vt.T / np.hypot(singular / max(float(np.linalg.norm(residuals)), _LEAST_NORM), 1 / radius)

        def step_to(z: Array) -> Array:
            step = directions @ z
            step *= radius / max(abs(step).max(), radius)
            return np.asarray(np.clip(x + step, variables.low, variables.high) - x)

        n = len(singular)
        simplex = np.vstack([np.zeros(n), 0.3 * np.eye(n)])
        options = {"initial_simplex": simplex, "adaptive": n > 2, "xatol": 1e-7, "fatol": math.inf, "maxfev": 300 * n}
        with np.errstate(all="ignore"):
            found = minimize(
                lambda z: self._cost(residuals + jacobian @ step_to(z)),
                simplex[0],
                method="Nelder-Mead",
                options=options,
            )
        return step_to(found.x)

    def _least_absolute(self, x: Array, steps: int) -> Optimum:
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
