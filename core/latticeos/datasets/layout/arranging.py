"""The steps from a grid of cells to plain tables."""

from ..cells.grid import Grid
from ..headers.conditions import take_states
from ..headers.vocabulary import Vocabulary
from .blocks import split_into_blocks
from .finding import find_sections
from .options import Options
from .section import Section
from .states import table_of_block
from .table import Column, Table
from .wide import value_header

_MAX_TITLES = 10  # that are searched for what the values of a wide table are


def lay_out(grid: Grid, options: Options, vocabulary: Vocabulary) -> list[Table]:
    tables = []
    titles: list[str] = []
    for section in find_sections(grid, vocabulary, options.axis):
        if any("continued" not in title.lower() for title in section.titles):
            titles = section.titles  # else a wide table goes on under a second header
        lines = [row.line for row in section.rows]
        whole = Table(section, _columns(section, titles, vocabulary), lines, vocabulary)
        options.apply(whole)
        blocks = split_into_blocks(whole)
        tables += [table_of_block(whole, block, blocks) for block in blocks]
    return [table for table in tables if table.lines]


def _columns(section: Section, titles: list[str], vocabulary: Vocabulary) -> list[Column]:
    columns = []
    for index, text in enumerate(section.headers):
        header, conditions = vocabulary.read_with_states(text)
        is_unique = section.headers.count(text) == 1
        columns.append(Column(index + 1, text, header, section.column(index), conditions, is_unique=is_unique))
    roles = {column.header.role for column in columns}
    for column in columns:
        unit_text = take_states(column.text)[1].strip("/ ") if column.conditions else ""
        is_only_a_unit = not column.header.role and (vocabulary.is_unit(unit_text) or not column.header.name)
        if column.conditions and is_only_a_unit:
            states = frozenset({*roles, *(condition.name for condition in column.conditions)})
            column.header = value_header((*titles[:_MAX_TITLES], section.sheet), states, unit_text, vocabulary)
            column.is_named_by_title = True
    return columns
