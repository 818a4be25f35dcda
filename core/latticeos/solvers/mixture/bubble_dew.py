"""Bubble and dew points: where, along an isotherm or isobar, the feed stops being stable.

The tangent-plane test supplies the starts, so no guess is needed, and it then judges each answer.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from .descent import newton_step, normalized
from .equilibrium import Equilibrium, Outcome
from .system import Phase, System
from .tangent_plane import Plane, every_trial

UNSTABLE = -1e-12  # a relative distance from the plane that rounding does not reach
_DISTINCT = 5e-4  # closer phases than this cannot be told from the trivial solution
_NUDGE = 1e-6
_NO_GAS = 0.75  # a packing
_NEARBY = np.r_[np.geomspace(1e-4, 3e-3, 4), np.arange(1, 36) / 100]  # the range is narrow at its greatest pressure
_LN_PRESSURES = np.log([1e-20, 1e-8, 1e-2, 10, 1e3, 1e4, 3e4, *np.geomspace(1e5, 1e9, 33)])
_LN_TEMPERATURES = np.log(np.geomspace(10, 1500, 48))
_VERDICTS = [Outcome.SOLVED, Outcome.THIRD_PHASE, Outcome.TWO_LIQUIDS]


class Points(NamedTuple):
    """Candidates, each for the state of index `state`. `s` is ln P on an isotherm and -ln T on an isobar."""

    state: Array
    s: Array
    fractions: Array  # of the new phase
    packings: Array  # of the feed and the new phase

    def pick(self, index: Array) -> "Points":
        return Points(*(field[..., index] for field in self))


class Trials(NamedTuple):
    """Local minima of the distance, several a state, laid end to end."""

    distance: Array
    fractions: Array
    packing: Array


def trial_phases(system: System, T: Array, P: Array, feed: Phase) -> Trials:
    found = every_trial(system, Plane(T, P, feed.potentials, feed.concentrations, feed.concentrations)).trial
    fractions = normalized(found.ln_concentrations.reshape(len(feed.potentials), -1))
    return Trials(found.distance.ravel(), fractions, found.packing.ravel())


def lowest(values: Array, count: int) -> Array:
    """Of several tries at `count` problems, laid end to end, the index of each problem's best. NaN is worst."""
    tries = np.where(np.isnan(values), np.inf, values).reshape(-1, max(count, 1))
    return np.asarray(tries.argmin(axis=0) * count + np.arange(count)) if count else np.arange(0)


def separation(x: Array, packing_x: Array, y: Array, packing_y: Array) -> Array:
    """How far two phases are from being the same one."""
    return np.asarray(np.maximum(abs(x - y).max(axis=0), abs(np.log(packing_x / packing_y))))


def without_vanished(miss: Array, fractions: Array) -> Array:
    """A long chain's share of a gas is far below any float. There it is absent, and need not match its potential."""
    return np.where((fractions < 1e-200) & (miss > 0), 0.0, miss)


def is_true_liquid(phase: Phase) -> Array:
    """A convention: well beyond any critical packing, and bound, as a compressed gas is not."""
    return np.asarray((phase.packing > 0.6) & (phase.f < -0.5 * phase.concentrations.sum(axis=0)))


class Search:
    """`bubble`: the new phase is the lighter. `rising`: the feed is stable on the side of greater s."""

    def __init__(self, system: System, fixed: Array, z: Array, isothermal: bool, bubble: bool, rising: bool) -> None:
        self.system, self.fixed, self.z = system, fixed, z
        self.isothermal, self.bubble, self.rising = isothermal, bubble, rising
        self.outcome = np.full(len(fixed), Outcome.ONE_PHASE)
        self.found = Points(np.arange(len(fixed)), fixed * np.nan, z * np.nan, np.full((2, len(fixed)), np.nan))

    def conditions(self, state: Array, s: Array) -> tuple[Array, Array]:
        return (self.fixed[state], np.exp(s)) if self.isothermal else (np.exp(-s), self.fixed[state])

    def _pseudo_boiling_point(self) -> Array:
        """Where the unsplit feed turns from gas to liquid. However narrow the two-phase range, it holds this."""
        count = len(self.fixed)
        low, width = (np.full(count, -90.0), 113.0) if self.isothermal else (np.full(count, -8.5), 8.5)
        state = np.tile(np.arange(count), 3)
        for _ in range(11):
            width /= 4
            T, P = self.conditions(state, (low + width * np.array([[1], [2], [3]])).ravel())
            is_liquid = self.system.resembles_liquid(
                T, self.system.phase(T, P, self.z[:, state]).concentrations
            ).reshape(3, count)
            low = low + width * np.cumprod(~is_liquid, axis=0).sum(axis=0)
        return np.asarray(low + width * self.bubble)

    def _survey(self, state: Array, s: Array) -> tuple[Points, Array, Array]:
        """The starts that these nodes offer, their lowest distances, and whether that phase is the right kind."""
        (T, P), z = self.conditions(state, s), self.z[:, state]
        feed = self.system.phase(T, P, z)
        trials = trial_phases(self.system, T, P, feed)
        node = np.arange(len(trials.distance)) % len(s)
        distinct = separation(trials.fractions, trials.packing, z[:, node], feed.packing[node]) > _DISTINCT
        suits = distinct & ((trials.packing < feed.packing[node]) == self.bubble) & np.isfinite(trials.distance)
        best, overall = lowest(np.where(suits, trials.distance, np.inf), len(s)), lowest(trials.distance, len(s))
        starts = Points(state, s, trials.fractions[:, best], np.array([feed.packing, trials.packing[best]]))
        return starts.pick(suits[best]), trials.distance[overall], suits[overall]

    def _converge(self, starts: Points) -> Points:
        """Newton's method on equal potentials. Gives only true solutions of the kind that is sought."""
        points = Points(*(field.copy() for field in starts))
        i, solved = np.arange(len(points.s)), np.zeros(len(points.s), dtype=bool)
        for _ in range(60):
            if not len(i):
                break
            state, s, w, packings = points.pick(i)
            z, (T, P) = self.z[:, state], self.conditions(np.tile(state, 4), np.hstack([s, s, s + _NUDGE, s + _NUDGE]))
            phases = self.system.phase(T, P, np.hstack([z, w, z, w]), np.tile(packings.ravel(), 2))
            feed, new, next_feed, next_new = np.split(phases.potentials, 4, axis=1)
            miss = without_vanished(new - feed, w)
            by_s = np.where(miss == new - feed, (next_new - next_feed - miss) / _NUDGE, 0.0)
            packings, slope = phases.packing.reshape(4, -1)[:2], (w * by_s).sum(axis=0)
            ds = -(w * miss).sum(axis=0) / slope
            limited = np.clip(ds, *((-10.0, 0.7) if self.isothermal else (-0.1, 0.1)))
            du = newton_step(np.split(phases.jacobian, 4, axis=2)[1] + w, miss + by_s * limited)
            du -= (w * du).sum(axis=0)
            apart, size, worst = separation(z, packings[0], w, packings[1]), abs(du).max(axis=0), abs(miss).max(axis=0)
            # On the way to the trivial solution the miss vanishes too, but each step stays as long as the separation.
            done = (worst < 1e-11) & (np.maximum(abs(w * du).max(axis=0), abs(ds)) < 1e-4 * apart) & (apart > _DISTINCT)
            solved[i] = done & ((slope > 0) == self.rising) & ((packings[1] < packings[0]) == self.bubble)
            damping = np.where(
                done, 0.0, np.minimum(1.0, np.maximum(0.7, abs(miss + by_s * limited).max(axis=0)) / size)
            )
            points.s[i], points.packings[:, i] = s + damping * limited, packings
            points.fractions[:, i] = np.where(done, w, normalized(np.log(w) + damping * du))
            i = i[~done & (apart > _DISTINCT) & np.isfinite(size) & (points.s[i] < _LN_PRESSURES[-1])]
        return points.pick(solved)

    def _try(self, state: Array, s: Array) -> tuple[Array, Array]:
        """Keep the stable solutions to which these nodes lead; of several, the one nearest to the gas."""
        starts, lowest_distance, suits = self._survey(state, s)
        points = self._converge(starts)
        points = points.pick(np.unique([points.state, np.round(points.s, 7)], axis=1, return_index=True)[1])
        (T, P), z = self.conditions(points.state, points.s), self.z[:, points.state]
        feed = self.system.phase(T, P, z, points.packings[0])
        distances = trial_phases(self.system, T, P, feed).distance
        distance = distances[lowest(distances, len(T))]
        lighter = self.system.phase(T, P, points.fractions, points.packings[1]) if self.bubble else feed
        is_stable, is_liquid = distance >= 100 * UNSTABLE, is_true_liquid(lighter)
        self.outcome[points.state[(distance < 100 * UNSTABLE) & ~is_liquid]] = Outcome.THIRD_PHASE
        # Near a critical point a gas grades into a liquid. It is a second one where it has displaced a true gas.
        has_third = self.outcome[points.state] == Outcome.THIRD_PHASE
        is_liquid &= has_third | (lighter.packing > _NO_GAS)
        self.outcome[points.state[is_stable & is_liquid & ~has_third]] = Outcome.TWO_LIQUIDS
        points = points.pick(is_stable & ~is_liquid)
        points = points.pick(np.unique(points.state, return_index=True)[1])
        self.outcome[points.state] = Outcome.SOLVED
        for field, values in zip(self.found, points, strict=True):
            field[..., points.state] = values
        return lowest_distance, suits

    def run(self) -> None:
        seed = self._pseudo_boiling_point()
        self._try(np.arange(len(seed)), seed)
        i = np.flatnonzero(self.outcome != Outcome.SOLVED)
        grid = _LN_PRESSURES if self.isothermal else -_LN_TEMPERATURES
        nearby = _NEARBY[::3] if self.isothermal else _NEARBY
        nodes = np.hstack([np.tile(grid, (len(i), 1)), seed[i, None] + np.hstack([-nearby, 0, nearby])])
        nodes = np.sort(nodes, axis=1)[:, :: 1 if self.rising else -1]
        for _ in range(6):  # close in on the edge of the unstable range, from where Newton's method cannot stray
            if not len(i):
                break
            distance, suits = (x.reshape(nodes.shape) for x in self._try(np.repeat(i, nodes.shape[1]), nodes.ravel()))
            unstable, stable = distance < UNSTABLE, (distance >= UNSTABLE) & np.isfinite(distance)
            edges, rows = unstable[:, :-1] & stable[:, 1:], np.arange(len(i))
            first = edges.argmax(axis=1) if self.rising else edges.shape[1] - 1 - edges[:, ::-1].argmax(axis=1)
            has_edge = edges.any(axis=1)
            is_open = ~np.isin(self.outcome[i], _VERDICTS) & unstable.any(axis=1)
            cause = np.where(has_edge & suits[rows, first], Outcome.UNCONVERGED, Outcome.OTHER_BOUNDARY)
            self.outcome[i[is_open]] = cause[is_open]
            going = has_edge & ~np.isin(self.outcome[i], [Outcome.SOLVED, Outcome.TWO_LIQUIDS])
            i, nodes = i[going], np.linspace(nodes[rows, first], nodes[rows, first + 1], 7, axis=1)[going]


def boundary(
    system: System, fixed: Array, z: Array, *, isothermal: bool, bubble: bool, retrograde: bool = False
) -> Equilibrium:
    """The bubble or dew point of each feed z at a `fixed` T or P: the feed, and a new phase of no amount."""
    search = Search(system, fixed, z, isothermal, bubble, bubble != retrograde)
    search.run()
    outcome, (state, s, w, packings) = search.outcome, search.found
    if bubble and not (isothermal or retrograde) and len(i := np.flatnonzero(outcome > Outcome.SOLVED)):
        search = Search(system, fixed[i], z[:, i], isothermal, bubble, False)  # hydrogen comes out on cooling
        search.run()
        outcome[i[search.outcome == Outcome.SOLVED]] = Outcome.SOLVED
        s[i], w[:, i], packings[:, i] = search.found[1:]
    T, P = (fixed[state], np.exp(s)) if isothermal else (np.exp(-s), fixed[state])
    order = slice(None, None, 1 if bubble else -1)
    fractions = np.array([z, w])[order]
    rho = [
        system.phase(T, P, *each).concentrations.sum(axis=0) for each in zip(fractions, packings[order], strict=True)
    ]
    amount = np.repeat([[1.0], [0.0]], len(T), axis=1)[order]
    return Equilibrium(outcome, T, P, np.array(rho), fractions, amount, np.repeat([[True], [False]], len(T), axis=1))
