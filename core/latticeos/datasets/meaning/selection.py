"""Keeping the rows of one substance or mixture, where a file holds several."""

import itertools
import re
from collections.abc import Sequence

import attrs

from ...errors import InputError
from ...models.substance import Substance, name_key
from ..cells.numbers import read_number
from ..components import is_polymer_name
from ..headers.header import FRACTIONS
from ..headers.names import NOT_MEASURED
from ..headers.spelling import CALCULATED, words_of
from ..layout import Column, Table
from ..layout.filling import filled
from ..mentions import Names, names_in_pair
from .block_titles import RUN

_System = tuple[str, ...]  # the names in a row
_MODEL = re.compile(rf"{CALCULATED}|\w*saft|robinson|srk|lacombe")
_MAX_LISTED = 10
_MAX_SEARCHED = 50  # distinct cells of a column, for names of substances


def keep_wanted(tables: list[Table], wanted: Sequence[Substance], names: Names) -> tuple[list[Table], list[str]]:
    """The tables less the rows of other substances, and notes. `wanted` is no substance, one, or those of a mixture."""
    calculated = [table for table in tables if _is_titled_calculated(table)]
    if 0 < len(calculated) < len(tables):
        kept, notes = keep_wanted([table for table in tables if not _is_titled_calculated(table)], wanted, names)
        return kept, [f"skipped a table beside another: {NOT_MEASURED}", *notes]
    _drop_titles_that_name_nothing(tables, names)
    for table in tables:
        _find_columns_of_names(table, names)
    systems = [_systems(table, names) for table in tables]
    distinct = _largest({system: None for rows in systems for system in rows if system})
    is_sorption = all(table.with_role("solubility", "swelling") for table in tables)
    ours = [system for system in distinct if wanted and all(names.same(system, each) for each in wanted)]
    if is_sorption and len(wanted) > 1 and not ours:  # the column may name only the polymer, or only the gas
        ours = [each for each in distinct if len(each) == 1 and any(names.same(each, part) for part in wanted)]
    if not distinct or len(ours) == len(distinct) == 1:
        return tables, []
    if len(distinct) == 1 and not _is_another_fluid(distinct[0], tables, wanted, names):
        return tables, []
    are_polymers = all(len(system) == 1 and names.is_polymer(system[0]) for system in distinct)
    if is_sorption and are_polymers and len(wanted) == 1 and not wanted[0].is_polymer:
        raise InputError(_choice(tables, distinct, [], gas=wanted[0].name))
    if len(ours) != 1:
        raise InputError(_choice(tables, ours or distinct, [] if ours else wanted))
    kept = []
    for table, rows in zip(tables, systems, strict=True):
        is_ours = [_keys(system) <= _keys(ours[0]) and (bool(system) or not any(rows)) for system in rows]
        kept.append(table.only_rows(list(itertools.compress(range(len(rows)), is_ours))))
    others = ", ".join(repr(_label(system)) for system in distinct[: _MAX_LISTED + 1] if system != ours[0])
    return [table for table in kept if table.lines], [f"skipped the rows for {others}: another substance"]


def names_in_rows(tables: list[Table], names: Names) -> set[str]:
    return {name for table in tables for system in set(_systems(table, names)) for name in system}


def _is_titled_calculated(table: Table) -> bool:
    titles = [str(column.cells[0]) for column in table.with_role("substance") if not column.number]
    return any(_MODEL.fullmatch(word) for title in titles for word in words_of(title))


def _drop_titles_that_name_nothing(tables: list[Table], names: Names) -> None:
    """Titles over tables side by side tell substances apart only if the tables are alike and the titles are not."""
    for _, group in itertools.groupby(tables, key=lambda table: id(table.section)):
        titled = {column: table for table in group for column in table.with_role("substance") if not column.number}
        for column in titled:
            meanings = {title: _named_by(str(title), names) for title in set(column.cells)}
            column.cells = [meanings[title] for title in column.cells]
        texts = {cell for column in titled for cell in column.cells}
        kinds = {frozenset(header.key for header in table.headers if header.is_value) for table in titled.values()}
        is_known = any(names.among_words(str(text)) for text in texts)
        if not is_known and (len(texts) < 2 or len(kinds) > 1):
            for column, table in titled.items():
                table.columns.remove(column)


def _named_by(title: str, names: Names) -> str:
    return " + ".join(names.among_words(title)) or ("" if RUN.fullmatch(title) else title)


def _find_columns_of_names(table: Table, names: Names) -> None:
    """A column that names several known substances is one of names, whatever its header. One of numbers is not."""

    def is_substance(name: str) -> bool:
        return bool(names.find(name)) or (name.isalpha() and len(name) > 2 and is_polymer_name(name))

    is_pure = not table.with_role(*FRACTIONS, "solubility", "swelling")
    for column in table.with_role("", "substance"):
        header = column.header
        if header.is_named:
            continue
        texts = [str(cell) for cell in itertools.islice(dict.fromkeys(column.cells), _MAX_SEARCHED) if cell != ""]
        if (
            header.role
            and header.name.lower() in ("gas", "solvent", "solute", "mixture")
            and all(map(read_number, texts))
        ):
            column.header = attrs.evolve(header, role="")
        elif header.name.lower() == "system" and is_pure and not any(map(names.among_words, texts)):
            column.header = attrs.evolve(header, role="")  # an apparatus
        elif not header.role and len(texts) > 1 and not any(map(read_number, texts)):
            known = {tuple(parts) for text in texts if all(map(is_substance, parts := names_in_pair(text, names)))}
            if len(known) > 1:
                column.header = attrs.evolve(header, role="substance")


def _systems(table: Table, names: Names) -> list[_System]:
    """The names of each row. An empty cell repeats the one above."""
    columns = [_names_down(column, names) for column in table.with_role("substance")]
    if not columns:
        return [()] * len(table.lines)
    return [tuple(itertools.chain(*parts)) for parts in zip(*columns, strict=True)]


def _names_down(column: Column, names: Names) -> list[list[str]]:
    column.cells = filled(column.cells)
    parts = {cell: names_in_pair(str(cell), names) if name_key(str(cell)) else [] for cell in set(column.cells)}
    return [parts[cell] for cell in column.cells]


def _keys(system: _System) -> frozenset[str]:
    return frozenset(map(name_key, system))


def _largest(systems: dict[_System, None]) -> list[_System]:
    """Each system once, less the single substances that are part of a mixture among them."""
    by_names: dict[frozenset[str], _System] = {}
    for system in systems:
        by_names.setdefault(_keys(system), system)
    in_mixtures = {name for keys in by_names if len(keys) > 1 for name in keys}
    return [system for keys, system in by_names.items() if len(keys) > 1 or not keys <= in_mixtures]


def _is_another_fluid(system: _System, tables: list[Table], wanted: Sequence[Substance], names: Names) -> bool:
    """Whether a file's only name is that of a known substance which is not the wanted one."""
    if len(wanted) > 1:
        return len(system) > 1 and all(map(names.find, system))
    is_pure = not any(table.with_role(*FRACTIONS, "solubility", "swelling") for table in tables)
    return bool(wanted) and is_pure and len(system) == 1 and names.find(system[0]) is not None


def _label(system: _System) -> str:
    return " + ".join(name[:40] for name in system)


def _choice(tables: list[Table], systems: list[_System], absent: Sequence[Substance], gas: str = "") -> str:
    """The refusal that asks for one system. Each option keeps `gas`, where the systems are its polymers."""
    columns = dict.fromkeys(column.name for table in tables for column in table.with_role("substance"))
    shown = systems[:_MAX_LISTED]
    more = f" and {len(systems) - len(shown)} more" if len(systems) > len(shown) else ""
    cause = f"{' with '.join(list(columns)[:3])} names {', '.join(repr(_label(system)) for system in shown)}{more}"
    if absent:
        cause += f", not {' + '.join(substance.name for substance in absent)}"
    if any(re.search(r"(?i)\b(?:bubble|dew|cloud)", _label(system)) for system in shown):
        return f"{cause}. Write these in the line right above the headers, or keep each in a file of its own"
    safe = [_label(system) for system in shown if not re.search(r'["$`\\!]', _label(system))]
    prefix = f"{gas} + " if gas else ""
    options = " or ".join(f'--fluid "{prefix}{label}"' for label in safe) or "--fluid"
    return f"{cause}. Choose {options}, or keep each in a file of its own"
