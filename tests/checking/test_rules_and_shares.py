"""The checks of polymers and mixtures, and of terms whose close packing depends on T or that share parameters."""

import attrs
import numpy as np
import pytest

import latticeos as lo
from plugin_api.authoring import CO2, plugin, registry_with

PS = {"T_star": 750.0, "P_star": 4e8, "rho_star": 1100.0}
# lo.mixture warns of a share that is wrong on purpose here; the report of the checks is what is tested.
pytestmark = pytest.mark.filterwarnings("ignore:the term contacts contradicts itself")


@attrs.frozen
class SoftSpheres(lo.ClassicalTerm):
    """Carnahan and Starling's spheres, which shrink when hot."""

    name = "soft"
    b: float = lo.parameter(unit="m**3/mol", start=1.5e-5)
    eps: float = lo.parameter(unit="K", start=150.0)

    def rho_max(self, T):
        return 1 / (self.b * (1 - 0.12 * np.exp(-3 * self.eps / T)) ** 3)

    def a_res(self, s):
        return s.eta * (4 - 3 * s.eta) / (1 - s.eta) ** 2


@attrs.frozen
class Attraction(lo.Correction):
    name = "pull"
    b: float = lo.shared("b")
    eps: float = lo.shared("eps")

    def a_res(self, s):
        return -12 * self.b * s.rho * self.eps / s.T


@attrs.frozen
class Shape(lo.EntropyTerm):
    """At fixed eta it changes with T, but only because the density does."""

    name = "shape"

    def a_res(self, s):
        return 1e-6 * s.rho


@attrs.frozen
class Contacts(lo.Correction):
    """Its values switch on one fault each, so that all cases share their kernels."""

    name = "contacts"
    too_large: float = lo.parameter(default=0.0)
    by_label: float = lo.parameter(default=0.0)
    wrong_chain: float = lo.parameter(default=0.0)

    def a_res(self, s):
        return -s.r * s.eta * 20 / s.T

    def a_res_per_segment(self, s):
        return -(1 + self.wrong_chain) * s.eta * 20 / s.T

    @classmethod
    def mixture_f_res(cls, terms, s, eta):
        own = [(term, c) for term, c in zip(terms, s.segment_concentrations, strict=True) if term]
        last, _ = own[-1]
        segments = sum(c for _, c in own)
        unlike = 1 - sum(c**2 for _, c in own) / sum(s.segment_concentrations) ** 2
        lone = 1 - (segments / sum(s.segment_concentrations)) ** 2
        return -segments * eta * 20 / s.T * (1 + last.too_large + last.by_label * (unlike - lone))


@pytest.fixture(scope="module")
def registry():
    return registry_with(SoftSpheres, Attraction, Shape, Contacts)


def faults(subject):
    """The registry of these tests does not pickle."""
    return {(result.name, result.term) for result in lo.check(subject).failures if result.name != "pickle"}


def gas_and_bonded(registry, **values):
    bonded = lo.model("sl+contacts", registry).fluid(CO2, molar_mass=0.044, **values)
    return lo.mixture([lo.fluid("methane", "sl", registry=registry), bonded], k=0.02)


def test_a_limit_that_depends_on_temperature_and_shared_parameters_pass(registry):
    light = lo.model("soft+pull+shape", registry).fluid(b=1.5e-5, eps=150.0, molar_mass=0.016)
    assert faults(light) == set()
    assert lo.check(light)["entropy"].status == "pass"
    mixture = lo.mixture([light, light.replace(b=2.5e-5, eps=250.0, molar_mass=0.03)], k=0.02)
    assert mixture.rule == "states"
    assert faults(mixture) == set()


def test_a_packing_that_depends_on_temperature_passes():
    lo.check(lo.mixture(["methane", "propane"], "quadratic", dl_dT=-5e-5)).assert_passed()


def test_unlike_models_pass_within_the_ranges_of_their_terms():
    report = lo.check(lo.mixture([lo.fluid("CO2", "xqlf"), lo.fluid("N2", "pr")], k=-0.02))
    assert {result.status for result in report} == {"pass"}, report
    assert report.model == "xqlf, pr, states rule"


def test_temperatures_stay_below_the_limit_of_the_rule():
    hot = lo.fluid("water", "pr")
    cold = lo.model("pr").fluid(Tc=40.0, Pc=2e6, omega=0.3, molar_mass=0.02)  # the rule ends at about 200 K
    lo.check(lo.mixture([hot, cold], "states")).assert_passed()


def test_default_shares_pass_for_fluids_and_polymers():
    polymer = lo.polymer(model="sl+kk_entropy", alpha=0.1, **PS)
    gas = lo.fluid("CO2", "sl").with_model("sl+mc", m=2.0, n=4.0, chi=3.0)
    for subject in (polymer, lo.mixture([gas, polymer], k=0.01)):
        report = lo.check(subject)
        assert {result.status for result in report} == {"pass"}, report
        assert {"per segment", "pure limit", "splitting"} <= {result.name for result in report}


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({}, None),
        ({"too_large": 1e-4}, "pure limit"),
        ({"by_label": 1e-3}, "splitting"),
        ({"wrong_chain": 0.01}, "per segment"),
    ],
)
def test_a_wrong_share_is_laid_on_its_term(registry, values, expected):
    assert faults(gas_and_bonded(registry, **values)) == ({(expected, "contacts")} if expected else set())


def test_the_limit_per_segment_is_checked_in_a_fluid_and_a_polymer(registry):
    fluid = lo.model("sl+contacts", registry).fluid(CO2, wrong_chain=0.01)
    assert faults(fluid) == {("per segment", "contacts")}
    polymer = lo.polymer(model="sl+contacts", registry=registry, **PS)
    assert faults(polymer) == set()
    assert faults(polymer.replace(too_large=1e-4)) == {("pure limit", "contacts")}


def test_a_term_is_not_blamed_for_the_packing_of_the_rule():
    registry = registry_with(Contacts)
    original = next(rule for _, rule in registry.mixing_rules if rule.name == "original")
    members = {"name": "mine", "packing": lambda self, s: 1.01 * original.packing(self, s)}
    registry.register(plugin(latticeos_mixing_rules=[type("Rule", (original,), members)]), "rule")
    mixture = lo.mixture(gas_and_bonded(registry).components, "mine")
    assert faults(mixture) == {("stability", "mine"), ("pure limit", "mine")}
