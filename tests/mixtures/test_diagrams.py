"""Critical points, envelopes and diagrams against other programs, closed forms and flashes; and their plots."""

import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import latticeos as lo
from mixtures.any_model import CASES, build
from mixtures.test_equilibria import AZEOTROPE, GASES, IMMISCIBLE, TERNARY, assert_equilibrium, mix

pytestmark = pytest.mark.filterwarnings("ignore::latticeos.ExtrapolationWarning")

THERMOPACK = json.loads(Path(__file__).with_name("thermopack_envelopes.json").read_text())["cases"]
HYDROGEN = lo.mixture(["hydrogen", "propane"])


@pytest.mark.filterwarnings("ignore::latticeos.LatticeosWarning")
@pytest.mark.parametrize("case", [c for c in CASES if "critical_point" in c["inputs"]], ids=lambda case: case["name"])
def test_critical_points_match_those_in_100_digits(case):
    found = build(case).critical_points(case["inputs"]["critical_point"]["x"])
    assert found[0]._asdict() == pytest.approx(case["values"]["critical_point"], rel=1e-7)


@pytest.mark.parametrize("trace", [0.0, 1e-60, 1e-40, 1e-20])
def test_critical_points_of_feeds_that_lack_components(trace):
    assert GASES.critical_points(1.0) == [GASES.components[0].critical_point()]
    pair = mix("methane", "n-heptane", k=0.03)
    assert TERNARY.critical_points([0.5, trace, 0.5]) == [pytest.approx(pair.critical_points(0.5)[0], rel=1e-8)]


def test_a_feed_may_have_no_critical_point_or_several():
    assert lo.mixture(["water", "n-hexane"], model="pr", k=0.48).critical_points(0.5) == []
    (consolute,) = AZEOTROPE.txy(2e7, points=2, T_min=80.0).critical_points
    found = AZEOTROPE.critical_points(consolute.x)
    assert [point.T for point in found] == sorted((point.T for point in found), reverse=True)
    assert found[0].T > 280
    assert any(point.T == pytest.approx(consolute.T, rel=1e-4) for point in found[1:])


@pytest.mark.parametrize("case", THERMOPACK, ids=lambda case: f"{len(case['z'])} components")
def test_an_envelope_matches_thermopacks(case):
    fluids = [lo.fluid(c["name"], "pr").replace(Tc=c["Tc"], Pc=c["Pc"], omega=c["omega"]) for c in case["components"]]
    curve = lo.mixture(fluids, k=case["k"]).envelope(case["z"], P_min=5e5)
    assert curve.is_closed
    assert curve.critical._asdict() == pytest.approx(case["critical"], rel=1e-6)
    # Its greatest values are those of points on the curve, so they fall a little short.
    assert 0 <= curve.cricondentherm.T / case["greatest_T"] - 1 < 3e-5
    assert 0 <= curve.cricondenbar.P / case["greatest_P"] - 1 < 3e-5
    ours = np.log([curve.T, curve.P])
    chords = np.diff(ours)
    for point in np.log([case["T"], case["P"]]).T[np.array(case["P"]) > 5e5]:
        offsets = point[:, None] - ours[:, :-1]
        shares = ((offsets * chords).sum(axis=0) / (chords**2).sum(axis=0)).clip(0, 1)
        assert np.hypot(*(offsets - shares * chords)).min() < 1e-4  # what a chord departs from the curve


def test_an_envelope_is_dew_points_and_then_bubble_points():
    z = [0.6, 0.25, 0.15]
    curve = TERNARY.envelope(z, P_min=3e6)
    assert np.diff(curve.vapor_fraction)[np.diff(curve.vapor_fraction) != 0].tolist() == [-1]
    assert curve.P[[0, -1]] == pytest.approx(3e6)
    assert curve.critical == pytest.approx(TERNARY.critical_points(z)[0], rel=1e-8)
    for i in (0, len(curve.T) // 4, -1):
        assert (curve.y if curve.vapor_fraction[i] else curve.x)[i] == pytest.approx(z)
        assert_equilibrium(TERNARY, curve, i)


def test_an_envelope_says_where_it_is_cut_or_open():
    with pytest.warns(lo.LatticeosWarning, match="a third phase appears .* two liquids"):
        cut = IMMISCIBLE.envelope(0.01)
    (corner,) = cut.three_phase_points
    assert corner.P == pytest.approx(IMMISCIBLE.pxy(corner.T, points=2).three_phase_lines[0].P, rel=1e-7)
    with pytest.warns(lo.LatticeosWarning, match="it is open"):
        unbounded = HYDROGEN.envelope(0.3, P_max=3e7)
    assert (unbounded.cricondenbar, unbounded.is_closed, cut.is_closed) == (None, False, False)
    assert unbounded.P[-1] == pytest.approx(3e7)


def test_the_cricondenbar_is_that_of_the_curve_that_is_given():
    condensate = lo.mixture(["methane", "n-decane"], model="pr", k=0.04)
    with pytest.warns(lo.LatticeosWarning, match="two liquids") as caught:  # which reach higher pressures in the cold
        top = condensate.envelope(0.8).cricondenbar
    assert caught[0].filename == __file__
    assert "it is open" not in str(caught[0].message)  # only the part that is not shown is
    P = condensate.bubble_point(0.8, T=top.T + np.array([-1.0, 0.0, 1.0])).P
    assert P[0] < P[1] > P[2]
    assert top.P == pytest.approx(P[1], rel=1e-8)


def test_an_envelope_gets_over_a_critical_point_that_it_nears_slowly():
    mixture = lo.mixture(["nitrogen", "ethane"], model="pr", k=0.04)
    with pytest.warns(lo.LatticeosWarning, match="two liquids"):
        (note,) = mixture.envelope(0.7).notes
    assert "2e+08 Pa" in note  # far beyond the second critical point, at 18.6 MPa


def test_an_envelope_from_above_its_cricondenbar_is_supercritical():
    with pytest.raises(lo.SupercriticalError, match="above the cricondenbar"):
        GASES.envelope(0.5, P_min=2e7)


def test_the_envelope_of_a_pure_feed_is_its_saturation_curve():
    curve = GASES.envelope(0.0)
    assert curve.P == pytest.approx(GASES.components[1].saturation(curve.T).P, rel=1e-9)
    assert curve.critical == curve.cricondenbar == GASES.components[1].critical_point()


@pytest.mark.parametrize(
    ("mixture", "fixed", "counts"),  # of azeotropes, critical points and three-phase lines
    [
        (GASES, {"T": 280.0}, (0, 1, 0)),
        (GASES, {"P": 7e6}, (0, 2, 0)),
        (AZEOTROPE, {"T": 250.0}, (1, 1, 0)),  # with two liquids at high pressure
        (IMMISCIBLE, {"T": 350.0}, (0, 0, 1)),
        (IMMISCIBLE, {"P": 1e5}, (0, 0, 1)),
        (HYDROGEN, {"P": 5e6}, (0, 0, 0)),
        (lo.mixture(["CO2", "n-decane"], model="pr", k=0.11), {"T": 240.0}, (0, 0, 1)),
        (lo.mixture(["CO2", "ethane"], model="pr", k=0.13), {"T": 295.0}, (0, 2, 0)),
        (lo.mixture(["CO2", "ethane"], model="pr", k=0.13), {"P": 6e6}, (1, 2, 0)),  # the liquids' dome stands apart
    ],
)
def test_a_diagram_encloses_just_the_states_that_split(mixture, fixed, counts):
    diagram = mixture.pxy(**fixed) if "T" in fixed else mixture.txy(**fixed)
    assert tuple(map(len, (diagram.azeotropes, diagram.critical_points, diagram.three_phase_lines))) == counts
    level = np.log(diagram.P if "T" in fixed else diagram.T)
    levels = np.linspace(np.nanmin(level), np.nanmax(level), 42)[1:-1]
    z = np.linspace(0.02, 0.98, 25)
    conditions = fixed | {"P" if "T" in fixed else "T": np.exp(levels)[:, None]}
    splits = mixture.flash(z=np.c_[z, 1 - z], **conditions).n_phases == 2
    assert splits.any()
    for value, row in zip(levels, splits, strict=True):
        (i,) = np.nonzero((level[:-1] - value) * (level[1:] - value) < 0)
        share = (value - level[i]) / (level[i + 1] - level[i])
        x, y = ((1 - share) * side[i, 0] + share * side[i + 1, 0] for side in (diagram.x, diagram.y))
        is_inside = ((z[:, None] - x) * (z[:, None] - y) < 0).any(axis=1)
        is_clear = (abs(z[:, None] - np.r_[x, y]) > 0.01).all(axis=1)
        assert (is_inside == row)[is_clear].all()


def test_an_isobar_with_hydrogen_goes_on_where_it_turns_back():
    diagram = HYDROGEN.txy(5e6)
    assert diagram.T.min() < 200
    assert len(set(np.sign(np.diff(diagram.x[:, 0])))) == 2


def test_a_diagram_shows_a_bulge_between_two_rows_of_like_y():
    mixture = lo.mixture(["methane", "CO2"], model="sl", k=0.1)
    diagram = mixture.pxy(206.6)
    P = np.geomspace(1e6, 3e7, 30)
    drawn = np.interp(P, diagram.P, diagram.y[:, 0])
    assert drawn == pytest.approx(mixture.flash(206.6, P, 0.5).y[:, 0], abs=5e-3)


def test_the_isobar_of_a_polymer_solution_reaches_its_cloud_curve():
    chain = lo.model("sl").fluid(lo.polymer("PIB").parameters, molar_mass=37.0)
    solution = lo.mixture([lo.fluid("n-pentane", "sl"), chain])
    lowest = min(solution.txy(5e6, points=2).critical_points, key=lambda point: point.T)
    assert lowest.T < 400
    assert solution.flash(lowest.T + np.array([-0.5, 0.5]), 5e6, lowest.x).n_phases.tolist() == [1, 2]


def test_a_three_phase_line_joins_three_branches():
    diagram = IMMISCIBLE.pxy(350.0, points=5)
    (line,) = diagram.three_phase_lines
    assert np.isnan(diagram.P).sum() == 2
    ends = np.flatnonzero(np.isclose(diagram.P, line.P, rtol=1e-8))
    assert diagram.two_liquids[ends[-1]]
    for i in ends:
        assert_equilibrium(IMMISCIBLE, diagram, i)
    assert IMMISCIBLE.flash(350.0, line.P * np.array([1 - 1e-6, 1 + 1e-6]), 0.7).two_liquids.tolist() == [False, True]


def test_a_plain_diagram_has_evenly_spaced_bubble_points():
    diagram = mix("ethane", "propane").pxy(250.0, points=6)
    x = np.linspace(0, 1, 6)
    assert diagram.x[:, 0] == pytest.approx(x, abs=1e-12)
    assert diagram.P == pytest.approx(mix("ethane", "propane").bubble_point(np.c_[x, 1 - x], T=250.0).P, rel=1e-10)


def test_the_critical_point_of_a_diagram_is_that_of_its_composition():
    (point,) = GASES.pxy(280.0, points=2).critical_points
    assert GASES.critical_points(point.x)[0] == pytest.approx((280.0, point.P, point.rho_liquid), rel=2e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: GASES.envelope([[0.5, 0.5]] * 2), "one composition"),
        (lambda: GASES.critical_points(np.nan), "finite"),
        (lambda: GASES.envelope(0.5, P_min=1e6, P_max=1e5), "P_min must lie below"),
        (lambda: GASES.txy(1e6, T_min=-1), "T_min must be one finite number above 0 K"),
        (lambda: GASES.pxy(np.nan), "T must be"),
        (lambda: TERNARY.pxy(300.0), "two components"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(lo.InputError, match=message):
        call()


def test_plots_mark_the_special_points():
    ax = lo.plot.pxy(IMMISCIBLE, T=350.0, ax=Figure().subplots())
    P = IMMISCIBLE.pxy(350.0).three_phase_lines[0].P / 1e6
    assert ax.collections[-1].get_offsets()[:, 1].tolist() == pytest.approx([P] * 3)
    assert P < ax.get_ylim()[1] < 2 * P  # though the two liquids go on upwards
    ax = lo.plot.envelope(GASES, 0.5, P_min=1e6, ax=Figure().subplots())
    critical = GASES.critical_points(0.5)[0]
    assert ax.collections[0].get_offsets().tolist() == [pytest.approx([critical.T, critical.P / 1e6])]


@pytest.mark.filterwarnings("ignore::latticeos.ExtrapolationWarning")
def test_no_critical_point_lies_where_no_components_model_is_trusted():
    """This mixture of crossover sets also has critical points at 750 K and above."""
    (point,) = lo.mixture(["R32", "R1234yf"], model="kk+mc+crossover", k=0.05).critical_points(0.5)
    assert 351.2 < point.T < 367.9  # between those of the two fluids
