"""latticeos models"""

import inspect
from typing import Annotated, Any

import typer

from ...models import model as compose
from ...models.display import unit_text
from ...models.rules import installed_rules
from ...plugin_api.parameters import parameters_of
from ...plugin_api.registry import Registry, default_registry
from ..options import FormatOption
from ..output import Format, show, show_remarks

_KINDS = ["classical", "correction", "entropy", "transform"]


def command(
    name: Annotated[str | None, typer.Argument(metavar="MODEL", help="Terms joined by +.")] = None,
    form: FormatOption = Format.table,
) -> None:
    """List the terms, presets and mixing rules, or one model's parameters."""
    if name is None:
        _show_terms(form)
        return
    model = compose(name)
    rows = [
        {"name": key, "unit": unit_text(spec.unit), "min": spec.bounds[0], "max": spec.bounds[1]}
        | {"default": spec.default, "fixed": spec.fixed, "description": spec.description}
        for key, spec in model.parameters.items()
    ]
    show(rows, form, about={"model": model.name, "terms": model.key})


def _summary(cls: type) -> str:
    return inspect.cleandoc(cls.__doc__ or "").partition("\n")[0]


def _rule_rows(registry: Registry) -> list[dict[str, Any]]:
    return [
        {
            "name": rule.cls.name,
            "kind": "mixing rule",
            "for": "+".join(rule.terms) or "any model",
            "parameters": list(parameters_of(rule.cls)),
            "description": _summary(rule.cls),
            "plugin": rule.owner,
        }
        for rule in installed_rules([registry])
    ]


def _show_terms(form: Format) -> None:
    registry = default_registry()
    rows = [
        {"name": name, "kind": term.kind, "parameters": list(parameters_of(term)), "description": _summary(term)}
        for name, term in sorted(registry.terms.items(), key=lambda item: _KINDS.index(item[1].kind))
    ]
    rows += [
        {"name": name, "kind": "preset", "parameters": [], "description": text}
        for name, text in registry.presets.items()
    ]
    rules = _rule_rows(registry)
    if form is not Format.table:
        show([*(row | {"plugin": registry.look_up(str(row["name"]))[0].name} for row in rows), *rules], form)
        return
    show(rows, form)
    show_remarks(["A model is one classical term, any corrections and entropy terms, and at most one transform."])
    if rules:
        show_remarks(["The mixing rules; --rule picks another than the default:"])
        show([rule | {"kind": None, "plugin": None} for rule in rules], form)
