"""A plugin's property: `calculate`, the values that a subject holds, and their files."""

import pickle

import attrs
import numpy as np
import pytest
from pytest import approx

import latticeos as lo
from plugin_api.authoring import plugin


@attrs.frozen
class Load(lo.Property):
    """A multiple of the density, so that every result can be had another way."""

    name = "load"
    unit = "1"
    per_component = ("size",)
    size: float = lo.parameter(unit="m**3/mol", start=1e-5, bounds=(0, 1e-2))
    factor: float = lo.parameter(default=1.0)

    def of_fluid(self, fluid, T, P, phase="stable"):
        return self.factor * self.size * fluid.density(T, P, phase)

    def of_polymer(self, polymer, T, P=0.0):
        return self.factor * self.size * polymer.mass_density(T, P)

    def of_mixture(self, mixture, T, P, x):
        return self.factor * (x @ self.size) * mixture.density(T, P, x)


@attrs.frozen
class Drop(lo.Property):
    name = "drop"
    unit = "Pa"
    condition_units = {"P_down": "Pa"}  # noqa: RUF012
    z: float = lo.parameter(default=1.0)

    def of_mixture(self, mixture, P, y, P_down=0.0, mass_fractions=None):
        share = 1.0 if mass_fractions is None else mass_fractions[:, 0]
        return self.z * (P - P_down) * y[:, 0] * share


class Hooks:
    @lo.hookimpl
    def latticeos_properties(self):
        return [Load, Drop]


@pytest.fixture(scope="module")
def registry():
    found = lo.Registry.discover()
    found.register(Hooks())
    return found


@pytest.fixture(scope="module")
def methane(registry):
    return lo.fluid("methane", "pr", registry=registry)


@pytest.fixture(scope="module")
def gas(registry):
    return lo.mixture(["methane", "ethane"], model="pr", k=0, registry=registry)


@pytest.fixture(scope="module")
def melt(registry):
    return lo.polymer("PS", registry=registry)


def methane_with(method):
    registry = lo.Registry.discover()
    mine = type("Mine", (lo.Property,), {"name": "mine", "unit": "1", "of_fluid": method})
    registry.register(plugin(latticeos_properties=[mine]), "author")
    return lo.fluid("methane", "pr", registry=registry)


def test_conditions_broadcast_and_floats_give_a_float(methane):
    T, P = np.array([[250.0], [300.0]]), np.array([1e5, 1e6, 5e6])
    assert methane.calculate("load", T=T, P=P, size=2e-5) == approx(2e-5 * methane.density(T, P))
    assert type(methane.calculate("load", T=300, P=1e5, size=2e-5)) is float
    assert methane.calculate("load", T=[], P=1e5, size=2e-5).shape == (0,)


def test_text_with_units_is_read(methane):
    found = methane.calculate("Load", T=["25 degC", 300], P="10 bar", size="20 cm3/mol")
    assert found == approx(2e-5 * methane.density([298.15, 300], 1e6))


def test_each_state_may_have_its_own_phase(methane):
    P = methane.saturation(150.0).P * 1.01
    found = methane.calculate("load", T=150, P=P, size=1e-3, phase=["vapor", "", "liquid"])
    assert found == approx([1e-3 * methane.density(150, P, phase) for phase in ("vapor", "stable", "liquid")])


def test_a_polymer_has_its_own_method_and_optional_conditions(melt):
    assert melt.calculate("load", T=450, size=1e-3) == approx(1e-3 * melt.mass_density(450, 0))


def test_a_mixture_takes_values_by_component_and_any_form_of_composition(gas):
    x = np.array([[0.2, 0.8], [0.5, 0.5], [0.9, 0.1]])
    expected = (x @ [1e-5, 3e-5]) * gas.density(350, 1e6, x)
    masses = x * [component.molar_mass for component in gas.components]
    for feed in ({"x": x}, {"z": x}, {"mass_fractions": masses / masses.sum(axis=1, keepdims=True)}):
        assert gas.calculate("load", T=350, P=1e6, size=[1e-5, 3e-5], **feed) == approx(expected)
    by_name = {"C2H6": "30 cm3/mol", "methane": 1e-5}
    assert gas.calculate("load", T=350, P=1e6, x=0.2, size=by_name) == approx(expected[0])
    assert gas.calculate("load", T=350, P=1e6, x=0.2, size=1e-5) == approx(1e-5 * gas.density(350, 1e6, 0.2))


def test_own_conditions_a_lone_gas_and_a_parameter_called_z(registry):
    foam = lo.mixture(["CO2", "PS"], registry=registry)
    assert foam.calculate("drop", P=5e5, P_down=["1 bar", "2 bar"], z=4) == approx([16e5, 12e5])
    assert foam.calculate("drop", P=5e5, mass_fractions=0.1) == approx(5e4)
    with pytest.raises(lo.InputError, match=r"infinite chain has no mole fraction.*give mass_fractions"):
        foam.calculate("drop", P=5e5, x=0.1)
    with pytest.raises(lo.InputError, match="P_down = nan Pa: P_down must be finite"):
        foam.calculate("drop", P=5e5, P_down=np.nan)


@pytest.mark.parametrize(
    ("name", "keywords", "message"),
    [
        ("laod", {}, "unknown property 'laod'. Did you mean 'load'"),
        ("cp", {}, "built in"),
        ("drop", {}, "defined for a mixture, not for a fluid"),
        ("load", {"size": None}, "size must be one finite number in m"),
        ("load", {"size": [1e-5, 2e-5]}, "size must be one finite number"),
        ("load", {"size": 20}, "out of range.*another unit"),
        ("load", {"size": "3 K"}, "cannot be converted"),
        ("load", {"t": 300}, "unknown parameter of the property load 't'.*Its conditions: T, P, phase"),
        ("load", {"P": None}, "load of a fluid needs P; it takes T, P, optionally phase"),
        ("load", {"rho": 10}, "does not take rho"),
        ("load", {"x": 1.0}, "does not take x"),
        ("load", {"phase": "solid"}, "phase must be one of"),
        ("load", {"T": -1}, "T must be finite and above 0 K"),
        ("load", {"T": [1, 2], "P": [1, 2, 3]}, r"T of shape \(2,\) and P of shape \(3,\) do not broadcast"),
        ("load", {"errors": "ignore"}, "errors must be"),
    ],
)
def test_bad_input_is_named(methane, name, keywords, message):
    with pytest.raises(lo.InputError, match=message):
        methane.calculate(name, **{"T": 300, "P": 1e5, "size": 1e-5} | keywords)


def test_missing_values_and_wrong_counts_are_named(methane, gas):
    with pytest.raises(lo.InputError, match=r"needs a value for: size in m\*\*3/mol\."):
        methane.calculate("load", T=300, P=1e5)
    state = {"T": 350, "P": 1e5, "x": 0.5}
    with pytest.raises(lo.InputError, match=r"size in .* \(of ethane\)"):
        gas.calculate("load", size={"methane": 1e-5}, **state)
    with pytest.raises(lo.InputError, match="size needs 2 values, for methane, ethane, but it has 3"):
        gas.calculate("load", size=[1e-5] * 3, **state)
    with pytest.raises(lo.InputError, match="give the composition once"):
        gas.calculate("load", size=1e-5, mass_fractions=0.5, **state)


def test_states_without_a_solution_are_found_although_the_method_raises_for_all():
    fluid = methane_with(lambda self, fluid, T: fluid.saturation(T).P)
    T = np.array([120.0, 300.0, 150.0, -1.0, 160.0, 400.0])
    assert fluid.calculate("mine", T=T, errors="nan") == approx(fluid.saturation(T, errors="nan").P, nan_ok=True)
    with pytest.raises(lo.SupercriticalError, match=r'^mine at T = 300 K: saturation: .*errors="nan"'):
        fluid.calculate("mine", T=T[:3])


def test_a_state_that_the_model_refuses_fails_alone_but_a_lack_of_the_fluid_fails_the_call(methane):
    found = methane.calculate("load", T=300, P=[1e5, -1], size=1e-5, errors="nan")
    assert np.isnan(found).tolist() == [False, True]
    fluid = methane_with(lambda self, fluid, T: fluid.mass_density(T, 1e5))
    with pytest.raises(lo.InputError, match="needs a molar mass"):
        fluid.model.fluid(fluid.parameters).calculate("mine", T=[300, 400], errors="nan")


def test_a_failure_in_a_mixture_names_the_composition(gas):
    with pytest.raises(lo.NoSolutionError, match=r"load at T = 220 K, P = 2000000 Pa, x = \[0.5, 0.5\]: .*splits"):
        gas.calculate("load", T=220, P=2e6, x=[[1, 0], [0.5, 0.5]], size=1e-5)


def test_a_method_that_takes_errors_is_called_once():
    calls = []

    def method(self, fluid, T, errors):
        calls.append(errors)
        return fluid.saturation(T, errors=errors).P

    assert np.isnan(methane_with(method).calculate("mine", T=[150, 300, 400], errors="nan")).sum() == 2
    assert calls == ["nan"]


def test_a_result_that_is_not_finite_is_an_error_with_its_state():
    fluid = methane_with(lambda self, fluid, T: np.log(T - 200))
    with pytest.raises(lo.NoSolutionError, match=r"mine at T = 200 K: .* no finite value there. 2 of 3 states"):
        fluid.calculate("mine", T=[201, 200, 100])
    assert fluid.calculate("mine", T=[201, 200, 100], errors="nan") == approx([0, np.nan, np.nan], nan_ok=True)


def test_a_property_may_have_no_condition():
    assert methane_with(lambda self, fluid: fluid.molar_mass).calculate("mine") == approx(0.016043, rel=1e-4)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (lambda self, fluid, T: T.sum(), r"one value for each state, but for 2 it returned the shape \(\)"),
        (lambda self, fluid, T: np.c_[T, T], r"the shape \(2, 2\)"),
        (lambda self, fluid, T: None, "must be plain numbers in SI, not None"),
        (lambda self, fluid, T: T * 1j, "must be plain numbers"),
        (lambda self, fluid, T: fluid.densty(T), r"Did you mean 'density'.*test_properties.py, line"),
    ],
)
def test_a_faulty_method_is_blamed(method, message):
    with pytest.raises(lo.PluginError, match=f"the property 'mine' of plugin 'author'.*{message}"):
        methane_with(method).calculate("mine", T=[300, 400], errors="nan")


def test_a_method_cannot_change_the_callers_array():
    T = np.array([300.0, 400.0])
    assert methane_with(lambda self, fluid, T: np.subtract(T, 100, out=T)).calculate("mine", T=T) == approx([200, 300])
    assert T.tolist() == [300, 400]


def test_held_values_are_defaults_and_survive_copies(methane):
    held = methane.with_property("load", size="20 cm3/mol").with_property("load", {"load.factor": 3})
    assert (methane.property_parameters, held != methane) == ({}, True)
    assert "load.size" in repr(held)
    for copy in (held, held.replace(source="x"), held.with_model("pr"), pickle.loads(pickle.dumps(held))):
        assert copy.property_parameters == {"load": {"size": approx(2e-5), "factor": 3}}
    assert held.calculate("load", T=300, P=1e5, factor=1) == approx(2e-5 * methane.density(300, 1e5))


def test_a_mixture_uses_the_values_of_its_components(methane, gas):
    mixed = lo.mixture([methane.with_property("load", size=1e-5, factor=7), gas.components[1]])
    assert mixed.property_parameters == {"load": {"size": [1e-5, None]}}
    whole = mixed.with_property("load", size={"ethane": 3e-5}, factor=2).replace(k=0.0)
    assert whole.components[1].property_parameters == {"load": {"size": 3e-5}}
    assert whole.calculate("load", T=350, P=1e6, x=0.5) == approx(2 * 2e-5 * gas.density(350, 1e6, 0.5))


def test_held_values_are_saved_and_outlive_their_plugin(methane, melt, gas, registry, tmp_path):
    for subject, size in ((methane, 1e-5), (melt, 1e-5), (gas, [1e-5, 3e-5])):
        held = subject.with_property("load", size=size, factor=1 / 3)
        lo.save(held, tmp_path / "held.toml")
        assert lo.load(tmp_path / "held.toml", registry) == pickle.loads(pickle.dumps(held)) == held != subject
        with pytest.warns(lo.LatticeosWarning, match="values of load are kept, but cannot be used"):
            lo.save(lo.load(tmp_path / "held.toml"), tmp_path / "again.toml")
        assert lo.load(tmp_path / "again.toml", registry) == held


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('[properties.load]\nfactor = 2\nsize = "20 K"', "line 6: size"),
        ("[properties.load]\nsise = 1e-5", "line 4: .*Did you mean 'size'"),
        ("[properties.load]\nsize = 1e-5\nSIZE = 2e-5", "twice"),
        ('[properties.laod]\nsize = "20 cm3/mol"', "line 5: .*Did you mean 'load'"),
        ("[properties]\nload = 3", "must be a table"),
    ],
)
def test_a_faulty_table_is_refused_at_its_line(registry, tmp_path, lines, message):
    (tmp_path / "own.toml").write_text(f'format = 1\nfluid = "methane"\nmodel = "pr"\n{lines}\n')
    with pytest.raises(lo.InputError, match=message):
        lo.load(tmp_path / "own.toml", registry)
