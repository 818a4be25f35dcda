import numpy as np
import pytest
from matplotlib.figure import Figure

import latticeos as lo
from fitting.synthetic import TRUTH, saturation_data, true_fluid

T = np.linspace(220, 300, 17)
MASS, SL = 0.04401, TRUTH["sl"]
STARS = {"P_star": lo.R * SL["T_star"] / SL["v"], "rho_star": MASS / (SL["r"] * SL["v"]), "T_star": SL["T_star"]}


@pytest.fixture(scope="module")
def exact():
    return lo.Dataset(saturation_data(true_fluid("sl"), T).series, molar_mass=MASS)


def said(result, words):
    return any(words in text for text in result.warnings)


@pytest.mark.parametrize(
    ("option", "names", "free"),
    [
        ("fixed", ["P_star"], ["sl.r", "sl.T_star"]),
        ("fixed", ["rho_star"], ["sl.v", "sl.T_star"]),
        ("fixed", list(STARS), []),
        ("start", list(STARS), ["sl.r", "sl.v", "sl.T_star"]),
    ],
)
def test_values_may_be_given_in_the_other_form(exact, option, names, free):
    result = lo.fit("sl", exact, **{option: {name: STARS[name] for name in names}})
    assert result.free == free
    assert {name: result.parameters[name] for name in SL} == pytest.approx(SL, rel=1e-6)


def test_a_value_held_in_the_other_form_holds_against_the_data(exact):
    found = lo.fit("sl", exact, fixed={"P_star": 5e8}).parameters
    assert lo.R * found["T_star"] / found["v"] == pytest.approx(5e8, rel=1e-12)
    with pytest.raises(lo.InputError, match="follows from"):
        lo.fit("sl", exact, fixed={"P_star": 5e8, "v": 4e-6})
    with pytest.raises(lo.InputError, match="give all the values"):
        lo.fit("sl", exact, start={"P_star": 5e8})


def test_a_fluid_to_start_from_gives_way_to_new_bounds(exact):
    assert lo.fit(true_fluid("sl"), exact, bounds={"r": (5, 8)}).parameters["r"] == pytest.approx(8)


def test_vapour_pressures_alone_keep_the_critical_point_above_them():
    P = true_fluid("sl").saturation(T).P * np.random.default_rng(0).normal(1, 0.05, len(T))
    hot = lo.Dataset.from_arrays(T=np.r_[T, 310, 320], vapor_pressure=np.r_[P, 8.0e6, 9.2e6])
    result = lo.fit("sl", hot)
    assert result.fluid.saturation(320.0).P == pytest.approx(9.2e6, rel=0.15)
    assert said(result, "only vapor_pressure was fitted")


def test_an_outlier_is_named_and_a_trend_is_told_from_scatter():
    noisy = saturation_data(true_fluid("sl"), T, noise=0.01)
    clean = lo.fit("sl", noisy)
    assert (clean.warnings, clean.systematic) == ([], [])
    liquid = noisy["liquid_density"].value
    typo = noisy["vapor_pressure"].value * np.where(T == 250, 10, 1)
    assert said(lo.fit("sl", lo.Dataset.from_arrays(T=T, vapor_pressure=typo, liquid_density=liquid)), "at 250 K")
    biased = lo.fit("sl", noisy, fixed={"r": 6.0})
    assert "vapor_pressure" in biased.systematic
    assert "lower limits" in repr(biased)


def test_saturated_cv_is_only_compared_and_a_kernel_of_the_wrong_sign_is_reported():
    fluid = true_fluid("xqlf")
    data = saturation_data(fluid, T) + lo.Dataset.from_arrays("CO2", T=T, phase="liquid", cv=np.full(len(T), 80.0))
    result = lo.fit("xqlf", data, fixed=TRUTH["xqlf"])
    assert (result.not_fitted, result.parameters["a20"]) == (("cv",), 0)
    assert np.abs(lo.plot.deviations(result, ax=Figure().add_subplot()).get_ylim()).max() < 1
    for a20 in (-10.0, 10.0):
        held = TRUTH["xqlf"] | {"a21": 0.0}
        result = lo.fit("xqlf", data, fixed=held, free={"a20": a20}, bounds={"a20": (a20 - 0.1, a20 + 0.1)}, restarts=0)
        assert said(result, "cv falls") == (a20 < 0)


def test_cv_from_below_the_critical_temperature_alone_leaves_the_kernel():
    cold = lo.Dataset.from_arrays("CO2", T=T, P=1e7, cv=np.full(len(T), 80.0))
    assert lo.fit("xqlf", saturation_data(true_fluid("xqlf"), T) + cold, fixed=TRUTH["xqlf"]).free == []


def test_compare_takes_the_other_form(exact):
    (row,) = lo.compare("sl", exact, folds=2, fixed={"P_star": STARS["P_star"]})
    assert (row.n_parameters, row.cross_validated_aard) == (2, pytest.approx(0, abs=1e-4))


def test_a_transform_is_held_when_every_optimum_with_it_free_is_rejected(monkeypatch):
    def rejects_any_move(fluid, *_):
        return None if fluid.parameters["d1"] == 1.0 else "a second transition"

    monkeypatch.setattr("latticeos.fitting.staged_search.second_transition", rejects_any_move)
    held = {name: x for name, x in TRUTH["xqlf"].items() if name not in ("d1", "r")}
    result = lo.fit("xqlf", saturation_data(true_fluid("xqlf"), T), fixed=held, start={"d1": 1.0, "r": 8.3})
    assert result.free == ["qlf_simple.r"]
    assert said(result, "crossover.d1: held")
