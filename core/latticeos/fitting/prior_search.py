"""The way to a fluid's optimum under a prior, and to the balance between the prior and the data."""

import contextlib
import math

import attrs
import numpy as np

from ..errors import ConvergenceError, InputError, NoSolutionError
from ..models import Model
from ..models.medium import constituent_of
from ..plugin_api.objectives import Objective
from .cold_guard import ColdGuardedPredictor
from .objectives import LEAST_SQUARES
from .plan import Plan
from .points import Points
from .posterior import Posterior
from .prior_variables import LEEWAY, Pull
from .problem import FitProblem
from .regression import Minimizer
from .search import Settings
from .stability import UNGUARDED, Guard
from .staged_search import Descent, StagedSearch
from .subjects import FluidSubject, Values

_SCREENING = Descent(12, 1e-2)  # only to rank the starts
_BALANCING = Descent(30, 1e-3)  # in each round; the final descent does the rest
_FIRST_SCATTER = 0.03  # so large that the first descents stay among ordinary fluids
_FASTEST_FALL = 5.0  # of the scatter in one round
_MOST_ROUNDS = 12
_SETTLED = 0.1  # in the logarithm of the scatter over the width
# The expected scatter and a width of 1 count as this many points, and so decide only where there are few.
_POINTS_FOR_SCATTER = 2.0
_POINTS_FOR_WIDTH = 4.0
_ROUGHLY = 0.01  # in standard deviations; how closely a start has the values that it is given
_TC_FACTORS = (1.0, 1.2, 1.5)  # a critical temperature that is guessed from few data tends to be low
_TIGHTENINGS = (3.0, 10.0, 30.0, 100.0)  # factors on the scatter, tried in turn against a second transition
_USUAL_TRIPLE_POINT = 0.4  # T/Tc, for a substance that states none
_COLD_PROBES = np.geomspace(0.95, 1.8, 16)  # times the triple point
_WARMEST_COLD_PROBE = 0.5  # T/Tc; above it the vapour pressure is not negligible


class PriorSearch(StagedSearch):
    """Finds the parameters that are likeliest under the data and a prior together.

    It starts from the most typical values, and so needs no stages and no random starts.

    The scatter of the data and the width of the prior are those that make the data likeliest, found by the iteration
    of MacKay, Neural Comput. 4, 415 (1992). A prior invites use beyond the data, so the fit is kept free of a second
    transition down to the triple point.
    """

    final = Descent(60, 1e-5)

    def __init__(self, subject: FluidSubject, plan: Plan, points: Points, settings: Settings) -> None:
        super().__init__(subject, plan, points, settings)
        assert plan.pull is not None
        self._expected = plan.pull
        self._population = plan.pull.population
        self._held = {name: plan.start_of(name) for name in self._population.names if name not in plan.free}
        self._optimum: Values = {}
        self._T_of_data = self._T_range
        substance = subject.data.substance
        T_triple = (substance and substance.T_triple) or _USUAL_TRIPLE_POINT * self._known.Tc
        self._T_range = (min(T_triple, self._T_of_data[0]), self._T_of_data[1])
        T_cold = self._T_range[0] * _COLD_PROBES
        self._T_cold = T_cold[T_cold < min(self._probes.T_liquid[0], _WARMEST_COLD_PROBE * self._known.Tc)]
        if settings.objective.function:
            raise InputError(
                f"the prior {self._population.name!r} cannot be weighed against an objective's own function: "
                "use least_squares or absolute, or fit without it by prior=False (--no-prior)"
            )

    def _guarded(self, model: Model, values: Values, points: Points, objective: Objective, guard: Guard) -> Minimizer:
        if not (guard.weight and len(self._T_cold)):
            return super()._guarded(model, values, points, objective, guard)
        predictor = ColdGuardedPredictor(model, points, self._substance, objective, guard, self._probes, self._T_cold)
        return self._minimizer(predictor, values, points, objective)

    def fault(self, values: Values) -> str | None:
        """Every example of a prior has a critical point, so the lack of one is a fault too."""
        if fault := super().fault(values):
            return fault
        return None if constituent_of(self._model.fluid(values)).phase_map.critical else "no stable critical point"

    def _typical(self, wanted: Values, tolerance: float) -> Values:
        """All parameters, the prior's at their likeliest."""
        start = {name: self.plan.start_of(name) for name in self.plan.specs}
        return start | self._population.most_typical(wanted | self._held, tolerance) | self._held

    def _first_start(self) -> Values:
        return self._typical({}, LEEWAY)

    def _refuse_atypical_values(self) -> None:
        """Raise if parameters are tied, or are fixed at values that no place in the population has."""
        found = self._population.most_typical(self._held, LEEWAY)
        spread = dict(zip(self._population.names, self._population.spread, strict=True))
        missed = [name for name, x in self._held.items() if not abs(found[name] - x) < _ROUGHLY * spread[name]]
        refused = list(self.plan.ties) or missed
        if refused:
            raise InputError(
                f"the prior {self._population.name!r} cannot hold {', '.join(refused)} as given: "
                "check the values, fix fewer parameters, or fit without it by prior=False (--no-prior)"
            )

    def _starts(self) -> list[Values]:
        """Typical values with the critical constants that the data suggest, and with any that the user gives."""
        wishes: list[Values] = []
        for factor in _TC_FACTORS:
            known = self._known._replace(Tc=factor * self._known.Tc)
            constants = {
                f"{term}.{key}": getattr(known, constant)
                for term, cls in self._model.terms.items()
                for key, constant in cls.substance_constants.items()
            }
            if (wish := constants | self._held) not in wishes:
                wishes.append(wish)
        if self.plan.given.keys() & self.plan.free:
            wishes.append(wishes[0] | self.plan.given)
        return [self._typical(wish, LEEWAY) for wish in wishes]

    def _under(self, pull: Pull, values: Values) -> Minimizer:
        """Put this pull into the plan, and return a least-squares minimizer of the thinned points under it."""
        self.plan = attrs.evolve(self.plan, pull=pull)
        return self._guarded(self._model, values, self._few, LEAST_SQUARES, UNGUARDED)

    def _rebalanced(self, pull: Pull, posterior: Posterior) -> Pull:
        """One step of MacKay's iteration. Each variance is a sum of squares over its degrees of freedom."""
        squares = posterior.squares + _POINTS_FOR_SCATTER * self._expected.scatter**2
        n_solved = posterior.solved_share * len(self._points)  # the thinned points stand for all
        freedom = max(n_solved - posterior.n_determined, 0.0)
        scatter = math.sqrt(squares / (freedom + _POINTS_FOR_SCATTER))
        n_known = posterior.n_determined + posterior.n_held
        width = math.sqrt((posterior.steps @ posterior.steps + _POINTS_FOR_WIDTH) / (n_known + _POINTS_FOR_WIDTH))
        return attrs.evolve(pull, scatter=max(scatter, pull.scatter / _FASTEST_FALL), width=max(width, 1.0))

    def _balance(self) -> Values:
        """The least-squares optimum. It leaves the plan with the pull that the data call for."""
        typical_weight = float(np.sqrt(np.mean(self._points.weight**2)))
        pull = attrs.evolve(self._expected, scatter=_FIRST_SCATTER * typical_weight)
        starts = self._starts()
        minimizer = self._under(pull, starts[0])
        variables = minimizer.problem.variables
        optima = [minimizer.descend(variables.encode(start), *_SCREENING) for start in starts]
        cost, x = min(optima, key=lambda optimum: optimum.cost)
        if cost == math.inf:
            raise ConvergenceError(
                f"{self._model} solves none of the points with values typical of the prior "
                f"{self._population.name!r}: check the data's units, and the critical constants"
            )
        for _ in range(_MOST_ROUNDS):
            assert isinstance(minimizer.problem, FitProblem)
            new = self._rebalanced(pull, Posterior.of(minimizer.problem, x, pull))
            change = new.scatter / new.width * pull.width / pull.scatter  # the optimum depends on their ratio alone
            is_settled = abs(math.log(change)) < _SETTLED
            pull = new
            minimizer = self._under(pull, starts[0])
            if is_settled:
                break
            x = minimizer.descend(x, *_BALANCING).x
        return starts[0] | variables.values(x)

    def _explore(self) -> list[Values]:
        return [self._optimum]

    def run(self) -> Values:
        self._refuse_atypical_values()
        self._optimum = self._balance()
        if self._settings.allow_second_transition:
            return self._best_optimum()
        if len(self._T_cold):
            with contextlib.suppress(NoSolutionError):
                return self._best_sound_optimum()
        # The data come first: no closeness to them is given up for temperatures that they do not cover.
        T_triple = self._T_range[0]
        self._T_range = self._T_of_data
        self._T_cold = np.empty(0)
        values = self._sound_by_a_firmer_prior()
        self._T_range = (T_triple, self._T_of_data[1])
        if fault := self.fault(values):
            self.notes.append(f"below its data the fit has {fault}: do not use it there, or add colder data")
        return values

    def _sound_by_a_firmer_prior(self) -> Values:
        """The prior is made firmer only as far as it must be."""
        try:
            return self._best_sound_optimum()
        except NoSolutionError as error:
            refusal = error
        balanced = self.plan.pull
        assert balanced is not None
        self._optimum = self._starts()[0]
        for factor in _TIGHTENINGS:
            self.plan = attrs.evolve(self.plan, pull=attrs.evolve(balanced, scatter=factor * balanced.scatter))
            try:
                values = self._best_sound_optimum()
            except NoSolutionError:
                continue
            self.notes.append(
                f"the prior was made {factor:g} times firmer, as a closer fit had a second transition; "
                "allow_second_transition would accept that"
            )
            return values
        raise NoSolutionError(
            f"these data leave too much to the prior {self._population.name!r}, whose fluids are unlike this one: "
            f"add data of another kind, such as a liquid density beside a vapour pressure. As it is, {refusal}"
        ) from None

    def best_so_far(self) -> Values:
        return self._first_start() | self._values_reached()
