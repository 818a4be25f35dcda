"""The parameters of a plugin's property: finding its class, and checking the values that are given or held."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from ..errors import InputError, UnknownNameError
from ..plugin_api.parameters import parameters_of
from ..plugin_api.properties import Property
from ..plugin_api.registry import Plugin, Registry, is_built_in
from ..units import parse_quantity
from .binary import component_index
from .constituent import Constituent
from .medium import Medium
from .parameter_table import ParameterTable, check_bounds, real_number

Held: TypeAlias = Mapping[str, Mapping[str, float]]  # by property, then by parameter


def find_property(name: str, registries: Sequence[Registry]) -> tuple[Plugin, type[Property]]:
    """The property of this name, from the first registry that knows it."""
    if not isinstance(name, str):
        raise InputError(f"a property is named by a string, not by {name!r:.80}")
    name = name.strip()
    if is_built_in("property", name):
        raise UnknownNameError(
            f"{name!r} is built in, and calculate is for the properties of plugins. "
            "Take it from state, saturation or the like."
        )
    knowing = [registry for registry in registries if name.lower() in map(str.lower, registry.properties)]
    return (knowing or registries)[0].find("property", name)


def registries_of(medium: Medium) -> list[Registry]:
    return [each.definition.registry for each in medium.constituents]


def property_table(cls: type[Property]) -> ParameterTable:
    """Each parameter answers to "property.name" too."""
    specs = parameters_of(cls)
    return ParameterTable(f"the property {cls.name}", specs, prefixes=dict.fromkeys(specs, (cls.name,)))


def checked_values(cls: type[Property], given: Mapping[str, Any], medium: Medium, is_mixture: bool) -> dict[str, Any]:
    """In SI and within bounds. One of a mixture's `per_component` is a list, with None where no value is given."""
    table = property_table(cls)
    values: dict[str, Any] = {}
    for name, value in table.listed(given).items():
        if is_mixture and name in cls.per_component:
            pairs = zip(_for_each_component(name, value, medium), medium.constituents, strict=True)
            values[name] = [None if x is None else _number(table, name, x, each) for x, each in pairs]
        else:
            values[name] = _number(table, name, value, None if is_mixture else medium.constituents[0])
    return values


def _number(table: ParameterTable, name: str, value: Any, owner: Constituent | None) -> float:
    unit = table.units[name]
    if isinstance(value, str):
        value = parse_quantity(value, unit, what=name, molar_mass=owner.molar_mass if owner else None)
    number = real_number(name, value, unit)
    check_bounds(name, number, table.specs[name])
    return number


def _for_each_component(name: str, value: Any, medium: Medium) -> list[Any]:
    """From a list, a mapping by component, or one value for all."""
    count = len(medium.names)
    if isinstance(value, Mapping):
        by_index = {component_index(key, medium.constituents): x for key, x in value.items()}
        if len(by_index) < len(value):
            raise InputError(f"{name} is given twice for one component. Keep one.")
        return [by_index.get(i) for i in range(count)]
    if not isinstance(value, list | tuple) and np.ndim(value) == 0:
        return [value] * count
    if len(value) != count:
        raise InputError(f"{name} needs {count} values, for {', '.join(medium.names)}, but it has {len(value)}")
    return list(value)


def complete_values(
    cls: type[Property], given: Mapping[str, Any], held: Mapping[str, Any], medium: Medium, is_mixture: bool
) -> dict[str, Any]:
    """The fields of the property: each as it is given, else as the subject holds it, else its default."""
    table = property_table(cls)
    sources = [checked_values(cls, values, medium, is_mixture) for values in (given, held)]
    complete: dict[str, Any] = {}
    missing = []
    for name, spec in table.specs.items():
        found = [source[name] for source in sources if name in source]
        label = name if spec.unit == "1" else f"{name} in {spec.unit}"
        if is_mixture and name in cls.per_component:
            each = [_first([*(values[i] for values in found), spec.default]) for i in range(len(medium.names))]
            if lacking := [component for component, x in zip(medium.names, each, strict=True) if x is None]:
                missing.append(f"{label} (of {' and '.join(lacking)})")
            complete[name] = np.array(each, dtype=float)
            complete[name].flags.writeable = False
        else:
            complete[name] = _first([*found, spec.default])
            if complete[name] is None:
                missing.append(label)
    if missing:
        raise InputError(f"{table.owner} needs a value for: {', '.join(missing)}. Give values, or fit them to data.")
    return complete


def _first(candidates: Sequence[float | None]) -> float | None:
    return next((x for x in candidates if x is not None), None)


def merged(held: Held, name: str, values: Mapping[str, float]) -> dict[str, dict[str, float]]:
    """`held`, with these values of one property on top."""
    together = {**held, name: {**held.get(name, {}), **values}}
    return {key: dict(own) for key, own in together.items() if own}
