"""The plugin says nothing of mixtures, so they come from the rule for any model."""

import numpy as np
import pytest

import latticeos as lo

T = 250.0
METHANE = lo.fluid("methane", "pcsaft")
PROPANE = lo.fluid("propane", "pcsaft")


@pytest.fixture(
    scope="module",
    params=["pcsaft", *(pytest.param(model, marks=pytest.mark.slow) for model in ("pr", "qlf+mc", None))],
)
def mixture(request):
    """PC-SAFT's methane, with propane of this model; None is the recommended one."""
    return lo.mixture([METHANE, lo.fluid("propane", request.param)])


def ln_fugacities(mixture, P, x, phase):
    return np.log(x) + mixture.ln_phi(T, P, x, phase)


def test_the_bubble_curve_begins_at_the_vapour_pressure(mixture):
    assert mixture.rule == "states"
    assert mixture.bubble_point(1e-12, T=T).P == pytest.approx(mixture.components[1].saturation(T).P, rel=1e-8)


def test_a_flash_joins_a_bubble_point_to_its_vapour(mixture):
    bubble = mixture.bubble_point(0.3, T=T)
    assert ln_fugacities(mixture, bubble.P, bubble.x, "liquid") == pytest.approx(
        ln_fugacities(mixture, bubble.P, bubble.y, "vapor"), abs=1e-8
    )
    flash = mixture.flash(T, bubble.P, 0.75 * bubble.x + 0.25 * bubble.y)
    assert flash.vapor_fraction == pytest.approx(0.25, abs=1e-7)


def test_a_split_state_is_found_again_from_its_enthalpy(mixture):
    state = mixture.state(0.5, T=T, P=3e6)
    assert state.n_phases == 2
    assert mixture.state(0.5, P=3e6, h=state.h).T == pytest.approx(T, rel=1e-8)


def test_a_fit_gives_k_back(mixture):
    x = np.linspace(0.1, 0.5, 5)
    P = mixture.replace(k=0.03).bubble_point(np.c_[x, 1 - x], T=T).P
    result = lo.fit(mixture, lo.Dataset.from_arrays(T=T, x=x, bubble_pressure=P))
    assert result.parameters["k"] == pytest.approx(0.03, rel=1e-5)
