"""Bubble and dew points are the first boundary met, however narrow the range, and each failure has its true cause."""

import attrs
import numpy as np
import pytest

import latticeos as lo
from mixtures.test_equilibria import AZEOTROPE, GASES, IMMISCIBLE, assert_equilibrium

pytestmark = pytest.mark.filterwarnings("ignore::latticeos.ExtrapolationWarning")

HEXANE_IN_CO2 = lo.mixture(["CO2", "n-hexane"], k=0.05)
CO2_IN_METHANE = lo.mixture(["CO2", "methane"], k=0.08)
WET_HEXANE = lo.mixture(["water", "n-hexane"], model="pr", k=0.48)


def test_a_dew_pressure_is_that_of_the_first_drop():
    y = np.array([0.5, 0.8, 0.92, 0.97, 0.99])
    z = np.c_[y, 1 - y]
    found = HEXANE_IN_CO2.dew_point(z, T=298.15)
    assert 2e5 < found.P[2] < 3e5  # and not the boundary between two liquids, at 34 MPa
    below = found.P * np.geomspace(1e-3, 1 - 1e-6, 60)[:, None]
    assert (HEXANE_IN_CO2.flash(298.15, below, z).n_phases == 1).all()
    assert (HEXANE_IN_CO2.flash(298.15, found.P * (1 + 1e-6), z).n_phases == 2).all()


def test_a_dew_temperature_is_that_of_the_first_drop():
    P = np.array([1e6, 4e6, 5e6, 5.3e6])
    found = CO2_IN_METHANE.dew_point(0.13, P=P)
    assert 211 < found.T[-1] < 212  # next to the cricondenbar
    assert (CO2_IN_METHANE.flash(found.T * np.geomspace(1 + 1e-6, 2, 60)[:, None], P, 0.13).n_phases == 1).all()
    assert (CO2_IN_METHANE.flash(found.T * (1 - 1e-6), P, 0.13).n_phases == 2).all()


@pytest.mark.parametrize("y", [0.05, 0.95])
def test_of_two_liquids_that_could_condense_the_first_does(y):
    found = IMMISCIBLE.dew_point(y, T=350.0)
    assert_equilibrium(IMMISCIBLE, found)
    assert (found.x[0] > 0.5) == (y > 0.5)


def test_a_boundary_between_two_liquids_is_named_and_not_returned():
    liquid = IMMISCIBLE.flash(450.0, 2e7, 0.5)
    assert liquid.two_liquids
    for solve in (IMMISCIBLE.bubble_point, IMMISCIBLE.dew_point):
        with pytest.raises(lo.NoSolutionError, match="liquid-liquid") as caught:
            solve(min(liquid.x[0], liquid.y[0]), P=2e7)
        assert not isinstance(caught.value, lo.SupercriticalError)


@pytest.mark.filterwarnings("ignore:the envelope is not a plain loop")
@pytest.mark.parametrize("model", ["sl", "pr"])
def test_a_split_of_dense_fluids_beyond_the_envelope_is_no_dew_point(model):
    mixture = lo.mixture(["CO2", "ethane"], model=model, k={"sl": 0.1, "pr": 0.3}[model])
    T = mixture.envelope(0.7).cricondentherm.T + 2.0
    P = np.geomspace(1e7, 1e9, 30)
    splits = mixture.flash(T, P, 0.7).n_phases == 2
    assert not splits[0]
    assert splits[-1]
    with pytest.raises(lo.NoSolutionError, match="liquid-liquid"):
        mixture.dew_point(0.7, T=T)
    for solve in (mixture.dew_point, mixture.bubble_point):
        with pytest.raises(lo.NoSolutionError, match="liquid-liquid"):
            solve(0.7, P=P[splits][1])


def test_water_has_a_dew_point_in_a_gas_however_dense():
    wet = lo.mixture(["water", "methane"], model="pr", k=0.5)
    T = wet.dew_point(1e-3, P=2e8).T
    assert wet.flash(T * np.array([1 - 1e-6, 1 + 1e-6]), 2e8, 1e-3).n_phases.tolist() == [2, 1]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::latticeos.LatticeosWarning")
def test_a_dew_temperature_is_not_sought_where_no_model_is_trusted():
    blend = lo.mixture(["R32", "R1234yf"], model="recommended", k=0.149)  # these split again near 880 K
    T = blend.dew_point(0.2415, P=3.59e6).T
    assert 350 < T < 360
    assert blend.flash(T * np.array([1 - 1e-6, 1 + 1e-6]), 3.59e6, 0.2415).n_phases.tolist() == [2, 1]


def test_a_liquid_that_is_split_at_every_temperature_has_no_bubble_point():
    with pytest.raises(lo.NoSolutionError, match=r"two liquids|a second liquid"):
        IMMISCIBLE.bubble_point(0.87, P=4e6)


@pytest.mark.parametrize("fixed", [{"T": 350.0}, {"P": 1e5}])
def test_two_liquids_that_boil_are_sent_to_the_call_that_answers(fixed):
    with pytest.raises(lo.NoSolutionError, match=r"two liquids before it boils.*vapor_fraction=0"):
        WET_HEXANE.bubble_point(0.5, **fixed)


def test_a_feed_that_stays_split_is_not_told_of_a_critical_point():
    assert (WET_HEXANE.flash(520.0, np.geomspace(1e7, 1e9, 9), 0.5).n_phases == 2).all()
    with pytest.raises(lo.NoSolutionError, match="never becomes one liquid") as caught:
        WET_HEXANE.bubble_point(0.5, T=520.0)
    assert "critical" not in str(caught.value)


@pytest.mark.filterwarnings("ignore::latticeos.ExtrapolationWarning")
def test_the_lighter_liquid_of_a_model_with_two_transitions_is_no_bubble():
    """At 10 K the clustering term gives propane a second condensed phase, of half the density."""
    mixture = lo.mixture(["hydrogen", "propane"], model=["pr", "qlf+mc"], k=-0.041)
    assert mixture.flash(10.3, 15.33e6, 0.081).two_liquids
    with pytest.raises(lo.NoSolutionError):
        mixture.bubble_point(0.081, P=15.33e6)


@pytest.mark.filterwarnings("ignore::latticeos.ExtrapolationWarning")
def test_a_liquid_is_one_even_if_its_isotherm_rises_again_on_the_way_to_its_loop():
    mixture = lo.mixture(["methanol", "cyclohexane"], model="recommended", k=-0.007)
    assert mixture.flash(98.0, 14.65e6, 0.1).two_liquids


def test_two_liquids_are_named_even_at_their_critical_point():
    (consolute,) = AZEOTROPE.txy(2e7, points=2, T_min=80.0).critical_points
    for solve in (AZEOTROPE.bubble_point, AZEOTROPE.dew_point):
        with pytest.raises(lo.NoSolutionError, match="liquid-liquid"):
            solve(consolute.x, P=2e7)


def test_a_split_just_above_the_frozen_range_is_not_called_supercritical():
    mixture = lo.mixture(["CO2", "n-dodecane"], model="pr", k=0.12)
    assert mixture.flash(195.0, 13.27e6, 0.28).two_liquids  # 0.3 of the cricondentherm is 193.7 K
    with pytest.raises(lo.NoSolutionError, match="liquid-liquid"):
        mixture.bubble_point(0.28, P=13.27e6)


@pytest.mark.parametrize("trace", [1e-12, 1e-7])
@pytest.mark.parametrize("main", [0, 1])
def test_a_nearly_pure_feed_boils_up_to_its_critical_point_and_no_further(main, trace):
    fluid = GASES.components[main]
    z = np.roll([1 - trace, trace], main)
    critical = fluid.critical_point()
    T = critical.T * (1 - np.array([1e-2, 1e-4, 1e-6]))
    P = fluid.saturation(T).P
    for solve in (GASES.bubble_point, GASES.dew_point):
        assert solve(z, T=T).P == pytest.approx(P, rel=1e-5)
        assert solve(z, P=P).T == pytest.approx(T, rel=1e-5)
        for beyond in ({"T": critical.T * 1.0001}, {"P": critical.P * 1.0001}):
            with pytest.raises(lo.SupercriticalError):
                solve(z, **beyond)


def test_an_azeotrope_boils_at_one_pressure():
    (point,) = AZEOTROPE.pxy(250.0, points=2).azeotropes
    for found in (AZEOTROPE.bubble_point(point.x, T=250.0), AZEOTROPE.dew_point(point.x, P=point.P)):
        assert_equilibrium(AZEOTROPE, found)
        assert found.x == pytest.approx(found.y, abs=1e-8)


def test_both_dew_points_are_found_up_to_the_cricondentherm_and_the_cricondenbar():
    curve = GASES.envelope(0.85, P_min=1e6)
    T, P = curve.cricondentherm.T * (1 - 1e-7), curve.cricondenbar.P * (1 - 1e-7)
    lower, upper = (GASES.dew_point(0.85, T=T, retrograde=flag) for flag in (False, True))
    hotter, colder = (GASES.dew_point(0.85, P=P, retrograde=flag) for flag in (False, True))
    assert lower.P < curve.cricondentherm.P < upper.P < 1.01 * lower.P
    assert colder.T < curve.cricondenbar.T < hotter.T < 1.01 * colder.T
    for found in (lower, upper, hotter, colder):
        assert_equilibrium(GASES, found)
    with pytest.raises(lo.SupercriticalError):
        GASES.dew_point(0.85, T=curve.cricondentherm.T * (1 + 1e-7))


def test_bubble_points_turn_into_dew_points_at_the_critical_point():
    critical = GASES.critical_points(0.8)[0]
    distance = np.geomspace(1e-6, 1e-3, 7)
    bubbles = GASES.bubble_point(0.8, T=critical.T * (1 - distance))
    drops = GASES.dew_point(0.8, T=critical.T * (1 + distance), retrograde=True)
    # Next to it, the new phase departs from the feed in proportion to the distance.
    slopes = np.r_[bubbles.y[:, 0] - 0.8, 0.8 - drops.x[:, 0]] / np.tile(distance, 2)
    assert slopes == pytest.approx(np.median(slopes), rel=0.1)
    assert [bubbles.P[0], drops.P[0]] == pytest.approx([critical.P] * 2, rel=1e-5)


@pytest.mark.parametrize("molar_mass", [37.0, 1e4])
def test_a_polymer_solution_boils_where_its_flash_does(molar_mass):
    chain = lo.model("sl").fluid(dict(lo.polymer("PS").parameters), molar_mass=molar_mass)
    solution = lo.mixture(["cyclohexane", chain])
    moles = np.array([0.7 / 0.08416, 0.3 / molar_mass])
    x = moles / moles.sum()
    P = solution.bubble_point(x, T=400.0).P
    assert solution.flash(400.0, P * np.array([1 - 1e-6, 1 + 1e-6]), x).n_phases.tolist() == [2, 1]
    assert solution.bubble_point(x, P=P).T == pytest.approx(400.0, rel=1e-9)
    with pytest.raises(lo.NoSolutionError, match="hardly evaporates"):
        solution.dew_point(x, T=400.0)


def test_one_bubble_pressure_has_the_bits_of_an_array():
    T = [200.0, 250.0, 300.0]
    many = attrs.asdict(GASES.bubble_point(0.3, T=T))
    for i, each in enumerate(T):
        for name, value in attrs.asdict(GASES.bubble_point(0.3, T=each)).items():
            assert np.array_equal(value, many[name][i]), name
