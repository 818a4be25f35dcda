"""Pairs of coexisting phases, in the coordinates in which they are solved for and followed along curves.

A tie line joins a feed and a new phase. Its coordinates are ln K = ln(c_new / c_feed) of each component, and then the
four that `DENSITY`, `SHIFT`, `LN_T` and `LN_P` index. As K is a ratio of concentrations, every ln K vanishes only at a
critical point, and not at an azeotrope.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...arrays import Array
from .equilibrium import Equilibrium, Outcome
from .isotherm import ABSENT
from .system import System
from .tangent_plane import Plane, Verdict, plane_verdict

DENSITY = -4  # ln of the feed's total concentration
SHIFT = -3  # ln of a factor on the first component's amount in z; it lets a diagram vary the composition
LN_T = -2
LN_P = -1


class TieLines:
    """Tie lines, along the last axis of `rows`; or just one, if `rows` is a vector. One that was not found is NaN."""

    def __init__(self, rows: Array) -> None:
        self.rows = rows
        self.n = n = (len(rows) - 13) // 4
        self.z = rows[:n]
        self.coordinates = rows[n : 2 * n + 4]
        self.tangent = rows[2 * n + 4 : 3 * n + 8]  # of the curve on which the first held coordinate stays
        self.potentials_known = rows[3 * n + 8 : -5]
        self.packings = rows[-5:-3]  # of the feed and the new phase
        self.distance_slopes = rows[-3:-1]  # their signs: whether the feed gains in stability with P, and with T

    @classmethod
    def joined(cls, parts: Iterable["TieLines"]) -> "TieLines":
        return cls(np.column_stack([part.rows for part in parts]))

    def __len__(self) -> int:
        return int(self.rows.shape[1])

    def __getitem__(self, index: Any) -> "TieLines":
        return TieLines(self.rows[:, index])

    @property
    def is_found(self) -> Array:
        return np.asarray(self.coordinates[0] == self.coordinates[0])

    @property
    def is_convex(self) -> Array:
        """Whether the new phase is locally stable."""
        return np.asarray(self.rows[-1] == 1)

    @property
    def T(self) -> Array:
        return np.asarray(np.exp(self.coordinates[LN_T]))

    @property
    def P(self) -> Array:
        return np.asarray(np.exp(self.coordinates[LN_P]))

    @property
    def ln_K(self) -> Array:
        return self.coordinates[: self.n]

    @property
    def length(self) -> Array:
        return np.asarray(abs(self.ln_K).max(axis=0))

    @property
    def is_bubble(self) -> Array:
        """Whether the new phase is the less closely packed."""
        return np.asarray(self.packings[1] < self.packings[0])

    @property
    def ln_concentrations(self) -> Array:
        """Of the feed and the new phase, along the first axis."""
        ln_feed = np.log(self.z)
        ln_feed[0] += self.coordinates[SHIFT]
        ln_feed += self.coordinates[DENSITY] - np.logaddexp.reduce(ln_feed, axis=0)
        return np.array([ln_feed, ln_feed + self.ln_K])

    @property
    def concentrations(self) -> Array:
        return np.asarray(np.exp(self.ln_concentrations))

    @property
    def phases(self) -> tuple[Array, Array]:
        """The total concentrations of the feed and the new phase, and their fractions."""
        ln_c = self.ln_concentrations
        ln_rho = np.logaddexp.reduce(ln_c, axis=1)
        return np.exp(ln_rho), np.exp(ln_c - ln_rho[:, None])

    @property
    def potentials(self) -> Array:
        return np.where(self.z > ABSENT, self.potentials_known, -np.inf)

    def swapped(self) -> "TieLines":
        """Tie lines of two components, with the new phase as the feed."""
        other = TieLines(self.rows.copy())
        ln_feed, ln_new = self.ln_concentrations
        feed_changes = self.tangent[DENSITY] + self.tangent[SHIFT] * ([[1], [0]] - _fractions(ln_feed)[0])
        new_changes = feed_changes + self.tangent[: self.n]
        other.coordinates[: self.n] *= -1
        other.tangent[: self.n] *= -1
        other.coordinates[DENSITY] = np.logaddexp.reduce(ln_new)
        other.tangent[DENSITY] = (_fractions(ln_new) * new_changes).sum(axis=0)
        other.coordinates[SHIFT] += self.ln_K[0] - self.ln_K[1]
        other.tangent[SHIFT] = new_changes[0] - new_changes[1]
        other.packings[...] = self.packings[::-1]
        other.distance_slopes[...] = np.nan
        return other


def _fractions(ln_concentrations: Array) -> Array:
    return np.asarray(np.exp(ln_concentrations - np.logaddexp.reduce(ln_concentrations)))


def coordinates_of(T: Any, P: Any, ln_feed: Array, ln_new: Array, shift: Any = 0.0) -> Array:
    """The coordinates of two phases, from the logarithms of their concentrations."""
    others = np.broadcast_arrays(np.logaddexp.reduce(ln_feed, axis=0), shift, np.log(T), np.log(P))
    return np.concatenate([ln_new - ln_feed, others])


def plane_of(ties: TieLines) -> Plane:
    """The tangent plane that both phases touch."""
    feed, new = ties.concentrations
    is_bubble = ties.is_bubble
    return Plane(ties.T, ties.P, ties.potentials, np.where(is_bubble, feed, new), np.where(is_bubble, new, feed))


def verdict_on(system: System, ties: TieLines) -> Verdict:
    """Whether some third phase lies below each tie line."""
    return plane_verdict(system, plane_of(ties), is_split=True)


def joins_two_liquids(system: System, ties: TieLines) -> Array:
    """Whether the less closely packed phase is a liquid too."""
    return system.is_liquid(ties.T, plane_of(ties).light, is_alone=False)


def as_equilibrium(ties: TieLines, feed_is_first: Array | bool, two_liquids: Array | bool = False) -> Equilibrium:
    """The feed, and the new phase with no amount."""
    rho, fractions = (np.where(feed_is_first, field, field[::-1]) for field in ties.phases)
    amount = np.empty((2, len(ties)))
    amount[0] = feed_is_first
    amount[1] = 1 - amount[0]
    is_liquid = np.ones((2, len(ties)), dtype=bool)
    is_liquid[1] = two_liquids
    outcome = np.where(ties.is_found, Outcome.SOLVED, Outcome.UNCONVERGED)
    return Equilibrium(outcome, ties.T, ties.P, rho, fractions, amount, is_liquid)
