"""Viscosity as a function of the residual entropy."""

from typing import Any

import attrs
import numpy as np

import latticeos as lo

AVOGADRO = 6.02214076e23  # 1/mol


@attrs.frozen
class Viscosity(lo.Property):
    """Entropy scaling, after Rosenfeld, Phys. Rev. A 15 (1977) 2545.

        ln(viscosity / scale) = A + B s + C s^2,    s = -s_res / R,    scale = n^(2/3) sqrt(m k T) / s^(2/3)

    n is the number of molecules per volume, and m the mass of one. The factor s^(2/3), of Bell et al., J. Phys. Chem. B
    123 (2019) 6345, keeps the left side finite in a thin gas. The polynomial is our own choice. It holds for one phase,
    and only with the model for which it was fitted. A mixture takes the mole-fraction mean of A, B and C, which has
    not been compared with measurements.
    """

    name = "viscosity"
    unit = "Pa*s"
    header_words = ("dynamic viscosity", "shear viscosity", "eta", "mu")
    per_component = ("A", "B", "C")

    A: float = lo.parameter(start=-1.3, bounds=(-10, 10), description="the thin gas")
    B: float = lo.parameter(start=0.8, bounds=(-10, 10), description="the slope in s")
    C: float = lo.parameter(default=0.0, bounds=(-1, 1), description="the curvature in s")

    def of_fluid(self, fluid: lo.Fluid, T: Any, P: Any, phase: str = "stable") -> Any:
        return viscosity(fluid.state(T=T, P=P, phase=phase), self.A, self.B, self.C)

    def of_mixture(self, mixture: lo.Mixture, T: Any, P: Any, x: Any, phase: str = "stable") -> Any:
        state = mixture.state(x, T=T, P=P, phase=phase)
        if np.any(state.n_phases > 1):
            raise lo.NoSolutionError("the mixture splits there, and each phase has a viscosity of its own")
        return viscosity(state, x @ self.A, x @ self.B, x @ self.C)


def reduced_entropy(state: lo.State) -> Any:
    return -state.s_res / lo.R


def scale(state: lo.State) -> Any:
    """In Pa s."""
    molar_mass = state.mass_density / state.rho
    thermal_momentum = np.sqrt(molar_mass * lo.R * state.T) / AVOGADRO
    return (AVOGADRO * state.rho / reduced_entropy(state)) ** (2 / 3) * thermal_momentum


def viscosity(state: lo.State, A: Any, B: Any, C: Any) -> Any:
    s = reduced_entropy(state)
    return scale(state) * np.exp(A + B * s + C * s**2)
