"""Sample files, workbooks, ThermoML, limits and damage."""

import io
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from latticeos.datasets import read_data
from latticeos.datasets.cells import limits
from latticeos.errors import InputError, LatticeosWarning

SAMPLES = Path(__file__).parents[2] / "data" / "samples"


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def isotherm(T):
    return [["Run 4"], [], [None, "T (K)", "P (bar)", "Density (g/cm3)"], [None, T, 1, "0.801"], [None, T, 10, 0.802]]


def thermoml(*blocks):
    compounds = "".join(
        f"<Compound><RegNum><nOrgNum>{number}</nOrgNum></RegNum><sCommonName>{name}</sCommonName></Compound>"
        for number, name in ((1, "hexane"), (2, "water"))
    )
    return f'<DataReport xmlns="http://www.iupac.org/namespaces/ThermoML">{compounds}{"".join(blocks)}</DataReport>'.encode()


def block(components, name, value, phases=("Liquid",), kPa=None):
    parts = [f"<Component><RegNum><nOrgNum>{number}</nOrgNum></RegNum></Component>" for number in components]
    parts += [f"<PhaseID><ePhase>{phase}</ePhase></PhaseID>" for phase in phases]
    if kPa:
        parts.append(
            "<Constraint><ConstraintID><ConstraintType><ePressure>Pressure, kPa</ePressure></ConstraintType>"
            f"</ConstraintID><nConstraintValue>{kPa}</nConstraintValue></Constraint>"
        )
    return f"""<PureOrMixtureData>{"".join(parts)}
      <Property><nPropNumber>1</nPropNumber><Property-MethodID><ePropName>{name}</ePropName></Property-MethodID>
        <PropPhaseID><ePropPhase>{phases[0]}</ePropPhase></PropPhaseID>
        <CombinedUncertainty><nCombUncertLevOfConfid>95</nCombUncertLevOfConfid></CombinedUncertainty></Property>
      <Variable><nVarNumber>1</nVarNumber>
        <VariableID><VariableType><eTemperature>Temperature, K</eTemperature></VariableType></VariableID></Variable>
      <NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>300</nVarValue></VariableValue>
        <PropertyValue><nPropNumber>1</nPropNumber><nPropValue>{value}</nPropValue>
        <CombinedUncertainty><nCombExpandUncertValue>0.2</nCombExpandUncertValue></CombinedUncertainty></PropertyValue>
      </NumValues></PureOrMixtureData>"""


THERMOML = thermoml(
    block([1], "Vapor or sublimation pressure, kPa", 21.9, ("Liquid", "Gas")),
    block([1], "Vapor or sublimation pressure, kPa", 0.001, ("Crystal", "Gas")),
    block([1], "Mass density, kg/m3", 653, ("Liquid", "Gas")),
    block([1], "Mass density, kg/m3", 663, kPa=10000),
    block([2], "Mass density, kg/m3", 996.5, kPa=101),
    block([1, 2], "Mass density, kg/m3", 800, kPa=101),
)


@pytest.mark.parametrize(("name", "points"), [("methane.csv", 60), ("water.txt", 72), ("methanol.csv", 96)])
def test_samples_hold_the_reference_values(name, points):
    coolprop = pytest.importorskip("CoolProp.CoolProp")
    fluid = Path(name).stem
    data = read_data(SAMPLES / name, fluid)
    assert len(data) == points
    for quantity, key, quality in (
        ("vapor_pressure", "P", 0),
        ("liquid_density", "Dmolar", 0),
        ("vapor_density", "Dmolar", 1),
    ):
        expected = coolprop.PropsSI(key, "T", data[quantity].T.tolist(), "Q", quality, fluid)
        assert data[quantity].value == pytest.approx(expected, rel=5e-5)


def test_several_files_and_a_misleading_name(tmp_path):
    (tmp_path / "ethane.csv").write_bytes("t (°C);Psat (bar)\n-123,15;10,4\n".encode("cp1252"))
    with pytest.warns(LatticeosWarning, match="suggests ethane"):
        data = read_data([SAMPLES / "methane.csv", tmp_path / "ethane.csv"], "methane")
    assert (data["vapor_pressure"].T[-1], data["vapor_pressure"].value[-1]) == pytest.approx((150, 1.04e6))
    with pytest.raises(InputError, match=r"absent\.csv: cannot be read"):
        read_data(tmp_path / "absent.csv")


def test_sheets():
    assert read_data(workbook(notes=[["read me"]], data=isotherm(300)))["density"].value.tolist() == [801, 802]
    assert len(read_data(workbook(**{"300 K": isotherm(300), "320 K": isotherm(320)}))) == 4
    two = workbook(PS=isotherm(300), PMMA=isotherm(320))
    with pytest.raises(InputError, match='--sheet "PS", --sheet "PMMA"'):
        read_data(two)
    with pytest.raises(InputError, match="Did you mean 'PMMA'"):
        read_data(two, sheet="PMA")
    assert read_data(two, sheet="pmma")["density"].T.tolist() == [320, 320]
    assert read_data(two, "PS", sheet="all")["density"].T.tolist() == [300, 300]
    with pytest.raises(InputError, match="cannot be merged"):
        read_data(two, sheet="all")
    assert len(read_data(workbook(first=isotherm(300), second=isotherm(320)), sheet="all")) == 4


def test_a_cell_formatted_as_percent_is_read_as_shown():
    book = openpyxl.Workbook()
    book.active.append(["T (K)", "P (bar)", "Swelling (%)"])
    book.active.append([300, 10, 0.02])
    book.active["C2"].number_format = "0.0%"
    book.save(stream := io.BytesIO())
    assert read_data(stream.getvalue())["swelling"].value.tolist() == [1.02]


def test_thermoml():
    data = read_data(THERMOML, "n-hexane")
    assert data["vapor_pressure"].value.tolist() == [21900]
    assert data["vapor_pressure"].uncertainty.tolist() == [100]
    assert data["liquid_density"].value * data.molar_mass == pytest.approx([653])
    assert (data["density"].P.tolist(), data["density"].value * data.molar_mass) == ([1e7], pytest.approx([663]))
    assert all(word in " ".join(data.notes) for word in ("Crystal", "mixtures", "water"))
    for fluid in (None, "methane"):
        with pytest.raises(InputError, match='--fluid "hexane" or --fluid "water"'):
            read_data(THERMOML, fluid)


def hexane_as(description, *blocks):
    return thermoml(*blocks).replace(b"<sCommonName>hexane</sCommonName>", description.encode())


def test_thermoml_compounds_go_by_inchi_and_not_by_a_shared_synonym():
    density = block([1], "Mass density, kg/m3", 860, kPa=1000)
    inchi = "<sStandardInChI>InChI=1S/C3H2F4/c4-2-1-3(5,6)7/h1-2H/b2-1+</sStandardInChI>"
    name = "trans-1,3,3,3-tetrafluoropropene"
    for fluid in (None, "R1234ze(E)", name):
        data = read_data(hexane_as(f"{inchi}<sCommonName>{name}</sCommonName>", density), fluid)
        assert data["density"].value == pytest.approx([860 / 0.11404], rel=1e-4)
    names = "<sCommonName>1,2-dimethoxyethane</sCommonName><sCommonName>DME</sCommonName>"
    glyme = hexane_as(f"{names}<sFormulaMolec>C4H10O2</sFormulaMolec>", density)
    assert read_data(glyme).substance.name == "1,2-dimethoxyethane"
    with pytest.raises(InputError, match="no data for dimethyl ether"):
        read_data(glyme, "dimethyl ether")


def test_thermoml_keeps_only_measurements_of_the_fluid():
    pressure = "Vapor or sublimation pressure, kPa"
    pure = (
        "<Constraint><ConstraintID><ConstraintType><eComponentComposition>Mole fraction</eComponentComposition>"
        "</ConstraintType></ConstraintID><nConstraintValue>1</nConstraintValue></Constraint><Variable>"
    )
    data = read_data(
        thermoml(
            block([1], pressure, 21.9, ("Liquid", "Gas")).replace("<Variable>", pure),
            block([1], pressure, 20, ("Gas",)),
            block([1], pressure, 20, ("Gas", "Crystal 2")),
            block([1], pressure, 20, ("Liquid", "Gas")).replace("</ePropName>", "</ePropName><Prediction/>"),
            block([1], "Amount density, mol/m3", 7580, ("Metastable liquid", "Gas")),
            block([1], "Molar heat capacity at constant volume, J/K/mol", 150, kPa=101),
            block([1], "Boiling temperature at pressure P, K", 341.9, ("Liquid", "Gas"), kPa=101.3),
        )
    )
    assert {name: data[name].value.tolist() for name in data} == {
        "vapor_pressure": [21900, 101300],
        "liquid_density": [7580],
        "cv": [150],
    }


def test_thermoml_coverage_factor_belongs_to_its_own_assessment():
    own = "<PropUncertainty><nCoverageFactor>4</nCoverageFactor></PropUncertainty></Property>"
    content = thermoml(block([1], "Amount density, mol/m3", 7580, kPa=101).replace("</Property>", own))
    assert read_data(content)["density"].uncertainty.tolist() == [0.1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: b"1" * (limits.MAX_BYTES + 1), "20 MB"),
        (lambda: b"1,2\n" * (limits.MAX_ROWS + 1), "100,000 rows"),
        (lambda: b"1," * 600 + b"\n", "500 columns"),
        (lambda: b"<DataReport>" + b"<a>" * 100, "50 levels"),
        (lambda: b'<!DOCTYPE d [<!ENTITY a "b">]><DataReport>&a;</DataReport>', "entities"),
        (lambda: b"<html><body>1,2</body></html>", "not ThermoML"),
        (lambda: b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
        (lambda: b"", "no table"),
    ],
)
def test_limits_and_other_formats(content, cause):
    with pytest.raises(InputError, match=cause):
        read_data(content())


def test_unpacked_size_is_limited():
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(limits.MAX_UNPACKED_BYTES + 1))
    with pytest.raises(InputError, match="when unpacked"):
        read_data(stream.getvalue())


def attempt(content, fluid):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", LatticeosWarning)
        try:
            return read_data(content, fluid)
        except InputError:
            return None


FILES = [
    ((SAMPLES / "water.txt").read_bytes(), "water"),
    ((SAMPLES / "methanol.csv").read_bytes(), None),
    (THERMOML, "hexane"),
    (workbook(data=isotherm(300)), None),
]
NOISE = st.binary(max_size=4) | st.sampled_from(
    [b",", b"\n", b'"', b"\t", b"-", b"e999", b"(", b"/", b"=", b"0", b"nan"]
)


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(FILES), st.lists(st.tuples(st.integers(0, 5000), st.integers(0, 30), NOISE), min_size=1, max_size=3)
)
def test_damaged_bytes_give_an_error_or_finite_points(file, edits):
    content, fluid = file
    for position, length, noise in edits:
        position %= len(content)
        content = content[:position] + noise + content[position + length :]
    if data := attempt(content, fluid):
        assert all((np.isfinite(s.value) & (s.value > 0) & (s.T > 0)).all() for s in data.series.values())


# Damage that leaves a trace. A digit changed into another digit leaves none, and no reader can find it.
CELL_DAMAGE = [
    *(lambda cell, text=text: text for text in ("", "n/a", "#VALUE!", "-999", "0", "1.2.3", "12-Mar")),
    lambda cell: cell.replace(".", ","),
    lambda cell: cell.replace(".", " "),
    lambda cell: f"{cell}?",
    lambda cell: f'"{cell}',
    lambda cell: f" {cell}\u00a0",
    lambda cell: f"\u2212{cell}",
]
STRAY_LINES = ["", "# checked", "Page 2", "-----", "T (K)", "see note 3"]


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from([",", ";", "\t", "  "]),
    st.lists(st.tuples(st.integers(2, 21), st.integers(0, 3), st.sampled_from(CELL_DAMAGE)), max_size=2),
    st.lists(st.tuples(st.integers(0, 22), st.sampled_from(STRAY_LINES)), max_size=2),
)
def test_damaged_tables_give_an_error_or_only_right_points(delimiter, damage, strays):
    text = (SAMPLES / "methane.csv").read_text()
    rows = [line.split(",") for line in text.splitlines()]
    for row, column, spoil in damage:
        rows[row][column] = spoil(rows[row][column])
    lines = [delimiter.join(row) for row in rows]
    for position, line in strays:
        lines.insert(position, line)
    data, clean = attempt("\n".join(lines), "methane"), read_data(text, "methane")
    if not damage and not strays:
        assert data.series == clean.series
    if data:
        right = clean.rows()
        assert [row for row in data.rows() if row not in right] == []
        assert len(data) == len(clean) or set(data.notes) - set(clean.notes)


def test_only_thermoml_defines_names_of_its_own():
    data = read_data(THERMOML.replace(b"water", b"solvent 7"), "Solvent 7")
    assert (data["density"].value.tolist(), data["density"].unit) == ([996.5], "kg/m3")
    with pytest.raises(InputError, match="Did you mean 'methane'"):
        read_data(SAMPLES / "methane.csv", "metane")


def test_thermoml_states_may_be_given_by_mass_density():
    def on_isochore(name, value):
        text = block([2], name, value, kPa=1000)
        return text.replace(
            "<ePressure>Pressure, kPa</ePressure>", "<eVolumetricProp>Mass density, kg/m3</eVolumetricProp>"
        )

    blocks = on_isochore("Pressure, kPa", 7800), on_isochore("Specific heat capacity at constant volume, J/K/kg", 4100)
    data = read_data(thermoml(*blocks))
    assert [*data["density"].P, *data["density"].value] == pytest.approx([7.8e6, 55508], rel=1e-4)
    assert [*data["cv"].rho, *data["cv"].value] == pytest.approx([55508, 73.863], rel=1e-4)


def test_the_webbook_pound_mole():
    data = read_data("Temperature (F)\tDensity (l, lb-mole/ft3)\tCv (l, Btu/lb-mole*R)\n80\t3.453\t17.8\n", "water")
    assert data["liquid_density"].value == pytest.approx([3.453 * 453.59237 / 0.3048**3])
    assert data["cv"].value == pytest.approx([17.8 * 4.1868], rel=1e-5)
