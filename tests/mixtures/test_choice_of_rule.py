"""Which rule serves which components, what it refuses, and what it warns of."""

from contextlib import nullcontext

import attrs
import numpy as np
import pytest

import latticeos as lo
from mixtures.any_model import CASES, build

PAIR = ["methane", "propane"]


@pytest.mark.parametrize(
    ("model", "rule"),
    [
        ("sl+mc", "original"),
        (["sl", "sl+mc"], "original"),
        ("qlf+mc", "surface"),
        ("pr", "van_der_waals"),
        ("kk", "states"),
        (["sl", "pr"], "states"),
        ("recommended", "states"),
    ],
)
def test_the_default_rule(model, rule):
    mixture = lo.mixture(PAIR, model=model)
    assert (mixture.rule, mixture.model is None) == (rule, isinstance(model, list))


def test_recommended_means_each_fluids_own_default():
    assert lo.mixture(PAIR, model="recommended") == lo.mixture([lo.fluid(name) for name in PAIR])
    assert lo.fluid("methane", "Recommended") == lo.fluid("methane")


def test_names_take_the_model_and_fluids_keep_their_own():
    mixture = lo.mixture([lo.fluid("methane", "sl"), "propane"], model="pr")
    assert [fluid.model.name for fluid in mixture.components] == ["sl", "pr"]
    assert "sl, pr, states rule" in str(mixture)


def test_the_printout_says_whence_the_model_and_k():
    bare = lo.mixture(PAIR)
    assert "no binary parameter, so k is 0" in repr(bare)
    assert "No model was named, so this is sl. The model 'recommended'" in repr(bare.replace(k=0.01))
    assert "No model" not in repr(lo.mixture(PAIR, model="sl"))
    assert "for 2 of the 3 pairs" in repr(lo.mixture([*PAIR, "ethane"], k={(0, 1): 0.02}))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lo.mixture(PAIR, "original", model=["sl", "pr"]), "'original' cannot take propane.*one of: states"),
        (lambda: lo.mixture(PAIR, "original", model="xsl"), "cannot take methane.*has a transform"),
        (lambda: lo.mixture([lo.fluid("CO2"), lo.polymer("PS")]), "cannot take carbon dioxide.*begins with sl"),
        (lambda: lo.mixture(["CO2", "PS"], "states"), "cannot take polystyrene: it is a polymer"),
        (lambda: lo.mixture(PAIR, model=["pr"] * 3), "one for each of the 2 components"),
        (lambda: lo.mixture([lo.fluid(name, "sl") for name in PAIR], model="pr"), "already has sl"),
        (lambda: lo.polymer("PS", "pr"), "pr has no mixing rule for chains.*qlf, qlf_simple, sl"),
        (lambda: lo.polymer("PS").with_model("xsl"), "the transform crossover has no form for a chain"),
        (lambda: lo.polymer("PS").with_model("sl+mc", m=3, n=8, chi=40), "the term mc gives no limit per segment"),
    ],
)
def test_what_no_rule_covers_is_refused_by_name(call, message):
    with pytest.raises(lo.InputError, match=message):
        call()


def test_without_the_generic_rule_the_remedy_is_named():
    with pytest.raises(lo.InputError, match=r"methane has sl, propane has pr\. Install or unblock"):
        lo.mixture(PAIR, model=["sl", "pr"], registry=lo.Registry.discover(block="states"))


def test_a_model_without_a_critical_point_is_refused_by_name():
    hard = lo.fluid("propane", "sl", T_star=0.0)
    with pytest.raises(lo.InputError, match=r"'states' cannot take propane.*no critical point\. Give it other values"):
        lo.mixture([lo.fluid("methane", "pr"), hard])
    assert lo.mixture([lo.fluid("methane", "sl"), hard]).rule == "original"  # which needs none


def test_a_subclass_of_the_default_rule_is_not_the_default():
    registry = lo.Registry.discover()
    original = next(rule for _, rule in registry.mixing_rules if rule.name == "original")
    mine = attrs.frozen(type("Mine", (original,), {"name": "mine"}))
    registry.register(type("Plugin", (), {"latticeos_mixing_rules": staticmethod(lo.hookimpl(lambda: [mine]))})())
    assert lo.mixture(PAIR, registry=registry).rule == "original"
    assert lo.mixture(PAIR, "mine", registry=registry).rule == "mine"


@pytest.mark.filterwarnings("ignore::latticeos.LatticeosWarning")
def test_the_constants_of_the_generic_rule_come_from_each_model():
    (scales,) = {rule.component for _, rule in lo.Registry.discover().mixing_rules if rule.name == "states"}
    case = next(case for case in CASES if case["name"] == "states, two different models")
    for fluid, expected in zip(build(case).components, case["values"]["constants"], strict=True):
        found = scales.from_properties(fluid)
        for name in ("Tc", "vc", "b", "kappa"):
            assert found[name] == pytest.approx(expected[name], rel=1e-9, abs=0), name


def test_very_unequal_crossover_fluids_warn():
    with pytest.warns(lo.LatticeosWarning, match="methane and n-decane differ by a factor of 6.*without crossover"):
        lo.mixture(["methane", "n-decane"], model="kk+mc+crossover")
    assert lo.mixture(["methane", "n-decane"], model="kk").rule == "states"  # and no warning


def test_a_heavy_vapour_in_hydrogen_warns():
    with pytest.warns(lo.LatticeosWarning, match="critical volumes"):
        mixture = lo.mixture(["hydrogen", "n-decane"], model=["pr", "kk+mc+crossover"])
    with pytest.warns(lo.ExtrapolationWarning, match="evaluates n-decane at .* times its critical temperature"):
        mixture.density(350.0, 1e6, 0.9999, "vapor")
    with pytest.warns(lo.ExtrapolationWarning, match="evaluates n-decane"):
        mixture.flash(350.0, 1e6, 0.9999)  # one flash of floats has a way of its own
    assert mixture.density(350.0, 1e6, 0.01, "liquid") > 4000  # hydrogen is taken far below its triple point


def test_a_temperature_at_which_the_attraction_turns_negative_is_refused():
    mixture = lo.mixture(["n-decane", "hydrogen"], "states", model="pr")
    Tc, _, omega = mixture.components[0].parameters.values()
    limit = Tc * (1 + 1 / (0.37464 + 1.54226 * omega - 0.26992 * omega**2)) ** 2
    assert np.isnan(mixture.density(limit * np.array([0.97, 1.03]), 1e5, 0.5, errors="nan")).tolist() == [False, True]
    with pytest.raises(lo.NoSolutionError, match=r"'states' holds for n-decane only below 2\d\d\d.*leave n-decane out"):
        mixture.state(0.5, T=1.03 * limit, P=1e5)


def test_only_components_that_are_present_warn_of_their_range():
    mixture = lo.mixture(["methane", "n-decane"], model="kk")
    assert mixture.density(150.0, 1e5, [1, 0]) > 0
    with pytest.warns(lo.ExtrapolationWarning, match="^extrapolating: the parameters of n-decane are valid for 259"):
        mixture.density(150.0, 1e5, 0.999, "vapor")


@pytest.mark.parametrize("caution", ["", 'caution = "Ours need these."'])
def test_only_a_file_that_asks_for_it_is_named_when_its_set_is_passed_over(caution, tmp_path):
    (tmp_path / "old.toml").write_text(
        f'format = 1\nsource = "old"\npriority = -1\n{caution}\n'
        '[[set]]\nsubstance = "n-hexane"\nmodel = "sl"\nparameters = {r = 8.4, v = 1.3e-5, T_star = 476}\n'
    )
    registry = lo.Registry.discover()
    registry.add_parameters(tmp_path / "old.toml")
    with pytest.warns(match="n-hexane has its default set.*not 'old'. Ours need these") if caution else nullcontext():
        assert lo.mixture(["n-hexane", "PS@sorption"], k=0.01, registry=registry).components[0].source != "old"
