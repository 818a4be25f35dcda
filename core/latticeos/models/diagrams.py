"""P-x-y and T-x-y diagrams of two fluids: which rows of their curves are given, and what is marked on them."""

import itertools
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from ..arrays import Array, quiet
from ..errors import ConvergenceError, ExtrapolationWarning, InputError, NoSolutionError, SupercriticalError, warn
from ..solvers.mixture.binary_diagram import Branch, Regions, ThreePhases, reversed_curve, two_phase_regions
from ..solvers.mixture.curves import Ending, Window, crossings, intervals_with, with_changes
from ..solvers.mixture.equilibrium import Equilibrium, Outcome
from ..solvers.mixture.tie_lines import LN_P, LN_T, SHIFT, TieLines, as_equilibrium, joins_two_liquids
from . import failures
from .equilibria import find_phases, on_boundary
from .medium import Medium
from .ranges import check_phases, check_range
from .requests import Failure, describe, numbers
from .results import Coexistence, coexistence

MAX_POINTS = 2000
USUAL_P_MAX = 1e8  # beyond it most models split most mixtures, and few data say whether they should
_COLDEST = 0.4  # of the higher critical temperature: about where the heavier component would freeze
_BELOW_BOILING = 0.9  # of the lower boiling point
_LEAP = 4.0  # spacings of x. If y, T or P changes by more from row to row, further rows go between.
_CROWDED = 0.1  # spacings of x; closer rows would look like one


class ThreePhaseLine(NamedTuple):
    """Three phases in equilibrium, by rising fraction of the first component. `x` has a row for each."""

    T: float
    P: float
    x: Array
    rho: Array


@attrs.frozen(eq=False)
class PhaseDiagram(Coexistence):
    """Tie lines, a row each. A row of NaN parts the branches; those with a vapour come first, by rising x.

    two_liquids: for each row, whether the "vapor" is a second liquid.
    azeotropes, critical_points: a `Coexistence` for each. A critical point is extrapolated, to about 1e-5.
    """

    two_liquids: Array
    azeotropes: list[Coexistence]
    critical_points: list[Coexistence]
    three_phase_lines: list[ThreePhaseLine]


def joined(parts: list[Equilibrium]) -> Equilibrium:
    """One after the other, with a state of NaN between them."""
    gap = Equilibrium.empty(parts[0].fractions.shape[1], 1, n_phases=2)
    pieces = [piece for part in parts for piece in (gap, part)][1:]
    return Equilibrium(*(np.concatenate(fields, axis=-1) for fields in zip(*pieces, strict=True)))


def _with_liquid_as_feed(branch: Branch) -> Branch:
    """The feed is the denser phase, whose composition rises from the first node to the last."""
    # Far up in pressure the packings may change places, so the end that is nearer to the gas decides.
    is_bubble = branch.curve.is_bubble[(branch.curve.P / branch.curve.T).argmin()]
    curve = branch.curve if is_bubble else branch.curve.swapped()
    if curve.coordinates[SHIFT, 0] <= curve.coordinates[SHIFT, -1]:
        return Branch(curve, branch.endings)
    return Branch(reversed_curve(curve), branch.endings[::-1])


def _three_phase_line(phases: ThreePhases) -> ThreePhaseLine:
    c = np.exp(phases.ln_concentrations[np.argsort(phases.ln_concentrations @ [1, -1])])
    return ThreePhaseLine(phases.T, phases.P, c / c.sum(axis=1, keepdims=True), c.sum(axis=1))


class Diagram:
    """`name` is the condition that is fixed. `limit` is the highest P of an isotherm, or the lowest T of an isobar."""

    def __init__(
        self, medium: Medium, components: Mapping[str, Any], name: str, value: Any, points: int, limit: Any
    ) -> None:
        self.medium = medium
        self.components = components
        self.name = name
        self.points = points
        self.isothermal = name == "T"
        self.fixed = LN_T if self.isothermal else LN_P
        self.what = "P-x-y diagram" if self.isothermal else "T-x-y diagram"
        if len(medium.names) != 2 or np.ndim(value):
            raise InputError(f"a {self.what} is of two components at one {name}")
        if not isinstance(points, int | np.integer) or not 2 <= points <= MAX_POINTS:
            raise InputError(f"points must be a whole number from 2 to {MAX_POINTS}, not {points!r}")
        self.value = positive(name, value)
        self.boiling = self._boiling_points()
        self.window = self._window(limit)
        self.from_pure = (
            self.window._replace(P_max=Window().P_max) if self.isothermal and limit is None else self.window
        )
        self.azeotropes: list[Coexistence] = []
        self.critical_points: list[Coexistence] = []

    def _boiling_points(self) -> Equilibrium:
        """Of the second component and of the first, with NaN for one that does not boil."""
        method = on_boundary(isothermal=self.isothermal, bubble=True)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ExtrapolationWarning)  # `run` warns once, of all rows
            found = find_phases(self.medium, method, self.what, "nan", {self.name: self.value}, np.eye(2)[::-1])
        return found._replace(
            **{name: getattr(found, name)[:2] for name in ("rho", "fractions", "amount", "is_liquid")}
        )

    def _window(self, limit: Any) -> Window:
        if self.isothermal:
            return Window(T_min=0.0, T_max=np.inf, P_max=USUAL_P_MAX if limit is None else positive("P_max", limit))
        if limit is not None:
            return Window(T_min=positive("T_min", limit), P_min=0.0, P_max=np.inf)
        critical = [point.T for each in self.medium.constituents if (point := each.phase_map.critical)]
        T_min = np.nanmin([_COLDEST * max(critical, default=300.0), *(_BELOW_BOILING * self.boiling.T)])
        return Window(T_min=float(T_min), P_min=0.0, P_max=np.inf)

    def _is_in_window(self, states: Equilibrium) -> Array:
        window = self.from_pure
        return np.asarray((states.P >= window.P_min) & (states.P <= window.P_max) & (states.T >= window.T_min))

    def _states(self, ties: TieLines) -> Equilibrium:
        states = as_equilibrium(ties, True, joins_two_liquids(self.medium.system, ties))
        (states.T if self.isothermal else states.P)[:] = self.value
        return states

    def _rows(self, branch: Branch, azeotropes: Array) -> TieLines:
        """The tie lines at evenly spaced x; and the curve's own nodes, where those would not show its shape."""
        curve = branch.curve
        x = np.linspace(0, 1, self.points)[1:-1]
        shifts = np.log(x / (1 - x))
        even = crossings(self.medium.system, curve, self.fixed, SHIFT, shifts)
        intervals = intervals_with(curve, SHIFT, shifts)[0][even.is_found]
        even = even[even.is_found]
        nodes = curve.coordinates[SHIFT]
        shares = (even.coordinates[SHIFT] - nodes[intervals]) / np.diff(nodes)[intervals]
        order = np.argsort(np.r_[np.arange(len(curve)), intervals + shares.clip(1e-9, 1 - 1e-9)])
        ties = TieLines.joined([curve, even])[order]

        is_kept = (order >= len(curve)) | np.isin(order, [0, *azeotropes, len(curve) - 1])
        kept = np.flatnonzero(is_kept)
        x, y = (c[0] / c.sum(axis=0) for c in ties.concentrations)
        level = ties.P if self.isothermal else ties.T
        rises = np.diff(ties.coordinates[SHIFT]) > 0
        for first, last in itertools.pairwise(kept):
            is_open_end = (first == 0 and branch.endings[0] != Ending.PURE) or (
                last == kept[-1] and branch.endings[1] != Ending.PURE
            )
            leap = max(abs(y[last] - y[first]), abs(level[last] - level[first]) / np.ptp(level))
            if is_open_end or leap > _LEAP / self.points or not rises[first:last].all():
                is_kept[first:last] = True
        # Next to a pure component the nodes crowd together, as they are evenly spaced in ln x.
        moves = abs(np.diff([x, y, level / np.ptp(level)], prepend=0.0)).max(axis=0)
        is_kept &= np.diff(np.floor(np.nan_to_num(moves).cumsum() * self.points / _CROWDED), prepend=0.0) > 0
        is_kept[kept] = True
        return ties[is_kept]

    def _critical_point(self, last: TieLines) -> Coexistence:
        """Midway between the phases of a very short tie line."""
        middle = TieLines(last.rows.copy())
        longest = int(abs(last.ln_K[:, 0]).argmax())
        # T and P are even functions of the tie line's length.
        middle.coordinates[LN_T:] -= 0.5 * last.ln_K[longest] * last.tangent[LN_T:] / last.tangent[longest]
        c = last.concentrations.mean(axis=0)
        states = self._states(middle)
        states.rho[:] = c.sum(axis=0)
        states.fractions[:] = c / c.sum(axis=0)
        return coexistence(self.medium, states.pick(np.array(0)))

    def _branch(self, branch: Branch) -> Equilibrium:
        """The rows of a branch. Its azeotropes and critical points are noted."""
        branch = _with_liquid_as_feed(branch)
        curve, places = with_changes(self.medium.system, branch.curve, self.fixed, lambda t: t.ln_K[0] > t.ln_K[1])
        self.azeotropes += [
            coexistence(self.medium, self._states(curve[[place]]).pick(np.array(0))) for place in places
        ]
        ties = self._rows(branch._replace(curve=curve), places)
        if len(ties) == 1:  # it runs from a pure component to a third phase that hardly dissolves
            ties = ties[[0, 0]]
        states = self._states(ties)
        for end, ending in zip((0, -1), branch.endings, strict=True):
            if ending == Ending.CRITICAL:
                self.critical_points.append(self._critical_point(ties[[end]]))
            pure = self.boiling.pick(np.array([int(ties.coordinates[SHIFT, end] > 0)]))
            if ending == Ending.PURE and pure.outcome[0] == Outcome.SOLVED:
                states.put(np.array([end]), pure)
        return states

    def _refuse(self, regions: Regions) -> None:
        subject = f"{self.what} at {describe({self.name: self.value})}"
        if self.isothermal and self.value >= min(self.medium.temperature_limits):
            cause = failures.of_outcome(self.medium, Failure(Outcome.NO_ROOT, {"T": self.value}, []))
            raise type(cause)(f"{subject}: {cause}")
        if regions.is_one_phase:
            raise SupercriticalError(
                f"{subject}: it lies beyond the critical region of every composition that was tried"
            )
        if not regions.is_complete:
            raise ConvergenceError(f"{subject}: {failures.CAUSES[Outcome.UNCONVERGED][1]}")
        reach = (
            f"below P_max = {self.window.P_max:.6g} Pa"
            if self.isothermal
            else f"above T_min = {self.window.T_min:.6g} K"
        )
        raise NoSolutionError(f"{subject}: no two phases were found {reach}")

    @quiet
    def run(self) -> PhaseDiagram:
        boiling = self.boiling.pick(np.flatnonzero(self._is_in_window(self.boiling)))
        regions = two_phase_regions(
            self.medium.system, self.value, self.isothermal, boiling, self.window, self.from_pure
        )
        if not regions.branches:
            self._refuse(regions)
        if not regions.is_complete:
            warn(
                f"the {self.what} at {describe({self.name: self.value})} is not whole: a curve could not be followed "
                "to its end. Use flash to see what lies beyond it."
            )
        parts = [self._branch(branch) for branch in regions.branches]
        states = joined(sorted(parts, key=lambda part: (part.is_liquid[1].all(), part.fractions[0, 0].mean())))
        check_range(self.medium, states.T, states.P, states.fractions[0] > 0)
        check_phases(self.medium, states, self.components)
        return PhaseDiagram(
            **attrs.asdict(coexistence(self.medium, states), recurse=False),
            two_liquids=states.is_liquid[1],
            azeotropes=self.azeotropes,
            critical_points=self.critical_points,
            three_phase_lines=[_three_phase_line(phases) for phases in regions.three_phases],
        )


def positive(name: str, value: Any) -> float:
    """One temperature or pressure."""
    unit = "K" if name.startswith("T") else "Pa"
    number = numbers(name, value)
    if number.ndim or not 0 < number < np.inf:
        raise InputError(f"{name} must be one finite number above 0 {unit}, not {repr(value)[:80]}")
    return float(number)
