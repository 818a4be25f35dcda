"""Keeping a fit's liquid the one dense phase between its coldest data and the triple point."""

import numpy as np

from ..arrays import Array, quiet
from ..models import Model
from ..plugin_api.objectives import Objective
from ..solvers.pure import properties
from .isotherm_prediction import IsothermTrial, Variations
from .points import Points
from .stability import Guard, GuardedPredictor, Probes
from .state_formulas import IdealProperties

_DENSITIES = np.r_[0.03, 0.06, np.arange(0.1, 5.9, 0.1)]  # rho/rho_c
_WEIGHT = 0.001  # small, as a false phase can lie thousands of RT too deep, and a stiff penalty stalls the descent
_MARGIN = 1.0  # in RT; by so much a thin phase must lie above the liquid
_COMPRESSED = 0.45  # in rho/rho_c beyond the liquid, which takes some hundred MPa
_LEAST_SLOPE = 1.0  # of dP/drho over RT; cold liquids have tens of times this
_ROUNDING = 1e-9  # a residual cv that is 0 by the equation must not count as negative


class ColdGuardedPredictor(GuardedPredictor):
    """Adds penalties at the temperatures `T_cold`, where a trial's own saturated liquid may be a false one.

    The pressure is negligible there, so the liquid has the least Helmholtz energy. It is also denser than the saturated
    liquid at the coldest of the other probes, which the data hold. Its isotherms must rise, and its residual cv be
    positive.
    """

    def __init__(
        self,
        model: Model,
        points: Points,
        substance: IdealProperties,
        objective: Objective,
        guard: Guard,
        at: Probes,
        T_cold: Array,
    ) -> None:
        super().__init__(model, points, substance, objective, guard, at)
        self._T_cold = T_cold

    @quiet
    def penalties(self, trial: IsothermTrial, variations: Variations) -> Array:
        rho = trial.critical.rho * _DENSITIES
        columns = variations.columns[:, :, None, None]
        derivatives = self._equation.batch(properties.helmholtz, 2)(self._T_cold[:, None], rho, *columns)
        a, a_r, a_rr, a_t, a_tt, _ = derivatives  # as in `Phase`, by set of parameters, T and rho
        helmholtz = a + np.log(rho)

        is_dense = rho >= np.exp(trial.saturated.ln_liquid[self.extra_columns[0]])
        liquid = np.where(is_dense & np.isfinite(helmholtz[0]), helmholtz[0], np.inf).argmin(axis=1)
        compression = _DENSITIES - _DENSITIES[liquid, None]

        of_liquid = helmholtz[:, np.arange(len(liquid)), liquid, None]
        margin = _MARGIN * (compression / _DENSITIES[liquid, None]) ** 2
        depth = np.where(is_dense, 0, of_liquid + margin - helmholtz)
        softness = np.where(compression > 0, _LEAST_SLOPE - (1 + 2 * a_r + a_rr), 0)
        is_in_reach = (compression >= 0) & (compression < _COMPRESSED)
        lack_of_cv = np.where(is_in_reach, 2 * a_t + a_tt, 0)

        excess = np.hstack([depth, softness, lack_of_cv]).reshape(len(a), -1)
        excess = np.nan_to_num(excess, posinf=0, neginf=0)
        is_active = (excess[0] > _ROUNDING) & is_dense.any()
        weight = _WEIGHT * self._guard.weight * self._total_weight
        return np.hstack([super().penalties(trial, variations), weight * excess * is_active])
