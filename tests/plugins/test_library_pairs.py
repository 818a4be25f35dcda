"""The library's binary parameters, against CoolProp's mixture models at states that were not fitted."""

import importlib
import itertools
import warnings
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.spatial import ConvexHull
from scipy.special import expit

import latticeos as lo

DATA = Path(__file__).parents[2] / "data"


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(DATA)
    return importlib.import_module("make_mixture_accuracy")


def test_the_recommended_models_need_no_fit_for_six_binaries(script):
    every = script.reference_states()
    with pytest.warns(lo.ExtrapolationWarning, match="R32 and R1234yf"):  # in its hottest supercritical states
        scores = [script.scores(lo.mixture(pair, model="recommended"), states) for pair, states in every.items()]
    assert np.mean([each["bubble_pressure"] for each in scores]) < 1.0
    assert np.mean([each["liquid_density"] for each in scores]) < 0.4


def test_the_stored_k_of_peng_robinson_serves_six_binaries_nearly_as_well_as_a_fit(script):
    """A k that is fitted to these very states gives 1.47 %."""
    every = script.reference_states()
    with pytest.warns(lo.ExtrapolationWarning, match="R32 and R1234yf"):  # in its hottest supercritical states
        scores = [script.scores(lo.mixture(pair, model="pr"), states) for pair, states in every.items()]
    assert np.mean([each["bubble_pressure"] for each in scores]) < 1.6


@pytest.mark.parametrize("model", [None, "pr"])
def test_r410a_boils_at_coolprops_pressure(model):
    blend = lo.mixture("R410A", model=model)
    assert blend.bubble_point(T=[233.15, 273.15, 323.15]).P == approx([175497, 800702, 3070556], rel=0.02)


@pytest.mark.parametrize("model", [None, "pr"])
def test_r407c_boils_and_condenses_at_coolprops_pressures(model):
    blend = lo.mixture("R407C", model=model)
    assert blend.bubble_point(T=[233.15, 273.15, 323.15]).P == approx([120257, 567869, 2215993], rel=0.02)
    assert blend.dew_point(T=[233.15, 273.15, 323.15]).P == approx([85668, 460713, 1987769], rel=0.02)


@pytest.mark.parametrize("source", ["wide2026", "pr2026"])
def test_every_pair_of_every_blend_is_stored_and_every_pair_is_documented(source):
    pairs = [pair for pair in lo.stored_pairs() if pair.source == source]
    stored = {frozenset(pair.between) for pair in pairs}
    assert len(stored) == len(pairs) >= 150
    assert all(pair.valid_range and pair.deviations and pair.data and pair.citation for pair in pairs)
    assert {frozenset(two) for blend in lo.blends() for two in itertools.combinations(blend.components, 2)} <= stored


def test_the_pairs_are_for_the_sets_that_are_recommended():
    pairs = [pair for pair in lo.stored_pairs() if pair.source == "wide2026"]
    pure_sets = {each for pair in pairs for each in zip(pair.between, pair.models, pair.sources, strict=True)}
    for name, model, source in pure_sets:
        fluid = lo.fluid(name)
        assert (fluid.model.name, fluid.source) == (model, source)


def test_bare_names_and_the_lattice_and_crossover_sets_have_no_stored_pairs():
    for model in (None, "qlf", "kk+mc+crossover"):
        assert not any(lo.mixture(["methane", "CO2"], model=model).parameters.values())


def test_the_wide_sets_of_unequal_molecules_mix_without_a_warning():
    fluids = [lo.fluid(name, source="wide2026") for name in ("hydrogen", "n-decane")]
    wide, cubic = lo.mixture(fluids, k=0), lo.mixture(["hydrogen", "n-decane"], model="pr", k=0)
    found, expected = (each.ln_phi(350.0, 1e7, [1 - 1e-6, 1e-6], "vapor")[1] for each in (wide, cubic))
    assert found == approx(expected, abs=0.5)


def most_splits(mixture, T, pressures):
    """The most two-phase ranges that any one pressure has. They are the gaps in the convex hull of the Gibbs energy."""
    x = expit(np.linspace(-6, 7, 201))
    z = np.c_[x, 1 - x]
    counts = []
    for P in pressures:
        gibbs = (z * (np.log(z) + mixture.ln_phi(T, P, z, "homogeneous"))).sum(axis=1)
        far_above = [0.5, 1e3]  # hides the upper side of the hull
        corners = np.sort(ConvexHull([*np.c_[x, gibbs], far_above]).vertices)[:-1]
        counts.append((np.diff(corners) > 1).sum())
    return max(counts)


@pytest.mark.slow
def test_methane_and_decane_split_once_and_the_sets_that_split_twice_warn():
    names = ["methane", "n-decane"]
    pressures = np.linspace(15e6, 35e6, 21)
    assert most_splits(lo.mixture(names, model="recommended"), 310.0, pressures) == 1
    with pytest.warns(lo.LatticeosWarning, match="a split that the real mixture lacks"):
        crossover = lo.mixture(names, model="kk+mc+crossover", k=0.045)
    with warnings.catch_warnings(action="ignore", category=lo.ExtrapolationWarning):
        assert most_splits(crossover, 310.0, pressures) == 2


@pytest.mark.parametrize("model", [None, "recommended"])
def test_recommended_sets_warn_once_of_the_pairs_that_have_no_k(model):
    names = ["methane", "ethane", "xenon"]
    with pytest.warns(lo.LatticeosWarning, match=r"no stored k for methane \+ xenon, ethane \+ xenon\. ") as caught:
        mixture = lo.mixture(names if model else map(lo.fluid, names), model=model)
    assert len(caught) == 1
    assert "k={('methane', 'xenon'): 0}" in str(caught[0].message)
    mixture.replace(T_ref=250.0)  # as a fit does, with no further warning


@pytest.mark.parametrize("given", [{"model": "recommended", "k": 0}, {}, {"model": "qlf"}, {"model": "pr"}])
def test_a_given_k_and_other_models_do_not_warn_of_a_missing_pair(given):
    assert lo.mixture(["ammonia", "water"], **given).parameters["k"] == 0


def test_a_trace_does_not_warn_of_its_pairs_range_unless_a_phase_is_rich_in_it():
    mixture = lo.mixture(["methane", "water"], model="recommended")
    assert mixture.state([1 - 1e-5, 1e-5], T=298.15, P=1e6).n_phases == 1
    assert mixture.flash(298.15, 1e6, [1 - 1e-5, 1e-5]).n_phases == 1
    for call in (lambda z: mixture.state(z, T=298.15, P=1e6), lambda z: mixture.flash(298.15, 1e6, z)):
        with pytest.warns(lo.ExtrapolationWarning, match="of methane and water"):
            assert call([0.99, 0.01]).n_phases == 2


def test_air_that_is_too_hot_for_its_rule_names_a_model_that_serves():
    with pytest.raises(lo.NoSolutionError, match="such as model='pr'"):
        lo.mixture("air").state(T=1500.0, P=1e5)


def test_acetone_and_water_mix_throughout_their_range_and_warn_below_it():
    mixture = lo.mixture(["acetone", "water"], model="recommended")
    coldest = mixture.stored_pairs["acetone", "water"].valid_range.T_min
    x = np.linspace(0.05, 0.95, 19)
    assert (mixture.state(np.c_[x, 1 - x], T=coldest, P=1e6).n_phases == 1).all()
    with pytest.warns(lo.ExtrapolationWarning, match="of acetone and water"):
        mixture.state([0.3, 0.7], T=298.15, P=1e5)


def test_liquefied_natural_gas_and_synthesis_gas_lie_inside_the_ranges_of_their_pairs():
    lng = lo.mixture(["methane", "ethane", "propane", "nitrogen"], model="recommended")
    assert lng.state([0.9, 0.06, 0.035, 0.005], T=112.0, P=2e5).is_liquid
    synthesis_gas = lo.mixture(["hydrogen", "nitrogen", "CO", "CO2"], model="recommended")
    assert synthesis_gas.state([0.5, 0.2, 0.2, 0.1], T=450.0, P=5e6).n_phases == 1


@pytest.mark.parametrize("source, model", [("wide2026", "recommended"), ("pr2026", "pr")])
def test_the_script_finds_a_false_split_and_none_in_a_stored_pair(script, source, model):
    pytest.importorskip("CoolProp")
    false_splits = importlib.import_module("pair_ranges").false_splits
    liquid = {"T": np.array([250.0]), "P": np.array([5e6])}
    stored = lo.mixture(["ethane", "propane"], model=model, pair_source=source)
    assert not false_splits(stored, liquid)["T"].size
    assert false_splits(stored.replace(k=0.3), liquid)["T"].tolist() == [250.0]


@pytest.mark.parametrize("gas", ["methane", "propane", "H2S", "nitrogen"])
def test_a_gas_over_cold_water_warns(gas):
    with pytest.warns(lo.ExtrapolationWarning, match="and water are valid for 372"):
        lo.mixture([gas, "water"], model="recommended").state(0.5, T=298.15, P=1e5)
