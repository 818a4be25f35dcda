"""A state of given vapour fraction is found wherever flashes show it, and traces in a split behave as traces."""

import numpy as np
import pytest

import latticeos as lo

pytestmark = pytest.mark.filterwarnings("ignore::latticeos.ExtrapolationWarning")

WET_OIL = lo.mixture(
    ["methane", "n-decane", "water"],
    model="pr",
    k={("methane", "water"): 0.5, ("n-decane", "water"): 0.48, ("methane", "n-decane"): 0.04},
)
WET_HEXANE = lo.mixture(["water", "n-hexane"], model="pr", k=0.48)


@pytest.mark.parametrize("z", [[0.4, 0.4, 0.2], [0.536, 0.463, 0.001]])
def test_a_wet_oil_has_its_vapour_far_above_its_dew_pressure(z):
    P = np.array([4.5e6, 1.2e7])
    shares = WET_OIL.state(z, T=290.0, P=P).vapor_fraction
    *found, first_bubble = WET_OIL.state(z, T=290.0, vapor_fraction=[*shares, 0.0]).P
    assert found == pytest.approx(P, rel=1e-8)
    below, above = WET_OIL.state(z, T=290.0, P=first_bubble * np.array([1 - 1e-5, 1 + 1e-5])).vapor_fraction
    assert below > 0 == above


def test_a_share_of_vapour_that_falls_on_heating_is_found():
    mixture = lo.mixture(["hydrogen", "toluene"], model="pr", k=0)
    T = np.array([300.0, 400.0, 500.0])
    shares = mixture.state(0.3, T=T, P=2e7).vapor_fraction
    assert (np.diff(shares) < 0).all()
    assert mixture.state(0.3, P=2e7, vapor_fraction=shares).T == pytest.approx(T, rel=1e-8)


@pytest.mark.parametrize("trace", [1e-9, 1e-14, 1e-40])
def test_a_trace_is_shared_out_by_its_k_value_however_faint(trace):
    z = [trace, 1 - trace]
    boiling = WET_HEXANE.state(z, P=1e5, vapor_fraction=0.5)
    by_enthalpy = WET_HEXANE.state(z, P=1e5, h=boiling.h)
    by_density = WET_HEXANE.state(z, T=boiling.T, rho=boiling.rho)
    for state in (boiling, by_enthalpy, by_density):
        liquid, vapor = state.phases
        ln_fugacities = [np.log(phase.x[0]) + phase.ln_phi[0] for phase in (liquid, vapor)]
        assert ln_fugacities[0] == pytest.approx(ln_fugacities[1], abs=2e-4)
        assert state.x[0] / trace == pytest.approx(1.0, rel=1e-6)


@pytest.mark.parametrize("trace", [0.0, 1e-40, 1e-30])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_trace_leaves_the_heat_capacity_of_a_split_alone(place, trace):
    names = ["methane", "ethane", "propane"]
    T = [280.0, 250.0, 220.0][place]
    pair = lo.mixture(names[:place] + names[place + 1 :], model="pr", k=0)
    colder, hotter = pair.state(0.5, T=T + np.array([-1e-3, 1e-3]), P=1.3e6).h
    state = lo.mixture(names, model="pr", k=0).state(np.insert([0.5, 0.5], place, trace), T=T, P=1.3e6)
    assert state.n_phases == 2
    assert state.cp == pytest.approx((hotter - colder) / 2e-3, rel=1e-6)
