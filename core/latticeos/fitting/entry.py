"""`fit`: its arguments, and the result that it assembles."""

import functools
import math
import numbers
import operator
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Array
from ..datasets import Dataset
from ..errors import ConvergenceError, InputError
from ..models import Fluid
from ..models.mixtures import Mixture
from ..models.polymers import Polymer
from ..plugin_api.registry import Registry
from .diagnosis import diagnose
from .objectives import find_objective
from .plan import Names, make_plan
from .points import Points
from .problem import FitProblem
from .quantities import Kind
from .regression import Progress
from .result import FitResult
from .search import Search, Settings
from .staged_search import StagedSearch
from .subjects import Fitted, FluidSubject, Subject, Values, subject_of
from .uncertainty import Uncertainty, assess
from .weighting import gather

_CLASSES = {Kind.FLUID: Fluid, Kind.POLYMER: Polymer, Kind.MIXTURE: Mixture, Kind.SORPTION: Mixture}


def whole_number(name: str, value: Any, least: int, most: float = math.inf) -> int:
    if not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        limits = f"from {least} to {most}" if most < math.inf else f"of at least {least}"
        raise InputError(f"{name} must be a whole number {limits}, not {value!r}")
    return int(value)


def as_dataset(data: Any) -> Dataset:
    if isinstance(data, list | tuple) and data and all(isinstance(part, Dataset) for part in data):
        data = functools.reduce(operator.add, data)
    if not isinstance(data, Dataset):
        raise InputError(f"data must be a Dataset, not {type(data).__name__}: use lo.read_data or Dataset.from_arrays")
    return data


def fit(
    model: Any,
    data: Dataset,
    *,
    start: Fitted | Mapping[str, float] | None = None,
    free: Names = (),
    fixed: Names = (),
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    weights: Mapping[str, Any] | None = None,
    objective: str = "least_squares",
    seed: int = 0,
    restarts: int = 2,
    allow_second_transition: bool = False,
    progress: Progress | None = None,
    registry: Registry | None = None,
) -> FitResult:
    """Fit a model to data. It needs no starting values, and gives the same result for the same seed.

    model: terms joined by +, or a fluid, polymer or mixture whose values are the start.
    start: values to begin from, for any of the parameters.
    free, fixed: names to vary or to hold, against the terms' own choice. `fixed` may map names to values.
    bounds: (low, high) by name, with None for no limit.
    weights: factors on the relative errors by quantity; one number, or one for each point.
    objective: "least_squares", "absolute" (the sum of average deviations), or the name of a plugin's.
    restarts: random starts to try beside the terms' hints.
    allow_second_transition: accept, with a warning, an optimum that has a second transition or critical point.
    progress: called with the number of evaluations and the best cost of the present stage.

    Ctrl-C returns the best result so far, marked as `interrupted`.
    """
    data = as_dataset(data)
    seed = whole_number("seed", seed, 0)
    restarts = whole_number("restarts", restarts, 0, 1000)
    subject = subject_of(model, data, registry, start)
    chosen = find_objective(objective, registry or subject.registry)
    settings = Settings(chosen, seed, restarts, allow_second_transition, progress)

    is_caloric_model = any(spec.caloric for spec in subject.table.specs.values())
    compared, notes = gather(subject, chosen, weights, is_caloric_model=is_caloric_model)
    points = compared.select(compared.weight > 0)
    plan = make_plan(
        subject,
        inherited=subject.values | _inherited(subject, start),
        start=start if isinstance(start, Mapping) else None,
        free=free,
        fixed=fixed,
        bounds=bounds,
        has_caloric_data=any(points.columns[name].quantity.is_caloric for name in points.names),
    )
    if len(points) < len(plan.free):
        counted = "1 point" if len(points) == 1 else f"{len(points)} points"
        raise InputError(
            f"{counted} cannot determine the {len(plan.free)} free parameters of {subject.table.owner}: "
            "add data, or fix some"
        )

    if isinstance(subject, FluidSubject):
        search: Search = StagedSearch(subject, plan, points, settings)
    else:
        search = Search(plan, points, settings)
    interrupted = False
    try:
        values = search.run()
    except KeyboardInterrupt:
        interrupted = True
        values = search.best_so_far()
        fault = search.fault(values)
        notes.insert(0, "interrupted: these are the best values so far" + (f"; they give {fault}" if fault else ""))
    notes += [*subject.notes, *plan.notes, *search.notes]
    return _result(search, values, compared, settings, notes, interrupted)


def _inherited(subject: Subject, start: object) -> Values:
    """The values that a fluid, polymer or mixture gives as a `start`."""
    if isinstance(start, Mapping | None):
        return {}
    wanted = _CLASSES[subject.kind]
    if not isinstance(start, Fitted) or not isinstance(start, wanted):
        raise InputError(
            f"start must be a {wanted.__name__.lower()} or a mapping of parameter values, not {type(start).__name__}"
        )
    return subject.values_from(start)


def _uncertainty(problem: FitProblem, x: Array, used: Array) -> Uncertainty:
    """That of least squares with the same weights, also for a sum of absolute values."""
    if not len(x):
        return Uncertainty({}, np.empty((0, 0)), [])
    if not used.any():
        raise ConvergenceError("no values were found for which the model has any of these states: check the units")
    scale = problem.points.weight[used] / problem.weights[used]
    residuals = scale * problem.residuals(x)[used]
    jacobian = scale[:, None] * problem.precise_jacobian(x)[used]
    return assess(problem.variables, x, residuals, jacobian, problem.points.quantity[used])


def _result(
    search: Search, values: Values, points: Points, settings: Settings, notes: list[str], interrupted: bool
) -> FitResult:
    """Judge the values that a search has ended on by all points, those without weight included."""
    plan = search.plan
    subject = plan.subject
    objective = settings.objective
    fitted = subject.finish(values, points.select(points.weight > 0))
    predictor = search.predictor(points)
    problem = FitProblem(predictor, plan, values, points, objective)
    x = problem.variables.encode(values)
    if (trial := problem.solve(x)) is None:
        raise ConvergenceError(f"the fit of {subject.table.owner} ended on values that give no model: {values}")
    found = problem.deviations(trial)
    residuals = problem.residuals(x)
    spread = _uncertainty(problem, x, used=(points.weight > 0) & ~np.isnan(found))
    diagnosis = diagnose(plan, fitted, points, found, predictor.critical_temperature(trial))
    return FitResult(
        fluid=fitted,
        title=f"{subject.title(fitted)}, {objective.name.replace('_', ' ')} objective",
        parameters=subject.by_name(values),
        units={name: spec.unit for name, spec in plan.specs.items()},
        standard_errors=subject.by_name(spread.standard_errors),
        correlations=spread.correlations,
        data=subject.data,
        deviations={name: found[points.where(name)] for name in points.names},
        objective=objective.name,
        cost=float(100 * abs(residuals).sum() if objective.absolute else residuals @ residuals),
        warnings=[*notes, *predictor.notes(trial), *diagnosis, *spread.warnings],
        seed=settings.seed,
        interrupted=interrupted,
        not_fitted=tuple(name for name in points.names if not points.weight[points.where(name)].any()),
    )
