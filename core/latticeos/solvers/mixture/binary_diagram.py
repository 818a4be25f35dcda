"""All the two-phase regions of two components on an isotherm or isobar, as curves of tie lines.

Curves start at the pure components' boiling points. Where a third phase cuts one off, the two other pairs of the three
phases start curves of their own. Scans at some compositions then find the regions that touch none of these; one that is
narrower than their spacing can be missed.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, quiet
from .bubble_dew import search_envelopes
from .curves import PURE, Ending, Path, Window, axis, follow_while_stable, heading, stable_heading
from .equilibrium import TRACE, Equilibrium
from .line_scan import LineScan
from .system import System
from .tie_line_newton import settle
from .tie_lines import LN_P, LN_T, SHIFT, TieLines, coordinates_of, verdict_on

_EQUAL = np.array([0.5, 0.5])  # with this z, SHIFT is ln(x1 / x2) of the feed
_SCANNED = np.array([0.002, 0.02, *np.linspace(0.1, 0.9, 9), 0.98, 0.998])
_SCANNED_CLOSELY = np.linspace(0.0125, 0.9875, 40)  # if nothing at all has been found
_FIRST_TRACES = (PURE, 1e-30, 1e-60)  # a curve starts with the greatest of these that dissolves
_SAME_TIE = 1e-5  # in the units of `_places`
_ON_CURVE = 0.03  # the most by which a curve departs from its chords, likewise
_MAX_BRANCHES = 30


class Branch(NamedTuple):
    """A curve, and why it ends at its first node and at its last."""

    curve: TieLines
    endings: tuple[Ending, Ending]


class ThreePhases(NamedTuple):
    T: float
    P: float
    ln_concentrations: Array  # (phase, component)


class Regions(NamedTuple):
    branches: list[Branch]
    three_phases: list[ThreePhases]
    is_complete: bool  # whether every curve that was started has been followed to its end
    is_one_phase: bool  # whether there is none, and all the feeds that were tried lie beyond their envelopes


def _places(ties: TieLines, level: int) -> Array:
    """Rows that tell tie lines apart whichever phase is the feed: the level, and the sum and spread of compositions."""
    ln_c = ties.ln_concentrations
    feed, new = np.arcsinh(ln_c[:, 0] - ln_c[:, 1])
    return np.array([ties.coordinates[level] * (10 if level == LN_T else 1), 0.5 * (feed + new), 0.5 * abs(feed - new)])


class _Explorer:
    """`fixed` and `level` index the coordinate that stays and the one that is drawn against the composition."""

    def __init__(self, system: System, value: float, isothermal: bool, window: Window, from_pure: Window) -> None:
        self.system = system
        self.from_pure = from_pure
        self.value = value
        self.isothermal = isothermal
        self.window = window
        self.fixed, self.level = (LN_T, LN_P) if isothermal else (LN_P, LN_T)
        self.branches: list[Branch] = []
        self.three_phases: list[ThreePhases] = []
        self.waiting: list[tuple[TieLines, Ending]] = []  # starts of curves, and what lies there
        self.is_complete = True

    def _tie(self, T: float, P: float, ln_feed: Array, ln_new: Array) -> TieLines:
        start = coordinates_of(T, P, ln_feed, ln_new, ln_feed[0] - ln_feed[1])
        start[self.fixed] = np.log(self.value)
        ties = [settle(self.system, _EQUAL, start, self.fixed, held) for held in (SHIFT, self.level)]
        # Either coordinate may be at a turning point, where holding it lets Newton's method stray.
        return min(ties, key=lambda tie: np.nan_to_num(abs(tie.coordinates - start).max(), nan=np.inf))

    def _is_stable(self, tie: TieLines) -> bool:
        return bool(tie.is_found) and not verdict_on(self.system, TieLines.joined([tie])).is_unstable[0]

    def _is_same(self, first: TieLines, second: TieLines) -> bool:
        return bool(abs(_places(first, self.level) - _places(second, self.level)).max() < _SAME_TIE)

    def start_at_pure(self, boiling: Equilibrium) -> None:
        """From one state of a pure component, with a trace of the other."""
        other = int(boiling.fractions[0].argmin())
        c = np.maximum(boiling.fractions * boiling.rho[:, None], TRACE**2)
        gradient = self.system.residual(np.full(2, boiling.T), c.T).gradient[other]
        ln_K = (gradient[0] - gradient[1]) / self.system.molecules[other, 0]
        ln_liquid, ln_vapor = np.log(c)
        for trace in _FIRST_TRACES:
            ln_liquid[other] = np.log(trace) + min(ln_liquid.max(), ln_vapor.max() - ln_K)
            ln_vapor[other] = ln_liquid[other] + ln_K
            tie = self._tie(float(boiling.T), float(boiling.P), ln_liquid, ln_vapor)
            if self._is_stable(tie):
                self.waiting.append((heading(tie, -tie.coordinates[SHIFT] * axis(tie, SHIFT)), Ending.PURE))
                return
            ln_liquid, ln_vapor = np.log(c)
        self.is_complete = False

    def _branch_off(self, path: Path) -> None:
        """Note the three-phase line at the end of a path, and the two other curves that meet there."""
        assert path.third is not None
        end = path.curve[-1]
        T, P = float(end.T), float(end.P)
        if any(abs(np.log(T * P / (known.T * known.P))) < _SAME_TIE for known in self.three_phases):
            return
        pairs = [self._tie(T, P, ln_c, path.third) for ln_c in end.ln_concentrations]
        third = next((tie.ln_concentrations[1] for tie in pairs if tie.is_found), path.third)
        self.three_phases.append(ThreePhases(T, P, np.array([*end.ln_concentrations, third])))
        for tie in pairs:
            if tie.is_found and (start := stable_heading(self.system, tie, self.fixed)) is not None:
                self.waiting.append((start, Ending.THIRD_PHASE))
            else:
                self.is_complete = False

    def _follow(self, start: TieLines, is_pure: bool = False) -> Path:
        window = self.from_pure if is_pure or self.window.passed(start) else self.window
        path = follow_while_stable(self.system, start, self.fixed, window)
        end = path.curve[-1]

        def is_reached(tie: TieLines, kind: Ending) -> bool:
            if kind == Ending.PURE == path.ending:
                return bool(tie.coordinates[SHIFT] * end.coordinates[SHIFT] > 0)
            return self._is_same(tie, end)

        self.waiting = [each for each in self.waiting if not is_reached(*each)]
        if path.ending == Ending.THIRD_PHASE:
            self._branch_off(path)
        self.is_complete &= path.ending != Ending.LOST
        return path

    def follow_waiting(self) -> None:
        while self.waiting and len(self.branches) < _MAX_BRANCHES:
            start, kind = self.waiting.pop(0)
            path = self._follow(start, is_pure=kind == Ending.PURE)
            self.branches.append(Branch(path.curve, (kind, path.ending)))
        self.is_complete &= not self.waiting

    def _is_known(self, tie: TieLines) -> bool:
        place = _places(tie, self.level)[:, None]
        for branch in self.branches:
            nodes = _places(branch.curve, self.level)
            chords = np.diff(nodes, append=nodes[:, -1:])
            shares = np.nan_to_num(((place - nodes) * chords).sum(axis=0) / (chords**2).sum(axis=0))
            if abs(nodes + shares.clip(0, 1) * chords - place).max(axis=0).min() < _ON_CURVE:
                return True
        return False

    def start_inside(self, found: TieLines) -> None:
        """Follow both ways from a stable tie line, unless it lies on a known curve."""
        if self.window.passed(found) or self._is_known(found) or len(self.branches) >= _MAX_BRANCHES:
            return
        ln_feed, ln_new = found.ln_concentrations
        tie = self._tie(float(found.T), float(found.P), ln_feed, ln_new)
        if not tie.is_found:
            self.is_complete = False
            return
        back, forth = (self._follow(heading(tie, sign * tie.tangent)) for sign in (-1, 1))
        curve = TieLines.joined([reversed_curve(back.curve), forth.curve[1:]])
        self.waiting = [each for each in self.waiting if not self._is_same(each[0], curve[0])]
        self.branches.append(Branch(curve, (back.ending, forth.ending)))
        self.follow_waiting()

    def scan(self, fractions: Array, with_envelopes: bool) -> bool:
        """Start from the boundaries of these feeds. Gives whether all are known to lie beyond their envelopes."""
        scan = LineScan(
            self.system, np.full(len(fractions), self.value), np.array([fractions, 1 - fractions]), self.isothermal
        )
        edges = scan.edges
        top = np.log(self.window.P_max) if self.isothermal else -np.log(self.window.T_min)
        scan.close_in(edges.pick(np.minimum(edges.stable, edges.unstable) < top))
        is_beyond = (
            search_envelopes(scan, np.ones(len(fractions), dtype=bool)).is_beyond if with_envelopes else np.False_
        )
        ties = TieLines(scan.found.rows)[scan.found.is_stable]
        for index in np.argsort(-ties.length):
            self.start_inside(ties[index])
        return bool(is_beyond.all())


def reversed_curve(curve: TieLines) -> TieLines:
    turned = TieLines(curve.rows[:, ::-1].copy())
    turned.tangent[...] *= -1
    return turned


@quiet
def two_phase_regions(
    system: System, value: float, isothermal: bool, boiling: Equilibrium, window: Window, from_pure: Window
) -> Regions:
    """Explore the line on which T or P has this value. `boiling` holds the states of the components that boil on it.

    Curves that start from those are followed within `from_pure`, and others within `window`.
    """
    explorer = _Explorer(system, value, isothermal, window, from_pure)
    for index in range(len(boiling.T)):
        explorer.start_at_pure(boiling.pick(np.array(index)))
    explorer.follow_waiting()
    explorer.scan(_SCANNED, with_envelopes=False)
    is_one_phase = not explorer.branches and explorer.scan(_SCANNED_CLOSELY, with_envelopes=True)
    return Regions(explorer.branches, explorer.three_phases, explorer.is_complete, is_one_phase)
