"""Which parameters a fit varies, within which bounds, and which values it is given."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from ..errors import InputError
from ..models import Model
from ..models.parameter_table import real_number
from ..plugin_api.parameters import Parameter
from .other_forms import OtherForms, converted, split

Names = str | Iterable[str] | Mapping[str, Any] | None


@attrs.frozen
class Plan:
    specs: dict[str, Parameter]  # with the user's bounds
    free: list[str]
    given: dict[str, float]  # fixed values, and starts that override the terms' hints
    fallback: dict[str, float]  # starts for what the hints leave out
    notes: list[str]
    ties: OtherForms | None = None  # values held in another form

    def tied(self, values: dict[str, float]) -> dict[str, float]:
        return self.ties(values) if self.ties else values


def _names(model: Model, names: Names, other_forms: bool = False) -> list[str]:
    resolved = [model.resolve(name) for name in ([names] if isinstance(names, str) else names or ())]
    if not other_forms and (other := [name for name in resolved if name not in model.parameters]):
        raise InputError(
            f"{other[0]} is another form of the parameters, and can only be given a fixed or a starting value; "
            f"a fit varies {', '.join(model.parameters)}"
        )
    return resolved


def _values(model: Model, values: Names) -> dict[str, float]:
    if not isinstance(values, Mapping):
        return {}
    pairs = zip(_names(model, values, other_forms=True), values.values(), strict=True)
    return {name: real_number(name, x, model.unit_of(name)) for name, x in pairs if x is not None}


def _bounded(model: Model, bounds: Mapping[str, Any] | None) -> dict[str, Parameter]:
    if not isinstance(bounds, Mapping | None):
        raise InputError("bounds is a mapping from a parameter's name to (low, high)")
    specs = dict(model.parameters)
    for name, pair in zip(_names(model, bounds), (bounds or {}).values(), strict=True):
        least, most = specs[name].bounds
        try:
            low, high = (limit if x is None else float(x) for x, limit in zip(pair, (least, most), strict=True))
        except (TypeError, ValueError):
            low = high = math.nan
        if not max(low, least) < min(high, most):
            raise InputError(
                f"the bounds of {name} must be (low, high) with low < high, in SI and within {least:g} to {most:g}, "
                f"not {pair!r}; to hold it at one value use fixed"
            )
        specs[name] = attrs.evolve(specs[name], bounds=(max(low, least), min(high, most)))
    return specs


def make_plan(
    model: Model,
    measured: Mapping[str, float],
    fits_cv: bool,
    start: Mapping[str, Any],
    free: Names,
    fixed: Names,
    bounds: Mapping[str, Any] | None,
    *,
    inherited: Mapping[str, float] | None = None,
    molar_mass: float | None = None,
) -> Plan:
    """`inherited` are the values of a fluid to start from. Unlike `start`, they give way to the bounds."""
    specs, freed, held = _bounded(model, bounds), _names(model, free), _names(model, fixed, other_forms=True)
    if both := [name for name in freed if name in held]:
        raise InputError(f"{both[0]} is given as both free and fixed")
    held_values, ties = split(model, _values(model, fixed), molar_mass)
    _names(model, [name for name in held if name not in ties.values])
    begun = dict(inherited or {})
    given = (
        converted(model, begun | _values(model, start) | _values(model, free) | held_values, molar_mass) | held_values
    )
    followers = ties.followers() if ties.values else []
    if twice := [name for name in followers if name in (*freed, *held, *_names(model, bounds))]:
        raise InputError(
            f"{twice[0]} follows from {' and '.join(ties.values)}, so it cannot be freed, fixed or bounded"
        )
    constants = {
        f"{term}.{name}": constant
        for term, cls in model.terms.items()
        for name, constant in cls.substance_constants.items()
    }
    fallback = {name: spec.default for name, spec in specs.items() if spec.default is not None}
    fallback |= {name: measured[constant] for name, constant in constants.items() if constant in measured}
    varied, notes, unfitted = [], [], []
    for name, spec in specs.items():
        known = name in given or name in fallback
        if name in held and not known:
            raise InputError(f"{name} is fixed but has no value: give one, as in fixed={{{name!r}: ...}}")
        if name in held or name in followers:
            continue
        if name in freed or not spec.fixed or (spec.caloric and fits_cv):
            varied.append(name)
            if spec.caloric and not fits_cv:
                notes.append(f"{name} was fitted without cv data, which often gives it the wrong sign")
        elif spec.caloric and known:
            unfitted.append(f"{name} = {(fallback | given)[name]:g}")
        elif not known and (spec.start is None or name in constants):
            varied.append(name)
            notes.append(f"{name} was fitted, as no value is known for it: name the fluid, or fix it")
        elif not known:
            fallback[name] = float(spec.start or 0)
    if unfitted:
        notes.append(f"without cv data in the fit, the kernel stays at {', '.join(unfitted)}; free these to vary them")
    if idle := [name for name in _names(model, bounds) if name not in (*varied, *held)]:
        notes.append(f"{', '.join(idle)}: bounded, but fixed by default; free a parameter to vary it")
    if followers:
        stated = ", ".join(f"{name} = {x:g}" for name, x in ties.values.items())
        notes.append(f"{', '.join(followers)}: not fitted, but derived from {stated}")
    for name, x in given.items():
        low, high = (specs if name in varied else model.parameters)[name].bounds
        if name in varied and x == begun.get(name):
            given[name] = min(max(x, low), high)
        elif not low <= x <= high:
            raise InputError(f"{name} = {x:g} lies outside its bounds, {low:g} to {high:g} (unit: {specs[name].unit})")
    given |= {name: x for name, x in fallback.items() if name not in varied and name not in given}
    return Plan(specs, varied, given, fallback, notes, ties if followers else None)
