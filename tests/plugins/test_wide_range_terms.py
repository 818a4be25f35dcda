"""`series`, `steep`, `chains` and `ising` against their documented equations, their limits and measured states."""

import functools

import mpmath as mp
import numpy as np
import pytest

import latticeos as lo
from reference import compositions

BONDS = {"V": 2e-7, "E": 2600.0, "V2": 3e-6, "E2": 1200.0}
TAU = 1e-6 * np.array([1 / 1.2, 1.2])


@functools.cache
def co2():
    return lo.fluid("CO2", "sl+series+ising")


def added(term, values, T, rho):
    """The term's share of a_res, on top of Peng-Robinson."""
    plain = compositions.typical("pr")
    return plain.with_model(f"pr+{term}", values).a_res(T, rho) - plain.a_res(T, rho)


def exponent(x, y):
    return np.log(y[1] / y[0]) / np.log(x[1] / x[0])


def test_series_by_hand():
    values = {"T_red": 400.0, "rho_red": 1e4, "n1": 0.1, "n9": -0.2, "n11": 0.003, "n18": 0.4, "n24": 0.5}
    delta, theta = 1.5, 2.0
    expected = (
        0.1 * delta * theta**2.5
        - 0.2 * delta**6 * theta * np.exp(-delta)
        + 0.003 * delta * theta**7 * np.exp(-4 * delta)
        + 0.4 * delta**3 * theta * np.exp(-(delta**2))
        + 0.5 * delta**5 * theta**2 * np.exp(-(delta**3))
    )
    assert added("series", values, 200.0, 1.5e4) == pytest.approx(expected, rel=1e-12)


def test_the_series_levels_off_in_the_cold_and_an_energy_carries_on():
    values = {"T_red": 400.0, "rho_red": 1e4, "n2": 0.1, "theta_cold": 1.8, "u_cold": -0.7}
    assert added("series", values, 250.0, 1.5e4) == pytest.approx(0.1 * 1.5 * 1.6**3, rel=1e-12)
    tame = 1.8 + 0.2 / np.sqrt(2)  # at theta = 2, where the excess equals its limit of 1.8 / 9
    assert added("series", values, 200.0, 1.5e4) == pytest.approx(1.5 * (0.1 * tame**3 - 0.7 * (2 - tame)), rel=1e-12)


def test_steep_by_hand():
    w = dict(zip([f"w{i}" for i in range(1, 10)], np.linspace(0.1, 0.9, 9), strict=True))
    x = 0.01 * 2.0**7
    sum_ = (0.1 + 0.2 * x**2) / 8 + 0.3 + 0.4 * x + 0.5 * x**2 + (0.6 + 0.7 * x + 0.8 * x**2 + 0.9 * x**3) * 8
    found = added("series+steep", {"T_red": 400.0, "rho_red": 1e4, "steepness": 7.0, **w}, 200.0, 100.0)
    assert found == pytest.approx(sum_ * x * np.exp(-2 * x), rel=1e-12)


def test_chains_with_equal_bonds_are_the_two_site_model():
    """Huang and Radosz, Ind. Eng. Chem. Res. 29, 2284 (1990), Table VII, scheme 2B."""
    T, rho = np.array([[150.0], [300.0], [900.0]]), np.array([1.0, 300.0, 2.5e4])
    free = 2 / (1 + np.sqrt(1 + 4 * 1e-6 * np.exp(2500 / T) * rho))
    found = added("chains", {"V": 1e-6, "E": 2500.0, "V2": 1e-6, "E2": 2500.0}, T, rho)
    assert found == pytest.approx(2 * np.log(free) + 1 - free, rel=1e-9)


@pytest.mark.parametrize(("T", "rho"), [(200.0, 0.5), (200.0, 2.5e4), (300.0, 860.0), (500.0, 2e4)])
def test_chains_are_an_ideal_mixture_of_clusters(T, rho):
    """Clusters of n molecules have the concentration K2 K^(n - 2) c^n, where c is that of free molecules."""
    with mp.workdps(30):
        K, K2 = BONDS["V"] * mp.exp(BONDS["E"] / T), BONDS["V2"] * mp.exp(BONDS["E2"] / T)

        def clusters(c):
            return c + K2 * c**2 / (1 - K * c)

        free = mp.findroot(lambda c: c * mp.diff(clusters, c) / rho - 1, (0, 0.999999 / K), "bisect", maxsteps=110)
        expected = mp.log(free / rho) + 1 - clusters(free) / rho
    assert added("chains", BONDS, T, rho) == pytest.approx(float(expected), rel=1e-9)


def documented_ising(T, rho, Tc, rho_c, Gi, a20, r, v, T_star):
    """The equations of the manual around Sanchez-Lacombe, whose critical point is known in closed form."""
    T0, rho0 = 2 * r * T_star / (1 + mp.sqrt(r)) ** 2, 1 / (1 + mp.sqrt(r)) / (r * v)

    def psi(T, rho):
        eta = rho * r * v
        return rho * (r * ((1 / eta - 1) * mp.log(1 - eta) + 1 - eta * T_star / T) + mp.log(rho))

    def tangent(T, rho):
        return psi(T, rho0) + (rho - rho0) * mp.diff(lambda x: psi(T, x), rho0)

    def distance(q):
        t = tau / Gi
        return (q**2 - t) * (3 * q**2 + t) / (4 * q**2) - 1.359 * phi**2 * q**0.7 / (1.38**2 * Gi**0.65)

    tau, x, phi = T / Tc - 1, rho / rho_c, rho / rho_c - 1
    q = mp.findroot(distance, (mp.sqrt(max(tau, -tau / 3) / Gi), 100), "bisect", maxsteps=110)
    D = mp.exp(-6.8 * tau**2 - 0.65 * phi**2 / x)
    s = q / mp.sqrt(q**2 + D**2)
    T_r = T0 * (1 + tau * s**-0.11) + (1 + tau) * (Tc - T0) * s**1.89
    rho_r = rho0 * (1 + phi * s**0.295) + x * (rho_c - rho0) * s**1.89
    K = a20 / 2 * tau**2 * ((1 + D**4 / q**2) ** 0.11 - 1)
    return (psi(T_r, rho_r) - tangent(T_r, rho_r) + tangent(T, rho) - rho_c * K) / rho - mp.log(rho)


@pytest.mark.parametrize(("T", "rho"), [(303.1, 8600.0), (302.0, 11000.0), (250.0, 2e4), (330.0, 900.0), (900.0, 5e3)])
def test_ising_follows_its_equations(T, rho):
    values = compositions.CLASSICAL["sl"] | {"Tc": 303.0, "rho_c": 8400.0, "Gi": 0.07, "a20": 11.0}
    with mp.workdps(30):
        expected = documented_ising(mp.mpf(T), mp.mpf(rho), **values)
    assert lo.model("sl+ising").fluid(values).a_res(T, rho) == pytest.approx(float(expected), rel=1e-10)


def test_ising_exponents():
    fluid = co2()
    Tc, _, rho_c = fluid.critical_point()

    def isochore(tau):
        return fluid.state(T=Tc * (1 + tau), rho=rho_c)

    saturation = fluid.saturation(Tc * (1 - TAU))
    offset = TAU**0.325
    odd = fluid.pressure(Tc, rho_c * (1 + offset)) - fluid.pressure(Tc, rho_c * (1 - offset))
    assert exponent(TAU, saturation.rho_liquid - saturation.rho_vapor) == pytest.approx(0.325, abs=0.001)
    assert exponent(TAU, isochore(TAU).dP_drho) == pytest.approx(1.24, abs=0.005)
    assert exponent(offset, odd) == pytest.approx(4.815, abs=0.03)
    assert -exponent(TAU, isochore(TAU / 1.1).cv_res - isochore(TAU * 1.1).cv_res) == pytest.approx(0.11, abs=0.005)


def test_ising_keeps_the_inner_virial_coefficients():
    inner, T = co2().with_model("sl+series"), np.array([250.0, 304.1282, 900.0])
    assert co2().second_virial(T) == pytest.approx(inner.second_virial(T), rel=1e-12)
    assert co2().third_virial(T) == pytest.approx(inner.third_virial(T), rel=1e-12)


def test_carbon_dioxide_at_its_fixed_points():
    """The critical and triple points of Span and Wagner, J. Phys. Chem. Ref. Data 25, 1509 (1996)."""
    triple = co2().saturation(216.592)
    assert co2().critical_point().P == pytest.approx(7.3773e6, rel=1e-3)
    assert (triple.P, triple.rho_liquid * 0.0440098) == pytest.approx((0.51795e6, 1178.53), rel=1e-3)


def test_a_fitted_set_passes_the_checks():
    lo.check(co2()).assert_passed()


def composed(classical):
    values = {"T_red": 304.0, "rho_red": 1e4, "n8": 0.01, "w4": -0.01} | BONDS | {"V": 1e-8, "V2": 1e-8}
    inner = compositions.typical(classical).with_model(f"{classical}+series+steep+chains", values)
    T0, _, rho0 = inner.critical_point()
    return inner.with_model(f"{inner.model}+ising", {"ising.Tc": T0 / 1.005, "rho_c": rho0, "a20": 10.0})


@pytest.mark.slow
@pytest.mark.parametrize("classical", compositions.CLASSICAL)
def test_they_compose_with_every_classical_term(classical):
    lo.check(composed(classical)).assert_passed()
