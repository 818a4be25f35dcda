"""Critical points of a feed, by the conditions of Heidemann and Khalil (AIChE J. 26, 1980, 769).

There the least eigenvalue of the Helmholtz energy's Hessian vanishes, and so does the third derivative along its
eigenvector. The first condition alone is the spinodal. It is found on a grid of temperatures and packings, and each of
its points starts Newton's method, so no guess is needed.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, quiet
from ...constants import R
from .isotherm import ABSENT
from .system import System
from .tangent_plane import Plane, plane_verdict

_LN_TEMPERATURES = np.log(np.geomspace(2, 4000, 96))
_LN_PACKINGS = np.log(np.r_[np.geomspace(1e-3, 0.08, 12), np.arange(0.1, 0.95, 0.025), 0.96, 0.98, 1.05, 1.15, 1.3])
_BISECTIONS = 12
_MAX_STEPS = 40
_LONGEST_STEPS = np.array([[0.05], [0.1]])  # in ln T and in ln(density)
_NUDGE = 1e-6  # of those, for the Jacobian
_LAST_STEP = 1e-8
_SAME_POINT = 1e-5
# The third derivative is a difference of exact Hessians, of fourth order: its error is about 1e-12.
_REACH = 2e-4
_OFFSETS = np.array([-2.0, -1.0, 1.0, 2.0])
_WEIGHTS = np.array([1.0, -8.0, 8.0, -1.0]) / 12
_HIGHEST_P = 1e9  # as far as the other searches go


class CriticalPoints(NamedTuple):
    T: Array
    P: Array
    rho: Array


class _Feed:
    """A feed at points (ln T, ln rho), which are the columns of an array."""

    def __init__(self, system: System, z: Array) -> None:
        self.system = system
        self.z = z[:, None]

    def _state(self, points: Array) -> tuple[Array, Array]:
        return np.exp(points[0]), np.exp(points[1]) * self.z

    def _scaled_hessians(self, points: Array) -> tuple[Array, Array]:
        """With the states first, scaled so that the ideal gas has the unit matrix; and a mask of the finite ones."""
        T, c = self._state(points)
        roots = np.sqrt(c / self.system.molecules)
        hessians = np.eye(len(c)) + (roots[:, None] * self.system.residual(T, c).hessian * roots).transpose(2, 0, 1)
        is_finite = np.isfinite(hessians).all(axis=(1, 2))
        hessians[~is_finite] = 0.0
        return hessians, is_finite

    def least_eigenvalue(self, points: Array) -> Array:
        hessians, is_finite = self._scaled_hessians(points)
        return np.where(is_finite, np.linalg.eigvalsh(hessians)[:, 0], np.nan)

    def conditions(self, points: Array, like: Array | None = None) -> tuple[Array, Array]:
        """The two that vanish at a critical point, and the eigenvector, which points the way of `like`."""
        T, c = self._state(points)
        hessians, is_finite = self._scaled_hessians(points)
        values, vectors = np.linalg.eigh(hessians)
        vector = vectors[:, :, 0].T
        if like is not None:
            vector = vector * np.sign((vector * like).sum(axis=0))
        change = vector * np.sqrt(c / self.system.molecules)
        ideal = (self.system.molecules * c).sum(axis=0)
        reach = _REACH / abs(change / c).max(axis=0)
        moved = np.hstack([c + offset * reach * change for offset in _OFFSETS])
        residual = self.system.residual(np.tile(T, len(_OFFSETS)), moved).hessian
        curvatures = np.einsum("is,ijks,js->ks", change, residual.reshape(len(c), len(c), len(_OFFSETS), -1), change)
        cubic = _WEIGHTS @ curvatures / reach - (vector**2 * change / c).sum(axis=0)
        return np.where(is_finite, [values[:, 0], cubic * np.sqrt(ideal)], np.nan), vector


def _spinodal(feed: _Feed) -> Array:
    """Where the spinodal crosses the lines of the grid."""
    packing = feed.system.residual(np.array([300.0]), feed.z).packing
    grid = np.array(np.meshgrid(_LN_TEMPERATURES, _LN_PACKINGS - np.log(packing)))
    values = feed.least_eigenvalue(grid.reshape(2, -1)).reshape(grid.shape[1:])
    along_T = values[:, 1:] * values[:, :-1] < 0
    along_rho = values[1:] * values[:-1] < 0
    first = np.hstack([grid[:, :, :-1][:, along_T], grid[:, :-1][:, along_rho]])
    second = np.hstack([grid[:, :, 1:][:, along_T], grid[:, 1:][:, along_rho]])
    first_is_stable = feed.least_eigenvalue(first) > 0
    for _ in range(_BISECTIONS):
        middle = 0.5 * (first + second)
        is_like_first = (feed.least_eigenvalue(middle) > 0) == first_is_stable
        first = np.where(is_like_first, middle, first)
        second = np.where(is_like_first, second, middle)
    return np.where(first_is_stable, first, second)


def _converged(feed: _Feed, points: Array) -> Array:
    """Where Newton's method ends, for the starts from which it does."""
    ends = [np.empty((2, 0))]
    for _ in range(_MAX_STEPS):
        if not points.size:
            break
        misses, vector = feed.conditions(points)
        by_T, by_rho = ((feed.conditions(points + _NUDGE * e[:, None], vector)[0] - misses) / _NUDGE for e in np.eye(2))
        determinant = by_T[0] * by_rho[1] - by_T[1] * by_rho[0]
        step = np.array([misses[1] * by_rho[0] - misses[0] * by_rho[1], misses[0] * by_T[1] - misses[1] * by_T[0]])
        step /= determinant
        points = points + step / np.maximum(abs(step / _LONGEST_STEPS).max(axis=0), 1.0)
        size = abs(step).max(axis=0)
        ends.append(points[:, size < _LAST_STEP])
        points = points[:, (size >= _LAST_STEP) & (size < np.inf)]
    return np.hstack(ends)


def _distinct(points: Array) -> Array:
    """Hottest first."""
    points = points[:, np.argsort(-points[0])]
    is_same = abs(points[:, :, None] - points[:, None]).max(axis=0) < _SAME_POINT
    return points[:, ~np.tril(is_same, -1).any(axis=1)]


@quiet
def critical_points(system: System, z: Array, near: Array | None = None) -> CriticalPoints:
    """The stable critical points of one feed, hottest first. `near` may give the starts, as rows ln T and ln rho."""
    present = np.flatnonzero(z > ABSENT)
    system = system.only(present.tolist())
    feed = _Feed(system, z[present])
    T, rho = np.exp(_distinct(_converged(feed, _spinodal(feed) if near is None else near)))
    c = rho * feed.z
    residual = system.residual(T, c)
    P = R * T * system.reduced_pressure(c, residual)
    potentials = residual.gradient + system.molecules * np.log(c * R * T)
    kept = np.flatnonzero((P > 0) & (P < _HIGHEST_P))
    verdict = plane_verdict(system, Plane(T, P, potentials, c, c).pick(kept), is_split=True)
    kept = kept[~verdict.is_unstable]
    return CriticalPoints(T[kept], P[kept], rho[kept])
