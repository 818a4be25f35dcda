"""The phase envelope: the boundary in T and P of the region in which one feed is a single phase.

It is followed from the dew point at the lowest pressure. Where a third phase appears, the boundary has a corner and
goes on with that phase as the new one. If it does not return to the lowest pressure, the rest is followed from the
bubble point there.
"""

import numpy as np

from ...arrays import Array
from .curves import Ending, Path, Window, axis, follow_while_stable, heading, stable_heading, with_changes
from .line_scan import LineScan, nearest_to_gas
from .system import System
from .tie_line_newton import settle
from .tie_lines import LN_P, LN_T, SHIFT, TieLines, coordinates_of, joins_two_liquids

_MAX_CORNERS = 8
_SAME_CORNER = 1e-6  # in ln T and ln P


def _ends_at(system: System, z: Array, P: float) -> list[TieLines]:
    """The dew point and the bubble point on an isobar, as far as they exist, heading for higher pressures."""
    scan = LineScan(system, np.array([P]), z[:, None], isothermal=False)
    scan.close_in(scan.edges.pick(np.argsort(scan.edges.unstable)[:2]))
    found = scan.found.pick(scan.found.is_stable & ~scan.found.two_liquids)
    ends = []
    for bubble in (False, True):
        suited = found.pick((found.is_bubble == bubble) & (found.is_rising == bubble))
        if len(suited.line):
            tie = TieLines(nearest_to_gas(suited, 1).rows)[0]
            ends.append(heading(tie, axis(tie, LN_P)))
    return ends


def _around_corner(system: System, path: Path) -> TieLines:
    """The tie line from the feed to the third phase."""
    assert path.third is not None
    end = path.curve[-1]
    ln_feed = end.ln_concentrations[0]
    start = coordinates_of(end.T, end.P, ln_feed, np.where(path.third == -np.inf, ln_feed, path.third))
    tie = settle(system, end.z, start, SHIFT, LN_T)
    return tie if tie.is_found else settle(system, end.z, start, SHIFT, LN_P)


def _is_same_corner(first: Path, second: Path) -> bool:
    return bool(abs(first.curve.coordinates[LN_T:, -1] - second.curve.coordinates[LN_T:, -1]).max() < _SAME_CORNER)


def _side(system: System, start: TieLines, window: Window, known: list[Path]) -> list[Path]:
    """Paths from corner to corner. The last ends with a third phase if the boundary goes on between two liquids."""
    paths: list[Path] = []
    for _ in range(_MAX_CORNERS):
        path = follow_while_stable(system, start, SHIFT, window)
        if path.ending == Ending.THIRD_PHASE and any(_is_same_corner(path, other) for other in known + paths):
            path = path._replace(ending=Ending.KNOWN_CORNER)
        paths.append(path)
        if path.ending != Ending.THIRD_PHASE:
            return paths
        tie = _around_corner(system, path)
        if tie.is_found and joins_two_liquids(system, TieLines.joined([tie]))[0]:
            return paths
        if not tie.is_found or (turned := stable_heading(system, tie, SHIFT)) is None:
            break
        start = turned
    return [*paths[:-1], paths[-1]._replace(ending=Ending.LOST)]


def _with_turning_points(system: System, path: Path) -> Path:
    """Give the greatest and least T and P nodes of their own, so that both are monotonic between nodes."""
    curve, _ = with_changes(system, path.curve, SHIFT, lambda ties: ties.tangent[LN_T] > 0)
    curve, _ = with_changes(system, curve, SHIFT, lambda ties: ties.tangent[LN_P] > 0)
    return path._replace(curve=curve)


def is_closed(side: list[Path], window: Window) -> bool:
    """Whether the boundary has come back to the lowest pressure."""
    return side[-1].ending == Ending.LIMIT and bool(side[-1].curve.P[-1] < window.P_min * (1 + _SAME_CORNER))


def envelope_sides(system: System, z: Array, window: Window) -> list[list[Path]]:
    """The boundary as followed from the dew point, and then, if that leaves some of it out, from the bubble point."""
    sides: list[list[Path]] = []
    for start in _ends_at(system, z, window.P_min):
        if sides and is_closed(sides[0], window):
            break
        sides.append(_side(system, start, window, sides[0] if sides else []))
    return [[_with_turning_points(system, path) for path in side] for side in sides]
