"""Polymers and mixtures as tables of a config file."""

import math
from typing import Any

import attrs
import numpy as np

from ..catalog import polymer
from ..catalog.lookup import Component as Part
from ..catalog.lookup import assemble, default_model, warn_of_other_sets
from ..catalog.records import blame_value, read_substance, read_valid_range, read_values, record_of, table_of
from ..catalog.table import Table
from ..models import Fluid, model
from ..models.binary import binary_parameters, component_index
from ..models.medium import medium_of
from ..models.mixing import pairs
from ..models.mixtures import MAX_COMPONENTS, SETTING_UNITS, Mixture, rule_of
from ..models.polymers import Polymer
from ..plugin_api.registry import Registry
from ..units import parse_quantity
from .pure_fluid import FLUID_KEYS, fluid_record, read_fluid

_POLYMER_KEYS = ("polymer", "model", "source", "origin", "parameters", "substance", "valid_range")


def read(top: Table, registry: Registry | None) -> Mixture | Polymer:
    top.table("fit")  # a record for people; only its type is checked
    if top.get("component") is None:
        top.allow("format", *_POLYMER_KEYS, "fit")
        return _read_polymer(top, registry)
    top.allow("format", "model", "rule", "component", "parameters", "pair", "fit")
    return _read_mixture(top, registry)


def _read_polymer(table: Table, registry: Registry | None) -> Polymer:
    """`polymer` names one of the catalogue, or is true in a file that stands alone."""
    stands_alone = table.get("polymer") is True
    for key in ("source",) if stands_alone else ("origin", "substance"):
        if table.get(key) is not None:
            raise table.error(f"{key} needs polymer = {'a name in quotes' if stands_alone else 'true'}", key)
    with table.blame("model"):
        composed = (
            default_model(registry) if table.get("model") is None else model(table.required_text("model"), registry)
        )
        table_of(composed, is_polymer=True)
    name = None if stands_alone else table.required_text("polymer")
    values = read_values(table.table("parameters"), composed, None, is_polymer=True)
    with blame_value(table):
        built = polymer(name, composed, table.text("source"), values)
    if stands_alone:
        substance = read_substance(table.table("substance")) if table.table("substance").content else None
        built = built.replace(substance=substance, source=table.text("origin"))
    return built.replace(valid_range=read_valid_range(table) or built.valid_range)


def _read_component(table: Table, model_name: str, registry: Registry | None) -> Part:
    if table.get("model") is None:
        table = attrs.evolve(table, content={"model": model_name, **table.content})
    if table.get("polymer") is not None:
        table.allow(*_POLYMER_KEYS)
        return _read_polymer(table, registry)
    table.allow(*FLUID_KEYS, "polymer")
    return read_fluid(table, registry)


def _read_mixture(top: Table, registry: Registry | None) -> Mixture:
    tables = top.tables("component")
    if not 1 <= len(tables) <= MAX_COMPONENTS:
        raise top.error(
            f"a mixture has from 1 to {MAX_COMPONENTS} tables [[component]], not {len(tables)}", "component"
        )
    owner = next((table for table in (top, *tables) if table.get("model") is not None), top)
    with owner.blame("model"):
        composed = (
            default_model(registry) if owner.get("model") is None else model(owner.required_text("model"), registry)
        )
    parts = [_read_component(table, composed.name, registry) for table in tables]
    with top.blame("rule"):
        rule = rule_of(parts, top.text("rule")).cls
    units = {name: spec.unit for name, spec in binary_parameters(rule).items()}
    shared = top.table("parameters")
    shared.allow(*units, *SETTING_UNITS)
    values = {name: _numbers(shared, name, unit) for name, unit in (units | SETTING_UNITS).items()}
    with blame_value(top):
        built = assemble(parts, rule.name, {name: value for name, value in values.items() if value is not None})
    seen = set()
    for table in top.tables("pair"):
        table.allow("between", *units)
        with table.blame("between"):
            pair = tuple(
                sorted(component_index(name, medium_of(built).constituents) for name in table.texts("between"))
            )
        if len(set(pair)) != 2 or len(pair) != 2 or pair in seen:
            raise table.error('name each pair of two components once, as in between = ["CO2", "PS"]', "between")
        seen.add(pair)
        for name, unit in units.items():
            if (value := table.quantity(name, unit)) is not None:
                if values[name] is not None:
                    raise table.error(f"{name} is given under [parameters] too. Keep one.", name)
                with table.blame(name):
                    built = built.replace({name: {pair: value}})
    warn_of_other_sets(built, [all(table.get(key) is None for key in ("source", "parameters")) for table in tables])
    return built


def _numbers(table: Table, key: str, unit: str) -> Any:
    """One quantity or, for k_swelling, one a gas."""
    if not isinstance(items := table.get(key), list):
        return table.quantity(key, unit)
    if key != "k_swelling":
        raise table.error(f"{key} must be one number; for more components give a table [[pair]] for each pair", key)
    with table.blame(key):
        return [parse_quantity(item, unit, what=key) for item in items]


def record(item: Mixture | Part) -> dict[str, Any]:
    """A table that stands alone. Binary parameters are kept with their rule and with every pure value."""
    if isinstance(item, Fluid):
        return fluid_record(item)
    if isinstance(item, Polymer):
        mass = {} if math.isinf(item.molar_mass) else {"molar_mass": item.molar_mass}
        return {
            "polymer": True,
            "model": item.model.name,
            "origin": item.source,
            "parameters": {**item.parameters, **mass},
            "valid_range": record_of(item.valid_range),
            "substance": record_of(item.substance),
        }
    shared: dict[str, Any] = {"T_ref": item.T_ref}
    if item.dry_density is not None:
        shared |= {"dry_density": item.dry_density, "k_swelling": item.k_swelling}
    is_binary = len(item.names) == 2
    each = [
        {
            "between": [item.names[i], item.names[j]],
            **{name: np.asarray(x)[i, j] for name, x in item.parameters.items()},
        }
        for i, j in ([] if is_binary else pairs(len(item.names)))
    ]
    return {
        "model": item.model and item.model.name,
        "rule": item.rule,
        "parameters": {**item.parameters, **shared} if is_binary else shared,
        "component": [record(part) for part in item.components],
        "pair": each or None,
    }
