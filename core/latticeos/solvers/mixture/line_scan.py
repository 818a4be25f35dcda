"""Find where feeds stop being stable along isotherms or isobars.

The tangent-plane test is run on a grid. Its trial phases start Newton's method, and it then judges each answer. Places
on a line are measured by s, which is ln P on an isotherm and -ln T on an isobar: either way the gas lies at low s.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from .feed import homogeneous_feed
from .system import System
from .tangent_plane import feed_verdict
from .tie_line_newton import settle
from .tie_lines import LN_P, LN_T, SHIFT, TieLines, coordinates_of, joins_two_liquids, plane_of, verdict_on

_ON_ISOTHERM = np.log([1e-60, 1e-35, 1e-20, 1e-8, 1e-2, 10, 1e3, 1e4, 3e4, *np.geomspace(1e5, 1e9, 33)])
_ON_ISOBAR = -np.log(np.geomspace(1500, 10, 48))
_COLDEST = -np.log([7.0, 4.0, 2.0])  # searched only for boiling, as of helium: nearly all liquids split down there
_SECTIONS = np.linspace(0, 1, 9)
_BOILING_ROUNDS = 4
_EDGE_ROUNDS = 6
_SAME_PLACE = 1e-4  # in s. Next to a critical point the test sees a split only this far inside its boundary.


class Nodes(NamedTuple):
    """The test at places on the lines: a row of places for each entry of `line`."""

    line: Array
    s: Array
    is_unstable: Array
    ln_feed: Array  # of the concentrations, with the components first
    ln_trial: Array


class Edges(NamedTuple):
    """Intervals of s that have one stable end and one unstable end."""

    line: Array
    stable: Array
    unstable: Array

    def pick(self, index: Array) -> "Edges":
        return Edges(*(field[index] for field in self))


class Boundaries(NamedTuple):
    """Tie lines that start from the feeds, each on one of the lines."""

    line: Array
    s: Array
    rows: Array  # of `TieLines`
    is_stable: Array
    is_unstable: Array  # neither, if the test failed
    is_bubble: Array
    is_rising: Array  # whether the feed is one phase on the side of greater s
    two_liquids: Array
    is_dense: Array  # whether the lighter phase resembles a liquid, and compression deepens the split

    def pick(self, index: Array) -> "Boundaries":
        return Boundaries(*(field[..., index] for field in self))


def _isobar_grid(s_min: float) -> Array:
    """Begin no hotter than the models are trusted: beyond that they can have splits that no real mixture has."""
    return np.unique(np.maximum(_ON_ISOBAR, s_min))


class LineScan:
    """One line for each `fixed` T or P and feed z. `found` grows with each attempt."""

    def __init__(self, system: System, fixed: Array, z: Array, isothermal: bool) -> None:
        self.system = system
        self.fixed = fixed
        self.z = z
        self.isothermal = isothermal
        self.held = LN_T if isothermal else LN_P
        lines = np.arange(len(fixed))
        self.s_min = -np.inf if isothermal else -np.log(system.T_trusted)
        grid = np.tile(_ON_ISOTHERM if isothermal else _isobar_grid(self.s_min), (len(fixed), 1))
        colder = np.tile(_COLDEST[: 0 if isothermal else None], (len(fixed), 1))
        boiling, ln_roots = self._pseudo_boiling(np.hstack([grid, colder]))
        self.nodes = self._test(lines, np.sort(np.hstack([grid, boiling])))
        self.edges, next_to_edges = _edges(self.nodes)

        # A nearly pure feed, or an azeotrope, has both of its phases in its two roots there.
        T, P = self._conditions(lines, boiling[:, 0])
        gas, liquid = ln_roots[..., 0], ln_roots[..., 1]
        starts = [coordinates_of(T, P, gas, liquid), coordinates_of(T, P, liquid, gas)]
        lines_at_edges, starts_at_edges = self._starts(self.nodes, next_to_edges)
        all_lines = np.concatenate([lines, lines, lines_at_edges])
        self.found = self._judged(all_lines, self._settled(all_lines, np.hstack([*starts, starts_at_edges])))

    def _conditions(self, line: Array, s: Array) -> tuple[Array, Array]:
        return (self.fixed[line], np.exp(s)) if self.isothermal else (np.exp(-s), self.fixed[line])

    def _pseudo_boiling(self, s: Array) -> tuple[Array, Array]:
        """Two close places between which the unsplit feed's density leaps, or rises most steeply; and ln c at both.

        A leap lies within the two-phase range, however narrow that is.
        """
        lines = np.arange(len(s))
        for _ in range(_BOILING_ROUNDS + 1):
            line = np.repeat(lines, s.shape[1])
            rho = homogeneous_feed(self.system, *self._conditions(line, s.ravel()), self.z[:, line]).rho.reshape(
                s.shape
            )
            steepest = np.nan_to_num(np.diff(rho)).argmax(axis=1)[:, None] + [0, 1]
            ends = np.take_along_axis(s, steepest, axis=1)
            s = ends[:, :1] + _SECTIONS * np.diff(ends)
        return ends, np.log(self.z)[:, :, None] + np.log(np.take_along_axis(rho, steepest, axis=1))

    def _test(self, lines: Array, s: Array) -> Nodes:
        line = np.repeat(lines, s.shape[1])
        T, P = self._conditions(line, s.ravel())
        z = self.z[:, line]
        feed, verdict = feed_verdict(self.system, T, P, z)
        is_unstable = verdict.is_unstable | (verdict.is_stable & ~feed.is_convex)
        ln_feed = np.log(feed.rho) + np.log(z)
        # The test leaves out absent components; Newton's method finds their K in one step.
        ln_trial = np.where(verdict.trial.ln_concentrations == -np.inf, ln_feed, verdict.trial.ln_concentrations)
        shape = (len(z), *s.shape)
        return Nodes(lines, s, is_unstable.reshape(s.shape), ln_feed.reshape(shape), ln_trial.reshape(shape))

    def _starts(self, nodes: Nodes, chosen: Array) -> tuple[Array, Array]:
        line = nodes.line[np.nonzero(chosen)[0]]
        T, P = self._conditions(line, nodes.s[chosen])
        return line, coordinates_of(T, P, nodes.ln_feed[:, chosen], nodes.ln_trial[:, chosen])

    def _settled(self, line: Array, starts: Array) -> TieLines:
        return settle(self.system, self.z[:, line], starts, SHIFT, self.held)

    def _judged(self, line: Array, ties: TieLines) -> Boundaries:
        s = ties.coordinates[LN_P] if self.isothermal else -ties.coordinates[LN_T]
        kept = np.flatnonzero(ties.is_found & ties.is_convex & (self.s_min < s) & (s < _ON_ISOTHERM[-1]))
        labels = [line[kept], np.round(s[kept], 9), np.round(ties.ln_K[0, kept], 4)]
        kept = kept[np.unique(labels, axis=1, return_index=True)[1]]  # many starts lead to one tie line
        ties = ties[kept]
        verdict = verdict_on(self.system, ties)
        by_P, by_T = ties.distance_slopes
        return Boundaries(
            line=line[kept],
            s=s[kept],
            rows=ties.rows,
            is_stable=verdict.is_stable,
            is_unstable=verdict.is_unstable,
            is_bubble=ties.is_bubble,
            is_rising=by_P > 0 if self.isothermal else by_T < 0,
            two_liquids=joins_two_liquids(self.system, ties),
            is_dense=(by_P < 0) & self.system.resembles_liquid(ties.T, plane_of(ties).light),
        )

    def add(self, line: Array, ties: TieLines) -> None:
        """Judge tie lines that lie on these lines, and keep them."""
        pairs = zip(self.found, self._judged(line, ties), strict=True)
        self.found = Boundaries(*(np.concatenate(pair, axis=-1) for pair in pairs))

    def _attempt(self, nodes: Nodes, chosen: Array) -> None:
        line, starts = self._starts(nodes, chosen)
        if len(line):
            self.add(line, self._settled(line, starts))

    def attempt_from_all_nodes(self, is_wanted: Array) -> None:
        """Start also from deep inside the unstable ranges, since a stable range may lie between two nodes."""
        self._attempt(self.nodes, self.nodes.is_unstable & is_wanted[:, None])

    def meets_two_liquids(self, T_min: Array) -> Array:
        """Whether each line has a node, above its T_min, at which the feed is a liquid that sheds another."""
        nodes = self.nodes
        line = np.nonzero(nodes.is_unstable)[0]
        T, _ = self._conditions(line, nodes.s[nodes.is_unstable])
        is_counted = T > T_min[line]
        for ln_c in (nodes.ln_feed, nodes.ln_trial):
            is_counted &= self.system.is_liquid(T, np.exp(ln_c[:, nodes.is_unstable]), is_alone=False)
        return np.asarray(np.bincount(line[is_counted], minlength=len(self.fixed)) > 0)

    def is_explained(self, edges: Edges) -> Array:
        """Whether a stable boundary has been found within each edge."""
        found = self.found.pick(self.found.is_stable)
        is_rising = edges.stable > edges.unstable
        low, high = np.sort([edges.stable, edges.unstable], axis=0)
        spacing = 1e4  # more than the range of s, so that one sorted array serves all lines and both directions
        keys = np.sort((2 * found.line + found.is_rising) * spacing + found.s)
        offsets = (2 * edges.line + is_rising) * spacing
        first, last = np.searchsorted(keys, [offsets + low - _SAME_PLACE, offsets + high + _SAME_PLACE])
        return np.asarray(last > first)

    def close_in(self, edges: Edges) -> None:
        """Narrow each edge until Newton's method, which starts at its unstable end, cannot stray."""
        for _ in range(_EDGE_ROUNDS):
            edges = edges.pick(~self.is_explained(edges))
            if not len(edges.line):
                return
            nodes = self._test(edges.line, edges.stable[:, None] + np.outer(edges.unstable - edges.stable, _SECTIONS))
            is_beyond = np.cumsum(nodes.is_unstable, axis=1) > 0
            edges, next_to_edges = _edges(nodes._replace(is_unstable=is_beyond))
            self._attempt(nodes, next_to_edges)


def _edges(nodes: Nodes) -> tuple[Edges, Array]:
    """The edges between neighbouring nodes, and a mask of their unstable ends."""
    is_unstable = nodes.is_unstable
    has_root = np.isfinite(nodes.ln_feed[0])
    row, first = np.nonzero((is_unstable[:, 1:] != is_unstable[:, :-1]) & has_root[:, 1:] & has_root[:, :-1])
    unstable = np.where(is_unstable[row, first], first, first + 1)
    stable = np.where(is_unstable[row, first], first + 1, first)
    is_end = np.zeros_like(is_unstable)
    is_end[row, unstable] = True
    return Edges(nodes.line[row], nodes.s[row, stable], nodes.s[row, unstable]), is_end


def nearest_to_gas(found: Boundaries, n_lines: int) -> Boundaries:
    """Of each line the boundary of least s; NaN if it has none."""
    order = np.lexsort((found.s, found.line))
    lines, first = np.unique(found.line[order], return_index=True)
    chosen = Boundaries(
        *(np.full((*field.shape[:-1], n_lines), np.nan if field.dtype == float else 0, field.dtype) for field in found)
    )
    for whole, part in zip(chosen, found.pick(order[first]), strict=True):
        whole[..., lines] = part
    return chosen
