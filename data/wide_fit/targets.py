"""Deviations from a reference equation, each linearised about it and divided by its tolerance."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .forms import PACKING, Forms, Properties, constant
from .reference import Reference, States

# Relative deviations that count the same.
TOLERANCE = {"Psat": 7e-4, "liquid": 7e-4, "vapor": 1e-3, "h_vap": 4e-3, "rho": 1e-3}
TOLERANCE |= {"cp": 0.01, "w": 7e-3, "cv": 0.03, "B": 7e-3}
NEAR_CRITICAL = 0.7  # the weight of states near the critical point
BEYOND_RANGE = 0.03  # and of those beyond the top pressure, which keep extrapolation sane
# Only these references are built for the last 0.1 % of Tc. The others are classical there.
NONCLASSICAL = ("CarbonDioxide", "Water")
# These gases are mostly used far above Tc, where B is too small beside the critical volume to count. The number is the
# further weight of their B and Joule-Thomson coefficient around room temperature.
AMBIENT = {"Helium": 3.0, "Hydrogen": 1.0, "OrthoHydrogen": 1.0, "ParaHydrogen": 1.0}
_ROOM_TEMPERATURE = 300.0  # K
_LEAST_B = 0.15  # of the critical volume; a smaller B of these gases is judged against this
# `deviations` begins with ten blocks of one row a saturation temperature: four of the coexistence itself, and then cp,
# w and cv of the liquid and of the vapour. The densities of the single phases follow them.
_VAPOR_CP_BLOCK = 7
_SATURATION_BLOCKS = 10

Sample = tuple[float, float, float]  # T, rho and weight


class Goal(NamedTuple):
    """A group of deviations that gains weight while it is too large."""

    rows: np.ndarray
    most: float  # of their mean absolute value


def _below_critical(reference: Reference) -> Iterator[Sample]:
    """The compressed liquid, to three times the top pressure, and the superheated vapour."""
    for T in np.linspace(1.005 * reference.T_cold, 0.985, 14):
        saturated = reference.coexistence(T)
        for share in (0.04, 0.12, 0.3, 0.6, 1, 2, 3):
            P = saturated.P + share * reference.P_top
            is_beyond = share > 1 or reference.is_solid(T, P)
            yield T, reference.density(T, P, 1.05 * saturated.liquid), BEYOND_RANGE if is_beyond else 1.0
        for share in (0.3, 0.7):
            yield T, share * saturated.vapor, 0.7


def _near_critical(reference: Reference) -> Iterator[Sample]:
    """States just outside the top of the two-phase region, and a grid just above it."""
    for T in (0.985, 0.995):
        _, liquid, vapor = reference.coexistence(T)
        for rho in (0.8 * vapor, 0.93 * vapor, 1.03 * liquid, 1.1 * liquid):
            yield T, rho, NEAR_CRITICAL
    for T in (1.002, 1.006, 1.015, 1.03, 1.05, 1.08, 1.12):
        for rho in (0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 1.001, 1.15, 1.3, 1.45, 1.6, 1.8):
            yield T, rho, NEAR_CRITICAL if T <= reference.T_top else 0.1


def _above_critical(reference: Reference) -> Iterator[Sample]:
    """Isotherms to at least twice the top temperature, with little weight beyond the reference's range."""
    top = reference.T_top
    hot = max(top, 1.9)
    hottest = max(2 * top, 3)
    n_hot = max(8, round(4 * np.log(hot)))
    for T in (1.04, 1.1, 1.17, 1.25, 1.35, *np.geomspace(1.5, hot, n_hot), *np.geomspace(hot, hottest, 3)[1:]):
        densest = reference.density(T, reference.P_top, 2.0)
        weight = 1.0 if T < 1.001 * top else 0.1 if T < 1.5 * top else 0.05
        for share in (0.04, 0.12, 0.22, 0.34, 0.46, 0.58, 0.7, 0.8, 0.9, 1):
            if T > 1.12 or share * densest > 1.8:  # the others are near-critical
                yield T, share * densest, weight
        for share in (2, 3):
            yield T, reference.density(T, share * reference.P_top, densest if densest > 0 else 2.0), BEYOND_RANGE


def _gap(forms: Forms, states: States) -> Properties:
    """The model less the reference. Coefficients run along the first axis, so that it multiplies like an array."""
    model = forms.at(states.T, states.rho)
    return Properties(*((form - constant(true)).T for form, true in zip(model, states.properties, strict=True)))


def _caloric(gap: Properties, states: States, weight) -> Iterator[np.ndarray]:
    """The relative deviations of cp, the speed of sound and cv, to first order in the gap."""
    true = states.properties
    expansion = true.heating / true.stiffness
    cp = states.cv + expansion * true.heating
    yield weight / TOLERANCE["cp"] * (gap.cv + 2 * expansion * gap.heating - expansion**2 * gap.stiffness) / cp
    grueneisen = true.heating / states.cv
    w2 = true.stiffness + grueneisen * true.heating
    yield weight / TOLERANCE["w"] * (gap.stiffness + 2 * grueneisen * gap.heating - grueneisen**2 * gap.cv) / (2 * w2)
    yield weight / TOLERANCE["cv"] * gap.cv / states.cv


class _Maxwell:
    """How coexistence moves, to first order, when the model takes the place of the reference."""

    def __init__(self, forms: Forms, liquid: States, vapor: States) -> None:
        self.liquid = L = _gap(forms, liquid)
        self.vapor = V = _gap(forms, vapor)
        true_L, true_V = liquid.properties, vapor.properties
        self.ln_P = (L.a - V.a) / (true_V.Z - true_L.Z)
        self.ln_liquid = (true_L.Z * self.ln_P - L.Z) / true_L.stiffness
        self.ln_vapor = (true_V.Z * self.ln_P - V.Z) / true_V.stiffness
        h_liquid = L.Z + L.energy + (true_L.stiffness - true_L.heating) * self.ln_liquid
        h_vapor = V.Z + V.energy + (true_V.stiffness - true_V.heating) * self.ln_vapor
        self.ln_h_vap = (h_vapor - h_liquid) / (true_V.Z + true_V.energy - true_L.Z - true_L.energy)


class Targets:
    """The reference states of one fluid."""

    def __init__(self, reference: Reference) -> None:
        self._reference = reference
        T = np.r_[np.linspace(reference.T_cold, 0.975, 30), 0.983, 0.989, 0.993, 0.996, 0.998, 0.999]
        self._saturated = reference.saturated(T)

        samples = np.array([*_below_critical(reference), *_near_critical(reference), *_above_critical(reference)])
        samples = samples[samples[:, 1] < 0.92 * PACKING]  # also drops NaN
        found = reference.states(samples[:, 0], samples[:, 1])
        T, rho, self._weights = samples[(found.properties.stiffness > 0) & (found.cv > 0)].T
        self._single = reference.states(T, rho)

        self._dilute = reference.states(np.geomspace(max(0.55, reference.T_cold), reference.T_top, 16), 1e-5)
        self.count = len(self._single.T) + 2 * len(self._saturated[0].T) + len(self._dilute.T)

    def hard_goals(self) -> list[Goal]:
        """Where fits most often miss the goal, by their rows in `deviations`."""
        n_saturated = len(self._saturated[0].T)
        vapor_cp = _VAPOR_CP_BLOCK * n_saturated + np.flatnonzero(self._saturated[1].T < 0.98)
        T, rho = self._single.T, self._single.rho
        is_supercritical = (T > 1.1) & (T <= min(1.5, self._reference.T_top)) & (rho > 0.2) & (rho < 2.2)
        density = _SATURATION_BLOCKS * n_saturated + np.flatnonzero(is_supercritical)
        goals = [Goal(vapor_cp, 0.016 / TOLERANCE["cp"]), Goal(density, 0.0014 / TOLERANCE["rho"])]
        return [goal for goal in goals if len(goal.rows)]

    def deviations(self, forms: Forms) -> np.ndarray:
        """One form a row."""
        groups = [*self._saturation(forms), *self._single_phases(forms), self._second_virial(forms)]
        if self._reference.name in NONCLASSICAL:
            groups += self._asymptotic(forms)
        if self._reference.name in AMBIENT:
            groups += self._ambient(forms)
        return np.hstack(groups).T

    def _saturation(self, forms: Forms) -> Iterator[np.ndarray]:
        liquid, vapor = self._saturated
        moved = _Maxwell(forms, liquid, vapor)
        trust = 1 / np.hypot(1, 0.004 / (1 - liquid.T))  # most references are classical at their critical point
        yield moved.ln_P / TOLERANCE["Psat"]
        yield trust * moved.ln_liquid / TOLERANCE["liquid"]
        yield trust * moved.ln_vapor / TOLERANCE["vapor"]
        yield trust * moved.ln_h_vap / TOLERANCE["h_vap"]
        yield from _caloric(moved.liquid, liquid, liquid.T < 0.99)
        yield from _caloric(moved.vapor, vapor, vapor.T < 0.99)

    def _single_phases(self, forms: Forms) -> Iterator[np.ndarray]:
        gap = _gap(forms, self._single)
        stiffness = self._single.properties.stiffness
        # Near the critical point the deviation in density gives way to that in pressure.
        yield self._weights / TOLERANCE["rho"] * gap.Z / np.hypot(stiffness, 0.04)
        yield from _caloric(gap, self._single, self._weights * stiffness / np.hypot(stiffness, 0.02))

    def _second_virial(self, forms: Forms) -> np.ndarray:
        """Relative to itself or to the critical volume, since it passes through zero."""
        scale = np.maximum(abs(self._dilute.properties.Z - 1), self._dilute.rho)
        return _gap(forms, self._dilute).Z / (TOLERANCE["B"] * scale)

    def _ambient(self, forms: Forms) -> Iterator[np.ndarray]:
        """Of B, and of B - T dB/dT, which is the thin gas's dh/dP. Only well above the Boyle temperature."""
        dilute = self._dilute
        gap = _gap(forms, dilute)
        nearness = (dilute.T > 4) / (1 + np.log(dilute.T * self._reference.Tc / _ROOM_TEMPERATURE) ** 2)
        scale = np.maximum(abs(dilute.properties.Z - 1), _LEAST_B * dilute.rho)
        weight = AMBIENT[self._reference.name] * nearness / (TOLERANCE["B"] * scale)
        yield weight * gap.Z
        yield weight * (gap.Z + gap.energy)

    def _asymptotic(self, forms: Forms) -> Iterator[np.ndarray]:
        """The deviations of cv and the coexisting densities within 0.1 % of Tc."""
        distances = np.array([1e-4, 3e-4, 1e-3])
        T, rho = np.meshgrid(1 + distances, [0.8, 0.92, 1.001, 1.08, 1.2])
        above = self._reference.states(T.ravel(), rho.ravel())
        yield _gap(forms, above).cv / (0.03 * above.cv)
        liquid, vapor = self._reference.saturated(1 - distances)
        moved = _Maxwell(forms, liquid, vapor)
        yield moved.ln_liquid / 0.0015
        yield moved.ln_vapor / 0.0015
        yield moved.liquid.cv / (0.05 * liquid.cv)
        yield moved.vapor.cv / (0.05 * vapor.cv)
