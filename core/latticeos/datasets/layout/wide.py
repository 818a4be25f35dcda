"""Tables with a column for each pressure or temperature: what their headers and their values are."""

import functools
import re
from collections.abc import Iterable, Iterator

from ...errors import InputError
from ...units import plain_text
from ..cells.numbers import read_number
from ..headers.conditions import bare_state, take_states
from ..headers.header import STATES, Header
from ..headers.names import marks_another_property
from ..headers.spelling import words_of
from ..headers.vocabulary import Vocabulary

HEADERS = "headers"  # what an option calls the numbers at the top of a wide table
_STARTS_AS_A_STATE = re.compile(r"(?i)#?\s*(?:t|p|θ|temp[a-z]*|press[a-z]*|[xw]\d)(?![a-z\d])")
_UNIT_IN_TITLE = re.compile(
    r"\((?P<round>(?:[^()]|\([^()]*\))+)\)|\[(?P<square>[^\]]+)\]|"
    r"(?:/|\bin |, ?)\s*(?=(?P<loose>\([^()]*\)|[^\s,;]+(?: (?:[a-zA-Z]+\^?-\d|K\))){0,2}))"
)
# A difference, or a constant such as "of density 655 kg/m3".
_NOT_THE_VALUES = re.compile(r"(?i)\b(?:change|increase|decrease|variation)s? (?:in|of)\b|\s[\d.,]+ ?[a-z]{1,4}\d?$")
_WORDS_IN_A_NAME = 4


def is_wide_header(cells: list[str], vocabulary: Vocabulary) -> bool:
    """Whether a line is like "T (°C), 10 MPa, 40 MPa" or "T (°C), 10, 40"."""
    cells = [cell for cell in cells if cell]
    while len(cells) > 3 and not any(map(str.isdigit, cells[-1])):  # a column of remarks
        cells.pop()
    if len(cells) < 2 or not _STARTS_AS_A_STATE.match(cells[0]):
        return False
    first = next((index for index, cell in enumerate(cells) if read_number(cell) or bare_state(cell)), len(cells))
    states = [vocabulary.read(corner_of(cell, vocabulary)[0]) for cell in cells[:first]]
    if not states or first == len(cells) or any(header.role not in STATES for header in states):
        return False
    if all(map(bare_state, cells[first:])):
        return True
    has_numbers = len(cells) - first > 1 and all(map(read_number, cells[first:]))
    return has_numbers and all(header.unit for header in states)


def corner_of(text: str, vocabulary: Vocabulary) -> tuple[str, str]:
    r"""The header of the rows and that of the columns, in a cell such as "T/K \ p/MPa". Else the text and ""."""
    for mark in re.finditer(r"\\|(?<=[)\]])\s*/| / ", text):
        halves = text[: mark.start()].strip(), text[mark.end() :].strip()
        rows, columns = map(vocabulary.read, halves)
        if rows.role in STATES and columns.role in STATES and rows.role != columns.role:
            return halves
    return text, ""


def with_named_states(lines: list[list[str]], titles: list[str], given: Header | None, vocabulary: Vocabulary) -> None:
    """Rewrite the numbers in the lines of a header as states: 10 becomes "P = 10 MPa".

    What they are is `given` by the user, or stands in the header or a title.
    """
    numbers = next((cells for cells in lines if sum(bool(read_number(cell)) for cell in cells) >= 2), None)
    axes = _take_axes(lines, numbers, vocabulary)
    if numbers is None:
        return
    of_rows = {vocabulary.read(cell).role for cells in lines for cell in cells}
    axes += [header for header in _headers_in(titles, vocabulary) if header.role in ("T", "P")]
    axis = given or next((header for header in axes if header.role not in of_rows and header.unit), None)
    if axis is None:
        shown = ", ".join([cell for cell in numbers if read_number(cell)][:3])
        raise InputError(
            f"the headers {shown} are numbers without a unit. If they are pressures, say "
            f'--column "{HEADERS}=P:UNIT"; if temperatures, --column "{HEADERS}=T:UNIT"; with the unit of the file'
        )
    name = axis.role if axis.role in ("T", "P") else axis.name
    numbers[:] = [f"{name} = {cell} {axis.unit_text}".strip() if read_number(cell) else cell for cell in numbers]


def _take_axes(lines: list[list[str]], numbers: list[str] | None, vocabulary: Vocabulary) -> list[Header]:
    """Remove from the header's lines the cells that say what the states at the top of the columns are."""
    axes = []
    for cells in lines:
        for index, cell in enumerate(cells):
            cells[index], of_columns = corner_of(cell, vocabulary)
            if of_columns:
                axes.append(vocabulary.read(of_columns))
    if numbers is None:
        return axes
    first = next(index for index, cell in enumerate(numbers) if read_number(cell))
    states = [
        (cells, index)
        for cells in lines
        for index, cell in enumerate(cells)
        if vocabulary.read(cell).role in STATES and vocabulary.read(cell).unit
    ]
    for cells, index in states:
        # In a pivot table the name of the rows stands under that of the columns.
        is_over_another = any(other is not cells and column == index for other, column in states) and cells is numbers
        if index >= first or is_over_another:
            axes.append(vocabulary.read(cells[index]))
            cells[index] = ""
    return axes


@functools.lru_cache(maxsize=64)
def value_header(titles: tuple[str, ...], states: frozenset[str], unit_text: str, vocabulary: Vocabulary) -> Header:
    """What a title says of the values, apart from the `states` of the rows and columns. The column may have a unit."""
    for title in titles:
        named = [_named_before(title, unit_text, vocabulary)] if unit_text else _headers_in([title], vocabulary)
        found = [header for header in named if header and header.role not in states]
        if found:
            return found[0] if len({(header.key, header.unit) for header in found}) == 1 else Header("")
    return Header("")


def _headers_in(titles: Iterable[str], vocabulary: Vocabulary) -> Iterator[Header]:
    """Each quantity that a title gives with its unit, as "Specific volume (cm3/g) against pressure (MPa)" does two."""
    for title in titles:
        title = take_states(plain_text(title[:300]))[1]
        if (whole := vocabulary.read(title)).unit and whole.rank and whole.is_numeric:
            yield whole
            continue
        start = 0
        for match in _UNIT_IN_TITLE.finditer(title):
            unit_text = match["round"] or match["square"] or match["loose"].rstrip(".")
            if header := _named_before(title[start : match.start()], unit_text, vocabulary):
                start = match.end()
                yield header


def _named_before(text: str, unit_text: str, vocabulary: Vocabulary) -> Header | None:
    """The longest run of words that names a quantity with this unit."""
    words = re.findall(r"[^\W\d][\w']*", text)[-20:]
    if any(len(word) > 1 and marks_another_property(word) for word in words_of(" ".join(words))):
        return None
    if _NOT_THE_VALUES.search(text):
        return None
    for size in range(_WORDS_IN_A_NAME, 0, -1):
        for start in range(len(words) - size + 1):
            name = " ".join(words[start : start + size])
            name = re.sub(r"(?i)(?<=volume|essure|rature)s\b", "", name)
            header = vocabulary.read(f"{name} / {unit_text}")
            if header.unit and header.rank and header.is_numeric and header.unit_text:
                return header
    return None
