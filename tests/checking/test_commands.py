"""latticeos check and latticeos new-plugin."""

import json
import re
from pathlib import Path

import pytest

from latticeos.cli import main
from plugin_api.authoring import install, run_python, write_distribution

SAMPLES = Path(__file__).parents[2] / "data" / "samples"
KINDS = ["classical", "correction", "entropy", "transform", "property", "objective", "reader", "command"]


@pytest.mark.parametrize(
    "arguments",
    [
        ["methane", "--model", "qlf+mc"],
        ["--config", str(SAMPLES / "methane.toml")],
        ["--model", "sl", "--set", "v=9 cm3/mol", "-T", "200..400"],
    ],
)
def test_check_passes_a_sound_fluid_however_it_is_named(capsys, arguments):
    assert main(["check", *arguments, "--format", "json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert all(row["passed"] for row in rows)
    assert "zero density" in [row["name"] for row in rows]


def test_check_refuses_an_unknown_term_as_bad_input(capsys):
    assert main(["check", "--model", "sl+nothing"]) == 2
    assert "unknown term 'nothing'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("formula", "fluid", "line"),
    [
        ("1.0", [], "FAIL  zero density  x: "),
        ("float(s.eta)", ["CO2", "--base-model", "sl"], r"FAIL  tracing .*plugin_x\.py, line 4"),
    ],
)
def test_check_exits_with_1_on_a_wrong_term(tmp_path, formula, fluid, line):
    source = f"""import latticeos as lo
class X(lo.Correction):
    name = "x"
    def a_res(self, s): return {formula}
latticeos_corrections = lo.hookimpl(lambda: [X])
"""
    write_distribution(tmp_path, "x", source)
    done = run_python(tmp_path, "-m", "latticeos", "check", *fluid, "--model", "sl+x")
    assert done.returncode == 1
    assert re.search(line, done.stdout), done
    assert "Traceback" not in done.stderr


def test_each_scaffold_installs_and_passes_its_own_tests(tmp_path):
    for kind in KINDS:
        assert main(["new-plugin", f"My_{kind}", "--kind", kind, "--directory", str(tmp_path)]) == 0
    projects = [tmp_path / f"latticeos-my-{kind}" for kind in KINDS]
    install(tmp_path / "site", *projects)
    tests = [project / "tests" for project in projects]
    done = run_python(
        tmp_path / "site", "-m", "pytest", "-q", "-W", "error", *tests, PYTEST_DISABLE_PLUGIN_AUTOLOAD="1"
    )
    assert done.returncode == 0, done.stdout
    assert "16 passed" in done.stdout
    assert "latticeos check --model sl+my_entropy" in (projects[2] / "README.md").read_text()


@pytest.mark.parametrize(
    "name",
    ["", "2nd", "my-term", "a b", "../up", "x_", "a__b", "class", "naïve", 'x"\n', "x" * 41, "mc", "KK", "cubic"],
)
def test_new_plugin_refuses_a_name_that_would_not_work(tmp_path, capsys, name):
    assert main(["new-plugin", name, "--directory", str(tmp_path)]) == 2
    assert "name" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("kind", "name"), [("property", "cp"), ("objective", "lee"), ("reader", "xlsx"), ("command", "fit_many")]
)
def test_new_plugin_refuses_a_name_that_its_kind_has_already(tmp_path, capsys, kind, name):
    assert main(["new-plugin", name, "--kind", kind, "--directory", str(tmp_path)]) == 2
    assert "is taken" in capsys.readouterr().err


def test_new_plugin_overwrites_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["new-plugin", "mine"]) == 0
    term = tmp_path / "latticeos-mine" / "latticeos_mine" / "term.py"
    term.write_text("my work")
    assert main(["new-plugin", "mine", "--kind", "entropy"]) == 2
    assert "nothing is overwritten" in capsys.readouterr().err
    assert term.read_text() == "my work"
    assert main(["new-plugin", "other", "--directory", str(term)]) == 2
