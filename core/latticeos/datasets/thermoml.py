"""Pure-compound vapour pressures, densities, cv and critical constants from ThermoML, the IUPAC XML standard."""

import functools
import io
import json
import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import NormalDist
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ..catalog.names import composition
from ..errors import InputError
from ..models.substance import Substance, name_key
from .column_units import MASS_CV, find_unit
from .components import is_called, known_substance
from .grids import MAX_CELLS
from .headers import KINDS
from .mentions import Names
from .series import MASS_DENSITY, MOLAR_DENSITY, Series

MAX_DEPTH = 50
_PROPERTIES = {
    "Vapor or sublimation pressure": "vapor_pressure",
    "Boiling temperature at pressure P": "T",
    "Normal boiling temperature": "T",
    **dict.fromkeys(("Mass density", "Amount density", "Specific volume", "Molar volume"), "density"),
    **dict.fromkeys(("Molar heat capacity at constant volume", "Specific heat capacity at constant volume"), "cv"),
    "Pressure": "P",
    "Critical temperature": "critical_temperature",
    "Critical pressure": "critical_pressure",
    **dict.fromkeys(("Critical density", "Critical molar volume", "Critical specific volume"), "critical_density"),
}
_STATES = {"Temperature": "T", "Pressure": "P"} | {
    name: role for name, role in _PROPERTIES.items() if role == "density"
}
_PHASES = {
    "Liquid": "liquid",
    "Metastable liquid": "liquid",
    "Gas": "vapor",
    "Fluid (supercritical or subcritical phases)": "",
}


class Compound(NamedTuple):
    names: list[str]  # common names, then the CAS number, InChI and its key
    known: Substance | None
    series: list[Series]

    def answers_to(self, substance: Substance) -> bool:
        if self.known and is_called(substance, self.known.name):
            return True
        if known_substance(substance.name):  # a synonym that another substance shares, such as DME, is not enough
            return False
        return any(is_called(substance, name) for name in self.names if name_key(name))


def read_thermoml(
    content: bytes | str, molar_mass: float | None, catalogue: Names
) -> tuple[list[Compound], list[str], str]:
    """The compounds that have data, notes on what was skipped, and the DOI."""
    root = _parse(content)
    listed = {key: element for element in reversed(root.findall("Compound")) for key in _keys(element)}
    compounds: dict[Element, Compound] = {}
    skipped: Counter[str] = Counter()
    for block in root.findall("PureOrMixtureData"):
        components = block.findall("Component")
        if len(components) != 1:
            skipped["data for mixtures"] += len(block.findall("NumValues"))
            continue
        element = next((listed[key] for key in _keys(components[0]) if key in listed), None)
        if element is None:
            raise InputError("the ThermoML file is damaged: data refer to a compound that it does not list")
        if element.find("MulticomponentSubstance") is not None:
            skipped["data for mixtures"] += len(block.findall("NumValues"))
            continue
        if element not in compounds:
            compounds[element] = _compound(element, catalogue)
        _, known, series = compounds[element]
        series.extend(_block(block, molar_mass or (known.molar_mass if known else None), skipped))
    notes = [f"skipped {count} point{'s' * (count != 1)}: {reason}" for reason, count in skipped.items() if count]
    doi = (root.findtext("Citation/sDOI") or "").strip()[:200]
    return [compound for compound in compounds.values() if any(map(len, compound.series))], notes, doi


@functools.cache
def _names_by_inchi() -> dict[str, str]:
    """data/make_inchi.py writes the file."""
    return dict(json.loads(Path(__file__).with_name("inchi.json").read_bytes()))


def _compound(element: Element, catalogue: Names) -> Compound:
    def texts(*tags: str) -> list[str]:
        return [text[:200] for tag in tags for each in element.findall(tag) if (text := (each.text or "").strip())]

    names, inchi, formula = texts("sCommonName", "sIUPACName"), texts("sStandardInChI"), texts("sFormulaMolec")
    cas = [text if "-" in text else f"{text[:-3]}-{text[-3:-1]}-{text[-1]}" for text in texts("RegNum/nCASRNum")]
    known = known_substance(_names_by_inchi().get("".join(inchi), ""))
    if known is None:
        atoms = composition("".join(formula).replace(" ", ""))
        # A formula does not tell isomers apart, so it stands in only where nothing else is given.
        found = filter(None, map(catalogue.find, cas + names or ([] if inchi else formula)))
        known = next(
            (each for each in found if not (atoms and each.formula) or composition(each.formula or "") == atoms), None
        )
    return Compound(names + cas + inchi + texts("sStandardInChIKey") or formula or ["unnamed"], known, [])


def _parse(content: bytes | str) -> Element:
    from defusedxml import ElementTree

    stream = (
        io.BytesIO(content.lstrip()) if isinstance(content, bytes) else io.StringIO(content.lstrip("\ufeff \r\n\t"))
    )
    depth, root = 0, Element("")
    try:
        for count, (event, element) in enumerate(ElementTree.iterparse(stream, events=("start", "end"))):
            depth += 1 if event == "start" else -1
            if depth > MAX_DEPTH or count > MAX_CELLS:
                raise InputError(f"the XML is beyond the limit of {MAX_DEPTH} levels or {MAX_CELLS // 2:,} elements")
            element.tag = element.tag.rpartition("}")[2]
            if count == 0 and (root := element).tag != "DataReport":
                raise InputError("the file is XML or a web page, but not ThermoML; save the table as text or CSV")
    except InputError:
        raise
    except (SyntaxError, ValueError, LookupError) as error:
        raise InputError(f"the XML is damaged or defines entities ({error}); only plain ThermoML is read") from None
    return root


def _keys(element: Element) -> list[tuple[str, ...]]:
    paths = ("nCompIndex", "RegNum/nOrgNum", "RegNum/nCASRNum")
    return [(path, text.strip()) for path in paths if (text := element.findtext(path))] or [()]


def _number(element: Element | None, *paths: str) -> float:
    text = next((text for path in paths if element is not None and (text := element.findtext(path))), "nan")
    try:
        return float(text)
    except ValueError:
        raise InputError(f"the ThermoML file is damaged: {text[:40]!r} is not a number") from None


def _states(block: Element, points: list[Element]) -> dict[str, np.ndarray] | None:
    """Each point's state by SI unit (K, Pa, and a molar or mass density); None if something else is varied too."""
    states = {}
    for element in block.findall("Constraint") + block.findall("Variable"):
        if element.tag == "Constraint":
            values = [_number(element, "nConstraintValue")] * len(points)
        else:
            number = _number(element, "nVarNumber")
            values = [_number(_entry(point, "VariableValue", "nVarNumber", number), "nVarValue") for point in points]
        title = (element.findtext(f"*/{element.tag}Type/*") or "").strip()
        if title in ("Mole fraction", "Mass fraction") and set(values) == {1.0}:
            continue
        name, _, unit_text = title.rpartition(", ")
        if name not in _STATES or not (unit := find_unit(_STATES[name], unit_text)):
            return None
        with np.errstate(all="ignore"):
            states[unit.si] = unit.apply(np.array(values), np.zeros(len(values)))[0]
    return states


def _entry(point: Element, tag: str, key: str, number: float) -> Element | None:
    return next((entry for entry in point.findall(tag) if _number(entry, key) == number), None)


def _uncertainty(entry: Element | None, definition: Element) -> float:
    """The standard uncertainty: the combined one, which counts those of T and P too, before the property's own."""
    for tag, n in (("CombinedUncertainty", "nComb"), ("PropUncertainty", "n")):
        for stated in entry.findall(tag) if entry is not None else ():
            key = f"{n}UncertAssessNum"
            method = _entry(definition, tag, key, _number(stated, key))
            method = definition.find(tag) if stated.find(key) is None else method
            factor, level = _number(method, f"{n}CoverageFactor"), _number(method, f"{n}UncertLevOfConfid")
            if not factor > 0:
                factor = NormalDist().inv_cdf(0.5 + level / 200) if 50 <= level < 99.999 else math.nan
                factor = 2.0 if level == 95 else factor  # by convention
            for value in (_number(stated, f"{n}StdUncertValue"), _number(stated, f"{n}ExpandUncertValue") / factor):
                if value > 0:
                    return value
    return math.nan


def _block(block: Element, molar_mass: float | None, skipped: Counter[str]) -> Iterator[Series]:
    points = block.findall("NumValues")
    present = {(phase.text or "").strip() for phase in block.findall("PhaseID/ePhase")}
    states = _states(block, points)
    for definition in block.findall("Property"):
        title = (definition.findtext(".//ePropName") or "").strip()[:100]
        name, _, unit_text = title.rpartition(", ")
        role, own = _PROPERTIES.get(name), (definition.findtext("PropPhaseID/ePropPhase") or "").strip()
        unit = find_unit(KINDS[role], unit_text) if role else None
        direct = (definition.findtext("ePresentation") or "Direct").strip().startswith("Direct")
        if role is None or unit is None or states is None or not direct:
            skipped[f"{title} is not read" + " in this form" * bool(role)] += len(points)
            continue
        if foreign := sorted((present | {own}) - {*_PHASES, "", "Air at 1 atmosphere"}):
            skipped[f"{name} with the phase {foreign[0][:40]!r}"] += len(points)
            continue
        phases = {_PHASES.get(each) for each in present | {own}}
        if role == "vapor_pressure" and "liquid" not in phases:
            skipped[f"{name} without a liquid phase"] += len(points)
            continue
        if definition.find(".//Prediction") is not None:
            skipped[f"{name} that is predicted, not measured"] += len(points)
            continue
        number = _number(definition, "nPropNumber")
        entries = [_entry(point, "PropertyValue", "nPropNumber", number) for point in points]
        with np.errstate(all="ignore"):
            value, error = unit.apply(
                np.array([_number(entry, "nPropValue") for entry in entries]),
                np.array([_uncertainty(entry, definition) for entry in entries]),
            )
        nothing = np.full(len(points), np.nan)
        T, P = states.get("K", nothing), states.get("Pa", nothing)
        rho = states.get(MOLAR_DENSITY, states.get(MASS_DENSITY, nothing) / (molar_mass or math.nan))
        quantity, si, phase, saturated = role, unit.si, _PHASES.get(own, ""), {"liquid", "vapor"} <= phases
        if not own and len(present) == 1:
            phase = _PHASES.get(min(present), "")
        if si == MASS_CV and molar_mass:
            si, value, error = "J/(mol K)", value * molar_mass, error * molar_mass
        if role == "T":
            P = np.full(len(points), 101325.0) if name.startswith("Normal") else P
            quantity, si, T, value, error = "vapor_pressure", "Pa", value, P, nothing
        if role == "P":  # measured along isochores or isotherms
            si = MASS_DENSITY if MASS_DENSITY in states else MOLAR_DENSITY
            role = quantity = "density"
            P, value, error, rho = value, nothing if saturated else states.get(si, nothing), nothing, nothing
        elif "Air at 1 atmosphere" in present and "Pa" not in states:
            P = np.full(len(points), 101325.0)
        located = (P >= 0) & np.isfinite(P)
        if quantity == "vapor_pressure":
            P, phase, located = value, "", T > 0
        elif role == "density" and saturated and phase:
            quantity, P, phase, located = f"{phase}_density", nothing, "", T > 0
        elif role == "cv":
            # With two phases present, it is the cv of both.
            located = (located | (rho > 0)) & (not saturated and si != MASS_CV)
        keep = (value > 0) & (value < 1e100)
        if role.startswith("critical"):
            T, P, phase = nothing, nothing, ""
        else:
            keep &= located & (T > 0) & np.isfinite(T)
        skipped[f"{name} without a value or a full state"] += int((~keep).sum())
        yield Series(quantity, T, P, value, si, rho, np.where(error > 0, error, np.nan), phase)[keep]
