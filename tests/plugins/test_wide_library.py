"""The source wide2026, against CoolProp and measurements, and the script that makes it."""

import importlib
import sys

import CoolProp.CoolProp as CP
import numpy as np
import pytest

import latticeos as lo
from latticeos.catalog import find_parameter_set
from reference.library import DATA, REFERENCE_FLUIDS, sampled

SOURCE = "wide2026"
AWKWARD = ["water", "helium"]
# The greatest median over the library, in %.
MEDIANS = {
    ("vapor_pressure", "saturation"): 0.03,
    ("density", "liquid"): 0.05,
    ("density", "gas"): 0.05,
    ("cp", "liquid"): 0.25,
    ("speed_of_sound", "liquid"): 0.4,
    ("cp", "saturated_vapor"): 0.6,
    ("second_virial", "gas"): 0.8,
}


@pytest.fixture(scope="module")
def script():
    sys.path.insert(0, str(DATA))
    yield importlib.import_module("make_wide_library")
    sys.path.remove(str(DATA))


def test_the_stored_deviations_meet_the_goals(script):
    """The next test measures them again."""
    sets = [find_parameter_set(name, source=SOURCE) for name in REFERENCE_FLUIDS]
    assert all(find_parameter_set(name).source == SOURCE for name in REFERENCE_FLUIDS)
    assert all(script.wins(stored, find_parameter_set(stored.substance, source="latticeos2026")) for stored in sets)
    for (name, zone), most in MEDIANS.items():
        assert np.median([stored.zone_deviations[name][zone] for stored in sets]) <= most
    assert sum(not script.yardstick.misses(stored.zone_deviations) for stored in sets) >= 115


@pytest.mark.filterwarnings("ignore:the cp of .* is known to be")
@pytest.mark.parametrize("name", sampled(REFERENCE_FLUIDS, 5, always=AWKWARD))
def test_a_set_is_physical_and_as_close_as_it_says(script, name):
    fluid, flattened = lo.fluid(name, source=SOURCE), script.yardstick.flattened
    assert script.faults(fluid, fluid.valid_range) == []
    stored = flattened(find_parameter_set(name, source=SOURCE).zone_deviations)
    assert flattened(script.yardstick.score(fluid)) == pytest.approx(stored, rel=0.05)  # they have two digits
    virial = find_parameter_set(name, source=SOURCE).zone_deviations["second_virial"]
    for zone, deviation in script.yardstick.cold_virial(fluid).items():
        assert virial[zone] == pytest.approx(deviation, rel=0.05)


@pytest.mark.parametrize("name", sampled(REFERENCE_FLUIDS, 2, always=["water"]))
def test_the_best_crossover_set_is_as_far_off_as_it_says(script, name):
    found = script.yardstick.score(lo.fluid(name, source="latticeos2026"))
    stored = find_parameter_set(name, source="latticeos2026").zone_deviations
    assert script.yardstick.flattened(found) == pytest.approx(script.yardstick.flattened(stored), rel=0.05)


@pytest.mark.parametrize("name", sampled(REFERENCE_FLUIDS, 5, always=AWKWARD))
def test_the_energy_has_one_hump_between_coexisting_phases(name):
    """So an interface has one step, and no mixture finds a further phase there."""
    fluid = lo.fluid(name, source=SOURCE)
    T = np.linspace(fluid.valid_range.T_min, 0.99 * fluid.critical_point().T, 23)[:, None]
    saturation = fluid.saturation(T)
    rho = saturation.rho_vapor + (saturation.rho_liquid - saturation.rho_vapor) * np.linspace(0, 1, 400)[1:-1]

    def potential(rho):
        return fluid.a_res(T, rho) + np.log(rho) + fluid.pressure(T, rho) / (rho * lo.R * T)

    fluid = fluid.replace(valid_range=None)
    is_rising = potential(rho) > potential(saturation.rho_vapor)
    assert (np.diff(is_rising, axis=1).sum(axis=1) == 1).all()


def warming_in_a_valve(name):
    """In K, from 5 MPa and room temperature to 0.1 MPa."""
    fluid = lo.fluid(name, source=SOURCE)
    return fluid.state(P=1e5, h=fluid.state(T=298.15, P=5e6).h).T - 298.15


@pytest.mark.parametrize("name", ["helium", "hydrogen"])
def test_light_gases_warm_in_a_valve_as_the_reference_does(name):
    h = CP.PropsSI("Hmolar", "T", 298.15, "P", 5e6, name)
    expected = CP.PropsSI("T", "P", 1e5, "Hmolar", h, name) - 298.15
    assert expected > 0
    assert warming_in_a_valve(name) == pytest.approx(expected, rel=0.03)


def test_the_second_virial_coefficient_of_helium_at_room_temperature():
    assert lo.fluid("helium", source=SOURCE).second_virial(298.15) == pytest.approx(11.84e-6, rel=0.05)


def test_the_shorter_set_of_helium_warns_of_its_second_virial_coefficient():
    with pytest.warns(lo.ExtrapolationWarning, match="second virial coefficient of helium"):
        assert lo.fluid("helium", "sl+series+ising").second_virial(298.15) < 0.9 * 11.84e-6


@pytest.mark.parametrize("name", ["methane", "nitrogen", "carbon dioxide", "hydrogen", "water", "R1234yf"])
def test_far_below_the_triple_point_the_liquid_stays_the_deepest_state_and_its_cv_small(name):
    """The rule `states` takes a dissolved gas there. The bare series has wells of thousands of RT near rho_c."""
    fluid = lo.fluid(name).replace(valid_range=lo.ValidRange())
    Tc, _, rho_c = fluid.critical_point()
    T = Tc * np.geomspace(0.35, 0.16, 20)
    rho = rho_c * np.linspace(0.2, 5.9, 300)
    liquid = rho[np.argmin(fluid.a_res(T[:, None], rho) + np.log(rho), axis=1)]
    assert liquid.min() > 2.2 * rho_c
    assert abs(fluid.state(T=T, rho=liquid, phase="homogeneous").cv_res).max() < 8 * lo.R


def test_sound_in_water():
    """Del Grosso and Mader, J. Acoust. Soc. Am. 52, 1442 (1972)."""
    assert lo.fluid("water", source=SOURCE).state(T=298.15, P=101325.0).speed_of_sound == pytest.approx(
        1496.69, rel=0.01
    )


def test_the_script_makes_a_set_again(script):
    stored = find_parameter_set("R134a", source=SOURCE)
    again = script.fit(lo.fluid("R134a").substance, script.Extras())
    assert again.valid_range == stored.valid_range
    # The coefficients lie in flat valleys and differ between processors; the quality of the fit does not.
    assert again.deviations == pytest.approx(stored.deviations, rel=0.1, abs=0.011)
