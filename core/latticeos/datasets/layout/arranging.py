"""The steps from a grid of cells to plain tables."""

from ..cells.grid import Grid
from ..headers.vocabulary import Vocabulary
from .blocks import split_into_blocks
from .finding import find_sections
from .options import Options
from .section import Section
from .states import table_of_block
from .table import Column, Table
from .wide import value_header


def lay_out(grid: Grid, options: Options, vocabulary: Vocabulary) -> list[Table]:
    tables = []
    titles: list[str] = []
    for section in find_sections(grid, vocabulary, options.axis):
        titles = [*section.titles, *titles][:10]  # a wide table may go on under a second header, with no title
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
    unnamed = [column for column in columns if column.conditions and not column.header.name]
    if unnamed:
        states = {column.header.role for column in columns} | {each.name for each in unnamed[0].conditions}
        header = value_header([*titles, section.sheet], states, vocabulary)
        for column in unnamed:
            column.header = header
            column.is_named_by_title = True
    return columns
