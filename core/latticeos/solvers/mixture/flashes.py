"""Equilibria that are given by an enthalpy, an entropy or a density: searches over isothermal flashes.

Each of these rises with the T or P that is sought, in any stable state. So a search walks from a start until it has
passed the target, and then narrows that bracket. Every state that it visits has passed the test of stability.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ...arrays import Array
from ...constants import R
from ..search import Objective, find_zero
from .equilibrium import Equilibrium, Outcome
from .flash_search import RESOLUTION, Deviation, FlashFunction, objective_of, state_in_bracket
from .system import System
from .tp_flash import tp_flash

Quantity: TypeAlias = Callable[[Equilibrium], Array]

_LOWEST_T = 0.1  # K; a walk towards the cold ends here
_FIRST_STRIDE = 0.05  # in ln T or ln P; the strides then double
_LEAPS = np.array([[0.01], [0.05], [0.2], [0.5]])  # in ln T or ln P, over states where flashes fail
_DILUTE_Z = 0.01  # gives a first pressure where that of the unsplit feed is negative


class _Walk:
    """Walks along an objective, and remembers what they have seen of each state."""

    def __init__(self, objective: Objective, start: Array) -> None:
        self._objective = objective
        self.has_been_below = np.zeros(len(start), dtype=bool)
        self.has_been_above = np.zeros(len(start), dtype=bool)
        self._reached = start.copy()  # the last T or P at which a flash succeeded

    def to_zero(self, start: Array, states: Array) -> tuple[Array, Array]:
        """Give what `find_zero` gives for these states."""

        def recorded(unknown: Array, places: Array) -> Array:
            index = states[places]
            value = self._objective(unknown, index)
            self.has_been_below[index] |= value <= 0
            self.has_been_above[index] |= value >= 0
            self._reached[index] = np.where(np.isnan(value), self._reached[index], unknown)
            return value

        return find_zero(recorded, start, recorded(start, np.arange(len(start))), _FIRST_STRIDE, RESOLUTION)

    def beyond_gap(self, states: Array) -> Array:
        """Give the nearest of the leaps, onwards from where each walk has ended, at which a flash succeeds."""
        leaps = self._reached[states] * np.exp(np.where(self.has_been_above[states], -_LEAPS, _LEAPS))
        values = self._objective(leaps.ravel(), np.tile(states, len(leaps))).reshape(leaps.shape)
        return np.asarray(leaps[(~np.isnan(values)).argmax(axis=0), np.arange(len(states))])


def _search_from(
    system: System, flash: FlashFunction, deviation: Deviation, start: Array, if_never: Outcome
) -> Equilibrium:
    """Walk from `start` until the rising `deviation` changes sign. The outcome is `if_never` where it keeps one."""
    walk = _Walk(objective_of(flash, deviation), start)
    ends, values = walk.to_zero(start, np.arange(len(start)))
    has_bracket = walk.has_been_below & walk.has_been_above
    if len(stuck := np.flatnonzero(~has_bracket)):
        # A walk ends where flashes fail. That is mostly the end of the model's range, but may be a mere gap in it.
        ends[:, stuck], values[:, stuck] = walk.to_zero(walk.beyond_gap(stuck), stuck)
    states = state_in_bracket(system, flash, ends, values)
    states.outcome[walk.has_been_below != walk.has_been_above] = if_never
    return states


def isobaric_flash(system: System, P: Array, z: Array, target: Array, quantity: Quantity, start: Array) -> Equilibrium:
    """Find where `quantity`, which must rise with T along an isobar and have a scale of 1, equals `target`."""

    def flash(T: Array, index: Array) -> Equilibrium:
        return tp_flash(system, np.maximum(T, _LOWEST_T), P[index], z[:, index])

    def deviation(found: Equilibrium, index: Array) -> Array:
        return np.where(found.T > _LOWEST_T, quantity(found) - target[index], np.nan)

    return _search_from(system, flash, deviation, start, Outcome.NO_SUCH_TEMPERATURE)


def tv_flash(system: System, T: Array, z: Array, rho: Array, unsplit_P: Array) -> Equilibrium:
    """Find the state with this overall molar density. The search begins at the pressure of the unsplit feed."""

    def flash(P: Array, index: Array) -> Equilibrium:
        return tp_flash(system, T[index], P, z[:, index])

    def deviation(found: Equilibrium, index: Array) -> Array:
        return np.asarray(1 - rho[index] * np.nansum(found.amount / found.rho, axis=0))

    start = np.where(unsplit_P > 0, unsplit_P, _DILUTE_Z * rho * R * T)
    return _search_from(system, flash, deviation, start, Outcome.NO_SUCH_PRESSURE)
