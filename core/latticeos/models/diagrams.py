"""P-x-y and T-x-y diagrams of two fluids, from their bubble points."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from ..arrays import Array
from ..errors import ExtrapolationWarning, InputError, warn
from ..solvers.mixture.equilibrium import Outcome
from .equilibria import find_phases, on_boundary
from .failures import CAUSES
from .medium import Medium
from .ranges import check_range
from .results import Coexistence, coexistence

MAX_POINTS = 2000
_APPROACH = np.linspace(0, 1, 6)[1:-1, None]


class Curve(NamedTuple):
    feed: Array  # mole fraction of the first component
    outcome: Array
    T: Array
    P: Array
    x: Array
    y: Array
    densities: Array

    def pick(self, index: Array | slice) -> "Curve":
        return Curve(*(field[index] for field in self))

    def join(self, other: "Curve") -> "Curve":
        return Curve(*map(np.concatenate, zip(self, other, strict=True)))


class Diagram:
    """`name` is the condition that is fixed."""

    def __init__(self, medium: Medium, components: Mapping[str, Any], name: str, value: Any, points: int) -> None:
        self.medium, self.components = medium, components
        self.name, self.value, self.points = name, value, points
        self.what = "P-x-y diagram" if name == "T" else "T-x-y diagram"
        if len(medium.names) != 2 or np.ndim(value):
            raise InputError(f"a {self.what} is of two components at one {name}")
        if not isinstance(points, int | np.integer) or not 2 <= points <= MAX_POINTS:
            raise InputError(f"points must be a whole number from 2 to {MAX_POINTS}, not {points!r}")

    def _solve(self, feed: Array, retrograde: bool, errors: str = "nan") -> Curve:
        method = on_boundary(isothermal=self.name == "T", bubble=True, retrograde=retrograde)
        z = np.stack([feed, 1 - feed], axis=-1)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ExtrapolationWarning)  # `run` warns once, of the points that it keeps
            found = find_phases(self.medium, method, self.what, errors, {self.name: self.value}, z, self.components)
        T, P, x, y, *densities = attrs.astuple(coexistence(self.medium, found), recurse=False)
        return Curve(feed, found.outcome, T, P, x, y, np.transpose(densities))

    def _trace(self, feed: Array, retrograde: bool = False) -> Curve:
        """By rising x, with more points where the curve ends and where the vapour's composition leaps."""
        curve = self._solve(np.sort(feed), retrograde)
        for _ in range(3):
            solved, leaps = curve.outcome == Outcome.SOLVED, abs(np.diff(curve.y[:, 0])) > 4 / self.points
            if len(i := np.flatnonzero((solved[1:] != solved[:-1]) | leaps)):
                curve = curve.join(
                    self._solve((curve.feed[i] + _APPROACH * np.diff(curve.feed)[i]).ravel(), retrograde)
                )
                curve = curve.pick(np.argsort(curve.feed))
        return curve

    def _beyond(self, end: Curve) -> Curve:
        """Where the curve turns back in x before its critical point, the rest of it; else nothing."""
        (x,), (y,) = end.feed, end.y[:, 0]
        if abs(x - y) < 5e-3:
            return end.pick(slice(0))
        rest = self._trace(x + (y - x) * np.linspace(0.03, 1, 8) ** 2, True).pick(slice(None, None, 1 if y > x else -1))
        joins = abs(rest.y[0, 0] - y) < 0.5 * abs(x - y) and abs(np.log(rest.T[0] * rest.P[0] / end.T / end.P)) < 0.1
        return rest.pick(np.minimum.accumulate(rest.outcome == Outcome.SOLVED) & joins)

    def run(self) -> Coexistence:
        curve = self._trace(np.linspace(0, 1, self.points))
        if not (solved := curve.outcome == Outcome.SOLVED).any():
            self._solve(np.array(0.5), False, "raise")
            curve, solved = self._solve(np.array([0.5]), False), np.array([True])
        inside = np.maximum.accumulate(solved) & np.maximum.accumulate(solved[::-1])[::-1]
        # The last steps towards a critical point are expected to fail; other failures are news.
        lost = np.isin(curve.outcome, [Outcome.THIRD_PHASE, Outcome.TWO_LIQUIDS])
        if (lost := lost | ((curve.outcome == Outcome.UNCONVERGED) & inside)).any():
            where, cause = curve.feed[lost], CAUSES[curve.outcome[lost][0]][1]
            warn(f"the {self.what} has no points from x = {where.min():.3g} to {where.max():.3g}: {cause}")
        curve = curve.pick(solved | (inside & np.roll(solved, 1)))  # one row of NaN marks each gap
        if not lost.any():
            first, last = self._beyond(curve.pick(slice(1))), self._beyond(curve.pick(slice(-1, None)))
            curve = first.pick(slice(None, None, -1)).join(curve).join(last)
        check_range(self.medium, curve.T, curve.P, curve.x.T > 0)
        return Coexistence(curve.T, curve.P, curve.x, curve.y, *curve.densities.T)
