"""The recommendation that wide2026 has taken over."""

import pickle

import pytest

import latticeos as lo
from latticeos.cli import main

EARLIER = "latticeos2026"


def loaded(tmp_path, text):
    path = tmp_path / "fluid.toml"
    path.write_text(f'format = 1\nfluid = "CO2"\n{text}', encoding="utf-8")
    return lo.load(path)


def test_the_earlier_recommendation_serves_who_names_its_source(tmp_path):
    assert (lo.fluid("CO2").source, lo.fluid("CO2").model.name) == ("wide2026", "sl+series+ising")
    assert lo.fluid("water").model.name == "sl+series+steep+ising"
    assert lo.fluid("CO2", source=EARLIER).model.name == "kk+mc+crossover"
    assert loaded(tmp_path, f'source = "{EARLIER}"') == lo.fluid("CO2", "kk+mc+crossover")


@pytest.mark.parametrize("values", [{"d1": 0.6}, {"Gi": 0.12}, {"crossover.Tc": 304.2, "r": 7.6}])
def test_and_who_overrides_one_of_its_parameters(values, tmp_path, capsys):
    expected = lo.fluid("CO2", "kk+mc+crossover", values=values)
    assert lo.fluid("CO2", values=values) == expected
    assert loaded(tmp_path, "[parameters]\n" + "".join(f"{name} = {x}\n" for name, x in values.items())) == expected
    settings = [word for name, x in values.items() for word in ("--set", f"{name}={x}")]
    assert main(["state", "CO2", "-T", "280", "-P", "1e7", *settings, "--format", "json"]) == 0
    assert "kk+mc+crossover" in capsys.readouterr().out


@pytest.mark.parametrize("setting", ["d1=0.6", "Gi=0.12"])
def test_and_who_overrides_a_file_that_names_no_model(setting, tmp_path, capsys):
    loaded(tmp_path, "")
    for subject in (["--config", str(tmp_path / "fluid.toml")], [str(tmp_path / "fluid.toml")]):
        assert main(["state", *subject, "-T", "280", "-P", "1e7", "--set", setting, "--format", "json"]) == 0
        assert "kk+mc+crossover" in capsys.readouterr().out


def test_and_who_steers_its_parameters_in_a_fit_from_such_a_file(tmp_path, capsys):
    loaded(tmp_path, "")
    data = tmp_path / "boiling.csv"
    data.write_text("T (K),vapor_pressure (MPa)\n230,0.8929\n250,1.785\n270,3.2033\n", encoding="utf-8")
    held = "r,gamma,g1,g2,alpha,m,n,chi,Gi,d1,v1"
    assert main(["fit", str(data), "--config", str(tmp_path / "fluid.toml"), "--fix", held]) == 0
    assert "kk+mc+crossover" in capsys.readouterr().out


def test_and_who_borrows_its_values(tmp_path):
    borrowed = loaded(tmp_path, 'model = "kk+mc"\nbase_model = "recommended"')
    assert borrowed == lo.fluid("CO2", source=EARLIER).with_model("kk+mc")


@pytest.mark.parametrize("values", [{"molar_mass": 0.044}, {"ising.a20": 12.0}, {"a20": 12.0, "n2": 0.0}])
def test_other_overrides_go_to_the_current_recommendation(values):
    assert lo.fluid("CO2", values=values).model.name == "sl+series+ising"


def test_a_users_recommendation_still_needs_only_to_outrank_the_earlier_one(registry, add_file):
    add_file('priority = 11\n[[set]]\nsubstance = "CO2"\nmodel = "pr"\nrecommended = true\n')
    assert lo.fluid("CO2", registry=registry).source == "mylab"


@pytest.mark.parametrize("values", [{"chi": 0.0}, {"Gi": 0.12}, {"r": 7.6}])
def test_replacing_a_value_means_what_it_means_in_a_lookup(values):
    for co2 in (lo.fluid("CO2"), pickle.loads(pickle.dumps(lo.fluid("CO2")))):
        with pytest.warns(lo.LatticeosWarning, match=f"earlier default .* source='{EARLIER}'"):
            assert co2.replace(values) == lo.fluid("CO2", values=values)


def test_the_earlier_set_keeps_the_other_changes():
    co2 = lo.fluid("CO2", molar_mass=0.044).replace(valid_range=None)
    with pytest.warns(lo.LatticeosWarning, match="earlier default"):
        changed = co2.replace(chi=0)
    assert changed == lo.fluid("CO2", source=EARLIER, chi=0, molar_mass=0.044, valid_range=None)


def test_a_model_of_the_earlier_terms_borrows_the_earlier_values():
    with pytest.warns(lo.LatticeosWarning, match="earlier default"):
        borrowed = lo.fluid("CO2").with_model("kk+crossover")
    assert borrowed == lo.fluid("CO2", source=EARLIER).with_model("kk+crossover")


def test_no_earlier_set_stands_in_where_the_current_one_is_meant():
    co2 = lo.fluid("CO2")
    assert co2.replace({"ising.Gi": 0.06}).replace(Gi=0.07).model == co2.model
    assert co2.with_model("sl+series").parameters["r"] == co2.parameters["sl.r"]
    for named in (lo.fluid("CO2", "sl+series+ising"), lo.fluid("CO2", source="wide2026")):
        assert named.replace(Gi=0.06).model == co2.model
        with pytest.raises(lo.UnknownNameError, match="chi"):
            named.replace(chi=0)


def test_reading_a_parameter_of_the_earlier_set():
    parameters = lo.fluid("CO2").parameters
    with pytest.warns(lo.LatticeosWarning, match="no parameter 'gamma', so the value is that of the earlier default"):
        assert parameters["gamma"] == lo.fluid("CO2", source=EARLIER).parameters["gamma"]
    with pytest.warns(lo.LatticeosWarning, match="this is sl.r of sl.series.ising, not the r of the earlier default"):
        assert parameters["r"] == parameters["sl.r"]
    assert parameters["Tc"] == parameters["ising.Tc"]  # the same in both, so without a warning
    assert "gamma" not in parameters
    with pytest.raises(KeyError, match="gamna"):
        parameters["gamna"]
