"""A reference equation of CoolProp, in reduced variables."""

from typing import NamedTuple

import CoolProp.CoolProp as CP
import numpy as np

from .forms import Properties

TOP_PRESSURE = 100e6  # Pa


class States(NamedTuple):
    T: np.ndarray
    rho: np.ndarray
    properties: Properties
    cv: np.ndarray  # the whole of cv / R


class Coexistence(NamedTuple):
    P: float  # Pa
    liquid: float
    vapor: float


class Reference:
    """One fluid's equation. It holds from T_cold, which is mostly the triple point, to T_top, and up to P_top."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._equilibrium = eos = CP.AbstractState("HEOS", name)
        self._one_phase = CP.AbstractState("HEOS", name)
        self._one_phase.specify_phase(CP.iphase_gas)  # so that no phase equilibrium is looked for
        self.Tc = eos.T_critical()  # K
        self.rho_c = eos.rhomolar_critical()  # mol/m3
        self.P_top = min(eos.pmax(), TOP_PRESSURE)  # Pa
        self.T_cold = max(eos.Ttriple(), eos.Tmin()) / self.Tc
        self.T_top = eos.Tmax() / self.Tc

    def _at(self, T: float, rho: float) -> CP.AbstractState:
        self._one_phase.update(CP.DmolarT_INPUTS, rho * self.rho_c, T * self.Tc)
        return self._one_phase

    def _properties(self, T: float, rho: float) -> list[float]:
        eos = self._at(T, rho)
        delta, tau = eos.delta(), eos.tau()
        Z = 1 + delta * eos.dalphar_dDelta()
        stiffness = 2 * Z - 1 + delta**2 * eos.d2alphar_dDelta2()
        heating = Z - delta * tau * eos.d2alphar_dDelta_dTau()
        cv_res = -(tau**2) * eos.d2alphar_dTau2()
        cv = eos.cp0molar() / eos.gas_constant() - 1 + cv_res
        return [eos.alphar(), Z, tau * eos.dalphar_dTau(), stiffness, heating, cv_res, cv]

    def states(self, T, rho) -> States:
        T, rho = np.broadcast_arrays(T, rho)
        *properties, cv = np.transpose([self._properties(*state) for state in zip(T, rho, strict=True)])
        return States(T, rho, Properties(*properties), cv)

    def coexistence(self, T: float) -> Coexistence:
        eos = self._equilibrium
        eos.update(CP.QT_INPUTS, 0, T * self.Tc)
        liquid = eos.saturated_liquid_keyed_output(CP.iDmolar)
        vapor = eos.saturated_vapor_keyed_output(CP.iDmolar)
        return Coexistence(eos.p(), liquid / self.rho_c, vapor / self.rho_c)

    def saturated(self, T: np.ndarray) -> tuple[States, States]:
        """The liquid and the vapour."""
        _, liquid, vapor = np.transpose([self.coexistence(each) for each in T])
        return self.states(T, liquid), self.states(T, vapor)

    def density(self, T: float, P: float, start: float) -> float:
        """At P in Pa, or NaN. Newton's method also works beyond the range that the reference states."""
        rho = start
        for _ in range(60):
            eos = self._at(T, rho)
            # The floor and the limits on the step carry it across a flat or unstable stretch of the isotherm.
            slope = max(eos.first_partial_deriv(CP.iP, CP.iDmolar, CP.iT), 0.02 * eos.gas_constant() * eos.T())
            step = min(max((eos.p() - P) / (slope * self.rho_c), -0.1 * rho), 0.3 * rho)
            rho -= step
            if abs(step) < 1e-6 * rho:
                return rho
        return np.nan

    def is_solid(self, T: float, P: float) -> bool:
        eos = self._equilibrium
        try:
            return eos.has_melting_line() and T * self.Tc < eos.melting_line(CP.iT, CP.iP, P)
        except ValueError:  # beyond the melting line's range
            return False
