"""A recommendation that a later source takes over."""

import attrs
import pytest

import latticeos as lo
from latticeos.catalog import find_parameter_set, write_parameter_file
from latticeos.cli import main

EARLIER = "latticeos2026"


@pytest.fixture
def later_file(tmp_path):
    path = tmp_path / "later.toml"
    wide = attrs.evolve(find_parameter_set("CO2", source="wide2026"), recommended=True)
    write_parameter_file(path, [wide], source="later", priority=10, supersedes=EARLIER)
    return path


@pytest.fixture
def moved(registry, later_file):
    registry.add_parameters(later_file)
    return registry


@pytest.fixture
def loaded(moved, tmp_path):
    def load(text):
        path = tmp_path / "fluid.toml"
        path.write_text(f'format = 1\nfluid = "CO2"\n{text}', encoding="utf-8")
        return lo.load(path, moved)

    return load


def test_the_library_recommends_a_crossover_set_and_gives_a_wide_one_by_name():
    assert (lo.fluid("CO2").source, lo.fluid("CO2").model.name) == (EARLIER, "kk+mc+crossover")
    assert lo.fluid("CO2", source="wide2026") == lo.fluid("CO2", "sl+series+ising")
    assert lo.fluid("water", source="wide2026").model.name == "sl+series+steep+ising"


def test_the_earlier_recommendation_serves_who_names_its_source(moved, loaded):
    assert lo.fluid("CO2", registry=moved).source == "later"
    assert lo.fluid("CO2", source=EARLIER, registry=moved).model.name == "kk+mc+crossover"
    assert loaded(f'source = "{EARLIER}"') == lo.fluid("CO2", "kk+mc+crossover")


@pytest.mark.parametrize("values", [{"d1": 0.6}, {"Gi": 0.12}, {"crossover.Tc": 304.2, "r": 7.6}])
def test_and_who_overrides_one_of_its_parameters(values, moved, loaded, later_file, capsys):
    expected = lo.fluid("CO2", "kk+mc+crossover", values=values)
    assert lo.fluid("CO2", values=values, registry=moved) == expected
    assert loaded("[parameters]\n" + "".join(f"{name} = {x}\n" for name, x in values.items())) == expected
    settings = [word for name, x in values.items() for word in ("--set", f"{name}={x}")]
    options = ["--parameters", str(later_file), "--format", "json"]
    assert main(["state", "CO2", "-T", "280", "-P", "1e7", *settings, *options]) == 0
    assert "kk+mc+crossover" in capsys.readouterr().out


def test_and_who_borrows_its_values(loaded):
    borrowed = loaded('model = "kk+mc"\nbase_model = "recommended"')
    assert borrowed == lo.fluid("CO2", source=EARLIER).with_model("kk+mc")


@pytest.mark.parametrize("values", [{"molar_mass": 0.044}, {"ising.a20": 12.0}, {"a20": 12.0, "n2": 0.0}])
def test_other_overrides_go_to_the_current_recommendation(values, moved):
    assert lo.fluid("CO2", values=values, registry=moved).model.name == "sl+series+ising"


def test_a_users_recommendation_still_needs_only_to_outrank_the_earlier_one(moved, add_file):
    add_file('priority = 11\n[[set]]\nsubstance = "CO2"\nmodel = "pr"\nrecommended = true\n')
    assert lo.fluid("CO2", registry=moved).source == "mylab"
