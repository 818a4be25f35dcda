"""Headers of several lines, and cells merged over several columns, as one header for each column."""

import re
from itertools import zip_longest

from ..cells.numbers import read_number
from ..components import known_substance
from ..headers.conditions import bare_state
from ..headers.header import FRACTIONS
from ..headers.spelling import CALCULATED, LIQUID, MEASURED, VAPOR
from ..headers.vocabulary import Vocabulary

_PHASE = re.compile(rf"(?i)[(\[]?(?:sat(?:urated|\.)? ?)?(?:{LIQUID}|{VAPOR}|l|v)\.?(?: phase)?[)\]]?")
_SOURCE = re.compile(
    rf"(?i)[(\[]?(?:{MEASURED}|{CALCULATED}|(?:bubble|dew)(?:[ -]points?| curve)?|"
    r"phase (?:ii?|[12])|ideal(?:[ -]gas)?|excess|residual|reduced|partial(?: molar)?|apparent)\.?[)\]]?"
)


def is_qualifier(cell: str) -> bool:
    """Whether a cell is only a word such as "liquid" or "calc.", which says more of a name above or below it."""
    return bool(_PHASE.fullmatch(cell) or _SOURCE.fullmatch(cell))


def is_row_of_units(cells: list[str], vocabulary: Vocabulary) -> bool:
    given = [cell for cell in cells if _is_given(cell)]
    if all(map(bare_state, given)):  # "10 MPa" would pass for a scaled unit
        return False
    known = sum(map(vocabulary.is_unit, given))
    is_mostly_units = known >= 2 or (known > 0 and 2 * known >= len(given))
    return is_mostly_units and not any(vocabulary.read(cell).unit for cell in given if "fraction" not in cell)


def _is_given(unit: str) -> bool:
    return bool(unit.strip("-()[] "))


def joined(lines: list[list[str]], vocabulary: Vocabulary) -> list[str]:
    """One header for each column, from the lines of a header, the top one first."""
    if len(lines) == 1:
        return lines[0]
    columns = list(zip_longest(*lines, fillvalue=""))
    names = [[column[index] for column in columns] for index in range(len(lines))]
    units = [""] * len(columns)
    for line in names[1:]:
        for column, cell in enumerate(line if is_row_of_units(line, vocabulary) else ()):
            if not units[column] and (vocabulary.is_unit(cell) or not _is_a_name(cell, vocabulary)):
                units[column], line[column] = cell, ""
    for index in reversed(range(len(names) - 1)):
        below = [" ".join(filter(None, cells)) for cells in zip(*names[index + 1 :], strict=True)]
        for column, origin in _merged_cells(names[index], below, vocabulary):
            names[index][column] = names[index][origin]
            if not is_qualifier(names[index][origin]):
                units[column] = units[column] or units[origin]
    parts = [[cell for cell in cells if cell] for cells in zip(*names, strict=True)]
    _lend_names(parts, units)
    _lend_to_states(parts, units)
    _drop_phases_of_states(parts, vocabulary)
    return [_header(own, unit) for own, unit in zip(parts, units, strict=True)]


def _is_a_name(cell: str, vocabulary: Vocabulary) -> bool:
    """Whether a cell among units is rather a line of its column's name."""
    return is_qualifier(cell) or (len(cell) > 2 and vocabulary.read(cell).is_numeric and not vocabulary.read(cell).unit)


def _lend_names(parts: list[list[str]], units: list[str]) -> None:
    """A name that is merged under "Liquid" and "Vapor" stands only in the first of their columns."""
    for column in range(1, len(parts)):
        left = parts[column - 1]
        if parts[column] and all(map(is_qualifier, parts[column])) and any(map(is_qualifier, left)):
            parts[column] += [part for part in left if not is_qualifier(part)]
            units[column] = units[column] or units[column - 1]


def _lend_to_states(parts: list[list[str]], units: list[str]) -> None:
    """The name of a wide table's values may stand under just one of its states."""
    states = [column for column, own in enumerate(parts) if any(map(bare_state, own))]
    named = [column for column in states if not all(map(bare_state, parts[column]))]
    names = {tuple(part for part in parts[column] if not bare_state(part)) for column in named}
    if len(names) != 1 or any(map(is_qualifier, name := names.pop())):
        return
    for column in set(states) - set(named):
        parts[column] += name
        units[column] = units[column] or units[named[0]]


def _merged_cells(line: list[str], below: list[str], vocabulary: Vocabulary) -> list[tuple[int, int]]:
    """Each empty cell of a line that a cell to its left spans, with the index of that cell."""
    keys = [vocabulary.read(text).role or text for text in below]
    first = next((index for index, cell in enumerate(line) if cell), len(line))
    merged = []
    origin = None
    for index, cell in enumerate(line):
        if cell or not below[index]:
            origin = index if cell and below[index] else None
            continue
        if origin is None:
            continue
        under_other_cells = keys[first:origin] + keys[index + 1 :]
        is_repeated = keys[index] in under_other_cells and sum(map(bool, line)) > 1
        is_alike = keys[index] == keys[origin] or {keys[index], keys[origin]} <= set(FRACTIONS)
        is_unknown_pair = index == origin + 1 and keys[origin] == below[origin] and keys[index] == below[index]
        if (
            is_unknown_pair
            or is_repeated
            or (is_alike and not is_qualifier(line[origin]))
            or _needs_a_name(below[index])
        ):
            merged.append((index, origin))
        else:
            origin = None
    return merged


def _needs_a_name(text: str) -> bool:
    """Whether this says which of several columns one is, but not what they hold."""
    is_word = all(map(is_qualifier, text.split())) or is_qualifier(text)
    return bool(is_word or bare_state(text) or read_number(text) or known_substance(text))


def _drop_phases_of_states(parts: list[list[str]], vocabulary: Vocabulary) -> None:
    """In a table of the liquid beside one of the vapour, "Vapor" over P does not make a vapour pressure."""
    roles = [vocabulary.read(" ".join(part for part in own if not _PHASE.fullmatch(part))).role for own in parts]
    for own, role in zip(parts, roles, strict=True):
        if role == "T" or (role == "P" and roles.count("P") > 1):
            own[:] = [part for part in own if not _PHASE.fullmatch(part)]


def _spelled_out(qualifier: str) -> str:
    word = re.sub(r"(?i)[ -](?:points?|curve)$", " point", qualifier.strip("()[]"))
    return {"l": "liquid", "v": "vapor"}.get(word.lower(), word)


def _header(parts: list[str], unit: str) -> str:
    """Qualifiers first, then the names with the one last that has a unit, then the unit and the states."""
    states = [part for part in parts if bare_state(part)]
    names = [part for part in parts if part not in states]
    if len(names) > 1:
        names = [_spelled_out(name) if is_qualifier(name) else name for name in names]
        names.sort(key=lambda name: bool(re.search(r"[(\[/]", name)))
    text = " ".join(names)
    if _is_given(unit):
        text = f"{text} / {unit.lstrip('/ ')}"
    return f"{text} at {' and '.join(states)}" if text and states else text or " and ".join(states)
