"""From a user's files to a Dataset."""

import contextlib
import functools
import io
import operator
import os
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from ..errors import InputError, UnknownNameError, unknown_name, warn
from ..models.substance import Substance
from . import plausibility
from .columns import ColumnSpecs, Layout, lay_out, normalize, unmatched
from .component_names import named_gas, named_pair
from .components import Components, is_called
from .dataset import Dataset
from .grids import MAX_BYTES, Grid, decode, frame_grid, text_grid, workbook_grids
from .headers import KINDS, is_unit
from .identity import identify
from .interpretation import NothingToRead, interpret
from .mentions import Names, keep_own_rows
from .tables import find_tables
from .thermoml import is_document, read_thermoml

if TYPE_CHECKING:
    from ..plugin_api.registry import Registry

Sheets = str | int | Sequence[str | int] | None


def read_data(
    source: Any,
    fluid: str | Substance | None = None,
    *,
    molar_mass: float | str | None = None,
    columns: ColumnSpecs = None,
    sheet: Sheets = None,
    check: bool = True,
    registry: "Registry | None" = None,
) -> Dataset:
    """Read CSV, TSV, plain text, xlsx or ThermoML into SI. What is ambiguous is refused, never guessed.

    `source` is a path, an open file, a DataFrame, pasted text (a string of several lines) or a list of these.
    `columns` says what headers do not, as in `["out_p=vapor_pressure:Pa", "T=K"]` or the same as a mapping.
    `sheet` is a name, a number from 1, a list of these, or "all". `check=False` accepts implausible values.
    The result's `notes` say what was skipped, and why.
    """
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError("no data file was given")
    specs = normalize(columns)
    switches = [spec for spec in specs if re.fullmatch(r"(?i)\s*check\s*=\s*(off|no|false)\s*", spec)]
    unknown = None
    try:
        substance, mass = identify(fluid, molar_mass, registry)
    except UnknownNameError as error:  # a ThermoML file may define the name itself
        substance, mass, unknown = Substance(str(fluid)), None, error
    reader = _Reader(substance, mass, [spec for spec in specs if spec not in switches], sheet, Names(registry))
    opened = [reader.open(each) for each in sources]
    if unknown and not all(each.xml for each in opened):
        raise unknown
    for spec in reader.specs:
        if spec not in reader.matched:
            raise unmatched(spec, [layout for each in opened for layout in each.layouts])
    if sheet not in (None, [], ()) and not any(layout.table.sheet for each in opened for layout in each.layouts):
        raise InputError(f"sheet {sheet!r} was asked for, but no workbook with a table was given")
    parts = []
    for each in opened:
        with _about(each.label):
            part = read_thermoml(each.xml, substance, mass, registry, each.label) if each.xml else reader.tables(each)
            if not len(part):
                raise InputError(f"there is no usable point: {'; '.join(part.notes) or 'the table is empty'}")
            if check and not switches:
                plausibility.check(part)
        prefix = f"{each.label}: " * (len(opened) > 1)
        notes = [prefix + note for note in dict.fromkeys(part.notes)]
        parts.append(attrs.evolve(part, notes=notes)._naming(part._components))
    return functools.reduce(operator.add, parts)


@contextlib.contextmanager
def _about(label: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if label:
            error.args = (f"{label}: {error}",)
        raise


@attrs.define
class _Opened:
    label: str
    layouts: list[Layout] = attrs.Factory(list)
    xml: str = ""
    notes: list[str] = attrs.Factory(list)


def _label(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return "pasted text" if isinstance(source, str) and re.search(r"[\r\n]", source) else os.fsdecode(source)[:300]
    if hasattr(source, "itertuples"):
        return "DataFrame"
    return name if isinstance(name := getattr(source, "name", None), str) else "data"


def _content(source: Any) -> bytes | str:
    try:
        if isinstance(source, bytes) or (isinstance(source, str) and re.search(r"[\r\n]", source)):
            content = source
        elif isinstance(source, str | os.PathLike):
            with open(os.path.expanduser(source), "rb") as stream:
                content = stream.read(MAX_BYTES + 1)
        elif hasattr(source, "read"):
            content = source.read(MAX_BYTES + 1)
        else:
            kinds = "a path, an open file, pasted text or a DataFrame (for arrays, see Dataset.from_arrays)"
            raise InputError(f"expected {kinds}, not {type(source).__name__}")
    except InputError:
        raise
    except UnicodeError:
        raise InputError("cannot be decoded; open the file in binary mode, or give its path") from None
    except (OSError, ValueError, io.UnsupportedOperation) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_BYTES // 10**6} MB; split or thin the data")
    return content


@attrs.define
class _Reader:
    substance: Substance | None
    molar_mass: float | None
    specs: list[str]
    sheet: Sheets
    names: Names
    matched: set[str] = attrs.Factory(set)

    def open(self, source: Any) -> _Opened:
        opened = _Opened(_label(source))
        with _about(opened.label):
            if hasattr(source, "itertuples"):
                grids = [frame_grid(source)]
            elif isinstance(content := _content(source), bytes) and content.startswith(b"PK\x03\x04"):
                grids = self._sheets(workbook_grids(content), opened.notes)
            else:
                text = decode(content) if isinstance(content, bytes) else content
                if is_document(text):
                    opened.xml = text
                    return opened
                grids = [text_grid(text)]
            for grid in grids:
                with _about(grid.sheet and f"sheet {grid.sheet!r}"):
                    opened.layouts += [lay_out(table, self.specs, self.matched) for table in find_tables(grid)]
            if not opened.layouts:
                raise InputError("no table was found: it needs a header and rows with two or more columns of numbers")
        return opened

    def _sheets(self, grids: list[Grid], notes: list[str]) -> list[Grid]:
        by_name = {grid.sheet.strip().casefold(): grid for grid in grids}
        hidden, grids = [grid for grid in grids if grid.hidden], [grid for grid in grids if not grid.hidden]
        asked = [self.sheet] if isinstance(self.sheet, str | int) else list(self.sheet or ())
        if asked:
            chosen = []
            for name in (str(each).strip().casefold() for each in asked):
                if name in by_name:
                    chosen.append(by_name[name])
                elif name == "all":
                    chosen += grids
                elif name in map(str, range(1, len(grids) + 1)):
                    chosen.append(grids[int(name) - 1])
                else:
                    raise unknown_name("sheet", name, [grid.sheet for grid in grids], "Numbers count from 1.")
            return list({grid.sheet: grid for grid in chosen}.values())
        notes += [f"skipped sheet {grid.sheet!r}: hidden" for grid in hidden]
        useful = [grid for grid in grids if self._holds_data(grid)] or [grid for grid in grids if grid.rows][:1]
        # Sheets named "35 C" and "51 C" are isotherms of one substance. Any others may be of several.
        states = [
            re.match(r"(?:[TPp] ?[=_]? ?)?-?\d[\d.,]* ?(°?[a-zA-Z]+)(?: \(\d+\))?$", grid.sheet) for grid in useful
        ]
        if len(useful) > 1 and not all(state and is_unit(state[1]) for state in states):
            options = ", ".join(f'--sheet "{grid.sheet}"' for grid in useful[:30])
            raise InputError(f"several sheets hold data. Choose among {options}, or --sheet all")
        notes += [
            f"skipped sheet {g.sheet!r}: nothing to read" for g in grids if g.rows and all(g is not u for u in useful)
        ]
        return useful

    def _holds_data(self, grid: Grid) -> bool:
        copy = grid._replace(rows=[row._replace(cells=list(row.cells)) for row in grid.rows])
        for table in find_tables(copy):
            try:
                layout = lay_out(table, self.specs, set())
                if any(header.role in KINDS for header in layout.headers):
                    interpret(layout, self.molar_mass)
                    return True
            except NothingToRead:
                continue
            except InputError:
                return True
        return False

    def tables(self, opened: _Opened) -> Dataset:
        series, mixtures, notes, empty = [], [], opened.notes, []
        subjects: set[str] = set()
        for layout in opened.layouts:
            table = layout.table
            where = f"sheet {table.sheet!r}" if table.sheet else f"table at {table.at(0)}" * (len(opened.layouts) > 1)
            try:
                with _about(where):
                    own = keep_own_rows(layout, self.substance, self.names)
                    parts, remarks = interpret(layout, self.molar_mass)
                    components = self._components(layout, {part.quantity for part in parts}, remarks)
            except NothingToRead as error:
                empty.append(error)
                notes.append(f"skipped {error}")
                continue
            if components is None:
                subjects |= self.names.subjects([*table.titles, table.sheet])
                series += parts
            else:
                mixtures.append(Dataset(parts)._naming(components))
            notes += [f"{where}: {note}" if where else note for note in own + remarks]
        if empty and not series and not mixtures:
            raise InputError(str(empty[0]))
        if empty:
            warn(f"{opened.label}: skipped {empty[0]}")
        self._confirm(subjects, opened.label, notes)
        return sum(mixtures, Dataset(series, self.substance, self.molar_mass, opened.label, notes))

    def _components(self, layout: Layout, quantities: set[str], notes: list[str]) -> Components | None:
        """None for a table of one substance."""
        if "bubble_pressure" in quantities:
            if any((named := named_pair(layout, self.names)).pair):
                notes.append(f"the first component is {named.first or f'the one mixed with {named.second}'}")
            return named
        if not quantities & {"solubility", "swelling"}:
            return None
        named, fluid = named_gas(layout, self.names), self.substance
        if named.gas and fluid and not fluid.is_polymer and not is_called(fluid, named.gas):
            raise InputError(f"it names {named.gas}, not {fluid.name}; correct the fluid or the file")
        return named

    def _confirm(self, subjects: set[str], label: str, notes: list[str]) -> None:
        if len(subjects) > 1:
            raise InputError(f"it has titles for {' and '.join(sorted(subjects))}; keep each in a file of its own")
        if self.substance is None:
            return
        if subjects and not self.names.same(subjects, self.substance):
            raise InputError(
                f"its title names {min(subjects)}, not {self.substance.name}; correct the fluid or the title"
            )
        stem = self.names.find(os.path.splitext(os.path.basename(label))[0].replace("_", " "))
        if not subjects and stem and stem.name != self.substance.name:
            notes.append(f"the file's name suggests {stem.name}, but it was read as {self.substance.name}")
            warn(f"{label}: {notes[-1]}")
