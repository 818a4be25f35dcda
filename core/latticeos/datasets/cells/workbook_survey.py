"""A quick look at a workbook's XML, which refuses one beyond the limits before a parser spends minutes on it."""

import re
import zipfile
from collections.abc import Iterator
from typing import IO

from ...errors import InputError
from .limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES, require_at_most

_CHUNK_BYTES = 1 << 20
# The size of a sheet in the xlsx format. Formatted cells without a value may reach that far.
_FORMAT_ROWS = 1_048_576
_FORMAT_COLUMNS = 16_384
_SHEET_DATA = re.compile(rb"<((?:\w{1,20}:)?)sheetData[\s>]")
_FAR_ROW = re.compile(rb"""[^>]{0,200}?\br=["']([1-9]\d{5,30})""")  # the rest of a row's tag, from row 100,000 on
_LAST_ADDRESS = re.compile(rb"""[^>]{0,200}?\br=["']([A-Z]{2,3})\d""")  # the rest of a cell's tag, from column AA on


def survey(archive: zipfile.ZipFile) -> bool:
    """Refuse what is beyond the limits. Returns whether a formula may lack its value."""
    require_at_most(sum(item.file_size for item in archive.infolist()), MAX_UNPACKED_BYTES, "bytes when unpacked")
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError("the file is an archive but not an xlsx workbook; unpack it, or save as .xlsx or CSV")
    cells = 0
    has_unsaved_formulas = False
    for item in archive.infolist():
        with archive.open(item) as stream:
            prefix = sheet_prefix(stream)
            if prefix is None:
                continue
            sheet = _Sheet(prefix)
            for chunk in chunks(stream, sheet.cell_tag):
                sheet.add(chunk)
                require_at_most(cells + sheet.cells, MAX_CELLS, "cells")
        cells += sheet.cells
        has_unsaved_formulas |= sheet.has_unsaved_formulas
    return has_unsaved_formulas


def sheet_prefix(stream: IO[bytes]) -> bytes | None:
    """The prefix of a sheet's XML namespace, or None if this is no sheet."""
    sheet_data = _SHEET_DATA.search(stream.read(_CHUNK_BYTES))
    stream.seek(0)
    return sheet_data[1] if sheet_data else None


def chunks(stream: IO[bytes], tag: bytes) -> Iterator[bytes]:
    """Pieces of a sheet's XML that end where this tag begins."""
    rest = b""
    while more := stream.read(_CHUNK_BYTES):
        text = rest + more
        end = text.rfind(tag, len(rest) + 1)
        if end < 0:
            end = len(text)
        rest = text[end:]
        yield text[:end]
    yield rest


class _Sheet:
    """Counts the rows and cells of one sheet. `prefix` is that of its XML namespace."""

    def __init__(self, prefix: bytes) -> None:
        self.cell_tag = b"<" + prefix + b"c"
        self.row_tag = b"<" + prefix + b"row"
        self.value_tags = (b"<" + prefix + b"v>", b"<" + prefix + b"is>")
        self.formula_tag = b"<" + prefix + b"f"
        self.unsaved = re.compile(rb"(?:</%bf>|<%bf\b[^<>]{0,200}/>)(?!\s*<%bv>[^<])" % (prefix, prefix, prefix))
        self.has_unsaved_formulas = False
        self.cells = 0
        self.row_number = 0
        self.cells_in_row = 0
        self.values_in_row = 0

    def add(self, chunk: bytes) -> None:
        if not self.has_unsaved_formulas and self.formula_tag in chunk:
            self.has_unsaved_formulas = bool(self.unsaved.search(chunk))
        rest_of_row, *rows = chunk.split(self.row_tag)
        self._add_to_row(rest_of_row)
        if self.cell_tag not in chunk:  # of empty rows, only the number matters
            self.row_number += len(rows[:-1])
            rows = rows[-1:]
        for row in rows:
            stated = _FAR_ROW.match(row)
            self.row_number = int(stated[1]) if stated else self.row_number + 1
            if self.row_number > _FORMAT_ROWS + 1:  # <rowBreaks> counts as one more
                require_at_most(self.row_number, MAX_ROWS, "rows")
            self.cells_in_row = self.values_in_row = 0
            self._add_to_row(row)

    def _add_to_row(self, xml: bytes) -> None:
        cells = xml.count(self.cell_tag)
        self.cells += cells
        self.cells_in_row += cells
        if self.cells_in_row > 2 * _FORMAT_COLUMNS:  # other tags begin as a cell's does
            require_at_most(self.cells_in_row, MAX_COLUMNS, "columns")
        last_value = max(xml.rfind(self.value_tags[0]), xml.rfind(self.value_tags[1]))
        if last_value < 0:
            return
        require_at_most(self.row_number, MAX_ROWS, "rows")
        if self.cells_in_row > MAX_COLUMNS:
            self.values_in_row += sum(map(xml.count, self.value_tags))
            require_at_most(self.values_in_row, MAX_COLUMNS, "columns")
        if address := _LAST_ADDRESS.match(xml, xml.rfind(self.cell_tag, 0, last_value)):
            require_at_most(_column_number(address[1]), MAX_COLUMNS, "columns")


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
