"""Stored binary parameters: when they serve, what a user's own values do to them, and how they are shown."""

import pickle

import numpy as np
import pytest
from pytest import approx

import latticeos as lo
from latticeos.catalog import parameter_file_problems

PAIR = ["methane", "propane"]
THREE = ["propane", "ethane", "methane"]
STORED = {"k": 0.03, "dk_dT": 1e-4, "l": 0.02, "dl_dT": 0.0}
OWN_K = {"k": 0.05, "dk_dT": 0.0, "l": 0.0, "dl_dT": 0.0}
RECORD = """
[[pair]]
between = ["CH4", "{other}"]
rule = "{rule}"
models = ["{model}", "{model}"]
sources = ["{sets}", "{sets}"]
parameters = {{ {values} }}
valid_range = {{ T_min = 200, T_max = 320, P_max = "80 bar" }}
deviations = {{ bubble_pressure = 1.5 }}
"""


def record(**changes):
    usual = {"other": "propane", "rule": "van_der_waals", "model": "pr", "sets": "critical constants"}
    return RECORD.format(**usual | {"values": "k = 0.03, dk_dT = 1e-4, l = 0.02"} | changes)


@pytest.fixture
def registry():
    return lo.Registry.discover()


@pytest.fixture
def store(registry, tmp_path):
    def add(body, source="mylab", priority=15):
        path = tmp_path / f"{source}.toml"
        path.write_text(f'format = 1\nsource = "{source}"\npriority = {priority}\n{body}')
        registry.add_parameters(path)

    return add


@pytest.fixture
def mix(registry, store):
    store(record() + record(other="ethane", values="k = -0.01, l = 0.04"))
    return lambda names=PAIR, **keywords: lo.mixture(names, model="pr", registry=registry, **keywords)


def test_a_stored_pair_serves_in_either_order_as_if_it_were_typed(mix):
    assert mix().parameters == mix(PAIR[::-1]).parameters == STORED
    assert mix() == lo.mixture(PAIR, model="pr", **STORED)
    assert mix().stored_pairs["methane", "propane"].source == "mylab"
    assert pickle.loads(pickle.dumps(mix())).stored_pairs == mix().stored_pairs


def test_a_pair_serves_only_its_own_rule_and_pure_values(mix, registry):
    methane, propane = (lo.fluid(name, "pr", registry=registry) for name in PAIR)
    assert lo.mixture([methane, propane]).parameters == STORED
    others = [
        lo.mixture([methane.replace(omega=0.02), propane]),
        lo.mixture([methane.replace(Tc=191.0, source=methane.source), propane]),
        lo.mixture([methane, lo.fluid("propane", "sl", registry=registry)]),
        lo.mixture([methane, propane], "states"),
    ]
    for other in others:
        assert not other.stored_pairs and not any(other.parameters.values())
        assert "no binary parameter" in repr(other)


def test_a_rule_that_does_not_ask_for_pairs_takes_them_only_by_name(registry, store):
    store(record(rule="original", model="sl", sets="kilpatrick1986", values="k = 0.04"))
    assert lo.mixture(PAIR, registry=registry).parameters["k"] == 0
    assert lo.mixture(PAIR, pair_source="MyLab", registry=registry).parameters["k"] == 0.04
    with pytest.raises(lo.UnknownNameError, match="'mylab' has no binary parameters for these components"):
        lo.mixture(["methane@latticeos2026", "propane"], pair_source="mylab", registry=registry)
    with pytest.raises(lo.UnknownNameError, match="Did you mean 'mylab'"):
        lo.mixture(PAIR, pair_source="mylap", registry=registry)


def test_an_own_k_takes_the_place_of_the_whole_pair(mix):
    assert mix(k=0.05).parameters == mix().replace(k=0.05).parameters == OWN_K
    assert not mix(k=0.03).stored_pairs and mix(k=0.03).parameters["l"] == 0
    assert not any(matrix.any() for matrix in mix(THREE, k=0).parameters.values())
    assert mix(l=0.07).replace(k=0.05).parameters == OWN_K | {"l": 0.07}


def test_another_own_value_replaces_only_itself(mix):
    assert mix(l=0.07).parameters == STORED | {"l": 0.07}
    assert "'mylab', but for the l that you gave" in repr(mix(l=0.07))
    assert "deviations" in repr(mix()) and "deviations" not in repr(mix(l=0.07))


def test_an_own_k_leaves_the_other_pairs(mix):
    mixture = mix(THREE, k={("CH4", "propane"): 0.05})
    assert (mixture.parameters["k"][0, 2], mixture.parameters["l"][0, 2]) == (0.05, 0)
    assert (mixture.parameters["k"][1, 2], mixture.parameters["l"][1, 2]) == (-0.01, 0.04)
    assert "'mylab' for 1 of the 3 pairs (ethane and methane)" in repr(mixture)
    assert "for 1 of the 3 pairs (propane and methane) are as given" in repr(mixture)


def test_another_reference_temperature_leaves_the_stored_function(mix):
    for moved in (mix(T_ref=250.0), mix().replace(T_ref=400.0).replace(T_ref=250.0)):
        assert moved.parameters["k"] == approx(0.03 + 1e-4 * (250 - 298.15))


@pytest.mark.parametrize("T, P", [(330.0, 1e6), (190.0, 1e6), (300.0, 9e6)])
def test_leaving_the_range_of_a_pair_warns(mix, T, P):
    for call in (lambda: mix().flash(T, P, 0.5), lambda: mix().flash([T, 250.0], P, 0.5)):
        with pytest.warns(lo.ExtrapolationWarning, match="of methane and propane are valid for 200 to 320 K, up to 8"):
            call()
    assert mix(k=0.05).flash(T, P, 0.5).n_phases and mix().flash(T, P, [0.0, 1.0]).n_phases  # with no warning


@pytest.mark.parametrize("names, given", [(PAIR, {}), (PAIR, {"l": 0.07, "T_ref": 250.0}), (THREE, {})])
def test_a_saved_mixture_keeps_its_values_and_their_source_without_the_library(mix, tmp_path, names, given):
    mixture = mix(names, **given)
    lo.save(mixture, tmp_path / "saved.toml")
    loaded = lo.load(tmp_path / "saved.toml")
    assert loaded == mixture and repr(loaded) == repr(mixture)
    assert loaded.replace(k=0) == mixture.replace(k=0)


def test_a_saved_k_of_zero_is_not_looked_up_and_an_edited_k_loses_its_label(mix, registry, tmp_path):
    path = tmp_path / "saved.toml"
    for names in (PAIR, THREE):
        lo.save(mix(names, k=0), path)
        assert lo.load(path, registry) == mix(names, k=0)
    lo.save(mix(), path)
    path.write_text(path.read_text().replace("k = 0.03", "k = 0.04", 1))
    assert lo.load(path, registry).parameters["k"] == 0.04 and not lo.load(path, registry).stored_pairs


def test_a_config_file_takes_stored_pairs_as_a_call_does(mix, registry, tmp_path):
    path = tmp_path / "gas.toml"
    text = 'format = 1\nmodel = "pr"\n' + "".join(f'[[component]]\nfluid = "{name}"\n' for name in THREE)
    path.write_text(text + '[[pair]]\nbetween = ["methane", "propane"]\nk = 0.05\n')
    assert lo.load(path, registry) == mix(THREE, k={("methane", "propane"): 0.05})


def test_a_fit_of_k_sets_the_other_stored_values_aside_unless_they_are_named(mix):
    T, x = np.array([230.0, 250.0, 270.0]), np.array([0.1, 0.2, 0.3])

    def data_of(mixture):
        return lo.Dataset.from_arrays(T=T, x=x, bubble_pressure=mixture.bubble_point(np.c_[x, 1 - x], T=T).P)

    result = lo.fit(mix(), data_of(mix(k=0.05)))
    assert result.parameters == approx(OWN_K, abs=1e-6) and not result.fluid.stored_pairs
    assert any("dk_dT, l in 'mylab'" in note for note in result.warnings)
    held = lo.fit(mix(), data_of(mix(**STORED | {"k": 0.05})), fixed=["l", "dk_dT"])
    assert held.parameters == approx(STORED | {"k": 0.05}, abs=1e-6)
    assert lo.fit(mix(), data_of(mix()), fixed="k").fluid.stored_pairs == mix().stored_pairs


def test_priority_picks_among_sources_and_a_tie_is_refused(mix, store, registry, tmp_path):
    saved = mix(THREE)
    lo.save(saved, tmp_path / "saved.toml")
    store(record(values="k = 0.09"), "reserve", priority=-1)
    assert (mix().parameters["k"], mix(pair_source="reserve").parameters["k"]) == (0.03, 0.09)
    store(record(values="k = 0.07"), "rival")
    with pytest.raises(lo.PluginError, match=r"clash: mylab \(.*line 5\) and rival"):
        mix()
    assert mix(k=0.05).parameters == OWN_K and lo.load(tmp_path / "saved.toml", registry) == saved


@pytest.mark.parametrize(
    "values, message",
    [("q = 0.1", "line 10: unknown parameter of the rule van_der_waals 'q'"), ("k = 3", "line 10: k = 3 is out of")],
)
def test_a_value_that_the_rule_cannot_take_is_refused_with_its_line(registry, store, values, message):
    store(record(values=values))
    with pytest.raises(lo.InputError, match=message):
        lo.mixture(PAIR, model="pr", registry=registry)


@pytest.mark.parametrize(
    "text, message",
    [
        (record(other="methane"), "names a substance twice"),
        (record(other="propan"), "unknown fluid 'propan'"),
        (record(values=""), "needs its values"),
        (record(values="k = nan"), "finite number"),
        (record().replace('"pr", "pr"', '"pr"'), "one entry for each"),
        ('[[blend]]\nname = "x"\ncomponents = ["R32", "R125"]\nmass_fractions = [50, 50]', "sum to 100"),
        ('[[blend]]\nname = "x"\ncomponents = ["R32", "R125"]', "either as mole_fractions or as mass_fractions"),
    ],
)
def test_a_faulty_table_is_reported(tmp_path, text, message):
    registry = lo.Registry.discover(block="library")
    (tmp_path / "bad.toml").write_text(f'format = 1\nsource = "bad"\n{text}')
    registry.add_parameters(tmp_path / "bad.toml")
    assert [problem for problem in parameter_file_problems(registry) if message in problem]


def test_pairs_are_listed_by_substance(mix, registry):
    def own(*names):
        return [pair.between for pair in lo.stored_pairs(*names, registry=registry) if pair.source == "mylab"]

    assert own() == own("CH4") == [("methane", "ethane"), ("methane", "propane")]
    assert own("R290", "methane", "CO2") == [("methane", "propane")]
