"""A thermodynamic state of a fluid or a mixture, of one phase or several. Properties are computed when first read."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array, quiet
from ..constants import R
from ..errors import LatticeosError, NoSolutionError
from ..solvers.mixture.equilibrium import Equilibrium, Outcome
from ..solvers.mixture.phase_change import PhaseChange, phase_change
from ..solvers.pure.flashes import Split
from .ideal_gas import IdealGas
from .medium import Medium
from .phase_properties import Phase
from .ranges import check_ideal_gases
from .requests import Request, by_state, unwrap

_UNCONVERGED = int(Outcome.UNCONVERGED)  # NumPy is slow with an enum


def coexisting_phases(split: Split) -> Equilibrium:
    """The states of one component, in the form that serves any number."""
    is_lone = np.isnan(split.fraction)
    lighter = np.where(is_lone, 0.0, split.fraction)
    has_failed = np.isnan(split.T + split.P + split.dense + split.light)
    return Equilibrium(
        outcome=has_failed * _UNCONVERGED,
        T=split.T,
        P=split.P,
        rho=np.array([split.dense, np.where(is_lone, np.nan, split.light)]),
        fractions=np.ones((2, 1, *is_lone.shape)),
        amount=np.array([1 - lighter, lighter]),
        is_liquid=np.array([~is_lone, is_lone & False]),
    )


def _take(field: Array, slot: Array | None) -> Array:
    """Of a field of an Equilibrium, the phase that `slot` names for each state."""
    if slot is None or not slot.any():
        return np.asarray(field[0])
    index = slot.reshape((1,) * (field.ndim - slot.ndim) + slot.shape)
    return np.asarray(np.take_along_axis(field, index, axis=0)[0])


def _property(compute: Callable[["State"], Any]) -> Any:
    """A result in the caller's shape. NaN in a state that was solved means that it lacks this property."""

    @functools.wraps(compute)
    def read(state: "State") -> Any:
        with np.errstate(all="ignore"):
            value = np.array(compute(state), dtype=float)
        lacking = np.isnan(value)
        if value.ndim > state._T.ndim:
            lacking = lacking.any(axis=-1)
        if lacking.any() and (lacking := lacking & ~np.isnan(state._T)).any():
            is_split = bool(state._is_split.flat[lacking.argmax()])
            state._refuse(compute.__name__, np.asarray(lacking), _why(is_split))
        return unwrap(value)

    return property(read)


def _why(is_split: bool) -> LatticeosError:
    if is_split:
        return NoSolutionError("it is not defined for two phases; read it from .liquid or .vapor, or from .phases")
    return NoSolutionError(
        "it is not defined there: the state is unstable, or too near to close packing, a vacuum or a critical point"
    )


class State:
    """Molar and in SI; floats, or arrays shaped like the inputs, with any components along a further, last axis.

    T, P and rho are attributes. h and s are zero for each pure ideal gas at 298.15 K and 100 kPa. A residual property
    is the excess over the ideal gas at the same T, rho and composition. Several phases give the average over their
    moles.
    """

    @quiet
    def __init__(self, medium: Medium, errors: str, found: Equilibrium, given_rho: Any = None) -> None:
        self._medium = medium
        self._errors = errors
        self._found = found
        self._is_density_solved = given_rho is None
        self._has_checked_gases = False
        self._whole: State | None = None  # the state of which this is one phase
        self._T = found.T
        self._slot: Array | None = None  # of the only phase, or the largest; None if that is always the first
        self._is_split = np.zeros(self._T.shape, dtype=bool)
        rho = np.asarray(found.rho[0])
        if (found.amount[1:] > 0).any():
            self._slot = np.asarray(found.amount.argmax(axis=0))
            are_distinct = found.rho[0] != found.rho[1]  # at a critical point the two are one
            self._is_split = np.asarray(((found.amount > 0).sum(axis=0) > 1) & are_distinct)
            rho = np.where(self._is_split, 1 / self._sum(lambda k: 1 / found.rho[k]), _take(found.rho, self._slot))
        self._has_split = self._slot is not None and bool(self._is_split.any())
        self._rho = rho if given_rho is None else np.where(np.isnan(self._T), np.nan, given_rho)
        self.T = unwrap(self._T.copy())
        self.P = unwrap(found.P.copy())
        self.rho = unwrap(self._rho.copy())

    @functools.cached_property
    def vapor_fraction(self) -> Any:
        """The lighter phase's share of the moles; 0 for two liquids, and NaN for one phase that is not saturated."""
        return unwrap(self._found.vapor_fraction)

    @functools.cached_property
    def amount(self) -> Any:
        """Of one of `phases`, its share of the moles; otherwise 1."""
        return self.T * 0 + 1

    def _refuse(self, what: str, where: Array, cause: LatticeosError) -> None:
        Request(what, self._errors, T=self._T, rho=self._rho).report(where, lambda *_: cause)

    def _sum(self, value: Callable[[int], Array]) -> Array:
        """The sum over the phases of each one's amount times its value."""
        shares = ((k, amount) for k, amount in enumerate(self._found.amount) if (amount > 0).any())
        return np.asarray(sum(np.where(amount > 0, amount * value(k), 0.0) for k, amount in shares))

    def _phase_at(self, rho: Array, x: Array, is_solved: bool) -> Phase:
        return Phase(self._medium, self._T, np.asarray(rho), x, self._found.P, is_solved)

    @functools.cached_property
    def _phase(self) -> Phase:
        """The only phase, or the largest."""
        found = self._found
        return self._phase_at(_take(found.rho, self._slot), _take(found.fractions, self._slot), self._is_density_solved)

    @functools.cached_property
    def _each_phase(self) -> dict[int, Phase]:
        found = self._found
        occupied = (k for k, amount in enumerate(found.amount) if (amount > 0).any())
        return {k: self._phase_at(found.rho[k], found.fractions[k], True) for k in occupied}

    @functools.cached_property
    def _x(self) -> Array:
        lone = _take(self._found.fractions, self._slot)
        return self._either(lambda: lone, lambda: self._sum(lambda k: self._found.fractions[k]))

    def _either(self, single: Callable[[], Any], split: Callable[[], Any]) -> Array:
        if not self._has_split:
            return np.asarray(single())
        return np.asarray(split()) if self._is_split.all() else np.where(self._is_split, split(), single())

    def _average(self, value: Callable[[Phase], Array]) -> Array:
        return self._either(lambda: value(self._phase), lambda: self._sum(lambda k: value(self._each_phase[k])))

    def _check_ideal_gases(self) -> None:
        """Refuse if one is lacking, and warn once if one is extrapolated."""
        if not self._has_checked_gases:
            check_ideal_gases(self._medium, self._T, self._x)
            self._has_checked_gases = True

    def _ideal(self, of: Callable[[IdealGas], Array]) -> Array:
        self._check_ideal_gases()
        return self._medium.ideal_sum(of, self._x)

    @functools.cached_property
    def _phase_change(self) -> PhaseChange:
        """Of the split states. One component follows Clapeyron's equation, which needs no solver."""
        dense, light = self._each_phase[0], self._each_phase[1]
        slope = (light.h_res - dense.h_res) / (self._T * (1 / light.rho - 1 / dense.rho))

        def evaporation(k: int) -> Array:
            phase = self._each_phase[k]
            return np.asarray(R * (phase.thermal - slope / (R * phase.rho)) ** 2 / phase.slope)

        change = PhaseChange(np.zeros(self._T.shape), np.array(slope), np.array(self._sum(evaporation)))
        if (is_mixed := self._is_split & ((self._x > 0).sum(axis=0) > 1)).any():
            for whole, part in zip(change, phase_change(self._medium.system, self._found.pick(is_mixed)), strict=True):
                whole[is_mixed] = part
        return change

    def _of_split(self, single: Callable[[], Any], split: Callable[[PhaseChange], Any]) -> Array:
        """A response at constant pressure, which a split has only if its pressure can change at constant T."""

        def where_defined() -> Array:
            return np.where(self._phase_change.dP_drho > 0, split(self._phase_change), np.nan)

        return self._either(single, where_defined)

    def _part(self, slot: Array, exists: Array) -> "State":
        """One phase as a state of its own; NaN where it does not exist."""
        found = self._found
        is_liquid = _take(found.is_liquid, slot)
        own = Equilibrium(
            outcome=found.outcome,
            T=np.where(exists, found.T, np.nan),
            P=np.where(exists, found.P, np.nan),
            rho=np.where(exists, _take(found.rho, slot), np.nan)[None],
            fractions=np.where(exists, _take(found.fractions, slot), np.nan)[None],
            amount=np.ones((1, *exists.shape)),
            is_liquid=is_liquid[None],
        )
        part = State(self._medium, self._errors, own)
        part._is_density_solved = self._is_density_solved
        part._whole = self
        part.amount = unwrap(np.where(exists, _take(found.amount, slot), 0.0))
        part.vapor_fraction = unwrap(np.where(exists & (found.n_phases > 1), 1.0 - is_liquid, np.nan))
        return part

    def _coexisting(self, slot: int) -> "State":
        if self._whole is not None:
            return self._whole._coexisting(slot)
        count = self._found.n_phases
        if (count == 1).any():
            cause = NoSolutionError("this is a single phase; .liquid and .vapor belong to saturated states")
            self._refuse("coexisting phase", np.asarray(count == 1), cause)
        if (count > 2).any():
            self._refuse(
                "coexisting phase", np.asarray(count > 2), NoSolutionError("more than two coexist: use .phases")
            )
        exists = np.asarray(count == 2)
        return self._part(exists * slot, exists)

    @property
    def liquid(self) -> "State":
        """The more closely packed of two coexisting phases."""
        return self._coexisting(0)

    @property
    def vapor(self) -> "State":
        """The less closely packed of two coexisting phases."""
        return self._coexisting(1)

    @property
    def n_phases(self) -> Any:
        """0 where the state failed. A phase that is about to form, as at a bubble point, counts."""
        count = self._found.n_phases
        return count if count.ndim else int(count)

    @property
    def phases(self) -> list["State"]:
        """Each phase as a state, by falling mass density. One that a state of an array lacks has amount 0, and NaN."""
        found = self._found
        weights = np.array([self._medium.molar_mass(x) for x in found.fractions]) if len(self._x) > 1 else 1.0
        order = np.argsort(-found.rho * weights, axis=0, kind="stable")  # NaN sorts last
        count = found.n_phases
        return [self._part(np.asarray(order[k]), np.asarray(k < count)) for k in range(count.max(initial=1))]

    @property
    @quiet
    def is_liquid(self) -> Any:
        """Whether it is liquid throughout."""
        found = self._found
        label = (found.is_liquid | ~(found.amount > 0)).all(axis=0)
        if (is_lone := np.isnan(self.vapor_fraction)).any():
            label = np.where(is_lone, self._medium.is_liquid(self._T, self._rho, self._x), label)
        label = label & ~np.isnan(self._T)
        return label if label.ndim else bool(label)

    @_property
    def x(self) -> Any:
        """Mole fractions, over all phases."""
        return by_state(np.where(np.isnan(self._T), np.nan, self._x))

    @_property
    def mass_fractions(self) -> Any:
        """Over all phases."""
        masses = self.x * (self._medium.molar_masses if len(self._x) > 1 else 1.0)
        return masses / masses.sum(axis=-1, keepdims=True)

    @_property
    def mass_density(self) -> Any:
        """kg/m3."""
        return self._rho * self._medium.molar_mass(self._x)

    @_property
    def Z(self) -> Any:
        """P / (rho R T)."""
        return self._average(lambda phase: phase.Z)

    @_property
    def ln_phi(self) -> Any:
        """The logarithm of the fugacity coefficient; of a mixture, ln(fugacity / (x P)) for each component."""

        def overall() -> Array:  # the phases share each fugacity, so 1/phi adds up
            amounts = self._found.amount
            terms = [
                np.where(amounts[k] > 0, np.log(amounts[k]) - phase.ln_phi, -np.inf)
                for k, phase in self._each_phase.items()
            ]
            return np.asarray(-np.logaddexp.reduce(terms, axis=0))

        each = self._either(lambda: self._phase.ln_phi, overall)
        return each[0] if self._medium.rule is None else by_state(each)

    @_property
    def dP_drho(self) -> Any:
        """At constant T, J/mol."""
        return self._either(lambda: R * self._T * self._phase.slope, lambda: self._phase_change.dP_drho)

    @_property
    def dP_dT(self) -> Any:
        """At constant rho, Pa/K."""
        return self._either(lambda: R * self._phase.rho * self._phase.thermal, lambda: self._phase_change.dP_dT)

    @_property
    def a_res(self) -> Any:
        """A_res/(nRT)."""
        return self._average(lambda phase: phase.a_res)

    @_property
    def u_res(self) -> Any:
        """J/mol."""
        return self._average(lambda phase: phase.u_res)

    @_property
    def h_res(self) -> Any:
        """J/mol."""
        return self._average(lambda phase: phase.h_res)

    @_property
    def s_res(self) -> Any:
        """J/(mol K)."""
        return self._average(lambda phase: phase.s_res)

    @_property
    def g_res(self) -> Any:
        """J/mol."""
        return self._average(lambda phase: phase.h_res - phase.T * phase.s_res)

    def _cv_res(self) -> Array:
        latent = self._either(lambda: 0.0, lambda: self._phase_change.latent_cv)
        return np.asarray(self._average(lambda phase: phase.cv_res) + latent)

    @_property
    def cv_res(self) -> Any:
        """J/(mol K)."""
        return self._cv_res()

    def _cp_res(self) -> Array:
        expansion_work = self._of_split(
            lambda: R * self._phase.thermal**2 / self._phase.slope,
            lambda change: self._T * change.dP_dT**2 / (self._rho**2 * change.dP_drho),
        )
        return np.asarray(self._cv_res() + (expansion_work - R))

    @_property
    def cp_res(self) -> Any:
        """cp less the ideal gas's, J/(mol K)."""
        return self._cp_res()

    def _h(self) -> Array:
        self._check_ideal_gases()
        return self._average(Phase.h)

    def _s(self) -> Array:
        self._check_ideal_gases()
        return self._average(Phase.s)

    @_property
    def u(self) -> Any:
        """Internal energy, J/mol."""
        return self._ideal(lambda gas: gas.h(self._T)) - R * self._T + self._average(lambda phase: phase.u_res)

    @_property
    def h(self) -> Any:
        """Enthalpy, J/mol."""
        return self._h()

    @_property
    def s(self) -> Any:
        """Entropy, J/(mol K)."""
        return self._s()

    @_property
    def g(self) -> Any:
        """Gibbs energy, J/mol."""
        return self._h() - self._T * self._s()

    def _cv(self) -> Array:
        return np.asarray(self._ideal(lambda gas: gas.cp(self._T)) - R + self._cv_res())

    @_property
    def cv(self) -> Any:
        """J/(mol K). For several phases it includes the heat that moves matter between them."""
        return self._cv()

    @_property
    def cp(self) -> Any:
        """J/(mol K). For a mixture that boils over a range of temperatures it includes the heat of boiling."""
        return self._ideal(lambda gas: gas.cp(self._T)) + self._cp_res()

    @_property
    def speed_of_sound(self) -> Any:
        """m/s, of a single phase."""
        stiffness = self._phase.slope + R * self._phase.thermal**2 / self._cv()
        return np.where(self._is_split, np.nan, np.sqrt(R * self._T * stiffness / self._medium.molar_mass(self._x)))

    @_property
    def isothermal_compressibility(self) -> Any:
        """1/Pa."""
        return self._of_split(
            lambda: 1 / (self._phase.rho * R * self._T * self._phase.slope),
            lambda change: 1 / (self._rho * change.dP_drho),
        )

    @_property
    def expansivity(self) -> Any:
        """(dv/dT at constant P) / v, 1/K."""
        return self._of_split(
            lambda: self._phase.thermal / (self._T * self._phase.slope),
            lambda change: change.dP_dT / (self._rho * change.dP_drho),
        )

    @_property
    def joule_thomson(self) -> Any:
        """dT/dP at constant h, K/Pa."""

        def single() -> Array:
            phase = self._phase
            heat = np.where(phase.slope == 0, 0.0, self._cv() * phase.slope) + R * phase.thermal**2
            return np.asarray(phase.throttling / heat)

        def split() -> Array:
            dP_drho, dP_dT, _ = self._phase_change
            heat = np.where(dP_drho == 0, 0.0, self._rho**2 * dP_drho * self._cv()) + self._T * dP_dT**2
            return np.asarray((self._T * dP_dT - self._rho * dP_drho) / heat)

        return self._either(single, split)

    def __repr__(self) -> str:
        fraction = "" if np.isnan(self.vapor_fraction).all() else f", vapor_fraction={self.vapor_fraction!r}"
        mixed = "" if self._medium.rule is None else f", x={self.x!r}, n_phases={self.n_phases!r}"
        return f"State(T={self.T!r}, P={self.P!r}, rho={self.rho!r}{fraction}{mixed})"
