"""Each property against its definition, by differences along the path that defines it."""

import numpy as np
import pytest

import latticeos as lo
from reference import compositions

T, P = np.array([250.0, 250.0, 320.0, 420.0]), np.array([5e5, 2e7, 9e6, 3e7])


@pytest.fixture(scope="module", params=["pr", "sl+crossover"])
def fluid(request):
    return compositions.typical(request.param)


def slope(f, x):
    return pytest.approx((f(x * (1 + 1e-5)) - f(x * (1 - 1e-5))) / (2e-5 * x), rel=2e-6, abs=0)


def test_single_phase_properties(fluid):
    at = fluid.state
    state = at(T=T, P=P)
    assert state.cp == slope(lambda x: at(T=x, P=P).h, T)
    assert state.expansivity == slope(lambda x: -np.log(fluid.density(x, P)), T)
    assert state.isothermal_compressibility == slope(lambda x: np.log(fluid.density(T, x)), P)
    assert state.joule_thomson == slope(lambda x: at(P=x, h=state.h).T, P)
    assert state.speed_of_sound**-2 == slope(lambda x: at(P=x, s=state.s).mass_density, P)
    assert 1 / state.rho == slope(lambda x: at(T=T, P=x).g, P)
    assert (state.Z - 1) / P == slope(lambda x: at(T=T, P=x).ln_phi, P)
    assert state.h == pytest.approx(state.u + P / state.rho)


def test_residual_properties_are_relative_to_the_ideal_gas_of_equal_density(fluid):
    state, thin = fluid.state(T=T, P=P), fluid.state(T=T, rho=1e-10)
    mixing = -lo.R * np.log(state.rho / 1e-10)
    for name, shift in (("u", 0), ("h", 0), ("cv", 0), ("cp", 0), ("s", mixing), ("g", -T * mixing)):
        assert getattr(state, f"{name}_res") == pytest.approx(getattr(state, name) - getattr(thin, name) - shift)


def test_the_reference_state(fluid):
    state = fluid.state(T=298.15, P=1e-6)
    assert (state.h, state.s) == pytest.approx((0, lo.R * np.log(1e11)), abs=1e-8)


def test_joule_thomson_in_a_vacuum_follows_from_the_virial_coefficient(fluid):
    state = fluid.state(T=300.0, P=0.0)
    assert state.joule_thomson * state.cp / 300**2 == slope(lambda x: fluid.second_virial(x) / x, 300.0)


def test_two_phases(fluid):
    state, saturation = fluid.state(T=270.0, rho=5000.0), fluid.saturation(270.0)
    x = state.vapor_fraction
    assert (state.rho, state.P, state.dP_drho) == (5000.0, saturation.P, 0)
    assert x / saturation.rho_vapor + (1 - x) / saturation.rho_liquid == pytest.approx(1 / 5000)
    assert state.h == pytest.approx(x * state.vapor.h + (1 - x) * state.liquid.h)
    assert state.liquid.g == pytest.approx(state.vapor.g)
    assert state.cv == slope(lambda T: fluid.state(T=T, rho=5000.0).u, 270.0)
    assert state.dP_dT == slope(lambda T: fluid.saturation(T).P, 270.0)
    assert fluid.state(P=state.P, vapor_fraction=x).rho == pytest.approx(5000.0)


@pytest.mark.parametrize("name", ["cp", "speed_of_sound", "expansivity", "isothermal_compressibility"])
def test_what_two_phases_lack(fluid, name):
    with pytest.raises(lo.NoSolutionError, match=r"two phases.*index 1"):
        getattr(fluid.state(T=[350, 270], rho=5000), name)
    assert np.isnan(getattr(fluid.state(T=[350, 270], rho=5000, errors="nan"), name)).tolist() == [False, True]


def test_one_phase_has_no_partner(fluid):
    with pytest.raises(lo.NoSolutionError, match="single phase"):
        _ = fluid.state(T=350, rho=5000).liquid


def test_at_the_critical_point(fluid):
    Tc, Pc, rho_c = fluid.critical_point()
    state = fluid.state(T=Tc, rho=rho_c)
    assert state.P == pytest.approx(Pc, rel=1e-12)
    assert abs(state.dP_drho) < 1e-9 and state.cp > 1e12
    assert fluid.density(Tc, Pc) == rho_c
    nearby = fluid.state(T=Tc, rho=rho_c * (1 + np.array([-1e-10, -3e-15, 1e-12, 1e-8])))
    assert nearby.h == pytest.approx(fluid.state(T=Tc * (1 + 1e-11), rho=rho_c).h, abs=1e-3)


def test_a_heat_capacity_that_rounding_has_spoiled_is_refused():
    fluid = compositions.typical("sl+crossover")
    Tc, _, rho_c = fluid.critical_point()
    assert fluid.state(T=Tc, rho=rho_c).cv == np.inf
    with pytest.raises(lo.NoSolutionError, match="critical point"):
        _ = fluid.state(T=Tc, rho=rho_c * (1 + 1e-6)).cv


def test_the_ideal_gas_integrates_its_heat_capacity():
    gas = lo.IdealGas([20.0, 0.03, -1e-5], [(2.0, 960.0)])
    assert gas.cp(T) == slope(gas.h, T)
    assert gas.cp(T) / T == slope(gas.s, T)
    with pytest.raises(lo.InputError, match=r"J/\(mol K\)"):
        lo.IdealGas(3.5)


def test_an_ideal_gas_of_ones_own_is_consistent_or_refused(tmp_path):
    class Constant(lo.IdealGas):
        def cp(self, T):
            return 50.0 + 0 * T

    class Whole(Constant):
        def h(self, T):
            return 50.0 * (T - 298.15)

        def s(self, T):
            return 50.0 * np.log(T / 298.15)

    methane = lo.fluid("methane", "pr")
    with pytest.raises(lo.InputError, match=r"contradicts itself.*cp is 50 but dh/dT is 30"):
        methane.replace(ideal_gas=Constant(30.0))
    own, plain = (methane.replace(ideal_gas=gas) for gas in (Whole(30.0), lo.IdealGas(50.0)))
    assert own.state(T=400.0, P=1e6).h == pytest.approx(plain.state(T=400.0, P=1e6).h)
    with pytest.raises(lo.InputError, match="equations of its own, which a file cannot hold"):
        lo.save(own, tmp_path / "own.toml")


def two_pieces(step):
    """cp is 30 below 400 K and 40 above. There h has this step."""

    class Pieces(lo.IdealGas):
        def cp(self, T):
            return np.where(T < 400, 30.0, 40.0)

        def h(self, T):
            return np.where(T < 400, 30.0 * (T - 400), 40.0 * (T - 400) + step)

        def s(self, T):
            return self.cp(T) * np.log(T / 400)

    return Pieces(30.0)


def test_an_ideal_gas_in_pieces_must_join_them():
    methane = lo.fluid("methane", "pr")
    joined = methane.replace(ideal_gas=two_pieces(step=1.0))  # as much as rounded coefficients leave
    assert joined.state(P=1e5, h=joined.state(T=500.0, P=1e5).h).T == pytest.approx(500.0)
    with pytest.raises(lo.InputError, match=r"contradicts itself: from 39.* K its h changes by"):
        methane.replace(ideal_gas=two_pieces(step=200.0))


def test_an_ideal_gas_for_single_numbers_only_is_refused():
    class Branching(lo.IdealGas):
        def cp(self, T):
            return 30.0 if T < 2000 else 40.0

    with pytest.raises(lo.InputError, match="Branching must take arrays of temperatures"):
        lo.fluid("methane", "pr", ideal_gas=Branching(30.0))
