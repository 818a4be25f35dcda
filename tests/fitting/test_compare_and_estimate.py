import math
import pickle

import numpy as np
import pytest

import latticeos as lo
from fitting.synthetic import saturation_data, true_fluid


@pytest.fixture(scope="module")
def data():
    return saturation_data(true_fluid("kk"), np.linspace(200, 300, 12), noise=0.003)


def test_the_true_model_ranks_first_and_is_judged_on_unseen_points(data):
    best, worse = ranking = lo.compare("sl,kk", data)
    assert [(row.model, row.n_parameters) for row in ranking] == [("kk", 6), ("sl", 3)]
    assert best.aard < best.cross_validated_aard < 0.6 < worse.cross_validated_aard
    assert repr(pickle.loads(pickle.dumps(ranking))) == repr(ranking)


def test_leave_one_out_error_agrees_with_separate_fits(data):
    errors, T = [], data["vapor_pressure"].T
    for i in range(len(T)):
        fluid = lo.fit("sl", data.subset(dict.fromkeys(data, T != T[i]))).fluid.replace(valid_range=None)
        found = fluid.saturation(T[i], errors="nan")
        calculated = {"vapor_pressure": found.P, "liquid_density": found.rho_liquid, "vapor_density": found.rho_vapor}
        errors += [abs(x / data[q].value[i] - 1) for q, x in calculated.items()]
    (row,) = lo.compare(["sl"], data, folds=len(T))
    assert row.cross_validated_aard == pytest.approx(100 * np.nan_to_num(errors, nan=1.0).mean(), rel=1e-4)


def test_a_model_that_fails_is_listed_last_with_the_reason(data):
    sl, kk = lo.compare(["kk", "sl"], data.select("liquid_density", T_max=240), folds=5)
    assert sl.error is None
    assert math.isnan(kk.cross_validated_aard)
    assert "cannot determine" in kk.error


def test_an_option_reaches_the_models_that_have_its_parameter(data):
    assert [row.n_parameters for row in lo.compare(["sl", "kk"], data, fixed={"alpha": 1.0})] == [5, 3]
    with pytest.raises(lo.InputError, match="none of these models"):
        lo.compare(["sl", "kk"], data, fixed={"chi": 1.0})


def test_kilpatrick_and_changs_correlations():
    # n-hexane, by hand in the paper's units: Tc = 507.4 K, 68.26 cm3/mol, 7500 cal/mol.
    found = lo.estimate("sl", Tc=507.4, vdw_volume=68.26e-6, energy_of_vaporization=7500 * 4.184)
    r, v, T_star = found.parameters.values()
    assert T_star == pytest.approx(457.2285)
    assert r * v * 1e6 == pytest.approx(104.969786)
    assert r * T_star * lo.R / 4.184 == pytest.approx(7692.089)
    assert "7 to 33 %" in found.accuracy


@pytest.mark.parametrize("model", ["sl", "kk", "xsl"])
def test_three_constants_give_a_usable_fluid(model):
    data = lo.reference_data("n-pentane", saturation_range=(0.55, 0.95))
    fluid = lo.estimate(model, Tc=469.7, Pc=3.3675e6, omega=0.251).fluid
    found = fluid.saturation(data["vapor_pressure"].T)
    assert abs(found.P / data["vapor_pressure"].value - 1).mean() < 0.04
    assert abs(found.rho_liquid / data["liquid_density"].value - 1).mean() < 0.03


def test_a_model_made_of_the_constants_takes_them_as_they_are():
    assert list(lo.estimate("pr", Tc=469.7, Pc=3.3675e6, omega=0.251).parameters.values()) == [469.7, 3.3675e6, 0.251]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"Tc": 469.7, "Pc": 33.7, "omega": 0.25}, "Pa"),
        ({"Tc": 469.7, "Pc": 3.4e6}, "omega"),
        ({"Tc": 469.7, "vdw_volume": 68.0, "energy_of_vaporization": 3e4}, "m\\*\\*3/mol"),
        ({"Tc": 469.7, "vdw_volume": 68e-6}, "energy_of_vaporization"),
    ],
)
def test_an_estimate_refuses_wrong_units_and_missing_constants(given, message):
    with pytest.raises(lo.InputError, match=message):
        lo.estimate("sl", **given)


def test_an_option_for_the_other_form_of_sl_leaves_qlf_alone():
    data = lo.reference_data("methane")
    by_model = {row.model: row.result for row in lo.compare("sl,qlf", data, folds=2, fixed={"rho_star": 500.0})}
    assert (len(by_model["sl"].free), len(by_model["qlf"].free)) == (2, 3)
