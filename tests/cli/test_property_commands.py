import csv
import io
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

import latticeos as lo

# Carbon dioxide in the Sanchez-Lacombe model. Its expected values come from 50-digit arithmetic.
F = f"--model sl --set T_star={2276.66 / lo.R!r} --set 'v=3.638 cm3/mol' --set r=8.564"
TC, PC, RHO_C = 304.21081254, 7382289.781, 8174.52726


def test_saturation_rows_are_si_and_name_their_origin(cli):
    (row,) = cli.rows(f"saturation {F} -T '-213.15 degC'")
    assert [row[key] for key in ("T", "P", "rho_liquid", "rho_vapor")] == approx(
        [60, 3.158148e-7, 31952.02, 6.33063e-10], rel=1e-6, abs=0
    )
    assert (row["fluid"], row["model"], row["source"]) == (None, "sl", "given values")


def test_saturation_from_pressure_inverts_that_from_temperature(cli):
    rows = cli.rows("saturation CH4 --model qlf+mc -P '1..10 bar' --points 3")
    assert [row["P"] for row in rows] == approx([1e5, 5.5e5, 1e6])
    back = cli.rows("saturation CH4 --model qlf+mc -T", ",".join(repr(row["T"]) for row in rows))
    assert [row["P"] for row in back] == approx([1e5, 5.5e5, 1e6], rel=1e-9)


def test_demo_gives_the_whole_curve_and_a_figure_without_a_warning(cli):
    code, out, err = cli("saturation methane --model qlf+mc --plot methane.png")
    assert (code, err) == (0, "wrote methane.png\n")
    title, _, _, *lines = out.splitlines()
    assert title == "fluid: methane, model: qlf+mc, source: lee2010"
    assert [float(lines[end].split()[0]) for end in (0, -1)] == approx([90.7, 190.6], abs=1)  # triple and critical
    assert Path("methane.png").read_bytes().startswith(b"\x89PNG")


def test_critical_point(cli):
    (row,) = cli.rows(f"critical {F}")
    assert [row["T"], row["P"], row["rho"]] == approx([TC, PC, RHO_C], rel=1e-8)


def test_csv_has_units_and_all_digits_and_reads_back_as_data(cli):
    (row,) = cli.rows("saturation methane -m qlf+mc -T 150")
    text = cli("saturation methane -m qlf+mc -T 150,160,170 --format CSV").out
    first = next(csv.DictReader(io.StringIO(text)))
    assert (float(first["P (Pa)"]), first["source"]) == (approx(row["P"], rel=1e-14), "lee2010")
    Path("curve.csv").write_text(text)
    read = {each["quantity"]: each["value"] for each in cli.rows("data curve.csv --fluid methane") if each["T"] == 150}
    expected = {"vapor_pressure": row["P"], "liquid_density": row["rho_liquid"], "vapor_density": row["rho_vapor"]}
    assert read == approx(expected | {"enthalpy_of_vaporization": row["enthalpy_of_vaporization"]})


@pytest.mark.parametrize(
    "command", ["saturation -T 150", "critical", "state -T 200 -P 1e6", "isotherms --points 3", "contributions"]
)
def test_config_equals_the_same_overrides_as_options(cli, command):
    by_config = cli.rows(f"{command} --config methane.toml")
    assert by_config == cli.rows(f"{command} methane --model qlf+mc --set chi=110 --set 'v=7.90 cm^3/mol'")
    assert by_config != cli.rows(f"{command} methane --model qlf+mc")
    assert by_config[0]["source"] == "lee2010, modified"


def test_set_overrides_a_config_and_base_model_lends_values(cli):
    without = cli.rows("critical methane --model qlf --base-model qlf+mc --set 'v=7.9 cm3/mol'")[0]
    assert cli.rows("critical --config methane.toml --set chi=0")[0]["T"] == approx(without["T"], rel=1e-9)


def test_own_parameter_file_serves_one_command_only(cli):
    (row,) = cli.rows("critical SA-1 --parameters my_sets.toml")
    assert (row["fluid"], row["source"]) == ("solvent A", "mylab")
    assert row["T"] == approx(463 * 2 * 9 / (1 + 3) ** 2, rel=1e-9)  # T* 2r / (1 + sqrt r)^2
    assert "unknown fluid" in cli.error(2, "critical SA-1")


def test_state_of_a_thin_gas_is_ideal_for_every_combination(cli):
    rows = cli.rows("state argon -m pr -T 300,400 -P 1,2,3")
    assert [(row["T"], row["P"]) for row in rows] == [(T, P) for T in (300, 400) for P in (1, 2, 3)]
    for row in rows:
        assert [row["rho"], row["cp"]] == approx([row["P"] / (lo.R * row["T"]), 2.5 * lo.R], rel=1e-4)


def test_two_phases_have_null_where_a_property_is_undefined_and_flash_back(cli):
    (row,) = cli.rows("state methane -m qlf+mc -T 150 --vapor-fraction 0.25")
    assert row["cp"] is None
    (back,) = cli.rows(f"state methane -m qlf+mc -P {row['P']} --h {row['h']} --properties T,vapor_fraction")
    assert [back["T"], back["vapor_fraction"]] == approx([150, 0.25])
    assert "cp" not in back


def test_state_says_what_it_leaves_out(cli):
    code, out, err = cli(f"state {F} -T 350 -P '1 bar'")
    assert (code, "ln_phi" in out, "speed_of_sound" in out, "speed_of_sound" in err) == (0, True, False, True)
    assert "molar mass" in cli.error(2, f"state {F} -T 350 -P '1 bar' --properties mass_density")


def test_isotherms_are_level_in_the_dome_unless_loops_are_asked_for(cli):
    line = f"isotherms {F} -T 250 --P-max '100 bar' --points 5"
    level, looped = ([row["P"] for row in cli.rows(line + option)] for option in ("", " --loops"))
    saturated = cli.rows(f"saturation {F} -T 250")[0]["P"]
    assert level == approx([0, saturated, saturated, saturated, 1e7])
    assert looped[1] > saturated > looped[3]


def test_contributions_add_up(cli):
    *shares, total = cli.rows("contributions methane -m qlf+mc -T 200 --rho '160 kg/m3'")
    assert [row["term"] for row in shares] == ["ideal gas", "qlf", "mc"]
    assert shares[0]["P"] == approx(160 / 0.0160428 * lo.R * 200, rel=1e-4)
    assert sum(row["P"] for row in shares) == approx(total["P"], rel=1e-10)


def test_a_warning_goes_to_standard_error_once(cli):
    code, out, err = cli("saturation SA-1 --parameters my_sets.toml -T 200,210 --format csv")
    assert (code, "extrapolating" in out, err.count("warning: extrapolating")) == (0, False, 1)


def test_a_failed_calculation_exits_with_1(cli):
    message = cli.error(1, f"saturation {F} -T 280,310")
    assert "304.21 K" in message
    assert "errors=" not in message
    assert "spinodal" in cli.error(1, f"state {F} -T 250 -P '200 bar' --phase vapor")


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("saturation metane", "'methane'"),
        ("saturation methane -m qlf+cm", "mc"),
        ("saturation", "name a fluid"),
        ("saturation -m sl", "--set"),
        ("saturation -m sl --set r=4", "T_star"),
        ("saturation methane -T 150 -P 1e5", "not both"),
        ("saturation methane -T -5", "above 0 K"),
        ("saturation methane -T '3 bar'", "-T"),
        ("saturation methane --points 0", "--points"),
        ("saturation methane --format xml", "json"),
        ("saturation methane -m sl --set 'v=3 K'", "m**3/mol"),
        ("saturation methane -m sl --set r", "name=value"),
        ("saturation methane -m sl --set r=4 --set sl.r=5", "twice"),
        ("saturation methane --config methane.toml", "--config"),
        ("saturation --config absent.toml", "absent.toml"),
        ("saturation methane --parameters absent", "absent"),
        ("saturation methane --plot absent/f.png", "does not exist"),
        ("saturation methane --plot f.docx", ".png"),
        ("saturation methane --data methane.csv", "--plot"),
        ("state methane -T 300", "give -T with"),
        ("state methane -T 300 -P 1e5 --properties cpp", "'cp'"),
        ("state methane -T 100..200 -P 1..2 --points 2000", "limit"),
        ("isotherms methane --P-max -1", "above 0"),
        ("saturatoin methane", "saturatoin"),
    ],
)
def test_bad_input_exits_with_2_and_a_remedy(cli, line, hint):
    assert hint in cli.error(2, line)


def test_only_debug_shows_a_traceback(cli, monkeypatch):
    monkeypatch.setattr(lo.Fluid, "critical_point", lambda _: 1 / 0)
    code, _, err = cli("critical methane")
    assert (code, "--debug" in err, "Traceback" in err) == (1, True, False)
    for line in ("--debug critical methane", "critical methane --debug"):
        with pytest.raises(ZeroDivisionError):
            cli(line)


def test_help_loads_no_heavy_library_and_no_plugin():
    script = "import sys; from latticeos.cli import main; main(['--help']); print(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "saturation" in done.stdout
    loaded = {name.partition(".")[0] for name in done.stderr.split()}
    assert not loaded & {"scipy", "pint", "matplotlib", "CoolProp", "distributed", "latticeos_sl"}


def test_a_closed_pipe_is_no_error_message():
    line = "-m latticeos saturation methane -m qlf+mc --points 5000 --format csv"
    with subprocess.Popen([sys.executable, *line.split()], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"T (K),")
        process.stdout.close()
        assert process.stderr.read() == b""
