"""`fit`: its arguments, and the result that it assembles."""

import functools
import math
import numbers
import operator
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import models
from ..datasets import Dataset
from ..errors import ConvergenceError, InputError
from ..models import Fluid, Model
from ..models.display import component_title
from ..models.fluids import composition_of
from ..models.parameter_table import ByParameter
from ..models.substance import ValidRange
from ..plugin_api.registry import Registry
from ..solvers.pure.isotherms import GRID
from .diagnosis import falling_heat_capacity, one_sided, outliers
from .known_constants import measured_constants, starting_constants
from .mixture_fit import fit_subject, subject_of
from .objective import Objective
from .plan import Names, Plan, make_plan
from .points import OBJECTIVES, Points, gather
from .regression import Progress, Variables
from .result import FitResult
from .search import Search
from .uncertainty import assess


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
    start: Fluid | Mapping[str, float] | None = None,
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

    model: a composition, or a fluid, polymer or mixture whose values are the start.
    start: values to begin from, for any of the parameters.
    free, fixed: names to vary or to hold, against the terms' own choice. `fixed` may map names to values.
    bounds: (low, high) by name, with None for no limit.
    weights: factors on the relative errors by quantity; one number, or one for each point.
    objective: "least_squares", "kilpatrick" (saturation only), "lee" or "absolute" (sums of average deviations).
    restarts: random starts to try beside the terms' hints.
    allow_second_transition: accept, with a warning, an optimum that has a second transition or critical point.
    progress: called with the number of evaluations and the best cost of the present stage.

    Ctrl-C returns the best result so far, marked as `interrupted`.
    """
    data = as_dataset(data)
    seed, restarts = whole_number("seed", seed, 0), whole_number("restarts", restarts, 0, 1000)
    if (subject := subject_of(model, data, registry)) is not None:
        return fit_subject(subject, data, start, free, fixed, bounds, weights, objective, progress)
    like = model if isinstance(model, Fluid) else start if isinstance(start, Fluid) else None
    begun = dict(model.parameters) if isinstance(model, Fluid) else {}
    model = model.model if isinstance(model, Fluid) else models.model(model, registry)
    if isinstance(start, Fluid):
        begun |= {name: x for name, x in start.parameters.items() if name in model.parameters}
        start = None
    if not isinstance(start, Mapping | None):
        raise InputError(f"start must be a fluid or a mapping of parameter values, not {type(start).__name__}")
    if like and data.substance is None:
        data = Dataset(data.series, like.substance, data.molar_mass or like.molar_mass, data.source, data.notes)
    own_gas = like.ideal_gas if like and like.substance == data.substance else None
    ideal_gas = own_gas or getattr(data.substance, "ideal_gas", None)

    caloric = any(spec.caloric for spec in model.parameters.values())
    everything, notes = gather(data, objective, weights, caloric, ideal_gas is not None)
    points, measured = everything.select(everything.weight > 0), measured_constants(data)
    fits_cv = len(points.where("cv")) > 0
    plan = make_plan(
        model, measured, fits_cv, start or {}, free, fixed, bounds, inherited=begun, molar_mass=data.molar_mass
    )
    if len(points) < len(plan.free):
        raise InputError(
            f"{len(points)} point{'s' * (len(points) > 1)} cannot determine the {len(plan.free)} free parameters "
            f"of {model}: add data, or fix some"
        )
    search = Search(
        model,
        plan,
        points,
        starting_constants(data, measured),
        ideal_gas,
        objective,
        restarts,
        seed,
        progress,
        allow_second_transition,
    )
    try:
        values, interrupted = search.run(), False
    except KeyboardInterrupt:
        values, interrupted = search.best_so_far(), True
        fault = search.fault(values)
        notes.insert(0, "interrupted: these are the best values so far" + (f"; they give {fault}" if fault else ""))
    critical = [measured["Tc"]] if "critical_temperature" in data else []
    valid = ValidRange(min([search.T_range[0], *critical]), max([search.T_range[1], *critical]))
    details = {"substance": data.substance, "molar_mass": data.molar_mass, "ideal_gas": ideal_gas}
    fluid = model.fluid(values, source="fit", valid_range=valid, **details)
    notes += plan.notes + search.notes
    return _result(fluid, search.plan, data, everything, objective, notes, seed, interrupted)


def deviations(fluid: Fluid, points: Points) -> Any:
    """calculated / measured - 1 for each point; NaN where the model has no such state."""
    problem = Objective(fluid.model, fluid.parameters, Variables({}, {}), points, fluid.ideal_gas)
    problem.grid = GRID
    trial = problem.solve(np.empty(0))
    return problem.deviations(np.empty(0), trial) if trial else np.full(len(points), np.nan)


def _result(
    fluid: Fluid, plan: Plan, data: Dataset, points: Points, objective: str, notes: list[str], seed: int, stopped: bool
) -> FitResult:
    model: Model = fluid.model
    variables = Variables({name: plan.specs[name] for name in plan.free}, fluid.parameters)
    problem = Objective(
        model, fluid.parameters, variables, points, fluid.ideal_gas, objective=objective, ties=plan.ties
    )
    problem.grid, x = GRID, variables.encode(fluid.parameters)
    trial = problem.solve(x)
    if trial is None:
        raise ConvergenceError(f"the fit of {model} ended on values that give no model: {fluid.parameters}")
    found, residuals = problem.deviations(x, trial), problem.residuals(x)
    used = (points.weight > 0) & ~np.isnan(found)
    jacobian = problem.jacobian(x, precise=True)[used] if len(x) else np.empty((0, 0))
    # Standard errors are those of least squares with the same weights, also for a sum of absolute values.
    scale = points.weight[used] / problem.weights[used]
    spread = assess(
        variables, x, scale * residuals[used], scale[:, None] * jacobian if len(x) else jacobian, points.quantity[used]
    )
    if (unsolved := np.isnan(found)).any():
        T = points.T[unsolved]
        where = f" from {np.nanmin(T):.6g} to {np.nanmax(T):.6g} K" if np.isfinite(T).any() else ""
        cause = (
            f"; the model's critical temperature is {trial.critical[0]:.6g} K" if (T >= trial.critical[0]).any() else ""
        )
        notes.append(f"{unsolved.sum()} points{where} are left unsolved, and out of the AARD{cause}")
    if trial.metastable.any():
        notes.append(
            f"{trial.metastable.sum()} points lie on the other side of the model's saturation curve; "
            "they are compared with its metastable phase"
        )
    notes += outliers(points, found, trial.critical[0])
    notes += one_sided(points) if plan.free else ()
    if any(plan.specs[name].caloric for name in plan.free):
        notes += falling_heat_capacity(model, trial)
    quantities = list(dict.fromkeys(points.quantity.tolist()))
    return FitResult(
        fluid=fluid,
        title=f"{component_title(fluid)}, {objective.replace('_', ' ')} objective",
        parameters=fluid.parameters,
        units={name: spec.unit for name, spec in plan.specs.items()},
        standard_errors=ByParameter(composition_of(model).table, spread.standard_errors),
        correlations=spread.correlations,
        data=data,
        deviations={quantity: found[points.where(quantity)] for quantity in quantities},
        objective=objective,
        cost=float(100 * abs(residuals).sum() if OBJECTIVES[objective][1] else residuals @ residuals),
        warnings=notes + spread.warnings,
        seed=seed,
        interrupted=stopped,
        not_fitted=tuple(q for q in quantities if not points.weight[points.where(q)].any()),
    )
