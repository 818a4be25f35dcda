"""What a table's measurements are: a saturation curve, single-phase states, sorption or binary equilibrium."""

import re

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..units import plain_text
from .column_units import MASS_CV, to_molar
from .columns import Layout, offer
from .headers import KINDS
from .measurements import Measurement, attach_uncertainties, measure
from .plausibility import follows_saturation, saturated_branch
from .series import MOLAR_DENSITY, Floats, Series
from .tables import place, setting_value

_PHASES = {
    "liquid": r"l|liq\.?|(?:sat(?:urated|\.)? |compressed |subcooled )?liquid|melt|rubber|rubbery",
    "vapor": r"v|g|vap\.?|(?:sat(?:urated|\.)? |superheated )?(?:vapou?r|gas|steam)",
    "": r"|-+|sc|scf|fluid|super ?critical.*|undefined|unknown|n/?a",
    "other": r"s|solid|crystal.*|ice|glass|glassy|two ?-?phase|2 ?-?phase|l ?[+/-] ?v|liquid ?(?:and|[+/-]) ?vapou?r",
}


class NothingToRead(InputError):
    """A table holds none of our quantities. Beside one that does, it is skipped."""


def interpret(layout: Layout, molar_mass: float | None) -> tuple[list[Series], list[str]]:
    with np.errstate(all="ignore"):
        reading = _Reading(layout, molar_mass)
        return reading.series(), reading.notes


class _Reading:
    def __init__(self, layout: Layout, molar_mass: float | None) -> None:
        self.layout, self.table, self.molar_mass = layout, layout.table, molar_mass
        self.notes: list[str] = []
        self.found = measure(layout, molar_mass, self.notes)
        self.used: set[int] = set()
        self.nothing = np.full(len(self.table.rows), np.nan)
        self.pressure = next(
            (self.found[r] for r in ("P", "bubble_pressure", "vapor_pressure") if r in self.found), None
        )
        self.T, self.P = self._state("T", self.found.get("T")), self._state("P", self.pressure)
        self.saturated = False

    def _state(self, role: str, column: Measurement | None) -> Floats:
        if column is not None:
            if role in self.layout.constants:
                name = self.layout.name(column.index)
                raise InputError(f"one {role} was given for all rows, but {name} holds it; leave that option out")
            self.used.add(column.index)
            return column.values
        if role in self.layout.constants:
            return np.full_like(self.nothing, self.layout.constants[role])
        texts = [settings.get(role, "") for settings in self.table.settings]
        values = {text: setting_value(role, text) if text else np.nan for text in set(texts)}
        if any(texts) and not all(texts):
            raise InputError(f'{self.table.at(texts.index(""))} has no line such as "{role} = {max(texts)}" over it')
        return np.array([values[text] for text in texts])

    def series(self) -> list[Series]:
        values = self._values()
        self.used |= {m.index for m in values.values()} | attach_uncertainties(self.layout, values, self.notes)
        series = [part for role, measurement in values.items() for part in self._series(role, measurement)]
        self._note_the_rest()
        return series

    def _values(self) -> dict[str, Measurement]:
        """The columns that are measured values and not states, by quantity."""
        found, layout = self.found, self.layout
        critical = {role: m for role, m in found.items() if role.startswith("critical")}
        values = {role: m for role, m in found.items() if role not in ("T", "P", "x", "y", *critical)}
        if critical and not values and self.pressure is None:
            return critical
        if not values and self.pressure is None:
            raise self._nothing("no column of pressure, density, cv, solubility or swelling was recognised")
        if np.isnan(self.T).all():
            raise InputError(
                f"no column of temperature was recognised. Name it, as in {offer(layout, 'T', 'K')[1]}, "
                'or give one for all rows, as in --column "T=298.15 K"'
            )
        if sorption := {role: m for role, m in values.items() if role in ("solubility", "swelling")}:
            self._require_pressure(next(iter(sorption.values())))
            return sorption
        if "x" in found or "y" in found or "bubble_pressure" in found:
            return self._binary()
        return critical | self._pure(values)

    def _binary(self) -> dict[str, Measurement]:
        if "x" not in self.found:
            option = offer(self.layout, "x", "mol/mol")[1]
            raise InputError(f"bubble points need the liquid's mole fraction; name its column, as in {option}")
        x = self.found["x"]
        if other := next((m for m in self.found.values() if KINDS[m.header.role] in ("density", "cv")), None):
            raise InputError(
                f"{self.layout.name(other.index)} beside {self.layout.name(x.index)} is a mixture's, and is not read. "
                f"If these are bubble points: {self.layout.option(other.index, 'skip')}; "
                f"if the fluid is pure: {self.layout.option(x.index, 'skip')}"
            )
        self._require_pressure(x)
        for fraction in (self.found[role] for role in "xy" if role in self.found):
            self.used.add(fraction.index)
            self._refuse((fraction.values < 0) | (fraction.values > 1), fraction, "is not a fraction between 0 and 1")
        self.notes.append(f"x and y are mole fractions of the first component, from {self.layout.name(x.index)}")
        return {"bubble_pressure": self.pressure or Measurement(x.index, x.header, self.P, self.nothing, "Pa")}

    def _pure(self, values: dict[str, Measurement]) -> dict[str, Measurement]:
        layout, pressure = self.layout, self.pressure
        curve = follows_saturation(self.T, self.P) if pressure else False  # None: too few points to tell
        titled = any(re.search(r"(?i)(?<![a-z])(satur|coexist|orthobar|vapou?r.press)", t) for t in self.table.titles)
        stated = (
            any(m.header.saturated for m in self.found.values())
            or ("vapor_pressure" in values and "P" not in self.found)
            or any(m.header.rank == 3 and role in ("liquid_density", "vapor_density") for role, m in values.items())
            or {"liquid_density", "vapor_density"} <= values.keys()
        )
        if not values:
            assert pressure is not None
            if curve is False or not (curve or stated or titled or not layout.spare()):
                option = layout.option(pressure.index, "vapor_pressure")
                raise self._nothing(f"T and P do not trace a vapour-pressure curve (if they do: {option})")
            return {"vapor_pressure": pressure}
        plain = values.get("density")
        if np.isnan(self.P).all():
            if plain and not (stated or titled or "cv" in values):
                self._require_pressure(plain)
            self.saturated = "cv" not in values or plain is None or stated
            if self.saturated and not (stated or titled):
                self.notes.append('with no pressure, the states were taken as saturated; else say --column "P=1 atm"')
        elif "vapor_pressure" in values and "P" in self.found:
            self.saturated = False  # compressed states, with the vapour pressure beside them
        elif plain and plain.header.rank == 3 and "vapor_pressure" not in values:
            self.saturated = False
        elif plain and not (stated or titled):
            if (
                curve
                and pressure
                and not self._phase_column()
                and np.nanstd(plain.values) > 2e-3 * np.nanmean(plain.values)
            ):
                branch = saturated_branch(self.P, plain.values) or "liquid"
                raise InputError(
                    f"the pressures rise as vapour pressures do. If these are saturated states, say "
                    f"{layout.option(plain.index, f'{branch}_density')}; "
                    f"if not, {layout.option(plain.index, 'density')}"
                )
        else:
            self.saturated = "vapor_pressure" in values or bool(curve) or (curve is None and (stated or titled))
            if self.saturated and pressure and "vapor_pressure" not in values:
                values = {"vapor_pressure": pressure} | values
                if not (stated or titled):
                    self.notes.append(f"{layout.name(pressure.index)} rises as a vapour pressure, and was read as one")
        return values

    def _require_pressure(self, column: Measurement) -> None:
        if np.isnan(self.P).all():
            other = f"; for saturated liquid, {self.layout.option(column.index, 'liquid_density')}"
            spare = f"name its column, as in {offer(self.layout, 'P', 'Pa')[1]}, or " * bool(self.layout.spare())
            raise InputError(
                f"{self.layout.name(column.index)} needs a pressure: {spare}give one for all rows, as in "
                f'--column "P=1 atm"{other * (column.header.role == "density")}'
            )

    def _series(self, role: str, column: Measurement) -> list[Series]:
        name, kind = self.layout.name(column.index), KINDS[role]
        if column.unit in (MASS_CV, "mol/kg"):
            if kind == "solubility":
                raise InputError(f"{name} needs the molar mass of the gas; name the gas with --fluid")
            self.notes.append(f"skipped {name}: it needs a molar mass; name the fluid")
            return []
        if role.startswith("critical"):
            self._refuse(column.values <= 0, column, "is not positive")
            return [Series(role, value=np.unique(column.values[np.isfinite(column.values)]), unit=column.unit)]
        phase = self._phases(role, column) if kind in ("density", "cv") else np.full(len(self.T), "")
        P, rho = self.P, self.nothing
        if kind in ("density", "cv") and self.saturated:
            P = self.nothing
        elif kind == "cv" and np.isnan(P).all():
            density = self.found["density"]
            unit, factor = to_molar(density.unit, self.molar_mass)
            if unit != MOLAR_DENSITY:
                raise InputError(f"{name} at a mass density needs a molar mass; name the fluid with --fluid")
            rho = density.values * factor
        elif role == "density" and np.isnan(P).all():
            return []  # it is the state of cv
        elif role == "vapor_pressure":
            P = column.values
        x, y = (
            self.found[key].values if key in self.found and role == "bubble_pressure" else self.nothing for key in "xy"
        )
        states = {"temperature": self.T, "pressure": P, "density": rho, "x": x}
        keep = self._usable(column, {key: v for key, v in states.items() if not np.isnan(v).all()}, phase)
        errors = np.where(column.errors > 0, column.errors, np.nan)
        if kind == "density" and self.saturated:
            return [
                Series(f"{side}_density", self.T, P, column.values, column.unit, uncertainty=errors)[
                    keep & (phase == side)
                ]
                for side in ("liquid", "vapor")
            ]
        quantity = kind if kind in ("density", "cv") else role
        return [
            Series(quantity, self.T, P, column.values, column.unit, rho, errors, np.where(keep, phase, ""), x, y)[keep]
        ]

    def _usable(self, column: Measurement, states: dict[str, Floats], phase: NDArray[np.str_]) -> NDArray[np.bool_]:
        self._refuse(self.T <= 0, self.found.get("T"), "is not above absolute zero; check the unit")
        self._refuse(self.P < 0, self.pressure, "is negative; pressures must be absolute")
        self._refuse((column.values < 0) | (column.values > 1e100), column, "is out of range")
        keep = np.ones(len(self.T), dtype=bool)
        reasons = {"no number": np.isnan(column.values), "the value is zero": column.values == 0}
        reasons |= {f"no {key}": ~np.isfinite(values) for key, values in states.items()}
        reasons["not one fluid phase"] = phase == "other"
        if KINDS[column.header.role] not in ("density", "swelling") and "pressure" in states:
            reasons["the pressure is zero"] = states["pressure"] == 0
        for reason, rows in reasons.items():
            if (hit := np.flatnonzero(rows & keep)).size:
                if reason in ("no temperature", "no pressure") and hit.size > max(1, 0.3 * keep.sum()):
                    raise InputError(f"there is {reason} at {self.table.at(*hit)}; fill it in on every row")
                self.notes.append(f"skipped {self.layout.name(column.index)} at {self.table.at(*hit)}: {reason}")
            keep &= ~rows
        return keep

    def _phase_column(self) -> list[int]:
        indices = [index for index, header in enumerate(self.layout.headers) if header.role == "phase"]
        return [i for i in indices if self.layout.headers[i].rank == 3] or indices

    def _phases(self, role: str, column: Measurement) -> NDArray[np.str_]:
        if role.startswith(("liquid", "vapor")):
            return np.full(len(self.T), role.partition("_")[0])
        words = [settings.get("phase", "") for settings in self.table.settings]
        for index in self._phase_column()[:1]:
            words = [str(cell) for cell in self.table.column(index)]
            self.used.add(index)
        meanings = {}
        for word in dict.fromkeys(words):
            text = plain_text(word).lower().replace("_", " ").rstrip(".")
            meanings[word] = next((key for key, pattern in _PHASES.items() if re.fullmatch(pattern, text)), None)
            if meanings[word] is None:
                raise InputError(
                    f"{self.table.at(words.index(word))}: {word[:40]!r} is not a phase; write liquid, vapor, "
                    f"supercritical or solid, or say {self.layout.option(self._phase_column()[0], 'skip')}"
                )
        phases = np.array([meanings[word] for word in words], dtype="U6")
        if self.saturated and ((phases == "") & np.isfinite(column.values)).any():
            sides = [key for key in ("liquid", "vapor") if f"{key}_density" in self.found]
            if "density" in self.found and not any(words):
                sides = [saturated_branch(self.P, self.found["density"].values)]
            if len(sides) != 1 or not sides[0] or any(words):
                options = " or ".join(self.layout.option(column.index, f"{key}_{role}") for key in ("liquid", "vapor"))
                raise InputError(f"say of which saturated phase {self.layout.name(column.index)} is: {options}")
            self.notes.append(f"{self.layout.name(column.index)} was read as that of the saturated {sides[0]}")
            phases[:] = sides[0]
        return phases

    def _refuse(self, rows: NDArray[np.bool_], column: Measurement | None, cause: str) -> None:
        if rows.any():
            row = int(rows.argmax())
            what = (
                f"{self.table.column(column.index)[row]} under {self.layout.name(column.index)}" if column else "T or P"
            )
            raise InputError(f"{self.table.at(row)}: {what} {cause}")

    def _nothing(self, cause: str) -> NothingToRead:
        layout = self.layout
        seen = [layout.name(i) + f" ({h.problem})" * bool(h.problem) for i, h in enumerate(layout.headers)]
        taken, temperature = (-1, "") if "T" in self.found else offer(layout, "T", "K")
        values = [offer(layout, "vapor_pressure", "Pa", taken)] * (self.pressure is None)
        values.append(offer(layout, "density", "kg/m3", taken))
        options = filter(None, (temperature, max(values, key=lambda each: each[0] >= 0)[1]))
        cause = "; ".join([*(note for note in self.notes if note.endswith("holds no numbers")), cause])
        return NothingToRead(
            f"{cause}. The columns are {', '.join(seen[:30])}. Say what they hold, as in {' '.join(options)}; "
            "quantities include P, vapor_pressure, liquid_density, vapor_density, density, cv, solubility and swelling"
        )

    def _note_the_rest(self) -> None:
        reasons: dict[str, list[str]] = {}
        for index, header in enumerate(self.layout.headers):
            if index not in self.used and header.role != "substance" and any(c != "" for c in self.table.column(index)):
                rival = self.found.get(header.role)
                reason = "not needed" if header.role else "not a quantity that is read"
                if rival and rival.index != index:
                    reason = f"{self.layout.name(rival.index)} was used"
                reasons.setdefault(header.problem or reason, []).append(self.layout.name(index))
        self.notes += [f"skipped {', '.join(names)}: {reason}" for reason, names in reasons.items()]
        if self.table.skipped:
            lines = place([row.line for row in self.table.skipped], "line" if self.table.delimiter else "row")
            self.notes.append(f"skipped {lines}: text, not data")
        last = max(self.used, default=0)
        if self.table.delimiter and (short := [i for i, row in enumerate(self.table.rows) if len(row.cells) <= last]):
            self.notes.append(f"too few cells at {self.table.at(*short)}: the last ones were taken as empty")
