"""Which of the text lines above some data are its header."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import attrs

from ...errors import InputError
from ..cells.grid import BLANKS, Row
from ..cells.numbers import read_number
from ..cells.text import split
from ..headers.conditions import bare_state
from ..headers.header import STATES, Header, Rank
from ..headers.vocabulary import Vocabulary
from .headings import plain_heading, text_of
from .stacking import is_qualifier, is_row_of_units, joined
from .wide import is_wide_header, with_named_states

COMMENT = ("#", "//", "%", "!")
SUMMARY = re.compile(r"(?i)(?:(?:grand |sub)?totals?|sum|mean|average|avg|aa?r?d|median|min|max|std|count)\b")
_MAX_HEADER_LINES = 5
_MAX_WORDS_IN_A_PART = 5  # a cell with more belongs to a title
# How much a line looks like a header.
_NOT_AT_ALL, _UNKNOWN_NAMES, _KNOWN_NAMES = range(3)


class _Line(NamedTuple):
    row: Row
    cells: list[str]
    is_states: bool  # such as "T = 300 K"

    @property
    def filled(self) -> list[int]:
        return [index for index, cell in enumerate(self.cells) if cell]

    @property
    def is_comment(self) -> bool:
        return self.row.text.startswith(COMMENT)


class FoundHeader(NamedTuple):
    """`texts` has one for each column, or none. `lines` are its cells as they stand, and `others` the other lines."""

    texts: list[str]
    lines: list[list[str]]
    others: list[Row]


@attrs.frozen
class HeaderFinder:
    """`width` is that of the data. `is_first` says that no table stands above, whose rows these might continue."""

    delimiter: str
    width: int
    is_first: bool
    vocabulary: Vocabulary
    axis: Header | None

    def split(self, rows: list[Row]) -> FoundHeader:
        """The headers of the columns, if there are any, and the lines that are no part of them."""
        lines = [_Line(row, self._cells(row), bool(plain_heading(row, self.delimiter, 0))) for row in rows]
        if self.delimiter == BLANKS:
            for index in reversed(range(len(lines) - 1)):
                lines[index] = self._aligned(lines[index], lines[index + 1])
        scores = [self._score(line, below) for line, below in zip(lines, [*lines[1:], None], strict=False)]
        if not any(scores):
            self._refuse_a_misfit(lines)
            return FoundHeader([], [], rows)
        main = max(range(len(lines)), key=lambda index: (scores[index], index))
        used = self._stack_around(lines, main)
        others = [row for index, row in enumerate(rows) if index not in used]
        stack = [list(lines[index].cells) for index in used]
        for index in used:
            _refuse_shifted_kinds(lines[index], lines[main])
        if any(self._is_wide(lines[index]) for index in used):
            with_named_states(stack, [text_of(row) for row in reversed(others)], self.axis, self.vocabulary)
        return FoundHeader(joined(stack, self.vocabulary), [lines[index].cells for index in used], others)

    def _aligned(self, line: _Line, below: _Line) -> _Line:
        """In aligned text, a word such as "Liquid" belongs to the one header that stands under it."""
        is_sparse = len(line.cells) < len(below.cells) == self.width and all(map(is_qualifier, line.cells))
        if not is_sparse or "\t" in line.row.text + below.row.text or not all(below.cells):
            return line
        cells = [""] * self.width
        headers = _positions(below)
        for cell, own in zip(line.cells, _positions(line), strict=True):
            under = [index for index, header in enumerate(headers) if own & header]
            if len(under) != 1 or not self.vocabulary.read(below.cells[under[0]]).is_value:
                return line
            cells[under[0]] = cell
        return line._replace(cells=cells) if sum(map(bool, cells)) == len(line.cells) > 1 else line

    def _score(self, line: _Line, below: _Line | None) -> int:
        if line.is_states:  # over a wide table whose first column has no header
            heads_columns = not line.cells[0] and len(line.cells) == self.width and len(line.filled) > 1
            return _UNKNOWN_NAMES if heads_columns and self.is_first and bare_state(line.cells[-1]) else _NOT_AT_ALL
        if not self._fits(line):
            return _NOT_AT_ALL
        if len(line.filled) < 2 and not (below and self._names_the_rows(line, below)):
            return _NOT_AT_ALL
        cells = line.cells
        if below and self._is_units(below):
            cells = joined([cells, below.cells], self.vocabulary)
        headers = [self.vocabulary.read(cell) for cell in cells]
        known = sum(bool(header.role) + bool(header.unit) for header in headers)
        if known >= 2 or is_wide_header(cells, self.vocabulary):
            return _KNOWN_NAMES
        if line.is_comment or SUMMARY.match(line.row.text) or any(map(read_number, cells)):
            return _NOT_AT_ALL
        if self.is_first:
            return _UNKNOWN_NAMES
        # Names unknown to us still head a new table, which must not inherit the units of the last.
        is_full = sum(map(bool, cells)) >= min(self.width, 3) and self.delimiter != BLANKS
        return _UNKNOWN_NAMES if is_full and not is_row_of_units(cells, self.vocabulary) else _NOT_AT_ALL

    def _names_the_rows(self, line: _Line, below: _Line) -> bool:
        """Whether a lone cell is the header of the first column, over a line with the states of the others."""
        if not line.filled or len(below.filled) < 2 or line.filled[0] >= below.filled[0]:
            return False
        return (below.is_states or self._is_wide(below)) and self.vocabulary.read(text_of(line.row)).role in STATES

    def _stack_around(self, lines: list[_Line], main: int) -> list[int]:
        """The main line and those next to it that are part of the header, from the top."""
        used = [main]
        for step, end in ((1, len(lines)), (-1, -1)):
            for index in range(main + step, end, step):
                stack = [lines[each] for each in used]
                if len(used) < _MAX_HEADER_LINES and self._belongs(lines[index], stack, is_below=step > 0):
                    used = sorted([*used, index])
                    continue
                is_remark = step > 0 and (len(lines[index].filled) == 1 or lines[index].is_comment)
                if not (lines[index].is_states or is_remark):
                    break
        return used

    def _belongs(self, line: _Line, stack: list[_Line], is_below: bool) -> bool:
        filled = {index for each in stack for index in each.filled}
        if not line.filled or not self._fits(line):
            return False
        if is_below and self._is_units(line):
            return not any(set(line.filled) & set(self._unit_columns(each)) for each in stack[1:])
        if line.is_states:  # it heads the columns that have no other header
            has_several = sum(bool(bare_state(cell)) for cell in line.cells) > 1
            return has_several and not filled.issuperset(line.filled)
        if SUMMARY.match(line.row.text) or line.is_comment != stack[0].is_comment:
            return False
        if self._is_wide(line):
            return True
        if len(line.filled) == 1 and line.filled[0] <= min(filled):
            # A title, unless it names the rows of a pivot table.
            return is_below and self._is_wide(stack[-1]) and self.vocabulary.read(text_of(line.row)).role in ("T", "P")
        if all(is_qualifier(line.cells[index]) for index in line.filled) or self._spells_out(line, stack[0]):
            return True
        if any(map(self._is_wide, stack)) and any(self.vocabulary.read(cell).unit for cell in line.cells):
            return True
        if self.delimiter == BLANKS and not re.search(r"\s\s|\t", line.row.text):
            return False  # a title that happens to have a word for each column
        if any(len(cell.split()) > _MAX_WORDS_IN_A_PART for cell in line.cells):
            return False
        cells = [each.cells for each in stack]
        larger = [*cells, line.cells] if is_below else [line.cells, *cells]
        pairs = itertools.zip_longest(self._understood(cells), self._understood(larger), fillvalue=0)
        gains = [after - before for before, after in pairs]
        return min(gains) >= 0 and max(gains) > 0

    def _spells_out(self, line: _Line, symbols: _Line) -> bool:
        """Whether a line is like "Temp., Sat. liquid" over "T (K), vf"."""
        names = [pair for pair in zip(line.cells, symbols.cells, strict=False) if pair[0] and not is_qualifier(pair[0])]
        read = self.vocabulary.read
        are_alike = all(read(name).role == read(symbol).role != "" and not read(name).unit for name, symbol in names)
        return are_alike and len(line.cells) == len(symbols.cells) and any(map(is_qualifier, line.cells))

    def _understood(self, stack: list[list[str]]) -> list[int]:
        """For each column, how much of its meaning these lines give."""
        headers = [self.vocabulary.read_with_states(text)[0] for text in joined(stack, self.vocabulary)]
        return [_completeness(header) for header in headers]

    def _is_wide(self, line: _Line) -> bool:
        """Whether the line has numbers or states where the names of columns would be."""
        if line.is_comment and not line.cells[0][:1].isalpha():
            return False
        are_numbers = len(line.filled) > 1 and all(read_number(line.cells[index]) for index in line.filled)
        return are_numbers or is_wide_header(line.cells, self.vocabulary)

    def _is_units(self, line: _Line) -> bool:
        return self._fits(line) and is_row_of_units(line.cells, self.vocabulary)

    def _unit_columns(self, line: _Line) -> list[int]:
        return [index for index in line.filled if self._is_units(line) and self.vocabulary.is_unit(line.cells[index])]

    def _fits(self, line: _Line) -> bool:
        return self.delimiter != BLANKS or len(line.cells) == self.width

    def _refuse_a_misfit(self, lines: list[_Line]) -> None:
        if self.is_first or self.delimiter != BLANKS:
            return
        for line in lines:
            has_unit = any(self.vocabulary.read(cell).unit for cell in line.row.texts())
            if has_unit and not line.is_comment and not line.is_states:
                raise InputError(
                    f"line {line.row.line} looks like a header, but not of {self.width} columns; use tabs or commas"
                )

    def _cells(self, row: Row) -> list[str]:
        if self.delimiter == BLANKS:
            options = list(spaced_headers(row.text))
            return next((cells for cells in options if len(cells) == self.width), options[0])
        cells = row.texts()
        if cells:
            cells[0] = cells[0].lstrip("#!/ ")
        return _rejoined(cells) if self.delimiter == "," else cells


def _refuse_shifted_kinds(line: _Line, main: _Line) -> None:
    """A name spans the columns to its right, which is wrong if it is centred over a table beside another."""
    if line is main or len(line.filled) < 2:
        return
    first = line.filled[0]
    are_kinds = all(line.cells[index].lower().startswith(("bubble", "dew")) for index in line.filled)
    if are_kinds and any(cell and cell in main.cells[first:] for cell in main.cells[:first]):
        raise InputError(f"line {line.row.line}: put {line.cells[first]!r} and the others over their first columns")


def _positions(line: _Line) -> list[set[int]]:
    """For each cell, the places of its characters in the line."""
    positions = []
    end = 0
    for cell in line.cells:
        start = line.row.text.find(cell, end)
        end = start + len(cell)
        positions.append(set(range(line.row.indent + start, line.row.indent + end)))
    return positions


def _completeness(header: Header) -> int:
    """A point each for a known name, its unit and its phase."""
    is_settled = bool(header.unit or header.problem)
    awaits_its_unit = header.is_numeric and not header.unit_text and header.rank > Rank.PARTLY_KNOWN
    return (2 if is_settled else int(awaits_its_unit)) + bool(header.side or header.boundary)


def _rejoined(cells: list[str]) -> list[str]:
    """Mend headers that were cut at a comma inside brackets, as an unquoted "Density (l, mol/l)" is."""
    whole: list[str] = []
    for cell in cells:
        if whole and whole[-1].count("(") > whole[-1].count(")") and cell.count(")") > cell.count("("):
            whole[-1] += f", {cell}"
        else:
            whole.append(cell)
    return whole


def spaced_headers(text: str) -> Iterator[list[str]]:
    """Ways to cut a line of headers that only blanks separate."""
    text = text.lstrip("#%!/ ")
    yield re.split(r"\s{2,}|\t", text)
    yield re.findall(r"(?:\s*/\s*|\s*\([^)]*\)|\s*\[[^\]]*\]|\S)+", text)
    yield [cell.strip() for cell in re.findall(r"[^()\[\]]+(?:\([^)]*\)|\[[^\]]*\]|$)", text)]
    yield split(text, BLANKS)
    yield re.findall(r"(?:\s*[/=]\s*|\s*\([^)]*\)|\s*\[[^\]]*\]|(?<=\d) (?=[°a-zA-Z])|\S)+", text)
