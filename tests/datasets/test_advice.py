"""An option that a refusal offers gives the right reading, or cannot be typed as it stands."""

import io
import re
import shlex
import zipfile

import openpyxl
import pytest

import latticeos as lo
from latticeos.errors import InputError, LatticeosWarning


def read(text, *arguments, **options):
    return lo.read_data(text.replace("|", "\t") if isinstance(text, str) else text, *arguments, **options)


def offers(text, *arguments, flag="--column", **options):
    with pytest.raises(InputError) as caught:
        read(text, *arguments, **options)
    return [shlex.split(quoted)[0] for quoted in re.findall(rf'{flag} ("[^"]+")', str(caught.value))]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "p|x1|y1|t\n0.44|0.1|0.49|330",
        "T|out_p\n100|34376\n120|191430",
        "300|1000\n310|2000",
        "T (K)|P (MPa)|Cv (kJ/kg-X)\n300|0.1|4.13",
        "T (K)|P (MPa)|Solubility\n393|5|0.026",
        "T (K)|x1|y1\n357|0.1|0.41",
        "P (MPa)|rho (kg/m3)\n5|658",
    ],
)
def test_no_unit_or_state_is_guessed(text):
    options = offers(text)
    assert options
    assert all("UNIT" in option for option in options)
    with pytest.raises(InputError):
        read(text, columns=options)


def test_a_unit_that_is_possible_but_unlikely_warns():
    with pytest.warns(LatticeosWarning, match="check the unit"):
        read("p|x1|y1|t\n0.44|0.1|0.49|330", columns=["p=Pa", "t=K"])


def test_two_densities_are_named_as_phases_and_not_chosen_between():
    text = "T (K)|P (MPa)|Density (kg/m3)|Density (kg/m3)\n400|0.24577|1.3694|937.49\n450|0.9322|4.812|890.34"
    data = read(text, columns=offers(text))
    assert {name: data[name].value[0] for name in data} == {
        "vapor_pressure": 245770,
        "liquid_density": 937.49,
        "vapor_density": 1.3694,
    }


def test_a_volume_beside_a_named_density_is_not_counted_again():
    text = "T (K)|P (kPa)|Density (kg/m3)|Volume (m3/kg)\n300|3.5368|996.51|0.0010035\n320|10.546|989.39|0.0010107\n"
    text += "340|27.188|979.5|0.0010209"
    data = read(text, columns=offers(text)[0])
    assert {name: len(data[name]) for name in data} == {"vapor_pressure": 3, "liquid_density": 3}


def test_a_column_of_phases_is_not_offered_for_skipping():
    assert offers("T (K)|P (bar)|rho (kg/m3)|Phase\n295|60|211|vapor\n295|60|751|lqd") == []


@pytest.mark.parametrize(
    "text",
    [
        "T/K|P/kPa|x1|System\n330|44|0.1|pentane+heptane\n330|709|0.1|propane+butane",
        "T/K|P/kPa|x1|fluid1|fluid2\n330|44|0.1|pentane|heptane\n330|709|0.1|pentane|octane",
        "T/K|P/kPa|x1|Gemisch\n330|44|0.1|pentane/heptane\n330|709|0.1|propane/butane",
        "Gas|T/K|P/kPa|Solubility (g/g)\nCO2|330|44|0.02\nN2|330|709|0.01",
        "Gas|Polymer|T/K|P/kPa|Solubility (g/g)\nCO2|PS|330|44|0.02\nCO2|PLA|330|709|0.01",
        "T/K|Psat/kPa|Compound\n330|44|solvent A\n330|709|solvent B",
        "T/K|Psat/kPa|Compound\n330|44|solvent A\n\nT/K|Psat/kPa|Compound\n330|709|solvent B",
        "solvent A||solvent B|\nT/K|Psat/kPa|T/K|Psat/kPa\n330|44|330|709",
        "CO2 in PS||CO2 in PMMA|\nT = 330 K\nP/kPa|S (g/g)|P/kPa|S (g/g)\n44|0.02|709|0.01",
    ],
)
def test_substances_are_chosen_between_and_never_merged(text):
    assert offers(text) == []
    pressures = [[row["P"] for row in read(text, name).rows()] for name in offers(text, flag="--fluid")]
    assert pressures == [[44e3], [709e3]]


def test_the_fluid_chooses_among_gases():
    data = read("Gas|T/K|P/kPa|Solubility (g/g)\nCO2|330|44|0.02\n|330|50|0.03\nN2|330|709|0.01", "carbon dioxide")
    assert data["solubility"].value.tolist() == [0.02, 0.03]


@pytest.mark.parametrize(
    "text",
    [
        "CO2 in PS at 35 °C\nP/MPa|S (g/g)\n1|0.02\nCO2 in PMMA at 35 °C\nP/MPa|S (g/g)\n1|0.03",
        "T/K|P/kPa|x1\npentane (1) + heptane (2)\n330|44|0.1\npropane (1) + butane (2)\n330|709|0.1",
        "PLA\nT/K|P/MPa|V (cm3/g)\n450|10|0.9\nPCL\nT/K|P/MPa|V (cm3/g)\n450|10|1.0",
    ],
)
def test_titles_for_two_systems_are_refused(text):
    with pytest.raises(InputError, match="file of its own"):
        read(text)


def test_sheets_of_two_polymers():
    header = ["T (K)", "P (MPa)", "V (cm3/g)"]
    book = workbook(PLA_melt=[header, [450, 10, 0.8]], PCL_melt=[header, [450, 10, 1.0]])
    assert offers(book, flag="--sheet") == ["PLA_melt", "PCL_melt"]
    data = read(book, "PLA", sheet="all")
    assert (data["density"].value.tolist(), data.substance.is_polymer) == ([1250], True)


def test_a_point_on_two_sheets_counts_once():
    rows = [["T (K)", "P (MPa)", "V (cm3/g)"], [450, 10, 0.8], [350, 10, 0.78]]
    assert len(read(workbook(everything=rows, melt=rows[:2]), sheet=["everything", "melt"])) == 2


def test_a_sheet_of_other_data_does_not_stop_the_basic_one():
    book = workbook(
        rho=[["T (K)", "P (MPa)", "rho (kg/m3)"], [300, 5, 658]],
        sound=[["T (K)", "P (MPa)", "w (m/s)"], [300, 5, 1100]],
    )
    assert list(read(book)) == ["density"]
    assert list(read(book, sheet="sound")) == ["speed_of_sound"]


def test_a_name_that_the_catalogue_lacks():
    text = "T/K|Psat/kPa\n300|22\n320|48"
    with pytest.raises(InputError, match="--molar-mass"):
        read(text, "solvent A")
    assert read(text, "solvent A", molar_mass="0.086 kDa").molar_mass == pytest.approx(0.086)
    assert lo.Dataset.from_arrays("PLA", T=450.0, P=1e7, mass_density=[1100.0]).substance.is_polymer


def test_formulas_without_values_are_named():
    rows = [["T (K)", "P (MPa)", "Density (kg/m3)"], [300, 0.1, "=996.56*1"], [300, 10, "=1000.96*1"]]
    with pytest.raises(InputError, match="C2:C3 are formulas without saved values"):
        read(workbook(data=rows))
    spare = [["T (°C)", "T (K)", "Psat (kPa)"], [26.85, "=A2+273.15", 3.5]]
    assert read(workbook(data=spare))["vapor_pressure"].T.tolist() == [300]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (b'<row r="2000000000"><c r="A2000000000"><v>1</v></c></row>', "100,000 rows"),
        (b'<row r="100001"><c r="A100001"><v>1</v></c></row>', "100,000 rows"),
        (b'<row r="4"><c r="SG4"><v>1</v></c></row>', "500 columns"),
        (b'<row r="4">' + b"<c/>" * 100_000 + b"</row>", "500 columns"),
        ((b"<row>" + b"<c/>" * 400 + b"</row>") * 5001, "2,000,000 cells"),
    ],
    ids=range(5),
)
def test_a_workbook_beyond_the_limits_is_refused_before_it_is_parsed(rows, cause, monkeypatch):
    plain = workbook(data=[["T (K)", "Psat (kPa)"], [300, 3.5]])
    with zipfile.ZipFile(io.BytesIO(plain)) as old, zipfile.ZipFile(stream := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</row></sheetData>", b"</row>" + rows + b"</sheetData>"))
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(InputError, match=cause):
        read(stream.getvalue())
