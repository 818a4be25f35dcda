import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import latticeos as lo

DATA = Path(__file__).parents[1] / "propane.csv"
PROPANE = lo.fluid("propane", "pr")


@pytest.fixture(scope="module")
def result():
    return lo.fit(PROPANE, lo.read_data(DATA, "propane"))


def test_a_thin_gas_has_the_limit_that_its_second_virial_coefficient_gives():
    """There s = rho d(T B)/dT, and the density cancels."""
    T = np.array([399.99, 400.01])
    volume = np.diff(T * PROPANE.second_virial(T))[0] / 0.02 / 6.02214076e23  # of one molecule
    momentum = np.sqrt(PROPANE.molar_mass / 6.02214076e23 * 1.380649e-23 * 400)
    expected = np.exp(-1.3) * momentum / volume ** (2 / 3)
    assert PROPANE.calculate("viscosity", T=400, P=1.0, A=-1.3, B=0.8) == pytest.approx(expected, rel=1e-5)


def test_the_fit_follows_gas_and_liquid_and_leaves_the_equation_of_state(result):
    assert sorted(result.free) == ["viscosity.A", "viscosity.B", "viscosity.C"]
    assert result.aard["viscosity"] == pytest.approx(2.8, abs=0.1)
    assert result.fluid.parameters == PROPANE.parameters


def test_values_and_standard_errors_are_those_of_a_polynomial_regression(result):
    """The law is linear in A, B and C once it is reduced, as the command prints it."""
    line = [sys.executable, "-m", "latticeos", "entropy-scaling", "propane", DATA, "--model", "pr"]
    printed = subprocess.run(line, capture_output=True, text=True, check=True).stdout
    s, reduced, _, _ = np.loadtxt(printed.splitlines(), delimiter=",", skiprows=1, unpack=True)
    values, covariance = np.polyfit(s, reduced, 2, cov=True)
    errors = np.sqrt(np.diag(covariance))
    # The fit sums relative errors and the regression their logarithms, which differ in the second order.
    for name, value, error in zip("CBA", values, errors, strict=True):
        assert result.parameters[f"viscosity.{name}"] == pytest.approx(value, abs=error / 2)
        assert result.standard_errors[f"viscosity.{name}"] == pytest.approx(error, rel=0.1)


def test_the_fit_is_plotted_and_saved(result, tmp_path):
    axes = lo.plot.measurements(result)
    assert axes.get_ylabel() == "Viscosity (Pa s)"
    assert sum(len(line.get_xdata()) for line in axes.lines if line.get_label().endswith("MPa")) == 30
    lo.save(result, tmp_path / "fit.toml")
    points = result.data["viscosity"]
    found = lo.load(tmp_path / "fit.toml").calculate("viscosity", T=points.T, P=points.P)
    assert found / points.value - 1 == pytest.approx(result.deviations["viscosity"])


def test_a_mixture_has_its_components_as_limits_and_no_value_where_it_splits():
    propane = PROPANE.with_property("viscosity", A=-1.3, B=0.8)
    methane = lo.fluid("methane", "pr").with_property("viscosity", A=-1.2, B=0.7)
    mixture = lo.mixture([methane, propane])
    found = mixture.calculate("viscosity", T=250, P=3e6, x=[[1, 0], [0.5, 0.5], [0, 1]], errors="nan")
    ends = [each.calculate("viscosity", T=250, P=3e6) for each in (methane, propane)]
    assert found == pytest.approx([ends[0], np.nan, ends[1]], nan_ok=True)
