import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import xlogy

import latticeos as lo

T = 350.0
BONDED = lo.model("sl+hbond")
ALCOHOL = BONDED.fluid(r=4.6, v=7.5e-6, T_star=467.0, E=-21.5e3, S=-17.0, molar_mass=0.032)
AMINE = BONDED.fluid(r=7.0, v=9e-6, T_star=440.0, E=-12e3, S=-22.0, donors=2, acceptors=1, molar_mass=0.045)
ALKANE = lo.model("sl").fluid(r=8.4, v=13.3e-6, T_star=476.0, molar_mass=0.086)
FLUIDS = [ALCOHOL, AMINE, ALKANE]
MASSES = np.array([fluid.molar_mass for fluid in FLUIDS])


@pytest.fixture(scope="module")
def mixture():
    return lo.mixture(FLUIDS)


def least_free_energy(concentrations):
    """Veytsman's free energy in mol/m3, by Stirling's formula, at its least over all four numbers of bonds."""
    r, v = (np.array([fluid.parameters[name] for fluid in FLUIDS]) for name in ("r", "v"))
    E, S, d, a = (
        np.array([fluid.parameters[name] for fluid in FLUIDS[:2]]) for name in ("E", "S", "donors", "acceptors")
    )
    total = concentrations.sum()
    x = concentrations / total
    delta = (concentrations @ (r * v)) / (x @ r) * np.exp(-(np.add.outer(E, E) - T * np.add.outer(S, S)) / 2 / lo.R / T)
    sites = np.concatenate([x[:2] * d, x[:2] * a])

    def unbonded(bonds):
        pairs = bonds.reshape(2, 2)
        return sites - np.concatenate([pairs.sum(axis=1), pairs.sum(axis=0)])

    def free_energy(ln_bonds):
        bonds = np.exp(ln_bonds)
        free = unbonded(bonds)
        if free.min() <= 0:
            return np.inf
        return bonds @ (1 + ln_bonds - np.log(delta.ravel())) + np.sum(xlogy(free, free) - xlogy(sites, sites))

    start = np.log(np.outer(sites[:2], sites[2:]) * np.minimum(delta, 0.1)).ravel()
    options = {"xatol": 1e-7, "fatol": 1e-15, "maxfev": 20_000}
    return total * minimize(free_energy, start, method="Nelder-Mead", options=options).fun


@pytest.mark.parametrize("concentrations", [[9e3, 4e3, 1e3], [300.0, 500.0, 6e3], [10.0, 20.0, 5.0]])
def test_is_the_least_free_energy_over_the_numbers_of_bonds(mixture, concentrations):
    concentrations = np.array(concentrations)
    rho = concentrations.sum()
    share = mixture.contributions(T, rho, concentrations / rho)["hbond"]
    assert rho * share.a_res == pytest.approx(least_free_energy(concentrations), rel=1e-9)


@pytest.mark.parametrize("index", range(3))
@pytest.mark.parametrize("trace", [0.0, 1e-200, 1e-14])
def test_gives_the_pure_fluids(mixture, index, trace):
    fluid = FLUIDS[index]
    rho = np.array([1e-9, 0.2, 0.9]) / (fluid.parameters["r"] * fluid.parameters["v"])
    amounts = np.where(np.arange(3) == index, 1.0, trace)
    found = mixture.residual(T, np.outer(rho, amounts * MASSES))
    assert found.f_res / rho == pytest.approx(fluid.a_res(T, rho), rel=1e-10)
    assert found.P == pytest.approx(fluid.pressure(T, rho), rel=1e-9)


def test_potentials_are_the_slopes_of_the_energy_also_at_infinite_dilution(mixture):
    step = 1e-4  # kg/m3
    for masses in ([300.0, 200.0, 100.0], [0.0, 200.0, 400.0], [0.0, 0.0, 550.0]):
        shifted = masses + step * np.arange(3)[:, None, None] * np.eye(3)
        slopes = np.array([-1.5, 2.0, -0.5]) @ mixture.residual(T, shifted).f_res / step
        assert mixture.residual(T, masses).mu_res_per_kg == pytest.approx(slopes, rel=1e-6)


@pytest.mark.parametrize("rule", ["original", "quadratic"])
def test_splitting_a_component_in_two_changes_nothing(rule):
    whole = lo.mixture([ALCOHOL, AMINE], rule=rule).residual(T, [400.0, 250.0])
    split = lo.mixture([ALCOHOL, AMINE, ALCOHOL], rule=rule).residual(T, [150.0, 250.0, 250.0])
    assert split.f_res == pytest.approx(whole.f_res, rel=1e-12)
    assert split.mu_res_per_kg == pytest.approx(whole.mu_res_per_kg[[0, 1, 0]], rel=1e-12)


def test_methanol_and_hexane_boil_as_an_azeotrope():
    pair = lo.mixture([lo.fluid("methanol", "sl+hbond"), lo.fluid("hexane", "sl")])
    bubble = pair.bubble_point([[0.02, 0.98], [0.98, 0.02]], T=T)
    assert np.all(bubble.P > [fluid.saturation(T).P for fluid in reversed(pair.components)])


def test_the_rule_for_any_model_warns_that_it_ignores_unlike_bonds():
    with pytest.warns(lo.LatticeosWarning, match="ignores how the term hbond joins unlike molecules"):
        lo.mixture([ALCOHOL, AMINE], rule="states")
