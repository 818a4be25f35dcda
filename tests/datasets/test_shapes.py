"""The shapes in which one table is written. Each must give the points of the plain table, or be refused."""

import io

import openpyxl
import pytest

from latticeos.datasets import read_data
from latticeos.errors import InputError, LatticeosWarning

# T in K, P in MPa, density in kg/m3
POINTS = [(300, 5, 658.5), (300, 10, 663.5), (320, 5, 640.8), (320, 10, 646.7)]
SHAPES = {
    "stacked header": "Temperature|Pressure|Mass\n||Density\n(K)|(MPa)|(kg/m³)\n\n"
    "300|5|658.5\n300|10|663.5\n320|5|640.8\n320|10|646.7",
    "measured beside calculated": "T (K)|P (MPa)|Density (kg/m3)|\n||calc.|exp.\n"
    "300|5|650|658.5\n300|10|660|663.5\n320|5|640|640.8\n320|10|640|646.7",
    "wide": "Density (kg/m3)\nT (K)|5 MPa|10 MPa\n300|658.5|663.5\n320|640.8|646.7",
    "wide by temperature": "Table 2. Densities of the liquid in kg/m3\nP (MPa)|T = 300 K|T = 320 K\n"
    "5|658.5|640.8\n10|663.5|646.7",
    "wide with a symbol in the title": "Experimental density \u03c1/(kg·m-3) at temperature T\np/MPa|300 K|320 K\n"
    "5|658.5|640.8\n10|663.5|646.7",
    "wide numbers": "Density (kg/m3) against pressure (bar)\nT (K)|50|100\n300|658.5|663.5\n320|640.8|646.7",
    "wide with a corner": "Density / kg/m3\nT/K \\ p/MPa|5|10\n300|658.5|663.5\n320|640.8|646.7",
    "wide under a merged axis": "Density (kg/m3)\nT (K)|P (MPa)|\n|5|10\n300|658.5|663.5\n320|640.8|646.7",
    "wide under an axis above": "Density (kg/m3)\n|P (MPa)|\nT (K)|5|10\n300|658.5|663.5\n320|640.8|646.7",
    "wide under a merged name": "T (K)|Density (kg/m3)|\n|5 MPa|10 MPa\n300|658.5|663.5\n320|640.8|646.7",
    "wide under a name above": "|Density (kg/m3)|\nT (K)|5 MPa|10 MPa\n300|658.5|663.5\n320|640.8|646.7",
    "wide with a row of units": "T|5 MPa|10 MPa\nK|rho (kg/m3)|rho (kg/m3)\n300|658.5|663.5\n320|640.8|646.7",
    "wide with units under the states": "Density\nT|5 MPa|10 MPa\nK|kg/m3|kg/m3\n300|658.5|663.5\n320|640.8|646.7",
    "wide with states on both sides": "Density (kg/m3)\n|5 MPa|10 MPa\n300 K|658.5|663.5\n320 K|640.8|646.7",
    "scaled unit": "T (K)|P (1000 kPa)|rho (kg/m3)\n300|5|658.5\n300|10|663.5\n320|5|640.8\n320|10|646.7",
    "pivot table": "Density (kg/m3)\nP (MPa)|5|10\nT (K)||\n300|658.5|663.5\n320|640.8|646.7",
    "wide with full headers": "T (K)|rho at 5 MPa (kg/m3)|rho at 10 MPa (kg/m3)\n300|658.5|663.5\n320|640.8|646.7",
    "wide with states in brackets": "P (MPa)|rho (kg/m3) (300 K)|rho (kg/m3) (320 K)\n5|658.5|640.8\n10|663.5|646.7",
    "wide from a program": "T_K|rho_5MPa_kg_m3|rho_10MPa_kg_m3\n300|658.5|663.5\n320|640.8|646.7",
    "wide in groups": "|5 MPa||10 MPa|\nT (K)|rho (kg/m3)|u (%)|rho (kg/m3)|u (%)\n"
    "300|658.5|0.1|663.5|0.1\n320|640.8|0.1|646.7|0.1",
    "wide twice": "Density (kg/m3)\nT (K)|5 MPa|10 MPa\n300|658.5|663.5\n\nT (K)|10 MPa|5 MPa\n320|646.7|640.8",
    "side by side": "P = 5 MPa|||P = 10 MPa|\nT (K)|rho (kg/m3)||T (K)|rho (kg/m3)\n"
    "300|658.5||300|663.5\n320|640.8||320|646.7",
    "side by side under titles": "Run 1 at 300 K||Run 2 at 320 K|\nP (MPa)|rho (kg/m3)|P (MPa)|rho (kg/m3)\n"
    "5|658.5|5|640.8\n10|663.5|10|646.7",
    "side by side in other units": "T (K)|P (MPa)|rho (kg/m3)|T (°C)|P (bar)|rho (g/cm3)\n"
    "300|5|658.5|46.85|50|0.6408\n300|10|663.5|46.85|100|0.6467",
    "folded": "T/K|p/MPa|rho (kg/m3)|T/K|p/MPa|rho (kg/m3)\n300|5|658.5|320|10|646.7\n300|10|663.5|||\n320|5|640.8|||",
    "folded with one T": "T/K|p/MPa|rho (kg/m3)|p/MPa|rho (kg/m3)\n300|5|658.5|10|663.5\n320|5|640.8|10|646.7",
    "folded under lines": "p/MPa|rho (kg/m3)|p/MPa|rho (kg/m3)\nT = 300 K|||\n5|658.5|10|663.5\n"
    "|T = 320 K||\n5|640.8|10|646.7",
    "folded with a line in one half": "p/MPa|rho (kg/m3)|p/MPa|rho (kg/m3)\nT/K = 300||T/K = 320|\n5|658.5|5|640.8\n"
    "T/K = 320||T/K = 300|\n10|646.7|10|663.5",
    "folded with a line beside data": "p/MPa|rho (kg/m3)|p/MPa|rho (kg/m3)\nT = 300 K||T = 320 K|\n5|658.5|5|640.8\n"
    "10|663.5|T = 320 K|\n||10|646.7",
    "states in titles": "Density of the liquid at 300 K\nP (MPa)|rho (kg/m3)\n5|658.5\n10|663.5\n\n"
    "Isotherm (T = 46.85 °C) of the same sample\nP (MPa)|rho (kg/m3)\n5|640.8\n10|646.7",
    "bare states": "P (MPa)|rho (kg/m3)\n300 K|\n5|658.5\n10|663.5\n320 K|\n5|640.8\n10|646.7",
    "states in cells": "Temperature|300|K\nP (MPa)|rho (kg/m3)\n5|658.5\n10|663.5\n"
    "Temperature (K)|320\nP (MPa)|rho (kg/m3)\n5|640.8\n10|646.7",
    "written once": "T/K|p/MPa|rho (kg/m3)\n300|5|658.5\n|10|663.5\n320|5|640.8\n|10|646.7",
    "written once on the right": "T/K|p/MPa|rho (kg/m3)\n300|5|658.5\n320||640.8\n300|10|663.5\n320||646.7",
    "written once and folded": "T/K|p/MPa|rho (kg/m3)|T/K|p/MPa|rho (kg/m3)\n300|5|658.5|320|5|640.8\n"
    "|10|663.5||10|646.7",
}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.split("\n"):
            sheet.append([float(cell) if cell.replace(".", "").isdigit() else cell or None for cell in line.split("|")])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def padded(text):
    """As a spreadsheet saves it, with every line of one length."""
    lines = text.split("\n")
    width = max(line.count("|") for line in lines)
    return "\r\n".join(line + "|" * (width - line.count("|")) for line in lines)


SAVERS = {
    "commas": lambda text: text.replace("|", ","),
    "Unicode text": lambda text: padded(text).replace("|", "\t").encode("utf-16"),
    "decimal commas": lambda text: (
        padded(text).replace("|", ";").replace(".", ",").replace(", ", ". ").replace("p,", "p.").replace("c,", "c.")
    ),
    "workbook": lambda text: workbook(data="\n" + "\n".join(f"|{line}" for line in text.split("\n"))),
}


def points(data):
    series = data["density"]
    rows = zip(series.T, series.P / 1e6, series.value, strict=True)
    return sorted(tuple(round(float(number), 6) for number in row) for row in rows)


def read(text, *arguments, **options):
    return read_data(text.replace("|", "\t"), *arguments, **options)


@pytest.mark.parametrize("saver", SAVERS)
@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_points(shape, saver):
    data = read_data(SAVERS[saver](SHAPES[shape]))
    assert list(data) == ["density"]
    assert points(data) == POINTS


@pytest.mark.parametrize(
    "text",
    [
        "T/K   p/MPa   rho/(kg/m3)\n300   5   658.5\n      10   663.5\n320   5   640.8\n      10   646.7",
        "Density (kg/m3)\nT (K) 5 MPa 10 MPa\n300 658.5 663.5\n320 640.8 646.7",
        "p/MPa rho/(kg/m3) p/MPa rho/(kg/m3)\nT = 300 K T = 320 K\n5 658.5 5 640.8\n10 663.5 10 646.7",
        'T/K,p/MPa,rho (kg/m3)\n300,5,658.5\n〃,10,663.5\n320,5,640.8\n"""",10,646.7',
    ],
)
def test_text_from_a_page(text):
    assert points(read_data(text)) == POINTS


@pytest.mark.parametrize(
    "names",
    [("300K", "320K"), ("T=26.85 °C", "T=46,85 °C"), ("run_26.85C (3)", "run_46.85C (4)"), ("A-300 K", "A-320 K")],
)
def test_states_in_the_names_of_sheets(names):
    tables = ("P (MPa)|rho (kg/m3)\n5|658.5\n10|663.5", "P (MPa)|rho (kg/m3)\n5|640.8\n10|646.7")
    assert points(read_data(workbook(**dict(zip(names, tables, strict=True))))) == POINTS


@pytest.mark.parametrize(
    "title",
    [
        "Densities from 300 K to 320 K",
        "Densities at 300 and 320 K",
        "Densities at 300 K and 320 K",
        "Densities at (300 to 320) K",
        "Densities at 300-320 K",
        "Measured above 300 K",
        "Tc = 507.8 K",
        "The standard uncertainty is u(T) = 0.02 K",
        "Annealed at 120 °C",
        "Dry density 1.05 g/cm3 at 25 °C",
        "PS with Mw 100K",
        "Fig 2C",
    ],
)
def test_a_title_that_gives_no_state(title):
    with pytest.raises(InputError, match="no column of temperature"):
        read(f"{title}\nP (MPa)|rho (kg/m3)\n5|658.5\n10|663.5")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("T (K)|5 MPa|10 MPa\n300|658.5|663.5", "values=QUANTITY:UNIT"),
        ("Density (kg/m3)\nT (K)|5|10\n300|658.5|663.5", "headers=P:UNIT"),
        ("Excess volume (cm3/mol)\nT (K)|5 MPa|10 MPa\n300|0.5|0.6", "differences or ratios"),
        ("P (MPa)|rho (kg/m3)\nT = 300 K\n5|658.5\nSecond sample\n10|663.5", "no line such as"),
        ("p/MPa|rho (kg/m3)|p/MPa|rho (kg/m3)\nT = 300 K||5|640.8\n10|663.5|10|646.7", "temperature"),
        ("T (K)|Psat (MPa)|Density (kg/m3)|\n||Fluessigkeit|Dampf\n400|0.24|937|1.37", "coexisting phases"),
        ("T (K)|P (kPa)|Additive (wt%)|rho (kg/m3)\n330|101|10|950\n330|101|20|930", "mixture's composition"),
        ("P = 101,325 kPa\nT (K)|rho (kg/m3)\n300|658.5\n320|640.8", "thousands separator"),
    ],
)
def test_a_shape_that_lacks_something_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_options_say_what_a_wide_table_does_not():
    text = "T (K)|50|100\n300|658.5|663.5\n320|640.8|646.7"
    assert points(read(text, columns=["headers=P:bar", "values=density:kg/m3"])) == POINTS
    with pytest.raises(InputError, match="the file gives its own"):
        read(SHAPES["wide"], columns="P=1 atm")


@pytest.mark.parametrize("columns", [["X=P:MPa", "Y=density:kg/m3"], ["1=P:MPa", "2=density:kg/m3"]])
def test_a_digitised_figure(columns):
    text = "300 K||320 K|\nX|Y|X|Y\n5|658.5|5|640.8\n10|663.5|10|646.7"
    with pytest.raises(InputError, match="axes of a digitised figure"):
        read(text)
    assert points(read(text, columns=columns)) == POINTS


def test_a_value_beside_a_wide_table_counts_once():
    data = read("T (K)|Psat (kPa)|rho 5 MPa (kg/m3)|rho 10 MPa (kg/m3)\n300|21.8|658.5|663.5\n320|48.2|640.8|646.7")
    assert points(data) == POINTS
    assert data["vapor_pressure"].value.tolist() == [21800, 48200]


def test_a_wide_table_does_not_take_the_title_of_the_one_before():
    with pytest.warns(LatticeosWarning, match="no title says"):
        data = read(SHAPES["wide"] + "\n\nUncertainty\nT (K)|5 MPa|10 MPa\n300|658|663")
    assert points(data) == POINTS


@pytest.mark.parametrize(
    "header",
    [
        "Temperature|Pressure|Liquid|Vapor\n(K)|(MPa)|Density|Density\n||(kg/m³)|(kg/m³)",
        "T|P|Density (kg/m3)|\nK|MPa|liquid|vapor",
        "T (K)|P (MPa)|Liquid|Vapor\n||Density (kg/m3)|",
        "T (K)|Psat (MPa)|Liquid|Vapour\n||kg/m3|kg/m3",
        "T (K)|Psat (MPa)|Density (kg/m3)|\nA remark\n||bubble|dew",
    ],
)
def test_no_phase_is_lost_under_a_header_of_several_lines(header):
    data = read(f"{header}\n400|0.24577|937.49|1.3694")
    assert [data[name].value[0] for name in data] == [245770, 937.49, 1.3694]


def test_different_tables_side_by_side():
    data = read("T/K|Psat/kPa|T/K|rho_l (kg/m3)\n300|1|305|800\n310|2|315|790")
    assert (data["vapor_pressure"].T.tolist(), data["liquid_density"].T.tolist()) == ([300, 310], [305, 315])


def test_a_missing_value_is_not_one_written_once():
    gap = read("T/K|p/MPa|rho (kg/m3)\n300|5|658.5\n310|5|650\n|5|640.8\n330|5|631")
    assert gap["density"].T.tolist() == [300, 310, 330]
    compiled = read("T [K]|P [kPa]|Density [kg/m3]\n280|101.3|671.1\n300|101.3|653.1\n320||634.5\n340||615.2")
    assert compiled["density"].T.tolist() == [280, 300]
    assert "lines 4, 5: no pressure" in " ".join(compiled.notes)


@pytest.mark.parametrize(
    "header",
    [
        "||Liquid|Vapor|Liquid|Vapor\nTemperature|Pressure|Density|Density|Cv|Cv\n"
        "(K)|(MPa)|(kg/m³)|(kg/m³)|(kJ/kg-K)|(kJ/kg-K)\n",
        "||Liquid Phase|Vapor Phase|Liquid Phase|Vapor Phase\n"
        "T (K)|P (MPa)|rho (kg/m3)|rho (kg/m3)|Cv (J/g-K)|Cv (J/g-K)",
        "T (K)|Psat (MPa)|Density (kg/m3)||Cv (kJ/kg K)|\n||liquid|vapor|liquid|vapor",
        "T|P|Density||Cv|\n||Sat. liquid|Sat. vapour|Sat. liquid|Sat. vapour\nK|MPa|kg/m3||kJ/(kg K)|",
        "||Density (kg/m3)||Cv (kJ/kg K)|\nT (K)|P (MPa)|L|V|L|V",
    ],
)
def test_phases_in_a_line_of_their_own(header):
    data = read(f"{header}\n400|0.24577|937.49|1.3694|3.63|1.64\n450|0.9322|890.34|4.812|3.41|1.91", molar_mass=0.018)
    assert data["vapor_pressure"].value.tolist() == [245770, 932200]
    assert data["liquid_density"].value * 0.018 == pytest.approx([937.49, 890.34])
    assert data["vapor_density"].value * 0.018 == pytest.approx([1.3694, 4.812])
    assert data["cv"].value / 18 == pytest.approx([3.63, 3.41, 1.64, 1.91])
    assert data["cv"].phase.tolist() == ["liquid", "liquid", "vapor", "vapor"]


def test_a_phase_that_spans_its_properties():
    header = "||Liquid||Vapor|\nT (K)|P (MPa)|rho (kg/m3)|Cv (J/mol/K)|rho (kg/m3)|Cv (J/mol/K)"
    data = read(f"{header}\n400|0.24577|937.49|65|1.3694|29")
    assert (data["cv"].value.tolist(), data["cv"].phase.tolist()) == ([65, 29], ["liquid", "vapor"])


@pytest.mark.parametrize(
    ("header", "saturated", "single"),
    [
        ("Quality (l+v)|Density (l, kg/m3)|Density (v, kg/m3)", "0.296|679.24|268.58", "undefined|467.6|467.6"),
        (
            "Density (kg/m3)|Liquid Density (kg/m3)|Vapor Density (kg/m3)|Quality (kg/kg)",
            "467.6|679.24|268.58|0.296",
            "467.6|||Supercritical",
        ),
    ],
)
def test_an_isochore_that_leaves_the_dome(header, saturated, single):
    data = read(f"T (K)|P (MPa)|{header}\n300|6.7131|{saturated}\n308|8.0405|{single}")
    assert {name: data[name].value.tolist() for name in data} == {
        "vapor_pressure": [6713100],
        "liquid_density": [679.24],
        "vapor_density": [268.58],
        "density": [467.6],
    }
    assert data["density"].P.tolist() == [8040500]


def test_a_header_outranks_the_shape_of_a_short_curve():
    rows = "100|2.5272e-08|16.286|3.0395e-08\n160|0.00085022|14.906|0.00063974\n220|0.060574|13.458|0.033994\n"
    data = read(f"T (K)|P (MPa)|Density (l, mol/l)|Density (v, mol/l)\n{rows}340|2.4311|9.3382|1.3353", "propane")
    assert {name: len(data[name]) for name in data} == {"vapor_pressure": 4, "liquid_density": 4, "vapor_density": 4}


DDB = """Components
No.|Formula|Molar Mass|CAS Registry Number|Name
1|C7H16|100.204|142-82-5|Heptane
2|C5H12|72.150|109-66-0|Pentane

Constant Value
Temperature|330.00|K

Data Table
P [kPa]|x1 [mol/mol]|y1 [mol/mol]
44.127|0.9|0.515
79.557|0.7|0.231

List of References
Number|Source
1|A journal, 12, 345-350 (1990)
"""


def test_a_page_of_the_dortmund_data_bank():
    data = read(DDB, "pentane + heptane")
    series = data["bubble_pressure"]
    assert (series.T.tolist(), series.P.tolist()) == ([330, 330], [44127, 79557])
    assert [*series.x, *series.y] == pytest.approx([0.1, 0.3, 0.485, 0.769])
    pure = "Component\nFormula|Molar Mass|CAS Registry Number|Name\nC6H14|86.177|110-54-3|Hexane\n\nData Table\n"
    pure += "T [K]|P [kPa]|State|Reference\n300|21.9|Vapor-Liquid|1\n320|48.3|Vapor-Liquid|1\n340|95.6|Vapor-Liquid|2"
    assert read(pure, "hexane")["vapor_pressure"].value.tolist() == [21900, 48300, 95600]
    with pytest.raises(InputError, match="names n-hexane"):
        read(pure, "heptane")


@pytest.mark.parametrize(
    ("header", "cell", "quantity", "expected"),
    [
        ("Cv (kJ/kg-K)", 4, "cv", 4000 * 0.018),
        ("Cv (Btu/lb-°F)", 1, "cv", 4186.8 * 0.018),
        ("Cv (Btu/lbm-°R)", 1, "cv", 4184 * 0.018),  # REFPROP's thermochemical Btu
        ("Cv (Btu/lbm°R)", 1, "cv", 4184 * 0.018),
        ("Cv (J/mol-K)", 70, "cv", 70),
        ("Density (lbm/ft³)", 62, "density", 62 * 0.45359237 / 0.3048**3 / 0.018),
        ("Density (lb/gal)", 8, "density", 8 * 0.45359237 / 3.785411784e-3 / 0.018),
        ("Volume (cu ft/lb)", 0.016, "density", 0.45359237 / 0.016 / 0.3048**3 / 0.018),
        ("Sound Speed (ft/s)", 5000, "speed_of_sound", 1524),
    ],
)
def test_hyphenated_and_us_units(header, cell, quantity, expected):
    series = read(f"T (°F)|P (psia)|{header}\n80.33|100|{cell}", molar_mass="18 Da")[quantity]
    assert (series.T[0], series.P[0], series.value[0]) == pytest.approx((300, 689475.7, expected), rel=1e-6)


def test_an_unknown_unit_stops_only_what_needs_it():
    with pytest.warns(LatticeosWarning, match="furlongs"):
        assert list(read("T (K)|P (MPa)|rho (kg/m3)|Cv (furlongs)\n300|5|658.5|3")) == ["density"]
    assert list(read("T (K)|P (MPa)|rho (kg/m3)|Cp (furlongs)\n300|5|658.5|3")) == ["density"]
    with pytest.raises(InputError, match="furlongs"):
        read("T (K)|P (MPa)|rho (furlongs)\n300|5|658.5")
