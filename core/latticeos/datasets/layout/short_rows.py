"""Rows with too few cells. Text that is copied from a page often loses the empty cells at the start of a row."""

import itertools
import math

import numpy as np

from ...errors import InputError
from ..cells.grid import BLANKS, Row
from ..cells.numbers import COMMA, POINT, read_number, value_of
from ..headers.header import STATES
from ..headers.vocabulary import Vocabulary
from ..series import Floats
from .section import Section

_CLEARLY = 2.0  # how much nearer to one place than to another a number must be, to belong there
_REMEDY = "write - in each of its empty cells"


def restore_first_cells(section: Section, vocabulary: Vocabulary) -> None:
    """Give back their empty first cell to the rows below a state that is written once."""
    if section.delimiter == BLANKS:
        _restore_by_indent(section)
    width = len(section.headers)
    short = [row for row in section.rows if len(row.cells) == width - 1]
    if width < 3 or len(short) < 2 or vocabulary.read(section.headers[0]).role not in STATES:
        return
    full = [row for row in section.rows if len(row.cells) == width]
    if not full or not _seem_shifted(section, short, full):
        return
    if vocabulary.read(section.headers[1]).role not in STATES or not _continue_the_second_column(section):
        raise InputError(f"{section.place([short[0].line])} seems to lack its first cell; fill it in on every row")
    for row in short:
        row.cells.insert(0, "")


def _restore_by_indent(section: Section) -> None:
    """In aligned text, a row that starts to the right of the first column has an empty cell there."""
    width = len(section.headers)
    end_of_first_cell = None
    for row in section.rows:
        if len(row.cells) == width:
            end_of_first_cell = row.indent + len(str(row.cells[0]))
        elif len(row.cells) == width - 1 and end_of_first_cell is not None and row.indent > end_of_first_cell:
            row.cells.insert(0, "")


def _seem_shifted(section: Section, short: list[Row], full: list[Row]) -> bool:
    """Whether the short rows end as the full ones do, and start more like their second column than their first."""

    def gap(index: int, of_full: int) -> float:
        ours, theirs = _numbers(section, short, index), _numbers(section, full, of_full)
        sizes = [float(np.median(np.abs(each))) for each in (ours, theirs)]
        return abs(math.log((sizes[0] + 1e-30) / (sizes[1] + 1e-30)))

    starts = _numbers(section, short, 0)
    to_first, to_second = (np.abs(starts - np.median(_numbers(section, full, index))).min() for index in (0, 1))
    return bool(_CLEARLY * gap(-1, -1) < gap(-1, -2) and to_second < to_first)


def _continue_the_second_column(section: Section) -> bool:
    """Whether each run of short rows goes on steadily from the second cell above it, and not also from the first."""
    rows = section.rows
    width = len(section.headers)
    starts = [index for index, row in enumerate(rows) if len(row.cells) == width]
    if starts[0] != 0 or any(len(row.cells) < width - 1 for row in rows):
        return False
    heads = {above.cells[0] for above, row in itertools.pairwise(rows) if len(above.cells) > len(row.cells)}
    if len(heads) < 2:  # one run shows no pattern
        return False
    fits_first = True
    for start, end in itertools.pairwise([*starts, len(rows)]):
        run = _numbers(section, rows[start + 1 : end], 0)
        first, second = (_numbers(section, [rows[start]], index) for index in (0, 1))
        if not _is_steady(np.append(second, run)):
            return False
        fits_first &= _is_steady(np.append(first, run))
    return not fits_first


def _is_steady(values: Floats) -> bool:
    steps = np.diff(values)
    return bool((steps > 0).all() or (steps < 0).all())


def refuse_rows_of_an_unknown_table(section: Section) -> None:
    """Of tables side by side under their own states, a short row is the first one's only if something shows it."""
    headers = section.headers
    is_told_apart = any(len(heading.of(name)) > 1 for heading in section.headings for name in heading.names)
    if not is_told_apart or not headers or any(row.cells[0] == "" for row in section.rows):
        return
    for index, row in enumerate(section.rows):
        count = len(row.cells)
        above = section.rows[max(0, index - 2) : index]
        width = len(above[-1].cells) if above else len(headers)  # a table that has ended does not start again
        later = range(1, width - count + 1)
        offsets = [offset for offset in later if count > 1 and headers[offset : offset + count] == headers[:count]]
        if not offsets:
            continue
        misses = [_miss(section, above, row, offset) for offset in (0, *offsets)]
        if not all(_CLEARLY * misses[0] < miss for miss in misses[1:]):
            raise InputError(f"{section.place([row.line])} may belong to any of the tables side by side; {_REMEDY}")


def _miss(section: Section, above: list[Row], row: Row, offset: int) -> float:
    """How far a row's second number is from the straight line through the two rows above, in the table at `offset`."""
    if len(above) < 2 or len(above[0].cells) < offset + 2:
        return math.nan
    states, values = (_numbers(section, above, offset + index) for index in (0, 1))
    state, value = (_numbers(section, [row], index)[0] for index in (0, 1))
    with np.errstate(all="ignore"):
        slope = (values[1] - values[0]) / (states[1] - states[0])
        return float(abs(values[1] + slope * (state - states[1]) - value))


def _numbers(section: Section, rows: list[Row], index: int) -> Floats:
    mark = COMMA if section.decimal_marks == {COMMA} else POINT
    return np.array([value_of(read_number(row.cells[index]), mark) for row in rows])
