"""A plugin's property is fitted, compared, drawn and saved like a built-in quantity."""

import pickle
import types
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import latticeos as lo
from latticeos.datasets.series import Series, with_extras_optional
from latticeos.quantities import quantities_in

T, P = (x.ravel() for x in np.meshgrid([220.0, 260.0, 300.0], [5e6, 1e7, 2e7, 4e7]))
TRUE = {"A": -11.0, "B": 0.9}


@attrs.frozen
class Thickness(lo.Property):
    """ln(value / Pa s) = A - B s_res / R. In a mixture A is the mean over the moles, plus C x1 x2."""

    name = "thickness"
    unit = "Pa*s"
    per_component = ("A",)
    A: float = lo.parameter(start=-9.0)
    B: float = lo.parameter(start=0.5)
    C: float = lo.parameter(default=0.0, fixed=True)

    def of_fluid(self, fluid, T, P):
        return np.exp(self.A - self.B * fluid.state(T=T, P=P).s_res / lo.R)

    def of_mixture(self, mixture, T, P, x):
        return np.exp(x @ self.A + self.C * x.prod(axis=1))


@pytest.fixture(scope="module")
def registry():
    registry = lo.Registry.discover()
    registry.register(types.SimpleNamespace(latticeos_properties=lo.hookimpl(lambda: [Thickness])))
    return registry


@pytest.fixture(scope="module")
def propane(registry):
    return lo.fluid("propane", "sl", registry=registry)


def measured(fluid, noise=0.0):
    exact = np.exp(TRUE["A"] - TRUE["B"] * fluid.state(T=T, P=P).s_res / lo.R)
    values = exact * np.random.default_rng(1).normal(1, noise, len(T))
    return lo.Dataset.from_arrays("propane", T=T, P=P, thickness=values, registry=fluid.model.registry)


def test_its_own_parameters_are_fitted_with_the_errors_of_a_straight_line_and_saved(propane, registry, tmp_path):
    data = measured(propane, noise=0.002)
    result = lo.fit(propane, data)
    entropy = -propane.state(T=T, P=P).s_res / lo.R
    line, covariance = np.polyfit(entropy, np.log(data["thickness"].value), 1, cov=True)
    assert (result.free, result.warnings, result.fluid.source) == (["thickness.A", "thickness.B"], [], propane.source)
    assert [result.parameters[name] for name in "BA"] == approx(line, rel=1e-4)
    assert [result.standard_errors[name] for name in "BA"] == approx(np.sqrt(np.diag(covariance)), rel=0.01)
    lo.save(result, tmp_path / "fit.toml")
    loaded = lo.load(tmp_path / "fit.toml", registry)
    assert loaded.calculate("thickness", T=T, P=P) == approx(data["thickness"].value, rel=0.01)
    assert pickle.loads(pickle.dumps(data)) == data

    ax = lo.plot.measurements(result, ax=Figure().subplots())
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Pressure (MPa)", "Thickness (Pa s)")
    assert ax.get_legend_handles_labels()[1] == ["sl", "220 K", "260 K", "300 K"]
    MPa, values = ax.lines[0].get_data()
    assert values == approx(loaded.calculate("thickness", T=220.0, P=1e6 * MPa))


def test_a_model_stands_for_its_stored_set_and_models_are_ranked(propane, registry):
    best, worse = lo.compare("pr,sl", measured(propane), folds=2, registry=registry)
    assert (best.model, best.n_parameters, best.cross_validated_aard) == ("sl", 2, approx(0, abs=1e-4))
    assert worse.cross_validated_aard > 0.1
    with pytest.raises(lo.InputError, match="name the substance"):
        lo.fit("sl", lo.Dataset(measured(propane).series), registry=registry)
    with pytest.raises(lo.InputError, match="the data are for propane, but"):
        lo.fit(lo.fluid("butane", "sl", registry=registry), measured(propane))


def test_it_is_fitted_together_with_the_model(propane, registry):
    pressures = lo.Dataset.from_arrays(T=T[:3], vapor_pressure=propane.saturation(T[:3]).P)
    data = measured(propane) + pressures + lo.Dataset.from_arrays(T=T[:3], P=P[:3], density=propane.density(T, P)[:3])
    result = lo.fit("sl", data, registry=registry)
    assert len(result.free) == 5
    assert {name: result.parameters[name] for name in (*TRUE, "sl.r")} == approx(
        TRUE | {"sl.r": propane.parameters["r"]}
    )

    as_read = lo.Dataset(with_extras_optional(data.series.values()), data.substance)
    unasked = lo.fit("sl", as_read, registry=registry)
    assert unasked.parameters == lo.fit("sl", data.select(["vapor_pressure", "density"])).parameters
    assert unasked.warnings == ["thickness was left out: its parameters have no values; a weight has them fitted"]


def test_in_a_mixture_a_component_keeps_the_value_that_it_holds(propane, registry):
    butane = lo.fluid("butane", "sl", registry=registry)
    mixture = lo.mixture([propane.with_property("thickness", A=-9.5), butane])
    x = np.linspace(0.1, 0.9, 5)
    values = np.exp(-9.5 * x - 8.7 * (1 - x) + 0.4 * x * (1 - x))
    data = lo.Dataset.from_arrays(T=260.0, P=1e6, x=x, thickness=values, registry=registry)
    result = lo.fit(mixture, data, free="C", fixed={"B": 0.0})
    assert [result.parameters[name] for name in result.free] == approx([-8.7, 0.4])


def test_a_batch_keeps_its_parameters(propane):
    with ThreadPoolExecutor(1) as executor:
        (fit,) = lo.fit_many([lo.FitJob(propane, measured(propane))], executor=executor)
    assert {name: fit.parameters[name] for name in TRUE} == approx(TRUE)


@pytest.mark.parametrize(
    "method",
    [
        lambda self, fluid, T, P, phase="stable": 1e-8 * fluid.density(T, P, phase),
        lambda self, fluid, T, rho: 1e-8 * rho,
    ],
)
def test_a_pressure_a_density_or_saturation_gives_the_state_whichever_the_method_takes(method):
    cls = attrs.frozen(type("Drag", (lo.Property,), {"name": "drag", "unit": "Pa*s", "of_fluid": method}))
    registry = lo.Registry.discover()
    registry.register(types.SimpleNamespace(latticeos_properties=lo.hookimpl(lambda: [cls])))
    fluid = lo.fluid("propane", "sl", registry=registry)
    boiling = fluid.saturation(260.0)
    dense = fluid.density(260.0, 1e7)
    for state, rho in (
        ({"phase": "liquid"}, boiling.rho_liquid),
        ({"phase": "vapor"}, boiling.rho_vapor),
        ({"rho": [dense, 50.0]}, np.array([dense, 50.0])),
        ({"P": 1e7}, dense),
    ):
        data = lo.Dataset([Series("drag", T=260.0, value=1e-8 * rho, row=quantities_in(registry)["drag"], **state)])
        result = lo.fit(fluid, data, fixed=list(fluid.parameters))
        assert result.deviations["drag"] == approx(0, abs=1e-8)


def test_a_new_fit_of_the_model_says_that_the_propertys_values_are_stale(propane):
    held = propane.with_property("thickness", TRUE)
    boiling = lo.Dataset.from_arrays(
        "propane", T=[230.0, 260.0, 290.0], vapor_pressure=[96.8e3, 310.7e3, 769.2e3], registry=propane.model.registry
    )
    refitted = lo.fit(held, boiling, fixed=["r", "v"])
    assert sum("thickness were kept" in text for text in refitted.warnings) == 1
    assert not any("were kept" in text for text in lo.fit(held, measured(propane)).warnings)


def test_a_property_that_predicts_a_read_quantity_must_have_its_unit_and_may_be_signed():
    def registry_with(**members):
        members |= {"name": "surface_tension", "of_fluid": lambda self, fluid, T: 0 * T}
        cls = attrs.frozen(type("Tension", (lo.Property,), members))
        registry = lo.Registry()
        registry.register(types.SimpleNamespace(latticeos_properties=lo.hookimpl(lambda: [cls])))
        return registry

    assert quantities_in(registry_with(unit="J/m**2", signed=True))["surface_tension"].is_signed
    with pytest.raises(lo.PluginError, match="held in N/m"):
        registry_with(unit="N")
