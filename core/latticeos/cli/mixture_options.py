"""The options that name a mixture and a composition, and what the commands on mixtures share."""

import dataclasses
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from ..errors import InputError, unknown_name
from ..models import Fluid
from ..models.mixtures import binary_table, model_names, rule_of
from ..plugin_api.registry import Registry
from ..units import parse_quantity
from .figures import Panel, panels_for
from .groups import OptionGroup
from .options import ModelOption, ParametersOption, registry_with
from .output import Format, labels, rows_of, show
from .values import assignments, check_size, numbers

if TYPE_CHECKING:
    from ..datasets import Dataset
    from ..models.mixtures import Mixture

RuleOption = Annotated[str | None, typer.Option("--rule", metavar="NAME", help="The mixing rule.")]
DryDensityOption = Annotated[
    str | None, typer.Option("--dry-density", metavar="VALUE", help='Makes the polymer a glass: "1.188 g/cm3".')
]


def fractions_option(flag: str, of: str) -> Any:
    text = f"Mole fractions {of}: 0.2,0.8, or of two components the first's: 0.2, 0..1. May be repeated."
    return typer.Option(flag, f"-{flag}", metavar="FRACTIONS", help=text)


def with_values(mixture: "Mixture", given: dict[str, str]) -> "Mixture":
    """A name may end in a pair, as k[CO2,PS] does."""
    from ..models.mixtures import SETTING_UNITS

    units = {
        name: spec.unit for name, spec in binary_table(rule_of(mixture.components, mixture.rule)).specs.items()
    } | SETTING_UNITS
    values: dict[str, Any] = {}
    for written, text in given.items():
        match = re.fullmatch(r"(\w+)\s*(?:\[(.+?)\s*(?:(?<!\d),|,(?!\d(?:,\d)*-))\s*(.+)\])?", written)
        name = next((key for key in units if match and key.casefold() == match[1].casefold()), None)
        if match is None or name is None:
            raise unknown_name(f"parameter of the rule {mixture.rule}", written, units, "A pair is written k[CO2,PS].")
        if name in values and not (match[2] and isinstance(values[name], dict)):
            raise InputError(f"{name} is given twice. Keep one.")
        if name == "k_swelling" and len(mixture.names) > 2:
            values[name] = numbers([text], units[name], name).squeeze()
        elif match[2]:
            values.setdefault(name, {})[match[2].strip(), match[3].strip()] = parse_quantity(
                text, units[name], what=name
            )
        else:
            values[name] = parse_quantity(text, units[name], what=name)
    return mixture.replace(values)


def named_mixture(texts: Sequence[str], rule: str | None, model: str | None, registry: Registry) -> "Mixture":
    """Each text is NAME, NAME@SOURCE, or the file of one fluid or polymer, such as a saved fit."""
    from ..catalog import mixture
    from ..config import load
    from ..models.mixtures import Mixture

    parts = [load(Path(text).expanduser(), registry) if _is_file(text) else text for text in texts]
    if whole := [text for text, part in zip(texts, parts, strict=True) if isinstance(part, Mixture)]:
        raise InputError(f"{whole[0]} describes a whole mixture, not a component: give it with --config")
    return mixture(parts, rule, model=model, registry=registry)


def _is_file(text: str) -> bool:
    return text.lower().endswith(".toml")


def component_files(texts: Sequence[str] | None) -> list[Path]:
    return [Path(text) for text in texts or () if _is_file(text)]


def load_mixture(config: Path, registry: Registry) -> "Mixture":
    from ..config import load
    from ..models.mixtures import Mixture

    if not isinstance(loaded := load(config.expanduser(), registry), Mixture):
        raise InputError(f"{config} describes a {type(loaded).__name__.lower()}; a mixture has [[component]] tables")
    return loaded


@dataclasses.dataclass(frozen=True)
class MixtureOptions(OptionGroup):
    """The ways to name a mixture."""

    components: Annotated[
        list[str] | None,
        typer.Argument(metavar="COMPONENT...", help="Fluids and polymers: NAME, NAME@SOURCE or FILE.toml."),
    ] = None
    model: ModelOption = None
    rule: RuleOption = None
    k: Annotated[str | None, typer.Option("--k", metavar="VALUE", help="Short for --set k=VALUE.")] = None
    overrides: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="k, dk_dT, T_ref, ...; of several pairs, k[CO2,PS]=0.01."),
    ] = None
    config: Annotated[Path | None, typer.Option("--config", metavar="FILE", help="A mixture's file or saved fit.")] = (
        None
    )
    parameters: ParametersOption = None

    def build(self, **more: str | None) -> "Mixture":
        from ..catalog.lookup import is_bare_name, warn_of_other_sets

        registry = registry_with(self.parameters)
        if self.config is None and not self.components:
            raise InputError("name the components (`latticeos fluids` lists them), or give --config FILE")
        if self.config is None:
            base = named_mixture(self.components or (), self.rule, self.model, registry)
        elif self.components or self.model or self.rule:
            raise InputError("--config names the components, model and rule: leave those out, or edit the file")
        else:
            base = load_mixture(self.config, registry)
        short = [f"{name}={text}" for name, text in {"k": self.k, **more}.items() if text is not None]
        built = with_values(base, assignments([*(self.overrides or ()), *short], "--set"))
        if self.components:
            warn_of_other_sets(built, [is_bare_name(text) and not _is_file(text) for text in self.components])
        return built

    def files(self) -> list[Path]:
        """What is read, and so must not be written over."""
        return [*filter(None, [self.config]), *component_files(self.components), *(self.parameters or ())]


def compositions(texts: Sequence[str] | None, option: str, names: Sequence[str], points: int) -> Any:
    """One row each. A list with commas is always one whole composition."""
    if not texts:
        raise InputError(f"give {option}, the mole fractions of {', '.join(names)}")
    rows = []
    for text in texts:
        values = numbers([text], "1", option, points=points)
        if len(names) == 2 and "," not in text:
            rows += [[first, 1 - first] for first in values]
        elif len(values) == len(names) and ".." not in text:
            rows.append(values.tolist())
        else:
            raise InputError(
                f"{option} {text!r}: give {len(names)} fractions, of {', '.join(names)}; repeat {option} for more"
            )
    return np.array(rows)


def grid(rows: Any, *conditions: Any) -> list[Any]:
    """Every combination of the conditions and, varying fastest, the rows. A single state stays scalar."""
    check_size(int(np.prod([len(x) for x in (*conditions, rows)])))
    *columns, index = (x.ravel() for x in np.meshgrid(*conditions, np.arange(len(rows)), indexing="ij"))
    return [x[0] if len(index) == 1 else x for x in (*columns, rows[index])]


def about(subject: Any) -> dict[str, Any]:
    """`labels`, for a mixture too."""
    if not hasattr(subject, "components"):
        return labels(subject)
    return {
        "mixture": " + ".join(subject.names),
        "model": model_names(subject),
        "rule": subject.rule + " (experimental)" * subject.experimental,
        "source": " + ".join(str(labels(part)["source"]) for part in subject.components),
    }


def show_result(
    mixture: "Mixture", result: Any, fields: Sequence[str], form: Format, names: Sequence[str] = (), **inputs: Any
) -> None:
    """Fields of the result or of `inputs`. One with a value for each of `names` is a list in JSON, else columns."""
    columns = {name: inputs[name] if name in inputs else getattr(result, name) for name in fields}
    vectors, states = [name for name, x in columns.items() if np.ndim(x) > np.ndim(result.T)], np.size(result.T)
    rows = rows_of(columns | dict.fromkeys(vectors, 0))
    for name in vectors:
        for row, values in zip(rows, np.reshape(columns[name], (states, -1)).tolist(), strict=True):
            row[name] = values if form is Format.json else dict(zip(names or mixture.names, values, strict=True))
    show(rows, form, about=about(mixture), units={"dry_density": "kg/m3"})


def fit_panels(subject: Any, data: "Dataset") -> list[Panel]:
    """The plots on which the data of a fit show."""
    from ..plotting import plot

    if isinstance(subject, Fluid):
        return panels_for([subject], data)
    if not hasattr(subject, "components"):
        return [partial(plot.pvt, subject, data)]
    if all(isinstance(part, Fluid) for part in subject.components):
        series = data["bubble_pressure"]
        return [partial(plot.txy if np.ptp(series.value) < 0.005 * series.value.max() else plot.pxy, subject, data)]
    kinds = {"solubility": None, "swelling": "swelling"}
    return [partial(plot.solubility, subject, data, quantity=kind) for name, kind in kinds.items() if name in data]
