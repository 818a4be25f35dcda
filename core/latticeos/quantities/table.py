"""The built-in quantities together with those that plugins add."""

import functools
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from ..errors import unknown_name
from ..plugin_api.registry import Registry, default_registry
from .builtin import BUILT_IN
from .plugin_rows import row_of
from .row import Quantity


@functools.lru_cache(maxsize=16)
def _table(properties: tuple[Any, ...]) -> Mapping[str, Quantity]:
    return MappingProxyType({**BUILT_IN, **{cls.name: row_of(cls, BUILT_IN.get(cls.name)) for cls in properties}})


def quantities_in(registry: Registry | None = None) -> Mapping[str, Quantity]:
    """Every row by its name, the built-in ones first. With no registry, the installed plugins count."""
    properties: tuple[Any, ...] = tuple((default_registry() if registry is None else registry).properties.values())
    return _table(properties)


def find_quantity(name: str, registry: Registry | None = None) -> Quantity:
    """The row of this name."""
    table = quantities_in(registry)
    if name not in table:
        raise unknown_name("quantity", str(name), table)
    return table[name]
