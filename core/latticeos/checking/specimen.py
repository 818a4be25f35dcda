"""A fluid under test: the temperatures to try, and each of its terms on its own."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .. import engine
from ..arrays import Array
from ..engine import Number
from ..errors import LatticeosError
from ..models import Fluid
from ..models.assembly import Terms
from ..models.constituent import trusted_temperatures
from ..models.fluids import composition_of
from ..models.medium import constituent_of
from ..solvers.recipes import solver_key
from .report import Finding

_N_TEMPERATURES = 12


class Piece(NamedTuple):
    """One term. A transform is the whole of a_res, so it is examined after what it wraps.

    curve: (T, eta) -> a_res and its first two derivatives with respect to eta, the share of the term's density limit.
    """

    name: str
    kind: str
    curve: Callable[[Array, Array], Array]
    limit: Callable[[Array], Array]

    def stiffness(self, T: Array, eta: Array) -> Array:
        """Its share of (dP/drho) / RT, of which the ideal gas has 1."""
        _, slope, bend = self.curve(T, eta)
        return np.asarray(2 * eta * slope + eta**2 * bend)

    def fault(self, T: float, eta: float, what: str, cause: str) -> Finding:
        rho = eta * float(self.limit(np.asarray(T)))
        share = f"{eta:.4g}" if eta < 0.999 else f"1 - {1 - eta:.1g}"
        state = f"T = {T:.5g} K, rho = {rho:.6g} mol/m3 ({share} of close packing)"
        return Finding("fail", f"{self.name}: {what} at {state}. {cause}", None if "+" in self.name else self.name)


def first(bad: Array) -> tuple[int, ...]:
    return tuple(np.argwhere(bad)[0].tolist())


class Specimen:
    def __init__(self, fluid: Fluid, temperatures: Array | None) -> None:
        self.fluid, self.parts, self.values = (
            fluid,
            list(composition_of(fluid.model).parts),
            constituent_of(fluid).surface.values,
        )
        self.terms = self._terms([np.float64(x) for x in self.values])  # evaluates in plain NumPy
        self.transformed = self.terms.transform is not None
        self.rounding = 1e-13 * max(float(self.terms.r), 1e3)  # terms cancel at the size of r
        self._given = temperatures

    def _terms(self, values: Sequence[Number]) -> Terms:
        count = len(self.fluid.parameters)
        return Terms(self.parts, values[:count], inner_critical=values[count:])

    @functools.cached_property
    def Tc(self) -> float | None:
        try:
            return self.fluid.critical_point().T
        except LatticeosError:
            return None

    @functools.cached_property
    def T(self) -> Array:
        """A column: 0.3 to 3 Tc, as far as the valid range and the terms' own ranges allow."""
        if self._given is not None:
            return self._given[:, None]
        Tc, stated = self.Tc or 400.0, constituent_of(self.fluid).limits
        trusted_low, trusted_high = trusted_temperatures(self.terms)
        low = max(0.3 * Tc, stated.T_min, trusted_low)
        high = min(3 * Tc, stated.T_max, trusted_high)
        if low >= high:
            low, high = stated.T_min or 0.3 * stated.T_max, stated.T_max if stated.T_max < math.inf else 3 * low
        return np.geomspace(low, high, _N_TEMPERATURES)[:, None]

    @functools.cached_property
    def additive(self) -> list[Piece]:
        count = len(self.parts) - self.transformed

        def at_packing(T: Number, eta: Number, *values: Number) -> list[Number]:
            terms = self._terms(values)
            return terms.each(T, eta * terms.rho_max(T))

        each = engine.trace(at_packing, 2 + len(self.values))

        def recipe(values: Sequence[Number], T: Number, eta: Number) -> list[Number]:
            x = engine.variable()
            a = each(T, x, *values)
            slope = engine.differentiate(a, x)
            return engine.substitute([*a, *slope, *engine.differentiate(slope, x)], [x], [eta])

        key = f"{each.fingerprint} {solver_key(recipe)}"
        kernel = engine.kernel(key, recipe, len(self.values), 2).bind(self.values)

        def curve(index: int, T: Array, eta: Array) -> Array:
            return np.asarray(kernel(T, eta)[index::count])

        return [
            Piece(part.name, part.cls.kind, functools.partial(curve, i), self.terms.rho_max)
            for i, part in enumerate(self.parts[:count])
        ]

    @functools.cached_property
    def whole(self) -> Piece:
        """The model as the solvers see it."""
        surface = constituent_of(self.fluid).surface

        def curve(T: Array, eta: Array) -> Array:
            a, Z, slope = surface.state(T, eta * surface.limit(T))
            return np.array([a, (Z - 1) / eta, (slope - 2 * Z + 1) / eta**2])

        name = self.parts[-1].name if self.transformed else self.fluid.model.key
        return Piece(name, "transform", curve, surface.limit)

    @property
    def pieces(self) -> list[Piece]:
        return [*self.additive, self.whole] if self.transformed else self.additive
