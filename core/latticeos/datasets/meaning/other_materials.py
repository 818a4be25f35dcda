"""Columns that show values to be of another material, although they are no columns of substance names."""

import re
from collections import Counter
from collections.abc import Sequence

from ...errors import InputError
from ...models.substance import Substance
from ..cells.numbers import POINT, Cell, read_number, value_of
from ..headers.header import FRACTIONS, Header, Rank
from ..headers.spelling import words_of
from ..layout import Column, Table
from ..mentions import Names
from .block_titles import SCATTER
from .sorption import SORPTION

_MOLAR_MASS = re.compile(r"m ?[wn]|mol(?:ar|ecular)? (?:mass|weight|wt)")
_PRODUCT = re.compile(r"(?:polymer |resin )?(?:grade|resin|blend|formulation|copolymer)")
# Headers of columns that tell measurements of one material apart.
_REPETITION = re.compile(
    r"\b(?:run|series|set|exp\w*|trial|ref\w*|source|authors?|year|doi|lab\w*|method|apparatus|"
    r"rep\w*|cycle|day|date|direction|mode)\b"
)


def skip_columns_of_others(table: Table, wanted: Sequence[Substance], names: Names) -> None:
    """Leave out "Water density" in a table of hexane, and "N2 solubility" beside that of CO2."""
    if len(wanted) != 1 or not names.find(wanted[0].name) or table.with_role(*FRACTIONS):
        return
    fluid = wanted[0]
    is_sorption = bool(table.with_role(*SORPTION))
    if is_sorption and fluid.is_polymer:
        return
    values = table.with_role("solubility") if is_sorption else [each for each in table.columns if each.header.is_value]
    others = {}
    for column in values:
        named = _named_in(column.header, names)
        if is_sorption:
            named = [name for name in named if not names.is_polymer(name)]
        if named and not names.same(named, fluid):
            others[column] = named[0]
    for column, name in others.items():
        if len(others) == len(values):
            raise InputError(f"{column.name} names {name}, not {fluid.name}; correct the fluid or the header")
        column.header = Header(column.header.name, problem=f"of {name}")


def _named_in(header: Header, names: Names) -> list[str]:
    if header.rank != Rank.PARTLY_KNOWN:
        return []
    return [name for name in names.among_words(header.name) if names.find(name)]


def refuse_several_materials(table: Table) -> None:
    """A column that is not read must not hide that the rows are of two grades, chain lengths or fillings."""
    if table.with_role(*FRACTIONS):
        return
    for column in table.with_role(""):
        if column.header.is_named or not column.number:
            continue
        name = " ".join(words_of(column.header.name))
        if _MOLAR_MASS.fullmatch(name) or _PRODUCT.fullmatch(name):
            labels = [cell for cell in dict.fromkeys(column.cells) if cell != ""]
        else:
            labels = [] if _REPETITION.search(name) else _labels_at_odds(table, column)
        if len(labels) > 1:
            raise InputError(
                f"the rows with {str(labels[0])[:40]!r} and with {str(labels[1])[:40]!r} under {column.name} "
                "seem to be of different materials; keep each in a file of its own"
            )


def _labels_at_odds(table: Table, labels: Column) -> list[Cell]:
    """Two cells of this column whose rows have different densities at several states, or none."""
    densities = table.with_role("density")
    if not (densities and table.with_role("T") and table.with_role("P")):
        return []
    states = zip(*(column.cells for column in table.with_role("T", "P", "phase", "quality")), strict=True)
    first_at: dict[tuple[Cell, ...], tuple[Cell, Cell]] = {}
    conflicts: Counter[tuple[Cell, Cell]] = Counter()
    for state, label, cell in zip(states, labels.cells, densities[0].cells, strict=True):
        first_label, first_cell = first_at.setdefault(state, (label, cell))
        if label != first_label and _differ(cell, first_cell):
            conflicts[first_label, label] += 1
    return next((list(pair) for pair, count in conflicts.items() if count > 1), [])


def _differ(first: Cell, second: Cell) -> bool:
    ours, theirs = (value_of(read_number(cell), POINT) for cell in (first, second))
    return abs(ours - theirs) > SCATTER * abs(theirs)
