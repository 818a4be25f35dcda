"""A copy of a workbook with few rows of each table, in which the tables are soon counted."""

import io
import zipfile
from typing import IO

from .limits import MAX_TABLES
from .workbook_survey import chunks, sheet_prefix

_SMALL_SHEET = 1 << 20  # bytes of XML, which are soon read in full
_MAX_OUTLINE = 8 << 20  # bytes; a larger outline saves no time


def outline_of(archive: zipfile.ZipFile) -> bytes | None:
    """The copy, if a large sheet may hold too many tables."""
    outlines = {}
    most_runs = 0
    for item in archive.infolist():
        with archive.open(item) as stream:
            prefix = sheet_prefix(stream) if item.file_size > _SMALL_SHEET else None
            if prefix is not None:
                outlines[item.filename], runs = _sheet_outline(stream, prefix)
                most_runs = max(most_runs, runs)
    if most_runs <= MAX_TABLES or not all(outlines.values()):
        return None
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, outlines.get(name) or archive.read(name))
    return content.getvalue()


def _sheet_outline(stream: IO[bytes], prefix: bytes) -> tuple[bytes, int]:
    """The XML less all but the first of each run of rows with numbers, and the number of such runs."""
    row_tag = b"<" + prefix + b"row "
    row_end = b"</" + prefix + b"row>"
    value_tag = b"<" + prefix + b"v>"
    outline = bytearray()
    runs = 0
    is_in_run = False
    for chunk in chunks(stream, row_tag):
        start, *rows = chunk.split(row_tag)
        outline += start
        for row in rows:
            is_numeric = row.count(value_tag) - row.count(b' t="s') >= 2
            if not (is_numeric and is_in_run and row.rstrip().endswith(row_end)):
                outline += row_tag + row
            runs += is_numeric and not is_in_run
            is_in_run = is_numeric
        if len(outline) > _MAX_OUTLINE:
            return b"", 0
    return bytes(outline), runs
