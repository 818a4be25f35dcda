"""Fits of binary parameters to sorption or bubble pressures, and of a polymer to its PVT data."""

import itertools
import math
import warnings
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from .. import models
from ..arrays import Array
from ..datasets import Dataset
from ..datasets.dataset import MASS_DENSITY
from ..errors import ConvergenceError, ExtrapolationWarning, InputError, unknown_name
from ..models import Fluid, Model
from ..models.mixtures import Mixture
from ..models.polymers import Polymer
from ..plugin_api.registry import Registry
from .mixture_targets import Target, target_of
from .plan import Names, make_plan
from .points import precisions, user_weights
from .regression import Minimizer, Progress, Variables
from .result import FitResult
from .uncertainty import assess

_OBJECTIVES = ("least_squares", "absolute")
_UNSOLVED = 3.0  # as a relative error: worse than any solved point, so that none is dropped to gain
_STEP = 1e-6


def subject_of(model: Any, data: Dataset, registry: Registry | None) -> Mixture | Polymer | Model | None:
    """What to fit, unless it is a pure fluid. Densities that have no molar mass can only be a polymer's."""
    if isinstance(model, Mixture | Polymer):
        return model
    if len(kinds := list(data)) and set(kinds) <= {"solubility", "swelling", "bubble_pressure"}:
        raise InputError(
            f"data of {' and '.join(kinds)} are a mixture's, and give its binary parameters: "
            "fit lo.mixture([A, B]), or use `latticeos fit --mixture A,B`, once for each rule or model"
        )
    is_massless = list(data) == ["density"] and data["density"].unit == MASS_DENSITY
    is_polymer = is_massless or (data.substance is not None and data.substance.is_polymer)
    return models.model(model, registry) if is_polymer and not isinstance(model, Fluid) else None


class _Problem:
    def __init__(self, target: Target, data: Dataset, weights: Mapping[str, Array], variables: Variables) -> None:
        self.target, self.variables = target, variables
        self.series = [data[quantity] for quantity in weights]
        self.measured = np.concatenate([target.measured(series, data) for series in self.series])
        self.quantity = np.concatenate([np.full(len(series), series.quantity) for series in self.series])
        self.weights = np.concatenate(list(weights.values())) * (self.measured != 0)
        for series in self.series:
            usable = (series.T > 0) & np.isfinite(series.value) & ((series.P >= 0) | np.isfinite(series.x))
            if not usable.all():
                raise InputError(f"point {usable.argmin()} of {series.quantity} lacks a usable T, P or value")

    def deviations(self, x: Array) -> Array:
        subject = self.target.subject.replace(self.variables.values(x))
        found = np.concatenate([self.target.predict(subject, series) for series in self.series])
        return np.asarray(found / np.where(self.measured != 0, self.measured, np.nan) - 1)

    def _errors(self, x: Array) -> Array:
        """Beyond 100 % they grow ever more slowly, so that a poor start stays tame."""
        found = self.deviations(x)
        return np.where(abs(found) > 1, 2 * np.sign(found) - 1 / np.where(found == 0, 1, found), found)

    def residuals(self, x: Array) -> Array:
        return np.asarray(self.weights * np.nan_to_num(self._errors(x), nan=_UNSOLVED))

    def jacobian(self, x: Array) -> Array:
        here, steps = self._errors(x), np.where(x + _STEP < self.variables.high, _STEP, -_STEP)
        slopes = [(self._errors(x + step) - here) / step.sum() for step in np.diag(steps)]
        return np.asarray(np.nan_to_num(self.weights * np.reshape(slopes, (len(x), len(here)))).T)


def _weights(target: Target, data: Dataset, given: Mapping[str, Any] | None, absolute: bool) -> dict[str, Array]:
    own = user_weights(data, given)
    weights = {q: own.get(q, np.ones(len(data[q]))) for q in data if q in target.quantities}
    if not (used := [q for q, w in weights.items() if w.any()]):
        raise InputError(
            f"nothing to fit: this needs {' or '.join(target.quantities)} with a weight above 0, "
            f"and the data hold {', '.join(data) or 'no points'}"
        )
    if absolute:
        return {q: w / max(np.count_nonzero(w), 1) for q, w in weights.items()}
    stated = precisions(data, [q for q in used if q != "swelling"])
    return {q: w * stated.get(q, 1.0) for q, w in weights.items()}


def _search(problem: _Problem, starts: list[Array], absolute: bool, progress: Progress | None) -> tuple[Array, bool]:
    """The optimum, and whether Ctrl-C cut the search short."""
    count = itertools.count(1)

    def tell(cost: float) -> None:
        if progress:
            progress(next(count), cost)

    minimizer = Minimizer(problem, absolute, tell)
    try:
        costs = [np.square(problem.residuals(x)).sum() for x in starts]
        found = minimizer.descend(starts[int(np.argmin(costs))], 100, 1e-10)
        return (minimizer.polish(found.x, 40) if absolute else found).x, False
    except KeyboardInterrupt:
        return minimizer.best.x if minimizer.best.cost < math.inf else starts[0], True


def fit_subject(
    subject: Mixture | Polymer | Model,
    data: Dataset,
    start: Any,
    free: Names,
    fixed: Names,
    bounds: Mapping[str, Any] | None,
    weights: Mapping[str, Any] | None,
    objective: str,
    progress: Progress | None,
) -> FitResult:
    """See `fit`. Nothing here is random."""
    if objective not in _OBJECTIVES:
        raise unknown_name("objective for a mixture or polymer", str(objective), _OBJECTIVES)
    target, absolute = target_of(subject), objective == "absolute"
    data = target.adopt(data)
    start = start.parameters if isinstance(start, Mixture | Polymer) else start
    if not isinstance(start, Mapping | None):
        raise InputError(f"start must be a mapping of parameter values, not {type(start).__name__}")
    notes = [f"{q}: not a property of what is fitted, and left out" for q in data if q not in target.quantities]
    if isinstance(subject, Model):
        target.subject = target.subject.replace(molar_mass=data.molar_mass)
        notes += ["no molar mass is known, so the data are fitted as an infinite chain's"] * (data.molar_mass is None)
    plan = make_plan(cast(Model, target), {}, False, start or {}, free, fixed, bounds)
    target.subject = target.subject.replace({name: x for name, x in plan.given.items() if name not in plan.free})
    first = dict(target.subject.parameters) | plan.fallback | plan.given
    variables = Variables({name: plan.specs[name] for name in plan.free}, first)
    problem = _Problem(target, data, _weights(target, data, weights, absolute), variables)
    if (count := np.count_nonzero(problem.weights)) < len(plan.free):
        raise InputError(f"{', '.join(plan.free)} cannot be found from {count} of these points: add data, or fix some")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ExtrapolationWarning)
        starts = [variables.encode(values) for values in (first, *target.other_starts(first, plan.free))]
        x, interrupted = _search(problem, starts, absolute, progress)
        residuals, jacobian = problem.residuals(x), problem.jacobian(x)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ExtrapolationWarning)
        found = problem.deviations(x)
    notes += dict.fromkeys(str(warning.message) for warning in caught)
    notes += ["interrupted: these are the best values so far"] * interrupted
    if not (used := (problem.weights > 0) & ~np.isnan(found)).any():
        raise ConvergenceError("no values were found for which the model has any of these states: check the units")
    if unsolved := np.count_nonzero(np.isnan(found) & (problem.measured != 0)):
        notes.append(f"{unsolved} points are left unsolved, and out of the AARD")
    spread = assess(variables, x, residuals[used], jacobian[used], problem.quantity[used])
    deviations = {series.quantity: found[problem.quantity == series.quantity] for series in problem.series}
    fitted, title, remarks = target.finish(target.subject.replace(variables.values(x)), data, deviations)
    return FitResult(
        fluid=fitted,
        title=f"{title}, {objective.replace('_', ' ')} objective",
        parameters={name: (first | variables.values(x))[name] for name in plan.specs},
        units={name: spec.unit for name, spec in plan.specs.items()},
        standard_errors=spread.standard_errors,
        correlations=spread.correlations,
        data=data,
        deviations=deviations,
        objective=objective,
        cost=float(100 * abs(residuals).sum() if absolute else residuals @ residuals),
        warnings=notes + remarks + spread.warnings,
        interrupted=interrupted,
    )
