"""Two coexisting phases, by Newton's method in the logarithms of their concentrations.

Two coordinates of the tie line are held, as in Michelsen, Fluid Phase Equilib. 4 (1980) 1, and the others follow from
equal potentials and pressures. No density root is needed, so none can be the wrong one.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ... import engine
from ...arrays import Array
from ...constants import R
from ...engine import Number
from ..recipes import greatest, least
from .equation import TracedMixture
from .system import System
from .tie_lines import DENSITY, LN_P, LN_T, SHIFT, TieLines
from .traced_descent import allowance, choose, dot, largest, times

DISTINCT = 3e-4  # in ln c. Rounding moves a tie line by 1e-16 over the cube of its length, so no shorter one is known.
_MAX_STEPS = 40
_LAST_STEP = 1e-8  # Newton's method leaves the square of it
_ROUNDED_STEP = 1e-3  # of the tie line's length: the most noise that is accepted next to a critical point
_ROUNDED_MISS = 1e-11  # of the potentials; those of a long chain are differences of large terms
_LN_ABSENT = -600.0  # exponentials stop here; the logarithms themselves go on
_LONGEST_DENSE_STEP = 0.12  # in ln of a liquid's packing
_LONGEST_WARMING = 0.08  # in ln T
_LEAST_GAS_Z = 0.2  # above this compressibility factor, ln P is nearly linear in ln c
_LIQUID_STIFFNESS = 2.5  # dP/d(density) over the ideal gas's, above which a phase is treated as a liquid

# A change that is linear in the steps of DENSITY, SHIFT and LN_T: its constant, and then their three factors.
_Linear: TypeAlias = Sequence[Number]


def _exp(ln_values: Iterable[Number]) -> list[Number]:
    return [np.exp(greatest(ln, _LN_ABSENT)) for ln in ln_values]


def _cross(a: Sequence[Number], b: Sequence[Number]) -> list[Number]:
    return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]


class _Phase:
    """A traced phase. Pressures and potentials are over RT, and "warming" is a derivative by ln T."""

    def __init__(self, mixture: TracedMixture, T: Number, ln_c: Sequence[Number]) -> None:
        self.ln_c = ln_c
        self.c = c = _exp(ln_c)
        self.molecules = mixture.molecules
        variables = [engine.variable() for _ in c]
        temperature = engine.variable()

        def here(expressions: Sequence[Number]) -> list[Number]:
            return engine.substitute(expressions, [temperature, *variables], [T, *c])

        f, packing = mixture.energy_and_packing(temperature, variables)
        gradient, lower = engine.second_order(f, variables)
        f_warming, *self.warming = (T * x for x in here(engine.differentiate([f, *gradient], temperature)))
        self.volumes = here([engine.differentiate([packing], variable)[0] for variable in variables])
        f, self.packing, *self.gradient = here([f, packing, *gradient])
        entries = iter(here([entry for row in lower for entry in row]))
        self.lower = [[next(entries) for _ in row] for row in lower]

        self.ideal = dot(self.molecules, c)
        self.pressure = self.ideal + dot(self.gradient, c) - f
        self.pressure_warming = dot(self.warming, c) - f_warming
        self.compression = self.potential_changes([1.0] * len(c))
        self.pressure_slopes = [c_i * change for c_i, change in zip(c, self.compression, strict=True)]
        self.stiffness = sum(self.pressure_slopes)
        self.is_dense = (self.stiffness > _LIQUID_STIFFNESS * self.ideal) | (self.pressure < _LEAST_GAS_Z * self.ideal)

    def potential_changes(self, ln_changes: Sequence[Number]) -> list[Number]:
        residual = times(self.lower, [c * change for c, change in zip(self.c, ln_changes, strict=True)])
        return [count * change + rest for count, change, rest in zip(self.molecules, ln_changes, residual, strict=True)]

    def potentials_after(self, ln_changes: Sequence[Number], T: Number, ln_T_change: Number) -> list[Number]:
        """The potentials, as `System` counts them, after a small step."""
        ln_RT = np.log(R * T) + ln_T_change
        parts = zip(self.gradient, self.potential_changes(ln_changes), self.warming, strict=True)
        residual = [g + change + warming * ln_T_change for g, change, warming in parts]
        return [g + count * (ln + ln_RT) for g, count, ln in zip(residual, self.molecules, self.ln_c, strict=True)]

    def ln_changes(self, potential_changes: Sequence[Sequence[Number]]) -> tuple[list[list[Number]], Number]:
        """Invert `potential_changes` for several of them, by LDL'. Also gives whether the phase is locally stable."""
        n = len(self.c)
        lower = [list(row) for row in self.lower]
        inverses = []
        for k in range(n):
            inverses.append(1 / (self.molecules[k] + lower[k][k] * self.c[k]))
            for i in range(k + 1, n):
                factor = lower[i][k] * (self.c[k] * inverses[k])
                for j in range(k + 1, i + 1):
                    lower[i][j] = lower[i][j] - factor * lower[j][k]
        solutions = []
        for right in potential_changes:
            x: list[Number] = []
            for i in range(n):
                x.append(right[i] - sum(lower[i][k] * (self.c[k] * inverses[k]) * x[k] for k in range(i)))
            for k in reversed(range(n)):
                x[k] = (x[k] - sum(lower[i][k] * (self.c[i] * x[i]) for i in range(k + 1, n))) * inverses[k]
            solutions.append(x)
        return solutions, largest(-inverse for inverse in inverses) < 0

    def pressure_change(self, ln_changes: Sequence[Sequence[Number]]) -> _Linear:
        *at_fixed_T, by_T = (dot(self.pressure_slopes, column) for column in ln_changes)
        return [*at_fixed_T, by_T + self.pressure_warming]

    def filling(self, ln_changes: Sequence[Number]) -> Number:
        """The change of ln(packing)."""
        return dot(self.volumes, [c * change for c, change in zip(self.c, ln_changes, strict=True)]) / self.packing

    def overreach(self, ln_changes: Sequence[Number], ceiling: float) -> Number:
        """By what factor a step is too long."""
        filling = self.filling(ln_changes)
        excesses = [np.where(self.is_dense, abs(filling) / _LONGEST_DENSE_STEP, 0.0)]
        excesses.append(np.where(self.is_dense, 2 * filling * self.packing / (ceiling - self.packing), 0.0))
        for ln_c, volume, change in zip(self.ln_c, self.volumes, ln_changes, strict=True):
            excesses.append(abs(change) / allowance(ln_c + np.log(abs(volume)), change))
        return largest(excesses)


class _Step(NamedTuple):
    point: list[Number]  # the coordinates after it
    size: Number
    miss: Number  # the largest difference of potentials before it
    findings: list[Number]  # the rows of `TieLines` that follow the coordinates


def _pressure_coordinate(feed: _Phase, new: _Phase, changes: Sequence[_Linear], p: Number) -> tuple[_Linear, Number]:
    """The change of ln P, from the phase that knows it best; and whether it is only the relative change of P."""
    feed_is_softer = abs(feed.stiffness) < abs(new.stiffness)
    pressure, ideal = choose(feed_is_softer, [feed.pressure, feed.ideal], [new.pressure, new.ideal])
    constant, by_density, by_shift, by_T = choose(feed_is_softer, *changes)
    is_linear = pressure < _LEAST_GAS_Z * ideal
    reference: Number = np.where(is_linear, p, pressure)
    unit = 1 / reference
    offset = np.where(is_linear, pressure / p - 1, np.log(pressure / p))
    return [offset + constant * unit, by_density * unit, by_shift * unit, (by_T + pressure) * unit], is_linear


def _newton_step(
    mixture: TracedMixture, ln_z: Sequence[Number], held: Sequence[Number], point: Sequence[Number]
) -> _Step:
    """The potentials give the new phase's change in terms of the feed's, which leaves three linear equations."""
    n = len(ln_z)
    ln_K = point[:n]
    T = np.exp(point[LN_T])
    excess = greatest(point[SHIFT], 0.0)  # taken off all, so that none overflows
    shifted = [ln_z[0] + least(point[SHIFT], 0.0), *(ln - excess for ln in ln_z[1:])]
    ln_total = np.log(sum(_exp(shifted)))
    feed = _Phase(mixture, T, [ln - ln_total + point[DENSITY] for ln in shifted])
    new = _Phase(mixture, T, [ln + ratio for ln, ratio in zip(feed.ln_c, ln_K, strict=True)])

    first_fraction = feed.c[0] / sum(feed.c)
    enrichment = [sum(feed.c[1:]) / sum(feed.c), *[-first_fraction] * (n - 1)]
    feed_changes = [[0.0] * n, [1.0] * n, enrichment, [0.0] * n]
    misses = [feed.gradient[i] - new.gradient[i] - mixture.molecules[i] * ln_K[i] for i in range(n)]
    warming = [a - b for a, b in zip(feed.warming, new.warming, strict=True)]
    new_changes, is_convex = new.ln_changes([misses, feed.compression, feed.potential_changes(enrichment), warming])

    pressure_changes = feed.pressure_change(feed_changes), new.pressure_change(new_changes)
    imbalance = [a - b for a, b in zip(*pressure_changes, strict=True)]
    imbalance[0] = imbalance[0] + (feed.pressure - new.pressure)
    of_ln_P, is_linear = _pressure_coordinate(feed, new, pressure_changes, np.exp(point[LN_P]) / (R * T))
    coordinates: list[_Linear] = [
        [b[i] - a[i] for a, b in zip(feed_changes, new_changes, strict=True)] for i in range(n)
    ]
    coordinates += [*np.eye(4)[1:].tolist(), of_ln_P]

    equations: list[_Linear] = [[x / (feed.ideal + new.ideal) for x in imbalance]]
    for index in held:
        row = coordinates[0]
        for place in range(1, n + 4):
            row = choose(index == place, coordinates[place], row)
        equations.append(row)
    a, b, c = (row[1:] for row in equations)
    adjugate = [_cross(b, c), _cross(c, a), _cross(a, b)]
    scale = -1 / dot(a, adjugate[0])
    solution = [1.0, *(scale * dot([row[0] for row in equations], column) for column in zip(*adjugate, strict=True))]
    step = [dot(row, solution) for row in coordinates]
    tangent = [dot(row[1:], adjugate[2]) for row in coordinates]

    feed_step = [dot(row, solution) for row in zip(*feed_changes, strict=True)]
    new_step = [dot(row, solution) for row in zip(*new_changes, strict=True)]
    excesses = [feed.overreach(feed_step, mixture.ceiling), new.overreach(new_step, mixture.ceiling)]
    length = 1 / largest([*excesses, abs(step[LN_T]) / _LONGEST_WARMING, 1.0])
    moved = [x + length * change for x, change in zip(point, step, strict=True)]
    moved[LN_P] = np.where(is_linear, point[LN_P] + np.log(greatest(1 + length * step[LN_P], 0.1)), moved[LN_P])
    # A straight step in ln c changes a liquid's packing in the second order, which its pressure would not bear.
    _, reached = mixture.energy_and_packing(T, _exp(ln + length * x for ln, x in zip(new.ln_c, new_step, strict=True)))
    correction = np.where(new.is_dense, length * new.filling(new_step) - np.log(reached / new.packing), 0.0)
    moved[:n] = [ratio + correction for ratio in moved[:n]]
    moved = [np.where((held[0] == place) | (held[1] == place), point[place], x) for place, x in enumerate(moved)]

    sizes = [abs(change) / greatest(abs(ratio), 1.0) for change, ratio in zip(step, ln_K, strict=False)]
    sizes += [*map(abs, step[DENSITY:LN_P]), np.where(is_linear & (step[LN_P] < -0.5), 1.0, 0.0)]
    expansion = -(feed.pressure_warming + feed.pressure) / feed.stiffness
    slopes = [imbalance[1] / feed.stiffness, imbalance[1] * expansion + imbalance[3]]
    miss = largest(abs(x) / greatest(abs(g), 1.0) for x, g in zip(misses, feed.gradient, strict=True))
    is_convex = np.where(is_convex & (feed.stiffness > 0), 1.0, 0.0)
    potentials = feed.potentials_after(feed_step, T, step[LN_T])
    return _Step(moved, largest(sizes), miss, [*tangent, *potentials, feed.packing, new.packing, *slopes, is_convex])


def _settle(mixture: TracedMixture, *inputs: Number) -> Sequence[Number]:
    """From the places of the two held coordinates, a start and z, to the rows of `TieLines`."""
    n = len(mixture.molecules)
    held, start, z = inputs[:2], inputs[2:-n], inputs[-n:]
    ln_z = [np.log(share) for share in z]
    count = len(start)

    def advance(last_size: Number, *state: Number) -> tuple[list[Number], Number]:
        point, previous = state[:count], state[count : 2 * count]
        step = _newton_step(mixture, ln_z, held, point)
        length = least(largest(map(abs, point[:n])), 1.0)
        # On the way to the trivial solution the miss vanishes too, but each step stays about as long as the tie line.
        is_rounded = (step.size < _ROUNDED_STEP * length) & (step.size > 0.5 * last_size) & (step.miss < _ROUNDED_MISS)
        is_finite = np.isfinite(sum(step.point))
        converged = is_finite & ((step.size < _LAST_STEP * length) | is_rounded)
        is_lost = ~(length > DISTINCT) | (~is_finite & (last_size == np.inf))
        # A state beyond the true density limit has no energy: go half of the way back.
        retreat = [0.5 * (a + b) for a, b in zip(point, previous, strict=True)]
        following = choose(is_lost, [np.nan] * count, choose(is_finite, step.point, retreat))
        size = np.where(is_finite, step.size, last_size)
        return [size, *following, *choose(is_finite, point, previous), *step.findings], converged | is_lost

    _, *state = engine.iterate(advance, [np.inf, *start, *start, *[0.0] * (count + n + 5)], _MAX_STEPS)
    return [*z, *state[:count], *state[2 * count :]]


def settle(system: System, z: Array, start: Array, first_held: int, second_held: Any) -> TieLines:
    """The tie lines to which Newton's method leads from `start`. Vectors give one, and matrices a column each."""
    count = len(start)
    kernel = system.kernel(_settle, 2 + count)
    if start.ndim == 1:
        return TieLines(np.array(kernel.scalar(first_held % count, second_held % count, *start.tolist(), *z.tolist())))
    return TieLines(kernel.block(first_held % count, second_held % count, start, z))


def _boiling_start(mixture: TracedMixture, T: Number, *z: Number) -> Sequence[Number]:
    """Coordinates near a bubble point: the liquid at no pressure, or where it turns soft, and its ideal gas."""
    _, filled = mixture.energy_and_packing(T, z)
    packed = [share / filled for share in z]
    ideal = dot(mixture.molecules, packed)

    def energy(packing: Number) -> Number:
        return mixture.energy_and_packing(T, [packing * c for c in packed])[0]

    def bisect(low: Number, high: Number) -> tuple[list[Number], Number]:
        middle = 0.5 * (low + high)
        f, f1, f2 = engine.derivatives(energy, middle, 2)
        is_thin = (middle * (ideal + f1) < f) | (ideal + middle * f2 < _LIQUID_STIFFNESS * ideal)
        return choose(is_thin, [middle, high], [low, middle]), high - low < 1e-3

    _, packing = engine.iterate(bisect, [0.0, mixture.ceiling], 16)
    liquid = [packing * c for c in packed]
    variables = [engine.variable() for _ in z]
    gradient = engine.gradient(mixture.energy_and_packing(T, variables)[0], variables)
    ln_K = [
        g / count for g, count in zip(engine.substitute(gradient, variables, liquid), mixture.molecules, strict=True)
    ]
    gas = _exp(np.log(c) + least(ratio, -_LN_ABSENT) for c, ratio in zip(liquid, ln_K, strict=True))
    crowding = greatest(np.log(mixture.energy_and_packing(T, gas)[1] / (0.25 * packing)), 0.0)
    ln_P = np.log(dot(mixture.molecules, gas) * R * T) - crowding
    return [*(ratio - crowding for ratio in ln_K), np.log(sum(liquid)), 0.0, np.log(T), ln_P]


def boil(system: System, T: Any, z: Array) -> TieLines:
    """A quick try for the bubble point on an isotherm. It may fail, or end on another tie line. As `settle`."""
    kernel = system.kernel(_boiling_start, 1)
    start = np.array(kernel.scalar(T, *z.tolist())) if z.ndim == 1 else kernel.block(T, z)
    return settle(system, z, start, SHIFT, LN_T)
