"""The way to a fluid's optimum from no starting values: fit the classical term, then add the others stage by stage."""

import itertools
import math
from typing import NamedTuple

import attrs
import numpy as np

from ..datasets import Series
from ..errors import ConvergenceError, LatticeosError, NoSolutionError
from ..models import Model
from ..models.fluids import definition_of
from ..models.parsing import parameter_names
from ..plugin_api.objectives import Objective
from ..quantities import BUILT_IN, CRITICAL, Kind
from ..solvers.pure.isotherms import GRID
from .isotherm_prediction import IsothermPredictor
from .objectives import LEAST_SQUARES
from .plan import Plan
from .points import Column, Points
from .regression import Minimizer, distinct
from .search import Search, Settings
from .stability import UNGUARDED, Guard, GuardedPredictor, probes_for, second_transition
from .stages import Stage, stages_of, starts_of
from .subjects import FluidSubject, Values
from .targets import Target


class Descent(NamedTuple):
    evaluations: int
    tolerance: float  # on the relative change of the cost


_TOWARDS_CRITICAL_POINT = Descent(25, 1e-2)
_SCREENING = Descent(30, 1e-3)
_EARLY_STAGE = Descent(200, 1e-3)
_LAST_STAGE = Descent(200, 1e-5)
_BEFORE_POLISHING = Descent(300, 1e-5)
_POLISHING_STEPS = 60

_MILD = Guard(1.0)
_FIRM = Guard(5.0, against_split=True)
_HARD = Guard(50.0, against_split=True)

_ENOUGH_POINTS = 50  # of each quantity, until the last descent
_FEW_PARAMETERS = 3  # a model with no more has one optimum, and needs no random starts
_CRITICAL_WEIGHTS = (3.0, 0.3, 1.0)  # of T, P and rho: a start needs the right Tc most, and the right Pc least
_NEAR_ENOUGH = 0.3  # in those weighted errors


class Candidate(NamedTuple):
    cost: float
    values: Values


class Rejection(NamedTuple):
    cost: float
    fault: str


class StagedSearch(Search):
    """It ends on the best optimum that has no second transition, unless the settings allow one."""

    final = Descent(300, 1e-9)

    def __init__(self, subject: FluidSubject, plan: Plan, points: Points, settings: Settings) -> None:
        super().__init__(plan, points, settings)
        self._model = subject.model
        self._known = subject.known
        self._substance = subject.ideal_properties
        self._objective = settings.objective
        self._few = points.thinned(_ENOUGH_POINTS)
        self._T_range = subject.temperature_range(points)
        self._probes = probes_for(*self._T_range, self._known.Tc)

    def predictor(self, points: Points) -> IsothermPredictor:
        pulls_up = self._objective.keeps_data_subcritical
        return IsothermPredictor(self._model, points, self._substance, pulls_up=pulls_up, grid=GRID)

    def _guarded(self, model: Model, values: Values, points: Points, objective: Objective, guard: Guard) -> Minimizer:
        predictor = GuardedPredictor(model, points, self._substance, objective, guard, self._probes)
        return self._minimizer(predictor, values, points, objective)

    def _near_critical_point(self, model: Model, values: Values) -> Values:
        """Move a start whose critical point is far from the fluid's, where the data would give no direction."""
        known = self._known.Tc, self._known.Pc, self._known.rho_c
        columns = [
            Column(Target.of(BUILT_IN[name], Kind.FLUID, Series(name, value=value)), np.array([weight]))
            for name, value, weight in zip(CRITICAL, known, _CRITICAL_WEIGHTS, strict=True)
        ]
        minimizer = self._guarded(model, values, Points.of(columns), LEAST_SQUARES, UNGUARDED)
        variables = minimizer.problem.variables
        x = variables.encode(values)
        if abs(minimizer.problem.residuals(x)).max() < _NEAR_ENOUGH:
            return values
        return values | variables.values(minimizer.descend(x, *_TOWARDS_CRITICAL_POINT).x)

    def _descend_from_best(self, minimizer: Minimizer, starts: list[Values], keep: int, full: Descent) -> list[Values]:
        """A short descent from every start, and a full one from the best few."""
        variables = minimizer.problem.variables
        places = [variables.encode(start) for start in starts]
        if len(places) > keep:
            screened = distinct([minimizer.descend(x, *_SCREENING) for x in places])
            places = [optimum.x for optimum in screened[:keep]]
        optima = distinct([minimizer.descend(x, *full) for x in places])
        return [self.plan.tied(starts[0] | variables.values(optimum.x)) for optimum in optima]

    def _fit_stage(self, stage: Stage, base: Values) -> list[Values]:
        """Least-squares optima of one stage, best first, given the values from the stage before."""
        model = stage.model
        is_first = not base
        is_last = model is self._model
        is_prelude = is_first and not is_last
        points = self._few
        if is_prelude and not (is_caloric := points.quantity == "cv").all():
            points = points.select(~is_caloric)
        needs_restarts = not is_prelude and len(model.parameters) > _FEW_PARAMETERS
        restarts = self._settings.restarts if needs_restarts else 0
        starts = starts_of(stage, base, self.plan, self._known, restarts, self._random)
        if is_first and not set(model.parameters) <= set(self.plan.given):
            starts = [self._near_critical_point(model, start) for start in starts]
        guard = _MILD if len(model.terms) > 1 else UNGUARDED
        if is_last and self._objective.absolute:
            # In a sum of averages the critical point weighs as much as a whole property, and decides which
            # family of optima is the best. A split critical point would let the search slip between families.
            points = attrs.evolve(points, weight=points.share)
            guard = _FIRM if len(points.where("critical_density")) else guard
        minimizer = self._guarded(model, starts[0], points, LEAST_SQUARES, guard)
        if is_last:
            optima = self._descend_from_best(minimizer, starts, keep=3, full=_LAST_STAGE)
        else:
            optima = self._descend_from_best(minimizer, starts, keep=1 if is_first else 2, full=_EARLY_STAGE)
        if not optima:
            raise ConvergenceError(
                f"{model} solves none of the points from its starting values, {starts[0]}. "
                "Give better ones with start=, and check the data's units."
            )
        return optima

    def _explore(self) -> list[Values]:
        """Least-squares optima of the whole model, best first."""
        optima: list[Values] = [{}]
        for stage in stages_of(self._model, self.plan):
            optima = self._fit_stage(stage, base=optima[0])
        return optima

    def _finish(self, start: Values, guard: Guard) -> Candidate:
        """Descend on all points, under the user's objective."""
        minimizer = self._guarded(self._model, start, self._points, self._objective, guard)
        variables = minimizer.problem.variables
        optimum = minimizer.descend(
            variables.encode(start), *(_BEFORE_POLISHING if minimizer.needs_polishing else self.final)
        )
        if minimizer.needs_polishing:
            optimum = minimizer.polish(optimum.x, _POLISHING_STEPS)
        return Candidate(optimum.cost, self.plan.tied(start | variables.values(optimum.x)))

    def fault(self, values: Values) -> str | None:
        try:
            return second_transition(self._model.fluid(values), *self._T_range)
        except LatticeosError as error:
            return str(error)

    def run(self) -> Values:
        if self._settings.allow_second_transition:
            return self._best_optimum()
        try:
            return self._best_sound_optimum()
        except NoSolutionError:
            # Data of one kind, such as one isotherm, leave a transform free to wander where no guard brings it back.
            held = self._free_in_transform()
            if self._objective.absolute or not held:
                raise
        self.plan = attrs.evolve(self.plan, free=[name for name in self.plan.free if name not in held])
        self.notes.append(
            f"{', '.join(held)}: held at starting values, as every optimum with them free had a second transition; "
            "the values may be far off away from these data: add saturation and supercritical data"
        )
        return self._best_sound_optimum()

    def _free_in_transform(self) -> list[str]:
        """The free parameters of a transform, other than constants of the substance."""
        last = definition_of(self._model).parts[-1]
        own = parameter_names(last) if last.cls.kind == "transform" else []
        return [name for name in self.plan.free if name in own and name not in self.plan.subject.constants]

    def _best_optimum(self) -> Values:
        """The best optimum, whatever transitions it has. Penalties help to find the way, but do not move the end."""
        best = min((self._finish(start, UNGUARDED) for start in self._explore()), key=lambda each: each.cost)
        if fault := self.fault(best.values):
            self.notes.append(f"accepted with {fault}: near there the model has phases that the fluid has not")
        return best.values

    def _best_sound_optimum(self) -> Values:
        """Finish each optimum under ever harder guards, until it has no second transition."""
        absolute = self._objective.absolute
        series_of_guards = [[_MILD, _FIRM, _HARD]]
        if absolute and len(self._points.where("critical_density")) and len(self._model.terms) > 1:
            # The critical density jumps where a second critical point overtakes the first. A fit to it stalls at that
            # cliff, unless a firm guard keeps it away; but that guard can bias a fit, so try both.
            series_of_guards.append([_FIRM, _HARD])
        accepted = Candidate(math.inf, {})
        rejected: list[Rejection] = []
        for start, guards in itertools.product(self._explore(), series_of_guards):
            candidate = Candidate(math.inf, start)
            for guard in guards:
                candidate = self._finish(candidate.values, guard)
                if candidate.cost >= accepted.cost:
                    break
                if not (fault := self.fault(candidate.values)):
                    accepted = candidate
                    break
                rejected.append(Rejection(candidate.cost, fault))
            if accepted.cost < math.inf and not rejected and not absolute and not self._objective.function:
                break  # the others were already worse by the same measure
        closest = min(rejected, default=Rejection(math.inf, "no solution"))
        if accepted.cost == math.inf:
            raise NoSolutionError(
                f"every optimum of {self._model} was rejected: {closest.fault}. "
                "Bound or fix some parameters, try another seed, or use a simpler model. To accept such an optimum "
                "with a warning, give allow_second_transition=True (--allow-second-transition)."
            )
        if closest.cost < accepted.cost:
            self.notes.append(
                f"a closer fit was rejected, as it has {closest.fault}; allow_second_transition would accept it"
            )
        return accepted.values

    def best_so_far(self) -> Values:
        """After an interruption. Terms that no stage has reached yet have their starting values."""
        reached = self._values_reached()
        parts = definition_of(self._model).parts
        missing = [part for part in parts if any(name not in reached for name in parameter_names(part))]
        first, *_ = starts_of(Stage(self._model, missing), reached, self.plan, self._known, 0, self._random)
        return self.plan.tied(first)
