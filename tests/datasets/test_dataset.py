import json
import pickle

import numpy as np
import pytest

from latticeos.datasets import Dataset, reference_data
from latticeos.datasets.checks.plausibility import check
from latticeos.errors import InputError


@pytest.fixture
def data():
    return Dataset.from_arrays(
        molar_mass=0.016,
        T=[100, 110, 120],
        vapor_pressure=[3e4, np.nan, 2e5],
        liquid_mass_density=[432, 416, 400],
        critical_temperature=190,
        uncertainty={"liquid_mass_density": 1.6},
    )


def test_arrays_become_molar_series(data):
    assert (len(data), "vapor_pressure" in data, "cv" in data) == (6, True, False)
    assert data["vapor_pressure"].T.tolist() == [100, 120]
    row = {"quantity": "liquid_density", "T": 100, "P": None, "value": 27000, "unit": "mol/m3", "uncertainty": 100}
    assert json.loads(json.dumps(data.rows(), allow_nan=False))[2] == row


def test_frozen_and_picklable(data):
    copy = pickle.loads(pickle.dumps(data))
    assert copy == data
    with pytest.raises(ValueError, match="read-only"):
        copy["vapor_pressure"].value[0] = 1


def test_select_and_subset(data):
    assert [len(series) for series in data.select(T_min=110).series.values()] == [1, 2, 1]
    assert list(data.select("vapor_pressure", P_max=1e4)) == []
    assert data.subset({"liquid_density": [False, True, False]})["liquid_density"].T.tolist() == [110]
    with pytest.raises(InputError, match="3 booleans"):
        data.subset({"liquid_density": [0, 1, 2]})


def test_merging_shares_the_molar_mass_and_refuses_two_substances(data):
    merged = data + Dataset.from_arrays(T=130, liquid_mass_density=384)
    assert merged["liquid_density"].value == pytest.approx([27000, 26000, 25000, 24000])
    with pytest.raises(InputError, match="cannot be merged"):
        data + Dataset.from_arrays("water", T=300, vapor_pressure=3537)


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"T": [1, 2], "vapor_pressure": [1, 2, 3]}, "3 values"),
        ({"T": [300, -1], "vapor_pressure": [1, 2]}, "index 1"),
        ({"T": 300, "density": 5}, "needs P"),
        ({"T": 300, "cv": 30}, "cv needs"),
        ({"T": 300, "vapour_pressure": 5}, "Did you mean 'vapor_pressure'"),
        ({"fluid": "methane", "molar_mass": 16.04, "T": 100, "vapor_pressure": 5}, "kg/mol"),
    ],
)
def test_bad_arrays(arrays, cause):
    with pytest.raises(InputError, match=cause):
        Dataset.from_arrays(**arrays)


def test_reference_data_match_span_and_wagner():
    """Triple and critical points of carbon dioxide: J. Phys. Chem. Ref. Data 25, 1509 (1996)."""
    pytest.importorskip("CoolProp")
    data = reference_data("CO2", cv=True)
    pressure = data["vapor_pressure"]
    assert len(pressure) == 30
    assert (pressure.T[0], pressure.value[0], pressure.T[-1]) == pytest.approx(
        (216.592, 0.51795e6, 0.999 * 304.1282), 1e-4
    )
    assert data["critical_density"].value * data.molar_mass == pytest.approx([467.6], rel=1e-4)
    assert data["density"].T.min() > 216.592
    assert "left out 3 states" in data.notes[0]
    isochore = data["cv"][np.isfinite(data["cv"].rho)]
    assert (np.diff(isochore.value) < 0).all() and len(isochore) == 7


def test_reference_leaves_out_the_solid():
    pytest.importorskip("CoolProp")
    data = reference_data(
        "CO2", saturation=0, supercritical_T=(), liquid_T=[0.73], liquid_P=[1, 20], critical_point=False
    )
    assert data["density"].P.tolist() == pytest.approx([7.3773e6], rel=1e-4)  # at 222 K it freezes near 26 MPa


@pytest.mark.parametrize("fluid", ["helium", "hydrogen", "propane", "water", "methanol", "n-decane"])
def test_true_data_pass_the_plausibility_checks(fluid):
    pytest.importorskip("CoolProp")
    data = reference_data(fluid, saturation_range=(0.2, 0.999), cv=True)
    check(data)
    assert len(data) > 100
