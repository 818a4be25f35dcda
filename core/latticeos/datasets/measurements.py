"""A table's columns as numbers in SI: one column for each role, chosen among rivals or refused."""

import math

import attrs
import numpy as np

from ..errors import InputError
from .cells import COMMA, POINT, Number, decimal_marks, is_absent, is_ambiguous, read_number, value_of
from .column_units import find_unit, to_molar, why_not
from .columns import Layout
from .headers import KINDS, Header, component_number
from .plausibility import DENSEST
from .series import Floats

EXAMPLE_UNITS = {"T": "K", "P": "Pa", "density": "mol/m3", "cv": "J/mol/K", "solubility": "g/g", "swelling": "dV/V0"}


@attrs.define
class Measurement:
    index: int
    header: Header
    values: Floats
    errors: Floats
    unit: str


def measure(layout: Layout, molar_mass: float | None, notes: list[str]) -> dict[str, Measurement]:
    groups: dict[str, list[int]] = {}
    for index, header in enumerate(layout.headers):
        if header.role not in KINDS:
            continue
        if not all(isinstance(cell, str) and is_absent(cell) for cell in layout.table.column(index)):
            groups.setdefault(header.role, []).append(index)
        elif header.role not in ("x", "y"):
            notes.append(f"{layout.name(index)} holds no numbers")
    groups = {role: _best(layout, indices) for role, indices in groups.items()}
    _require_units(layout, groups)
    found = {}
    for role, indices in groups.items():
        rivals = [_convert(layout, index, molar_mass, notes) for index in indices]
        found[role] = _first_component(layout, rivals) if role in ("x", "y") else _reconcile(layout, rivals, notes)
        if found[role].header.rank == 0:
            notes.append(f"{layout.name(found[role].index)} was read as {role}")
    _count_from_first(layout, [found[role] for role in "xy" if role in found])
    return found


def _count_from_first(layout: Layout, fractions: list[Measurement]) -> None:
    """Turn x2 and y2 into x1 and y1. A plain y is of the same component as x, unless the user named it."""
    numbers = [component_number(m.header, layout.headers) for m in fractions]
    named = {m.header.label for m, number in zip(fractions, numbers, strict=True) if number is None} - {""}
    if len(named) > 1 or (named and 2 in numbers):
        x, y = (m.index for m in fractions)
        raise InputError(
            f"{layout.name(x)} and {layout.name(y)} seem to be fractions of different components. "
            f"If they are of one: {layout.option(x, 'x')} {layout.option(y, 'y')}"
        )
    for m, number in zip(fractions, numbers, strict=True):
        if number and number > 2:
            raise InputError(
                f"{layout.name(m.index)} is a third component's, and only binary mixtures are read. "
                f"If it is the first of two: {layout.option(m.index, m.header.role)}"
            )
        if number == 2 or (number is None and 2 in numbers and m.header.rank < 3):
            m.values = 1 - m.values


def _best(layout: Layout, indices: list[int]) -> list[int]:
    """Of rival columns, those the user named; else those marked as measured; else those with a unit."""
    ranks = {index: layout.headers[index].rank for index in indices}
    scores = {index: rank if rank >= 2 else layout.headers[index].unit is not None for index, rank in ranks.items()}
    return [index for index in indices if scores[index] == max(scores.values())]


def _require_units(layout: Layout, groups: dict[str, list[int]]) -> None:
    causes, options = [], []
    for role, indices in groups.items():
        header, kind = layout.headers[indices[0]], KINDS[role]
        if header.unit is None:
            if "gauge" in (cause := why_not(kind, header.unit_text)):
                raise InputError(f"{layout.name(indices[0])} {cause}, and state an absolute unit in the header")
            causes.append(f"{layout.name(indices[0])} {header.problem or cause}")
            unit = (header.unit_text or "mass fraction") if header.problem else EXAMPLE_UNITS.get(kind, "mol/mol")
            options.append(layout.option(indices[0], f"{role}:{unit}" if header.problem or header.rank == 3 else unit))
    if causes:
        raise InputError(
            f"{'; '.join(causes)}. Name the file's own units in the header, or like this: {' '.join(options)}. "
            'To leave a column out, write "skip" after the equals sign.'
        )


def numbers_of(layout: Layout, index: int) -> tuple[Floats, Floats]:
    """A column's numbers as written, and the errors that cells such as "1.23 ± 0.02" give."""
    table = layout.table
    cells = table.column(index)
    numbers = [read_number(cell) for cell in cells]
    for row, (cell, number) in enumerate(zip(cells, numbers, strict=True)):
        if number is None and not is_absent(cell):
            raise InputError(f"{table.at(row)}: {str(cell)[:40]!r} under {layout.name(index)} is not a number")
    errors = [number and number.error for number in numbers]
    mark = layout.decimal or _decimal_mark(layout, index, numbers, errors)
    return np.array([value_of(n, mark) for n in numbers]), np.array([value_of(n, mark) for n in errors])


def _decimal_mark(layout: Layout, index: int, numbers: list[Number | None], errors: list[Number | None]) -> str:
    table = layout.table
    row = next((row for row, number in enumerate(numbers) if number and is_ambiguous(number)), None)
    marks = decimal_marks(numbers + errors)
    if row is None or len(marks) == 1:
        return min(marks, default=POINT)
    cell = str(table.rows[row].cells[index])
    written = {str(c) for c, n in zip(table.column(index), numbers, strict=True) if n and is_ambiguous(n)}
    symbols = {mark for mark, symbol in ((POINT, "."), (COMMA, ",")) if any(symbol in text for text in written)}
    if not marks and len(symbols) == 1:
        own = symbols.pop()
        marks = decimal_marks(read_number(cell) for each in table.rows[:300] for cell in each.cells)
        if own in marks and (len(marks) == 1 or table.delimiter == ","):
            return own
        if not marks and (table.delimiter == ";") == (own == COMMA):
            return own
        # The other columns use the other mark. That makes this one a separator, if the column holds whole numbers.
        whole = any(n and n.point == n.comma and 100 <= abs(n.point or 0) < 1000 for n in numbers)
        if len(marks) == 1 and (whole or (own == COMMA and table.delimiter == ",")):
            return marks.pop()
    raise InputError(
        f"{table.at(row)}: {cell!r} under {layout.name(index)} may hold a decimal mark or a thousands separator. "
        'Say which mark the file uses for decimals: --column "decimal=point" or --column "decimal=comma"'
    )


def _convert(layout: Layout, index: int, molar_mass: float | None, notes: list[str]) -> Measurement:
    header = layout.headers[index]
    assert header.unit is not None
    values, errors = header.unit.apply(*numbers_of(layout, index))
    unit, factor = to_molar(header.unit.si, molar_mass) if KINDS[header.role] != "density" else (header.unit.si, 1.0)
    if header.unit.form == "mass fraction":
        notes.append(f"{layout.name(index)} was read as gas per total mass, and converted to gas per polymer")
    return Measurement(index, header, values * factor, errors * factor, unit)


def _reconcile(layout: Layout, rivals: list[Measurement], notes: list[str]) -> Measurement:
    """Rival columns must say the same, as a density and a volume do, or one pressure in two units."""
    possible = [m for m in rivals if not (m.values > DENSEST.get(m.unit, math.inf)).any()] or rivals
    notes += [f"{layout.name(m.index)} is impossible in its unit" for m in rivals if all(m is not p for p in possible)]
    first, *others = sorted(possible, key=lambda m: bool(m.header.unit and m.header.unit.form))
    role = first.header.role
    for other in others:
        both = np.isfinite(first.values) & np.isfinite(other.values)
        ours, theirs = first.values[both], other.values[both]
        if other.unit != first.unit and (ratios := (ours / theirs)[theirs != 0]).size:
            theirs = theirs * np.median(ratios)  # mass against molar: the ratio must be constant
        differs = np.abs(ours - theirs) > (0.051 if role == "T" else 2e-3 * np.abs(ours))
        # In one unit, two columns are two sets of values, however close.
        if differs.any() or not both.any() or (other.header.unit == first.header.unit and (ours != theirs).any()):
            where = f" at {layout.table.at(np.flatnonzero(both)[differs.argmax()])}" if differs.any() else ""
            raise InputError(
                f"{layout.name(first.index)} and {layout.name(other.index)} both give {role}, and differ{where}. "
                f"Choose one: {' or '.join(layout.option(m.index, role) for m in possible[:6])}. "
                "Tables that stand side by side must be put one below the other."
            )
        if other.unit == first.unit:
            first.values = np.where(np.isnan(first.values), other.values, first.values)
    return first


def _first_component(layout: Layout, rivals: list[Measurement]) -> Measurement:
    if all(m.header.label.isdigit() for m in rivals):
        rivals.sort(key=lambda m: m.header.label)
    first = rivals[0]
    if len(rivals) > 2 or (len(rivals) == 2 and (np.abs(first.values + rivals[1].values - 1) > 2e-3).any()):
        raise InputError(
            f"{' and '.join(layout.name(m.index) for m in rivals)} are not two fractions that sum to 1. Only binary "
            "mixtures are read; name the first component's column, as in "
            f"{layout.option(first.index, first.header.role)}"
        )
    return first


def attach_uncertainties(layout: Layout, values: dict[str, Measurement], notes: list[str]) -> set[int]:
    """Give each measured value the uncertainty column that is plainly its own. Returns the columns so used."""
    used = set()
    columns = [index for index, header in enumerate(layout.headers) if header.role == "uncertainty"]
    for index in columns:
        header = layout.headers[index]
        relative = {"%": 0.01, "relative": 1.0}.get(header.unit_text)
        owners = [m for m in values.values() if relative or not header.unit_text or _unit_for(m, header)]
        if header.label:
            alike = [m for m in owners if KINDS[m.header.role] == KINDS[header.label]]
            owners = [m for m in alike if m.header.role == header.label] or alike
        if len(owners) > 1 and (len(columns) > 1 or index < max(m.index for m in owners)):
            owners = [m for m in owners if m.index == index - 1]
        if not header.label and not (relative or header.rank == 3) and not header.unit_text:
            owners = []
        elif not header.label and relative and index and layout.headers[index - 1].role in ("T", "P"):
            owners = [m for m in owners if m.index == index - 1 or header.rank == 3]
        if header.label and not owners:
            continue  # that of a state variable
        cells = numbers_of(layout, index)[0] if len(owners) == 1 else np.array([-1.0])
        deviations = header.rank == 0 and any("calculated" in other.problem for other in layout.headers)
        if (cells < 0).any() or deviations:
            hint = layout.option(index, f"u_{next(iter(values), 'density')}:{header.unit_text or '%'}")
            notes.append(f"{layout.name(index)} is not plainly the uncertainty of one value; if it is, say {hint}")
            continue
        owner = owners[0]
        if relative:
            owner.errors = cells * relative * owner.values
        else:
            own = owner.header.unit
            assert own is not None
            scale = _unit_for(owner, header) or own.scale
            raw = numbers_of(layout, owner.index)[0]
            converted, errors = own.apply(raw, cells * scale / own.scale)
            owner.errors = errors * owner.values / converted
        used.add(index)
    return used


def _unit_for(owner: Measurement, header: Header) -> float | None:
    """The scale of an uncertainty's unit, if it is of the same kind and basis as its owner's."""
    unit, own = find_unit(KINDS[owner.header.role], header.unit_text), owner.header.unit
    return unit.scale if unit and own and (unit.si, unit.form) == (own.si, own.form) else None
