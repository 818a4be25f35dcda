"""Critical points: the turning points in temperature of the spinodal curve."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, quiet
from ...constants import R
from . import iterations
from .grids import COARSE_GRID, FINE_GRID, GRID, ZOOM
from .isotherms import Isotherms
from .surface import Surface

T_LOWEST, T_HIGHEST = 0.02, 1e6  # K; the search for a first instability ends here
_SEARCH = np.geomspace(T_LOWEST, T_HIGHEST, 80)[:, None]
_STEPS = np.linspace(0, 1, 40)
_OFFSETS = np.geomspace(1e-7, 1e-2, 11)
# Over the rough Tc: where the main survey begins, and the limits between which it ends where the terms' range does.
_MAIN_RANGE = (0.35, 1.1, 1.6)
BESIDE = 1e-9  # a relative distance in T at which loops are still resolved


class Critical(NamedTuple):
    T: float
    P: float
    rho: float
    stable: bool
    upper: bool  # its loop exists below it, as for vapour and liquid


class Survey(NamedTuple):
    """All critical points from T_low to T_high, coldest first, and the densities at which loops are born."""

    T_low: float
    T_high: float
    points: list[Critical]
    landmarks: list[float]


def rough_critical_temperature(surface: Surface) -> float | None:
    """Within about 20 %, the top of the longest range of unstable isotherms that has a top at all.

    Some models turn unstable again far above it, and some never become stable.
    """
    if surface.declared:
        return float(surface.declared.T)
    unstable = (surface.state(_SEARCH, surface.limit(_SEARCH) * COARSE_GRID[5:-8])[2] <= 0).any(axis=1).tolist()
    best, longest, length = None, 0, 0
    for T, is_unstable in zip(_SEARCH[:, 0].tolist(), unstable, strict=True):
        if not is_unstable and length > longest:
            best, longest = T, length
        length = length + 1 if is_unstable else 0
    return best


@quiet
def survey(surface: Surface, T_low: float, T_high: float) -> Survey:
    T = T_low * (T_high / T_low) ** _STEPS
    grid = FINE_GRID if surface.jagged else GRID
    rho = grid * float(surface.limit(T[len(T) // 2]))
    found: list[tuple[float, float, bool]] = []
    if surface.declared and T_low < surface.declared.T <= T_high:
        Tc, rho_c = surface.declared.location
        T, rho = np.sort(np.r_[T, Tc * (1 - _OFFSETS), Tc * (1 + _OFFSETS)]), np.sort(np.r_[rho, rho_c * ZOOM])
        found.append((Tc, rho_c, True))  # it need not be the only one
    elif surface.loose or surface.equation.limit_varies:
        rho = grid * np.nanmax(surface.limit(T), initial=0)
    landmarks = []
    for t, (left, middle, right), upper in _candidates(surface, T, rho):
        if (
            surface.declared
            and abs(t / surface.declared.T - 1) < 1e-8
            and abs(middle / surface.declared.rho - 1) < 0.02
        ):
            continue  # there the slope is rounding noise
        if any(left < x < right and abs(t / other - 1) < 1e-6 for other, x, _ in found):
            continue
        point = _refine(surface, t, left, middle, right, upper)
        landmarks.append(point[1] if point else middle)
        if point and all(abs(point[0] / a - 1) > 1e-8 or abs(point[1] / b - 1) > 1e-4 for a, b, _ in found):
            found.append((*point, upper))
    points = [_classify(surface, *point, landmarks) for point in sorted(found) if T_low < point[0] <= T_high]
    return Survey(T_low, T_high, points, landmarks)


def _candidates(surface: Surface, T: Array, rho: Array) -> list[tuple[float, list[float], bool]]:
    """Points of the spinodal at which both neighbouring densities are stable."""
    slope = surface.state(T[:, None], rho[1:-1])[2]
    i, k = np.divmod(np.flatnonzero(slope[1:] * slope[:-1] < 0), slope.shape[1])
    if not len(i):
        return []
    upper = slope[i, k] < 0
    stable, unstable = i + upper, i + ~upper
    three = rho[k + np.arange(3)[:, None]]
    solve = surface.kernel(iterations.spinodal, 6)
    t = solve(T[stable], three[1], slope[stable, k], T[unstable], three[1], slope[unstable, k])[0]
    left, middle, right = surface.state(t, three)[2]
    turning = np.flatnonzero((left >= middle) & (right > middle) & (abs(middle) < 1e-6))
    return list(zip(t[turning].tolist(), three[:, turning].T.tolist(), upper[turning].tolist(), strict=True))


def _refine(
    surface: Surface, T: float, left: float, rho: float, right: float, upper: bool
) -> tuple[float, float] | None:
    side = 1 if upper else -1
    Tc, rho_c = surface.kernel(iterations.critical_point, 2).scalar(T, rho)
    if left < rho_c < right and -1e-13 < side * (Tc / T - 1) < 0.05:
        return Tc, rho_c
    # A sharp or very flat peak: follow the least slope instead, by ever finer grids.
    for stretch in np.geomspace(1e-9, 0.05, 12):
        beyond = T * (1 + side * stretch)
        if _least_slope(surface, beyond, left, right)[0] > 0:
            break
    else:
        return None
    for _ in range(52):
        middle = 0.5 * (T + beyond)
        T, beyond = (T, middle) if _least_slope(surface, middle, left, right)[0] > 0 else (middle, beyond)
    rho_c = _least_slope(surface, T, left, right)[1]
    return (T, rho_c) if left * (1 + 1e-6) < rho_c < right * (1 - 1e-6) else None


def _least_slope(surface: Surface, T: float, left: float, right: float) -> tuple[float, float]:
    for _ in range(4):
        rho = left + (right - left) * _STEPS
        slope = surface.state(T, rho)[2]
        k = int(slope.argmin())
        left, right = rho[max(k - 1, 0)], rho[min(k + 1, len(rho) - 1)]
    return float(slope[k]), float(rho[k])


def _classify(surface: Surface, T: float, rho: float, upper: bool, landmarks: list[float]) -> Critical:
    """A critical point is stable if, just where its loop has closed, no other branch has a lower Gibbs energy."""
    beside = T * (1 + (BESIDE if upper else -BESIDE))
    Z, Z_beside = surface.state([T, beside], rho)[1].tolist()
    P = rho * R * T * (Z if np.isfinite(Z) else surface.state.scalar(T * (1 + 4e-15), rho)[1])
    isotherm, which = Isotherms(surface, np.array([beside]), landmarks), np.zeros(1, dtype=int)
    stable = isotherm.n_branches[0] == 1 and not isotherm.ends_at_spinodal[0]
    if not stable and P > 0:
        best = isotherm.stable_density(which, np.array([rho * R * beside * Z_beside]))
        own = isotherm.branch_of(which, np.array([rho]))[0]
        stable = own >= 0 and own == isotherm.branch_of(which, best)[0]
    return Critical(T, P, rho, bool(stable), upper)


def main_survey(surface: Surface) -> tuple[Survey, Critical | None]:
    """The survey around the critical point at which the saturation curve ends, and that point if there is one."""
    rough = rough_critical_temperature(surface)
    if rough is None:
        return survey(surface, 200.0, 400.0), None
    coldest, least_top, greatest_top = (factor * rough for factor in _MAIN_RANGE)
    near = survey(surface, coldest, min(max(surface.T_trusted, least_top), greatest_top))
    ends = [point for point in near.points if point.stable and point.upper]
    for point in ends[:-1]:
        beyond = Isotherms(surface, np.array([point.T * (1 + BESIDE)]), near.landmarks).transitions
        # A declared point yields only to a transition of lower pressure, which is then the saturation curve.
        is_declared = surface.declared is not None and (point.T, point.rho) == surface.declared.location
        if beyond.count[0] == 0 or (is_declared and beyond.ln_P[0, 0] > np.log(point.P)):
            return near, point
    return near, ends[-1] if ends else None
