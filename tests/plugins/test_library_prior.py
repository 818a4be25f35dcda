"""The library's prior, on fluids that it leaves out, against CoolProp."""

import importlib
import statistics

import pytest

import latticeos as lo
from latticeos.catalog import find_substance
from latticeos_library.priors import PRIORS
from reference.library import DATA


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(DATA)
    return importlib.import_module("sparse_fits")


@pytest.mark.parametrize("name", ["nitrogen", "sulfur dioxide"])
def test_thirty_noisy_points_give_a_stable_equation_with_a_good_cp(script, name):
    deviations, unphysical = script.trial(find_substance(name))
    assert unphysical == []
    assert deviations["Psat"] < 0.25
    assert deviations["cp liquid"] < 2


@pytest.mark.parametrize("name", ["oxygen", "propane"])
def test_a_fit_is_stable_down_to_a_triple_point_far_below_its_data(script, name):
    deviations, unphysical = script.trial(find_substance(name))
    assert unphysical == []
    assert deviations["rho liquid"] < 1


@pytest.mark.slow
def test_twenty_fluids(script):
    deviations, unphysical = zip(*map(script.trial, script.twenty()), strict=True)
    assert not any(unphysical)
    assert statistics.median(each["Psat"] for each in deviations) <= 0.25
    assert statistics.median(each["cp liquid"] for each in deviations) <= 2


def test_a_second_transition_that_remains_below_the_data_is_reported(script):
    result = lo.fit(script.MODEL, script.measurements(find_substance("ethanol")))
    assert any(text.startswith("below its data the fit has") for text in result.warnings)


@pytest.mark.parametrize("prior", PRIORS, ids=lambda prior: prior.model)
def test_a_fit_owes_nothing_to_the_fluids_own_set(script, prior):
    examples = prior.examples()
    assert "nitrogen" in examples and not {"helium", "parahydrogen", "methanol"} & set(examples)
    result = lo.fit(prior.model, script.measurements(find_substance("nitrogen")))
    assert (result.prior.name, result.prior.n_examples) == ("wide2026", len(examples) - 1)
    assert result.aard["vapor_pressure"] < 0.15  # the noise is 0.1 %


def test_an_estimate_has_the_constants_that_it_was_given():
    Tc, Pc, omega = 400.0, 4e6, 0.2
    fluid = lo.estimate("sl+series+ising", Tc=Tc, Pc=Pc, omega=omega).fluid
    critical = fluid.critical_point()
    assert [critical.T, critical.P] == pytest.approx([Tc, Pc], rel=0.005)
    assert fluid.saturation(0.7 * Tc).P == pytest.approx(Pc * 10 ** (-1 - omega), rel=0.005)


@pytest.mark.slow
def test_one_point_of_an_unusual_fluid_is_refused_with_a_remedy_that_works(script):
    boiling = {"T": [373.12], "vapor_pressure": [101325.0]}
    with pytest.raises(lo.NoSolutionError, match="add data of another kind, such as a liquid density"):
        lo.fit(script.MODEL, lo.Dataset.from_arrays("water", **boiling))
    fitted = lo.fit(script.MODEL, lo.Dataset.from_arrays("water", **boiling, liquid_density=[53197.0])).fluid
    assert fitted.critical_point().T == pytest.approx(647.096)


def test_a_density_by_mass_is_pointed_out(script):
    result = lo.fit(script.MODEL, lo.Dataset.from_arrays("toluene", T=[298.15], P=[1e5], density=[862.0]))
    assert any("seem to be in kg/m3" in text for text in result.warnings)
