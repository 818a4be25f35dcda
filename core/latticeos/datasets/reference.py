"""Reference data, computed from CoolProp's multiparameter equations of state."""

import contextlib
import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError, UnknownNameError, unknown_name
from ..models.substance import Substance
from .dataset import Dataset
from .grids import MAX_ROWS
from .identity import identify
from .series import Series

if TYPE_CHECKING:
    from ..plugin_api.registry import Registry

Grid = Sequence[float]


def reference_data(
    fluid: str | Substance,
    source: str = "coolprop",
    *,
    saturation: int | Grid = 30,
    saturation_range: tuple[float, float] = (0.45, 0.999),
    supercritical_T: Grid = (1.01, 1.03, 1.06, 1.1, 1.2, 1.35),
    supercritical_P: Grid = (0.5, 1.0, 1.2, 1.5, 2.0, 3.0, 4.5),
    liquid_T: Grid = (0.6, 0.75, 0.9),
    liquid_P: Grid = (1.0, 2.0, 4.5),
    critical_point: bool = True,
    cv: bool = False,
    isochore_T: Grid = (1.002, 1.005, 1.01, 1.02, 1.05, 1.1, 1.2),
    registry: "Registry | None" = None,
) -> Dataset:
    """Saturation states, single-phase densities and the critical point of a fluid. Grids are in T/Tc and P/Pc.

    `saturation` is a list of temperatures, or their number, evenly spaced over `saturation_range` but starting no
    lower than the triple point. An empty grid leaves that part out. `cv=True` adds cv at the single-phase states
    and on the critical isochore. States outside the equation's range, or in the solid, are left out and counted.
    """
    if str(source).casefold() != "coolprop":
        raise unknown_name("source of reference data", str(source), ["coolprop"])
    try:
        from CoolProp import CoolProp as coolprop
    except ImportError:
        raise InputError('reference data need CoolProp: pip install "CoolProp>=7"') from None
    substance, state = _open(coolprop, fluid, registry)
    Tc, Pc, rho_c = state.T_critical(), state.p_critical(), state.rhomolar_critical()
    lowest = max(state.Ttriple(), state.Tmin())
    if isinstance(saturation, int | np.integer):
        low, high = _grid("saturation_range", saturation_range)
        if not 0 <= saturation <= MAX_ROWS or not max(low, lowest / Tc) <= high < 1:
            raise InputError(
                f"give 0 to {MAX_ROWS} saturation points, in a range from T/Tc = {lowest / Tc:.4g} to below 1"
            )
        temperatures = np.linspace(max(lowest, low * Tc), high * Tc, saturation).tolist()
    else:
        temperatures = [reduced * Tc for reduced in _grid("saturation", saturation)]
    states = [
        (T * Tc, P * Pc)
        for grids in ((supercritical_T, supercritical_P), (liquid_T, liquid_P))
        for T, P in itertools.product(*(_grid("a grid of T/Tc or P/Pc", grid) for grid in grids))
    ]
    isochore = [reduced * Tc for reduced in _grid("isochore_T", isochore_T)] if cv else []

    def reach(inputs: int, first: float, T: float) -> bool:
        """Move to a state, if the equation holds there."""
        try:
            state.update(inputs, first, T)
        except ValueError:
            return False
        return bool(lowest <= T <= state.Tmax() and 0 < state.p() <= state.pmax())

    saturated, single, critical = [], [], []
    for T in temperatures:
        if Tc > T and reach(coolprop.QT_INPUTS, 0.0, T):
            sides = (state.saturated_liquid_keyed_output, state.saturated_vapor_keyed_output)
            saturated.append((T, state.p(), *(side(coolprop.iDmolar) for side in sides)))
    for T, P in states:
        if _melting_temperature(coolprop, state, P) <= T and reach(coolprop.PT_INPUTS, P, T):
            single.append((T, P, state.rhomolar(), state.cvmolar()))
    for T in isochore:
        if Tc < T and reach(coolprop.DmolarT_INPUTS, rho_c, T):
            critical.append((T, state.cvmolar()))
    series = _series(saturated, single, critical if cv else None, Tc, rho_c)
    if critical_point:
        constants = {"critical_temperature": Tc, "critical_pressure": Pc, "critical_density": rho_c}
        series += [Series(quantity, value=value) for quantity, value in constants.items()]
    missing = len(temperatures) + len(states) + len(isochore) - len(saturated) - len(single) - len(critical)
    notes = [f"left out {missing} states: outside the reference equation's range, or solid"] * bool(missing)
    citation = coolprop.get_fluid_param_string(state.name(), "BibTeX-EOS")
    origin = f"CoolProp {coolprop.get_global_param_string('version')} ({citation})"
    return Dataset(series, substance, substance.molar_mass or state.molar_mass(), origin, notes)


def _series(
    saturated: list[Any], single: list[Any], isochore: list[Any] | None, Tc: float, rho_c: float
) -> list[Series]:
    T, P, liquid, vapor = np.reshape(saturated, (-1, 4)).T
    series = [
        Series("vapor_pressure", T, P, P),
        Series("liquid_density", T, value=liquid),
        Series("vapor_density", T, value=vapor),
    ]
    T, P, rho, cv = np.reshape(single, (-1, 4)).T
    phase = np.where(Tc > T, np.where(rho > rho_c, "liquid", "vapor"), "")
    series.append(Series("density", T, P, rho, phase=phase))
    if isochore is not None:
        series.append(Series("cv", T, P, cv, phase=phase))
        T, cv = np.reshape(isochore, (-1, 2)).T
        series.append(Series("cv", T, value=cv, rho=rho_c))
    return series


def _grid(name: str, values: Grid) -> list[float]:
    with contextlib.suppress(TypeError, ValueError):
        grid = [float(value) for value in np.atleast_1d(values)]
        if len(grid) <= 300 and all(0 < value < math.inf for value in grid):
            return grid
    raise InputError(f"{name} must be a list of at most 300 positive reduced values")


def _melting_temperature(coolprop: Any, state: Any, P: float) -> float:
    try:
        return float(state.melting_line(coolprop.iT, coolprop.iP, P)) if state.has_melting_line() else 0.0
    except ValueError:  # below the triple pressure, or beyond the melting line's own range
        return 0.0


def _open(coolprop: Any, fluid: str | Substance, registry: "Registry | None") -> tuple[Substance, Any]:
    """The catalogue's substance, or else one that only CoolProp knows."""
    unknown = None
    try:
        substance = identify(fluid, None, registry)[0]
    except UnknownNameError as error:
        substance, unknown = None, error
    for name in (substance.coolprop, substance.cas, substance.name) if substance else (fluid,):
        with contextlib.suppress(ValueError, TypeError):
            state = coolprop.AbstractState("HEOS", name)
            if len(state.fluid_names()) == 1 and coolprop.get_fluid_param_string(state.name(), "pure") == "true":
                constants = {"Tc": state.T_critical(), "Pc": state.p_critical(), "rho_c": state.rhomolar_critical()}
                constants |= {"omega": state.acentric_factor(), "molar_mass": state.molar_mass()}
                return substance or Substance(
                    state.name(), coolprop=state.name(), source="CoolProp", **constants
                ), state
    raise unknown or InputError(
        f"CoolProp has no equation for {substance.name if substance else fluid}; give a data file"
    )
