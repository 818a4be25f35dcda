"""The reference fluid of PC-SAFT."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

import latticeos as lo

AVOGADRO = 6.02214076e23  # 1/mol


@attrs.frozen
class HardChain(lo.ClassicalTerm):
    """Chains of m hard spheres, whose diameter d shrinks as T rises.

        d = sigma [1 - 0.12 exp(-3 eps_k / T)],   eta = (pi / 6) N_A rho m d^3 < 1
        a_hs = (4 eta - 3 eta^2) / (1 - eta)^2,   g_hs = (1 - eta / 2) / (1 - eta)^3
        a_res = m a_hs - (m - 1) ln g_hs

    Gross and Sadowski, Ind. Eng. Chem. Res. 40 (2001) 1244, doi:10.1021/ie0003887, for one component. It has no
    attraction, and so no liquid, until `dispersion` is added.
    """

    name = "hard_chain"

    m: float = lo.parameter(start=2.0, bounds=(0.5, 1e6), description="segments per molecule")
    sigma: float = lo.parameter(unit="m", start=3.6e-10, bounds=(1e-10, 1e-9), description="segment diameter")
    eps_k: float = lo.parameter(unit="K", start=210.0, bounds=(1, 5e3), description="depth of the potential over k")

    def segments(self) -> Any:
        return self.m

    def rho_max(self, T: Any) -> Any:  # type: ignore[override]
        d = self.sigma * (1 - 0.12 * np.exp(-3 * self.eps_k / T))
        return 6 / (np.pi * AVOGADRO * self.m * d**3)

    def a_res(self, s: lo.Conditions) -> Any:
        eta = s.eta
        a_hs = (4 * eta - 3 * eta**2) / (1 - eta) ** 2
        ln_g_hs = np.log1p(-eta / 2) - 3 * np.log1p(-eta)
        return self.m * a_hs - (self.m - 1) * ln_g_hs

    @classmethod
    def starts(cls, known: lo.Constants) -> Sequence[Mapping[str, float]]:
        """Values that give about the known critical point, by rough fits to PC-SAFT's own for m from 1 to 8."""
        m = max(1.0 + 7.9 * known.omega, 1.0)
        reduced_Tc = 1.27 + 0.85 * np.log(m)  # Tc / eps_k
        sigma = np.cbrt(0.27 / (AVOGADRO * known.rho_c * m))
        return [{"m": m, "sigma": sigma, "eps_k": known.Tc / reduced_Tc}]
