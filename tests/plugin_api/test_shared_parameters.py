"""Parameters that terms share, and a density limit that depends on T."""

import math

import attrs
import numpy as np
import pytest

import latticeos as lo
from plugin_api.authoring import registry_with

A, B, SOFTNESS = 0.364, 4.27e-5, 2e-4


@attrs.frozen
class SoftCore(lo.ClassicalTerm):
    """Van der Waals's repulsion, with a volume that shrinks as it is heated."""

    name = "soft"
    a: float = lo.parameter(unit="Pa*m**6/mol**2", start=A, bounds=(0, None))
    b: float = lo.parameter(unit="m**3/mol", start=B, bounds=(0, None))

    def rho_max(self, T):
        return np.exp(SOFTNESS * T) / self.b

    def a_res(self, s):
        return -np.log1p(-s.eta)


@attrs.frozen
class Attraction(lo.Correction):
    name = "attraction"
    strength: float = lo.shared("a")

    def a_res(self, s):
        return -self.strength * s.rho / (lo.R * s.T)


def echo(name, wanted):
    """A correction whose a_res is eta times the parameter that it shares."""
    members = {"name": name, "value": lo.shared(wanted), "a_res": lambda self, s: self.value * s.eta}
    return attrs.frozen(type("Echo", (lo.Correction,), members))


@attrs.frozen
class Own(lo.Correction):
    name = "own"
    r: float = lo.parameter(default=7.0)
    m: float = lo.parameter(default=11.0)

    def a_res(self, s):
        return 0.0


REGISTRY = registry_with(SoftCore, Attraction, Own, echo("r_echo", "r"), echo("m_echo", "m"), echo("own_echo", "own.r"))


@pytest.fixture
def fluid():
    return lo.model("soft+attraction", REGISTRY).fluid(a=A, b=B, molar_mass=0.044, ideal_gas=lo.IdealGas(37.0))


def covolume(T):
    return B * np.exp(-SOFTNESS * T)


def test_a_shared_parameter_is_given_and_stored_once(fluid, tmp_path):
    assert list(fluid.parameters) == ["soft.a", "soft.b"]
    lo.save(fluid.replace(a=0.4), tmp_path / "soft.toml")
    assert lo.load(tmp_path / "soft.toml", REGISTRY).contributions(300.0, 1e3)["attraction"].P == pytest.approx(-0.4e6)


@pytest.mark.parametrize(("term", "value"), [("r_echo", 8.0), ("m_echo", 11.0), ("own_echo", 7.0)])
def test_the_classical_term_is_meant_unless_another_is_named_or_alone_has_it(term, value):
    fluid = lo.model(f"sl+own+{term}", REGISTRY).fluid({"sl.r": 8.0, "v": 4e-6, "T_star": 300.0})
    assert fluid.contributions(300.0, 0.5 * fluid.close_packing(300.0))[term].a_res == pytest.approx(0.5 * value)


def test_what_cannot_be_shared_is_refused():
    with pytest.raises(lo.InputError, match=r"'attraction' shares the parameter 'a'.*none in sl\+attraction has it"):
        lo.model("sl+attraction", REGISTRY)
    with pytest.raises(lo.InputError, match=r"may be mc\.m or own\.m"):
        lo.model("sl+mc+own+m_echo", REGISTRY)
    with pytest.raises(lo.PluginError, match="no term stands to the left of a classical one"):
        registry_with(
            attrs.frozen(
                type("Greedy", (SoftCore,), {"name": "greedy", "c": lo.shared("c"), "__annotations__": {"c": float}})
            )
        )


def test_a_limit_that_moves_gives_the_textbook_states(backend, fluid):
    """At each temperature this is van der Waals's equation, whose saturation at 0.9 Tc is known."""
    T = 300.0
    for _ in range(30):
        T = 0.9 * 8 * A / (27 * lo.R * covolume(T))
    assert fluid.saturation(T).P / (A / (27 * covolume(T) ** 2)) == pytest.approx(0.646998, abs=5e-7)
    Tc, _, rho_c = fluid.critical_point()
    assert (Tc, rho_c) == pytest.approx((8 * A / (27 * lo.R * covolume(Tc)), 1 / (3 * covolume(Tc))), rel=1e-9)
    T = np.array([50.0, 300.0, 3000.0])
    assert fluid.close_packing(T) == pytest.approx(1 / covolume(T), rel=1e-14)
    rho = 0.999 / covolume(T)  # at 3000 K that is far beyond the limit of the cold fluid
    assert fluid.density(T, rho * lo.R * T / 0.001 - A * rho**2) == pytest.approx(rho, rel=1e-12)


def test_the_moving_limit_enters_the_enthalpy(fluid):
    eta = 2e4 * covolume(250.0)
    expected = -A * 2e4 + lo.R * 250.0**2 * SOFTNESS * eta / (1 - eta)
    assert fluid.state(T=250.0, rho=2e4, phase="homogeneous").u_res == pytest.approx(expected, rel=1e-12)
    with pytest.raises(lo.InputError, match=f"close packing, {math.floor(1 / covolume(250.0))}"):
        fluid.pressure(250.0, 3e4)


def test_such_a_model_mixes_with_no_further_code(fluid):
    twins = lo.mixture([fluid, fluid])
    T, P = np.array([150.0, 250.0, 900.0]), np.array([1e7, 1e5, 5e9])
    assert twins.density(T, P, 0.3) == pytest.approx(fluid.density(T, P), rel=1e-10)
