"""Viscosity for any model of latticeos, and a command that shows how well data follow its law."""

from collections.abc import Callable

import latticeos as lo

from .command import entropy_scaling
from .law import Viscosity


@lo.hookimpl
def latticeos_properties() -> list[type[lo.Property]]:
    return [Viscosity]


@lo.hookimpl
def latticeos_commands() -> dict[str, Callable[..., None]]:
    return {"entropy-scaling": entropy_scaling}
