"""The soak of mixtures in small, and proof that each of its judges catches a wrong answer."""

import subprocess
import sys
from pathlib import Path

import attrs
import numpy as np
import pytest

import latticeos as lo
from soak import binary_hull, boundary_scan, many_starts, mixture_cases, mixtures
from soak.boundary_scan import BUBBLE, DEW, RETROGRADE
from soak.mixture_energy import Answer, Energy, ask, record

BINARY = mixture_cases.Case.of("lo.mixture(['methane', 'propane'], model='pr', k=0)")
TERNARY = mixture_cases.Case.of("lo.mixture(['methane', 'hexane', 'water'], model='pr', k=0)")


@pytest.fixture(autouse=True)
def quietly():
    with mixtures.quietly():
        yield


@pytest.mark.parametrize(
    ("check", "index", "size"),
    [
        (mixtures.check_binary, 2, 8),
        (mixtures.check_binary, len(mixtures.MODELS), 4),  # a polymer solution
        (mixtures.check_many, 0, 10),
        (mixtures.check_boundaries, 2, 2),
    ],
)
def test_a_small_soak_is_clean(check, index, size):
    found = check(index, 0, size)
    assert found.counts["states"] >= size
    assert (found.wrong, found.refused) == ([], [])


def answer_at(mixture, T, P, z):
    return ask(mixture, np.array([T]), np.array([P]), np.array([z]))


def unsplit(mixture, T, P, z):
    """The answer of a solver that misses every split."""
    c = np.full((1, 4, len(z)), np.nan)
    c[0, 0] = mixture.density(T, P, z, "homogeneous") * np.array(z)
    return Answer(np.array([T]), np.array([P]), np.array([z]), c, np.array([[1.0, 0, 0, 0]]))


def reasons(broken):
    return [reason for reason, where in broken.items() if where.any()]


def hull_reasons(mixture, answer, logits=binary_hull.LOGITS):
    energy = Energy(mixture)
    return reasons(binary_hull.judge(energy, answer, binary_hull.refined_curves(energy, answer.T, answer.P, [logits])))


def test_the_hull_catches_a_missed_split_a_hair_inside_its_tie_line():
    mixture = BINARY.mixture
    tie = mixture.flash(250.0, 3e6, 0.5)
    inside, outside = (tie.x + share * (tie.y - tie.x) for share in (1e-6, -1e-6))
    assert hull_reasons(mixture, unsplit(mixture, 250.0, 3e6, inside)) == ["above the convex hull"]
    assert hull_reasons(mixture, unsplit(mixture, 250.0, 3e6, outside)) == []


def test_the_hull_catches_a_missed_split_next_to_a_critical_point():
    mixture = BINARY.mixture
    energy = Energy(mixture)
    ((P, logit),) = binary_hull.critical_points(energy, 300.0)
    z = energy.per_kg(logit) / energy.per_kg(logit).sum()
    grid = np.union1d(binary_hull.LOGITS, logit + binary_hull.AROUND_CRITICAL)
    below = hull_reasons(mixture, unsplit(mixture, 300.0, P * (1 - 1e-5), z), grid)
    assert below == ["a phase inside its spinodal", "above the convex hull"]
    assert hull_reasons(mixture, unsplit(mixture, 300.0, P * (1 + 1e-6), z), grid) == []


def test_the_hull_catches_a_missed_split_of_a_dilute_polymer_solution():
    chain = lo.model("sl").fluid(lo.polymer("HDPE").parameters, molar_mass=1e4)
    mixture = lo.mixture([lo.fluid("hexane", "sl"), chain])
    z = [1 - 1e-16, 1e-16]  # a mass fraction of 1e-11, above the lower critical solution temperature
    assert hull_reasons(mixture, unsplit(mixture, 470.0, 3e6, z)) == ["above the convex hull"]


def test_a_poor_split_is_caught_and_printed_as_a_line_that_repeats_it():
    right = answer_at(BINARY.mixture, 250.0, 3e6, [0.5, 0.5])
    assert hull_reasons(BINARY.mixture, right) == []
    elsewhere = answer_at(BINARY.mixture, 250.0, 3.001e6, [0.5, 0.5])._replace(P=right.P)
    assert "a phase at another pressure" in hull_reasons(BINARY.mixture, elsewhere)
    impure = right._replace(c=right.c * [1 + 1e-6, 1])
    assert "unequal potentials" in hull_reasons(BINARY.mixture, impure)
    lopsided = right._replace(amount=right.amount[:, [1, 0, 2, 3]])
    assert hull_reasons(BINARY.mixture, lopsided) == ["the phases do not add up to the feed"]

    findings = mixture_cases.Findings()
    record(findings, BINARY, right, {"planted": np.array([True])})
    assert eval(findings.wrong[0]).phases[0].amount == pytest.approx(right.amount[0, 0])


def test_the_search_catches_water_that_should_have_come_out_of_an_oil():
    mixture = TERNARY.mixture
    rng = np.random.default_rng(0)
    right = answer_at(mixture, 320.0, 2e6, [0.4, 0.3, 0.3])
    assert right.n_phases == 3
    assert reasons(many_starts.judge(Energy(mixture), right, rng)) == []
    water, oil, _ = right.c[0, :3]
    assert water[2] > 0.9 * water.sum()
    # Less methane keeps the oil from boiling, so that only the water is left to be found.
    wet = oil * [0.9, 1, 1.02]
    dry = oil * [0.9, 1, 0.98]
    for c, expected in ((wet, ["a phase lies below the tangent plane"]), (dry, [])):
        assert reasons(many_starts.judge(Energy(mixture), unsplit(mixture, 320.0, 2e6, c / c.sum()), rng)) == expected


@pytest.fixture(scope="module")
def retrograde_line():
    """A gas with two dew points, and its scan."""
    nodes = np.linspace(np.log(1e5), np.log(2e7), 60)
    lines = boundary_scan.Lines(BINARY.mixture, "T", np.array([290.0]), np.array([[0.76, 0.24]]), nodes)
    return lines, boundary_scan.scan(lines)


def test_the_scan_catches_the_wrong_dew_point_and_a_shifted_one(retrograde_line):
    lines, scanned = retrograde_line
    lower, upper = (lines.mixture.dew_point(lines.z, T=lines.level, retrograde=flag) for flag in (False, True))

    def scan_reasons(kind, point):
        return reasons(boundary_scan.judge_points(lines, scanned, kind, np.array([0]), point))

    assert scan_reasons(DEW, lower) == scan_reasons(RETROGRADE, upper) == []
    assert "another such point lies nearer to the gas" in scan_reasons(DEW, upper)
    assert "the other phase forms there" in scan_reasons(BUBBLE, upper)
    assert "the feed splits on the side where it should not" in scan_reasons(
        DEW, attrs.evolve(lower, P=lower.P * 1.0001)
    )
    assert "the feed does not split beyond it" in scan_reasons(DEW, attrs.evolve(lower, P=lower.P * 0.99))
    swapped = attrs.evolve(lower, y=lower.x, rho_vapor=lower.rho_liquid)
    assert "its vapour is a liquid" in scan_reasons(DEW, swapped)


def test_the_scan_catches_a_false_denial(retrograde_line):
    _, scanned = retrograde_line
    assert "flashes show one" in boundary_scan.judge_denial(scanned, DEW, 0, lo.NoSolutionError())
    assert "supercritical" in boundary_scan.judge_denial(scanned, BUBBLE, 0, lo.SupercriticalError())
    assert boundary_scan.judge_denial(scanned, BUBBLE, 0, lo.NoSolutionError()) is None


@pytest.mark.parametrize(("kind", "is_clean"), [("wrong", False), ("refused", False), ("undecided", True)])
def test_a_fault_is_printed_and_fails_the_run(kind, is_clean, capfd):
    findings = mixture_cases.Findings()
    findings.counts["states"] = 100
    getattr(findings, kind).append("the line")
    assert mixtures.report("part", lambda index, seed: findings, 100, seed=0) == is_clean
    assert f"the line  # {kind.upper()}" in capfd.readouterr().out


@pytest.mark.parametrize("script", ["compositions.py", "mixtures.py"])
def test_the_scripts_start_as_make_runs_them(script):
    done = subprocess.run([sys.executable, Path(__file__).with_name(script), "--help"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
