"""What the judges of mixtures know: the energy, from `Mixture.residual`, and the conditions of equilibrium.

Concentrations are in mol/m3, and energies and potentials are over RT. Components lie along the last axis.
"""

from typing import NamedTuple

import numpy as np

import latticeos as lo

# The first three are relative to the sum of the sizes of the terms that cancel.
BELOW_PLANE = 1e-12  # a thousand times the rounding error of a distance from the tangent plane
BALANCE = 1e-8  # of pressures, potentials and amounts between phases
ROUNDING = 1e-12  # of a potential, at a density that was solved for
SAME_PHASE = 1e-7  # phases whose ln c differ by less are one
VANISHED = 1e-60  # a mole fraction below this counts as none; a long chain's is exp(-1e5) in a gas
CONCAVE = -1e-7  # a curvature below this is beyond the error of its finite differences
STEP = 1e-5  # in ln c, for those differences
MAX_PHASES = 4


class Point(NamedTuple):
    """A homogeneous fluid, stable or not. Its values are NaN beyond close packing."""

    c: np.ndarray
    helmholtz: np.ndarray  # A/(VRT), less what is linear in c
    P: np.ndarray
    residual_potentials: np.ndarray

    @property
    def potentials(self):
        return np.log(self.c) + self.residual_potentials


class Energy:
    def __init__(self, mixture):
        self.mixture = mixture
        self.masses = np.array([component.molar_mass for component in mixture.components])

    def at(self, T, c):
        found = self.mixture.residual(T, np.nan_to_num(c) * self.masses, errors="nan")
        ideal = np.sum(c * (np.log(np.maximum(c, 1e-300)) - 1), axis=-1)
        return Point(c, found.f_res + ideal, found.P, found.mu_res_per_kg * self.masses)

    def per_kg(self, logit):
        """The moles of two components in a kilogram with ln(w_2 / w_1) = logit."""
        return 1 / (1 + np.exp(logit[..., None] * [1, -1])) / self.masses

    def density_limit(self, T, per_kg):
        """In kg/m3, by bisection: just above the greatest density at which the energy is defined."""
        low = np.full(per_kg.shape[:-1], 10.0)
        high = np.full(per_kg.shape[:-1], 2e4)
        for _ in range(13):
            middle = np.sqrt(low * high)
            is_defined = np.isfinite(self.at(T, middle[..., None] * per_kg).P)
            low = np.where(is_defined, middle, low)
            high = np.where(is_defined, high, middle)
        return high

    def stiffness(self, T, c):
        """d mu_i / d ln c_j, by central differences. Its eigenvalues are real, and all positive in a stable phase."""
        shifts = np.exp(STEP * np.eye(c.shape[-1]))
        T = np.asarray(T)[..., None]
        above = self.at(T, c[..., None, :] * shifts).residual_potentials
        below = self.at(T, c[..., None, :] / shifts).residual_potentials
        return np.eye(c.shape[-1]) + np.swapaxes(above - below, -1, -2) / (2 * STEP)


class Answer(NamedTuple):
    """What the product says of some states. A phase that is absent has NaN concentrations."""

    T: np.ndarray
    P: np.ndarray
    z: np.ndarray  # (state, component)
    c: np.ndarray  # (state, phase, component)
    amount: np.ndarray  # (state, phase)

    @property
    def n_phases(self):
        return np.isfinite(self.c[..., 0]).sum(axis=1)


def ask(mixture, T, P, z, singly=()):
    """`Mixture.state` on arrays. The states at the indices `singly` are asked for alone, which takes other code."""
    answer = Answer(T, P, z, np.full((len(T), MAX_PHASES, z.shape[1]), np.nan), np.zeros((len(T), MAX_PHASES)))
    for index in [slice(None), *singly]:
        state = mixture.state(z[index], T=T[index], P=P[index], errors="nan")
        answer.c[index] = np.nan
        answer.amount[index] = 0.0
        for k, phase in enumerate(state.phases):
            answer.c[index, k] = np.asarray(phase.rho)[..., None] * phase.x
            answer.amount[index, k] = np.nan_to_num(phase.amount)
    return answer


class Planes(NamedTuple):
    """The plane that touches the phases of each state, and by how much their own potentials miss it."""

    p: np.ndarray  # P/RT
    potentials: np.ndarray
    error: np.ndarray

    def depth(self, c, helmholtz):
        """How far trial phases, of shape (state, trial), lie below the plane. Above 1 is beyond doubt."""
        height = helmholtz + self.p[:, None] - np.einsum("stc,sc->st", c, self.potentials)
        doubt = BELOW_PLANE * (1 + abs(self.potentials)) + 2 * self.error
        return np.nan_to_num(-height / (np.einsum("stc,sc->st", c, doubt) + BELOW_PLANE * abs(self.p[:, None])))


def examine(energy, answer):
    """The tangent planes, and by name the states that break each local condition of equilibrium."""
    T = answer.T[:, None]
    phases = energy.at(T, answer.c)
    rho = answer.c.sum(axis=-1)
    x = answer.c / rho[..., None]
    richest = np.nan_to_num(x).argmax(axis=1)[:, None]
    potentials = np.take_along_axis(phases.potentials, richest, axis=1)

    # Compare each ln x with the one that would give the common potential.
    floor = np.log(VANISHED)
    implied = potentials - phases.residual_potentials - np.log(rho)[..., None]
    mismatch = np.nan_to_num(abs(np.maximum(np.log(x), floor) - np.maximum(implied, floor)))
    size = 1 + np.nanmax(abs(phases.residual_potentials), axis=1, keepdims=True)

    ln_c = np.log(np.maximum(answer.c, 1e-300))
    first, second = np.triu_indices(answer.c.shape[1], 1)
    separation = np.nan_to_num(abs(ln_c[:, first] - ln_c[:, second]).max(axis=-1), nan=np.inf).min(axis=1)
    # Near a critical point any two close phases have nearly equal potentials, so more is asked of them.
    allowed = ROUNDING + BALANCE * np.minimum(separation, 1)[:, None, None]

    stiffness = energy.stiffness(T, answer.c)
    curvature = np.linalg.eigvals(np.nan_to_num(stiffness)).real.min(axis=-1)
    pressure_scale = lo.R * T * np.sum(answer.c * (1 + abs(phases.residual_potentials)), axis=-1)
    feed = np.nansum(answer.amount[..., None] * x, axis=1)
    broken = {
        "a phase beyond close packing": (np.isfinite(rho) & np.isnan(phases.P)).any(axis=1),
        "a phase at another pressure": (abs(phases.P - answer.P[:, None]) > BALANCE * pressure_scale).any(axis=1),
        "unequal potentials": (mismatch > allowed * size).any(axis=(1, 2)),
        "one phase given twice": separation < SAME_PHASE,
        "a negative amount": (answer.amount < 0).any(axis=1),
        "the phases do not add up to the feed": (abs(feed / answer.z - 1) > BALANCE).any(axis=1),
        "a phase inside its spinodal": (curvature < CONCAVE * np.nan_to_num(abs(stiffness)).max(axis=(2, 3))).any(1),
    }
    return Planes(answer.P / (lo.R * answer.T), potentials[:, 0], mismatch.max(axis=1)), broken


def _has_too_many_phases(mixture, T, P, z):
    """Whether a state is refused for the stated limit of four phases, which the phase rule lets this feed pass."""
    if len(z) <= MAX_PHASES:
        return False
    try:
        mixture.state(z, T=T, P=P)
    except lo.LatticeosError as error:
        return "more than four phases" in str(error)
    return False


def record(findings, case, answer, broken):
    """Count the states, and note each one that is refused or wrong."""
    counts = answer.n_phases
    findings.counts["states"] += len(counts)
    for n in range(2, MAX_PHASES + 1):
        findings.counts[f"with {n} phases"] += int(np.sum(counts == n))
    for i in np.flatnonzero((counts == 0) | np.any(list(broken.values()), axis=0)):
        line = case.line("state", answer.z[i], T=answer.T[i], P=answer.P[i])
        if counts[i] == 0:
            is_beyond = _has_too_many_phases(case.mixture, answer.T[i], answer.P[i], answer.z[i])
            (findings.undecided if is_beyond else findings.refused).append(line)
        else:
            reasons = "; ".join(reason for reason, where in broken.items() if where[i])
            findings.wrong.append(f"{line}  # {counts[i]} phase(s): {reasons}")
