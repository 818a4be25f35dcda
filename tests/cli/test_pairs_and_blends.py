import re

from pytest import approx

import latticeos as lo


def test_a_blend_needs_no_composition(cli):
    blend = lo.mixture("R410A", model="pr")
    for command in ("bubble R410A -T 270", "dew R410A -T 270", "state R410A -T 270 --vapor-fraction 0.5"):
        (row,) = cli.rows(f"{command} -m pr")
        assert row["blend"] == "R410A" and row["P"] == approx(blend.bubble_point(T=270.0).P, rel=0.01)
    assert cli.rows("bubble R410A -m pr -T 270 -x 0.1")[0]["x"] == [0.1, 0.9]
    assert "use bubble or dew" in cli.error(2, "saturation R410A")
    assert "list its components: nitrogen" in cli.error(2, "flash air water -T 300 -P 1e5 -z 0.5")


def test_a_blend_without_a_k_says_so_unless_it_is_given_one(cli, tmp_path):
    own = '[[blend]]\nname = "mine"\ncomponents = ["R32", "xenon"]\nmole_fractions = [0.9, 0.1]'
    (tmp_path / "own.toml").write_text(f'format = 1\nsource = "mylab"\n{own}')
    line = "bubble mine --parameters own.toml -T 270"
    assert "no binary parameter, so k is 0" in cli(line).err
    for option in ("--k -0.01", "--set k=-0.01"):
        assert not re.search("no stored k|no binary parameter", cli(f"{line} {option}").err)
    assert "no binary parameter" not in cli("bubble R410A -T 270").err


def test_a_result_tells_its_k_and_whence(cli):
    line = "bubble methane propane -m pr -T 250 -x 0.2"
    (listed,) = cli.rows("pairs propane methane --source pr2026")
    (stored,) = cli.rows(line)
    assert (stored["binary_parameters"], stored["pair_source"]) == (listed["parameters"], "pr2026")
    assert "stored binary parameters of 'pr2026'" in cli(line).err
    (own,) = cli.rows(f"{line} --k 0")
    assert own["binary_parameters"] == {"k": 0} and "pair_source" not in own and own["P"] != stored["P"]
    assert "unknown source of pairs 'none'" in cli.error(2, f"{line} --pair-source none")


def test_pairs_and_blends_are_listed(cli):
    assert {row["name"]: row for row in cli.rows("blends")}["R407C"]["fractions"] == [0.23, 0.25, 0.52]
    assert "nitrogen + oxygen" in cli("pairs oxygen").out
    assert "No such binary parameters" in cli("pairs xenon D4").err


def test_pairs_says_which_are_not_stored_and_where_those_left_out_are_listed(cli):
    assert "pairs_left_out.csv" in cli("pairs ammonia water").err
    assert "none are stored of methane + xenon, ethane + xenon. " in cli("pairs methane ethane xenon").err
    assert "none are stored" not in cli("pairs methane ethane").err + cli("pairs methane").err
