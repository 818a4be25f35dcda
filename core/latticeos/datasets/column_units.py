"""The unit of a column, which depends on what the column holds."""

import math
import re
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..units import convert, is_convertible, plain_text
from .series import MASS_DENSITY, MOLAR_DENSITY, STP_RATIO, Floats

MASS_CV = "J/(kg K)"
_TARGETS = {
    "T": ("K",),
    "P": ("Pa",),
    "density": (MOLAR_DENSITY, MASS_DENSITY, "m3/mol", "m3/kg"),
    "cv": ("J/(mol K)", MASS_CV),
}
_RECIPROCALS = {"m3/mol": MOLAR_DENSITY, "m3/kg": MASS_DENSITY}
_STP_VOLUME = 22414.0  # cm3/mol of an ideal gas at 273.15 K and 1 atm
_MASSES = {"mg": 1e-3, "g": 1.0, "kg": 1e3}
POWER_OF_TEN = r"(?:10\s*(?:\^|\*\*|(?=-\d))\s*\(?([+-]?\d{1,2})\)?|1(?:\.0)?[eE]([+-]?\d{1,2})|(10+|0\.0*1)(?![\d.^]))"


class Unit(NamedTuple):
    """A cell c stands for scale * c + offset, or as `form` says for its reciprocal or for w / (1 - w), in `si`."""

    si: str
    scale: float = 1.0
    offset: float = 0.0
    form: str = ""

    def apply(self, cells: Floats, errors: Floats) -> tuple[Floats, Floats]:
        values, errors = cells * self.scale + self.offset, errors * self.scale
        values = np.array([float(f"{value:.15g}") for value in values.tolist()])  # 383.55, not 383.54999999999995
        if self.form == "reciprocal":
            return 1 / values, errors / values**2
        if self.form == "mass fraction":
            return values / (1 - values), errors / (1 - values) ** 2
        return values, errors


def factor_of(match: re.Match[str]) -> float:
    return float(match[3] or f"1e{match[1] or match[2]}")


def find_unit(kind: str, text: str) -> Unit | None:
    """What `text` means for a column of this kind, or None. It may start with a power of ten: "10^5 Pa"."""
    text, factor = plain_text(text), 1.0
    if (scaled := re.match(rf"[x*]?\s*{POWER_OF_TEN}\s*\*?\s*", text)) and scaled.end() < len(text):
        text, factor = text[scaled.end() :], factor_of(scaled)
    unit = _physical(kind, text) if kind in _TARGETS else _ratio(kind, re.sub(r"[\s_*.^()\[\]-]", "", _slashed(text)))
    return unit and unit._replace(scale=unit.scale * factor)


def _physical(kind: str, text: str) -> Unit | None:
    spaced = text.replace("_", " ")
    for spelling in (text, spaced, spaced.replace(" ", "/", 1), spaced.lower()) if text else ():  # kg_m3 is kg/m3
        for target in _TARGETS[kind]:
            if is_convertible(spelling, target):
                offset = convert(0.0, spelling, target)
                scale = (
                    convert(1.0, spelling, target) if not offset else (convert(9e6, spelling, target) - offset) / 9e6
                )
                return Unit(_RECIPROCALS.get(target, target), scale, offset, "reciprocal" * (target in _RECIPROCALS))
    return None


def _slashed(text: str) -> str:
    text = re.sub(r"[\s_](?:per|over)[\s_]", "/", text.lower()).replace("δ", "d").replace("∆", "d")
    text = re.sub(r"[\s*.](k?g|mol)\^?-1$", r"/\1", text)
    return re.sub(r"[\s*.]cm\^?-3$", "/cm3", text).replace("delta", "d").replace("percent", "%")


def _ratio(kind: str, text: str) -> Unit | None:
    if kind == "fraction":
        if re.fullmatch(r"|1|mol/mol|mole?frac(tion)?", text):
            return Unit("1")
        return Unit("1", 0.01) if re.fullmatch(r"(mole?)?%", text) else None
    if kind == "swelling":
        if match := re.fullmatch(r"(dv|vv0|v)/v[0o],?(%?)", text):
            return Unit("1", 0.01 if match[2] else 1.0, float(match[1] != "v"))
        return Unit("1", 0.01, 1.0) if text in ("%", "vol%") else None
    of_what = r"(?:(?:of)?(?:dry)?(?:gas|co2|ch4|n2|solute|sol|penetrant|pol|poly|polymer|ps|pmma))?"
    if match := re.fullmatch(rf"(mg|g|kg){of_what}/(100)?(g|kg){of_what}", text):
        return Unit("kg/kg", _MASSES[match[1]] / _MASSES[match[3]] / float(match[2] or 1))
    if match := re.fullmatch(rf"(?:(?:cm3|cc|ml)stp|scc){of_what}/(cm3|cc|ml|g){of_what}", text):
        return Unit("mol/kg", 1e3 / _STP_VOLUME) if match[1] == "g" else Unit(STP_RATIO)
    if re.fullmatch(rf"mol/kg{of_what}|mmol/g{of_what}", text):
        return Unit("mol/kg")
    if match := re.fullmatch(r"(?:wt|weight|mass)(?:(%)|frac(?:tion)?)", text):
        return Unit("kg/kg", 0.01 if match[1] else 1.0, form="mass fraction")
    return None


def why_not(kind: str, text: str) -> str:
    """Why `find_unit` found nothing."""
    if not text:
        return "has no unit"
    try:
        convert(1.0, text, "Pa")
    except InputError as error:
        if "gauge" in str(error):
            return "is a gauge pressure: add the ambient pressure to the values"
    noun = {"T": "temperature", "P": "pressure"}.get(kind, kind)
    return f"has the unit {text!r}, which is not known as one of {noun}"


def to_molar(unit: str, molar_mass: float | None) -> tuple[str, float]:
    """The unit in which values are kept once the molar mass is used, and the factor that leads there."""
    if molar_mass is None or math.isinf(molar_mass):
        return unit, 1.0
    changes = {
        MASS_DENSITY: (MOLAR_DENSITY, 1 / molar_mass),
        MASS_CV: ("J/(mol K)", molar_mass),
        "mol/kg": ("kg/kg", molar_mass),
    }
    return changes.get(unit, (unit, 1.0))
