"""Terms that add to a classical one, in mixtures and in polymers."""

import attrs
import numpy as np
import pytest

import latticeos as lo
from plugin_api.authoring import registry_with

PS = {"T_star": 735.0, "P_star": 357e6, "rho_star": 1105.0}


@attrs.frozen
class Stiffening(lo.Correction):
    """It depends on T, and on density by way of both s.eta and s.rho."""

    name = "stiffening"
    theta: float = lo.parameter(unit="K", start=20.0)

    def a_res(self, s):
        return s.r * (self.theta / s.T) ** 2 * (s.eta**2 + 1e-5 * s.rho * s.r)

    def a_res_per_segment(self, s):
        return (self.theta / s.T) ** 2 * (s.eta**2 + 1e-5 * s.rho)


@attrs.frozen
class Pairing(lo.Correction):
    name = "pairing"
    strength: float = lo.parameter(start=0.1)

    def a_res(self, s):
        return -(self.strength**2) * s.eta

    @classmethod
    def mixture_f_res(cls, terms, s, eta):
        c = s.molar_concentrations
        return -eta * sum(c_i * term.strength for c_i, term in zip(c, terms, strict=True) if term) ** 2 / sum(c)


REGISTRY = registry_with(Stiffening, Pairing)
METHANE, PROPANE = (lo.fluid(name, "sl", registry=REGISTRY) for name in ("methane", "propane"))
STATE = 300.0, np.array([60.0, 300.0])


def packing(mixture):
    return sum(
        rho / (c.molar_mass * c.close_packing(300.0)) for rho, c in zip(STATE[1], mixture.components, strict=True)
    )


def test_by_default_each_component_keeps_its_own_term_at_the_packing_of_the_mixture():
    plain, stiff = lo.mixture([METHANE, PROPANE]), PROPANE.with_model("sl+stiffening", theta=50.0)
    added = lo.mixture([METHANE, stiff]).residual(*STATE).f_res - plain.residual(*STATE).f_res
    own = stiff.contributions(300.0, packing(plain) * stiff.close_packing(300.0))["stiffening"].a_res
    assert added == pytest.approx(STATE[1][1] / stiff.molar_mass * own, rel=1e-10)


def test_a_term_may_give_its_own_share_which_the_generic_rule_says_it_ignores():
    plain, paired = lo.mixture([METHANE, PROPANE]), PROPANE.with_model("sl+pairing", strength=0.5)
    c = STATE[1] / [METHANE.molar_mass, PROPANE.molar_mass]
    added = lo.mixture([METHANE, paired]).residual(*STATE).f_res - plain.residual(*STATE).f_res
    assert added == pytest.approx(-packing(plain) * (0.5 * c[1]) ** 2 / c.sum(), rel=1e-10)
    with pytest.warns(lo.LatticeosWarning, match="'states' sees only whole pure models.*pairing"):
        lo.mixture([METHANE, paired], "states")


@pytest.mark.parametrize(("model", "added"), [("sl+kk_entropy", {"alpha": 0.1}), ("qlf+stiffening", {"theta": 60.0})])
def test_a_polymer_with_an_added_term_is_the_fluid_of_the_same_values(model, added):
    composed = lo.model(model, REGISTRY)
    fluid, polymer = (
        composed.fluid(PS, molar_mass=50.0, **added),
        lo.polymer(model=composed, molar_mass=50.0, **PS, **added),
    )
    T, P = np.array([400.0, 480.0]), np.array([1e5, 1e8])
    assert polymer.mass_density(T, P) == pytest.approx(fluid.mass_density(T, P), rel=1e-10)
    assert polymer.replace(molar_mass=None).mass_density(T, P) == pytest.approx(fluid.mass_density(T, P), rel=1e-3)
    gas = lo.model(model.partition("+")[0], REGISTRY).fluid(
        T_star=300.0, P_star=630e6, rho_star=1515.0, molar_mass=0.044
    )
    S = lo.mixture([gas, polymer]).solubility(423.15, 1e7).kg_per_kg
    x = 1 / (1 + S * 50.0 / 0.044)
    assert lo.mixture([gas, fluid]).bubble_point([1 - x, x], T=423.15).P == pytest.approx(1e7, rel=1e-8)


def test_a_stored_polymer_takes_a_further_term():
    plain = lo.polymer("PS")
    assert plain.with_model("sl+kk_entropy", alpha=0.0).mass_density(420.0, 1e6) == pytest.approx(
        plain.mass_density(420.0, 1e6)
    )
    denser = plain.with_model("sl+kk_entropy", alpha=0.1)
    assert denser.mass_density(420.0, 1e6) > plain.mass_density(420.0, 1e6)
    assert (list(denser.parameters), denser.parameters["kk_entropy.alpha"]) == (
        ["T_star", "P_star", "rho_star", "alpha"],
        0.1,
    )


@pytest.mark.parametrize("model", ["sl", "qlf", "qlf_simple"])
def test_a_fluid_and_a_polymer_take_each_others_parameters(model):
    fluid = lo.model(model).fluid(PS, molar_mass=50.0)
    polymer = lo.polymer(model=model, values=fluid.parameters, molar_mass=50.0)
    assert dict(polymer.parameters) == pytest.approx(PS, rel=1e-12)
    assert polymer.parameters[f"{model}.T_star"] == pytest.approx(735.0)
    with pytest.raises(lo.InputError, match="give a molar_mass too"):
        lo.polymer(model=model, values=fluid.parameters)
    with pytest.raises(lo.InputError, match="give one form, not both"):
        lo.polymer(model=model, values={**fluid.parameters, "P_star": 5e8}, molar_mass=50.0)


@attrs.frozen
class StrongerPairing(Pairing):
    name = "stronger_pairing"

    def a_res(self, s):
        return 2 * super().a_res(s)


@attrs.frozen
class StrongerStiffening(Stiffening):
    name = "stronger_stiffening"

    def a_res(self, s):
        return 2 * super().a_res(s)


def test_a_share_that_contradicts_the_terms_own_energy_is_warned_of():
    registry = registry_with(StrongerPairing)
    fluid = lo.fluid("propane", "sl", registry=registry).with_model("sl+stronger_pairing", strength=0.5)
    with pytest.warns(lo.LatticeosWarning, match=r"contradicts itself: in pure propane .* -0\.175, .* -0\.35\."):
        lo.mixture([lo.fluid("methane", "sl", registry=registry), fluid])


def test_a_form_for_chains_that_belongs_to_another_energy_is_refused():
    with pytest.raises(lo.InputError, match="changes a_res but inherits a_res_per_segment"):
        lo.polymer(model="sl+stronger_stiffening", registry=registry_with(StrongerStiffening), theta=20.0, **PS)
