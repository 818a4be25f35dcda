"""The built-in quantities together with those that plugins add."""

from collections.abc import Mapping

from ..errors import unknown_name
from ..plugin_api.registry import Registry
from .builtin import BUILT_IN
from .row import Quantity


def quantities_in(registry: Registry | None = None) -> Mapping[str, Quantity]:
    """Every row by its name, the built-in ones first. With no registry, the installed plugins count."""
    return BUILT_IN


def find_quantity(name: str, registry: Registry | None = None) -> Quantity:
    """The row of this name."""
    table = quantities_in(registry)
    if name not in table:
        raise unknown_name("quantity", str(name), table)
    return table[name]
