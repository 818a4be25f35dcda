"""The isothermal flash: minimise the Gibbs energy of two phases, and test the result for a third."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from .descent import lowest, minimize
from .equilibrium import Equilibrium, Outcome
from .stability import UNSTABLE, lowest_phase, separation
from .system import System, is_true_liquid

_ROUNDS = 4
_WHOLLY = 300.0  # ln of a ratio of amounts beyond which a component counts as wholly in one phase


class Pair(NamedTuple):
    """Two phases along the first axis. Their amounts add up to the feed."""

    amounts: Array
    packings: Array

    @property
    def fractions(self) -> Array:
        return np.asarray(self.amounts / self.amounts.sum(axis=1, keepdims=True))


def _shares(u: Array) -> Array:
    """Of each component, in the two phases. Each is computed directly, so that a trace keeps its digits."""
    return np.asarray(1 / (1 + np.exp(np.clip([-u, u], -_WHOLLY, _WHOLLY))))


def _balanced(z: Array, ln_K: Array) -> Array:
    """ln of the ratio of each component's amounts in the two phases, by the Rachford-Rice equation."""
    low, high = np.full(z.shape[1], -25.0), np.full(z.shape[1], 25.0)
    for _ in range(14):
        middle = 0.5 * (low + high)
        first, second = (z * _shares(ln_K + middle)).sum(axis=1)
        too_small = np.log(first / second) > middle
        low, high = np.where(too_small, middle, low), np.where(too_small, high, middle)
    return np.asarray(ln_K + 0.5 * (low + high))


def _best_split(system: System, T: Array, P: Array, z: Array, u: Array, packings: Array) -> tuple[Pair, Array]:
    """The lowest true split that the starts lead to, and whether there is one."""

    def objective(u: Array, packings: Array, lanes: Array) -> tuple[Array, Array, Array, Array]:
        i, shares, half = lanes % len(T), _shares(u), len(lanes)
        amounts, both = np.hstack([*(z[:, i] * shares)]), np.tile(i, 2)
        phases = system.phase(T[both], P[both], amounts / amounts.sum(axis=0), packings.ravel())
        gibbs, jacobian = (amounts * phases.potentials).sum(axis=0), phases.jacobian * np.hstack([shares[1], shares[0]])
        miss = phases.potentials[:, :half] - phases.potentials[:, half:]
        return (
            gibbs[:half] + gibbs[half:],
            np.where((abs(u) > _WHOLLY) & (u * miss < 0), 0.0, miss),
            jacobian[..., :half] + jacobian[..., half:],
            phases.packing.reshape(2, half),
        )

    found = minimize(objective, u, packings)
    pairs = Pair(np.tile(z, u.shape[1] // len(T)) * _shares(found.variables), found.packings)
    x, y = pairs.fractions
    is_true = found.converged & (separation(x, pairs.packings[0], y, pairs.packings[1]) > 1e-4)
    best = lowest(np.where(is_true, found.value, np.inf), len(T))
    return Pair(pairs.amounts[..., best], pairs.packings[:, best]), is_true[best]


def tp_flash(system: System, T: Array, P: Array, z: Array) -> Equilibrium:
    """The stable phases of each feed z, whose amounts sum to 1, at T and at P > 0."""
    feed = system.phase(T, P, z)
    trial = lowest_phase(system, T, P, z, feed.potentials)
    outcome = np.where(trial.distance >= UNSTABLE, Outcome.SOLVED, Outcome.UNCONVERGED)
    outcome[np.isnan(feed.packing)] = Outcome.NO_ROOT
    # Next to a critical point the gain of a split is lost in rounding, but the curvature still shows it.
    curvatures = np.linalg.eigvals(np.nan_to_num(feed.jacobian + z, posinf=0, neginf=0).T).real.min(axis=1)
    splits = (trial.distance < UNSTABLE) | (curvatures < -1e-9)
    outcome[splits] = Outcome.UNCONVERGED
    pair = Pair(np.array([z, z]) / 2, np.array([feed.packing, feed.packing]))
    i, trial = np.flatnonzero(splits), trial.pick(splits)
    for _ in range(_ROUNDS):  # the new phase replaces either of the old ones; at first both are the feed
        if not len(i):
            break
        ln_K = np.log(trial.fractions / pair.fractions[..., i])
        starts = [_balanced(z[:, i], each - trial.distance) for each in ln_K]
        starts += [each - each.max(axis=0) - shift for each, shift in zip(ln_K, (1, 7), strict=True)]  # a mere drop
        packings = np.array([np.tile(trial.packing, 4), np.tile(pair.packings[:, i].ravel(), 2)])
        found, is_true = _best_split(system, T[i], P[i], z[:, i], np.hstack(starts), packings)
        i = i[is_true]
        pair.amounts[..., i], pair.packings[:, i] = found.amounts[..., is_true], found.packings[:, is_true]
        x = pair.fractions[..., i]
        both = [system.phase(T[i], P[i], *each).potentials for each in zip(x, pair.packings[:, i], strict=True)]
        trial = lowest_phase(system, T[i], P[i], x[0], np.where(x[0] > x[1], *both))  # a trace's may be only a bound
        again = trial.distance < 100 * UNSTABLE
        outcome[i] = np.where(again & (len(z) > 2), Outcome.THIRD_PHASE, Outcome.UNCONVERGED)
        outcome[i[trial.distance >= 100 * UNSTABLE]] = Outcome.SOLVED
        i, trial = i[again], trial.pick(again)
    swap = pair.packings[0] < pair.packings[1]
    pair = Pair(*(np.where(swap, field[::-1], field) for field in pair))
    rho = np.array(
        [
            system.phase(T, P, *each).concentrations.sum(axis=0)
            for each in zip(pair.fractions, pair.packings, strict=True)
        ]
    )
    rho[1, ~splits] = np.nan
    two_liquids = splits & is_true_liquid(system.phase(T, P, pair.fractions[1], pair.packings[1]))
    is_liquid = np.array([splits | system.resembles_liquid(T, feed.concentrations), two_liquids])
    amount = np.where(splits, pair.amounts.sum(axis=1), [[1.0], [0.0]])
    return Equilibrium(outcome, T, P, rho, pair.fractions, amount, is_liquid)
