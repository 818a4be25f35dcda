"""The way to an optimum from values that are already of the right size."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..plugin_api.objectives import Objective
from .plan import Plan
from .points import Points
from .prediction import DirectPredictor, Predictor
from .problem import FitProblem
from .regression import Minimizer, Optimum, Progress
from .subjects import Values

SPREAD = 0.15  # of a random start, relative to the size of each parameter
_EVALUATIONS = 100
_TOLERANCE = 1e-10  # on the relative change of the cost
_POLISHING_STEPS = 40
_CLEAR_GAIN = 1e-4  # of a cost; less is the same optimum, reached from another side


def _clearly_below(cost: float) -> float:
    return cost * (1 - math.copysign(_CLEAR_GAIN, cost))


class Settings(NamedTuple):
    """The arguments of `fit` that steer its search."""

    objective: Objective
    seed: int
    restarts: int
    allow_second_transition: bool
    progress: Progress | None


class Search:
    """Descends from the best of the subject's starts, and from each random start that is better still."""

    def __init__(self, plan: Plan, points: Points, settings: Settings) -> None:
        self.plan = plan
        self.notes: list[str] = []
        self._points = points
        self._settings = settings
        self._random = np.random.default_rng(settings.seed)
        self._evaluations = 0
        self._latest: tuple[Values, Minimizer] | None = None

    def predictor(self, points: Points) -> Predictor[Any]:
        """The one by which the result is judged."""
        return DirectPredictor(self.plan.subject, points)

    def _count(self, best_cost: float) -> None:
        self._evaluations += 1
        if self._settings.progress:
            self._settings.progress(self._evaluations, best_cost)

    def _minimizer(self, predictor: Predictor[Any], values: Values, points: Points, objective: Objective) -> Minimizer:
        problem = FitProblem(predictor, self.plan, values, points, objective)
        minimizer = Minimizer(
            problem, objective.absolute, self._count, problem.custom_cost if objective.function else None
        )
        self._latest = values, minimizer
        return minimizer

    def _first_start(self) -> Values:
        return {name: self.plan.start_of(name) for name in self.plan.specs}

    def run(self) -> Values:
        start = self._first_start()
        if not self.plan.free:
            return self.plan.tied(start)
        minimizer = self._minimizer(self.predictor(self._points), start, self._points, self._settings.objective)
        variables = minimizer.problem.variables

        def screened(x: Array) -> Optimum:
            return Optimum(float(np.square(minimizer.problem.residuals(x)).sum()), x)

        def descended(x: Array) -> Optimum:
            optimum = minimizer.descend(x, _EVALUATIONS, _TOLERANCE)
            return minimizer.polish(optimum.x, _POLISHING_STEPS) if minimizer.needs_polishing else optimum

        starts = [start, *self.plan.subject.other_starts(start, self.plan.free)]
        first = min((screened(variables.encode(values)) for values in starts), key=lambda each: each.cost)
        best = descended(first.x)
        for step in self._random.normal(0, SPREAD, (self._settings.restarts, len(first.x))):
            restart = screened(np.clip(first.x + step, variables.low, variables.high))
            if restart.cost < first.cost and (rival := descended(restart.x)).cost < _clearly_below(best.cost):
                best = rival
        return self.plan.tied(start | variables.values(best.x))

    def _values_reached(self) -> Values:
        """The best values of the latest descent."""
        if self._latest is None:
            return {}
        start, minimizer = self._latest
        if minimizer.best.cost == math.inf:
            return start
        return start | minimizer.problem.variables.values(minimizer.best.x)

    def best_so_far(self) -> Values:
        """After an interruption."""
        return self.plan.tied(self._first_start() | self._values_reached())

    def fault(self, values: Values) -> str | None:
        """Why these values would be rejected, in words."""
        return None
