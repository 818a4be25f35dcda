"""Judge states of many components by a search, from many starts, for a phase below their tangent plane.

The search is Michelsen's successive substitution, damped, with the density carried along by Newton's method. Whatever
point it visits is a possible phase, so one below the plane proves a fault whether or not the search has converged.
"""

import numpy as np

import latticeos as lo
from soak.mixture_cases import Findings
from soak.mixture_energy import Energy, ask, examine, record

RANDOM_STARTS = 24
SUBSTITUTIONS = 30
DAMPING = 0.8
LIQUID = 0.85  # the filling, a share of the density limit, at which a liquid starts
VAPOR = 1e-3
EDGE = 1e-4  # in ln T, from an envelope; there the new phase lies in its shallowest basin


def _starts(answer, rng):
    """Mole fractions of shape (state, start, component), and each start's filling."""
    n_states, n = answer.z.shape
    nearly_pure = np.broadcast_to(np.eye(n) + 1e-4, (n_states, n, n))
    anywhere = rng.dirichlet(np.full(n, 0.4), (n_states, RANDOM_STARTS // 2)) + 1e-9
    near_feed = answer.z[:, None] * np.exp(1.5 * rng.normal(size=(n_states, RANDOM_STARTS // 2, n)))
    x = np.concatenate([nearly_pure, anywhere, near_feed], axis=1)
    filling = np.r_[np.full(n, LIQUID), np.resize([LIQUID, LIQUID, 0.4, VAPOR], RANDOM_STARTS)]
    return x / x.sum(axis=-1, keepdims=True), np.broadcast_to(filling, x.shape[:2])


def greatest_depth(energy, answer, planes, rng):
    """For each state, the greatest `Planes.depth` that the search meets."""
    T = answer.T[:, None]
    pure = np.broadcast_to(np.diag(1 / energy.masses), (len(T), *2 * energy.masses.shape))
    volumes = energy.masses / energy.density_limit(T, pure)
    x, filling = _starts(answer, rng)

    def trial(filling):
        return energy.at(T, x * (filling / np.einsum("stc,sc->st", x, volumes))[..., None])

    def nearer_to_root(filling):
        P = trial(filling).P
        slope = (trial(filling * (1 + 1e-6)).P - P) / (1e-6 * filling)
        shortfall = answer.P[:, None] - P
        step = np.where(slope > 0, shortfall / slope, np.sign(shortfall) * 0.1)
        step = np.where(np.isnan(slope), -0.05, step)  # too dense
        return filling + np.clip(step, -0.9 * filling, np.minimum(0.15, 0.5 * (1.02 - filling)))

    for _ in range(6):
        filling = nearer_to_root(filling)
    deepest = np.full(len(T), -np.inf)
    for _ in range(SUBSTITUTIONS):
        filling = nearer_to_root(nearer_to_root(filling))
        found = trial(filling)
        deepest = np.maximum(deepest, planes.depth(found.c, found.helmholtz).max(axis=1))
        ln_x = np.log(x) + DAMPING * np.nan_to_num(planes.potentials[:, None] - found.potentials)
        x = np.exp(np.maximum(ln_x - ln_x.max(axis=-1, keepdims=True), -200))
        x /= x.sum(axis=-1, keepdims=True)
    return deepest


def judge(energy, answer, rng):
    """By name, the states that are wrong."""
    planes, broken = examine(energy, answer)
    return broken | {"a phase lies below the tangent plane": greatest_depth(energy, answer, planes, rng) > 1}


def at_the_edge(mixture, z, rng, count):
    """T and P on either side of this feed's envelope. There are none if it has none."""
    try:
        curve = mixture.envelope(z, P_min=1e6)
    except lo.LatticeosError:
        return np.empty(0), np.empty(0)
    picked = rng.choice(np.flatnonzero(np.isfinite(curve.T)), count)
    return curve.T[picked] * (1 + EDGE * rng.choice([-1, 1], count)), curve.P[picked]


def audit(case, rng, n_states):
    critical = case.critical_temperatures
    z = rng.dirichlet(np.full(len(critical), 0.7), n_states) + 1e-9
    z /= z.sum(axis=1, keepdims=True)
    T = np.maximum(z @ critical * rng.uniform(0.5, 1.2, n_states), critical.max() * rng.uniform(0.3, 0.45, n_states))
    P = 10 ** rng.uniform(4.5, 7.5, n_states)
    T_edge, P_edge = at_the_edge(case.mixture, z[0], rng, n_states // 2)
    T, P = np.r_[T, T_edge], np.r_[P, P_edge]
    z = np.vstack([z, np.tile(z[0], (len(T_edge), 1))])
    answer = ask(case.mixture, T, P, z, singly=range(0, n_states, 5))
    findings = Findings()
    record(findings, case, answer, judge(Energy(case.mixture), answer, rng))
    return findings
