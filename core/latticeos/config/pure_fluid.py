"""A pure fluid as a table of a config file. The table may be the top of the file or lie anywhere within it."""

from typing import Any

import attrs

from ..catalog.choice import Chooser
from ..catalog.lookup import fluid as stored_fluid
from ..catalog.lookup import from_values
from ..catalog.records import (
    blame_value,
    read_substance,
    read_substance_fields,
    read_valid_range,
    read_values,
    record_of,
)
from ..catalog.substances import find_substance
from ..catalog.table import Table
from ..errors import UnknownNameError
from ..models import Fluid, Model, model
from ..models.substance import Substance, name_key
from ..plugin_api.registry import Registry

FLUID_KEYS = ("model", "fluid", "source", "base_model", "origin", "parameters", "substance", "valid_range")


def read_fluid(table: Table, registry: Registry | None) -> Fluid:
    """The fluid of a table whose keys the caller has checked against FLUID_KEYS."""
    built = _from_values(table, registry) if table.get("fluid") is None else _from_stored(table, registry)
    valid_range = read_valid_range(table)
    return built if valid_range is None else built.replace(valid_range=valid_range)


def _model(table: Table, key: str, registry: Registry | None) -> Model:
    with table.blame(key):
        return model(table.required_text(key), registry)


def _from_values(table: Table, registry: Registry | None) -> Fluid:
    """A file that stands alone: nothing is looked up."""
    for key in ("source", "base_model"):
        if table.get(key) is not None:
            raise table.error(f'{key} picks a stored set, so the fluid must be named too: fluid = "..."', key)
    composed, fields = _model(table, "model", registry), read_substance_fields(table.table("substance"))
    if not table.table("parameters").content and any(p.default is None for p in composed.parameters.values()):
        raise table.error('name a fluid (fluid = "methane"), or give its values under [parameters]', "model")
    values = read_values(table.table("parameters"), composed, fields.get("molar_mass"))
    is_named = fields.keys() - {"molar_mass", "ideal_gas"}
    substance = read_substance(table.table("substance")) if is_named else None
    settings = {"molar_mass": fields.get("molar_mass"), "ideal_gas": fields.get("ideal_gas")}
    with blame_value(table):
        built = from_values(composed, substance, settings | values, source=table.text("origin"))
    assert isinstance(built, Fluid)
    return built


def _from_stored(table: Table, registry: Registry | None) -> Fluid:
    if table.get("origin") is not None:
        raise table.error("origin labels a file that stands alone. With 'fluid', name a source instead.", "origin")
    substance, source = _named_substance(table, registry), table.text("source")
    base = None if table.get("base_model") is None else _model(table, "base_model", registry)
    composed = None if table.get("model") is None and base is None else _model(table, "model", registry)
    if source is not None or base is not None or composed is None:
        with table.blame("source" if source else "base_model" if base else "fluid"):
            chosen = Chooser(substance, registry).choose(base or composed, source)
        composed = composed or model(chosen.model, registry)
        source = chosen.source
    values = read_values(table.table("parameters"), composed, substance.molar_mass)
    with blame_value(table):
        if base is None:
            return stored_fluid(substance, composed, source, values, registry=registry)
        return stored_fluid(substance, base, source, registry=registry).with_model(composed, values)


def _named_substance(table: Table, registry: Registry | None) -> Substance:
    """The catalogue's substance, amended by [substance], which also makes a new name acceptable."""
    name, amendments = table.required_text("fluid"), table.table("substance")
    with table.blame("fluid"):
        try:
            known = find_substance(name, registry)
        except UnknownNameError:
            if not amendments.content:
                raise
            known = Substance(name)
    fields = read_substance_fields(amendments, known.molar_mass)
    if name_key(fields.pop("name", name)) not in (name_key(name), name_key(known.name)):
        raise amendments.error(f"the name differs from fluid = {name!r}. Keep one.", "name")
    return attrs.evolve(known, **fields)


def fluid_record(fluid: Fluid) -> dict[str, Any]:
    """A table that stands alone: every value, and all that is known of the substance."""
    known = record_of(fluid.substance) or {}
    known |= {"molar_mass": fluid.molar_mass, "ideal_gas": record_of(fluid.ideal_gas)}
    return {
        "model": fluid.model.name,
        "origin": fluid.source,
        "parameters": dict(fluid.parameters),
        "valid_range": record_of(fluid.valid_range),
        "substance": known if any(known.values()) else None,
    }
