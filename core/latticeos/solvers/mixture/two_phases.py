"""The compiled split of an unstable feed into two phases.

Newton's method minimises the Gibbs energy in the amounts and both volumes at once, so no step needs a density root.
It starts below the feed's energy, and so cannot end on the trivial solution. A point holds ln of each component's
ratio between the new phase and the old, and then ln(packing / free volume) of each phase. A step holds the changes of
those, and then the relative change of each phase's volume. Such a minimisation in amounts and volumes is that of
Nagarajan, Cullick and Griewank, Fluid Phase Equilib. 62 (1991) 191.
"""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...engine import BoundKernel, Number
from ..recipes import greatest, least
from .equation import TracedMixture
from .feed import Feed
from .isotherm import ABSENT, LN_FLOOR, Isotherm, LocalPhase, floored_exp
from .softness import VERY_SOFT, is_softer
from .system import System
from .traced_descent import (
    Proposal,
    Triangle,
    Vector,
    choose,
    descend,
    dot,
    largest,
    masked,
    move_straight,
    overreach,
    solve_downhill,
)

_SHORT_STEP = 1e-6  # one more is taken, which leaves its square
_SAME_PHASE = 1e-5  # relative, in the density and each fraction
_LEAST_PIVOT = 1e-14  # of the ideal part of the Hessian
_GREATEST_SHRINKING = 0.9  # of a phase's volume in one step
_NEAR_ROOT = 1 / 300  # of the free volume
_LN_FIRST_DROP = -40.0  # the share of the new phase from which the first line search measures


class Split(NamedTuple):
    """The last three fields hold the denser phase and then the lighter. Floats, or arrays with states last."""

    is_converged: Any
    is_very_soft: Any  # whether either phase is
    potentials: Any
    amount: Any
    rho: Any
    fractions: Any


class _Part(NamedTuple):
    """One phase of a split. Its amounts are filled volumes."""

    phase: LocalPhase
    amounts: Vector
    volume: Number
    packing: Number
    room: Number


class _Response(NamedTuple):
    """The changes of a part that go with a transfer of matter."""

    ln_y_changes: Vector
    swelling: Number  # the relative change of its volume
    logit_change: Number  # of ln(packing / free volume)
    overreach: Number  # by what factor the transfer is too large for this part


def _divide(ln_feed: Vector, ratios: Vector) -> list[list[Number]]:
    """Give ln of the amounts in each phase. Each is computed directly, so that a trace keeps its digits."""
    ln_major = [ln - np.log1p(floored_exp(-abs(ratio))) for ln, ratio in zip(ln_feed, ratios, strict=True)]
    return [[ln + least(sign * ratio, 0.0) for ln, ratio in zip(ln_major, ratios, strict=True)] for sign in (1, -1)]


def _part(isotherm: Isotherm, ln_amounts: Vector, logit: Number) -> _Part:
    amounts = [floored_exp(ln) for ln in ln_amounts]
    packing = 1 / (1 + np.exp(-logit))
    volume = isotherm.packing(amounts) / packing
    ln_volume = np.log(volume)
    phase = isotherm.phase([amount * (1 / volume) for amount in amounts], [ln - ln_volume for ln in ln_amounts])
    return _Part(phase, amounts, volume, packing, isotherm.room(packing, phase.stiffness))


def _gibbs_energy(part: _Part, p: Number) -> Number:
    """Give the part's energy, less what it would gain if its volume settled, where it nearly has.

    Near a critical point that exceeds the gain of the split, and without it the line search crawls. Counted further
    from the root, it stalls the splits of polymer solutions.
    """
    miss = p - part.phase.pressure
    squeeze = miss * part.phase.compliance
    trust = greatest(1 - abs(squeeze) / (_NEAR_ROOT * part.room), 0.0)
    return part.volume * (part.phase.energy + p - 0.5 * trust * miss * squeeze)


def _isobaric_hessian(part: _Part) -> Triangle:
    """Give d potential / d amount, once the volume has been eliminated."""
    slopes = part.phase.pressure_slopes
    compliance = part.phase.compliance
    return [
        [(entry - slopes[i] * compliance * slopes[j]) * (1 / part.volume) for j, entry in enumerate(row)]
        for i, row in enumerate(part.phase.hessian)
    ]


def _respond(part: _Part, p: Number, gained: Vector, is_present: Vector) -> _Response:
    phase = part.phase
    swelling = (dot(phase.pressure_slopes, gained) * (1 / part.volume) + phase.pressure - p) * phase.compliance
    changes = [dn / amount - swelling for dn, amount in zip(gained, part.amounts, strict=True)]
    changes = masked(is_present, changes, 0.0)
    dy = [y_i * change for y_i, change in zip(phase.y, changes, strict=True)]
    filling = dot(phase.packing_slopes, dy)
    too_far = greatest(overreach(phase.ln_y, changes, filling / part.room), -swelling / _GREATEST_SHRINKING)
    return _Response(changes, swelling, filling / (part.packing * (1 - part.packing)), too_far)


def _propose(isotherm: Isotherm, p: Number, ln_feed: Vector, is_present: Vector, point: Vector) -> Proposal:
    """Give Newton's step on the Gibbs energy.

    The findings are whether a phase is very soft, the potentials, and then the point after that step.
    """
    ln_new, ln_old = _divide(ln_feed, point[:-2])
    new = _part(isotherm, ln_new, point[-2])
    old = _part(isotherm, ln_old, point[-1])
    of_new = new.phase.potentials_at(p)
    of_old = old.phase.potentials_at(p)
    misses = masked(is_present, [a - b for a, b in zip(of_new, of_old, strict=True)], 0.0)
    rows = zip(_isobaric_hessian(new), _isobaric_hessian(old), strict=True)
    hessian = [[a + b for a, b in zip(*pair, strict=True)] for pair in rows]
    transfer = solve_downhill(hessian, misses, lambda k, _: _LEAST_PIVOT * isotherm.molecules[k]).step

    gain = _respond(new, p, transfer, is_present)
    loss = _respond(old, p, [-dn for dn in transfer], is_present)
    step = [a - b for a, b in zip(gain.ln_y_changes, loss.ln_y_changes, strict=True)]
    step += [gain.logit_change, loss.logit_change, gain.swelling, loss.swelling]
    # The potential of a trace follows from its logarithm, which is large and so less exact.
    potentials = [np.where(a > b, *both) for a, b, *both in zip(new.phase.y, old.phase.y, of_new, of_old, strict=True)]
    is_very_soft = is_softer(VERY_SOFT, isotherm, new.phase) | is_softer(VERY_SOFT, isotherm, old.phase)
    return Proposal(
        value=_gibbs_energy(new, p) + _gibbs_energy(old, p),
        noise=isotherm.rounding * sum(part.volume * (part.phase.size + p) for part in (new, old)),
        step=step,
        length=1 / greatest(gain.overreach, loss.overreach),
        is_converged=largest(map(abs, step)) < _SHORT_STEP,
        findings=[is_very_soft, *potentials, *_move(point, step, 1.0)],
    )


def _move(point: Vector, step: Vector, length: Number) -> list[Number]:
    """Go straight in the logarithms of the compositions, but in the volumes themselves: so a drop grows at once."""
    *changes, new_swelling, old_swelling = step
    growth = np.log((1 + length * new_swelling) / (1 + length * old_swelling))
    *ratios, new_logit, old_logit = move_straight(point, changes, length)
    return [*(ratio + growth for ratio in ratios), new_logit, old_logit]


def _logit(packing: Number) -> Number:
    return np.log(packing / (1 - packing))


def _split(mixture: TracedMixture, T: Number, P: Number, rho: Number, *rest: Number) -> Sequence[Number]:
    """Split the feed with density rho, given its amounts, its potentials, and ln c of a phase below its plane."""
    isotherm = Isotherm(mixture, T)
    n = isotherm.n
    p = isotherm.reduced(P)
    z, potentials, ln_trial = rest[:n], rest[n : 2 * n], rest[2 * n :]
    is_present = [z_i > ABSENT for z_i in z]
    feed = isotherm.volume_fractions(z)
    ln_feed = masked(is_present, [np.log(amount * (1 / sum(feed))) for amount in feed], LN_FLOOR)
    feed_energy = dot(masked(is_present, isotherm.per_volume(potentials), 0.0), feed) / sum(feed)
    ln_y = [ln + ln_volume for ln, ln_volume in zip(ln_trial, isotherm.ln_volumes, strict=True)]

    # Start from a minute drop of the trial phase, with a step that swells it until it exhausts one component of the
    # feed. Backtracking then finds a size at which the energy is below the feed's.
    demands = [ln - ln_amount for ln, ln_amount in zip(ln_y, ln_feed, strict=True)]
    start = masked(is_present, [demand - largest(demands) + _LN_FIRST_DROP for demand in demands], _LN_FIRST_DROP)
    start += [_logit(isotherm.packing([floored_exp(ln) for ln in ln_y])), _logit(rho * isotherm.packing(feed))]
    growth = [0.0] * (n + 2) + [np.exp(-_LN_FIRST_DROP), 0.0]
    first = Proposal(feed_energy, 0.0, growth, 1.0, False, [np.nan] * (2 * n + 3))
    propose = functools.partial(_propose, isotherm, p, ln_feed, is_present)
    # The potentials are those from before the last step. Only after two short steps are they exact enough for the test.
    end = descend(propose, _move, start, first, confirmations=2)

    is_very_soft, *findings = end.findings
    point = findings[n:]
    phases = []
    for ln_amounts, logit in zip(_divide(ln_feed, point[:-2]), point[-2:], strict=True):
        filled = masked(is_present, [np.exp(ln) for ln in ln_amounts], 0.0)
        volume = isotherm.packing(filled) * (1 + np.exp(-logit))
        amounts = isotherm.concentrations(filled)
        fractions = [
            np.where(here, x * (1 / sum(amounts)), z_i) for here, x, z_i in zip(is_present, amounts, z, strict=True)
        ]
        phases.append([sum(amounts) * sum(feed), sum(amounts) / volume, *fractions])
    new, old = phases
    is_denser = point[-2] > point[-1]
    plane = masked(is_present, isotherm.per_amount(findings[:n]), -np.inf)
    is_distinct = largest(abs(a - b) - _SAME_PHASE * a for a, b in zip(new[1:], old[1:], strict=True)) > 0
    flags = [end.is_converged & is_distinct, is_very_soft]
    return [*flags, *plane, *choose(is_denser, new, old), *choose(is_denser, old, new)]


def _kernel(system: System) -> BoundKernel:
    return system.kernel(_split, 3 + 2 * system.equation.n)


def split_feed(system: System, T: Array, P: Array, z: Array, feed: Feed, ln_trial: Array) -> Split:
    """Split feeds, given ln c of a phase that lies below the plane of each."""
    vectors = system.padded(z, 0.0), system.padded(feed.potentials, -np.inf), system.padded(ln_trial, -np.inf)
    rows = _kernel(system).block(T, P, feed.rho, *vectors)
    n = system.equation.n
    phases = rows[2 + n :].reshape(2, 2 + n, len(T))
    fractions = np.array([system.unpadded(phase[2:]) for phase in phases])
    potentials = system.unpadded(rows[2 : 2 + n])
    return Split(rows[0] == 1, rows[1] == 1, potentials, phases[:, 0], phases[:, 1], fractions)


def split_one_feed(
    system: System, T: float, P: float, z: Sequence[float], feed: Feed, ln_trial: Sequence[float]
) -> Split:
    """`split_feed` on floats."""
    is_converged, is_very_soft, *values = _kernel(system).scalar(T, P, feed.rho, *z, *feed.potentials, *ln_trial)
    n = len(z)
    dense, light = values[n : 2 + 2 * n], values[2 + 2 * n :]
    amount, rho, fractions = (dense[0], light[0]), (dense[1], light[1]), (dense[2:], light[2:])
    return Split(is_converged, is_very_soft == 1, values[:n], amount, rho, fractions)
