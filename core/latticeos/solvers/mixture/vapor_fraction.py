"""Equilibria that are given by their share of vapour, at a fixed T or P: a search over isothermal flashes.

Mostly a dew and a bubble point bracket the state. But the share need not fall steadily from one to the other: a
retrograde gas has two dew points, hydrogen comes out of a liquid on cooling, and a wet oil is never one liquid. So
whatever that bracket leaves is sought by flashes along the whole line, on the grid of line_scan.py.

The share also jumps where a phase merely begins to be called a liquid. A bracket that closes there holds no answer, so
each state is checked against its target.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, quiet
from ..search import narrow_bracket
from .bubble_dew import bubble_or_dew_points
from .equilibrium import Equilibrium, Outcome
from .flash_search import RESOLUTION, by_lever_rule, objective_of, state_in_bracket
from .line_scan import scan_grid
from .system import System
from .tp_flash import tp_flash

_SAME_FRACTION = 1e-6  # a search that ends further from its target has found a jump, not a zero
_FIRST_BUBBLE = 1e-9  # a vapour fraction that stands for 0, where two liquids boil
_SECTIONS = np.linspace(0, 1, 13)[1:-1, None]  # a zoom spans two of them, and so is sixfold
_STAGE = 16  # nodes that are flashed at once. Those far into the liquid cost the most, and are seldom needed.
_ZOOMS = 4  # which resolve a thousandth of a step of the grid
# Failures of a bubble point.
_MAY_BE_TWO_LIQUIDS = (Outcome.BOILS_AS_TWO_LIQUIDS, Outcome.TWO_LIQUIDS, Outcome.STAYS_SPLIT, Outcome.OTHER_BOUNDARY)
_HAS_NO_VAPOR = (Outcome.ONE_PHASE, Outcome.NO_ROOT, Outcome.TWO_LIQUIDS)  # failures of a dew point


class _Samples(NamedTuple):
    """Values of the T or P that is sought, and the vapour fraction less its target at each. Both are (node, state)."""

    unknown: Array
    deviation: Array

    def pick(self, index: Array) -> "_Samples":
        return _Samples(self.unknown[:, index], self.deviation[:, index])

    def nodes(self, rows: Array) -> "_Samples":
        """Give some nodes of each state."""
        return _Samples(*(np.take_along_axis(field, rows, axis=0) for field in self))

    def without_gaps(self) -> "_Samples":
        """Move the nodes whose flashes have failed to the end, so that their neighbours meet."""
        return self.nodes(np.argsort(np.isnan(self.deviation), axis=0, kind="stable"))


class _Lines(NamedTuple):
    """For each state an isotherm or isobar, a feed, and the vapour fraction that is sought."""

    system: System
    isothermal: bool
    fixed_values: Array
    z: Array
    target: Array

    def pick(self, index: Array) -> "_Lines":
        return self._replace(fixed_values=self.fixed_values[index], z=self.z[:, index], target=self.target[index])

    def saturated(self, *, bubble: bool, retrograde: bool = False) -> Equilibrium:
        return bubble_or_dew_points(
            self.system, self.fixed_values, self.z, isothermal=self.isothermal, bubble=bubble, retrograde=retrograde
        )

    def unknown_of(self, states: Equilibrium) -> Array:
        return np.where(states.outcome == Outcome.SOLVED, states.P if self.isothermal else states.T, np.nan)

    def flash(self, unknown: Array, index: Array) -> Equilibrium:
        T, P = (self.fixed_values[index], unknown) if self.isothermal else (unknown, self.fixed_values[index])
        return tp_flash(self.system, T, P, self.z[:, index])

    def deviation(self, found: Equilibrium, index: Array) -> Array:
        """A lone phase counts as all vapour or as none, by its label."""
        share = np.where(found.n_phases > 1, found.vapor_fraction, 1.0 - found.is_liquid[0])
        return np.asarray(share - self.target[index])

    def sampled(self, unknown: Array) -> _Samples:
        """Flash at these nodes, but for those that are NaN."""
        is_given = ~np.isnan(unknown)
        deviation = np.full(unknown.shape, np.nan)
        deviation[is_given] = objective_of(self.flash, self.deviation)(unknown[is_given], np.nonzero(is_given)[1])
        return _Samples(unknown, deviation)

    def from_gas(self, *parts: _Samples) -> _Samples:
        """Join samples, and sort them from the gas on. Nodes that are NaN come last."""
        samples = _Samples(*map(np.vstack, zip(*parts, strict=True)))
        return samples.nodes(np.argsort(samples.unknown if self.isothermal else -samples.unknown, axis=0))

    def solve_between(self, pair: _Samples) -> Equilibrium:
        """Give the state between two nodes of opposite deviation; NO_SUCH_FRACTION if only a label changes there."""
        objective = objective_of(self.flash, self.deviation)
        ends, values = narrow_bracket(objective, pair.unknown.copy(), pair.deviation.copy(), RESOLUTION)
        states = state_in_bracket(self.system, self.flash, ends, values)
        is_on_target = abs(states.vapor_fraction - self.target) < _SAME_FRACTION
        states.outcome[(states.outcome == Outcome.SOLVED) & ~is_on_target] = Outcome.NO_SUCH_FRACTION
        return states


def _no_such_fraction(lines: _Lines) -> Equilibrium:
    states = Equilibrium.empty(*lines.z.shape)
    states.outcome[:] = Outcome.NO_SUCH_FRACTION
    return states


def _first_zero(lines: _Lines, samples: _Samples) -> Equilibrium:
    """Try each change of sign in turn. One that cannot be narrowed may hold the answer, so it ends the search."""
    states = _no_such_fraction(lines)
    is_untried = samples.deviation[:-1] * samples.deviation[1:] <= 0
    while len(index := np.flatnonzero(is_untried.any(axis=0) & (states.outcome == Outcome.NO_SUCH_FRACTION))):
        first = is_untried[:, index].argmax(axis=0)
        is_untried[first, index] = False
        pair = samples.pick(index).nodes(np.array([first, first + 1]))
        states.put(index, lines.pick(index).solve_between(pair))
    return states


def _sections(first: Array, last: Array) -> Array:
    return np.asarray(first * (last / first) ** _SECTIONS)


def _zoomed(lines: _Lines, samples: _Samples) -> _Samples:
    """Sample finely around the split that comes nearest to the target, as the share may turn back between two nodes."""
    has_vapor_and_liquid = (samples.deviation > -lines.target) & (samples.deviation < 1 - lines.target)
    nearest = np.where(has_vapor_and_liquid, abs(samples.deviation), np.inf).argmin(axis=0)
    last = np.maximum((~np.isnan(samples.deviation)).sum(axis=0) - 1, 0)
    around = samples.nodes(np.clip([nearest - 1, nearest + 1], 0, last))
    around.deviation[:, ~has_vapor_and_liquid.any(axis=0)] = np.nan
    inner = np.where(has_vapor_and_liquid.any(axis=0), _sections(*around.unknown), np.nan)
    return lines.from_gas(around, lines.sampled(inner)).without_gaps()


def _nodes_of_whole_line(lines: _Lines, dew: Array, bubble: Array) -> _Samples:
    """Give the grid and the dew and bubble points, from the gas on. Only those points have their deviations yet."""
    retrograde = np.full(len(dew), np.nan)
    if len(index := np.flatnonzero(~np.isnan(dew) & np.isnan(bubble))):
        retrograde[index] = lines.unknown_of(lines.pick(index).saturated(bubble=False, retrograde=True))
    points = np.array([dew, retrograde, bubble])
    known = _Samples(points, np.where(np.isnan(points), np.nan, [[1.0], [1.0], [0.0]] - lines.target))

    s = scan_grid(lines.system, lines.isothermal)[:, None]
    grid = np.exp(s if lines.isothermal else -s)
    is_before_first_drop = grid < dew if lines.isothermal else grid > dew
    between_points = _sections(dew, np.where(np.isnan(bubble), retrograde, bubble))  # for a range between two nodes
    unknown = np.vstack([np.where(is_before_first_drop, np.nan, grid), between_points])
    return lines.from_gas(known, _Samples(unknown, np.full(unknown.shape, np.nan)))


def _on_whole_line(lines: _Lines, dew: Array, bubble: Array) -> Equilibrium:
    """Search from the gas on, given the T or P of the dew and bubble points as far as they exist."""
    nodes = _nodes_of_whole_line(lines, dew, bubble)
    states = _no_such_fraction(lines)
    for first in range(0, len(nodes.unknown), _STAGE):
        index = np.flatnonzero(states.outcome == Outcome.NO_SUCH_FRACTION)
        stage = slice(first, first + _STAGE)
        unknown, known_deviation = (field[stage, index] for field in nodes)
        flashed = lines.pick(index).sampled(np.where(np.isnan(known_deviation), unknown, np.nan))
        nodes.deviation[stage, index] = np.fmin(known_deviation, flashed.deviation)  # whichever is not NaN
        so_far = _Samples(*(field[: stage.stop, index] for field in nodes))
        states.put(index, _first_zero(lines.pick(index), so_far.without_gaps()))
        if not (states.outcome == Outcome.NO_SUCH_FRACTION).any():
            return states

    samples = nodes.without_gaps()
    index = np.arange(len(dew))
    for _ in range(_ZOOMS):
        left = np.flatnonzero(states.outcome[index] == Outcome.NO_SUCH_FRACTION)
        if not len(left):
            break
        index = index[left]
        samples = _zoomed(lines.pick(index), samples.pick(left))
        states.put(index, _first_zero(lines.pick(index), samples))
    return states


def _feed_alone(point: Equilibrium) -> Equilibrium:
    """Take the new phase away from a bubble or dew point."""
    return point._replace(rho=np.where(point.amount > 0, point.rho, np.nan))


def _partly_vaporized(lines: _Lines) -> Equilibrium:
    """Find the states whose targets lie strictly between 0 and 1."""
    dew = lines.saturated(bubble=False)
    bubble = lines.saturated(bubble=True)
    ends = np.array([lines.unknown_of(dew), lines.unknown_of(bubble)])
    states = _no_such_fraction(lines)

    # An azeotrope, or a fluid with a mere trace of another, boils at one point, where no flash can tell the share.
    width = abs(ends[0] / ends[1] - 1)
    if len(index := np.flatnonzero(width < RESOLUTION.tolerated)):
        liquid, vapor = _feed_alone(bubble.pick(index)), _feed_alone(dew.pick(index))
        states.put(index, by_lever_rule(lines.system, liquid, vapor, lines.target[index]))
    if len(index := np.flatnonzero(width >= RESOLUTION.tolerated)):
        pair = _Samples(ends, [[1.0], [0.0]] - lines.target).pick(index)
        states.put(index, lines.pick(index).solve_between(pair))

    has_no_point = np.isnan(ends).all(axis=0)
    never_splits = has_no_point & (dew.outcome == Outcome.ONE_PHASE)
    if len(index := np.flatnonzero((states.outcome != Outcome.SOLVED) & ~never_splits)):
        states.put(index, _on_whole_line(lines.pick(index), *ends[:, index]))
    is_explained = (states.outcome == Outcome.NO_SUCH_FRACTION) & has_no_point & np.isin(dew.outcome, _HAS_NO_VAPOR)
    states.outcome[is_explained] = dew.outcome[is_explained]
    return states


def _first_bubble(lines: _Lines) -> Equilibrium:
    """Find where a feed that is never one liquid begins to boil."""
    found = _partly_vaporized(lines._replace(target=np.full(len(lines.target), _FIRST_BUBBLE)))
    liquids = np.where(found.is_liquid, found.amount, 0.0)
    return found._replace(amount=liquids / liquids.sum(axis=0))


@quiet
def vapor_fraction_flash(
    system: System, fixed_values: Array, z: Array, fraction: Array, *, isothermal: bool
) -> Equilibrium:
    """Find the state of each feed z with this share of vapour. Of two such states, the one nearer to the gas."""
    lines = _Lines(system, isothermal, fixed_values, z, fraction)
    states = Equilibrium.empty(*z.shape)
    for share, bubble in ((0, True), (1, False)):
        if len(index := np.flatnonzero(fraction == share)):
            states.put(index, lines.pick(index).saturated(bubble=bubble))
    if len(index := np.flatnonzero((fraction > 0) & (fraction < 1))):
        states.put(index, _partly_vaporized(lines.pick(index)))
    if len(index := np.flatnonzero((fraction == 0) & np.isin(states.outcome, _MAY_BE_TWO_LIQUIDS))):
        boiling = _first_bubble(lines.pick(index))
        boils = np.flatnonzero((boiling.outcome == Outcome.SOLVED) & (boiling.n_phases > 2))
        states.put(index[boils], boiling.pick(boils))
        # The bubble point's own message would send the user here.
        is_unexplained = states.outcome[index] == Outcome.BOILS_AS_TWO_LIQUIDS
        has_failed = boiling.outcome == Outcome.UNCONVERGED
        states.outcome[index[is_unexplained]] = Outcome.TWO_LIQUIDS
        states.outcome[index[has_failed]] = Outcome.UNCONVERGED
    return states
