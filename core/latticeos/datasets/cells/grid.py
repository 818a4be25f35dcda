"""Rows of cells, whatever their source."""

import numbers
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, cast

from .limits import MAX_CELLS, MAX_COLUMNS, MAX_LINE, MAX_ROWS, require_at_most
from .numbers import Cell

BLANKS = " "  # as a delimiter: any run of spaces and tabs


class Row(NamedTuple):
    line: int
    cells: list[Cell]
    text: str  # as written; the cells joined, for a spreadsheet
    indent: int = 0

    def texts(self) -> list[str]:
        return [f"{cell:.15g}" if isinstance(cell, float) else cell for cell in self.cells]


class Grid(NamedTuple):
    rows: list[Row]
    delimiter: str = ""  # none for a spreadsheet
    sheet: str = ""
    hidden: bool = False


class UnsavedFormula(str):
    """A cell whose formula no spreadsheet program has calculated yet."""

    address: str

    @classmethod
    def at(cls, address: str) -> "UnsavedFormula":
        cell = cls("#FORMULA")
        cell.address = address
        return cell


def row_of(line: int, values: Iterable[Any]) -> Row:
    """A row from Python values, less the empty cells at its end."""
    cells = [_cell(value) for value in values]
    while cells and cells[-1] == "":
        cells.pop()
    require_at_most(len(cells), MAX_COLUMNS, "columns")
    return Row(line, cells, " ".join(map(str, cells)).strip())


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, UnsavedFormula):
        return value
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and abs(cast(float, value)) < 1e300:
        return float(value)
    text = str(value)
    return "" if text in ("nan", "<NA>") else " ".join(text[:MAX_LINE].split())


def rows_grid(rows: Sequence[Sequence[Any]]) -> Grid:
    """The rows that a plugin's reader has made."""
    require_at_most(len(rows), MAX_ROWS, "rows")
    require_at_most(sum(map(len, rows)), MAX_CELLS, "cells")
    return Grid([row_of(line, values) for line, values in enumerate(rows, 1)])


def frame_grid(frame: Any) -> Grid:
    """A DataFrame, with its named index as columns."""
    require_at_most(len(frame), MAX_ROWS, "rows")
    require_at_most(frame.size, MAX_CELLS, "cells")
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    names = [" / ".join(map(str, name)) if isinstance(name, tuple) else name for name in frame.columns]
    header = [row_of(0, names)] if any(isinstance(name, str) for name in names) else []
    records = frame.itertuples(index=False, name=None)
    return Grid(header + [row_of(line, values) for line, values in enumerate(records, 1)])
