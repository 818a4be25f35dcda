"""The way from no starting values to an optimum: fit the classical term, then add the others stage by stage."""

import itertools
import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from ..datasets import Dataset
from ..datasets.dataset import Series
from ..errors import ConvergenceError, LatticeosError, NoSolutionError
from ..models import Model
from ..models.assembly import Terms, blame
from ..models.fluids import composition_of
from ..models.ideal_gas import IdealGas
from ..models.parsing import Part, shared_sources
from ..plugin_api.parameters import parameters_of
from ..plugin_api.terms import Constants
from .objective import Objective
from .plan import Plan
from .points import CRITICAL, OBJECTIVES, Points
from .regression import Minimizer, Optimum, Progress, Variables, distinct
from .stability import probes, second_transition

Values = dict[str, float]
_ENOUGH_POINTS = 50  # of each quantity, until the last descent
_GUARDS = (1.0, 5.0, 50.0)
_MAX_STARTS = 12


def _with_partners(chosen: Sequence[Part], parts: Sequence[Part]) -> list[Part]:
    """These terms, the owners of the parameters that they share, and the additive terms that share theirs.

    Such terms are halves of one equation: a chain of hard spheres has no critical point without its attraction.
    """
    owners = {part: {name.partition(".")[0] for name in shared_sources(part, parts).values()} for part in parts}
    names = {part.name for part in chosen}
    for _ in parts:  # no chain of sharing is longer
        for part in parts:
            if part.name in names or (part.cls.kind != "transform" and owners[part] & names):
                names |= {part.name, *owners[part]}
    return [part for part in parts if part.name in names]


class Search:
    def __init__(
        self,
        model: Model,
        plan: Plan,
        points: Points,
        known: Constants,
        ideal_gas: IdealGas | None,
        objective: str,
        restarts: int,
        seed: int,
        progress: Progress | None,
        allow_second_transition: bool,
    ) -> None:
        self._allow_second_transition = allow_second_transition
        self._model, self.plan, self._known, self._ideal_gas = model, plan, known, ideal_gas
        self._points, self._few = points, points.thinned(_ENOUGH_POINTS)
        self._objective, self._restarts, self._progress = objective, restarts, progress
        self._random, self._evaluations = np.random.default_rng(seed), 0
        T = points.T[~np.isnan(points.T)]
        self.T_range = (float(T.min()), float(T.max())) if len(T) else (known.Tc, known.Tc)
        self._probes = probes(*self.T_range, known.Tc)
        self._latest: tuple[Values, Minimizer] | None = None
        self.notes: list[str] = []

    def _count(self, best: float) -> None:
        self._evaluations += 1
        if self._progress:
            self._progress(self._evaluations, best)

    def _minimizer(self, model: Model, values: Values, points: Points, objective: str, guard: float) -> Minimizer:
        variables = Variables({n: self.plan.specs[n] for n in self.plan.free if n in model.parameters}, values)
        # Saturated densities keep the model's Tc above the data. Vapour pressures alone would not.
        alone = objective != "lee" and not len(points.where("liquid_density", "vapor_density"))
        least_Tc = 1.0001 * points.T[points.where("vapor_pressure")].max(initial=0) * alone
        problem = Objective(
            model,
            values,
            variables,
            points,
            self._ideal_gas,
            objective=objective,
            probes=self._probes,
            guard=guard,
            ties=self.plan.ties,
            least_Tc=least_Tc,
        )
        minimizer = Minimizer(problem, OBJECTIVES[objective][1], self._count)
        self._latest = values, minimizer
        return minimizer

    def _hints(self, part: Part, known: Constants) -> list[Values]:
        """A term's starting values, each complete and inside its bounds."""
        with blame(part):
            hints = [{f"{part.name}.{key}": float(x) for key, x in hint.items()} for hint in part.cls.starts(known)]
        constants = {f"{part.name}.{key}": getattr(known, name) for key, name in part.cls.substance_constants.items()}
        starts = []
        for hint in hints or [{}]:
            start = {}
            for name in (f"{part.name}.{key}" for key in parameters_of(part.cls)):
                spec = self.plan.specs[name]
                usual = self.plan.fallback.get(name, constants.get(name, 1.0 if spec.start is None else spec.start))
                start[name] = self.plan.given.get(name, min(max(hint.get(name, usual), spec.bounds[0]), spec.bounds[1]))
            starts += [start] if start not in starts else []
        return starts

    def _starts(self, base: Values, new: Sequence[Part], restarts: int) -> list[Values]:
        """`base` with each combination of the new terms' hints, and random variations of those."""
        known, classical = self._known, composition_of(self._model).parts[0]
        if classical not in new:
            own = [base[f"{classical.name}.{key}"] for key in parameters_of(classical.cls)]
            known = known._replace(r=float(Terms([classical], own).r))
        combinations = itertools.islice(itertools.product(*(self._hints(part, known) for part in new)), _MAX_STARTS)
        hinted = [{name: x for hint in hints for name, x in hint.items()} for hints in combinations]
        varied = []
        for start in itertools.islice(itertools.cycle(hinted), restarts):
            loose = [name for name in start if name in self.plan.free and name not in self.plan.given]
            spread = {name: 0.7 if self.plan.specs[name].log and classical not in new else 0.15 for name in loose}
            varied += [start | {n: start[n] * self._random.lognormal(0, s) for n, s in spread.items()}] if loose else []
        return [base | start for start in hinted + varied]

    def _stages(self) -> Iterator[tuple[Model, list[Part]]]:
        """A transform changes the best values of all else, so corrections, which refine, come after it."""
        parts, included = list(composition_of(self._model).parts), []
        if set(self._model.parameters) <= set(self.plan.given):
            yield self._model, parts
            return
        for kinds in (("classical", "entropy"), ("transform",), ("correction",)):
            chosen = _with_partners([part for part in parts if part in included or part.cls.kind in kinds], parts)
            if new := [part for part in chosen if part not in included]:
                included = chosen
                yield (
                    self._model
                    if chosen == parts
                    else Model("+".join(p.name for p in chosen), chosen, self._model.registry),
                    new,
                )

    def _near_critical_point(self, model: Model, values: Values) -> Values:
        """Move a start whose critical point is far from the fluid's, where the data would give no direction."""
        targets = self._known[:3]
        data = Dataset([Series(quantity, value=x) for quantity, x in zip(CRITICAL, targets, strict=True)])
        points = Points(data, dict(zip(CRITICAL, np.array([[3.0], [0.3], [1.0]]), strict=True)))
        minimizer = self._minimizer(model, values, points, "least_squares", 0.0)
        x = minimizer.problem.variables.encode(values)
        if abs(minimizer.problem.residuals(x)).max() < 0.3:
            return values
        return values | minimizer.problem.variables.values(minimizer.descend(x, 25, 1e-2).x)

    def _race(self, minimizer: Minimizer, starts: list[Values], keep: int, tolerance: float) -> list[Values]:
        """A short descent from every start, and a full one from the best few."""
        variables = minimizer.problem.variables
        optima = [Optimum(0.0, variables.encode(start)) for start in starts]
        if len(optima) > keep:
            optima = distinct([minimizer.descend(x, 30, 1e-3) for _, x in optima])[:keep]
        optima = distinct([minimizer.descend(x, 200, tolerance) for _, x in optima])
        return [self.plan.tied(starts[0] | variables.values(x)) for _, x in optima]

    def _explore(self) -> list[Values]:
        """Least-squares optima of the whole model, best first."""
        found: list[Values] = [{}]
        for model, new in self._stages():
            first, last = not found[0], model is self._model
            cv = self._few.quantity == "cv"
            points = self._few.select(~cv) if first and not last and not cv.all() else self._few
            restarts = self._restarts if last or not first else 0
            starts = self._starts(found[0], new, restarts if len(model.parameters) > 3 else 0)
            if first and not set(model.parameters) <= set(self.plan.given):
                starts = [self._near_critical_point(model, start) for start in starts]
            guard = _GUARDS[0] * (len(model.terms) > 1)
            if last and OBJECTIVES[self._objective][1]:
                # In a sum of averages the critical point weighs as much as a whole property, and decides which
                # family of optima is the best. A split critical point would let the search slip between families.
                points = points.select(np.arange(len(points)))
                points.weight = points.share
                guard = _GUARDS[1] if len(points.where("critical_density")) else guard
            minimizer = self._minimizer(model, starts[0], points, "least_squares", guard)
            found = self._race(minimizer, starts, 3 if last else 1 if first else 2, 1e-5 if last else 1e-3)
            if not found:
                raise ConvergenceError(
                    f"{model} solves none of the points from its starting values, {starts[0]}. "
                    "Give better ones with start=, and check the data's units."
                )
        return found

    def _finish(self, start: Values, guard: float) -> tuple[float, Values]:
        minimizer = self._minimizer(self._model, start, self._points, self._objective, guard)
        variables = minimizer.problem.variables
        optimum = minimizer.descend(variables.encode(start), 300, 1e-5 if minimizer.absolute else 1e-9)
        if minimizer.absolute:
            optimum = minimizer.polish(optimum.x, 60)
        return optimum.cost, self.plan.tied(start | variables.values(optimum.x))

    def fault(self, values: Values) -> str | None:
        try:
            return second_transition(self._model.fluid(values), *self.T_range)
        except LatticeosError as error:
            return str(error)

    def _run_unguarded(self) -> Values:
        """The best optimum, whatever transitions it has. Penalties help to find the way, but do not move the end."""
        _, values = min((self._finish(start, 0.0) for start in self._explore()), key=lambda optimum: optimum[0])
        if fault := self.fault(values):
            self.notes.append(f"accepted with {fault}: near there the model has phases that the fluid has not")
        return values

    def run(self) -> Values:
        if self._allow_second_transition:
            return self._run_unguarded()
        try:
            return self._run()
        except NoSolutionError:
            # Data of one kind, such as one isotherm, leave a transform free to wander where no guard brings it back.
            shape = [
                f"{part.name}.{key}"
                for part in composition_of(self._model).parts
                for key in parameters_of(part.cls)
                if part.cls.kind == "transform" and key not in part.cls.substance_constants
            ]
            if OBJECTIVES[self._objective][1] or not (held := [name for name in self.plan.free if name in shape]):
                raise
        self.plan = attrs.evolve(self.plan, free=[name for name in self.plan.free if name not in held])
        self.notes.append(
            f"{', '.join(held)}: held at starting values, as every optimum with them free had a second transition; "
            "the values may be far off away from these data: add saturation and supercritical data"
        )
        return self._run()

    def _run(self) -> Values:
        starts = self._explore()
        accepted: tuple[float, Values] | None = None
        rejected: list[tuple[float, str]] = []
        absolute = OBJECTIVES[self._objective][1]
        # The critical density jumps where a second critical point overtakes the first. A fit to it stalls at that
        # cliff, unless a guard keeps it away; but that guard can bias a fit, so try both.
        both = absolute and len(self._points.where("critical_density")) and len(self._model.terms) > 1
        for start, guards in itertools.product(starts, [_GUARDS, _GUARDS[1:]] if both else [_GUARDS]):
            for guard in guards:
                cost, start = self._finish(start, guard)
                if cost == math.inf or (accepted and cost >= accepted[0]):
                    break
                if not (fault := self.fault(start)):
                    accepted = cost, start
                    break
                rejected.append((cost, fault))
            if accepted and not rejected and not absolute:
                break  # the others were already worse by the same measure
        if accepted is None:
            raise NoSolutionError(
                f"every optimum of {self._model} was rejected: {min(rejected)[1] if rejected else 'no solution'}. "
                "Bound or fix some parameters, try another seed, or use a simpler model. To accept such an optimum "
                "with a warning, give allow_second_transition=True (--allow-second-transition)."
            )
        if rejected and min(rejected)[0] < accepted[0]:
            self.notes.append(f"a closer fit was rejected, as it has {min(rejected)[1]}")
        return accepted[1]

    def best_so_far(self) -> Values:
        """After an interruption. Terms that no stage has reached yet have their starting values."""
        values: Values = {}
        if self._latest:
            values, minimizer = self._latest
            values = values | (
                minimizer.problem.variables.values(minimizer.best.x) if minimizer.best.cost < math.inf else {}
            )
        missing = [
            part
            for part in composition_of(self._model).parts
            if any(f"{part.name}.{k}" not in values for k in parameters_of(part.cls))
        ]
        return self.plan.tied(self._starts(values, missing, 0)[0])
