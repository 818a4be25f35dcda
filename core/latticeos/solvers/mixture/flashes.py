"""Equilibria that are given by an enthalpy, entropy, density or vapour fraction: searches over isothermal flashes.

Each search keeps a bracket, so it cannot stray, and every state that it visits has passed the test of stability.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ...arrays import Array
from ...constants import R
from ..search import Objective, Resolution, find_zero, narrow_bracket
from .bubble_dew import boundary
from .equilibrium import MAX_PHASES, Equilibrium, Outcome
from .system import System
from .tp_flash import tp_flash

Quantity: TypeAlias = Callable[[Equilibrium], Array]
FlashFunction: TypeAlias = Callable[[Array, Array], Equilibrium]  # (the T or P that is sought, indices of the states)
Deviation: TypeAlias = Callable[[Equilibrium, Array], Array]  # (flashed states, their indices) -> value less target

_CLOSE_ENOUGH = 1e-12  # of a quantity whose scale is 1; a flash itself is no more exact
# The state between the ends of a bracket is interpolated. Flashes may fail right on a three-phase line or an azeotrope.
_RESOLUTION = Resolution(wanted=1e-11, tolerated=1e-8)
_SAME_PHASE = 1e-3  # relative; across such a bracket even a near-critical phase moves less
_SAME_FRACTION = 1e-6  # of vapour; a search that ends further from its target has found a jump, not a zero
_COLDEST = 0.1  # K
_FIRST_STRIDE = 0.05  # in ln T or ln P
_LEAPS = np.array([[0.01], [0.05], [0.2], [0.5]])  # in ln T or ln P, over states where flashes fail
_DILUTE_Z = 0.01  # gives a first pressure where that of the unsplit feed is negative
_SCAN_NODES = np.linspace(0, 1, 13)[1:-1, None]  # each zoom is sixfold, so four resolve a thousandth of a range
_SCAN_ZOOMS = 4
_WHOLE_LINE = {"P": (1.0, 1e8), "T": (1500.0, 50.0)}  # Pa and K, from the gas on; for a split with no known end
_FIRST_BUBBLE = 1e-9  # a vapour fraction that stands for 0, where two liquids boil
_FAR = {"P": 1e3, "T": 4.0}  # how far to look, as a factor, from a boundary whose two-phase range has no other end


def _objective(flash: FlashFunction, deviation: Deviation) -> Objective:
    """The deviation as a function of the T or P that is sought. NaN where the flash fails."""

    def function(unknown: Array, index: Array) -> Array:
        found = flash(unknown, index)
        value = np.where(found.outcome == Outcome.SOLVED, deviation(found, index), np.nan)
        return np.where(abs(value) < _CLOSE_ENOUGH, 0.0, value)

    return function


def _merged(first: Equilibrium, second: Equilibrium, share: Array, system: System) -> Equilibrium:
    """One state of each pair of neighbours, of which `second` has the given share.

    Most pairs have the same phases. Those on either side of a three-phase line or an azeotrope do not, and the state
    between them holds the phases of both.
    """
    rho = np.concatenate([first.rho, second.rho])
    fractions = np.concatenate([first.fractions, second.fractions])
    amount = np.concatenate([(1 - share) * first.amount, share * second.amount])
    is_liquid = np.concatenate([first.is_liquid, second.is_liquid])
    for new in range(len(first.rho), len(rho)):
        for old in range(len(first.rho)):
            apart = abs(np.log(rho[new] / rho[old])) + abs(fractions[new] - fractions[old]).max(axis=0)
            same = np.flatnonzero(apart < _SAME_PHASE)
            weight = np.nan_to_num(amount[new, same] / (amount[old, same] + amount[new, same]))
            rho[old, same] = 1 / ((1 - weight) / rho[old, same] + weight / rho[new, same])
            fractions[old][:, same] += weight * (fractions[new][:, same] - fractions[old][:, same])
            amount[old, same] += amount[new, same]
            amount[new, same] = 0.0
            rho[new, same] = np.nan
    rho[amount == 0] = np.nan

    packing = np.array([system.residual(first.T, c).packing for c in rho[:, None] * fractions])
    order = np.argsort(-packing, axis=0)[:MAX_PHASES]  # NaN sorts last
    # The label of a lone phase is a mere convention. Two phases of one composition are a liquid and its vapour.
    were_lone = (first.n_phases == 1) & (second.n_phases == 1) & ((amount > 0).sum(axis=0) == 2)
    is_liquid[:, were_lone] = (np.arange(len(rho))[:, None] == order[0])[:, were_lone]
    outcome = np.where(share > 0, np.maximum(first.outcome, second.outcome), first.outcome)
    return Equilibrium(
        outcome=np.where((amount > 0).sum(axis=0) > MAX_PHASES, Outcome.TOO_MANY_PHASES, outcome),
        T=first.T + share * (second.T - first.T),
        P=first.P + share * (second.P - first.P),
        rho=np.take_along_axis(rho, order, axis=0),
        fractions=np.take_along_axis(fractions, order[:, None], axis=0),
        amount=np.take_along_axis(amount, order, axis=0),
        is_liquid=np.take_along_axis(is_liquid, order, axis=0),
    )


def _state_between(
    system: System, flash: FlashFunction, ends: Array, values: Array, failure: Array | Outcome
) -> Equilibrium:
    """The state at the zero that a search has enclosed between two `ends`, the better one last."""
    result = Equilibrium.empty(len(system.masses), ends.shape[1])
    result.outcome[:] = failure
    solved = np.flatnonzero(~np.isnan(ends[1]))
    result.put(solved, flash(ends[1, solved], solved))
    if len(inexact := solved[values[1, solved] != 0]):
        share = values[1, inexact] / (values[1, inexact] - values[0, inexact])
        result.put(inexact, _merged(result.pick(inexact), flash(ends[0, inexact], inexact), share, system))
    return result


def _search_from(
    system: System, flash: FlashFunction, deviation: Deviation, start: Array, absent: Outcome
) -> Equilibrium:
    """Walk from `start` until the rising `deviation` changes sign. `absent` is the outcome if it never does."""
    objective = _objective(flash, deviation)
    lowest, highest = np.full((2, len(start)), np.nan)
    reached = start.copy()  # the last T or P at which a flash succeeded

    def recorded(unknown: Array, index: Array) -> Array:
        value = objective(unknown, index)
        lowest[index] = np.fmin(lowest[index], value)
        highest[index] = np.fmax(highest[index], value)
        reached[index] = np.where(np.isnan(value), reached[index], unknown)
        return value

    ends, values = find_zero(recorded, start, recorded(start, np.arange(len(start))), _FIRST_STRIDE, _RESOLUTION)
    if len(stuck := np.flatnonzero(~(lowest * highest <= 0))):
        # A walk ends where flashes fail. That is mostly the end of the model's range, but may be a mere gap in it.
        leaps = reached[stuck] * np.exp(np.where(lowest[stuck] > 0, -_LEAPS, _LEAPS))
        beyond = objective(leaps.ravel(), np.tile(stuck, len(leaps))).reshape(leaps.shape)
        nearest = (~np.isnan(beyond)).argmax(axis=0), np.arange(len(stuck))
        ends[:, stuck], values[:, stuck] = find_zero(
            lambda unknown, index: recorded(unknown, stuck[index]),
            leaps[nearest],
            recorded(leaps[nearest], stuck),
            _FIRST_STRIDE,
            _RESOLUTION,
        )
    never_changes_sign = lowest * highest > 0
    return _state_between(system, flash, ends, values, np.where(never_changes_sign, absent, Outcome.UNCONVERGED))


def isobaric_flash(system: System, P: Array, z: Array, target: Array, quantity: Quantity, start: Array) -> Equilibrium:
    """The state where `quantity`, which must rise with T along an isobar and have a scale of 1, equals `target`."""

    def flash(T: Array, index: Array) -> Equilibrium:
        return tp_flash(system, np.maximum(T, _COLDEST), P[index], z[:, index])

    def deviation(found: Equilibrium, index: Array) -> Array:
        return np.where(found.T > _COLDEST, quantity(found) - target[index], np.nan)

    return _search_from(system, flash, deviation, start, Outcome.NO_SUCH_TEMPERATURE)


def tv_flash(system: System, T: Array, z: Array, rho: Array, unsplit_P: Array) -> Equilibrium:
    """The state with this overall molar density. The search begins at the pressure of the unsplit feed."""

    def flash(P: Array, index: Array) -> Equilibrium:
        return tp_flash(system, T[index], P, z[:, index])

    def deviation(found: Equilibrium, index: Array) -> Array:
        return np.asarray(1 - rho[index] * np.nansum(found.amount / found.rho, axis=0))

    start = np.where(unsplit_P > 0, unsplit_P, _DILUTE_Z * rho * R * T)
    return _search_from(system, flash, deviation, start, Outcome.NO_SUCH_PRESSURE)


def vapor_fraction_flash(system: System, fixed: Array, z: Array, fraction: Array, *, isothermal: bool) -> Equilibrium:
    """The state with this share of vapour, at a `fixed` T or P. Of two such states, the one nearer to the gas."""
    result = Equilibrium.empty(len(z), len(fixed))
    for share, bubble in ((0, True), (1, False)):
        if len(index := np.flatnonzero(fraction == share)):
            result.put(index, boundary(system, fixed[index], z[:, index], isothermal=isothermal, bubble=bubble))
    if len(index := np.flatnonzero((fraction > 0) & (fraction < 1))):
        result.put(index, _between_dew_and_bubble(system, fixed[index], z[:, index], fraction[index], isothermal))
    may_hold_two_liquids = np.isin(result.outcome, (Outcome.THIRD_PHASE, Outcome.TWO_LIQUIDS, Outcome.OTHER_BOUNDARY))
    if len(index := np.flatnonzero((fraction == 0) & may_hold_two_liquids)):
        boiling = _first_bubble(system, fixed[index], z[:, index], isothermal)
        boils = np.flatnonzero((boiling.outcome == Outcome.SOLVED) & (boiling.n_phases > 2))
        result.put(index[boils], boiling.pick(boils))
    return result


def _first_bubble(system: System, fixed: Array, z: Array, isothermal: bool) -> Equilibrium:
    """Where a feed that is never one liquid begins to boil."""
    found = _between_dew_and_bubble(system, fixed, z, np.full(len(fixed), _FIRST_BUBBLE), isothermal)
    liquids = np.where(found.is_liquid, found.amount, 0.0)
    return found._replace(amount=liquids / liquids.sum(axis=0))


class _Range(NamedTuple):
    """Where a feed is split along an isotherm or an isobar. The cases:

    ends                            fractions
    dew point, bubble point         1, 0
    dew point, retrograde one       1, 1
    dew point, far into the liquid  1, NaN
    bubble point, far into the gas  0, NaN
    the whole line                  NaN, NaN    it splits, but neither point was found
    NaN, NaN                        0, NaN      it never splits
    """

    dew: Equilibrium
    bubble: Equilibrium
    ends: Array  # the T or P of both
    fractions: Array  # of vapour there


def _two_phase_range(system: System, fixed: Array, z: Array, isothermal: bool) -> _Range:
    def place(point: Equilibrium) -> Array:
        return np.where(point.outcome == Outcome.SOLVED, point.P if isothermal else point.T, np.nan)

    dew = boundary(system, fixed, z, isothermal=isothermal, bubble=False)
    bubble = boundary(system, fixed, z, isothermal=isothermal, bubble=True)
    has_dew = dew.outcome == Outcome.SOLVED
    ends = np.where(has_dew, [place(dew), place(bubble)], [place(bubble), place(dew)])
    fractions = np.array([np.where(has_dew, 1.0, 0.0), np.where(np.isnan(ends[1]), np.nan, 0.0)])
    if len(i := np.flatnonzero(has_dew & np.isnan(ends[1]))):
        ends[1, i] = place(boundary(system, fixed[i], z[:, i], isothermal=isothermal, bubble=False, retrograde=True))
        fractions[1, i] = np.where(np.isnan(ends[1, i]), np.nan, 1.0)
    factor = _FAR["P"] if isothermal else 1 / _FAR["T"]  # towards the liquid
    ends[1] = np.where(np.isnan(ends[1]), ends[0] * np.where(has_dew, factor, 1 / factor), ends[1])
    is_unbounded = np.isnan(ends[0]) & (dew.outcome != Outcome.ONE_PHASE)
    ends[:, is_unbounded] = np.array(_WHOLE_LINE["P" if isothermal else "T"])[:, None]
    fractions[:, is_unbounded] = np.nan
    return _Range(dew, bubble, ends, fractions)


def _between_dew_and_bubble(system: System, fixed: Array, z: Array, fraction: Array, isothermal: bool) -> Equilibrium:
    """The states with vapour fractions strictly between 0 and 1."""
    dew, bubble, ends, end_fractions = _two_phase_range(system, fixed, z, isothermal)
    failure = np.where(np.isnan(ends[0] + end_fractions[0]), dew.outcome, Outcome.NO_SUCH_FRACTION)
    # An azeotrope, or a fluid with a mere trace of another, boils at one point, where no flash can tell the share.
    boils_at_once = np.flatnonzero(abs(ends[0] / ends[1] - 1) < _RESOLUTION.tolerated)
    ends[:, boils_at_once] = np.nan
    values = end_fractions - fraction
    has_both_ends = values[0] * values[1] < 0

    def flash(unknown: Array, index: Array) -> Equilibrium:
        T, P = (fixed[index], unknown) if isothermal else (unknown, fixed[index])
        return tp_flash(system, T, P, z[:, index])

    def deviation(found: Equilibrium, index: Array) -> Array:
        # Between a dew and a bubble point a lone phase is the gas or the liquid. Elsewhere its label means nothing.
        lone = np.where(has_both_ends[index], 1.0 - found.is_liquid[0], np.nan)
        return np.asarray(np.where(found.n_phases > 1, found.vapor_fraction, lone) - fraction[index])

    objective = _objective(flash, deviation)
    _scan(objective, ends, values, np.flatnonzero(~has_both_ends & ~np.isnan(ends[0])))
    failure[(values[0] * values[1] <= 0) & ~np.isnan(ends[0])] = Outcome.UNCONVERGED
    result = _state_between(system, flash, *narrow_bracket(objective, ends, values, _RESOLUTION), failure)
    if len(i := boils_at_once):
        result.put(i, _merged(_without_incipient(bubble.pick(i)), _without_incipient(dew.pick(i)), fraction[i], system))
    # Where the lighter phase merely begins to be called a liquid, the share leaps although no phase appears.
    is_off = (result.outcome == Outcome.SOLVED) & ~(abs(result.vapor_fraction - fraction) < _SAME_FRACTION)
    result.outcome[is_off] = Outcome.NO_SUCH_FRACTION
    return result


def _without_incipient(point: Equilibrium) -> Equilibrium:
    """A bubble or dew point as the feed alone."""
    return point._replace(rho=np.where(point.amount > 0, point.rho, np.nan))


def _scan(objective: Objective, ends: Array, values: Array, index: Array) -> None:
    """Move both ends, in place, to the first change of sign; failing that, zoom in on the nearest approach to one."""
    for _ in range(_SCAN_ZOOMS):
        if not len(index):
            return
        first, last = ends[:, index]
        inner = first * (last / first) ** _SCAN_NODES
        found = objective(inner.ravel(), np.tile(index, len(inner))).reshape(inner.shape)
        nodes = np.vstack([first, inner, last])
        at_nodes = np.vstack([values[0, index], found, values[1, index]])
        crosses = at_nodes[:-1] * at_nodes[1:] <= 0
        nearest = np.where(np.isnan(at_nodes), np.inf, abs(at_nodes)).argmin(axis=0)
        is_found = crosses.any(axis=0)
        before = np.where(is_found, crosses.argmax(axis=0), np.maximum(nearest - 1, 0))
        after = np.where(is_found, before + 1, np.minimum(nearest + 1, len(nodes) - 1))
        ends[:, index] = np.take_along_axis(nodes, np.array([before, after]), axis=0)
        values[:, index] = np.take_along_axis(at_nodes, np.array([before, after]), axis=0)
        index = index[~is_found]
