"""The hooks. They only register things: none runs inside a solver, and no result depends on their order."""

import os
from collections.abc import Callable, Iterable, Mapping

import pluggy

from .mixing import MixingRule
from .objectives import Objective
from .priors import Prior
from .properties import Property
from .readers import Reader
from .terms import ClassicalTerm, Correction, EntropyTerm, Transform

hookspec = pluggy.HookspecMarker("latticeos")
hookimpl = pluggy.HookimplMarker("latticeos")


@hookspec
def latticeos_classical_terms() -> Iterable[type[ClassicalTerm]]:
    """Terms that a model can begin with."""
    return ()


@hookspec
def latticeos_corrections() -> Iterable[type[Correction]]:
    """Terms that add to a classical one."""
    return ()


@hookspec
def latticeos_entropy_terms() -> Iterable[type[EntropyTerm]]:
    """Additive terms that do not depend on temperature."""
    return ()


@hookspec
def latticeos_transforms() -> Iterable[type[Transform]]:
    """Terms that wrap the model to their left."""
    return ()


@hookspec
def latticeos_presets() -> Mapping[str, str]:
    """Short names for compositions, as {"name": "term+term"}."""
    return {}


@hookspec
def latticeos_parameter_sets() -> Iterable[str | os.PathLike[str]]:
    """Files of stored parameter sets, or folders of them."""
    return ()


@hookspec
def latticeos_mixing_rules() -> Iterable[type[MixingRule]]:
    """Rules that extend a classical term, or any model, to mixtures."""
    return ()


@hookspec
def latticeos_objectives() -> Iterable[Objective]:
    """Objectives that a fit can be given by name."""
    return ()


@hookspec
def latticeos_priors() -> Iterable[Prior]:
    """The values of known fluids, by which a model can be fitted to few data."""
    return ()


@hookspec
def latticeos_properties() -> Iterable[type[Property]]:
    """Quantities that `calculate` gives, and that can be read from files and fitted."""
    return ()


@hookspec
def latticeos_readers() -> Iterable[Reader]:
    """Formats of data files."""
    return ()


@hookspec
def latticeos_commands() -> Mapping[str, Callable[..., object]]:
    """Subcommands, as {"name": function}. Typer makes the arguments and options from the function's signature."""
    return {}
