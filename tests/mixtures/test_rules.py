"""Identities that the rules of lattice fluids must obey, polymers included, and rules that third parties add."""

import math

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import latticeos as lo

RULES = [("sl", "original"), ("sl", "quadratic"), ("qlf", "surface"), ("qlf_simple", "surface")]
every_rule = pytest.mark.parametrize(("model", "rule"), RULES)
quick = settings(max_examples=15, derandomize=True, deadline=None, database=None)

lattices = st.tuples(st.floats(2, 15), st.floats(4e-6, 16e-6), st.floats(150, 600), st.floats(0.015, 0.15))
temperatures, shares, ks = st.floats(250, 600), st.floats(0.02, 0.98), st.floats(-0.1, 0.1)


def fluid(model, lattice):
    r, v, T_star, molar_mass = lattice
    energy = {"eps_k": T_star / 5} if model == "qlf" else {"T_star": T_star}
    return lo.model(model).fluid(r=r, v=v, molar_mass=molar_mass, **energy)


def mix(parts, rule, k):
    return lo.mixture(parts, rule, k=k, **({"l": np.multiply(k, -0.5)} if rule == "quadratic" else {}))


def concentrations(parts, packings):
    return np.array(packings) * [p.molar_mass / (p.parameters["r"] * p.parameters["v"]) for p in parts]


def test_the_default_rule_and_the_experimental_one_say_so():
    assert lo.mixture(["methane", "propane"]).rule == "original"
    assert "experimental" in repr(lo.mixture([fluid("qlf", (5, 8e-6, 300, 0.04))] * 2))


@every_rule
@quick
@given(lattices, lattices, temperatures, st.floats(1e-6, 0.95), ks)
def test_pure_limit(model, rule, first, second, T, packing, k):
    parts = [fluid(model, first), fluid(model, second)]
    rho = concentrations(parts, [packing, 0])
    found, c = mix(parts, rule, k).residual(T, rho), rho[0] / parts[0].molar_mass
    assert found.f_res / c == pytest.approx(parts[0].a_res(T, c), rel=1e-10, abs=1e-13)
    assert found.P == pytest.approx(parts[0].pressure(T, c), rel=1e-10, abs=1e-11 * c * lo.R * T)


@every_rule
@quick
@given(lattices, lattices, temperatures, shares, ks)
def test_gibbs_duhem(model, rule, first, second, T, x, k):
    mixture, h, P = mix([fluid(model, first), fluid(model, second)], rule, k), 1e-5, 3e8
    low, high = mixture.ln_phi(T, P, [[x - h, 1 - x + h], [x + h, 1 - x - h]], "homogeneous")
    slopes = (high - low) / (2 * h)
    assert slopes @ [x, 1 - x] == pytest.approx(0, abs=1e-6 * (1 + abs(slopes).max()))
    low, high = mixture.ln_phi(T, P * np.exp([-h, h]), x, "homogeneous") @ [x, 1 - x]
    Z = P / (mixture.density(T, P, x, "homogeneous") * lo.R * T)
    assert (high - low) / (2 * h) == pytest.approx(Z - 1, abs=1e-7 * Z)


@every_rule
@quick
@given(lattices, lattices, temperatures, shares, ks)
def test_the_dilute_gas_is_an_ideal_mixture(model, rule, first, second, T, x, k):
    mixture = mix([fluid(model, first), fluid(model, second)], rule, k)
    assert mixture.ln_phi(T, 1e-7, x, "vapor") == pytest.approx([0, 0], abs=1e-10)
    assert mixture.density(T, 1e-7, x, "vapor") * lo.R * T == pytest.approx(1e-7, rel=1e-10, abs=0)


@every_rule
@quick
@given(lattices, lattices, temperatures, shares, shares, ks)
def test_splitting_a_component_changes_nothing(model, rule, first, second, T, share, cut, k):
    a, b = fluid(model, first), fluid(model, second)
    rho = concentrations([a, b], [0.8 * share, 0.8 * (1 - share)])
    whole = mix([a, b], rule, k).residual(T, rho)
    split = mix([a, b, b], rule, [[0, k, k], [k, 0, 0], [k, 0, 0]]).residual(T, rho[[0, 1, 1]] * [1, cut, 1 - cut])
    assert split.f_res == pytest.approx(whole.f_res, abs=1e-8)
    assert split.P == pytest.approx(whole.P, abs=1e-4)
    assert split.mu_res_per_kg == pytest.approx(whole.mu_res_per_kg[[0, 1, 1]], abs=1e-10)


@every_rule
@quick
@given(st.tuples(st.floats(3, 8), st.floats(4e-6, 9e-6), st.floats(150, 330), st.floats(0.02, 0.05)), temperatures, ks)
def test_henrys_law(model, rule, lattice, T, k):
    gas, polymer = fluid(model, lattice), lo.polymer(model=model, T_star=750.0, P_star=4e8, rho_star=1100.0)
    mixture, P = mix([gas, polymer], rule, k), np.array([1e-6, 1e-3])
    for glass in (None, 1030.0):
        density = glass or mixture.mass_density(T, 0.0, mass_fractions=[0, 1], phase="homogeneous")
        potential = gas.molar_mass * mixture.residual(T, [0, density]).mu_res_per_kg[0]
        henry = gas.molar_mass / (lo.R * T * density) * math.exp(-potential)
        assert mixture.solubility(T, P, dry_density=glass).kg_per_kg / P == pytest.approx(henry, rel=1e-6, abs=0)


def test_a_vacuum_has_no_energy_and_close_packing_is_refused():
    mixture = lo.mixture(["methane", "propane"], "quadratic")
    assert np.hstack(mixture.residual(300.0, [0.0, 0.0])).tolist() == [0, 0, 0, 0]
    with pytest.raises(lo.InputError, match="close packing"):
        mixture.residual(300.0, [400.0, 400.0])


def registry_with(**members):
    registry = lo.Registry.discover()
    base = next(rule for _, rule in registry.mixing_rules if rule.name == "original")
    rule = attrs.frozen(type("Mine", (base,), {"default": False, "default_model": False, **members}))
    hook = staticmethod(lo.hookimpl(lambda: [rule]))
    registry.register(type("Plugin", (), {"latticeos_mixing_rules": hook})(), "mine")
    return registry


def test_faulty_and_clashing_rules_name_their_plugin():
    with pytest.raises(lo.UnknownNameError, match="Did you mean 'quadratic'"):
        lo.mixture(["methane", "propane"], "quadratik")
    with pytest.raises(lo.PluginError, match="'mine' and 'sl'"):
        lo.mixture(["methane", "propane"], registry=registry_with())
    broken = registry_with(name="broken", f_res=lambda self, s: math.log(s.T))
    with pytest.raises(lo.PluginError, match=r"'broken' of plugin 'mine'.*np\.log.*test_rules\.py, line"):
        lo.mixture(["methane", "propane"], "broken", registry=broken).flash(300.0, 1e5, 0.5)


ORIGINAL = next(rule for _, rule in lo.Registry.discover().mixing_rules if rule.name == "original")
STRENGTH = [1.0]


@attrs.frozen
class Scaled(lo.MixingRule):
    """It names no component, and reads a global."""

    name, model = "scaled", "sl"

    def f_res(self, s):
        return STRENGTH[0] * ORIGINAL(k=np.zeros((3, 3))).f_res(s)


def test_an_added_rule_serves_existing_components_and_follows_its_edits():
    registry = lo.Registry.discover()
    registry.register(type("Plugin", (), {"latticeos_mixing_rules": staticmethod(lo.hookimpl(lambda: [Scaled]))})())
    parts, state = [lo.fluid("CO2", "sl"), lo.polymer("PS")], (400.0, [40.0, 900.0])
    expected = lo.mixture(parts).residual(*state).f_res
    for STRENGTH[0] in (1.1, 1.0):
        found = lo.mixture(parts, "scaled", registry=registry).residual(*state).f_res
        assert found == pytest.approx(STRENGTH[0] * expected, rel=1e-12)


@pytest.mark.parametrize("model", ["sl", "qlf"])
def test_an_added_default_rule_leaves_polymers_alone(model):
    assert lo.polymer("PS", registry=registry_with(name="mine", model=model, default=True)) == lo.polymer("PS")


@pytest.mark.parametrize(
    ("members", "failed"),
    [
        ({"f_res": lambda self, s: 1.01 * ORIGINAL.f_res(self, s)}, {"pure limit"}),
        ({"f_res": lambda self, s: ORIGINAL.f_res(self, s) + math.prod(s.mass_concentrations)}, {"splitting"}),
        (
            {"f_res": lambda self, s: ORIGINAL.f_res(self, s) + sum(s.mass_concentrations)},
            {"zero density", "pure limit"},
        ),
        ({"packing": lambda self, s: 1.1 * ORIGINAL.packing(self, s)}, {"stability"}),
    ],
)
def test_the_checks_catch_a_wrong_rule(members, failed):
    report = lo.check(lo.mixture(["methane", "propane"], "mine", registry=registry_with(name="mine", **members)))
    assert {result.name for result in report.failures} == failed | {"pickle"}  # the class is made in a function
    assert {result.term for result in report.failures} == {"mine"}


@every_rule
def test_the_standard_rules_pass_the_checks(model, rule):
    parts = [fluid(model, (5, 8e-6, 250, 0.03)), lo.polymer(model=model, T_star=750.0, P_star=4e8, rho_star=1100.0)]
    assert {result.status for result in lo.check(mix(parts, rule, 0.05))} == {"pass"}
