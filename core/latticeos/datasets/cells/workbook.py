"""The sheets of an xlsx workbook as rows of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable
from typing import Any

from ...errors import InputError
from .grid import Grid, UnsavedFormula, row_of
from .limits import MAX_CELLS, MAX_ROWS, require_at_most
from .workbook_outline import outline_of
from .workbook_survey import survey

_QUOTED_IN_FORMAT = re.compile(r'"[^"]*"|\\.')


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def workbook_grids(content: bytes, count_tables: Callable[[Grid], None]) -> list[Grid]:
    """A grid for each sheet. A formula gives the value that was saved with it.

    If a sheet may hold too many tables, `count_tables` first gets grids with few rows of each.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            has_unsaved_formulas = survey(archive)
            outline = outline_of(archive)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not touch the values
            for grid in _grids(outline, {}) if outline else ():
                count_tables(grid)
            return _grids(content, _formula_addresses(content) if has_unsaved_formulas else {})
    except InputError:
        raise
    except Exception as error:  # a damaged workbook raises almost anything
        raise InputError(f"the workbook is damaged ({str(error)[:100]}); save it again, or as CSV") from error


def _sheets(content: bytes, *, with_formulas: bool) -> list[Any]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=not with_formulas, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state them wrongly
    return list(book.worksheets)


def _grids(content: bytes, formulas: dict[str, set[str]]) -> list[Grid]:
    grids = []
    total = 0
    for sheet in _sheets(content, with_formulas=False):
        rows = []
        addresses = formulas.get(sheet.title, set())
        for line, cells in enumerate(sheet.iter_rows(), 1):
            total += len(cells)
            require_at_most(total, MAX_CELLS, "cells")
            if cells and (row := row_of(line, [_shown(cell, addresses) for cell in cells])).text:
                require_at_most(line, MAX_ROWS, "rows")
                rows.append(row)
        grids.append(Grid(rows, sheet=sheet.title, hidden=sheet.sheet_state != "visible"))
    return grids


def _formula_addresses(content: bytes) -> dict[str, set[str]]:
    return {
        sheet.title: {cell.coordinate for row in sheet.iter_rows() for cell in row if cell.data_type == "f"}
        for sheet in _sheets(content, with_formulas=True)
    }


def _shown(cell: Any, formulas: set[str]) -> Any:
    """The value as the user sees it, where that differs in more than its digits."""
    if cell.value is None:
        address = getattr(cell, "coordinate", "") if formulas else ""
        is_unsaved = address in formulas and cell.data_type == "n"  # a formula that gave "" has the type of text
        return UnsavedFormula.at(address) if is_unsaved else None
    if isinstance(cell.value, int | float) and "%" in _QUOTED_IN_FORMAT.sub("", cell.number_format or ""):
        return f"{cell.value * 100:.12f}%"
    return cell.value
