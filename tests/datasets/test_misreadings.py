"""Headers that look like others are read rightly, or refused."""

import attrs
import pytest
from pytest import approx

import latticeos as lo
from plugin_api.authoring import plugin


@pytest.mark.parametrize("header", ["-B (cm3/mol)", "\u2212B (cm3/mol)", "-B/(cm3/mol)", "\u2013B (cm3/mol)"])
def test_a_minus_in_a_header_changes_the_sign(header):
    series = lo.read_data(f"T (K),{header},u(B)\n300,382,5\n350,275,5\n", "propane")["second_virial"]
    assert series.value == approx([-382e-6, -275e-6])
    assert series.uncertainty == approx(5e-6)


def test_a_fraction_beside_a_mass_fraction_must_state_its_basis():
    text = "T (K),P (MPa),w1,{}\n250,0.83,0.02,0.47\n250,1.35,0.035,0.61\n"
    with pytest.raises(lo.InputError, match=r'states no basis\. Say --column "y1=mole fraction" or'):
        lo.read_data(text.format("y1"))
    assert lo.read_data(text.format("y1"), columns="y1=mass fraction")["bubble_pressure"].y_mass == approx([0.47, 0.61])
    data = lo.read_data(text.format("y1"), columns="y1=mole fraction")
    assert data["bubble_pressure"].y == approx([0.47, 0.61])
    assert "x is a mass fraction of the first component, and y a mole fraction" in data.notes


@pytest.mark.parametrize(
    "states", ["298,0.1,0.2 298,0.1,0.5 298,0.1,0.8", "298,1,0.2 298,5,0.2 298,9,0.2", "280,1,0.2 300,1,0.2 320,1,0.2"]
)
def test_the_states_of_an_unknown_property_are_no_bubble_points(states):
    rows = "".join(f"{state},{value}\n" for value, state in enumerate(states.split(), start=4))
    with pytest.raises(lo.InputError, match=r"trace no phase boundary.*CpE"):
        lo.read_data("T (K),P (MPa),x1,CpE (J/mol K)\n" + rows)


def test_repeated_bubble_points_beside_an_unknown_column_are_read():
    assert len(lo.read_data("T (K),P (MPa),x1,run\n298,1.01,0.2,1\n298,1.02,0.2,2\n298,1.03,0.2,3\n")) == 3


def test_x_and_y_may_name_the_two_components():
    data = lo.read_data("T (K),P (MPa),x_propane,y_methane\n250,0.83,0.95,0.71\n250,1.35,0.91,0.81\n")
    assert data["bubble_pressure"].y == approx([0.29, 0.19])
    assert "the first component is propane" in data.notes


@pytest.mark.parametrize(("unit", "field"), [("wt%", "x_mass"), ("mol %", "x")])
def test_a_substance_with_the_unit_of_a_fraction_is_a_composition(unit, field):
    data = lo.read_data(f"T (K),P (MPa),propane ({unit}),rho (kg/m3)\n250,10,80,480\n260,10,80,465\n")
    assert getattr(data["density"], field) == approx(0.8)
    assert "the first component is propane" in data.notes


def test_a_difference_of_two_quantities_is_neither():
    with pytest.raises(lo.InputError, match=r"no column is a quantity.*Cp-Cv.*another property"):
        lo.read_data("T (K),P (MPa),Cp-Cv (J/mol K)\n250,5,33\n275,5,36\n300,5,41\n", "propane")


def test_an_unknown_word_makes_another_property_of_a_plugins():
    members = {"name": "viscosity", "unit": "Pa*s", "of_fluid": lambda self, fluid, T, P: T}
    registry = lo.Registry()
    registry.register(plugin(latticeos_properties=[attrs.frozen(type("Viscosity", (lo.Property,), members))]))
    text = "T (K),P (MPa),{} viscosity (uPa s)\n250,5,170\n275,5,130\n300,5,100\n"
    assert list(lo.read_data(text.format("propane"), registry=registry)) == ["viscosity"]
    with pytest.raises(lo.InputError, match="bulk viscosity"):
        lo.read_data(text.format("bulk"), registry=registry)


def test_densities_along_isotherms_are_states():
    data = lo.read_data("T (K),rho (mol/L),Z\n400,0.5,0.9\n400,1,0.81\n450,0.5,0.92\n450,1,0.86\n", "propane")
    assert (list(data), list(data["Z"].rho)) == (["Z"], approx([500, 1000, 500, 1000]))


def test_scattered_densities_are_states_with_a_warning():
    with pytest.warns(lo.LatticeosWarning, match="only fix the states"):
        data = lo.read_data("T (K),rho (mol/L),cp (J/mol/K)\n300,7.6,195\n310,7.5,199\n", "hexane")
    assert (list(data), list(data["cp"].rho)) == (["cp"], approx([7600, 7500]))


def with_viscosity(of_fluid):
    members = {"name": "viscosity", "unit": "Pa*s", "header_words": ("eta",), "of_fluid": of_fluid}
    registry = lo.Registry()
    registry.register(plugin(latticeos_properties=[attrs.frozen(type("Viscosity", (lo.Property,), members))]))
    return registry


@pytest.mark.parametrize("of_fluid", [lambda self, fluid, T, P, phase="stable": T, lambda self, fluid, T, rho: T])
@pytest.mark.parametrize(
    ("text", "condition"),
    [
        ("T (K),P (MPa),rho (mol/L),eta (mPa s)\n300,5,7.6,0.3\n300,9,7.7,0.32", ("P", "rho")),
        ("T (K),rho (mol/L),eta (mPa s)\n300,7.6,0.3\n300,7.7,0.32", ("rho",)),
        ("T (K),eta_liq (mPa s)\n300,0.3\n295,0.32", ("phase",)),
        ("Saturated liquid\nT (K),eta (mPa s)\n300,0.3\n295,0.32", ("phase",)),
    ],
)
def test_a_plugins_property_is_read_at_any_full_state(of_fluid, text, condition):
    series = lo.read_data(text, "hexane", registry=with_viscosity(of_fluid))["viscosity"]
    assert series.value == approx([3e-4, 3.2e-4])
    assert any(series.states(name).all() for name in condition)


def test_a_negative_value_keeps_the_uncertainty_of_its_last_digits():
    series = lo.read_data("T (K),B (cm3/mol)\n300,-42.3(2)\n350,\u221227(1)\n", "methane")["second_virial"]
    assert (list(series.value), list(series.uncertainty)) == (approx([-42.3e-6, -27e-6]), approx([0.2e-6, 1e-6]))


@pytest.mark.parametrize("between", ["# calculated values", "# Model", "Predicted\nT (K),Psat (kPa)"])
def test_calculated_rows_do_not_join_measured_ones(between):
    with pytest.raises(lo.InputError, match=r"line 3 .* starts calculated values"):
        lo.read_data(f"T (K),Psat (kPa)\n300,3.5\n{between}\n310,6.2\n")


def test_a_remark_or_a_first_title_may_speak_of_calculation():
    assert len(lo.read_data("T (K),Psat (kPa)\n300,3.5\n# gauge model changed\n310,6.2\n")) == 2
    assert len(lo.read_data("# Calculated values\nT (K),Psat (kPa)\n300,3.5\n# calculated\n310,6.2\n")) == 2


def test_gas_is_a_phase_only_beside_the_liquid():
    series = lo.read_data("T (K),P (MPa),x1 (liquid),x1 (gas)\n250,1,0.1,0.7\n")["bubble_pressure"]
    assert (series.x[0], series.y[0]) == (0.1, 0.7)
    assert lo.read_data("T (K),P (MPa),x_gas\n250,1,0.1\n")["bubble_pressure"].x[0] == 0.1
    with pytest.raises(lo.InputError, match="dissolved gas"):
        lo.read_data("T (K),P (MPa),x1 (gas)\n250,1,0.1\n")


@pytest.mark.parametrize("headers", ["x2,activity", "x_ethanol,water activity"])
def test_an_activity_goes_with_its_own_components_fraction(headers):
    data = lo.read_data(f"T (K),{headers}\n300,0.3,0.8\n")
    assert data["activity"].x == approx([0.7])
    assert any("whose fraction is 1 minus" in note for note in data.notes)


def test_the_second_components_activity_is_not_the_firsts():
    with pytest.raises(lo.InputError, match="second component's"):
        lo.read_data("T (K),x1,activity 2\n300,0.3,0.8\n")


def test_zero_pressure_is_a_state_only_of_what_a_polymer_has():
    assert len(lo.read_data("T (K),P (MPa),sigma (mN/m)\n450,0,30\n450,5,27\n", "PS")) == 2
    assert len(lo.read_data("T (K),P (MPa),Z\n300,0,1\n300,5,0.92\n", "methane")) == 1


def test_arrays_warn_of_a_condition_that_is_not_used():
    with pytest.warns(lo.LatticeosWarning, match="ignored x: no condition of liquid_density"):
        lo.Dataset.from_arrays(T=300, x=0.5, liquid_density=[7600])
    with pytest.warns(lo.LatticeosWarning, match="cv takes no composition"):
        lo.Dataset.from_arrays(T=300, P=1e6, x=0.5, density=[7600], cv=[150])


@pytest.mark.parametrize("unit", ["°C", "C"])
def test_boiling_points_are_the_temperatures_of_vapour_pressures(unit):
    text = f"Pressure (kPa),Boiling point ({unit})\n19.95,60\n47.41,80\n101.42,100\n"
    series = lo.read_data(text, "water")["vapor_pressure"]
    assert series.T == approx([333.15, 353.15, 373.15])
    assert series.value == approx([19950, 47410, 101420])


def test_a_boiling_point_beside_temperatures_is_passed_over():
    data = lo.read_data("T (K),Psat (kPa),Boiling point (°C)\n333.15,19.95,100\n353.15,47.41,100\n", "water")
    assert data["vapor_pressure"].T == approx([333.15, 353.15])


def test_qualities_of_zero_and_one_give_the_phases():
    rows = "250,0.218,0,558.3\n250,0.218,1,4.94\n270,0.4304,0,533.1\n270,0.4304,1,9.43\n"
    rows += "290,0.7691,0,504.8\n290,0.7691,1,16.6\n310,1.2726,0,473.0\n310,1.2726,1,27.9\n"
    data = lo.read_data("T (K),P (MPa),Quality (kg/kg),Density (kg/m3)\n" + rows, "propane")
    assert list(data["density"].phase) == ["liquid", "vapor"] * 4
