"""The part of `latticeos fit` that concerns mixtures and polymers."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import InputError
from ..plugin_api.registry import Registry
from .groups import OptionGroup
from .options import DryDensityOption, RuleOption
from .subjects import component_files, named_mixture, with_values
from .values import names

if TYPE_CHECKING:
    from ..datasets import Dataset


@dataclasses.dataclass(frozen=True)
class MixtureFitOptions(OptionGroup):
    mixture: Annotated[
        list[str] | None,
        typer.Option("--mixture", metavar="A,B", help="Fit k of two components: NAME, NAME@SOURCE or FILE.toml."),
    ] = None
    rule: RuleOption = None
    dry_density: DryDensityOption = None
    T_ref: Annotated[str | None, typer.Option("--T-ref", metavar="VALUE", help="Where k holds, if dk_dT is freed.")] = (
        None
    )

    def files(self) -> list[Path]:
        """What is read, and so must not be written over."""
        return component_files(names(self.mixture or []))

    def build(self, loaded: Any, model: str | None, registry: Registry) -> Any:
        """The mixture that these options name or amend; else what --config has `loaded`."""
        from ..models.mixtures import Mixture

        settings = {name: text for name in ("dry_density", "T_ref") if (text := getattr(self, name)) is not None}
        if loaded is not None and (self.mixture or self.rule or model):
            raise InputError("give either --model or --config, which also takes the place of --mixture and --rule")
        if self.mixture:
            loaded = named_mixture(names(self.mixture), self.rule, model, registry)
        if isinstance(loaded, Mixture):
            return with_values(loaded, settings)
        if settings or self.rule:
            raise InputError("--rule, --dry-density and --T-ref describe a mixture: name it with --mixture A,B")
        return loaded


def parameter_owners(subject: Any, data: "Dataset") -> Sequence[Any]:
    """What knows the names and units of the parameters that a fit of `subject` to these data varies."""
    from ..fitting.mixture_fit import subject_of
    from ..fitting.mixture_targets import target_of

    special = subject_of(subject, data, None)
    return [getattr(subject, "model", subject) if special is None else target_of(special)]
