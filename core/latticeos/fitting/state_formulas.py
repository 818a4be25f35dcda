"""The quantities of one phase at a given T and density, for the fast predictor."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..constants import R
from ..models.ideal_gas import IdealGas


class IdealProperties(NamedTuple):
    """What a substance brings to its fit, if it is known."""

    gas: IdealGas | None
    molar_mass: float | None


class Phase(NamedTuple):
    """Each subscript r is a derivative of a_res by rho, times rho; and each t one by T, times T."""

    T: Array
    cv_ideal: Array | float
    molar_mass: float | None
    a: Array
    a_r: Array
    a_rr: Array
    a_t: Array
    a_tt: Array
    a_tr: Array

    def cv(self) -> Array:
        return np.asarray(self.cv_ideal - R * (2 * self.a_t + self.a_tt))

    def compressibility_factor(self) -> Array:
        return 1 + self.a_r

    def _stiffness(self) -> Array:
        """dP/drho / RT."""
        return np.asarray(1 + 2 * self.a_r + self.a_rr)

    def _expansion(self) -> Array:
        """(dP/dT / rho R)^2."""
        return np.asarray((1 + self.a_r + self.a_tr) ** 2)

    def cp(self) -> Array:
        return np.asarray(self.cv() + R * self._expansion() / self._stiffness())

    def speed_of_sound(self) -> Array:
        adiabatic = self._stiffness() + R * self._expansion() / self.cv()
        return np.asarray(np.sqrt(R * self.T * adiabatic / (self.molar_mass or math.nan)))

    def residual_enthalpy(self) -> Array:
        return np.asarray(R * self.T * (self.a_r - self.a_t))


FORMULAS: Mapping[str, Callable[[Phase], Array]] = {
    "cv": Phase.cv,
    "cp": Phase.cp,
    "speed_of_sound": Phase.speed_of_sound,
    "Z": Phase.compressibility_factor,
}
