"""The densities at which isotherms are scanned, and what to do about a model that is too jagged for them.

A term written with `abs` or `np.where` can make the pressure jump, and a narrow peak can lie between two grid points.
Neither shows in the sign of the slope, which is all that the solvers otherwise look at.
"""

import numpy as np

from ...arrays import Array
from .singular_point import SingularPoint
from .surface import WALL, Surface


def _fractions(logits: Array) -> Array:
    return np.asarray(1 / (1 + np.exp(-logits)))


# In ln(rho / (rho_max - rho)), finest where critical points lie.
_LOGITS = np.r_[-40, -25, -18, -14, -12, -10:-4:0.3, -4:1:0.04, 1:3:0.1, 3:6:0.5, 6:10, 10, 13, 17, 22]
GRID = np.append(_fractions(_LOGITS), WALL)
COARSE_GRID = np.r_[GRID[0], GRID[2:-2:3], WALL]
# These avoid round fractions, which is where authors put their kinks.
_PROBE = _fractions(np.arange(-6.0037, 6, 0.02))
FINE_GRID = np.r_[GRID[GRID < 9e-4], _fractions(np.arange(-7.0037, 7, 0.008)), GRID[GRID > 0.9991]]
# Around a declared critical point, structure shrinks with a power of T - Tc that need not be classical.
ZOOM = 1 + np.r_[-np.geomspace(0.05, 2e-5, 14), 0, np.geomspace(2e-5, 0.05, 14)]
_SCALED = np.r_[-12, -7, -4.5, np.linspace(-3.2, 3.2, 45), 4.5, 7, 12]


def zoom(T: Array, point: SingularPoint) -> Array:
    """Densities for each isotherm that resolve the two-phase region however narrow, with any loops inside it."""
    scaled = np.clip(abs(T[:, None] / point.T - 1), 1e-12, 2e-3) ** point.beta * _SCALED
    return np.asarray(point.rho * (1 + np.maximum(scaled, -0.9)))


FALL = -np.inf  # the slope that marks a downward jump of the pressure
_SECTIONS = np.arange(1, 12) / 12
_JUMP = 1e-6  # the least relative jump of a_res or Z that is looked for


def _defects(rho: Array, a: Array, Z: Array, slope: Array) -> tuple[Array, Array, Array]:
    """Between neighbours: the step h in ln rho, and the changes of a_res and Z that their derivatives do not explain.

    On a smooth isotherm these are of order h^5 and h^3.
    """
    h, bend = np.log(rho[:, 1:] / rho[:, :-1]), slope - Z
    of_a = a[:, 1:] - a[:, :-1] - h * (0.5 * (Z[:, 1:] + Z[:, :-1]) - 1 - h / 12 * (bend[:, 1:] - bend[:, :-1]))
    return h, abs(of_a), abs(Z[:, 1:] - Z[:, :-1] - 0.5 * h * (bend[:, 1:] + bend[:, :-1]))


def is_jagged(surface: Surface, T_hot: float) -> bool:
    """Whether a hot or a cold isotherm has a jump, a feature that GRID may not resolve, or an undefined part."""
    # Below a declared critical point sharp turns are the rule, and `sound_dips` deals with them.
    T, tolerance = (np.array([T_hot]), 5e-5) if surface.declared else (np.array([0.4 * T_hot, T_hot]), 1e-5)
    rho = surface.limit(T)[:, None] * _PROBE
    a, Z, slope = surface.state(T[:, None], rho)
    h, defect, _ = _defects(rho, a, Z, slope)
    smooth = defect < tolerance * h * h * (1 + abs(a) + abs(Z) + abs(slope))[:, 1:]
    return not (smooth.all(axis=1) | np.isnan(a).all(axis=1)).all()


def sound_dips(surface: Surface, T: Array, rho: Array, a: Array, Z: Array, slope: Array) -> None:
    """Where the slope dips towards zero, move the grid point to the bottom, in place: there may be a narrow loop."""
    left, middle, right = slope[:, :-2], slope[:, 1:-1], slope[:, 2:]
    i, k = np.nonzero((middle > 0) & (middle <= left) & (middle < right) & (left + right > 2.5 * middle))
    low, high = rho[i, k], rho[i, k + 2]
    for _ in range(3 if len(i) else 0):
        points = low[:, None] + (high - low)[:, None] * _SECTIONS
        found = np.array([points, *surface.state(T[i, None], points)])
        bottom = found[:, np.arange(len(i)), found[3].argmin(axis=1)]
        loop = bottom[3] < 0
        for whole, part in zip((rho, a, Z, slope), bottom, strict=True):
            whole[i[loop], k[loop] + 1] = part[loop]
        going, step = ~loop & (found[3].max(axis=1) > 1.5 * bottom[3]), (high - low) * _SECTIONS[0]
        i, k, low, high = i[going], k[going], (bottom[0] - step)[going], (bottom[0] + step)[going]


def _excess(points: Array) -> Array:
    """How far each cell of (rho, a, Z, slope) is beyond the least jump."""
    _, of_a, of_Z = _defects(*points)
    return np.asarray((of_a + of_Z) / (_JUMP * (1 + abs(points[1]) + abs(points[2]))[:, 1:]))


def mark_jumps(surface: Surface, T: Array, rho: Array, a: Array, Z: Array, slope: Array) -> Array:
    """Move three grid points onto each jump of the pressure, in place. Returns which isotherms have one.

    A rise is a stable branch of one density, and a fall a loop of no width. A jump of a_res itself is not
    thermodynamics, so it leaves its isotherm undefined.
    """
    points = np.array([rho, a, Z, slope])
    i, k = np.nonzero((_excess(points) > 1) & (rho[:, 1:] < 0.9995 * rho[:, -1:]))
    ends = points[:, i[:, None], k[:, None] + np.arange(2)]

    def at(densities: Array) -> Array:
        return np.array([densities, *surface.state(T[i, None], densities)])

    for _ in range(36):  # into the worse half of each cell; a smooth one soon drops out
        three = np.concatenate([ends[..., :1], at(ends[0].mean(axis=1, keepdims=True)), ends[..., 1:]], axis=2)
        excess = _excess(three)
        keep = excess.max(axis=1) > 1
        i, k, ends = i[keep], k[keep], np.where(excess[:, :1] > excess[:, 1:], three[..., :2], three[..., 1:])[:, keep]
        if not len(i):
            return np.zeros(len(T), dtype=bool)
    three = at(ends[0, :, :1] * (1 + np.array([-1e-13, 0, 1e-13]) + [0, 0, 1] * (ends[0, :, 1:] / ends[0, :, :1] - 1)))
    rises = three[2, :, 2] > three[2, :, 0]
    three[3, rises] = np.where(three[3, rises] > 0, three[3, rises], 1.0)
    three[3, ~rises, 1] = FALL
    for whole, part in zip((rho, a, Z, slope), three, strict=True):
        whole[i[:, None], k[:, None] + np.arange(3)] = part
    slope[i[abs(three[1, :, 2] - three[1, :, 0]) > 0.5 * _JUMP]] = np.nan
    return np.bincount(i, minlength=len(T)) > 0
