"""Small tables for a terminal and a notebook."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np

from .binary import binary_parameters, slope_names
from .medium import constituent_of, medium_of
from .mixing import pairs
from .property_values import property_table, registries_of

Rows = Sequence[Sequence[str]]


def text_table(title: str, rows: Rows, notes: Sequence[str] = ()) -> str:
    """The first row is the heading."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  " + "  ".join(cell.ljust(n) for cell, n in zip(row, widths, strict=True)).rstrip() for row in rows]
    return "\n".join([title, *lines, *notes])


def html_table(title: str, rows: Rows, notes: Sequence[str] = ()) -> str:
    """The first row is the heading."""

    def line(row: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align:left">{html.escape(cell)}</{tag}>' for cell in row) + "</tr>"

    table = line(rows[0], "th") + "".join(line(row, "td") for row in rows[1:])
    footer = "".join(f"<p>{html.escape(note)}</p>" for note in notes)
    return f"<div><strong>{html.escape(title)}</strong><table>{table}</table>{footer}</div>"


def unit_text(unit: str) -> str:
    return "" if unit == "1" else unit.replace("**", "").replace("*", " ")


def component_title(component: Any) -> str:
    """The substance, the model and the source of a fluid or a polymer."""
    source = f" ({component.source})" if component.source else ""
    return f"{constituent_of(component).name}: {component.model}{source}"


def component_summary(component: Any) -> tuple[str, Rows, list[str]]:
    """The title, the rows and the notes of the table that shows a fluid or a polymer."""
    units = constituent_of(component).table.units
    rows = [("parameter", "value", "unit")]
    rows += [(name, f"{x:.7g}", unit_text(units[name])) for name, x in component.parameters.items()]
    if component.molar_mass:
        rows.append(("molar_mass", f"{component.molar_mass:.7g}", "kg/mol"))
    rows += _property_rows(component)
    return component_title(component), rows, [f"valid for {component.valid_range}"] if component.valid_range else []


def mixture_summary(mixture: Any, notes: Sequence[str]) -> tuple[str, Rows, Sequence[str]]:
    """As `component_summary`. Of the binary parameters it shows those that are not 0, and a pair's main one."""
    medium = medium_of(mixture)
    assert medium.rule is not None
    names = medium.names
    rows = [("parameter", "value", "unit")]
    for name, spec in binary_parameters(medium.rule.cls).items():
        for i, j in pairs(len(names)):
            if (value := medium.binary[name][i, j]) or (len(names) == 2 and not spec.fixed):
                label = name if len(names) == 2 else f"{name} of {names[i]} and {names[j]}"
                rows.append((label, f"{value:.7g}", unit_text(spec.unit)))
    if any(medium.binary[name].any() for name in slope_names(medium.rule.cls)):
        rows.append(("T_ref", f"{mixture.T_ref:.7g}", "K"))
    if mixture.dry_density is not None:
        rows.append(("dry_density", f"{mixture.dry_density:.7g}", "kg/m3"))
        rows.append(("k_swelling", ", ".join(f"{x:.7g}" for x in np.ravel(mixture.k_swelling)), "1/Pa"))
    return str(mixture), rows + _property_rows(mixture), notes


def _property_rows(subject: Any) -> list[tuple[str, str, str]]:
    """The values that it holds for the properties of plugins."""
    known = {name: cls for each in registries_of(medium_of(subject)) for name, cls in each.properties.items()}
    rows = []
    for name, values in subject.property_parameters.items():
        units = property_table(known[name]).units if name in known else {}
        for key, value in values.items():
            text = ", ".join("-" if x is None else f"{x:.7g}" for x in (value if isinstance(value, list) else [value]))
            rows.append((f"{name}.{key}", text, unit_text(units.get(key, "SI"))))
    return rows
