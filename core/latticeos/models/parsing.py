"""From a string such as "preset + term" to the terms that it names."""

from collections.abc import Sequence
from typing import NamedTuple

from ..errors import InputError, PluginError
from ..plugin_api.parameters import parameters_of, shared_by
from ..plugin_api.registry import Registry
from ..plugin_api.terms import Term

MAX_LENGTH, MAX_PRESET_DEPTH = 1000, 8


class Part(NamedTuple):
    name: str
    cls: type[Term]
    owner: str  # the plugin's name


def split_names(text: str) -> list[str]:
    if not isinstance(text, str):
        raise InputError(f"a model is a string of term names joined by '+', not {type(text).__name__}")
    if len(text) > MAX_LENGTH:
        raise InputError(f"a model's name may have {MAX_LENGTH} characters at most")
    names = "".join(text.lower().split()).split("+")
    if not all(names):
        raise InputError(f"the model {text!r} lacks a term: write it as classical+term+transform")
    return names


def _expand(names: list[str], registry: Registry, depth: int = 0) -> list[Part]:
    parts = []
    for name in names:
        plugin, item = registry.look_up(name)
        if not isinstance(item, str):
            parts.append(Part(name, item, plugin.name))
        elif depth < MAX_PRESET_DEPTH:
            parts += _expand(split_names(item), registry, depth + 1)
        else:
            raise PluginError(f"the preset {name!r} of {plugin} refers to itself")
    return parts


def parse(text: str, registry: Registry) -> list[Part]:
    """The terms in canonical order: the classical one, the additive ones by name, then any transform."""
    parts = _expand(split_names(text), registry)
    names = [part.name for part in parts]
    classical = [part for part in parts if part.cls.kind == "classical"]
    transforms = [part for part in parts if part.cls.kind == "transform"]
    additive = [part for part in parts if part not in classical + transforms]
    if len(classical) != 1:
        choices = ", ".join(name for name, term in registry.terms.items() if term.kind == "classical")
        found = " and ".join(part.name for part in classical) or "none"
        raise InputError(
            f"a model has exactly one classical term, but {text!r} has {found}. Begin with one of: {choices}."
        )
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise InputError(f"{text!r} means {'+'.join(names)}, which has {repeated[0]} twice; give each term once")
    if len(transforms) > 1:
        raise InputError(
            f"a model has at most one transform; keep one of {', '.join(part.name for part in transforms)}"
        )
    if parts != (ordered := classical + additive + transforms):
        raise InputError(
            f"in {text!r} the classical term must come first and a transform, which wraps the sum, last. "
            f"Write {'+'.join(part.name for part in ordered)}"
        )
    canonical = classical + sorted(additive, key=lambda part: part.name) + transforms
    for part in canonical:
        shared_sources(part, canonical)  # refuses a parameter that is not there to share
    return canonical


def parameter_names(part: Part) -> list[str]:
    """The qualified names of a term's own parameters."""
    return [f"{part.name}.{name}" for name in parameters_of(part.cls)]


def shared_sources(part: Part, parts: Sequence[Part]) -> dict[str, str]:
    """Each field that a term declares with `lo.shared`, and the qualified name of the parameter that it stands for.

    The order of additive terms carries no meaning, so any of them counts as standing to the left of another.
    """
    others = [other for other in parts if other != part and other.cls.kind != "transform"]
    sources = {}
    for field, wanted in shared_by(part.cls).items():
        on_offer = [name for other in others for name in parameter_names(other)]
        found = [name for name in on_offer if wanted in (name, name.partition(".")[2])]
        found = [name for name in found if name in parameter_names(parts[0])] or found
        if not found:
            raise InputError(
                f"the term {part.name!r} shares the parameter {wanted!r} with a term to its left, but none in "
                f"{'+'.join(other.name for other in parts)} has it. Add the term that it was written for."
            )
        if len(found) > 1:
            raise InputError(
                f"the term {part.name!r} shares the parameter {wanted!r}, which may be {' or '.join(found)}. "
                f"Leave one of those terms out, or have it say lo.shared({found[0]!r})."
            )
        sources[field] = found[0]
    return sources
