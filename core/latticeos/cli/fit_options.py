"""The options that steer a fit, for `fit`, `compare` and `fit-many`."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import InputError, UnknownNameError
from ..models import Model
from ..models import model as compose
from ..plugin_api.registry import Registry
from ..units import parse_quantity
from .groups import OptionGroup
from .values import assignments, limits, names

OutOption = Annotated[Path | None, typer.Option("--out", metavar="FILE", help="Save it as a config file (.toml).")]
ModelsOption = Annotated[
    list[str] | None, typer.Option("--models", "--model", "-m", metavar="MODELS", help="Separated by commas.")
]


def _many(*flags: str, metavar: str, help: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=help)


def models_of(texts: Sequence[str] | None, registry: Registry) -> list[Model]:
    """Each composition once, however it is spelt."""
    return list(dict.fromkeys(compose(text, registry) for text in names(texts)))


@dataclasses.dataclass(frozen=True)
class FitOptions(OptionGroup):
    free: Annotated[list[str] | None, _many("--free", metavar="NAMES", help="Vary these parameters too.")] = None
    fixed: Annotated[
        list[str] | None, _many("--fixed", "--fix", "--set", metavar="NAME[=VALUE]", help="Hold a parameter.")
    ] = None
    start: Annotated[list[str] | None, _many("--start", metavar="NAME=VALUE", help="Begin from this value.")] = None
    bounds: Annotated[
        list[str] | None, _many("--bounds", metavar="NAME=LOW..HIGH", help="Either end may be left out.")
    ] = None
    weights: Annotated[
        list[str] | None,
        _many("--weight", "--weights", metavar="QUANTITY=FACTOR", help="On its relative errors; 0 leaves it out."),
    ] = None
    objective: Annotated[
        str, typer.Option("--objective", metavar="NAME", help="least_squares, absolute, kilpatrick or lee.")
    ] = "least_squares"
    seed: Annotated[int, typer.Option("--seed", min=0, metavar="N", help="Of the random starts.")] = 0
    restarts: Annotated[int | None, typer.Option("--restarts", min=0, metavar="N", help="Random starts to try.")] = None
    allow_second_transition: Annotated[
        bool,
        typer.Option("--allow-second-transition", help="Accept a second transition or critical point, with a warning."),
    ] = False

    def keywords(self, models: Sequence[Any], molar_mass: float | None, only: Any = None) -> dict[str, Any]:
        """Those of `lo.fit`, in SI. A parameter must belong to one of `models`; `only` keeps those of that one.

        A model is whatever has `unit_of(name)`.
        """

        def unit(name: str) -> str:
            found = [model for model in models if _has(model, name)]
            return str((found or models)[0].unit_of(name))  # raises, with suggestions, if none has it

        def number(name: str, text: str) -> float:
            return parse_quantity(text, unit(name), what=name, molar_mass=molar_mass)

        def optional_values(texts: list[str] | None, option: str) -> dict[str, float | None]:
            words = names(texts)
            given = assignments([word for word in words if "=" in word], option)
            bare = {word: None for word in words if "=" not in word and unit(word)}
            return bare | {name: number(name, text) for name, text in given.items()}

        by_name: dict[str, dict[str, Any]] = {
            "free": optional_values(self.free, "--free"),
            "fixed": optional_values(self.fixed, "--fixed"),
            "start": {name: number(name, text) for name, text in assignments(self.start, "--start").items()},
            "bounds": {
                name: limits(text, unit(name), f"--bounds {name}", molar_mass)
                for name, text in assignments(self.bounds, "--bounds").items()
            },
        }
        if only is not None:
            by_name = {key: {n: x for n, x in items.items() if _has(only, n)} for key, items in by_name.items()}
        weights = assignments(self.weights, "--weight")
        by_name["weights"] = {name: parse_quantity(text, "1", what=name) for name, text in weights.items()}
        keywords: dict[str, Any] = {key: items for key, items in by_name.items() if items}
        keywords |= {"objective": self.objective.lower().replace("-", "_"), "seed": self.seed}
        if self.allow_second_transition:  # only if given, since a journal knows a fit by its options
            keywords["allow_second_transition"] = True
        return keywords if self.restarts is None else keywords | {"restarts": self.restarts}


def _has(model: Any, name: str) -> bool:
    try:
        model.unit_of(name)
    except UnknownNameError:
        return False
    return True


def needs_models(models: Sequence[Model]) -> None:
    if not models:
        raise InputError("name the models, as in --models a,b+c; `latticeos models` lists the terms")
