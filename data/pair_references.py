"""Reference states of binary mixtures, from those of CoolProp's models that were fitted to measurements.

CoolProp's own solvers for mixtures often return a wrong root without a word. So it is asked only for the pressure and
the fugacities at a given temperature, density and composition. Each state is solved here, and kept only if it passes a
tangent-plane test.
"""

import contextlib
import itertools
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import CoolProp.CoolProp as CP
import numpy as np

import latticeos as lo
from latticeos.files import write_atomically

HIGHEST_BUBBLE_PRESSURE = 30e6  # Pa; few measurements lie above it
HIGHEST_PRESSURE = 70e6
HIGHEST_TEMPERATURE = 1000.0  # K; `states` refuses some fluids from 1300 K
_STEP = 1e-6  # of a logarithm, for derivatives
_UNSTABLE = -1e-7  # a tangent-plane distance, over RT, that is no rounding error
_TRIALS = 1 / (1 + np.exp(-np.linspace(-5.0, 5.0, 15)))  # the compositions that the test tries
MIXING_FRACTIONS = 1 / (1 + np.exp(-np.linspace(-4.0, 4.0, 33)))  # at which miscibility is tested
_LINEAR = 0.01  # GERG's critical constants differ from CoolProp's by less than this
_COLD_ISOTHERMS = 8
# These mix with water in all proportions, although CoolProp's model of acetone + water splits at room temperature.
WATER_SOLUBLE = ("acetone", "methanol", "ethanol", "ammonia")

Row = tuple[str, dict[str, float]]  # the kind of a state, and its values


class Grid(NamedTuple):
    """Where states are taken, as shares of a range."""

    isotherms: tuple[float, ...]  # of the temperatures at which the mixture boils
    liquids: tuple[float, ...]  # of the mole fractions at which it boils on an isotherm
    hot_isotherms: tuple[float, ...]  # of ln T, from the higher critical temperature to the highest
    fractions: tuple[float, ...]  # mole fractions on the hot isotherms
    pressures: tuple[float, ...]  # on those, over the mean critical pressure


FITTED = Grid((0, 0.25, 0.5, 0.75, 1), (0.08, 0.27, 0.47, 0.67, 0.87), (0.05, 0.3, 1), (0.25, 0.75), (0.8, 2, 4, 30))
HELD_OUT = Grid((0.12, 0.38, 0.62, 0.88), (0.17, 0.37, 0.57, 0.78), (0.15, 0.6), (0.35, 0.6), (1.4, 3, 8))


class Phase(NamedTuple):
    P: float
    ln_fugacities: np.ndarray


class Bubble(NamedTuple):
    x: float
    unknowns: np.ndarray  # ln of the liquid's density, and of the vapour's two concentrations
    P: float

    @property
    def rho_liquid(self) -> float:
        return math.exp(self.unknowns[0])

    @property
    def y(self) -> float:
        return 1 / (1 + math.exp(self.unknowns[2] - self.unknowns[1]))


def open_model(substances: list[lo.Substance]) -> CP.AbstractState:
    return CP.AbstractState("HEOS", "&".join(substance.coolprop for substance in substances))


def publication(pair: list[lo.Substance]) -> str | None:
    """CoolProp's key for the paper that fitted this pair. None if it has no model, or one from a combining rule."""
    try:
        model = open_model(pair)
    except ValueError:
        return None
    beta_T, gamma_T, beta_v, gamma_v, departure = (
        model.get_binary_interaction_double(0, 1, key) for key in ("betaT", "gammaT", "betaV", "gammaV", "Fij")
    )
    numbers = [CP.get_fluid_param_string(substance.coolprop, "CAS") for substance in pair]
    listed = CP.get_global_param_string("mixture_binary_pairs_list").split(",")
    key = CP.get_mixture_binary_pair_data(*(numbers if "&".join(numbers) in listed else numbers[::-1]), "BibTeX")
    if departure or (beta_T, beta_v) != (1, 1):
        return key
    # Where GERG-2008 had no data, it took the Lorentz-Berthelot rule or the linear one.
    Tc = np.array([substance.Tc for substance in pair])
    vc = np.array([1 / substance.rho_c for substance in pair])
    linear = [Tc.mean() / math.sqrt(Tc.prod()), 4 * vc.sum() / np.cbrt(vc).sum() ** 3]
    is_linear = key.startswith("Kunz") and np.allclose([gamma_T, gamma_v], linear, rtol=_LINEAR)
    return None if is_linear or (gamma_T, gamma_v) == (1, 1) else key


def follows_densities(pair: list[lo.Substance]) -> bool:
    """Whether the model's volumes were fitted. Many models were fitted to bubble pressures alone."""
    model = open_model(pair)
    return any(model.get_binary_interaction_double(0, 1, key) != usual for key, usual in (("gammaV", 1), ("Fij", 0)))


class Isotherm:
    """CoolProp's model of two substances at one temperature. x is the mole fraction of the first, the lighter."""

    def __init__(self, pair: list[lo.Substance], T: float) -> None:
        self.pair = pair
        self.T = T
        self._model = open_model(pair)
        self._model.specify_phase(CP.iphase_gas)  # so that it takes the density as given

    def _phase(self, x: float, rho: float) -> Phase:
        self._model.set_mole_fractions([x, 1 - x])
        self._model.update(CP.DmolarT_INPUTS, rho, self.T)
        return Phase(self._model.p(), np.log([self._model.fugacity(0), self._model.fugacity(1)]))

    def _root(self, x: float, P: float, rho: float) -> float | None:
        """The density on the branch that holds `rho`. Steps are short, as the model has further loops in between."""
        model = self._model
        model.set_mole_fractions([x, 1 - x])
        for _ in range(60):
            model.update(CP.DmolarT_INPUTS, rho, self.T)
            slope = model.first_partial_deriv(CP.iP, CP.iDmolar, CP.iT)
            if not slope > 0:
                return None
            step = (P - model.p()) / (slope * rho)
            rho *= 1 + min(max(step, -0.1), 0.25)
            if abs(step) < 1e-9:
                return rho
        return None

    def _critical_density(self, x: float) -> float:
        return 1 / (x / self.pair[0].rho_c + (1 - x) / self.pair[1].rho_c)

    def _roots(self, x: float, P: float) -> Iterator[float]:
        """The densities of the vapour and of the liquid, where they exist."""
        rho_c = self._critical_density(x)
        for start in (min(P / (lo.R * self.T), 0.1 * rho_c), 3.3 * rho_c):
            if (rho := self._root(x, P, start)) is not None:
                yield rho

    def _is_stable(self, x: float, rho: float) -> bool:
        """Whether no other phase, far or near, lies below this one's tangent plane."""
        own = self._phase(x, rho)
        for trial in (*_TRIALS, x, 0.97 * x, x + 0.03 * (1 - x)):
            for density in self._roots(trial, own.P):
                excess = self._phase(trial, density).ln_fugacities - own.ln_fugacities
                if trial * excess[0] + (1 - trial) * excess[1] < _UNSTABLE:
                    return False
        return True

    def stable_density(self, x: float, P: float) -> float | None:
        """None where the mixture splits."""
        return next((rho for rho in self._roots(x, P) if self._is_stable(x, rho)), None)

    def is_miscible(self, P: float) -> bool:
        """Whether the dense fluid mixes in all proportions. The first one's fugacity then rises with its fraction."""
        previous = -math.inf
        for x in MIXING_FRACTIONS:
            rho = self._root(x, P, 3.3 * self._critical_density(x))
            if rho is None or not (ln_fugacity := self._phase(x, rho).ln_fugacities[0]) > previous:
                return False
            previous = ln_fugacity
        return True

    def _mismatch(self, x: float, unknowns: np.ndarray) -> np.ndarray:
        rho_liquid, first, second = np.exp(unknowns)
        liquid = self._phase(x, rho_liquid)
        vapor = self._phase(first / (first + second), first + second)
        of_pressure = (liquid.P - vapor.P) / (rho_liquid * lo.R * self.T)
        return np.array([of_pressure, *(liquid.ln_fugacities - vapor.ln_fugacities)])

    def _bubble_near(self, x: float, near: Bubble) -> Bubble | None:
        """Newton's method, from a bubble point close by. None if it fails, or if the two phases are nearly one."""
        unknowns = near.unknowns + np.array([0, math.log(x / near.x), math.log((1 - x) / (1 - near.x))])
        for _ in range(15):
            try:
                mismatch = self._mismatch(x, unknowns)
                shifted = np.array([self._mismatch(x, unknowns + shift) for shift in _STEP * np.eye(3)])
                step = -np.linalg.solve((shifted - mismatch).T / _STEP, mismatch)
            except (ValueError, np.linalg.LinAlgError):
                return None
            size = abs(step).max()
            if size < 1e-8:
                vapor = np.exp(unknowns[1:])
                are_apart = vapor[1] < 0.8 * (1 - x) * math.exp(unknowns[0])
                return Bubble(x, unknowns, self._phase(vapor[0] / vapor.sum(), vapor.sum()).P) if are_apart else None
            unknowns = unknowns + step * min(1, 0.3 / size)
        return None

    def _bubble_curve(self) -> list[Bubble]:
        """From the pure second component up to the first, a critical point or the highest pressure."""
        pure = open_model(self.pair[1:])
        pure.update(CP.QT_INPUTS, 0, self.T)
        x = 1e-7
        liquid = self._phase(x, pure.rhomolar())
        ln_vapor = [
            liquid.ln_fugacities[0] - math.log(lo.R * self.T),
            math.log(pure.saturated_vapor_keyed_output(CP.iDmolar)),
        ]
        curve = [Bubble(x, np.array([math.log(pure.rhomolar()), *ln_vapor]), pure.p())]
        step = 0.04
        while step > 0.004 and (x := curve[-1].x * (1 + 50 * step)) and curve[-1].x < 0.95:
            found = self._bubble_near(min(x, curve[-1].x + step), curve[-1])
            if found and found.P < HIGHEST_BUBBLE_PRESSURE:
                curve.append(found)
            else:
                step /= 2
        return curve

    def bubble_points(self, shares: tuple[float, ...]) -> Iterator[Bubble]:
        """The stable ones among those at these shares of the curve's length in x."""
        curve = self._bubble_curve()
        end = 1.0 if curve[-1].x >= 0.95 else curve[-1].x
        for share in shares:
            nearest = min(curve, key=lambda point: abs(math.log(point.x / (share * end))))
            found = self._bubble_near(share * end, nearest)
            if found and self._is_stable(found.x, found.rho_liquid):
                yield found


def boiling_range(pair: list[lo.Substance]) -> tuple[float, float]:
    light, heavy = pair
    return max(light.T_triple, heavy.T_triple, 0.55 * light.Tc, 0.45 * heavy.Tc), 0.95 * heavy.Tc


def _pressure_limit(pair: list[lo.Substance]) -> float:
    return min(HIGHEST_PRESSURE, *(CP.PropsSI("pmax", substance.coolprop) for substance in pair))


def _temperature_limit(pair: list[lo.Substance]) -> float:
    """That of the pure equations, but at least a little above the higher critical temperature."""
    stated = min(HIGHEST_TEMPERATURE, *(CP.PropsSI("Tmax", substance.coolprop) for substance in pair))
    return max(stated, 1.15 * pair[1].Tc)


def _boiling_rows(pair: list[lo.Substance], T: float, shares: tuple[float, ...]) -> Iterator[Row]:
    """Each bubble point of an isotherm, and the liquid compressed from it."""
    isotherm = Isotherm(pair, T)
    for bubble, compression in zip(isotherm.bubble_points(shares), itertools.cycle([2e6, 12e6])):
        state = {"T": T, "x": bubble.x}
        yield "bubble", state | {"P": bubble.P, "y": bubble.y}
        P = 1.4 * bubble.P + compression
        if P <= _pressure_limit(pair) and (rho := isotherm.stable_density(bubble.x, P)):
            yield "liquid", state | {"P": P, "rho": rho}


def _rows(pair: list[lo.Substance], grid: Grid) -> Iterator[Row]:
    """The boiling states, and the fluid above both critical temperatures."""
    coldest, hottest = boiling_range(pair)
    P_max = _pressure_limit(pair)
    for share in grid.isotherms:
        yield from _boiling_rows(pair, coldest + share * (hottest - coldest), grid.liquids)
    for share in grid.hot_isotherms:
        isotherm = Isotherm(pair, pair[1].Tc * (_temperature_limit(pair) / pair[1].Tc) ** share)
        for x, reduced in itertools.product(grid.fractions, grid.pressures):
            P = min(reduced * (x * pair[0].Pc + (1 - x) * pair[1].Pc), P_max)
            if rho := isotherm.stable_density(x, P):
                yield "supercritical", {"T": isotherm.T, "x": x, "P": P, "rho": rho}


def _cold_rows(pair: list[lo.Substance]) -> Iterator[Row]:
    """Boiling states below the fitted ones, down to the higher triple point."""
    coldest, _ = boiling_range(pair)
    freezing = max(substance.T_triple for substance in pair)
    for T in np.linspace(freezing, coldest, _COLD_ISOTHERMS, endpoint=False) if freezing < coldest else ():
        with contextlib.suppress(ValueError):  # CoolProp finds no vapour pressure for some so cold
            yield from _boiling_rows(pair, T, HELD_OUT.liquids)


def _miscible_rows(pair: list[lo.Substance]) -> Iterator[Row]:
    """The temperatures and pressures, clear of boiling, at which the two mix in all proportions.

    Between the two critical temperatures none is tested, since a split there is one into gas and liquid.
    """
    coldest, _ = boiling_range(pair)
    freezing = max(substance.T_triple for substance in pair)
    P_max = _pressure_limit(pair)
    temperatures = [
        *np.linspace(freezing, coldest, _COLD_ISOTHERMS, endpoint=False),
        *np.geomspace(coldest, max(coldest, 0.98 * pair[0].Tc), 10),
        *np.geomspace(pair[1].Tc, _temperature_limit(pair), 4),
    ]
    is_known = pair[1].name == "water" and pair[0].name in WATER_SOLUBLE
    for T in np.unique(temperatures):
        pressures = [P_max] if T >= pair[1].Tc and P_max > 3 * sum(substance.Pc for substance in pair) else []
        if T < pair[0].Tc:
            # No stable liquid boils above the sum of the vapour pressures.
            boiling = sum(CP.PropsSI("P", "T", T, "Q", 0, substance.coolprop) for substance in pair)
            lowest = max(1.3 * boiling, 1e5)
            pressures = [lowest, (lowest + P_max) / 3, P_max] if 2 * lowest < P_max else [lowest]
        isotherm = Isotherm(pair, T)
        yield from (("miscible", {"T": T, "P": P}) for P in pressures if is_known or isotherm.is_miscible(P))


def _cached(path: Path, rows: dict[str, Iterator[Row]]) -> dict[str, dict[str, dict[str, np.ndarray]]]:
    """By use, then by kind of state: its columns. They are computed once, and kept in `path`."""
    if not path.exists():
        found: dict = {use: {} for use in rows}
        with np.errstate(all="ignore"):
            for use, own in rows.items():
                for kind, row in own:
                    for name, value in row.items():
                        found[use].setdefault(kind, {}).setdefault(name, []).append(float(value))
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, json.dumps(found))
    return {
        use: {kind: {name: np.array(x) for name, x in columns.items()} for kind, columns in kinds.items()}
        for use, kinds in json.loads(path.read_text(encoding="utf-8")).items()
    }


def reference_states(pair: list[lo.Substance], cache: Path) -> dict[str, dict[str, dict[str, np.ndarray]]]:
    """By use, then by kind of state: its columns. The uses are "fitted", "held out", "cold" and "mixing"."""
    name = f"{pair[0].coolprop}+{pair[1].coolprop}"
    scored = _cached(cache / f"{name}.json", {"fitted": _rows(pair, FITTED), "held out": _rows(pair, HELD_OUT)})
    return scored | _cached(cache / f"{name}.range.json", {"cold": _cold_rows(pair), "mixing": _miscible_rows(pair)})
