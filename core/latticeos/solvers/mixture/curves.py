"""Follow a curve of tie lines by continuation, and find points on it.

The method is Michelsen's (Fluid Phase Equilib. 4, 1980, 1): predict along the tangent, hold the coordinate that changes
fastest, and correct by Newton's method. Next to a critical point that coordinate is a ln K, so that the trivial
solution is out of reach. A curve is a `TieLines` whose tangents all point the way that it was followed.
"""

import enum
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ...arrays import Array
from ...constants import R
from .system import System
from .tie_line_newton import settle
from .tie_lines import DENSITY, LN_P, LN_T, SHIFT, TieLines, verdict_on

# Steps and errors are in the units of `_scales`.
_FIRST_STEP = 0.02
_LONGEST_STEP = 0.3
_SHORTEST_STEP = 1e-7
_AIMED_ERROR = 2e-3  # of the prediction
_WORST_ERROR = 0.25  # of the step; a greater correction may have leapt to another curve
_MAX_STEPS = 1500
_SLIGHT = 0.005  # a separation of two phases, as the tangent-plane test measures it
_HOPS = (0.01, 0.03, 0.1, 0.2)
_PROBES = (1e-3, 1e-2, 1e-4, 1e-5)  # steps from a three-phase point, to see on which side a curve is stable

_NEAR_CRITICAL = 0.4  # a length of tie line below which a ln K is held
_LEAP = 0.012  # the length from which a curve leaps over its critical point
_INTERPOLATED = 3e-3  # the length below which a tie line within that leap is interpolated
_LAST_LENGTH = 4e-3  # the length at which a curve that ends at its critical point does so
_BLURRED = 0.05  # or, if rounding stops it sooner, as with a long chain, the most that it may have
_SECTIONS = np.linspace(0, 1, 17)
_ROUNDS = 8  # of cutting an interval into those sections, which leaves 2e-10 of it
PURE = 1e-10  # a component with less than this mole fraction in both phases has run out


class Ending(enum.Enum):
    """Why a curve goes no further."""

    LIMIT = enum.auto()  # of temperature or pressure
    CRITICAL = enum.auto()
    PURE = enum.auto()
    THIRD_PHASE = enum.auto()
    KNOWN_CORNER = enum.auto()  # a three-phase point at which another part of the same envelope has ended
    LOST = enum.auto()


class Window(NamedTuple):
    """The temperatures and pressures within which a curve is followed."""

    T_min: float = 1.0
    T_max: float = 5000.0
    P_min: float = 1e-30
    P_max: float = 1e9

    def passed(self, tie: TieLines) -> tuple[int, float] | None:
        """The coordinate that lies outside, and its limit."""
        for index, low, high in ((LN_T, self.T_min, self.T_max), (LN_P, self.P_min, self.P_max)):
            if not low <= (value := np.exp(tie.coordinates[index])) <= high:
                return index, float(np.log(low if value < low else high))
        return None


class Path(NamedTuple):
    """A stable curve, with the reason for its end. `third` is ln c of the phase that ends it, if one does."""

    curve: TieLines
    ending: Ending
    third: Array | None = None


Test: TypeAlias = Callable[[TieLines], Array]


def _scales(coordinates: Array) -> Array:
    """How much of each coordinate counts as one unit of distance. The logarithm of a trace may move far."""
    scales = np.maximum(abs(coordinates) / 3, 1.0)
    scales[DENSITY] = scales[LN_P] = 1.0
    scales[LN_T] = 0.1
    return np.asarray(scales)


def _leading(tie: TieLines, direction: Array) -> int:
    """The coordinate to hold on the way from one tie line in this direction."""
    speeds = abs(direction) / _scales(tie.coordinates)
    if tie.length < _NEAR_CRITICAL and speeds[: tie.n].max() > 0.1 * speeds.max():
        return int(speeds[: tie.n].argmax())
    return int(speeds.argmax())


def heading(tie: TieLines, direction: Array) -> TieLines:
    """The tie line with a tangent of unit length that points along `direction`, rather than against it."""
    tie = TieLines(tie.rows.copy())
    scales = _scales(tie.coordinates)
    scaled = tie.tangent / scales
    tie.tangent[...] /= np.copysign(abs(scaled).max(), scaled @ (direction / scales))
    return tie


def axis(tie: TieLines, index: int) -> Array:
    """The direction in which only one coordinate grows."""
    return np.asarray(np.eye(len(tie.coordinates))[index])


def _advance(system: System, tie: TieLines, fixed: int, step: float) -> tuple[TieLines, float]:
    """The tie line one step further on, and by how much the prediction missed it."""
    predicted = tie.coordinates + step * tie.tangent
    found = settle(system, tie.z, predicted, fixed, _leading(tie, tie.tangent))
    error = (abs(found.coordinates - predicted) / _scales(predicted)).max()
    return heading(found, step * tie.tangent), float(error)


def _has_run_out(tie: TieLines) -> bool:
    """Whether the curve of a diagram is about to reach a pure component."""
    if tie.tangent[SHIFT] * tie.coordinates[SHIFT] <= 0 or abs(tie.coordinates[SHIFT]) < -np.log(PURE):
        return False
    first, second = tie.ln_concentrations[1]
    return bool((first - second) * np.sign(tie.coordinates[SHIFT]) > -np.log(PURE))


def _follow(system: System, start: TieLines, fixed: int, window: Window) -> Path:
    """Follow a curve whether it is stable or not. One of fixed composition passes through its critical points."""
    ties = [start]
    step = _FIRST_STEP
    for _ in range(_MAX_STEPS):
        tie = ties[-1]
        longest = int(abs(tie.ln_K).argmax())
        to_critical = -tie.ln_K[longest] / tie.tangent[longest] if tie.length < _NEAR_CRITICAL else np.inf
        taken = step
        if 0 < to_critical < np.inf:
            if fixed != SHIFT and tie.length < _LAST_LENGTH:
                return Path(TieLines.joined(ties), Ending.CRITICAL)
            may_leap = fixed == SHIFT and tie.length < _LEAP and step > to_critical
            taken = 2 * to_critical if may_leap else min(step, 0.6 * to_critical)
        following, error = _advance(system, tie, fixed, taken)
        if not error < min(_WORST_ERROR * taken, 5 * _AIMED_ERROR):
            step = 0.4 * min(step, taken)
            if step < _SHORTEST_STEP:
                is_critical = fixed != SHIFT and tie.length < _BLURRED and 0 < to_critical < np.inf
                return Path(TieLines.joined(ties), Ending.CRITICAL if is_critical else Ending.LOST)
            continue
        if limit := window.passed(following):
            last = crossings(system, TieLines.joined([tie, following]), fixed, limit[0], np.array([limit[1]]))
            return Path(TieLines.joined([*ties, last[last.is_found]]), Ending.LIMIT)
        ties.append(following)
        if fixed != SHIFT and _has_run_out(following):
            return Path(TieLines.joined(ties), Ending.PURE)
        step = min(taken * (_AIMED_ERROR / (error + 1e-12)) ** 0.5, 2 * step, _LONGEST_STEP)
    return Path(TieLines.joined(ties), Ending.LOST)


def _hop(system: System, tie: TieLines, fixed: int) -> TieLines | None:
    """A stable tie line a little further on, if there is one."""
    for step in _HOPS:
        landed, error = _advance(system, tie, fixed, step)
        if error < step and verdict_on(system, TieLines.joined([landed])).is_stable[0]:
            return landed
    return None


def follow_while_stable(system: System, start: TieLines, fixed: int, window: Window, hops: int = 3) -> Path:
    """Follow the curve on which the coordinate `fixed` stays, from a stable tie line along its tangent."""
    path = _follow(system, start, fixed, window)
    curve = path.curve
    is_unstable = verdict_on(system, curve).is_unstable
    is_unstable[0] = False  # it may be a three-phase point, where rounding decides
    if not is_unstable.any():
        return path
    last = int(is_unstable.argmax()) - 1
    edge = locate(system, curve, fixed, last, lambda ties: verdict_on(system, ties).is_unstable, False)
    stable_part = TieLines.joined([curve[: last + 1], edge[0]])
    third = verdict_on(system, edge[1:]).trial
    # A third phase so like one of the two means a split too shallow to resolve, as crossover models have.
    is_slight = hops > 0 and third.separation[0] < _SLIGHT
    if is_slight and (landed := _hop(system, heading(edge[0], edge[0].tangent), fixed)) is not None:
        rest = follow_while_stable(system, landed, fixed, window, hops - 1)
        return rest._replace(curve=TieLines.joined([stable_part, rest.curve]))
    return Path(stable_part, Ending.THIRD_PHASE, third.ln_concentrations[:, 0])


def stable_heading(system: System, tie: TieLines, fixed: int) -> TieLines | None:
    """A tie line of a three-phase point, heading the way on which the third phase is not more stable."""
    tie = heading(tie, tie.tangent)
    for step in _PROBES:
        sides = TieLines.joined(_advance(system, tie, fixed, signed)[0] for signed in (step, -step))
        is_unstable = verdict_on(system, sides).is_unstable
        if sides.is_found.all() and is_unstable[0] != is_unstable[1]:
            return heading(tie, -tie.tangent) if is_unstable[0] else tie
    return None


def _cubic(curve: TieLines, interval: int, shares: Array) -> tuple[TieLines, int]:
    """Hermite's interpolation between a node and the next, in the leading coordinate, whose index is also given."""
    first, second = curve[interval], curve[interval + 1]
    chord = second.coordinates - first.coordinates
    held = _leading(first, chord)
    start, end = (
        tie.tangent * chord[held] / tie.tangent[held] if tie.tangent[held] * chord[held] > 0 else chord
        for tie in (first, second)
    )
    powers = np.array([first.coordinates, start, 3 * chord - 2 * start - end, start + end - 2 * chord]).T
    ties = TieLines(first.rows[:, None] + np.outer(second.rows - first.rows, shares))
    ties.coordinates[...] = powers @ shares ** np.arange(4)[:, None]
    ties.tangent[...] = (powers[:, 1:] * [1, 2, 3]) @ shares ** np.arange(3)[:, None]
    ties.potentials_known[...] = np.nan
    return ties, held


def between(system: System, curve: TieLines, fixed: int, interval: int, shares: Array) -> TieLines:
    """The tie lines at these shares of the way from a node to the next.

    Those that are too near a critical point to be solved for are interpolated, and have no potentials.
    """
    guess, held = _cubic(curve, interval, shares)
    found = settle(system, guess.z, guess.coordinates, fixed, held)
    found.tangent[...] *= guess.tangent[held] / found.tangent[held]
    return TieLines(np.where(found.is_found, found.rows, guess.rows))


def locate(system: System, curve: TieLines, fixed: int, interval: int, test: Test, at_first: bool) -> TieLines:
    """Two tie lines, next to each other, between which `test` first changes from what it is at the first node."""
    shares = _SECTIONS
    for _ in range(_ROUNDS):
        ties = between(system, curve, fixed, interval, shares)
        has_changed = test(ties) != at_first
        has_changed[0] = False
        has_changed[-1] = True
        after = int(has_changed.argmax())
        shares = shares[after - 1] + _SECTIONS * (shares[after] - shares[after - 1])
    return ties[after - 1 : after + 1]


def with_changes(system: System, curve: TieLines, fixed: int, test: Test) -> tuple[TieLines, Array]:
    """The curve with a new node wherever `test` changes, and the places of those nodes."""
    results = test(curve)
    intervals = np.flatnonzero(results[1:] != results[:-1])
    rows = curve.rows
    for interval in intervals[::-1]:
        node = locate(system, curve, fixed, interval, test, results[interval])[0]
        rows = np.insert(rows, interval + 1, node.rows, axis=1)
    return TieLines(rows), intervals + 1 + np.arange(len(intervals))


def intervals_with(curve: TieLines, index: int, values: Array) -> tuple[Array, Array]:
    """Each interval in which a coordinate passes one of the values, and the place of that value among them."""
    is_above = curve.coordinates[index][:, None] > values
    intervals, places = np.nonzero(is_above[1:] != is_above[:-1])
    return intervals, places


def crossings(system: System, curve: TieLines, fixed: int, index: int, values: Array) -> TieLines:
    """The tie lines at which a coordinate has one of the values, in the order of `intervals_with`."""
    shares = np.linspace(0, 1, 257)
    intervals, places = intervals_with(curve, index, values)
    starts = np.empty((len(curve.coordinates), len(intervals)))
    for interval in np.unique(intervals):
        samples = _cubic(curve, interval, shares)[0].coordinates
        own = np.flatnonzero(intervals == interval)
        misses = samples[index][:, None] - values[places[own]]
        before = ((misses[1:] > 0) != (misses[:-1] > 0)).argmax(axis=0)
        first, second = (misses[before + offset, np.arange(len(own))] for offset in (0, 1))
        share = np.nan_to_num(first / (first - second))
        starts[:, own] = samples[:, before] + share * (samples[:, before + 1] - samples[:, before])
    starts[index] = values[places]
    found = settle(system, curve.z[:, intervals], starts, fixed, index)
    chords = np.diff(curve.coordinates)[index, intervals]
    found.tangent[...] *= chords / found.tangent[index]
    # Next to a critical point the cubic is right to about 1e-8, and rounding leaves Newton's method worse.
    is_leap = (curve.ln_K[:, intervals] * curve.ln_K[:, intervals + 1]).sum(axis=0) < 0
    if (is_near := is_leap & (abs(starts[: curve.n]).max(axis=0) < _INTERPOLATED)).any():
        found.rows[:, is_near] = _interpolated(system, curve[intervals[is_near]], starts[:, is_near]).rows
    return found


def _interpolated(system: System, neighbours: TieLines, coordinates: Array) -> TieLines:
    """Tie lines at these coordinates, unsolved. Their slopes are those of their neighbours."""
    ties = TieLines(neighbours.rows.copy())
    ties.coordinates[...] = coordinates
    feed, new = (system.residual(ties.T, c) for c in ties.concentrations)
    pressure = R * ties.T * system.reduced_pressure(ties.concentrations[0], feed)
    ties.coordinates[LN_P] = np.log(pressure)  # so that the plane is exactly the feed's
    ties.packings[...] = feed.packing, new.packing
    ties.potentials_known[...] = feed.gradient + system.molecules * (ties.ln_concentrations[0] + np.log(R * ties.T))
    return ties
