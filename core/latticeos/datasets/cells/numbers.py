"""Numbers as tables write them. "1,234" has two readings; only other cells can say which is meant."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from ...units import plain_text

Cell = str | float
POINT, COMMA = "point", "comma"
SYMBOLS = {POINT: ".", COMMA: ","}

_PLAIN = re.compile(r"[+-]?(?:\d{1,30}|\d{1,30}\.\d{4,30}|\d{1,30}\.\d\d?|0\.\d{3})", re.ASCII)
_NUMBER = re.compile(
    r"([+-]?) ?([.,]?\d[\d.,' ]*?)(?:[eEdD]([+-]?\d{1,3})| ?[x*] ?10(?:\^|\*\*|(?=[+-]))\(?([+-]?\d{1,3})\)?)?",
    re.ASCII,
)
_GRAMMAR = {
    POINT: re.compile(r"(?:\d*|[1-9]\d{0,2}([,' ])\d{3}(?:\1\d{3})*)(?:\.(?:\d*|(?:\d{3} )+\d{1,3}))?"),
    COMMA: re.compile(r"(?:\d*|[1-9]\d{0,2}([.' ])\d{3}(?:\1\d{3})*)(?:,(?:\d+|(?:\d{3} )+\d{1,3}))?"),
}
_PLUS_MINUS = re.compile(r"(?P<value>.+?) ?(?:±|\+/?-) ?(?P<error>.+)")
_LAST_DIGITS = re.compile(r"(?P<value>[-+]?\d+(?:[.,](?P<decimals>\d+))?) ?\((?P<error>\d{1,3})\)")  # 1.23(2)
_WITH_UNIT = re.compile(r"([-\u2212]?[\d.,]{1,30}(?:[eE][-+]?\d+)?)\s?(%|°?[^\W\d][\w/^³]{0,12})")


class Number(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma; None where that cannot be."""

    point: float | None
    comma: float | None
    error: "Number | None" = None


def read_number(cell: Cell) -> Number | None:
    if isinstance(cell, float):
        return Number(cell, cell) if math.isfinite(cell) else None
    if _PLAIN.fullmatch(cell):
        return Number(float(cell), None if "." in cell else float(cell))
    if not 0 < len(cell) <= 80:
        return None
    text = plain_text(cell).replace("\u2019", "'").removeprefix("=").strip('"').removeprefix("'")
    if number := _bare(text):
        return number
    if pair := _PLUS_MINUS.fullmatch(text):
        error = _bare(pair["error"])
    elif pair := _LAST_DIGITS.fullmatch(text):
        error = _bare(f"{pair['error']}e-{len(pair['decimals'] or '')}")
    else:
        return None
    number = _bare(pair["value"])
    return number._replace(error=error) if number and error else None


def _bare(text: str) -> Number | None:
    match = _NUMBER.fullmatch(text)
    if not match:
        return None
    sign, digits = match[1], match[2]
    exponent = match[3] or match[4]
    number = Number(point=_value(sign, digits, exponent, POINT), comma=_value(sign, digits, exponent, COMMA))
    return None if number.point is None and number.comma is None else number


def _value(sign: str, digits: str, exponent: str | None, mark: str) -> float | None:
    """The value if this is the decimal mark. Digits are not grouped beside an exponent."""
    form = _GRAMMAR[mark].fullmatch(digits)
    if not form or (form[1] and exponent):
        return None
    ungrouped = re.sub(rf"[^\d{SYMBOLS[mark]}]", "", digits).replace(",", ".")
    value = float(f"{sign}{ungrouped}e{exponent or 0}")
    return value if math.isfinite(value) else None


def with_unit(cell: Cell) -> tuple[str, str] | None:
    """The two parts of a cell such as "300 K"."""
    match = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) else None
    return (match[1], match[2]) if match and read_number(match[1]) and not read_number(cell) else None


def decimal_marks(numbers: Iterable[Number | None]) -> set[str]:
    """The marks that these cells prove to be in use."""
    return {POINT if n.comma is None else COMMA for n in numbers if n and (n.point is None or n.comma is None)}


def is_ambiguous(number: Number) -> bool:
    return number.point is not None and number.comma is not None and number.point != number.comma


def value_of(number: Number | None, mark: str) -> float:
    if number is None:
        return math.nan
    readings = (number.point, number.comma) if mark == POINT else (number.comma, number.point)
    return next(reading for reading in readings if reading is not None)


def is_absent(cell: Cell) -> bool:
    """Empty, a dash, "undefined", "#DIV/0!": anything that is plainly no attempt at a number."""
    return isinstance(cell, float) or cell.startswith(("#DIV", "Err:")) or not any(map(str.isdigit, cell))
