"""The short, hot iterations, traced and compiled together with the model. Each keeps a bracket."""

from collections.abc import Sequence

import numpy as np

from ... import engine
from ...engine import Number
from ..recipes import greatest, least
from .surface import THINNEST, Traced

STEEP = 1e9  # a slope that only a diverging pressure reaches


def solve_density(
    f: Traced, T: Number, p: Number, start: Number, bracket: Sequence[Number], top: Number, gibbs: bool = False
) -> list[Number]:
    """The density with P / RT = p in a bracket where p rises; and, if asked, G / RT less a function of T.

    Newton's method in ln(top - rho), in which both an ideal gas and a lattice liquid are nearly linear.
    """

    def step(
        rho: Number, low: Number, high: Number, count: Number, overshoot: Number, *_: Number
    ) -> tuple[list[Number], Number]:
        a, Z, slope = f.state(T, rho)
        miss, room = p - rho * Z, top - rho
        low, high = np.where(miss > 0, rho, low), np.where(miss > 0, high, rho)  # NaN counts as too dense
        overshoot = np.where(miss > 0, overshoot, miss)  # at `high`
        t = miss / (slope * room)
        new = rho - room * np.expm1(-greatest(least(t, 4.0), -1.0))
        size = abs(p) + rho
        converged = (abs(t) * room < 1e-8 * least(rho, room)) & (abs(miss) < 1e-3 * size) & (slope > 0)
        converged = converged | ((abs(t) * room < 3e-16 * rho) & (slope > 1e3))  # near close packing, to rounding
        exact = (abs(miss) <= 4e-16 * abs(p)) & (slope > -1e-9)
        collapsed = ~(high - low > 4e-16 * high)
        # A collapsed bracket holds the root if rounding hides it, or if the pressure jumps or diverges there.
        good = converged | exact | (abs(miss) < 1e-9 * size) | (slope > STEEP) | ((overshoot < 0) & (low > bracket[0]))
        done = converged | exact | collapsed
        inside = (new > low) & (new < high) & (count < 30)
        new = np.where(converged | inside, new, 0.5 * (low + high))
        new = np.where(exact | collapsed, rho, new)
        new = np.where(collapsed & np.isnan(miss) & (count < 150) & (low < rho), low, new)
        done = done & ~(collapsed & (new < rho))  # ended just beyond the limit: judge the last state inside it
        energy = [np.where(good, a + np.log(rho / top) + p / rho, np.nan)] if gibbs else []
        return [np.where(done & ~good, np.nan, new), low, high, count + 1, overshoot, *energy], done

    found = engine.iterate(step, [start, *bracket, 0.0, 0.0, *([0.0] if gibbs else [])], 160)
    return [found[0], *found[5:]]


def _phase(f: Traced, T: Number, ln_p: Number, start: Number, bracket: Sequence[Number], top: Number) -> list[Number]:
    """rho, ln rho, G / RT and Z on one branch. Valid where p and the vapour's rho underflow."""
    excess = np.where(bracket[0] == 0, least(ln_p - np.log(1e10 * THINNEST * top), 0.0), 0.0)
    p = np.exp(ln_p - excess)
    start = np.where(bracket[0] == 0, least(p, start), start)
    rho, energy = solve_density(f, T, p, start, bracket, top, gibbs=True)
    return [rho, np.log(rho) + excess, energy + excess, p / rho]


def branch_root(f: Traced, T: Number, p: Number, low: Number, high: Number, top: Number) -> Sequence[Number]:
    """rho and G / RT on the branch from low to high, which must hold a root."""
    thin = (low == 0) & (p < THINNEST * top)
    target = np.where(thin, THINNEST * top, p)
    start = np.where(low == 0, least(target, 0.4 * high), 0.5 * (low + high))
    rho, energy = solve_density(f, T, target, start, [low, high], top, gibbs=True)
    return np.where(thin, p, rho), energy + np.where(thin, np.log(p / target), 0.0)


def coexistence(f: Traced, T: Number, top: Number, p_low: Number, p_high: Number, *ends: Number) -> Sequence[Number]:
    """ln p, ln rho_light and rho_dense where two branches have equal Gibbs energy.

    `ends` bound the two branches, which share the pressures from p_low to p_high. The difference of their Gibbs
    energies rises with p, so there is at most one crossing. ln p is infinite if there is none, and NaN on failure.
    """
    from_vacuum = ends[0] == 0
    floor = np.where(p_low > 0, np.log(p_low), np.where(from_vacuum, -np.inf, np.log(THINNEST * top)))
    ceiling = np.log(p_high)

    def step(
        y: Number, low: Number, high: Number, light: Number, dense: Number, _: Number
    ) -> tuple[list[Number], Number]:
        light, ln_light, g_light, Z_light = _phase(f, T, y, light, ends[:2], top)
        dense, _, g_dense, Z_dense = _phase(f, T, y, dense, ends[2:], top)
        excess = g_light - g_dense
        low, high = np.where(excess < 0, y, low), np.where(excess < 0, high, y)
        change = -excess / (Z_light - Z_dense)
        change = np.where(from_vacuum, change, np.log1p(greatest(change, -1.0)))  # a gas is linear in ln p
        new = greatest(least(y + change, ceiling), floor)
        tolerance = 2e-14 * (1 + abs(y))
        converged = (abs(change) < tolerance) | (abs(excess) < 1e-15 * (1 + abs(g_light))) | (high - low < tolerance)
        absent = ~converged & (new == y)
        new = np.where((new > low) & (new < high), new, 0.5 * (greatest(low, floor) + least(high, ceiling)))
        new = np.where(converged, y, np.where(absent, np.inf, new))
        failed = np.isnan(excess)
        return [np.where(failed, np.nan, new), low, high, light, dense, ln_light], converged | absent | failed

    first = np.log(0.5 * (greatest(p_low, 0.0) + p_high))
    start = [first, -np.inf, np.inf, 0.5 * (ends[0] + ends[1]), 0.5 * (ends[2] + ends[3]), 0.0]
    ln_p, _, _, _, dense, ln_light = engine.iterate(step, start, 100)
    return ln_p, ln_light, dense


def spinodal(f: Traced, *ends: Number) -> Sequence[Number]:
    """T, rho and p where the slope vanishes, on the line from a stable (T, rho, slope) to an unstable one."""
    T0, rho0, slope0, T1, rho1, slope1 = ends

    def at(x: Number) -> tuple[Number, Number]:
        return T0 + x * (T1 - T0), rho0 + x * (rho1 - rho0)

    def step(a: Number, fa: Number, b: Number, fb: Number, _: Number) -> tuple[list[Number], Number]:
        x = b - fb * (b - a) / (fb - fa)  # the Illinois method; b is the latest point
        x = np.where((x - a) * (x - b) <= 0, x, 0.5 * (a + b))
        T, rho = at(x)
        _, Z, slope = f.state(T, rho)
        crossed = np.where(slope > 0, ~(fb > 0), fb > 0)  # NaN counts as unstable
        done = (abs(slope) < 1e-15) | ~(abs(x - np.where(crossed, b, a)) * span > 4e-16)
        return [np.where(crossed, b, a), np.where(crossed, fb, 0.5 * fa), x, slope, rho * Z], done

    span = abs(T1 - T0) / T0 + abs(rho1 - rho0) / rho0
    _, _, x, _, p = engine.iterate(step, [0.0, slope0, 1.0, slope1, 0.0], 200)
    return [*at(x), p]


def critical_point(f: Traced, T: Number, rho: Number) -> Sequence[Number]:
    """Newton's method on dp/drho = d2p/drho2 = 0, from a nearby (T, rho)."""

    def step(T: Number, rho: Number) -> tuple[list[Number], Number]:
        t, s = engine.variable(), engine.variable()
        slope = f.state(T * t, rho * s)[2]
        pair = [slope, *engine.differentiate([slope], s)]
        expressions = [*pair, *engine.differentiate(pair, t), *engine.differentiate(pair[1:], s)]
        g, h, g_t, h_t, h_s = engine.substitute(expressions, [t, s], [1.0, 1.0])
        determinant = g_t * h_s - h * h_t
        dt, ds = (h * h - g * h_s) / determinant, (h_t * g - g_t * h) / determinant
        size = abs(dt) + abs(ds)
        damping = least(0.1 / size, 1.0)
        return [T * (1 + damping * dt), rho * (1 + damping * ds)], ~(size > 1e-9)

    return engine.iterate(step, [T, rho], 40)
