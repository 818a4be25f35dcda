"""Curves of tie lines: distance and direction along one, and the tie lines between its nodes.

A curve is a `TieLines` whose tangents all point the way that it was followed, as continuation.py makes it. Along it the
coordinate `fixed_index` stays. An interval is the stretch from the node of that number to the next. A point within one
is predicted by a cubic and then solved for by Newton's method, so it is as exact as the nodes.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ...arrays import Array
from ...constants import R
from .system import System
from .tie_line_newton import solve_tie_lines
from .tie_lines import DENSITY, LN_P, LN_T, TieLines

Test: TypeAlias = Callable[[TieLines], Array]  # gives true or false for each tie line

NEAR_CRITICAL = 0.4  # a length of tie line below which a ln K is held, so that the trivial solution is out of reach
_LEAST_LN_K_SPEED = 0.1  # of the fastest coordinate's; a slower ln K would fix the others only loosely, and is not held
_LN_T_UNIT = 0.1  # Trouton's rule: along a boiling curve ln P changes about ten times as fast as ln T
_LN_TRACE_UNIT = 3  # beyond this size, a ln K or the shift is measured against itself
_INTERPOLATED = 3e-3  # the length below which a tie line within the leap over a critical point is not solved for
_SECTIONS = np.linspace(0, 1, 17)
_ROUNDS = 8  # of cutting an interval into those sections, which leaves 2e-10 of it
_SAMPLES = np.linspace(0, 1, 257)  # of a cubic; chords between them err 256^2 times less than the interval's own


def units_of_distance(coordinates: Array) -> Array:
    """Give how much of each coordinate counts as one unit of distance. The logarithm of a trace may move far."""
    units = np.maximum(abs(coordinates) / _LN_TRACE_UNIT, 1.0)
    units[DENSITY] = units[LN_P] = 1.0
    units[LN_T] = _LN_T_UNIT
    return np.asarray(units)


def leading_index(tie: TieLines, direction: Array) -> int:
    """Choose the coordinate to hold on the way from one tie line in this direction: mostly the fastest."""
    speeds = abs(direction) / units_of_distance(tie.coordinates)
    ln_K_speeds = speeds[: tie.n]
    if tie.length < NEAR_CRITICAL and ln_K_speeds.max() > _LEAST_LN_K_SPEED * speeds.max():
        return int(ln_K_speeds.argmax())
    return int(speeds.argmax())


def oriented(tie: TieLines, direction: Array) -> TieLines:
    """Give the tie line a tangent of unit length that points along `direction`, rather than against it."""
    tie = tie.copy()
    units = units_of_distance(tie.coordinates)
    scaled = tie.tangent / units
    tie.tangent[...] /= np.copysign(abs(scaled).max(), scaled @ (direction / units))
    return tie


def oriented_by(tie: TieLines, index: int, sign: float = 1.0) -> TieLines:
    """Orient the tie line so that one coordinate grows along it or, with a negative `sign`, falls."""
    return oriented(tie, sign * np.eye(len(tie.coordinates))[index])


def passes_critical_point(before: TieLines, after: TieLines) -> Array:
    """Tell whether a curve does so between these nodes. There every ln K changes its sign."""
    return np.asarray((before.ln_K * after.ln_K).sum(axis=0) < 0)


def _cubic(curve: TieLines, interval: int, shares: Array) -> tuple[TieLines, int]:
    """Interpolate by Hermite's cubic in the leading coordinate, whose index is also given."""
    first, second = curve[interval], curve[interval + 1]
    chord = second.coordinates - first.coordinates
    leading = leading_index(first, chord)

    def slope_at(tie: TieLines) -> Array:
        runs_with_chord = tie.tangent[leading] * chord[leading] > 0
        return np.asarray(tie.tangent * chord[leading] / tie.tangent[leading] if runs_with_chord else chord)

    start, end = slope_at(first), slope_at(second)
    coefficients = np.array([first.coordinates, start, 3 * chord - 2 * start - end, start + end - 2 * chord]).T
    ties = TieLines(first.rows[:, None] + np.outer(second.rows - first.rows, shares))
    ties.coordinates[...] = coefficients @ shares ** np.arange(4)[:, None]
    ties.tangent[...] = (coefficients[:, 1:] * [1, 2, 3]) @ shares ** np.arange(3)[:, None]
    ties.raw_potentials[...] = np.nan
    return ties, leading


def within_interval(system: System, curve: TieLines, fixed_index: int, interval: int, shares: Array) -> TieLines:
    """Give the tie lines at these shares of the way from a node to the next.

    Where Newton's method fails, the cubic's own stands, and `is_solved` is false. That is so next to a critical point,
    for a tie line that is shorter than about 1e-3.
    """
    guess, leading = _cubic(curve, interval, shares)
    found = solve_tie_lines(system, guess.z, guess.coordinates, fixed_index, leading)
    found.tangent[...] *= guess.tangent[leading] / found.tangent[leading]
    return TieLines(np.where(found.is_found, found.rows, guess.rows))


def bracket_change(
    system: System, curve: TieLines, fixed_index: int, interval: int, test: Test, at_first_node: bool
) -> TieLines:
    """Give two tie lines, next to each other, between which `test` first changes from what it is `at_first_node`."""
    shares = _SECTIONS
    for _ in range(_ROUNDS):
        ties = within_interval(system, curve, fixed_index, interval, shares)
        has_changed = test(ties) != at_first_node
        # The two ends have been judged before, and rounding must not overturn that.
        has_changed[0] = False
        has_changed[-1] = True
        after = int(has_changed.argmax())
        shares = shares[after - 1] + _SECTIONS * (shares[after] - shares[after - 1])
    return ties[after - 1 : after + 1]


def with_nodes_at_changes(system: System, curve: TieLines, fixed_index: int, test: Test) -> tuple[TieLines, Array]:
    """Give the curve with a new node wherever `test` changes, and the numbers of those nodes."""
    results = test(curve)
    intervals = np.flatnonzero(results[1:] != results[:-1])
    rows = curve.rows
    for interval in intervals[::-1]:
        node = bracket_change(system, curve, fixed_index, interval, test, results[interval])[0]
        rows = np.insert(rows, interval + 1, node.rows, axis=1)
    return TieLines(rows), intervals + 1 + np.arange(len(intervals))


def intervals_with(curve: TieLines, index: int, values: Array) -> tuple[Array, Array]:
    """Give each interval in which a coordinate passes one of the values, and the place of that value among them."""
    is_above = curve.coordinates[index][:, None] > values
    intervals, places = np.nonzero(is_above[1:] != is_above[:-1])
    return intervals, places


def _predicted_crossings(curve: TieLines, interval: int, index: int, values: Array) -> Array:
    """Give the coordinates at which the interval's cubic first has each of the values."""
    samples = _cubic(curve, interval, _SAMPLES)[0].coordinates
    misses = samples[index][:, None] - values
    before = ((misses[1:] > 0) != (misses[:-1] > 0)).argmax(axis=0)
    miss_before, miss_after = (misses[before + offset, np.arange(len(values))] for offset in (0, 1))
    share = np.nan_to_num(miss_before / (miss_before - miss_after))
    return np.asarray(samples[:, before] + share * (samples[:, before + 1] - samples[:, before]))


def crossings(system: System, curve: TieLines, fixed_index: int, index: int, values: Array) -> TieLines:
    """Give the tie lines at which a coordinate has one of the values, in the order of `intervals_with`; or NaN."""
    intervals, places = intervals_with(curve, index, values)
    starts = np.empty((len(curve.coordinates), len(intervals)))
    for interval in np.unique(intervals):
        own = np.flatnonzero(intervals == interval)
        starts[:, own] = _predicted_crossings(curve, interval, index, values[places[own]])
    starts[index] = values[places]
    found = solve_tie_lines(system, curve.z[:, intervals], starts, fixed_index, index)
    chords = np.diff(curve.coordinates)[index, intervals]
    found.tangent[...] *= chords / found.tangent[index]

    # Next to a critical point the cubic is right to about 1e-8, and rounding leaves Newton's method worse.
    is_short = abs(starts[: curve.n]).max(axis=0) < _INTERPOLATED
    is_near = is_short & passes_critical_point(curve[intervals], curve[intervals + 1])
    if is_near.any():
        found.rows[:, is_near] = _evaluated(system, curve[intervals[is_near]], starts[:, is_near]).rows
    return found


def _evaluated(system: System, neighbours: TieLines, coordinates: Array) -> TieLines:
    """Give tie lines at these very coordinates, with the feed's potentials. Their slopes are their neighbours'."""
    ties = neighbours.copy()
    ties.coordinates[...] = coordinates
    feed, new = (system.residual(ties.T, c) for c in ties.concentrations)
    pressure = R * ties.T * system.reduced_pressure(ties.concentrations[0], feed)
    ties.coordinates[LN_P] = np.log(pressure)  # so that the plane is exactly the feed's
    ties.packings[...] = feed.packing, new.packing
    ties.raw_potentials[...] = feed.gradient + system.molecules * (ties.ln_concentrations[0] + np.log(R * ties.T))
    return ties
