"""Bubble and dew points: where, along an isotherm or isobar, a feed that is one phase begins to split.

Each answer is a tie line that has passed the tangent-plane test. Three searches supply candidates, each only for the
states that the one before leaves open:

1. for a bubble pressure, Newton's method from the liquid and its ideal gas;
2. a scan of the line;
3. the feed's phase envelope, which finds two-phase ranges that are too narrow for the scan. Only the envelope can show
   that there is no such range, so nothing else calls a state supercritical.

Two dense fluids can split at a temperature at which neither could boil. The envelope tells that boundary from a dew
point too: it lies beyond the curve that begins at the gas's dew point at low pressure.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, quiet
from .curves import Ending, Path, Window, crossings, intervals_with
from .envelope import envelope_sides
from .equilibrium import Equilibrium, Outcome
from .labels import liquid_label
from .line_scan import Boundaries, Edges, LineScan, nearest_to_gas
from .system import System
from .tangent_plane import Plane, one_plane_verdict
from .tie_line_newton import boil
from .tie_lines import SHIFT, TieLines, as_equilibrium, joins_two_liquids, verdict_on
from .tp_flash import OneState

_ENVELOPE = Window(P_min=1e4)  # below this pressure no critical point narrows a range, and the scan suffices
_FROZEN = 0.3  # of the cricondentherm. Colder than this, models split most liquids, but real ones have frozen.
_CLEAR = 1e-9  # in ln T or ln P: how far beyond the envelope a line must lie to be known to miss it


def _is_boiling(ties: TieLines) -> Array:
    """Whether the new phase is the lighter, and the feed one phase at higher pressures."""
    return np.asarray(ties.is_found & ties.is_convex & ties.is_bubble & (ties.distance_slopes[0] > 0))


@quiet
def one_bubble_pressure(system: System, T: float, z: Array) -> tuple[float, OneState] | None:
    """The first search for one state, to the last bit: the pressure and the phases, or None if it fails."""
    tie = boil(system, T, z)
    if not _is_boiling(tie):
        return None
    P = float(tie.P)
    liquid, vapor = tie.concentrations.tolist()
    is_stable, _ = one_plane_verdict(system, Plane(T, P, tie.potentials.tolist(), liquid, vapor), is_split=True)
    if not is_stable or system.kernel(liquid_label, 2).scalar(False, T, *vapor):
        return None
    rho, fractions = tie.phases
    return P, OneState((1.0, 0.0), rho.tolist(), (z.tolist(), fractions[1].tolist()), lightest_is_liquid=False)


def _has_passed_its_top(paths: list[Path], index: int) -> bool:
    """Whether no part of an envelope that was not followed is likely to reach a greater value of the coordinate."""
    top = max(path.curve.coordinates[index].max() for path in paths)
    return not any(path.ending == Ending.LOST and path.curve.coordinates[index, -1] >= top for path in paths)


class Evidence(NamedTuple):
    """What the envelopes show of each line."""

    is_beyond: Array  # it is known to miss the envelope
    is_unsolved: Array  # it crosses the envelope, at a point that could not be solved for
    T_max: Array  # of the envelope


def search_envelopes(scan: LineScan, is_wanted: Array) -> Evidence:
    """Add to the scan where the feeds' envelopes cross these lines."""
    is_beyond = np.zeros(len(is_wanted), dtype=bool)
    is_unsolved = np.zeros(len(is_wanted), dtype=bool)
    T_max = np.zeros(len(is_wanted))
    wanted = np.flatnonzero(is_wanted)
    feeds, feed_of_line = np.unique(scan.z[:, wanted], axis=1, return_inverse=True)
    for number, z in enumerate(feeds.T):
        lines = wanted[feed_of_line.ravel() == number]
        levels = np.log(scan.fixed[lines])
        paths = [path for side in envelope_sides(scan.system, z, _ENVELOPE) for path in side]
        for path in paths:
            crossed = lines[intervals_with(path.curve, scan.held, levels)[1]]
            if len(crossed):
                ties = crossings(scan.system, path.curve, SHIFT, scan.held, levels)
                is_unsolved[crossed[~ties.is_found]] = True
                scan.add(crossed, ties)
        if paths and _has_passed_its_top(paths, scan.held):
            is_beyond[lines] = levels > max(path.curve.coordinates[scan.held].max() for path in paths) + _CLEAR
            T_max[lines] = max(path.curve.T.max() for path in paths)
    return Evidence(is_beyond, is_unsolved, T_max)


class _Search:
    """The second and third searches. `bubble`: the new phase is the lighter."""

    def __init__(self, scan: LineScan, bubble: bool) -> None:
        self.scan = scan
        self.bubble = bubble
        self.count = len(scan.fixed)
        self.has_envelope = np.zeros(self.count, dtype=bool)
        self.is_beyond = np.zeros(self.count, dtype=bool)
        self.T_frozen = np.zeros(self.count)
        self.is_doubtful = np.zeros(self.count, dtype=bool)

    def _any(self, lines: Array) -> Array:
        return np.asarray(np.bincount(lines, minlength=self.count) > 0)

    def _suits(self, rising: bool) -> Array:
        found = self.scan.found
        return np.asarray((found.is_bubble == self.bubble) & (found.is_rising == rising) & ~found.two_liquids)

    def _best(self, rising: bool) -> Boundaries:
        return nearest_to_gas(self.scan.found.pick(self._suits(rising) & self.scan.found.is_stable), self.count)

    def _open_edges(self, rising: bool, is_wanted: Array) -> Edges:
        """The edges that may hide an answer nearer to the gas than the best one so far."""
        edges = self.scan.edges
        is_later = edges.unstable > self._best(rising).s[edges.line]
        is_open = ((edges.stable > edges.unstable) == rising) & is_wanted[edges.line] & ~is_later
        if not self.scan.isothermal:
            is_open &= np.exp(-edges.stable) > self.T_frozen[edges.line]
        return edges.pick(is_open & ~self.scan.is_explained(edges))

    def _lacks_answer(self, rising: bool, is_wanted: Array) -> Array:
        has_open_edge = self._any(self._open_edges(rising, is_wanted).line)
        return np.asarray(is_wanted & (np.isnan(self._best(rising).s) | has_open_edge))

    def _follow_envelopes(self, is_needed: Array) -> None:
        evidence = search_envelopes(self.scan, is_needed)
        self.has_envelope |= is_needed
        self.is_beyond |= evidence.is_beyond
        self.T_frozen[is_needed] = _FROZEN * evidence.T_max[is_needed]
        self.is_doubtful |= evidence.is_unsolved

    def _rule_out_dense_splits(self, rising: bool, is_wanted: Array) -> None:
        """Count as two liquids each pair of dense phases on a line that misses the envelope."""
        scan = self.scan
        is_candidate = self._suits(rising) & scan.found.is_stable & is_wanted[scan.found.line]
        is_suspect = is_candidate & scan.found.is_dense
        if (is_needed := self._any(scan.found.line[is_suspect]) & ~self.has_envelope).any():
            self._follow_envelopes(is_needed)
        scan.found.two_liquids[scan.found.is_dense & self.is_beyond[scan.found.line]] = True

    def run(self, rising: bool, is_wanted: Array) -> Array:
        """The rows of the answers on the lines that are wanted. `rising`: the feed is one phase at greater s."""
        scan = self.scan
        scan.close_in(self._open_edges(rising, is_wanted))
        if (is_lacking := self._lacks_answer(rising, is_wanted)).any():
            scan.attempt_from_all_nodes(is_lacking)
            found = scan.found
            is_settled = self._any(found.line[found.is_stable & ~found.two_liquids & (found.is_rising == rising)])
            is_settled &= ~self._any(self._open_edges(rising, is_wanted).line)
            if (is_needed := is_lacking & ~is_settled & ~self.has_envelope).any():
                self._follow_envelopes(is_needed)
        self._rule_out_dense_splits(rising, is_wanted)
        has_open_edge = self._any(self._open_edges(rising, is_wanted).line)
        self.is_doubtful |= has_open_edge
        return np.where(is_wanted & ~has_open_edge, self._best(rising).rows, np.nan)

    def failures(self, rising: bool) -> Array:
        """Why each line has no answer: the first of the causes that holds."""
        scan = self.scan
        found = scan.found
        nodes = scan.nodes

        def has(is_chosen: Array) -> Array:
            return self._any(found.line[is_chosen])

        is_met = found.is_stable & (found.is_rising == rising)
        meets_gas = has(is_met & ~found.two_liquids)
        meets_liquid = has(is_met & found.two_liquids)
        T_min = np.zeros(self.count) if scan.isothermal else self.T_frozen
        if rising:  # the liquid may be split however far the line is followed
            meets_liquid |= scan.meets_two_liquids(T_min)
        only_liquids = has(found.is_stable) & ~has(found.is_stable & ~found.two_liquids)
        splits = nodes.is_unstable.any(axis=1) | has(found.is_stable)
        if scan.isothermal:
            stays_whole = ~splits
        else:
            is_fluid = np.exp(-nodes.s) > T_min[:, None]
            stays_whole = ~np.asarray((nodes.is_unstable & is_fluid).any(axis=1))

        causes = [
            (np.isnan(nodes.ln_feed[0]).all(axis=1), Outcome.NO_ROOT),
            (nodes.is_unstable[:, 0] & (not self.bubble and not rising), Outcome.INVOLATILE),
            (self.is_beyond & stays_whole, Outcome.ONE_PHASE),
            (self.is_doubtful | has(self._suits(rising) & ~found.is_stable & ~found.is_unstable), Outcome.UNCONVERGED),
            (has(self._suits(rising) & found.is_unstable) & ~meets_gas, Outcome.THIRD_PHASE),
            ((meets_liquid & ~meets_gas) | only_liquids, Outcome.TWO_LIQUIDS),
            (splits, Outcome.OTHER_BOUNDARY),
        ]
        return np.select([holds for holds, _ in causes], [cause for _, cause in causes], Outcome.UNCONVERGED)


def _scanned(system: System, fixed: Array, z: Array, isothermal: bool, bubble: bool, retrograde: bool) -> Equilibrium:
    search = _Search(LineScan(system, fixed, z, isothermal), bubble)
    rising = bubble != retrograde
    ties = TieLines(search.run(rising, np.ones(len(fixed), dtype=bool)))
    if bubble and not (isothermal or retrograde) and (is_wanted := ~ties.is_found & ~search.is_doubtful).any():
        ties = TieLines(np.where(is_wanted, search.run(False, is_wanted), ties.rows))  # hydrogen comes out on cooling
    states = as_equilibrium(ties, feed_is_first=bubble)
    if not ties.is_found.all():
        states.outcome[~ties.is_found] = search.failures(rising)[~ties.is_found]
    return states


def boundary(
    system: System, fixed: Array, z: Array, *, isothermal: bool, bubble: bool, retrograde: bool = False
) -> Equilibrium:
    """The bubble or dew point of each feed z at a `fixed` T or P: the feed, and a new phase of no amount.

    A dew point is met on coming from the gas, and a bubble point on going towards it; `retrograde` turns that round.
    """
    with np.errstate(all="ignore"):
        if isothermal and bubble and not retrograde:
            ties = boil(system, fixed, z)
            states = as_equilibrium(ties, feed_is_first=bubble)
            is_solved = _is_boiling(ties)
            tried = ties[is_solved]
            is_solved[is_solved] = verdict_on(system, tried).is_stable & ~joins_two_liquids(system, tried)
        else:
            states = Equilibrium.empty(len(z), len(fixed), n_phases=2)
            is_solved = np.zeros(len(fixed), dtype=bool)
        if len(rest := np.flatnonzero(~is_solved)):
            states.put(rest, _scanned(system, fixed[rest], z[:, rest], isothermal, bubble, retrograde))
    # Logarithms have cost the given values their last digits.
    states.fractions[0 if bubble else 1] = z
    (states.T if isothermal else states.P)[:] = fixed
    return states
