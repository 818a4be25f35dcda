"""The transform."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

import latticeos as lo

ALPHA, BETA, GAMMA, B2 = 0.11, 0.325, 1.24, 1.359
# The same for all fluids. They were fitted to carbon dioxide, water and methane.
M0, FADE_T, FADE_RHO = 1.38, 6.8, 0.65
_NEGLIGIBLE = 1e-19  # a D^2 / q^2 below which the transform changes no digit


@attrs.frozen
class Ising(lo.Transform):
    """A local crossover: Ising exponents at (Tc, rho_c), and the inner model itself far from there.

        tau = T / Tc - 1,   x = rho / rho_c,   phi = x - 1,   t = tau / Gi
        (q^2 - t)(3 q^2 + t) / (4 q^2) = b2 phi^2 q^(2 - 4 beta) / (m0^2 Gi^(2 beta))
        D = exp(-6.8 tau^2 - 0.65 phi^2 / x),   s = q / sqrt(q^2 + D^2)

        T_r   = T0 (1 + tau s^-alpha) + (1 + tau)(Tc - T0) s^(2 - alpha)
        rho_r = rho0 (1 + phi s^(gamma/2 - beta)) + x (rho_c - rho0) s^(2 - alpha)
        K     = (a20 / 2) tau^2 [(1 + D^4 / q^2)^alpha - 1]

        psi(T, rho) = rho (a_in + ln rho),   L(T, rho) = the tangent to psi at rho0
        rho (a_res + ln rho) = psi(T_r, rho_r) - L(T_r, rho_r) + L(T, rho) - rho_c K

    (T0, rho0) is the inner model's critical point, which should lie near 1.005 Tc and rho_c. This is the
    renormalisation of Kiselev, Fluid Phase Equilib. 147, 7 (1998), applied to the Helmholtz energy per volume. D is
    ours. It vanishes faster than any power of density, so all virial coefficients are the inner model's.
    """

    name = "ising"
    substance_constants: ClassVar[Mapping[str, str]] = {"Tc": "Tc", "rho_c": "rho_c"}

    Tc: float = lo.parameter(unit="K", bounds=(0.1, 1e5), fixed=True, description="critical temperature")
    rho_c: float = lo.parameter(unit="mol/m**3", bounds=(1e-3, 1e6), fixed=True, description="critical density")
    Gi: float = lo.parameter(default=0.05, fixed=True, bounds=(1e-4, 10), description="Ginzburg number")
    a20: float = lo.parameter(
        start=12.0, bounds=(0, None), log=False, caloric=True, description="amplitude of the divergence of cv"
    )

    def _ln_q2(self, tau: Any, phi: Any) -> Any:
        """ln q^2, where (q^2 - t)(3 q^2 + t) / (4 q^2) = W2 q^(2 - 4 beta)."""
        t = tau / self.Gi
        W2 = B2 / (M0**2 * self.Gi ** (2 * BETA)) * phi**2

        def solved_for(right_side: Any) -> Any:
            h = t + 2 * right_side
            return np.log((h + np.sqrt(h * h + 3 * t * t)) / 3)

        # This residual's slope stays between 0.59 and 1, so Newton's method converges from any start.
        return lo.root(lambda u: u - solved_for(W2 * np.exp((1 - 2 * BETA) * u)), solved_for(W2), scale=100)

    def a_res(self, s: lo.Conditions, inner: lo.InnerModel) -> Any:
        T, rho, T0, rho0 = s.T, s.rho, inner.Tc, inner.rho_c
        tau = (T - self.Tc) / self.Tc
        phi = (rho - self.rho_c) / self.rho_c
        x = rho / self.rho_c

        D2 = np.exp(-2 * (FADE_T * tau**2 + FADE_RHO * phi**2 / x))
        nearness = D2 * np.exp(-self._ln_q2(tau, phi))  # D^2 / q^2
        ln_s = -0.5 * np.log(1 + nearness)
        stretch = np.exp(-ALPHA * ln_s)
        shift = stretch / (1 + nearness)  # s^(2 - alpha)
        T_r = T0 * (1 + tau * stretch) + (1 + tau) * (self.Tc - T0) * shift
        rho_r = rho0 * (1 + phi * np.exp((GAMMA / 2 - BETA) * ln_s)) + x * (self.rho_c - rho0) * shift
        kernel = self.a20 / 2 * tau**2 * (np.exp(ALPHA * np.log(1 + nearness * D2)) - 1)

        # Two limits that the formulas do not reach: q = 0 at the critical point, and D = 0 in a vacuum.
        is_critical = (tau == 0) & (phi == 0)
        is_far = nearness < _NEGLIGIBLE
        T_r = np.where(is_critical, T0, np.where(is_far, T, T_r))
        rho_r = np.where(is_critical, rho0, np.where(is_far, rho, rho_r))
        kernel = np.where(is_critical, 0.0, kernel)

        def ideal_less_tangent(T: Any, rho: Any) -> Any:
            """psi - L without rho a_in, up to a constant."""
            slope = lo.derivative(lambda rho: inner.a_res(T, rho), rho0)
            return rho * (np.log(rho / rho0) - 1 - inner.a_res(T, rho0)) - (rho - rho0) * rho0 * slope

        a_in = inner.a_res(T_r, rho_r)
        change = ideal_less_tangent(T_r, rho_r) - ideal_less_tangent(T, rho) - self.rho_c * kernel
        return np.where(is_far, a_in, (rho_r * a_in + change) / rho)

    def rho_max(self, T: Any, inner: lo.InnerModel) -> Any:
        # The limit is where rho_r reaches close packing; this is a bound.
        return 1.01 * inner.rho_max

    def critical_point(self) -> tuple[float, float]:
        return self.Tc, self.rho_c
