"""Finding the runs of data in a grid, among titles, headers, section lines and footnotes."""

import itertools
import re
from collections.abc import Iterator

import attrs

from ...errors import InputError
from ..cells.grid import BLANKS, Grid, Row, UnsavedFormula
from ..cells.limits import MAX_TABLES
from ..cells.numbers import read_number, with_unit
from ..headers.conditions import take_states
from ..headers.header import STATES, Header
from ..headers.vocabulary import Vocabulary
from .header_lines import COMMENT, SUMMARY, FoundHeader, HeaderFinder, spaced_headers
from .headings import (
    CAPTION,
    CONTINUED,
    listed_component,
    plain_heading,
    starts_component_list,
    take_headings_from_data,
    text_of,
    title_heading,
)
from .section import Heading, Section
from .squaring import square
from .wide import is_wide_header

_MAX_PREAMBLE = 200  # lines above a table that are searched for its header and title
_HAS_CONTENT = re.compile(r"[^\W_]")
_STARTS_AS_A_NUMBER = re.compile(r"[-+\u2212]?\.?\d")
_CALCULATED_HEADING = re.compile(
    r"(?i)\W*(?:(?:calculated|computed|predicted|fitted|smoothed|simulated|correlated|modell?ed)\b|"
    r"(?:calc|model|eos|fit|prediction|calculation|simulation)s?\W*(?:$|values|data|results|predictions?|curve)|"
    r"(?:values|data|results) (?:calculated|computed|predicted))"
)
_WITH_A_UNIT = re.compile(r"/|[(\[][^)\]]*(?:[^\W\d]|%)")
_SPREADSHEET_ERRORS = ("#N/A", "#DIV", "#VALUE", UnsavedFormula.at(""))


def find_sections(grid: Grid, vocabulary: Vocabulary, axis: Header | None) -> list[Section]:
    """`axis` is the user's word on what the numbers at the top of a wide table are."""
    finder = _Finder(grid, vocabulary, axis)
    for row in grid.rows:
        finder.add(row)
    return finder.finish()


def refuse_too_many_tables(outline: Grid, vocabulary: Vocabulary) -> None:
    """Other faults are left for the whole grid to show, with the right numbers of its lines."""
    finder = _Finder(outline, vocabulary, None)
    try:
        for row in outline.rows:
            finder.add(row)
    except InputError:
        if len(finder.sections) == MAX_TABLES:
            raise


def _calculated_values(line: Row) -> InputError:
    return InputError(f"line {line.line} ({text_of(line)[:60]!r}) starts calculated values; keep them in another file")


def _other_states(line: Row) -> InputError:
    return InputError(
        f"line {line.line} ({text_of(line)[:60]!r}) may give the columns other states; "
        "fill in its first cell, with the header of that column or with its value"
    )


class _Finder:
    def __init__(self, grid: Grid, vocabulary: Vocabulary, axis: Header | None) -> None:
        self.delimiter = grid.delimiter
        self.sheet = grid.sheet
        self.vocabulary = vocabulary
        self.axis = axis
        self.sections: list[Section] = []
        self.text_lines: list[Row] = []  # since the last row of data
        self.list_header: Row | None = None  # while a list of components is being read
        self.components: list[str] = []
        self.is_calculated = False

    def add(self, row: Row) -> None:
        if not _HAS_CONTENT.search(row.text):
            return
        if self.list_header and (name := listed_component(row, self.list_header, self.delimiter)):
            self.components.append(name)
            return
        self.list_header = None
        if self._is_data(row) and not self._continues_the_header(row):
            self._add_data(row)
        elif starts_component_list(row):
            self.list_header = row
            self.components = []
        else:
            self.text_lines.append(row)

    def finish(self) -> list[Section]:
        if self.sections:
            self.sections[-1].skipped += self.text_lines
        for section in self.sections:
            square(section, self.vocabulary)
        return self.sections

    def _add_data(self, row: Row) -> None:
        if self.text_lines or not self.sections:
            self._drop_a_page_number()
            finder = HeaderFinder(self.delimiter, len(row.cells), not self.sections, self.vocabulary, self.axis)
            header = finder.split(self.text_lines[-_MAX_PREAMBLE:])
            if header.texts or not self.sections:
                self._start_section(header)
            elif self._is_amid_a_wide_table() and any(map(self._names_values, header.others)):
                self._start_another_property()
            for line in header.others:
                self._add_text(self.sections[-1], line)
            self.text_lines = []
        section = self.sections[-1]
        if row.cells and row.cells[0] == "" and self._is_amid_a_wide_table():
            self._refuse_new_states(row)
        if "=" in row.text and (heading := take_headings_from_data(row, len(section.rows))):
            section.headings.append(heading)
        section.rows.append(row)

    def _drop_a_page_number(self) -> None:
        rows = self.sections[-1].rows if self.sections else []
        if len(rows) > 1 and rows[-1].text.isdecimal() and any(CONTINUED.search(row.text) for row in self.text_lines):
            self.sections[-1].skipped.append(rows.pop())
            self.sections[-1].skipped.sort(key=lambda row: row.line)

    def _start_section(self, header: FoundHeader) -> None:
        if len(self.sections) == MAX_TABLES:
            raise InputError(f"there are more than {MAX_TABLES} tables, which is the limit; split the file")
        self.sections.append(Section(header.texts, self.delimiter, self.sheet, tuple(self.components), header.lines))

    def _is_amid_a_wide_table(self) -> bool:
        return bool(self.sections[-1].rows and self.sections[-1].states_of_columns)

    def _names_values(self, line: Row) -> bool:
        """Whether a line is like "u/(m s-1)" or "Compressibility (1/GPa)"."""
        if line.text.startswith(COMMENT) or plain_heading(line, self.delimiter, 0):
            return False
        text = take_states(text_of(line))[1]
        return "continued" not in text.lower() and bool(_WITH_A_UNIT.search(text) or self.vocabulary.read(text).role)

    def _start_another_property(self) -> None:
        """Journals list several properties under one line of states, each below its name."""
        above = self.sections[-1]
        states = above.states_of_columns
        headers = [" and ".join(map(str, states.get(index, ()))) or text for index, text in enumerate(above.headers)]
        self._start_section(FoundHeader(headers, [], []))
        self.sections[-1].headings = [attrs.evolve(heading, row=0) for heading in above.headings if heading.placed]

    def _refuse_new_states(self, line: Row) -> None:
        """Refuse a line that is filled only under the states of a wide table."""
        states = self.sections[-1].states_of_columns
        filled = [index for index, cell in enumerate(line.cells) if cell != ""]
        if min(states) > 0 and filled[0] >= min(states):
            raise _other_states(line)

    def _add_text(self, section: Section, line: Row) -> None:
        at = len(section.rows)
        if heading := plain_heading(line, self.delimiter, at):
            of_columns = {each.name for states in section.states_of_columns.values() for each in states}
            if section.rows and of_columns & set(heading.names):
                raise _other_states(line)
            section.headings.append(heading)
            return
        section.titles.append(text_of(line))
        section.skipped.append(line)
        self._refuse_calculated_after_measured(line)
        heading = title_heading(line, self.delimiter, at)
        if section.rows and line.text.startswith(COMMENT):
            if any(earlier.is_plain for earlier in section.headings):
                return  # a remark
        elif section.rows and not heading.is_plain:
            gives_states = bool(set(heading.names) - {CAPTION})
            self._refuse_a_change(section, line, gives_states)
            if not gives_states:  # a heading that was not understood ends the reach of those before
                section.headings.append(Heading(at))
        if heading.placed:
            section.headings.append(heading)

    def _refuse_calculated_after_measured(self, line: Row) -> None:
        """A file whose first title says so holds calculated values throughout, which a user may well want to fit."""
        if not _CALCULATED_HEADING.match(text_of(line)):
            return
        if not self.sections[0].rows:
            self.is_calculated = True
        elif not self.is_calculated:
            raise _calculated_values(line)

    def _refuse_a_change(self, section: Section, line: Row, gives_states: bool) -> None:
        """Refuse a line amid the data that may give the rows below it another meaning."""
        text = text_of(line)
        cells = line.texts()
        if self.delimiter == BLANKS:
            is_like_a_header = len(cells) == len(section.rows[-1].cells) and not SUMMARY.match(text)
        else:
            is_like_a_header = len(cells) > 1 and any(map(self.vocabulary.is_unit, cells))
        if is_like_a_header and not gives_states:
            raise InputError(
                f"line {line.line} ({text[:60]!r}) may change what the columns hold; "
                "make it a full header, or start it with # if it is a remark"
            )
        if re.search(r"(?i)\b(calc|model|predict|fitted|smoothed)", text):
            raise _calculated_values(line)

    def _is_data(self, row: Row) -> bool:
        if self._starts_with_numbers(row):
            return True
        cells = [cell for cell in row.cells if cell != ""]
        if row.text.startswith(COMMENT) and not row.text.startswith(_SPREADSHEET_ERRORS):
            return False
        if not cells or SUMMARY.match(str(cells[0])) or plain_heading(row, self.delimiter, 0):
            return False
        if any(is_wide_header(headers, self.vocabulary) for headers in self._as_headers(row)):
            return False
        count = 0
        for cell in cells:
            may_have_unit = self.sections or count or cell is cells[0]
            if read_number(cell) or isinstance(cell, UnsavedFormula) or (may_have_unit and with_unit(cell)):
                count += 1
            if count >= 2 and (self.delimiter != BLANKS or 2 * count >= len(cells)):
                return True
        return self._is_row_with_gaps(row, str(cells[0]), count)

    def _starts_with_numbers(self, row: Row) -> bool:
        """A quick test that most rows of data pass."""
        count = max(2, (len(row.cells) + 1) // 2) if self.delimiter == BLANKS else 2
        return len(row.cells) >= 2 and all(map(read_number, itertools.islice(row.cells, count)))

    def _as_headers(self, row: Row) -> Iterator[list[str]]:
        if self.delimiter == BLANKS:
            yield from spaced_headers(row.text)
        else:
            yield row.texts()

    def _is_row_with_gaps(self, row: Row, first_cell: str, numbers: int) -> bool:
        """A row with one number is a row with gaps, or a damaged one; either way it is not a title."""
        starts_as_a_number = bool(_STARTS_AS_A_NUMBER.match(first_cell))
        has_one_of_several = numbers == 1 and len(row.cells) > 1
        if not self.sections:
            return starts_as_a_number and has_one_of_several and self.delimiter != BLANKS
        if self.delimiter == BLANKS:
            return starts_as_a_number and len(row.cells) <= len(self.sections[-1].rows[-1].cells)
        if has_one_of_several and not any(map(read_number, row.cells)):
            return starts_as_a_number  # else a title that was cut at a comma, as "CO2 in PS, 150 °C" is
        return has_one_of_several or (starts_as_a_number and not re.search(r"[^\W\d]{3}", first_cell))

    def _continues_the_header(self, row: Row) -> bool:
        """Whether this is a line of numbers under a cell that spans them, as ",10,40,80" under "T (K),P (MPa),,"."""
        if not self.text_lines or self.delimiter == BLANKS:
            return False
        above = self.text_lines[-1].texts()
        if len(self.text_lines) > 1 and sum(map(bool, above)) == 1 and not above[0]:  # a third level
            pairs = itertools.zip_longest(above, self.text_lines[-2].texts(), fillvalue="")
            is_axis = self.vocabulary.read(text_of(self.text_lines[-1])).role in STATES
            above = [lower or upper for lower, upper in pairs] if is_axis else above
        named = [index for index, cell in enumerate(above) if cell]
        filled = [index for index, cell in enumerate(row.cells) if cell != ""]
        if not named or len(filled) < 2 or not all(read_number(row.cells[index]) for index in filled):
            return False
        is_spanned = named[0] < filled[0] and len(set(named) & set(filled)) <= 1
        return is_spanned and self.vocabulary.read(above[named[0]]).role in STATES
