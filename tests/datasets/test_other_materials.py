"""The values of another material do not pass for those of the fluid."""

import pytest
from pytest import approx

import latticeos as lo

TWO_MELTS = "{0},T (K),P (MPa),v (cm3/g)\n{1},430,10,1.00\n{1},450,10,1.01\n{2},430,10,0.90\n{2},450,10,0.91\n"
UPTAKE = "T (K),P (MPa),{}\n400,2,1.0\n400,4,2.0\n"


@pytest.mark.parametrize(
    "labels", [("Mw (g/mol)", 910, 110000), ("Resin", "A1", "B2"), ("Sample", "S1", "S2"), ("Glass fibre (%)", 0, 30)]
)
def test_rows_of_two_materials_are_not_merged(labels):
    with pytest.raises(lo.InputError, match="different materials"):
        lo.read_data(TWO_MELTS.format(*labels), "PS")


def test_repeated_measurements_of_one_material_are_read():
    assert len(lo.read_data(TWO_MELTS.format("Source", "A1", "B2"), "PS")) == 4
    assert len(lo.read_data(TWO_MELTS.format("Sample", "S1", "S2").replace("0.9", "1.0"), "PS")) == 4


def test_sorption_in_two_chain_lengths_is_not_merged():
    with pytest.raises(lo.InputError, match="different materials"):
        lo.read_data("Mn,T (K),P (MPa),Solubility (g/g)\n1500,400,2,0.02\n35000,410,3,0.03\n", "CO2")


def test_a_header_that_names_another_substance_is_refused():
    with pytest.raises(lo.InputError, match="names water, not n-hexane"):
        lo.read_data("T (K),P (MPa),Water density (kg/m3)\n300,10,1001\n320,10,994\n", "hexane")


def test_the_column_of_the_fluid_is_chosen():
    data = lo.read_data("T (K),P (MPa),N2 solubility (g/g),CO2 solubility (g/g)\n400,2,0.001,0.01\n", "CO2")
    assert data["solubility"].value == approx([0.01])
    data = lo.read_data("T (K),P (MPa),v PMMA (cm3/g),v PS (cm3/g)\n430,10,0.88,1.0\n", "PS")
    assert data["density"].value == approx([1000.0])


def test_choosing_a_polymer_keeps_the_gas():
    text = "Polymer,T (K),P (MPa),Solubility (mol/kg)\nPS,450,2,0.2\nPMMA,450,2,0.4\n"
    with pytest.raises(lo.InputError, match=r'--fluid "carbon dioxide \+ polystyrene"'):
        lo.read_data(text, "CO2")
    assert lo.read_data(text, "carbon dioxide + polystyrene")["solubility"].value == approx([0.2 * 0.04401], rel=1e-4)


@pytest.mark.parametrize("header", ["Mass uptake (%)", "Weight gain (wt%)", "CO2 content (wt%)"])
def test_a_percentage_of_gas_is_offered_on_both_bases(header):
    text = UPTAKE.format(header)
    with pytest.raises(lo.InputError, match=r'3=solubility:g/100g" if it is per mass of polymer.*3=solubility:wt%'):
        lo.read_data(text, "CO2")
    assert lo.read_data(text, "CO2", columns="3=solubility:g/100g")["solubility"].value == approx([0.01, 0.02])
    assert lo.read_data(text, "CO2", columns="3=solubility:wt%")["solubility"].value == approx([1 / 99, 2 / 98])


@pytest.mark.parametrize(
    "text",
    [
        "VA (wt%),T (K),P (MPa),Solubility (g/g)\n18,400,2,0.02\n18,400,4,0.04\n40,400,2,0.03\n40,400,4,0.06\n",
        "Oil,T (K),P (MPa),Speed of sound (m/s)\nA,300,2,1200\nA,300,9,1230\nB,300,2,1400\nB,300,9,1420\n",
        "IL,T (K),P (MPa),x1\n[bmim][PF6],300,1,0.15\n[emim][Tf2N],300,1.1,0.25\n",
    ],
)
def test_no_quantity_is_merged_across_materials(text):
    with pytest.raises(lo.InputError, match="different materials"):
        lo.read_data(text)


def test_samples_of_a_mixture_differ_by_their_composition():
    rows = "a,0.1,300,1,800\na,0.1,320,1,790\nb,0.5,300,1,900\nb,0.5,320,1,890\n"
    assert len(lo.read_data("Sample,w1,T (K),P (MPa),rho (kg/m3)\n" + rows)) == 4


def test_skipping_the_column_reads_all_rows():
    assert len(lo.read_data(TWO_MELTS.format("Sample", "S1", "S2"), "PS", columns="Sample=skip")) == 4
