"""Judge states of two components by the convex hull of G, found by brute force.

At each (T, P), G is minimised over density on a grid of compositions, which is then refined around the ends of the
hull's tie lines. An answer lies on the hull if its phases have one tangent and no point of the grid is below that.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import elementwise, fsolve, isotonic_regression
from scipy.special import expit

import latticeos as lo
from soak.mixture_cases import Findings
from soak.mixture_energy import Energy, Planes, ask, examine, record

FEEDS = 100  # at each (T, P)
# Compositions are logits, ln(w_2 / w_1) of the mass fractions. Long chains have their critical points down to -8.
LOGITS = np.r_[-36:-12:1.5, -12:-5:0.125, -5:5:0.0625, 5:12:0.25, 12:37:1.5]
FILLINGS = np.r_[0, expit(np.r_[-12:-3:1, -3:3:0.25, 3, 3.5, 4, 5, 6]), 1]  # shares of the density limit
AROUND_CRITICAL = np.r_[-np.geomspace(0.3, 3e-4, 30), 0, np.geomspace(3e-4, 0.3, 30)]
ZOOM = np.arange(1, 6) / 6
ZOOMS = 5  # each makes the grid 6 times finer at the ends of a tie line
FLAT = 1e-13  # a bulge of G above the hull that is less than this, relative to G's terms, may be rounding


class Curve(NamedTuple):
    """The least G at each composition, for one (T, P)."""

    logit: np.ndarray
    c: np.ndarray
    helmholtz: np.ndarray
    gibbs: np.ndarray  # per kg

    def joined(self, other):
        _, order = np.unique(np.r_[self.logit, other.logit], return_index=True)
        return Curve(*(np.concatenate(pair)[order] for pair in zip(self, other, strict=True)))

    def tie_lines(self):
        """The indices of the ends of each edge of the lower hull that passes beneath the curve."""
        # Beyond this the differences of w are mostly rounding.
        inner = np.flatnonzero((abs(self.logit) < 20) & np.isfinite(self.gibbs))
        if len(inner) < 3:
            return []
        w = expit(self.logit[inner])
        gibbs = self.gibbs[inner]
        is_distinct = np.r_[True, np.diff(w) > 0]
        inner, w, gibbs = inner[is_distinct], w[is_distinct], gibbs[is_distinct]
        # The slopes of the hull are the rising sequence nearest to those of the curve.
        corners = isotonic_regression(np.diff(gibbs) / np.diff(w), weights=np.diff(w)).blocks
        bulge = gibbs - np.interp(w, w[corners], gibbs[corners])
        is_tie = np.maximum.reduceat(bulge, corners[:-1]) > FLAT * abs(gibbs).max()
        return list(zip(inner[corners[:-1][is_tie]], inner[corners[1:][is_tie]], strict=True))

    def finer_logits(self):
        """New points beside the ends of tie lines, and where the density jumps: a narrow tie line may hide there."""
        ties = self.tie_lines()
        cells = {end + side for tie in ties for end in tie for side in (-1, 0)}
        jumps = np.flatnonzero(abs(np.diff(np.log(self.c.sum(axis=1)))) > 0.7)
        cells |= {i for i in jumps if not any(first <= i < last for first, last in ties)}
        cells = np.array(sorted(i for i in cells if 0 <= i < len(self.logit) - 1), dtype=int)
        return (self.logit[cells, None] + np.diff(self.logit)[cells, None] * ZOOM).ravel()


def least_gibbs(energy, T, P, logit):
    """For flat arrays: scan each isotherm, solve for every root of the pressure, and keep that of least G."""
    per_kg = energy.per_kg(logit)
    densities = energy.density_limit(T, per_kg)[:, None] * FILLINGS

    def excess_pressure(density, i):
        i = i.astype(int)
        found = energy.at(T[i], density[..., None] * per_kg[i]).P
        return np.arcsinh(np.nan_to_num(found, nan=1e12) / 1e9 - P[i] / 1e9)  # NaN is too dense

    excess = excess_pressure(densities, np.arange(len(T))[:, None])
    i, k = np.nonzero((excess[:, :-1] < 0) & (excess[:, 1:] >= 0))
    bracket = densities[i, k], densities[i, k + 1]
    # G is stationary at a root, so its error is the square of this tolerance.
    roots = elementwise.find_root(excess_pressure, bracket, args=(i,), tolerances={"xrtol": 1e-9}, maxiter=60).x
    phases = energy.at(T[i], roots[:, None] * per_kg[i])
    gibbs = (phases.helmholtz + P[i] / (lo.R * T[i])) / roots

    curve = Curve(logit, np.full(per_kg.shape, np.nan), np.full(len(T), np.nan), np.full(len(T), np.inf))
    np.fmin.at(curve.gibbs, i, gibbs)
    is_least = gibbs == curve.gibbs[i]
    curve.c[i[is_least]] = phases.c[is_least]
    curve.helmholtz[i[is_least]] = phases.helmholtz[is_least]
    return curve


def _curves(energy, T, P, grids):
    """One curve for each (T, P) and its grid, from one large evaluation."""
    sizes = [len(grid) for grid in grids]
    whole = least_gibbs(energy, np.repeat(T, sizes), np.repeat(P, sizes), np.concatenate(grids))
    return [Curve(*fields) for fields in zip(*(np.split(x, np.cumsum(sizes)[:-1]) for x in whole), strict=True)]


def refined_curves(energy, T, P, grids):
    curves = _curves(energy, T, P, grids)
    for _ in range(ZOOMS):
        grids = [curve.finer_logits() for curve in curves]
        if any(map(len, grids)):
            curves = [old.joined(new) for old, new in zip(curves, _curves(energy, T, P, grids), strict=True)]
    return curves


def judge(energy, answer, curves):
    """By name, the states that are wrong. `answer` has equally many states for each curve, in order."""
    planes, broken = examine(energy, answer)
    depths = []
    for curve, states in zip(curves, np.split(np.arange(len(answer.T)), len(curves)), strict=True):
        own = Planes(*(field[states] for field in planes))
        depths.append(own.depth(np.broadcast_to(curve.c, (len(states), *curve.c.shape)), curve.helmholtz).max(axis=1))
    return broken | {"above the convex hull": np.concatenate(depths) > 1}


def critical_points(energy, T):
    """(P, logit) of critical points at T: where the pressure is stationary along the spinodal."""

    def conditions(logit, ln_density):
        h = 1e-3
        logits = np.asarray(logit)[..., None] + [0, h, -h, 0, 0]
        c = energy.per_kg(logits) * np.exp(np.asarray(ln_density)[..., None] + [0, 0, 0, h / 10, -h / 10])[..., None]
        determinant = np.linalg.det(np.nan_to_num(energy.stiffness(T, c)))
        P = energy.at(T, c).P
        (P_by_w, P_by_density), (by_w, by_density) = (
            (f[..., 1] - f[..., 2], f[..., 3] - f[..., 4]) for f in (P, determinant)
        )
        sine = (P_by_w * by_density - P_by_density * by_w) / np.hypot(P_by_w, P_by_density) / np.hypot(by_w, by_density)
        return determinant[..., 0], sine, P[..., 0]

    logit = np.arange(-9, 5, 0.35)[:, None] + np.zeros(30)
    ln_density = np.log(energy.density_limit(T, energy.per_kg(logit[:, :1])) * np.linspace(0.1, 0.95, 30))
    *both, P = conditions(logit, ln_density)
    corners = np.lib.stride_tricks.sliding_window_view(np.array(both), (2, 2), axis=(1, 2))
    changes_sign = (corners.min(axis=(3, 4)) < 0) & (corners.max(axis=(3, 4)) > 0)
    found = {}
    for i, j in np.argwhere(changes_sign.all(axis=0) & (P[1:, 1:] > 0))[:4]:
        start = [logit[i : i + 2, j].mean(), ln_density[i : i + 2, j : j + 2].mean()]
        x, *_ = fsolve(lambda x: conditions(*x)[:2], start, xtol=1e-7, epsfcn=1e-9, maxfev=30, full_output=True)
        determinant, sine, P_critical = conditions(*x)
        is_mixture = abs(x[0]) < 10  # the conditions also hold in the limit of a pure fluid's spinodal
        if is_mixture and abs(determinant) < 1e-6 and abs(sine) < 1e-4 and 1e4 < P_critical < 3e8:
            found[round(x[0], 2)] = float(P_critical), x[0]
    return list(found.values())


def _temperatures(case, rng, count):
    critical = case.critical_temperatures
    if np.isnan(critical[1]):  # a solvent and a chain
        return rng.uniform(max(0.55 * critical[0], 280), max(1.15 * critical[0], 500), count)
    return rng.uniform(max(0.6 * critical.min(), 0.4 * critical.max()), 1.05 * critical.max(), count)


def _pressures(case, rng, T):
    """Anywhere; and between or a hair from the vapour pressures, where lenses are narrow and three phases meet."""
    anywhere = 10 ** rng.uniform(3.5, 8, len(T))
    boiling = [
        fluid.saturation(T, errors="nan").P if fluid.molar_mass < 1 else np.full(len(T), np.nan)
        for fluid in case.mixture.components
    ]
    hair = 1 + rng.choice([-1, 1], len(T)) * 10 ** rng.uniform(-5, -0.5, len(T))
    share = rng.random(len(T))
    between = boiling[0] ** share * boiling[1] ** (1 - share)
    choices = [anywhere, 10 ** rng.uniform(6, 7.5, len(T)), between, boiling[0] * hair, np.sum(boiling, axis=0) * hair]
    P = np.choose(rng.integers(len(choices), size=len(T)), choices)
    return np.where(P > 1, P, anywhere)


def _feeds(curve, rng, critical_logit):
    """Logits: anywhere, dilute, along the tie lines, a hair from their ends, and around a critical point."""
    sides = rng.choice([-1, 1], FEEDS)
    choices = [rng.logistic(size=FEEDS), sides * rng.uniform(4, 30, FEEDS)]
    if critical_logit is not None:
        choices = [critical_logit + sides * 10 ** rng.uniform(-5, -1, FEEDS)]
    ties = np.reshape([curve.logit[list(tie)] for tie in curve.tie_lines()], (-1, 2))
    if critical_logit is not None:
        ties = ties[abs(ties - critical_logit).max(axis=1) < 0.3]
    if len(ties):
        ends = ties[rng.integers(len(ties), size=FEEDS)]
        width = ends[:, 1] - ends[:, 0]
        hair = rng.choice([-1, 1], FEEDS) * np.minimum(width, 1) * 10 ** rng.uniform(-5, -1, FEEDS)
        choices += [ends[:, 0] + width * rng.random(FEEDS), np.where(sides < 0, *ends.T) + hair]
    return np.choose(np.arange(FEEDS) % len(choices), choices)


def audit(case, rng, n_hulls):
    """Judge FEEDS states at each of `n_hulls` pairs (T, P). Up to a quarter are within 1e-5 of a critical point."""
    energy = Energy(case.mixture)
    T = _temperatures(case, rng, n_hulls)
    P = _pressures(case, rng, T)
    critical_logits = [None] * n_hulls
    n_critical = 0
    for T_critical in T[-2:].copy():
        for P_critical, logit in critical_points(energy, T_critical)[:1]:
            for _ in range(n_hulls // 8):
                offsets = rng.choice([-1, 1], 2) * 10 ** rng.uniform(-6.5, -5, 2)
                T[n_critical], P[n_critical] = (1 + offsets) * [T_critical, P_critical]
                critical_logits[n_critical] = logit
                n_critical += 1
    grids = [LOGITS if logit is None else np.union1d(LOGITS, logit + AROUND_CRITICAL) for logit in critical_logits]
    curves = refined_curves(energy, T, P, grids)

    feeds = [_feeds(curve, rng, logit) for curve, logit in zip(curves, critical_logits, strict=True)]
    amounts = energy.per_kg(np.concatenate(feeds))
    z = amounts / amounts.sum(axis=1, keepdims=True)
    singly = FEEDS * np.arange(n_hulls) + rng.integers(FEEDS, size=n_hulls)
    answer = ask(case.mixture, np.repeat(T, FEEDS), np.repeat(P, FEEDS), z, singly)

    findings = Findings()
    record(findings, case, answer, judge(energy, answer, curves))
    findings.counts["near a critical point"] = FEEDS * n_critical
    findings.counts["split there"] = int(np.sum(answer.n_phases[: FEEDS * n_critical] > 1))
    findings.counts["of polymer solutions"] = len(z) * bool(energy.masses.max() >= 1)
    return findings
