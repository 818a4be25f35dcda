"""Reference data: grids in the wrong unit, impossible states, and the further quantities."""

import numpy as np
import pytest

from latticeos.constants import R
from latticeos.datasets import reference_data
from latticeos.errors import InputError

pytest.importorskip("CoolProp")


@pytest.mark.parametrize(
    ("fluid", "grid", "advice"),
    [
        ("propane", {"saturation": [200.0, 250.0]}, "in K by Tc = 369.89"),
        ("propane", {"saturation": [0.7, 250.0]}, "T/Tc"),
        ("propane", {"saturation": [20.0, 40.0]}, "T/Tc"),
        ("helium", {"saturation": [3.0, 4.0]}, "T/Tc"),
        ("propane", {"supercritical_T": [400.0]}, "supercritical_T is in T/Tc"),
        ("propane", {"liquid_P": [1e6, 5e6]}, "liquid_P is in P/Pc"),
        ("propane", {"saturation_range": (200.0, 250.0)}, "T/Tc"),
        ("propane", {"saturation_range": (0.5, 0.6, 0.7)}, "T/Tc"),
    ],
)
def test_grids_in_kelvin_or_pascal_are_refused(fluid, grid, advice):
    with pytest.raises(InputError, match=advice):
        reference_data(fluid, **grid)


def test_a_grid_may_run_past_the_range():
    data = reference_data(
        "propane", saturation=[0.9, 1.05], supercritical_T=[1.1, 20], supercritical_P=[1], liquid_T=()
    )
    assert (len(data["vapor_pressure"]), len(data["density"])) == (1, 1)
    assert "left out 2 states" in data.notes[0]


def test_an_impossible_vapour_is_left_out(monkeypatch):
    def largest_Z(data):
        pressure, vapor = data["vapor_pressure"], data["vapor_density"]
        return (pressure.value / (vapor.value * R * vapor.T)).max()

    # Only some versions of CoolProp fail at this triple point, so a lower limit shows what becomes of a failure.
    assert largest_Z(reference_data("propylene glycol", saturation_range=(0.3, 0.999))) < 1.001
    monkeypatch.setattr("latticeos.datasets.reference._LARGEST_SATURATED_Z", 0.99)
    data = reference_data("propylene glycol", saturation_range=(0.3, 0.999))
    assert largest_Z(data) < 0.99
    assert data["liquid_density"].T[0] == 213 < data["vapor_density"].T[0]
    assert any("impossible vapour" in note for note in data.notes)


def test_further_quantities_obey_their_identities():
    step = 1e-4
    data = reference_data(
        "water",
        saturation=373.15 / 647.096 * np.array([1 - step, 1, 1 + step]),
        supercritical_T=[1.2],
        supercritical_P=1e-3 * np.array([1 - step, 1, 1 + step]),
        liquid_T=(),
        cv=True,
        also=["cp", "speed_of_sound", "Z", "enthalpy_of_vaporization", "surface_tension", "second_virial"],
    )
    middle = {name: data[name].value[1] for name in data if len(data[name]) > 1}

    boiling = data["vapor_pressure"]
    slope = np.ptp(boiling.value) / np.ptp(boiling.T)
    clapeyron = 373.15 * slope * (1 / middle["vapor_density"] - 1 / middle["liquid_density"])
    assert middle["enthalpy_of_vaporization"] == pytest.approx(clapeyron, rel=1e-5)
    assert middle["surface_tension"] == pytest.approx(0.05891, rel=2e-3)  # IAPWS R1-76 at 100 °C

    gas = data["density"]
    assert middle["Z"] == pytest.approx(gas.P[1] / (gas.value[1] * R * gas.T[1]), rel=2e-5)
    assert data["second_virial"].value == pytest.approx([(middle["Z"] - 1) / gas.value[1]], rel=1e-3)
    stiffness = np.ptp(gas.P) / np.ptp(gas.value) / data.molar_mass
    assert middle["speed_of_sound"] ** 2 == pytest.approx(middle["cp"] / middle["cv"] * stiffness, rel=1e-5)
    assert not any(series.optional.any() for series in data.series.values())


def test_further_quantities_come_only_on_request():
    assert "cp" not in reference_data("propane")
    with pytest.raises(InputError, match="Did you mean 'speed_of_sound'"):
        reference_data("propane", also="speed of sound")
