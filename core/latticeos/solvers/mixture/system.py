"""A rule bound to values: the homogeneous phases that the solvers work on.

Arrays hold components along their first axis and states along their last. Potentials are over RT, per mole of a fluid
(where they equal ln(fugacity/Pa)) and per kg of a polymer.
"""

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...constants import R
from ...engine import BoundKernel
from .density_root import DENSE, THIN, density_root
from .equation import MixtureEquation, Recipe, curvature

_STARTS = np.array([[THIN], [0.3], [0.6], [DENSE]])  # the middle ones serve models with a second loop


class Residual(NamedTuple):
    f: Array  # A_res/(VRT)
    gradient: Array  # by the concentrations
    hessian: Array
    packing: Array


class Phase(NamedTuple):
    packing: Array
    concentrations: Array
    f: Array
    residual_potentials: Array
    potentials: Array
    jacobian: Array  # d potential_i / d ln(amount_j) at fixed T and P
    stiffness: Array  # d(P/RT) / d ln(density)


class System:
    """`molecules` and `masses` are columns: each component's moles and kg per unit of amount."""

    def __init__(self, equation: MixtureEquation, values: Sequence[float]) -> None:
        self.equation = equation
        self.values = tuple(values)
        self._kernels: dict[Recipe, BoundKernel] = {}
        self._present = list(range(equation.n))
        self.molecules, self.masses = np.reshape(values[: 2 * equation.n], (2, equation.n, 1))

    def kernel(self, recipe: Recipe, n_leading: int) -> BoundKernel:
        """The kernel of a recipe that takes `n_leading` inputs, and then one for each component."""
        if recipe not in self._kernels:
            self._kernels[recipe] = self.equation.bind(recipe, n_leading + self.equation.n, self.values)
        return self._kernels[recipe]

    @property
    def is_volatile(self) -> bool:
        """Whether all components are counted in moles, as fluids are and polymers are not."""
        return bool((self.molecules == 1).all())

    def only(self, indices: Sequence[int]) -> "System":
        """The system without the other components. It shares the kernels."""
        part = copy.copy(self)
        part._present = [self._present[i] for i in indices]
        part.molecules, part.masses = self.molecules[list(indices)], self.masses[list(indices)]
        return part

    def _padded(self, rows: Array) -> list[Array | float]:
        given = dict(zip(self._present, rows, strict=True))
        return [given.get(i, 0.0) for i in range(self.equation.n)]

    def residual(self, T: Array, concentrations: Array) -> Residual:
        n = len(self._present)
        i, j = np.array([(i, j) for i in range(n) for j in range(i, n)]).T
        present = np.array(self._present, dtype=float)[:, None]
        f, first, second, packing = self.kernel(curvature, 3)(T, present[i], present[j], *self._padded(concentrations))
        hessian = np.empty((n, n, f.shape[1]))
        hessian[i, j] = hessian[j, i] = second
        return Residual(f[0], first[i == j], hessian, packing[0])

    def reduced_pressure(self, concentrations: Array, residual: Residual) -> Array:
        """P/RT."""
        return np.asarray((concentrations * (self.molecules + residual.gradient)).sum(axis=0) - residual.f)

    def _solve(self, T: Array, p: Array, amounts: Array, start: Array | float | None) -> Array:
        if start is not None:
            return np.asarray(self.kernel(density_root, 3)(T, p, start, *self._padded(amounts))[:2])
        roots = self.kernel(density_root, 3)(T, p, _STARTS, *self._padded(amounts))
        return np.asarray(roots[:2, roots[2].argmin(axis=0), np.arange(roots.shape[2])])  # a NaN wins, as it must

    def phase(self, T: Array, P: Array, amounts: Array, start: Array | float | None = None) -> Phase:
        """The root of least Gibbs energy or, given a packing to `start` from, the one on that branch."""
        p = P / (R * T)
        packing, volume = self._solve(T, p, amounts, start)
        c = amounts / volume
        at = self.residual(T, c)
        dp = self.molecules + (at.hessian * c).sum(axis=1)
        stiffness = (c * dp).sum(axis=0)
        partial_volumes = dp / stiffness
        # In a stiff liquid the last digit of the density is worth many of the potentials; this restores them.
        residual = at.gradient + np.where(packing > 0.6, (p - self.reduced_pressure(c, at)) * partial_volumes, 0.0)
        jacobian = (at.hessian - partial_volumes[:, None] * dp) * c + np.diag(self.molecules[:, 0])[:, :, None]
        potentials = residual + self.molecules * np.log(np.maximum(c * (R * T), 1e-300))
        return Phase(packing, c, at.f, residual, potentials, jacobian, stiffness)

    def slope(self, T: Array, concentrations: Array) -> Array:
        """dP/d(density) over that of the ideal gas."""
        c, hessian = concentrations, self.residual(T, concentrations).hessian
        return np.asarray(1 + ((hessian * c).sum(axis=1) * c).sum(axis=0) / (self.molecules * c).sum(axis=0))

    def resembles_liquid(self, T: Array, concentrations: Array) -> Array:
        """A convention: denser than the isotherm's inflection and clearly bound, or else more than half full."""
        at = self.residual(T, concentrations)
        total = (self.molecules * concentrations).sum(axis=0)
        convex = self.slope(T, concentrations * 1.00001) > self.slope(T, concentrations)
        return np.asarray(~(at.packing < 0.5) | (convex & (at.f < -0.5 * total)))


def is_true_liquid(phase: Phase) -> Array:
    """A convention: well beyond any critical packing, and bound, as a compressed gas is not."""
    return np.asarray((phase.packing > 0.6) & (phase.f < -0.5 * phase.concentrations.sum(axis=0)))
