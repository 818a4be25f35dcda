"""Tables as they are copied from books and journals: short rows, page breaks, tall headers and lines of states."""

import pytest
from pytest import approx

import latticeos as lo
from datasets.test_advice import offers, read, workbook
from latticeos.constants import R
from latticeos.datasets.cells import workbook_outline

PVT = "T/K|p/MPa|rho/(kg/m3)\n"
BOUNDARIES = "T/K|p/kPa|x1|T/K|p/kPa|x1\n330|42|0.1|331|44|0.47\n330|76|0.3|331|79|0.77\n"
ISOTHERMS = "p/MPa|rho (kg/m3)|p/MPa|rho (kg/m3)\nT = 298 K||T = 323 K\n10|665|10|644\n20|674|20|654.6\n"


@pytest.mark.parametrize("delimiter", ["\t", " "])
def test_rows_below_a_state_may_have_lost_their_empty_cell(delimiter):
    text = PVT + "300|5|658\n10|663\n20|672\n320|5|641\n10|647\n"
    series = lo.read_data(text.replace("|", delimiter))["density"]
    assert series.T == approx([300, 300, 300, 320, 320])
    assert series.P == approx([5e6, 10e6, 20e6, 5e6, 10e6])


@pytest.mark.parametrize(
    "rows", ["300 5 658\n310 650\n320 641\n", "300 5 658\n20 672\n10 663\n", "25 5 660\n10 672\n40 648\n"]
)
def test_short_rows_that_may_lack_another_cell_are_refused(rows):
    assert offers(PVT.replace("|", " ") + rows) == []


def test_a_short_row_is_the_first_tables_only_if_it_continues_that():
    assert read(ISOTHERMS + "40|689.3\n")["density"].T == approx([298, 298, 298, 323, 323])
    with pytest.raises(lo.InputError, match="line 5 may belong to any of the tables"):
        read(ISOTHERMS + "40|672\n")
    assert read(ISOTHERMS + "-|-|40|672\n")["density"].T == approx([298, 298, 323, 323, 323])


@pytest.mark.parametrize("between", ["Table 2. continued\n" + PVT, "412\nTable 2. (cont.)\n" + PVT, PVT])
def test_a_state_written_once_holds_across_a_page_break(between):
    data = read(f"{PVT}300|5|658\n|10|663\n|20|672\n320|5|641\n{between}|10|647\n|20|657\n")
    assert data["density"].T == approx([300] * 3 + [320] * 3)


@pytest.mark.parametrize("between", ["412\n", "412\n" + PVT, "Another sample\n" + PVT])
def test_neither_a_page_number_nor_another_table_gives_a_state(between):
    with pytest.raises(lo.InputError, match=r"that of a page|no temperature|no column of temperature"):
        read(f"{PVT}300|5|658\n|10|663\n|20|672\n320|5|641\n|8|645\n{between}|10|647\n|20|657\n")


def test_a_wide_table_may_have_a_header_of_three_levels():
    rows = [("T (K)", "Density (kg/m3)"), (None, "P (MPa)"), (None, 5, 10), (300, 658, 663), (320, 641, 647)]
    series = read(workbook(data=rows))["density"]
    assert series.P == approx([5e6, 5e6, 10e6, 10e6])
    assert series.value == approx([658, 641, 663, 647])


def test_a_unit_may_span_names_that_stand_over_symbols():
    header = "||Specific volume, m3/kg|\nTemp.|Sat. press.|Sat. liquid|Sat. vapor\nT °C|Psat kPa|vf|vg\n"
    data = read(header + "0|474|0.002|0.1\n20|836|0.0025|0.05\n")
    assert data["liquid_density"].value == approx([500, 400])
    assert data["vapor_density"].value == approx([10, 20])
    assert data["vapor_pressure"].value == approx([474e3, 836e3])


@pytest.mark.parametrize("line", ["\u03c1 = {} kg·m\u22123", "rho/(kg/m3) = {}"])
def test_a_line_may_give_the_density_of_an_isochore(line):
    blocks = f"{line.format(300)}\n310|7.86\n320|8.87\n330|9.85\n{line.format(500)}\n310|8.46\n320|10.37\n330|12.3\n"
    assert read("T/K|p/MPa\n" + blocks)["density"].value == approx([300] * 3 + [500] * 3)


def test_a_constant_of_the_substance_is_no_state():
    table = "\nT/K|p/kPa\n250|218\n270|430.4\n290|769.1\n310|1272\n"
    assert list(read("w = 0.152" + table).series) == ["vapor_pressure"]
    with pytest.warns(lo.errors.LatticeosWarning, match="line of density was not used"):
        assert list(read("rho = 0.5 g/cm3" + table).series) == ["vapor_pressure"]


def test_isochores_are_not_taken_for_vapour_pressures():
    first = "rho = 300 kg/m3\nT/K|p/MPa\n310|7.86\n320|8.87\n330|9.85\n"
    with pytest.raises(lo.InputError, match="give the density a column"):
        read(first + "rho = 500 kg/m3\nT/K|p/MPa\n310|8.46\n320|10.37\n330|12.3\n")


def test_heat_capacities_may_stand_under_lines_of_density():
    data = read("T/K|cv (J/mol/K)\nrho = 10 mol/L\n310|60\n320|48\nrho = 12 mol/L\n310|55\n320|46\n")
    assert data["cv"].rho == approx([10e3, 10e3, 12e3, 12e3])


def test_a_line_may_give_a_mass_fraction():
    data = read("T/K|Cloud point pressure (MPa)\nw = 0.05\n400|5\n420|8\nw = 0.1\n400|5.5\n420|8.5\n")
    assert data["cloud_point"].x_mass == approx([0.05, 0.05, 0.1, 0.1])


@pytest.mark.parametrize("line", ["Tav = {} K", "T ¼ {} K", "T = {} Ka"])
def test_a_state_may_be_a_mean_or_carry_a_footnote(line):
    data = read(f"p/MPa|rho (kg/m3)\n{line.format(300)}\n5|658\n{line.format(320)}\n5|641\n")
    assert data["density"].T == approx([300, 320])


@pytest.mark.parametrize("kinds", ["||Bubble point|||Dew point", "Bubble point|||Dew point||\nRun 1"])
def test_bubble_and_dew_points_are_refused_if_their_names_are_out_of_place(kinds):
    assert offers(f"{kinds}\n{BOUNDARIES}", flag="--fluid") == []


@pytest.mark.parametrize("noun", ["point", "points", "curve"])
def test_bubble_points_may_stand_beside_dew_points(noun):
    data = read(f"Bubble {noun}|||Dew {noun}||\n{BOUNDARIES}")
    bubble, dew = data["bubble_pressure"], data["dew_pressure"]
    assert [*bubble.T, *bubble.value, *bubble.x] == approx([330, 330, 42e3, 76e3, 0.1, 0.3])
    assert [*dew.T, *dew.value, *dew.y] == approx([331, 331, 44e3, 79e3, 0.47, 0.77])


@pytest.mark.parametrize("header", ["Cp/R", "Cp,m/R"])
def test_a_heat_capacity_may_be_in_units_of_the_gas_constant(header):
    assert read(f"T/K|p/MPa|{header}\n300|5|23.4\n320|5|24.5\n")["cp"].value == approx([23.4 * R, 24.5 * R])


def test_a_solubility_in_a_gas_may_be_a_solids():
    table = "\nT/K|p/MPa|y2\n308|10|0.01\n308|15|0.0145\n"
    with pytest.raises(lo.InputError, match="if the solute is a solid"):
        read("Solubility in CO2" + table)
    assert read("Solubility in CO2, dew points" + table)["dew_pressure"].y == approx([0.99, 0.9855])


def test_sheets_named_for_molar_masses_are_not_merged():
    rows = [("T (K)", "P (MPa)", "V (cm3/g)"), (450, 10, 1.01), (470, 10, 1.02)]
    assert offers(workbook(**{"110K": rows, "9K": rows}), flag="--sheet") == ["110K", "9K"]


def test_one_state_for_all_rows_does_not_flatten_tables_with_captions_below():
    text = "".join(f"p/MPa|rho (kg/m3)\n5|{rho}\n10|{rho + 5}\nTable at {T} K\n" for T, rho in ((300, 658), (305, 654)))
    assert offers(text) == ["HEADER=T:UNIT"]
    with pytest.raises(lo.InputError, match="but the file has T = 305 K"):
        read(text, columns="T=300 K")


@pytest.mark.parametrize(
    ("text", "wrong"),
    [
        ("Solubility (g/g) at 100 °C\nP (MPa)|CO2|N2\n2|0.013|0.001\n4|0.026|0.002\n", "N2="),
        ("T/K|f (MPa)|Solubility (g/g)\n400|2|0.013\n400|4|0.026\n", "P=VALUE"),
        ("T/K|p/MPa|x1|Cp,E (J/mol/K)\n298|1|0.2|4\n298|1|0.5|5\n298|1|0.8|6\n", "Cp,E"),
        (PVT + "300|5|658000\n320|5|641000\n", "check=off"),
    ],
)
def test_no_option_is_offered_that_would_give_wrong_points(text, wrong):
    assert not any(option.startswith(wrong) for option in offers(text))


def test_the_tables_of_a_large_workbook_are_counted_in_its_outline(monkeypatch):
    monkeypatch.setattr(workbook_outline, "_SMALL_SHEET", 0)
    monkeypatch.setattr(workbook_outline, "MAX_TABLES", 2)
    table = [("T (K)", "P (MPa)", "rho (kg/m3)"), (300, 5, 658), (300, 10, 663)]
    assert len(read(workbook(data=table * 4))) == 8
    monkeypatch.setattr("latticeos.datasets.layout.finding.MAX_TABLES", 3)
    monkeypatch.setattr("latticeos.datasets.sheets.SheetChooser.choose", None)  # which is not reached
    with pytest.raises(lo.InputError, match="more than 3 tables"):
        read(workbook(data=table * 4))


def test_phases_may_stand_over_their_columns_in_aligned_text():
    data = lo.read_data(
        "                    Vapor     Liquid\n"
        "  Temperature     Density    Density\n"
        "          (K)     (kg/m3)    (kg/m3)\n"
        "       250.00       4.940     558.34\n"
        "       270.00       9.424     532.82\n"
    )
    assert data["liquid_density"].value == approx([558.34, 532.82])
    assert data["vapor_density"].value == approx([4.940, 9.424])


def test_the_measured_half_of_a_wide_table_is_read():
    header = "Density (kg/m3)\n|Measured||Tait fit|\nT (K)|5 MPa|10 MPa|5 MPa|10 MPa\n"
    assert read(header + "300|658|663|659|664\n320|641|647|642|648\n")["density"].value == approx([658, 641, 663, 647])


def test_a_hundred_times_a_fraction_is_a_percentage():
    series = read("T/K|p/kPa|100 x1|100 y1\n330|42|10|47\n330|76|30|77\n")["bubble_pressure"]
    assert [*series.x, *series.y] == approx([0.1, 0.3, 0.47, 0.77])


def test_the_column_of_another_gas_is_not_read_as_the_fluids():
    text = "T (K)|P (MPa)|CO2|N2\n373|2|0.013|0.001\n373|4|0.026|0.002\n"
    assert read(text, "CO2", columns="CO2=solubility:g/g")["solubility"].value == approx([0.013, 0.026])
    with pytest.raises(lo.InputError, match="it names nitrogen"):
        read(text, "CO2", columns="N2=solubility:g/g")


def test_a_saturated_phase_is_offered_only_if_the_table_may_hold_it():
    table = "T (K)|rho (kg/m3)\n300|654\n320|635\n"
    assert offers(table) == ["P=VALUE UNIT", "rho (kg/m3)=liquid_density"]
    assert offers("Densities at 5 bar gauge\n" + table) == ["P=VALUE UNIT"]
