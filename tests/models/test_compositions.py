"""One table of identities for every classical term with every subset of the other standard terms."""

import numpy as np
import pytest

import latticeos as lo
from reference import compositions

REDUCED_T, REDUCED_RHO = np.array([[0.8, 0.8, 1.05, 1.3, 1.3], [0.03, 2.4, 1.1, 0.4, 1.9]])


@pytest.fixture(scope="module", params=compositions.EACH)
def fluid(request):
    return compositions.typical(request.param)


def slope(f, x, step=2e-4):
    """By differences of fourth order."""
    return (8 * (f(x * (1 + step)) - f(x * (1 - step))) - f(x * (1 + 2 * step)) + f(x * (1 - 2 * step))) / (
        12 * step * x
    )


def test_a_thin_gas_is_ideal(fluid):
    T = fluid.critical_point().T
    assert (fluid.a_res(T, 0.0), fluid.pressure(T, 0.0), fluid.density(T, 0.0)) == (0, 0, 0)
    rho = np.array([1e-200, 1e-12, 1e-5])
    state = fluid.state(T=T, rho=rho)
    assert state.Z == pytest.approx(1, abs=1e-8)
    assert state.ln_phi == pytest.approx(0, abs=1e-8)
    assert state.cp == pytest.approx(fluid.ideal_gas.cp(T), rel=1e-8)
    assert state.a_res == pytest.approx(fluid.second_virial(T) * rho, rel=1e-6, abs=1e-14)  # a sum of terms near 1


def test_derivatives_match_differences(fluid):
    Tc, _, rho_c = fluid.critical_point()
    T, rho = Tc * REDUCED_T, rho_c * REDUCED_RHO

    def at(T, rho):
        return fluid.state(T=T, rho=rho, phase="homogeneous")

    state = at(T, rho)
    assert state.Z == pytest.approx(1 + rho * slope(lambda x: fluid.a_res(T, x), rho), abs=1e-8)
    assert state.dP_drho == pytest.approx(slope(lambda x: fluid.pressure(T, x), rho), rel=1e-8)
    assert state.dP_dT == pytest.approx(slope(lambda x: fluid.pressure(x, rho), T), rel=1e-8)
    assert state.u_res == pytest.approx(-lo.R * T**2 * slope(lambda x: fluid.a_res(x, rho), T), rel=1e-8)
    assert state.cv == pytest.approx(slope(lambda x: at(x, rho).u, T), rel=1e-8)
    assert state.cv == pytest.approx(T * slope(lambda x: at(x, rho).s, T), rel=1e-8)


def test_coexisting_phases_have_equal_pressure_and_fugacity(fluid):
    T = fluid.critical_point().T * np.array([0.6, 0.8, 0.95, 0.999, 1 - 1e-6])
    saturation = fluid.saturation(T)
    rho = np.array([saturation.rho_liquid, saturation.rho_vapor])
    assert (rho[0] > 1.001 * rho[1]).all()
    assert fluid.pressure(T, rho) == pytest.approx(np.array([saturation.P] * 2), rel=1e-7)
    liquid, vapor = fluid.a_res(T, rho) + np.log(rho) + saturation.P / (rho * lo.R * T)
    assert liquid == pytest.approx(vapor, abs=1e-10)
    assert saturation.liquid.ln_phi == pytest.approx(saturation.vapor.ln_phi, abs=1e-10)


def test_clausius_clapeyron(fluid):
    T = fluid.critical_point().T * np.array([0.6, 0.8, 0.95])
    saturation = fluid.saturation(T)
    expansion = 1 / saturation.rho_vapor - 1 / saturation.rho_liquid
    expected = T * expansion * slope(lambda x: fluid.saturation(x).P, T)
    assert saturation.enthalpy_of_vaporization == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("given", ["h", "s"])
def test_flashes_return_to_the_state(fluid, given):
    Tc, _, rho_c = fluid.critical_point()
    state = fluid.state(T=Tc * np.array([[0.7], [0.99], [1.001], [1.4]]), rho=rho_c * np.array([0.01, 0.5, 1, 2.3]))
    assert 0 < np.isnan(state.vapor_fraction).mean() < 1
    found = fluid.state(P=state.P, **{given: getattr(state, given)})
    assert found.T == pytest.approx(state.T, rel=1e-10)
    assert found.rho == pytest.approx(state.rho, rel=1e-8)
    assert found.vapor_fraction == pytest.approx(state.vapor_fraction, abs=1e-8, nan_ok=True)
