"""Matching each row's cells with the headers."""

import itertools

from ...errors import InputError
from ..cells.grid import BLANKS
from ..cells.numbers import POINT, read_number, value_of, with_unit
from ..headers.vocabulary import Vocabulary
from .section import Section
from .short_rows import refuse_rows_of_an_unknown_table, restore_first_cells

_REMEDIES = {
    ",": "if commas are also decimal marks or thousands separators, save with semicolons or tabs",
    BLANKS: "write - for a missing value and no spaces within numbers, or separate with tabs",
}


def square(section: Section, vocabulary: Vocabulary) -> None:
    """Refuse rows whose cells cannot be matched with the headers, and move units from cells into headers."""
    if _has_row_numbers_without_header(section):
        section.headers.insert(0, "")
    if section.delimiter in (BLANKS, "\t"):
        restore_first_cells(section, vocabulary)
    if section.delimiter == "\t":
        refuse_rows_of_an_unknown_table(section)
    if section.delimiter:
        _refuse_ragged_rows(section)
    _refuse_a_state_without_its_name(section)
    _refuse_a_page_number(section)
    widest = max(len(row.cells) for row in section.rows)
    section.headers += [""] * (widest - len(section.headers))
    for index in range(len(section.headers)):
        _move_unit_to_header(section, index, vocabulary)


def _has_row_numbers_without_header(section: Section) -> bool:
    """As R writes a table."""
    rows = section.rows
    if section.delimiter == "," or len(rows) <= 2 or len(section.headers) != min(len(row.cells) for row in rows) - 1:
        return False
    return all(row.cells[0] == str(number) for number, row in enumerate(rows, 1))


def _refuse_ragged_rows(section: Section) -> None:
    width = len(section.headers) or len(section.rows[0].cells)
    narrowest = min(len(row.cells) for row in section.rows)
    named = width
    if section.delimiter == ",":  # a decimal comma may push a number under an empty header
        named = max((index + 1 for index, header in enumerate(section.headers) if header), default=width)
    for row in section.rows:
        count = len(row.cells)
        spills = (count > width or count != narrowest) and any(map(read_number, row.cells[named:]))
        if spills or (section.delimiter == BLANKS and count != width):
            remedy = _REMEDIES.get(section.delimiter, "give every column a header")
            raise InputError(f"{section.place([row.line])} has {count} cells where {width} are expected; {remedy}")


def _refuse_a_state_without_its_name(section: Section) -> None:
    """Under "T = 300 K", a lone 320 that is unlike the other numbers of its column may start the next isotherm."""
    lone = [row for row in section.rows[:-1] if not any(cell != "" for cell in row.cells[1:])]
    plain = [heading.placed[0].condition for heading in section.headings if heading.is_plain]
    if not lone or not (stated := [each for each in plain if each.name in ("T", "P")]):
        return
    lone_lines = {row.line for row in lone}
    others = [read_number(row.cells[0]) for row in section.rows if row.line not in lone_lines]
    largest = max((value_of(number, POINT) for number in others if number), default=0.0)
    for row in lone:
        if value_of(read_number(row.cells[0]), POINT) > 2 * largest:
            raise InputError(
                f'{section.place([row.line])} holds one number; if it is a state, write it as "{stated[0]}"'
            )


def _refuse_a_page_number(section: Section) -> None:
    """Amid rows whose state is written once, a lone whole number would be taken for that of the rows below."""
    rows = section.rows
    if not section.delimiter or not rows[0].cells or all(row.cells[0] != "" for row in rows):
        return
    of_text = {row.line for row in section.skipped}
    for above, row in itertools.pairwise(rows):
        is_lone = above.cells[0] == "" and len(row.cells) == 1 and row.text.isdecimal()
        if is_lone and (len(rows[0].cells) > 1 or row.line + 1 in of_text):
            raise InputError(f"{section.place([row.line])} holds one number; if it is that of a page, remove it")


def _move_unit_to_header(section: Section, index: int, vocabulary: Vocabulary) -> None:
    filled = (row for row in section.rows if index < len(row.cells) and row.cells[index] != "")
    first = next(filled, None)
    if first is None or not (first_parts := with_unit(first.cells[index])):
        return
    unit = first_parts[1]
    rows = [first, *filled]
    parts = [each for row in rows if (each := with_unit(row.cells[index])) and each[1] == unit]
    header = section.headers[index]
    stated = vocabulary.read(header).unit_text
    agrees = stated in ("", unit, "relative") or unit == "%" == stated[-1]
    if len(parts) < len(rows) or not agrees:
        return
    if not header and not any(cell != "" for cell in first.cells[:index]):
        header = next((role for role in ("T", "P") if vocabulary.unit(role, unit)), "")
    if not stated.endswith(unit):
        section.headers[index] = f"{header} ({unit})"
    for row, (number, _) in zip(rows, parts, strict=True):
        row.cells[index] = number
