"""The tangent-plane test: whether some other phase lies below the plane that given potentials define."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from .density_root import DENSE, THIN
from .descent import lowest, minimize, normalized, without_vanished
from .system import System

UNSTABLE = -1e-11  # a distance, over RT, that rounding does not reach


class Trials(NamedTuple):
    """Local minima of the distance, several a state, laid end to end."""

    distance: Array
    fractions: Array
    packing: Array
    converged: Array

    def pick(self, index: Array) -> "Trials":
        return Trials(*(field[..., index] for field in self))


def _starts(z: Array, potentials: Array) -> tuple[Array, Array]:
    """Each start follows its own branch, since a gas or liquid may be the lowest root only in a narrow window."""
    starts = [(np.log(z), THIN), (np.log(z), DENSE), (potentials, THIN), (np.zeros_like(z), DENSE)]
    for pure in np.eye(len(z))[:, :, None]:
        nearly_pure = np.log(pure + 1e-3 * z)
        starts += [(nearly_pure, THIN), (nearly_pure, DENSE), (np.log(pure + z), 0.6)]
    return np.hstack([u for u, _ in starts]), np.repeat([[packing for _, packing in starts]], z.shape[1], axis=1)


def trial_phases(system: System, T: Array, P: Array, z: Array, potentials: Array) -> Trials:
    """Descend from gas-like and liquid-like starts all over the range of compositions."""

    def objective(u: Array, packings: Array, lanes: Array) -> tuple[Array, Array, Array, Array]:
        i, w = lanes % len(T), normalized(u)
        phase = system.phase(T[i], P[i], w, packings[0])
        excess = phase.potentials - potentials[:, i]
        distance = (w * excess).sum(axis=0)
        return distance, without_vanished(excess - distance, w), phase.jacobian + w, phase.packing[None]

    found = minimize(objective, *_starts(z, potentials))
    return Trials(found.value, normalized(found.variables), found.packings[0], found.converged)


def lowest_phase(system: System, T: Array, P: Array, z: Array, potentials: Array) -> Trials:
    """The phase furthest below the plane. Its distance is NaN if the test could not be made."""
    trials = trial_phases(system, T, P, z, potentials)
    best = trials.pick(lowest(trials.distance, len(T)))
    return best._replace(distance=np.where(np.isfinite(best.distance), best.distance, np.nan))


def separation(x: Array, packing_x: Array, y: Array, packing_y: Array) -> Array:
    """How far two phases are from being the same one."""
    return np.asarray(np.maximum(abs(x - y).max(axis=0), abs(np.log(packing_x / packing_y))))
