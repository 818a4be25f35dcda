"""Deviations by zone, and the warnings of sets that are known to be far off."""

import json
import pickle

import numpy as np
import pytest

import latticeos as lo
from latticeos.cli import main

CROSSOVER = "latticeos2026"


def test_sound_in_water_warns_with_the_crossover_model():
    water = lo.fluid("water", source=CROSSOVER)
    for same in (water, pickle.loads(pickle.dumps(water)), water.replace(valid_range=None)):
        state = same.state(T=298.15, P=1e5)
        with pytest.warns(lo.ExtrapolationWarning, match="speed of sound of water .* 44 % off .* in the liquid"):
            assert state.speed_of_sound > 2 * 1497
    assert state.cp == pytest.approx(75.3, rel=0.1)  # no warning, nor in the gas, nor once the values are the user's
    assert water.state(T=600.0, P=1e5).speed_of_sound == pytest.approx(598.6, rel=0.01)
    assert water.replace(a21=1.7).state(T=298.15, P=1e5).speed_of_sound > 0


def test_the_saturated_vapour_is_a_zone_of_its_own():
    co2 = lo.fluid("CO2", source=CROSSOVER)
    saturation = co2.saturation(np.array([230.0, 270.0]))
    for state in (saturation.vapor, co2.state(T=270.0, P=3.1e6), co2.state(T=270.0, vapor_fraction=1.0)):
        with pytest.warns(lo.ExtrapolationWarning, match="cp of carbon dioxide .* 17 % .* saturated vapour"):
            assert np.all(state.cp > 0)
    assert (saturation.liquid.cp > 0).all()
    assert co2.state(T=270.0, P=1e5).cp > 0


def test_the_second_virial_coefficient_warns():
    with pytest.warns(lo.ExtrapolationWarning, match="second virial coefficient of helium"):
        lo.fluid("helium", source=CROSSOVER).second_virial(298.15)
    assert lo.fluid("helium", source="wide2026").second_virial(298.15) > 0  # without a warning


def test_any_set_may_state_its_zones(registry, add_file):
    add_file('[[set]]\nsubstance = "CO2"\nmodel = "pr"\nzone_deviations.cp = { near_critical = 30, hot = 1 }\n')
    fluid = lo.fluid("CO2", source="mylab", registry=registry)
    with pytest.warns(lo.ExtrapolationWarning, match="30 % off on average near the critical point"):
        assert np.all(fluid.state(T=[310.0, 600.0], P=8.5e6).cp > 0)
    assert np.all(fluid.state(T=[250.0, 350.0, 600.0], P=8.5e6).cp > 0)


def test_a_misspelt_zone_is_reported(registry, add_file):
    add_file('[[set]]\nsubstance = "CO2"\nmodel = "pr"\nzone_deviations.cp = { liqid = 30 }\n')
    with pytest.raises(lo.InputError, match="liqid"):
        lo.fluid("CO2", "pr", "mylab", registry=registry)


def test_the_command_shows_deviations_by_zone(capsys):
    assert main(["fluids", "water"]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    (heading,) = (row for row in rows if row[:2] == ["property", "zone"])
    (sound,) = (row for row in rows if row[:2] == ["speed_of_sound", "liquid"])
    by_model = dict(zip(heading, sound, strict=True))
    assert float(by_model["sl+series+steep+ising"]) < 1 < 40 < float(by_model["kk+mc+crossover"])
    assert main(["fluids", "water", "--format", "json"]) == 0
    assert "zone_deviations" in json.dumps(json.loads(capsys.readouterr().out))


@pytest.mark.parametrize(("name", "T"), [("water", 298.15), ("propane", 100.0)])
def test_virial_coefficients_warn_in_the_cold(name, T):
    fluid = lo.fluid(name)
    with pytest.warns(lo.ExtrapolationWarning, match="second virial .* up to .* below 0.5 Tc"):
        fluid.second_virial([T, 500.0])
    with pytest.warns(lo.ExtrapolationWarning, match="so its third virial coefficient cannot be trusted"):
        fluid.third_virial(T)
    assert fluid.second_virial(500.0) < 0  # without a warning


@pytest.mark.parametrize("name", ["cp", "cv", "joule_thomson"])
def test_a_large_error_of_the_saturated_vapour_warns_further_from_saturation(name):
    methanol = lo.fluid("methanol")
    with pytest.warns(lo.ExtrapolationWarning, match="cp of methanol .* saturated vapour"):
        getattr(methanol.state(T=298.15, P=12e3), name)
    assert getattr(methanol.state(T=298.15, P=3e3), name) > 0  # without a warning


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("speed_of_sond = { liquid = 30 }", "Did you mean 'speed_of_sound'"),
        ("cp = { liquid = -30 }", "not negative"),
        ("cp = { liquid = inf }", "finite"),
        ("cp = { cold = 30 }", "unknown key 'cold'"),
    ],
)
def test_a_deviation_that_could_not_warn_is_refused(registry, add_file, entry, cause):
    add_file(f'[[set]]\nsubstance = "CO2"\nmodel = "pr"\nzone_deviations.{entry}\n')
    with pytest.raises(lo.InputError, match=cause):
        lo.fluid("CO2", "pr", "mylab", registry=registry)


def test_deviations_are_read_in_any_letter_case(registry, add_file):
    add_file('[[set]]\nsubstance = "CO2"\nmodel = "pr"\nzone_deviations.Cp = { Liquid = 30 }\n')
    with pytest.warns(lo.ExtrapolationWarning, match="30 % off on average in the liquid"):
        assert lo.fluid("CO2", source="mylab", registry=registry).state(T=250.0, P=8.5e6).cp > 0
