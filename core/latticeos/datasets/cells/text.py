"""CSV, TSV and plain text as rows of cells."""

import codecs
import csv
import itertools
import re
from collections.abc import Callable, Iterator

from ...errors import InputError
from .grid import BLANKS, Grid, Row
from .limits import MAX_CELLS, MAX_COLUMNS, MAX_LINE, MAX_ROWS, MAX_TABLES, require_at_most
from .numbers import Cell, is_absent, read_number, with_unit

_DELIMITERS = ("\t", ";", "|", "&", ",", BLANKS)
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an .xls or password-protected workbook; save it as .xlsx or CSV",
    b"%PDF": "a PDF; copy the table into a text file",
    b"\x1f\x8b": "compressed; unpack it first",
    b"{\\rtf": "rich text; save it as plain text",
}
_CONTROL_CHARACTERS = [chr(code) for code in (*range(9), *range(14, 32))]
_SAMPLED_CHARACTERS = 1000  # of a line, to choose the delimiter
_MAX_LINES_IN_A_CELL = 30
# A quoted cell, or a run of characters in which a no-break space may group digits.
_SPACED_CELL = re.compile(r'"[^"]*"|(?:\S|(?<=\d)[\xa0\u2009\u202f](?=\d{3}(?!\d)))+')
_NEEDS_CARE = re.compile('["±\xa0\u2009\u202f]|\\+/-')
_SEVERAL_NUMBERS = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?[ ,;|&]+[-+.\d].*")
_LIKE_DATA = re.compile(r'^\W{0,20}\d|\d[\s,;|&"]{1,40}-?\d')
_DITTO = re.compile(r'^"(?=\t[^"]*\d[^"]*$)')  # which opens no quoted cell
_TORN = re.compile(r"\d[\t;|, ]+[-\d]|\d[,;]$|^[,;]")


def decode(content: bytes) -> str:
    for signature, kind in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"the file is {kind}")
    encoding = _wide_encoding(content[:400])
    try:
        return content.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"the file is damaged: it starts as {encoding} text but does not go on so") from None
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, known by a byte-order mark or by a zero in every other byte."""
    for mark, name in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return name
    even_zeros = start[0::2].count(0)
    odd_zeros = start[1::2].count(0)
    if max(even_zeros, odd_zeros) <= len(start) / 4:
        return None
    return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"


def text_grid(text: str, count_tables: Callable[[Grid], None]) -> Grid:
    """If the text may hold too many tables, `count_tables` first gets a grid with few rows of each."""
    lines = _lines(text.replace("\ufeff", "").rstrip("\x1a"))
    step = len(lines) // 100 + 1
    sample = [line[:_SAMPLED_CHARACTERS] for line in lines[:30] + lines[30::step]]
    delimiter = "\t" if _is_tabbed(sample) else max(_DELIMITERS, key=lambda candidate: _fit(sample, candidate))
    _require_few_cells(lines, delimiter)
    outline, runs = _outline(lines)
    if runs > MAX_TABLES:
        count_tables(_grid(outline, delimiter))
    return _grid(lines, delimiter)


def _outline(lines: list[str]) -> tuple[list[str], int]:
    """The lines less all but the first of each run that looks like data, and the number of such runs."""
    outline: list[str] = []
    runs = 0
    for is_numeric, group in itertools.groupby(lines, key=lambda line: bool(_LIKE_DATA.search(line))):
        outline += itertools.islice(group, 1 if is_numeric else None)
        runs += is_numeric
    return outline, runs


def _grid(lines: list[str], delimiter: str) -> Grid:
    if delimiter == "\t":
        lines = [_DITTO.sub("\u3003", line) if line.startswith('"\t') else line for line in lines]
    rows = []
    for number, line in _records(lines, delimiter):
        cells: list[Cell] = [*split(line, delimiter)]
        require_at_most(len(cells), MAX_COLUMNS, "columns")
        rows.append(Row(number, cells, line.strip(), indent=len(line) - len(line.lstrip())))
    return Grid(rows, delimiter)


def _lines(text: str) -> list[str]:
    if any(character in text for character in _CONTROL_CHARACTERS):
        raise InputError("the file is damaged or is not text; CSV, TSV, plain text, xlsx and ThermoML can be read")
    require_at_most(max(text.count("\n"), text.count("\r")), MAX_ROWS, "rows")
    lines = re.sub(r"\r+\n?", _line_ends, text).split("\n")
    require_at_most(max(map(len, lines)), MAX_LINE, "characters in a line")
    return lines


def _line_ends(found: re.Match[str]) -> str:
    return "\n" if found[0].endswith("\n") else "\n" * len(found[0])


def _require_few_cells(lines: list[str], delimiter: str) -> None:
    """Count without keeping the cells, so that a file beyond the limits costs little time and memory."""
    total = 0
    for line in lines:
        count = len(line.split()) if delimiter == BLANKS else line.count(delimiter) + 1
        if count > MAX_COLUMNS:  # unless the delimiters are quoted
            require_at_most(len(split(line, delimiter)), MAX_COLUMNS, "columns")
        total += count
        require_at_most(total, MAX_CELLS, "cells")


def _records(lines: list[str], delimiter: str) -> Iterator[tuple[int, str]]:
    """Numbered lines, with those joined that a quoted cell spans, as a header with its unit underneath does."""
    opening = re.compile(rf'(?:^|{re.escape(delimiter)})"[^"]*$')
    index = 0
    while index < len(lines):
        line = lines[index]
        span = 1
        if line.count('"') % 2 and opening.search(line):
            span += _lines_to_closing_quote(lines[index + 1 : index + _MAX_LINES_IN_A_CELL], delimiter)
            line = " ".join(lines[index : index + span])
        yield index + 1, line
        index += span


def _lines_to_closing_quote(lines: list[str], delimiter: str) -> int:
    for count, line in enumerate(lines, 1):
        if '"' not in line and delimiter in line and read_number(line.split(delimiter)[0]):
            break  # a stray quote must not swallow rows
        if line.count('"') % 2:
            return count
    return 0


def split(line: str, delimiter: str) -> list[str]:
    """The cells of a line, less a remark that follows a number."""
    if "#" in line:
        line = re.sub(r"(?<=[\d.])\s+#\s.*", "", line, count=1)
    if delimiter == BLANKS:
        return _split_at_blanks(line)
    if delimiter == "|":  # Markdown
        line = line.strip().removeprefix("|").removesuffix("|")
    elif delimiter == "&":  # LaTeX
        line = line.partition("\\\\")[0]
    cells = _split_quoted(line, delimiter) if '"' in line else line.split(delimiter)
    return list(map(str.strip, cells))


def _split_at_blanks(line: str) -> list[str]:
    if not _NEEDS_CARE.search(line):
        return line.split()
    line = re.sub(r"(?<=\d) ?(±|\+/-) ?", r"\1", line)
    return [cell.strip('"') for cell in _SPACED_CELL.findall(line)]


def _split_quoted(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return line.split(delimiter)
    if len(cells) == 1 and line.startswith('"') and '"' not in cells[0]:
        return cells[0].split(delimiter)  # a spreadsheet that saw one column quotes the whole line
    return cells


def _is_tabbed(lines: list[str]) -> bool:
    """Whether tabs part the headers and all the numbers. Blanks would fit too, and better if titles hold numbers."""
    rows = [split(line, "\t") for line in lines]
    cells = [cell for row in rows for cell in row]
    has_header = any(len(row) > 1 and re.search(r"[^\W\deE]", row[0] + row[1]) for row in rows)
    has_data = any(sum(bool(read_number(cell)) for cell in row) >= 2 for row in rows)
    return has_header and has_data and all(read_number(cell) for cell in filter(_SEVERAL_NUMBERS.fullmatch, cells))


def _fit(lines: list[str], delimiter: str) -> tuple[int, bool]:
    """How many lines this delimiter turns into numbers, less those it cuts badly; and whether a header has it."""
    score = 0
    is_in_header = False
    for line in lines:
        cells = split(line, delimiter)
        others = [cell for cell in cells if not (read_number(cell) or with_unit(cell))]
        numbers = len(cells) - len(others)
        if numbers >= 2:
            is_torn = any(not is_absent(cell) and _TORN.search(cell) for cell in others)
            if delimiter == BLANKS and (numbers < len(others) or set(others) & set(_DELIMITERS)):
                is_torn = True
            score += 1 if is_torn else 3
        elif len(cells) > 1 and not numbers:
            is_in_header = True
    return score, is_in_header
