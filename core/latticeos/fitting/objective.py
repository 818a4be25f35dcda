"""The residuals of a pure-fluid fit, and their Jacobian."""

from collections.abc import Callable, Mapping

import numpy as np

from ..arrays import Array, quiet
from ..models import Model
from ..models.ideal_gas import IdealGas
from ..solvers.pure.isotherms import COARSE_GRID
from . import stability
from .points import Points
from .prediction import Predictor, Trial
from .regression import Variables

_FAR = 0.7  # in ln(calculated / measured). Beyond it errors grow with the logarithm, so a poor start stays tame.
_PULL = 20.0  # how hard data above the model's Tc pull it up


class Objective:
    """`values` holds every parameter of the model; those in `variables` vary.

    `guard` weighs the penalties on approaching a second transition; from 2 up they include the split critical point.
    `ties` recomputes the parameters that follow from others. `least_Tc`, if above 0, is enforced by a penalty.
    """

    def __init__(
        self,
        model: Model,
        values: Mapping[str, float],
        variables: Variables,
        points: Points,
        ideal_gas: IdealGas | None,
        *,
        objective: str = "least_squares",
        probes: tuple[Array, Array] = (np.empty(0), np.empty(0)),
        guard: float = 0.0,
        ties: Callable[[Mapping[str, float]], Mapping[str, float]] | None = None,
        least_Tc: float = 0.0,
    ) -> None:
        self._names, self._ties, self._least_Tc = list(model.parameters), ties, least_Tc
        self.variables, self.points, self._guard, self._lee = variables, points, guard, objective == "lee"
        self._values = np.array([values[name] for name in model.parameters])
        self._free = [list(model.parameters).index(name) for name in variables.names]
        self._predictor = Predictor(model, points, ideal_gas, probes[0] if guard else np.empty(0))
        self._above = probes[1]
        self.weights = points.share if objective in ("lee", "absolute") else points.weight
        self._linear = points.quantity == "cv"
        self._sign = np.where(self._lee & (points.quantity == "critical_density"), -1.0, 1.0)  # Lee compares volumes
        self._penalty = guard * float(np.linalg.norm(self.weights))
        self._latest: tuple[bytes, Trial | None] = (b"?", None)
        self.grid = COARSE_GRID

    def _rows(self, x: Array) -> Array:
        values = np.tile(self._values, (len(x), 1))
        values[:, self._free] = self.variables.decode(x)
        if self._ties:
            return np.array([list(self._ties(dict(zip(self._names, row, strict=True))).values()) for row in values])
        return values

    def solve(self, x: Array) -> Trial | None:
        if self._latest[0] != x.tobytes():
            self._latest = x.tobytes(), self._predictor.solve(self._rows(x[None])[0], self.grid)
        return self._latest[1]

    def _extend(self, trial: Trial, x: Array) -> tuple[Array, Array]:
        if len(x) == 1:
            return np.array(trial.surface.values)[:, None], trial.critical[:, None]
        return self._predictor.extend(trial, self._rows(x))

    @quiet
    def deviations(self, x: Array, trial: Trial) -> Array:
        """calculated / measured - 1; NaN where the model has no such state."""
        (found,) = self._predictor.predict(trial, *self._extend(trial, x[None]), None)
        return np.asarray(np.where(self._linear, found, np.exp(found)) / self.points.value - 1)

    @quiet
    def _evaluate(self, trial: Trial, x: Array) -> Array:
        """Residuals for rows of x, the first of which is the trial's. NaN for unsolved points."""
        columns, critical = self._extend(trial, x)
        found = self._predictor.predict(trial, columns, critical, 0.0 if self._lee else _PULL)
        ln_ratio = self._sign * (found - np.log(self.points.value))
        near = np.clip(ln_ratio, -_FAR, _FAR)
        errors = np.expm1(near) + np.exp(near) * np.sign(near) * np.log1p(abs(ln_ratio - near))
        parts = [self.weights * np.where(self._linear, found / self.points.value - 1, errors)]
        if self._least_Tc:
            shortfall = np.fmax(np.log(self._least_Tc / critical[0]), 0)
            parts.append(_PULL * np.linalg.norm(self.weights) * shortfall[:, None])
        if self._guard:
            parts.append(self._penalty * stability.softness(self._predictor, trial, columns, critical, self._above))
        if self._guard >= 2:
            split = stability.inner_branch if trial.surface.declared else stability.splitting
            parts.append(self._penalty * 0.1 * split(self._predictor, columns, critical))
        return np.hstack(parts)

    def residuals(self, x: Array) -> Array:
        trial = self.solve(x)
        if trial is None:
            return np.full(len(self.points), np.inf)
        (residuals,) = self._evaluate(trial, x[None])
        unsolved = np.flatnonzero(~np.isfinite(residuals[: len(self.points)]))
        if len(unsolved) == len(self.points):
            return np.full(len(self.points), np.inf)
        residuals[unsolved] = 10 * self.weights[unsolved]  # worse than any solved point, so none is dropped to gain
        return np.asarray(residuals)

    def jacobian(self, x: Array, precise: bool = False) -> Array:
        trial = self.solve(x)
        if trial is None:
            return np.zeros((len(self.points), len(x)))
        self._predictor.follow(trial)
        n, h = len(x), 1e-5 if precise else 1e-7
        steps = np.vstack([np.zeros(n), h * np.eye(n), *([-h * np.eye(n)] if precise else [])])
        found = self._evaluate(trial, x + steps)
        with np.errstate(invalid="ignore"):
            slopes = (found[1 : n + 1] - found[n + 1 :]) / (2 * h) if precise else (found[1:] - found[0]) / h
        return np.where(np.isfinite(slopes), slopes, 0.0).T
