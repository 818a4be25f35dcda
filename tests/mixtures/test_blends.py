"""Blends by name, and their composition as the default of every call."""

import functools
import pickle

import numpy as np
import pytest
from pytest import approx

import latticeos as lo

OWN_BLENDS = """
format = 1
source = "mylab"

[[blend]]
name = "two"
components = ["R32", "xenon"]
mole_fractions = [0.5, 0.5]

[[blend]]
name = "three"
components = ["R32", "R125", "xenon"]
mole_fractions = [0.4, 0.4, 0.2]
"""
OWN_PAIR = """
[[pair]]
between = ["R32", "xenon"]
rule = "van_der_waals"
models = ["pr", "pr"]
sources = ["critical constants", "critical constants"]
parameters = { k = 0.1 }
"""


@pytest.fixture(scope="module")
def blend():
    return lo.mixture("R410A", model="pr")


def test_a_blend_has_the_recommended_models_and_its_nominal_composition():
    blend = lo.mixture("r-410a", k=0)
    assert (blend.blend, blend.names) == ("R410A", ("R32", "R125"))
    assert blend.components == (lo.fluid("R32"), lo.fluid("R125"))
    assert blend.z[0] == approx(120.0214 / (120.0214 + 52.024), rel=1e-5)  # equal masses
    assert lo.mixture(["R32", "R125"], model="pr").z is None


def test_a_blend_that_names_no_model_warns_of_each_pair_without_a_k(tmp_path):
    (tmp_path / "own.toml").write_text(OWN_BLENDS)
    registry = lo.Registry.discover()
    registry.add_parameters(tmp_path / "own.toml")
    mix = functools.partial(lo.mixture, registry=registry)
    load = functools.partial(lo.load, registry=registry)

    path = tmp_path / "blend.toml"
    path.write_text('format = 1\nblend = "two"\n')
    for build in (lambda: mix("two"), lambda: load(path)):
        with pytest.warns(lo.LatticeosWarning, match=r"no stored k for R32 \+ xenon\. .* Give k, or fit it"):
            blend = build()
    with pytest.warns(lo.LatticeosWarning, match=r"for R125 \+ xenon\. "):
        mix("three", k={("R32", "xenon"): 0.01})

    lo.save(blend, tmp_path / "saved.toml")
    path.write_text('format = 1\nblend = "two"\n[parameters]\nk = 0\n')
    assert mix("two", k=0) == load(path) == load(tmp_path / "saved.toml") == blend


def test_the_warning_names_a_model_that_has_every_k(tmp_path):
    (tmp_path / "own.toml").write_text(OWN_BLENDS + OWN_PAIR)
    registry = lo.Registry.discover()
    registry.add_parameters(tmp_path / "own.toml")
    with pytest.warns(lo.LatticeosWarning, match="name the model 'pr'"):
        lo.mixture("two", registry=registry)


@pytest.mark.filterwarnings("error")
def test_a_blend_of_the_library_takes_its_stored_pairs_without_a_warning():
    assert [pair.source for pair in lo.mixture("R407C").stored_pairs.values()] == ["wide2026"] * 3


def test_the_compositions_are_those_of_coolprop():
    CP = pytest.importorskip("CoolProp.CoolProp")
    blends = lo.blends()
    assert len(blends) > 21
    for known in blends:
        if known.name != "R515B":  # which it lacks
            theirs = CP.AbstractState("HEOS", f"{known.name[0].upper()}{known.name[1:]}.mix")
            ours = lo.mixture(known.name, model="pr", k=0)
            fractions = {each.substance.cas: z for each, z in zip(ours.components, ours.z, strict=True)}
            numbers = [CP.get_fluid_param_string(name, "CAS") for name in theirs.fluid_names()]
            assert fractions == approx(dict(zip(numbers, theirs.get_mole_fractions(), strict=True)), abs=1e-5)


def test_every_call_takes_the_composition_of_the_blend_unless_given_another(blend):
    calls = [
        lambda **z: blend.state(*z.values(), T=300.0, P=1e5).rho,
        lambda **z: blend.flash(270.0, 5e5, *z.values()).rho_vapor,
        lambda **z: blend.flash([270.0], 5e5, *z.values()).rho_vapor[0],
        lambda **z: blend.density(300.0, 1e5, *z.values()),
        lambda **z: blend.mass_density(300.0, 1e5, *z.values()),
        lambda **z: blend.ln_phi(300.0, 1e5, *z.values())[0],
        lambda **z: blend.excess(300.0, 1e5, *z.values()).h,
        lambda **z: blend.contributions(300.0, 40.0, *z.values())["pr"].a_res,
        lambda **z: blend.bubble_point(*z.values(), T=270.0).P,
        lambda **z: blend.dew_point(*z.values(), P=5e5).T,
        lambda **z: blend.critical_points(*z.values())[0].T,
        lambda **z: blend.envelope(*z.values()).cricondenbar.P,
    ]
    for call in calls:
        assert call() == call(z=blend.z) != call(z=0.3)


def test_a_mixture_that_is_no_blend_asks_for_a_composition():
    with pytest.raises(lo.InputError, match="give x, the mole fractions of R32, R125"):
        lo.mixture(["R32", "R125"], model="pr").bubble_point(T=270.0)


def test_a_blend_stays_one_when_changed_copied_or_saved(blend, tmp_path):
    lo.save(blend, tmp_path / "blend.toml")
    loaded = lo.load(tmp_path / "blend.toml", lo.Registry.discover(block="library"))
    assert loaded == blend != lo.mixture(["R32", "R125"], model="pr")
    for copy in (loaded, blend.replace(k=0.01), pickle.loads(pickle.dumps(blend))):
        assert copy.blend == "R410A" and np.array_equal(copy.z, blend.z)
    with pytest.raises(ValueError, match="read-only"):
        blend.z[0] = 1


def test_a_config_file_names_a_blend_or_gives_a_composition(blend, tmp_path):
    def load(text):
        (tmp_path / "own.toml").write_text(f'format = 1\nmodel = "pr"\n{text}')
        return lo.load(tmp_path / "own.toml")

    components = '[[component]]\nfluid = "R32"\n[[component]]\nfluid = "R125"\n'
    assert load('blend = "R410A"') == load(f"mass_fractions = [0.5, 0.5]\n{components}") == blend
    assert load('blend = "R410A"\n[parameters]\nk = 0.02') == blend.replace(k=0.02)
    for text, message in [
        ('blend = "R410"', "line 3: unknown blend 'R410'. Did you mean 'R410A'"),
        (f'blend = "R410A"\n{components}', "line 3: blend names the components"),
        (f"z = [50, 50]\n{components}", "line 3: z must lie from 0 to 1"),
        (f"z = [1.0]\n{components}", "line 3: z must be a list of 2 numbers"),
    ]:
        with pytest.raises(lo.InputError, match=message):
            load(text)


def test_a_blend_is_no_fluid_and_no_component():
    for call in (lambda: lo.fluid("air"), lambda: lo.mixture(["air", "water"])):
        with pytest.raises(lo.UnknownNameError, match=r"lo.mixture\('air'\).*nitrogen, oxygen, argon"):
            call()


def test_a_substance_with_the_name_of_a_blend_comes_first_in_a_list(tmp_path):
    substance = 'name = "air"\nmolar_mass = 0.029\nTc = 132.5\nPc = 3.8e6\nomega = 0.03'
    (tmp_path / "air.toml").write_text(f'format = 1\nsource = "mine"\n[[substance]]\n{substance}')
    registry = lo.Registry.discover()
    registry.add_parameters(tmp_path / "air.toml")
    assert lo.mixture(["air"], model="pr", registry=registry).names == ("air",)
    assert lo.mixture("air", model="pr", registry=registry).names == ("nitrogen", "oxygen", "argon")
