"""Inputs, shapes, pickles, config files and the command line."""

import pickle

import numpy as np
import pytest

import latticeos as lo
from cli.conftest import cli  # noqa: F401

GASES = lo.mixture(["methane", "propane"], k=0.02)
MELT = lo.mixture(["CO2@sorption", "PS@sorption"], k=-0.003)
HEAD = 'format = 1\n[[component]]\nfluid = "CO2"\nsource = "sorption"\n[[component]]\npolymer = "PS"\n'
PINNED = HEAD + 'source = "latticeos2026"\n'
# ruff: noqa: F811


def test_shapes_follow_numpy():
    found = GASES.flash([[240.0], [250.0]], [1e5, 3e6, 2e7], [0.5, 0.5])
    assert (found.n_phases.tolist(), found.x.shape, found.T.shape) == ([[1, 2, 1]] * 2, (2, 3, 2), (2, 3))
    one = GASES.flash(250, 3e6, 0.5)
    assert (type(one.vapor_fraction), type(one.n_phases), one.x.tolist()) == (float, int, found.x[1, 1].tolist())
    assert GASES.bubble_point(0.5, T=[]).y.shape == (0, 2)
    assert MELT.solubility([], 1e5).kg_per_kg.shape == (0,)
    lost = MELT.solubility([423.0, -1.0, np.nan, 423.0], [1e6, 1e6, 1e6, -1.0], errors="nan").kg_per_kg
    assert np.isnan(lost).tolist() == [False, True, True, True]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: GASES.flash(250.0, 1e6, [0.5, 0.6]), "sums to 1.1"),
        (lambda: GASES.flash(250.0, 1e6, [[0.5, 0.5], [30, 70]]), "at index 1 sums to 100"),
        (lambda: GASES.flash(250.0, 1e6, 1.5), "below 0"),
        (lambda: GASES.flash(250.0, 1e6, [0.2, 0.3, 0.5]), "needs 2 fractions"),
        (lambda: GASES.flash(250.0, 1e6, [np.nan, 0.5]), "must be finite"),
        (lambda: GASES.flash(250.0, [1e6, 0.0], 0.5), "P must be above 0 Pa.*index 1"),
        (lambda: GASES.flash([250.0] * 3, 1e6, [[0.5, 0.5]] * 2), "do not broadcast"),
        (lambda: GASES.bubble_point(0.5), "either T or P"),
        (lambda: GASES.solubility(250.0, 1e6), "needs one polymer"),
        (lambda: MELT.flash(400.0, 1e6, 0.5), "not defined with a polymer"),
        (lambda: MELT.mass_density(400.0, 1e6, 0.5), "give mass_fractions"),
        (lambda: GASES.replace(k=3), "out of range"),
        (lambda: GASES.replace(l=0.1), "unknown parameter of the rule original"),
        (lambda: GASES.replace(k=[[0, 0.1], [0.2, 0]]), "symmetric"),
        (lambda: GASES.replace(k={("methane", "water"): 0.1}), "unknown component"),
        (lambda: lo.mixture(["methane", "ethane", "propane"], k=0.1), "is a matrix, or a mapping"),
        (lambda: lo.mixture(["CO2", "methane", "PS"]).solubility(400.0, 1e6), "give y"),
        (lambda: lo.mixture("methane"), "as a list"),
        (lambda: lo.mixture(["methane"] * 31), "from 1 to 30"),
        (lambda: lo.mixture(["methane", lo.model("sl").fluid(r=5, v=8e-6, T_star=300)]), "needs a molar mass"),
        (lambda: lo.mixture([lo.fluid("CO2", "pr"), lo.polymer("PS")]), "cannot take carbon dioxide"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(lo.InputError, match=message):
        call()


@pytest.mark.parametrize(
    "item",
    [
        lo.polymer("PS", molar_mass=100.0),
        lo.polymer(model="qlf", T_star=760.0, P_star=4.6e8, rho_star=1100.0),
        lo.mixture(["CO2@kilpatrick1986", "PS@sorption"], "quadratic", k=0.1 / 3, l=0.01, dk_dT=1e-4, T_ref=400.0),
        lo.mixture(
            ["CO2@sorption", "CO2", "PC@sorption"], k={(0, 2): 0.01}, dry_density=1190.0, k_swelling=[1e-8, 0.0]
        ),
    ],
)
def test_files_and_pickles_give_it_back(item, tmp_path):
    lo.save(item, tmp_path / "saved.toml")
    assert lo.load(tmp_path / "saved.toml") == item == pickle.loads(pickle.dumps(item))


def test_what_has_been_used_still_pickles():
    found, polymer = MELT.solubility(423.0, 1e6), lo.polymer("PS")
    density = polymer.mass_density(423.0, 0.0)
    mixture, result, polymer = pickle.loads(pickle.dumps((MELT, found, polymer)))
    assert mixture.solubility(423.0, 1e6).kg_per_kg == result.kg_per_kg == found.kg_per_kg
    assert polymer.mass_density(423.0, 0.0) == density


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[parameters]\nkk = 0.1", "line 8.*unknown key"),
        ("[parameters]\nk = 5", "line 8.*out of range"),
        ('[parameters]\ndry_density = "1.3 g/cm3"', "line 8.*close-packed"),
        ('[[pair]]\nbetween = ["CO2", "PC"]\nk = 0.1', "line 8.*unknown component"),
        ('[parameters]\nk = 0.1\n[[pair]]\nbetween = ["CO2", "PS"]\nk = 0.1', "line 11.*Keep one"),
        ("k = 0.1", "line 7.*unknown key"),
        ('[[component]]\nfluid = "PC"', "is a polymer"),
    ],
)
def test_a_faulty_file_gives_its_line(text, message, tmp_path):
    (tmp_path / "mix.toml").write_text(HEAD + text)
    with pytest.raises(lo.InputError, match=message):
        lo.load(tmp_path / "mix.toml")


def test_k_gives_one_answer_by_every_route(cli, tmp_path):
    (tmp_path / "mix.toml").write_text(PINNED + "[parameters]\nk = 0.1")
    (tmp_path / "pair.toml").write_text(PINNED + '[[pair]]\nbetween = ["polystyrene", "co2"]\nk = 0.1')
    expected = lo.mixture(["CO2@sorption", "PS@latticeos2026"], k=0.1).solubility(423.15, 1e7).kg_per_kg
    assert expected < 0.6 * lo.mixture(["CO2@sorption", "PS"]).solubility(423.15, 1e7).kg_per_kg
    assert lo.load("mix.toml").solubility(423.15, 1e7).kg_per_kg == expected
    named = "CO2@sorption PS@latticeos2026"
    for route in ("--config mix.toml", "--config pair.toml", f"{named} --k 0.1", f"{named} --set k[CO2,PS]=0.1"):
        assert cli.rows(f"solubility {route} -T 423.15 -P '10 MPa'")[0]["kg_per_kg"] == expected


def test_a_k_given_with_default_sets_says_which_they_are(cli, tmp_path):
    with pytest.warns(lo.LatticeosWarning, match="^carbon dioxide has its default set, 'kilpatrick1986', not 'sorp"):
        lo.mixture(["CO2", "PS@sorption"], k=-0.003)
    (tmp_path / "mix.toml").write_text(HEAD + "[parameters]\nk = -0.003")
    for route in ("--config mix.toml", "CO2@sorption PS --k -0.003"):
        assert "polystyrene has its default set" in cli(f"solubility {route} -T 423.15 -P 1e6").err
    assert lo.mixture(["CO2", "methane", "PS"], k={(0, 1): 0.03}).rule == "original"  # no k of the polymer, no warning


def test_a_saved_polymer_serves_as_a_component(cli):
    lo.save(MELT.components[1], "ps.toml")
    lo.save(MELT, "whole.toml")
    (row,) = cli.rows("solubility ps.toml CO2@sorption --k -0.003 -T 423.15 -P 1e7")
    assert row["kg_per_kg"] == pytest.approx(0.041277, rel=1e-5)
    assert "ps.toml" in cli.error(2, "fit co2_polystyrene.csv --mixture CO2@sorption,ps.toml --out ps.toml")
    assert "whole mixture" in cli.error(2, "solubility whole.toml CO2 -T 423.15 -P 1e7")
    assert {row["status"] for row in cli.rows("check --config whole.toml")} == {"pass"}


def test_the_commands_on_fluids(cli):
    (row,) = cli.rows("flash methane propane --k 0.02 -T 250 -P '30 bar' -z 0.5")
    assert (row["x"], row["z"], row["rule"]) == (GASES.flash(250, 3e6, 0.5).x.tolist(), [0.5, 0.5], "original")
    rows = cli.rows("bubble methane propane --k 0.02 -T 240,250 -x 0.1 -x 0.3,0.7")
    assert [(row["T"], row["x"][0]) for row in rows] == [(240, 0.1), (240, 0.3), (250, 0.1), (250, 0.3)]
    assert rows[3]["P"] == GASES.bubble_point([0.3, 0.7], T=250).P
    (row,) = cli.rows("dew methane propane --k 0.02 -T 280 -y 0.8 --retrograde")
    assert row["P"] == pytest.approx(GASES.dew_point(0.8, T=280, retrograde=True).P, rel=1e-9)
    assert "x.methane,x.propane" in cli("bubble methane propane -T 170 --points 3 --format csv").out


def test_a_mixed_gas_in_a_glass_from_its_file(cli):
    (row,) = cli.rows("solubility --config mixed_gas.toml -T 308.15 -P 1e6 -y 0.3,0.7")
    mixture = lo.mixture(["CO2@sorption", "CH4@sorption", "PC@sorption"], k={(0, 2): -0.007, (0, 1): 0.03})
    expected = mixture.solubility(308.15, 1e6, 0.3, dry_density=1198.0, k_swelling=[1e-8, 0])
    assert row["kg_per_kg_by_gas"] == pytest.approx(expected.kg_per_kg_by_gas, rel=1e-12)


@pytest.mark.parametrize(
    ("code", "line", "message"),
    [
        (2, "flash methane propane -T 250 -P 1e6 -z 0.5,0.6", "sums to 1.1"),
        (2, "flash methane propane -T 250 -P 1e6", "give -z"),
        (2, "flash methane propane -T 250 -P 1e6 -z 0.5 --k 0.1 --set K=0.2", "twice"),
        (2, "flash methane propane -m pr --rule original -T 250 -P 1e6 -z 0.5", "cannot take methane"),
        (2, "solubility CO2 PS -T 300 -P 1e6 --dry-density '1.2 g/cm3'", "close-packed"),
        (2, "solubility --config methane.toml -T 300 -P 1e6", "describes a fluid"),
        (2, "saturation --config mixed_gas.toml", "describes a mixture"),
        (1, "bubble methane propane -T 450 -x 0.5", "critical region"),
    ],
)
def test_the_commands_explain_failures(cli, code, line, message):
    assert message in cli.error(code, line)


def test_fits_from_the_command_line(cli, tmp_path):
    (row,) = cli.rows("fit co2_glassy_pmma.csv --mixture CO2@sorption,PMMA --dry-density 1188 --out glass.toml")
    assert row["free"] == ["k", "k_swelling"]
    saved = lo.load("glass.toml")
    assert (saved.parameters["k"], saved.k_swelling) == (row["parameters"]["k"], row["parameters"]["k_swelling"])
    (row,) = cli.rows("fit polystyrene_pvt.csv --fluid PS -m sl --fixed 'P_star=360 MPa' --out ps.toml --plot ps.png")
    assert lo.load("ps.toml").parameters["P_star"] == 360e6
    assert (tmp_path / "ps.png").read_bytes().startswith(b"\x89PNG")
    assert [row["source"] for row in cli.rows("fluids PS")] == ["latticeos2026", "sorption"]
