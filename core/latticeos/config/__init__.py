"""Config files: choosing a model, overriding values and saving a fit. A file names terms; it never runs code."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Protocol, runtime_checkable

from ..catalog.table import Table, write_file
from ..catalog.toml_text import read_text
from ..errors import InputError
from ..models import Fluid
from ..models.mixtures import Mixture
from ..models.polymers import Polymer
from ..plugin_api.registry import Registry
from .reading import read_subject
from .writing import subject_record

__all__ = ["load", "load_for", "read_subject", "save", "subject_record"]


@runtime_checkable
class _FitResult(Protocol):
    @property
    def fluid(self) -> Fluid | Polymer | Mixture: ...

    def record(self) -> Mapping[str, Any]: ...


def load(path: str | os.PathLike[str], registry: Registry | None = None) -> Any:
    """The fluid, polymer or mixture that a config file describes. An error gives its place in the file."""
    return load_for((), path, registry)


def load_for(mentioned: Sequence[str], path: str | os.PathLike[str], registry: Registry | None) -> Any:
    """Load it for a request that goes on to set or fit these parameters. They count as the file's own overrides do."""
    top = Table.of_file(_path_text(path, "load(path)"), read_text(path))
    has_stored_mixtures = top.get("source") is not None and any(type(top.get(key)) is list for key in ("pair", "blend"))
    if top.get("set") is not None or (has_stored_mixtures and top.get("component") is None):
        raise top.error("this is a file of stored sets, not a config file. Register it with add_parameters.", "set")
    return read_subject(top, registry, mentioned)


def save(fluid: "Fluid | Polymer | Mixture | _FitResult", path: str | os.PathLike[str]) -> None:
    """Write a fluid, or a fit's fluid and record, so that it loads to the same numbers whatever stored sets change."""
    path = _path_text(path, "save(fluid, path)")
    if isinstance(fluid, Fluid | Polymer | Mixture):
        write_file(path, subject_record(fluid))
    elif isinstance(fluid, _FitResult):
        write_file(path, {**subject_record(fluid.fluid), "fit": fluid.record()})
    else:
        raise InputError(
            f"save(fluid, path) takes a fluid, a polymer, a mixture or the result of a fit, not {type(fluid).__name__}"
        )


def _path_text(path: object, call: str) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{call} takes the path of a file, not {type(path).__name__}")
    return os.fsdecode(path)
