"""Keeping a fit away from parameters that give a second stable transition."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, quiet
from ..models import Fluid, Model
from ..models.medium import constituent_of
from ..plugin_api.objectives import Objective
from ..solvers.pure.singular_point import SingularPoint
from .isotherm_prediction import PULL, IsothermPredictor, IsothermTrial, Variations
from .points import Points
from .state_formulas import IdealProperties

# Whatever its data cover, any fitted fluid is expected to serve this far below and above its Tc.
_COLD_MARGIN = 0.9
_HOT_MARGIN = 1.5
_BEYOND = 0.02  # in T/Tc; penalties reach this much further than the check, and keep this far below Tc
_ABOVE = np.array([0.003, 0.01, 0.03, 0.06, 0.1, 0.15, 0.2, 0.27, 0.34, 0.42, _HOT_MARGIN - 1 + _BEYOND])  # T/Tc - 1
_DENSITIES = np.geomspace(0.06, 4.5, 150)  # rho/rho_c
_AROUND = np.r_[np.arange(-0.75, -0.01, 0.05), np.arange(0.05, 0.8, 0.05)]  # rho/rho_c - 1
_HALF_STEP = 0.01  # in rho/rho_c, of the difference that gives a curvature
_BELOW = 1e-4  # 1 - T/Tc
_INSIDE = np.linspace(-1.2, 1.2, 17)  # (rho/rho_c - 1) / (1 - T/Tc)^beta, well within the spinodal
_LEAST_SLOPE = 0.03  # real fluids are some 30 times stiffer than this demands
_LEAST_CURVATURE = 0.03  # of the critical isotherm's slope; a van der Waals fluid has 4.5
_SPLIT_WEIGHT = 0.1  # a curvature is about ten times as large as a slope
_TC_CLEARANCE = 1.0001  # times the hottest vapour pressure's T


class Guard(NamedTuple):
    """How hard a search is kept from a second transition, and whether also from a split critical point."""

    weight: float
    against_split: bool = False


UNGUARDED = Guard(0.0)


class Probes(NamedTuple):
    """Where to look for soft isotherms."""

    T_liquid: Array
    above: Array  # T/Tc - 1


def _checked_range(T_min: float, T_max: float, Tc: float) -> tuple[float, float]:
    return min(T_min, _COLD_MARGIN * Tc), max(T_max, _HOT_MARGIN * Tc)


def probes_for(T_min: float, T_max: float, Tc: float) -> Probes:
    low, high = _checked_range(T_min, T_max, Tc)
    above = _ABOVE
    if high > _HOT_MARGIN * Tc:
        above = np.r_[above, np.geomspace(_HOT_MARGIN + _BEYOND, (1 + _BEYOND) * high / Tc, 7)[1:] - 1]
    return Probes(np.linspace(low, (1 - _BEYOND) * Tc, 5), above)


class GuardedPredictor(IsothermPredictor):
    """Adds penalties on coming near a second transition, and on a Tc below the vapour pressures."""

    def __init__(
        self, model: Model, points: Points, substance: IdealProperties, objective: Objective, guard: Guard, at: Probes
    ) -> None:
        pulls_up = objective.keeps_data_subcritical
        super().__init__(model, points, substance, pulls_up=pulls_up, T_extra=at.T_liquid if guard.weight else ())
        self._guard = guard
        self._above = at.above
        self._total_weight = float(np.linalg.norm(points.weights_under(objective)))
        self._least_Tc = 0.0
        # Saturated densities keep the model's Tc above the data. Vapour pressures alone would not.
        if pulls_up and not len(points.where("liquid_density", "vapor_density")):
            self._least_Tc = _TC_CLEARANCE * points.T[points.where("vapor_pressure")].max(initial=0)

    @quiet
    def penalties(self, trial: IsothermTrial, variations: Variations) -> Array:
        found = [super().penalties(trial, variations)]
        if self._least_Tc:
            shortfall = np.fmax(np.log(self._least_Tc / variations.critical.T), 0)
            found.append(PULL * self._total_weight * shortfall[:, None])
        weight = self._guard.weight * self._total_weight
        if self._guard.weight:
            found.append(weight * self._softness(trial, variations))
        if self._guard.against_split:
            declared = trial.surface.declared
            split = self._inner_branch(declared, variations) if declared else self._second_inflection(variations)
            found.append(weight * _SPLIT_WEIGHT * split)
        return np.hstack(found)

    def _softness(self, trial: IsothermTrial, variations: Variations) -> Array:
        """By how much isotherms that should be stable come too near to a loop; one column per isotherm."""
        Tc, _, rho_c = trial.critical
        T = np.r_[self.T_sat[self.extra_columns], Tc * (1 + self._above)]
        is_liquid = np.arange(len(T)) < len(self.extra_columns)
        # An isotherm may be soft at the saturated liquid or at the critical density, and must stiffen away from there.
        softest = np.r_[np.exp(trial.saturated.ln_liquid[self.extra_columns]) / rho_c, np.ones(len(self._above))]
        beyond = _DENSITIES - softest[:, None]
        superheat = np.clip(T / Tc - 1, 0, _HOT_MARGIN - 1)
        least = _LEAST_SLOPE * (np.minimum(abs(beyond), 1) ** 4 + superheat[:, None])
        least[is_liquid[:, None] & ~(beyond > 0)] = np.nan
        _, _, slope = trial.surface.state(T[:, None], rho_c * _DENSITIES)
        lack = np.nan_to_num(least - slope, nan=-1.0)
        found = np.zeros((len(variations.critical.T), len(T)))
        if (soft := np.flatnonzero(lack.max(axis=1) > 0)).size:
            worst = lack.argmax(axis=1)[soft]
            T_soft = T[soft] * np.where(is_liquid[soft], 1.0, variations.critical.T[:, None] / Tc)
            states = self.states(variations.columns, T_soft, variations.critical.rho[:, None] * _DENSITIES[worst])
            found[:, soft] = np.nan_to_num(least[soft, worst] - states.slope)
        return found

    def _second_inflection(self, variations: Variations) -> Array:
        """By how much each side of the critical isotherm comes too near to an inflection, from which a loop grows."""
        Tc = variations.critical.T[:, None]
        rho_c = variations.critical.rho[:, None]
        lower = self.states(variations.columns, Tc, rho_c * (1 + _AROUND - _HALF_STEP)).slope
        upper = self.states(variations.columns, Tc, rho_c * (1 + _AROUND + _HALF_STEP)).slope
        lack = np.nan_to_num(_LEAST_CURVATURE - (upper - lower) / (2 * _HALF_STEP * _AROUND), nan=-1.0)
        return np.hstack([_worst(lack[:, _AROUND < 0]), _worst(lack[:, _AROUND > 0])])

    def _inner_branch(self, declared: SingularPoint, variations: Variations) -> Array:
        """The same for an imposed critical point, which splits as a stable branch grows inside the loop below it."""
        T = variations.critical.T[:, None] * (1 - _BELOW)
        rho = variations.critical.rho[:, None] * (1 + _BELOW**declared.beta * _INSIDE)
        return np.nan_to_num(_worst(self.states(variations.columns, T, rho).slope / _BELOW**declared.gamma))


def _worst(excess: Array) -> Array:
    """The column in which the trial's own row, the first, is greatest; or zeros, if that is nowhere positive."""
    own = excess[0]
    return excess[:, [own.argmax()]] if own.max() > 0 else np.zeros((len(excess), 1))


def second_transition(fluid: Fluid, T_min: float, T_max: float) -> str | None:
    """Where the phase map shows more than one vapour-liquid transition, in words; None if nowhere."""
    phase_map = constituent_of(fluid).phase_map
    if phase_map.critical is None:
        return None
    Tc = phase_map.critical.T
    low, high = _checked_range(T_min, T_max, Tc)
    declared = constituent_of(fluid).surface.declared
    if declared and declared.T != Tc:
        return f"the critical point at {declared.T:.6g} K is not stable"
    for point in phase_map.critical_points(low, high):
        if point != phase_map.critical and point.T >= low:
            return f"a second critical point at {point.T:.6g} K"
    T = np.r_[np.geomspace(low, high, 400), Tc * (1 - np.geomspace(1e-7, 1e-2, 40))]
    _, count = phase_map.saturation(T)
    wrong = np.flatnonzero(count != (T <= phase_map.T_end))
    if not len(wrong):
        return None
    first = wrong[0]
    return f"{'an unresolved' if count[first] < 0 else 'a second'} transition at {T[first]:.6g} K"
