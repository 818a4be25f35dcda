"""The model's properties as linear forms in its coefficients.

A form is an array whose last axis holds one factor for each of COEFFICIENTS, and then a constant.
"""

import functools
from types import SimpleNamespace
from typing import NamedTuple

import attrs
import numpy as np

import latticeos as lo

PACKING = 6.0  # the density limit
INNER_TC = 1.005  # the critical temperature of the model inside the transform; its critical density is 1

TERMS = lo.model("sl+series+steep+chains+ising").terms
SERIES = [name for name in attrs.fields_dict(TERMS["series"]) if name.startswith("n")]
STEEP = [name for name in attrs.fields_dict(TERMS["steep"]) if name.startswith("w")]
COEFFICIENTS = ["r", "attraction", "a20", *SERIES, *STEEP]  # attraction is r T_star / Tc
ONE = np.eye(len(COEFFICIENTS) + 1)[-1]  # the form whose value is always 1


class Bonds(NamedTuple):
    """The reduced parameters of `chains`, in which the model is not linear."""

    V: float
    E: float
    V2: float
    E2: float


class Properties(NamedTuple):
    """Of homogeneous states: each an array of numbers, or of forms."""

    a: np.ndarray  # a_res
    Z: np.ndarray
    energy: np.ndarray  # u_res / RT
    stiffness: np.ndarray  # dP/drho / RT
    heating: np.ndarray  # dP/dT / (rho R)
    cv: np.ndarray  # cv_res / R


def coefficient(name: str) -> np.ndarray:
    """The form whose value is this coefficient."""
    return np.eye(len(ONE))[COEFFICIENTS.index(name)]


def constant(values) -> np.ndarray:
    """The forms that have these values, whatever the coefficients."""
    return np.asarray(values)[..., None] * ONE


def _inner_a_res(term, T, rho):
    """The model inside the transform. `term` has the coefficients, and the parameters of any further terms."""
    s = lo.Conditions(T, rho, eta=rho / PACKING, r=term.r)
    series = TERMS["series"](T_red=1.0, rho_red=1.0, **{name: getattr(term, name) for name in SERIES})
    a_res = term.r * lo.hole_entropy(s.eta) - term.attraction * s.eta / T + series.a_res(s)
    if hasattr(term, "steepness"):
        values = {name: getattr(term, name) for name in ("steepness", *STEEP)}
        a_res += TERMS["steep"](T_red=1.0, rho_red=1.0, theta_cold=series.theta_cold, **values).a_res(s)
    if hasattr(term, "V"):
        a_res += TERMS["chains"](V=term.V, E=term.E, V2=term.V2, E2=term.E2).a_res(s)
    return a_res


def _held_a_res(term, s):
    """The whole model, but with the inner critical point taken on trust. That makes it linear."""
    inner = SimpleNamespace(a_res=functools.partial(_inner_a_res, term), Tc=INNER_TC, rho_c=1.0)
    return TERMS["ising"](Tc=1.0, rho_c=1.0, a20=term.a20).a_res(s, inner)


@functools.cache
def _held_model(*further: str) -> lo.Model:
    """`further` names the parameters of any terms beyond `sl+series+ising` in which it is not linear."""
    members = {"name": "held", "a_res": _held_a_res, "rho_max": lambda term: PACKING}
    fields = {name: lo.parameter(default=0.0) for name in (*COEFFICIENTS, *further)}
    held = attrs.make_class("Held", fields, bases=(lo.ClassicalTerm,), class_body=members, frozen=True)
    registry = lo.Registry()
    registry.register(SimpleNamespace(latticeos_classical_terms=lo.hookimpl(lambda: [held])), "held")
    return lo.model("held", registry)


def _properties(fluid: lo.Fluid, T: np.ndarray, rho: np.ndarray) -> np.ndarray:
    state = fluid.state(T=T, rho=rho, phase="homogeneous")
    RT = lo.R * T
    heating = state.dP_dT / (rho * lo.R)
    return np.array([state.a_res, state.Z, state.u_res / RT, state.dP_drho / RT, heating, state.cv_res / lo.R])


def _fluid(values: dict[str, float]) -> lo.Fluid:
    """With these values, and 0 for all other coefficients."""
    return _held_model(*(name for name in values if name not in COEFFICIENTS)).fluid(values)


def _density_derivatives(values: dict[str, float]) -> np.ndarray:
    """The residual parts of dP/drho and d2P/drho2 over RT, at the inner critical point."""
    term = SimpleNamespace(**dict.fromkeys(COEFFICIENTS, 0.0) | values)

    def residual_pressure(rho):
        return rho**2 * lo.derivative(lambda x: _inner_a_res(term, INNER_TC, x), rho)

    return np.array([lo.derivative(residual_pressure, 1.0, order) for order in (1, 2)])


class _Unit(NamedTuple):
    """The model with one coefficient at 1 and the others at 0."""

    fluid: lo.Fluid
    density_derivatives: np.ndarray


@functools.cache
def _unit(name: str, steepness: float | None) -> _Unit:
    values = {name: 1.0} | ({} if steepness is None else {"steepness": steepness})
    return _Unit(_fluid(values), _density_derivatives(values))


@attrs.frozen
class Forms:
    """Gives the forms at any states. With no steepness there is no term `steep`, and with no bonds no `chains`."""

    steepness: float | None = None
    bonds: Bonds | None = None
    _known: dict[tuple, np.ndarray] = attrs.field(factory=dict)  # a search for bonds asks for the same states often

    def _units(self) -> dict[int, _Unit]:
        """By their place in a form."""
        return {
            place: _unit(name, self.steepness if name in STEEP else None)
            for place, name in enumerate(COEFFICIENTS)
            if name not in STEEP or self.steepness is not None
        }

    def _without_bonds(self, T: np.ndarray, rho: np.ndarray) -> np.ndarray:
        """The model is linear, so a coefficient's factor is what a value of 1 adds to the model with all at 0."""
        nothing = _properties(_fluid({}), T, rho)
        forms = constant(nothing)
        for place, unit in self._units().items():
            forms[..., place] = _properties(unit.fluid, T, rho) - nothing
        return forms

    def at(self, T, rho) -> Properties:
        T, rho = np.broadcast_arrays(T, rho)
        key = (self.steepness, T.tobytes(), rho.tobytes())
        if key not in self._known:
            self._known[key] = self._without_bonds(T, rho)
        forms = self._known[key]
        if self.bonds:
            forms = forms.copy()
            forms[..., -1] = _properties(_fluid(self.bonds._asdict()), T, rho)
        return Properties(*forms)

    def criticality(self) -> np.ndarray:
        """Two forms that vanish if the inner critical point is where it is taken to be."""
        forms = constant([1.0, 0.0])  # of the ideal gas
        for place, unit in self._units().items():
            forms[:, place] = unit.density_derivatives
        if self.bonds:
            forms[:, -1] += _density_derivatives(self.bonds._asdict())
        return forms
