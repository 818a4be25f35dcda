import json
from pathlib import Path

import numpy as np
import pytest

import latticeos as lo

FEOS = json.loads(Path(__file__).with_name("feos_values.json").read_text())["fluids"]
AGREEMENT = 1e-8
CO2 = lo.fluid("CO2", "pcsaft")


def columns(rows):
    return {key: np.array([row[key] for row in rows]) for key in rows[0]}


@pytest.mark.parametrize("name", FEOS)
def test_energies_and_pressures_are_those_of_feos(name):
    expected = columns(FEOS[name]["states"])
    state = lo.fluid(name, "pcsaft").state(T=expected["T"], rho=expected["rho"], phase="homogeneous")
    for key in ("a_res", "h_res", "P"):
        assert getattr(state, key) == pytest.approx(expected[key], rel=AGREEMENT, abs=0), key


@pytest.mark.parametrize("name", FEOS)
def test_saturation_and_the_critical_point_are_those_of_feos(name):
    fluid = lo.fluid(name, "pcsaft")
    expected = columns(FEOS[name]["saturation"])
    saturation = fluid.saturation(expected["T"])
    for key in ("P", "rho_liquid", "rho_vapor"):
        assert getattr(saturation, key) == pytest.approx(expected[key], rel=AGREEMENT, abs=0), key
    assert fluid.critical_point()._asdict() == pytest.approx(FEOS[name]["critical"], rel=AGREEMENT)


def test_the_two_terms_have_three_parameters_between_them():
    assert list(CO2.model.terms) == ["hard_chain", "dispersion"]
    assert list(CO2.parameters) == ["hard_chain.m", "hard_chain.sigma", "hard_chain.eps_k"]


def test_passes_the_consistency_checks():
    lo.check("pcsaft").assert_passed()
    lo.check(CO2).assert_passed()


def saturation_data(fluid, T):
    found = fluid.saturation(T)
    return lo.Dataset.from_arrays(
        T=T, vapor_pressure=found.P, liquid_density=found.rho_liquid, vapor_density=found.rho_vapor
    )


def test_a_fit_gives_the_parameters_back():
    result = lo.fit("pcsaft", saturation_data(CO2, np.linspace(220, 300, 9)))
    assert dict(result.parameters) == pytest.approx(dict(CO2.parameters), rel=1e-6, abs=0)


@pytest.mark.slow
def test_clustering_adds_to_it():
    clustered = CO2.with_model("pcsaft+mc", {"mc.m": 2.0, "n": 8.0, "chi": 5.0})
    shares = clustered.contributions(280.0, 1e4)
    assert shares["hard_chain"].a_res + shares["dispersion"].a_res == pytest.approx(CO2.a_res(280.0, 1e4), rel=1e-12)
    assert shares["mc"].a_res < 0
    saturation = clustered.saturation(280.0)
    assert saturation.liquid.ln_phi == pytest.approx(saturation.vapor.ln_phi, abs=1e-10)


def test_a_fit_to_real_propane_is_near_the_published_set():
    """Down to 92 K, so the spurious critical point near 105 K lies within the range of the data."""
    data = lo.reference_data("propane", saturation_range=(0.25, 0.99))
    with pytest.raises(lo.NoSolutionError, match="second critical point at 105"):
        lo.fit("pcsaft", data)
    result = lo.fit("pcsaft", data, allow_second_transition=True)
    assert any("accepted with a second" in warning for warning in result.warnings)
    assert dict(result.parameters) == pytest.approx(dict(lo.fluid("propane", "pcsaft").parameters), rel=0.03, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["pcsaft+mc", "pcsaft+crossover"])
def test_other_terms_mend_its_critical_point(model):
    data = lo.reference_data("CO2")
    plain = lo.fit("pcsaft", data)
    result = lo.fit(model, data)
    assert result.aard["liquid_density"] < plain.aard["liquid_density"]
    critical = result.fluid.critical_point()
    assert critical.T == pytest.approx(304.1282, rel=2e-3)  # Span and Wagner's; PC-SAFT alone is 1.3 % above it
    assert critical.P == pytest.approx(7.3773e6, rel=0.03)
    saturation = result.fluid.saturation([230.0, 290.0, 303.0])
    assert saturation.liquid.ln_phi == pytest.approx(saturation.vapor.ln_phi, abs=1e-10)
    lo.check(result.fluid).assert_passed()
