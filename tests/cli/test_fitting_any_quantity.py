"""From a file to a saved fit and its figure, for quantities beyond pressures and densities."""

import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import latticeos as lo
from latticeos.plugin_api import registry
from plugin_api.authoring import write_distribution

# Saturated propane from CoolProp, as the WebBook lays it out.
WEBBOOK = """\
Temperature (K)\tPressure (MPa)\tDensity (l, mol/l)\tCp (l, J/mol*K)\t\
Sound Spd. (l, m/s)\tDensity (v, mol/l)\tCp (v, J/mol*K)
220\t0.060574\t13.458\t96.948\t1233.2\t0.033994\t60.881
250\t0.21796\t12.662\t103.3\t1037.1\t0.11203\t68.722
280\t0.58169\t11.774\t112.3\t840.29\t0.28611\t79.516
310\t1.2724\t10.726\t126.4\t638.7\t0.63234\t97.136
340\t2.4311\t9.3382\t158.07\t422.46\t1.3353\t140.98
"""
PLUGIN = """
import attrs, numpy as np, latticeos as lo

@attrs.frozen
class Thickness(lo.Property):
    name = "thickness"
    unit = "Pa*s"
    A: float = lo.parameter(start=-9.0)
    B: float = lo.parameter(start=0.5)

    def of_fluid(self, fluid, T, P):
        return np.exp(self.A - self.B * fluid.state(T=T, P=P).s_res / lo.R)

@lo.hookimpl
def latticeos_properties():
    return [Thickness]
"""


def write_table(name, header, *columns):
    np.savetxt(name, np.column_stack(np.broadcast_arrays(*columns)), "%.9g", ",", header=header, comments="")


@pytest.fixture
def with_plugin(cli, tmp_path, monkeypatch):
    write_distribution(tmp_path, "thickness", PLUGIN)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(registry, "_default", {})
    yield cli
    sys.modules.pop("plugin_thickness", None)


def test_a_webbook_table_gives_the_released_fit_until_its_cp_is_weighted(cli):
    Path("propane.txt").write_text(WEBBOOK)
    released = {"sl.r": 6.9122346, "sl.v": 8.9787448e-06, "sl.T_star": 360.91020}
    (fit,) = cli.rows("fit propane.txt --fluid propane --model sl")
    assert (fit["parameters"], fit["not_fitted"]) == (approx(released, rel=1e-5), ["cp", "speed_of_sound"])
    (weighted,) = cli.rows("fit propane.txt --fluid propane --model sl --weight cp=1")
    assert weighted["not_fitted"] == ["speed_of_sound"]
    assert weighted["parameters"] != approx(released, rel=1e-3)


def test_files_of_a_mixture_by_mass_and_by_mole_give_k_and_a_components_parameter(cli):
    truth = lo.mixture([lo.fluid("methane", "pr"), lo.fluid("propane", "pr", omega=0.2)], k=0.04)
    x = np.array([0.1, 0.2, 0.3])
    feed = np.c_[x, 1 - x]
    write_table("dew.csv", "T (K),P_dew (Pa),y1", 270.0, truth.dew_point(feed, T=270.0).P, x)
    write_table(
        "rho.csv", "T (K),P (MPa),w1,Density (kg/m3)", 270, 10, x, truth.mass_density(270, 1e7, mass_fractions=feed)
    )
    (fit,) = cli.rows("fit dew.csv rho.csv --mixture methane,propane -m pr --free propane.omega --restarts 0")
    assert [fit["parameters"][name] for name in fit["free"]] == approx([0.04, 0.2], abs=1e-5)


def test_a_plugins_property_is_read_fitted_drawn_saved_and_ranked(with_plugin):
    T, P = (x.ravel() for x in np.meshgrid([220.0, 260.0, 300.0], [5e6, 2e7]))
    values = np.exp(-11 - 0.9 * lo.fluid("propane", "sl").state(T=T, P=P).s_res / lo.R)
    write_table("own.csv", "T (K),P (Pa),Thickness (mPa s)", T, P, 1e3 * values)
    (fit,) = with_plugin.rows("fit own.csv --fluid propane -m sl --out fit.toml --plot fit.svg")
    assert {name: fit["parameters"][name] for name in fit["standard_errors"]} == approx(
        {"thickness.A": -11, "thickness.B": 0.9}
    )
    assert "Thickness (Pa s)" in Path("fit.svg").read_text()
    assert lo.load("fit.toml").calculate("thickness", T=T, P=P) == approx(values)
    assert [row["model"] for row in with_plugin.rows("compare own.csv --fluid propane -m pr,sl --folds 2")] == [
        "sl",
        "pr",
    ]
