"""The example distributions, installed as a third party's would be, and the van der Waals plugin of the manual."""

import json
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

import latticeos as lo
from plugin_api.authoring import install, registry_with, run_python
from reference.awkward_terms import VanDerWaals
from soak.examples import DISTRIBUTIONS, run_own_tests

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "docs" / "examples" / "latticeos-hbond"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    install(folder, *DISTRIBUTIONS)
    return folder


@pytest.mark.parametrize("distribution", DISTRIBUTIONS, ids=lambda path: path.name)
def test_each_example_passes_its_own_tests(site, distribution):
    done = run_own_tests(site, distribution, "not slow")
    assert done.returncode == 0, done.stdout


def test_the_command_line_finds_the_preset_of_pc_saft(site):
    done = run_python(site, "-m", "latticeos", "saturation", "propane", "-mpcsaft", "-P1 atm", "--format=json")
    (row,) = json.loads(done.stdout)
    assert row["source"] == "gross2001"
    assert row["T"] == pytest.approx(231.04, abs=0.5)  # propane's normal boiling point


def test_the_command_line_finds_its_stored_set(site):
    done = run_python(site, "-m", "latticeos", "saturation", "methanol", "-msl+hbond", "-P1 atm", "--format=json")
    (row,) = json.loads(done.stdout)
    assert row["source"] == "hbond_example"
    assert row["T"] == pytest.approx(337.63, abs=0.5)  # methanol's normal boiling point


def table(text):
    rows = re.findall(r"^\| ([^|]*fitted) \| \d+ \| `(.*)` \| (.*) \|$", text, re.MULTILINE)
    return {(label, model): [float(x) for x in cells.split("|")] for label, model, cells in rows}


def test_the_fit_gives_the_figures_of_the_manual_and_the_stored_set(site, tmp_path):
    written = tmp_path / "parameters.toml"
    done = run_python(site, EXAMPLE.with_name("fit_methanol.py"), ROOT / "data/samples/methanol.csv", written)
    assert done.returncode == 0, done.stderr
    found, printed = table(done.stdout), table((ROOT / "docs" / "hydrogen-bonding.md").read_text("utf-8"))
    assert len(found) == 6
    assert printed == {key: pytest.approx(row, abs=0.015) for key, row in found.items()}
    cold = "colder, not fitted"
    assert all(3 * np.array(found[cold, "sl+hbond"]) < found[cold, "sl"])
    new, shipped = (
        tomllib.loads(path.read_text())["set"][0]["parameters"]
        for path in (written, EXAMPLE / "latticeos_hbond" / "parameters.toml")
    )
    assert shipped == pytest.approx(new, rel=1e-3)


def test_the_core_has_never_heard_of_them():
    sources = [*ROOT.glob("core/**/*.py"), *ROOT.glob("plugins/**/*.py")]
    assert sources
    assert [path for path in sources if re.search("hbond|pcsaft|hard_chain", path.read_text("utf-8"))] == []


@pytest.fixture
def vdw():
    return lo.model("vdw", registry_with(VanDerWaals)).fluid(a=0.364, b=4.27e-5)


def test_van_der_waals_gives_the_textbook_values(backend, vdw):
    Tc, Pc = 8 * 0.364 / (27 * lo.R * 4.27e-5), 0.364 / (27 * 4.27e-5**2)
    assert vdw.critical_point() == pytest.approx((Tc, Pc, 1 / (3 * 4.27e-5)), rel=1e-9)
    assert vdw.saturation(0.9 * Tc).P / Pc == pytest.approx(0.646998, abs=5e-7)
    lo.check(vdw).assert_passed()


def test_van_der_waals_gets_the_ising_exponent_from_the_crossover(vdw):
    def betas(fluid):
        """The slope of the logarithm of the gap in density, over three decades of 1 - T/Tc."""
        saturation = fluid.saturation(fluid.critical_point().T * (1 - np.array([1e-5, 1e-6, 1e-7, 1e-8])))
        return -np.diff(np.log10(saturation.rho_liquid - saturation.rho_vapor))

    Tc, _, rho_c = vdw.critical_point()
    crossover = vdw.with_model("vdw+crossover", Tc=Tc, rho_c=rho_c, Gi=0.5, v1=0.004, d1=1.0)
    assert betas(vdw)[-1] == pytest.approx(0.5, abs=5e-4)
    assert betas(crossover)[-1] == pytest.approx(0.325, abs=5e-4)
    # A moved critical point and a narrow region slow the approach, so take its limit by Aitken's formula.
    a, b, c = betas(crossover.replace(Tc=295.0, rho_c=8500.0, Gi=0.1))
    assert c - (c - b) ** 2 / (a - 2 * b + c) == pytest.approx(0.325, abs=5e-4)
    lo.check(crossover).assert_passed()


def test_a_value_at_which_a_term_divides_by_zero_is_bad_input(vdw):
    with pytest.raises(lo.InputError, match="'vdw' refuses these parameter values"):
        vdw.replace(b=0)
