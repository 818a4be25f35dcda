"""Fits of an equation that comes in two halves, and of one that has a second transition."""

import attrs
import numpy as np
import pytest

import latticeos as lo
from fitting.synthetic import saturation_data


@attrs.frozen
class SoftSpheres(lo.ClassicalTerm):
    """Carnahan and Starling's repulsion with a diameter that shrinks as T rises. Alone it has no critical point."""

    name = "spheres"
    b: float = lo.parameter(unit="m**3/mol", start=3e-5, bounds=(1e-7, 1e-2))
    eps: float = lo.parameter(unit="K", start=200.0, bounds=(1, 1e4))

    def rho_max(self, T):
        return 1 / (self.b * (1 - 0.12 * np.exp(-3 * self.eps / T)) ** 3)

    def a_res(self, s):
        return s.eta * (4 - 3 * s.eta) / (1 - s.eta) ** 2


@attrs.frozen
class Attraction(lo.Correction):
    name = "attraction"
    eps: float = lo.shared("eps")
    softening: float = lo.parameter(start=0.1, bounds=(-1, 1))

    def a_res(self, s):
        return -12 * self.eps / s.T * s.eta * (1 - self.softening * s.eta)


@attrs.frozen
class Collapse(lo.Correction):
    """A step in the energy of the dense liquid, which gives it a transition to a denser one."""

    name = "collapse"
    eps: float = lo.shared("eps")

    def a_res(self, s):
        return -0.35 * self.eps / s.T * s.eta * (1 + np.tanh((s.eta - 0.56) / 0.02))


class Plugin:
    @lo.hookimpl
    def latticeos_classical_terms(self):
        return [SoftSpheres]

    @lo.hookimpl
    def latticeos_corrections(self):
        return [Attraction, Collapse]


TRUTH = {"b": 2.2e-5, "eps": 310.0, "softening": 0.2}


def model_and_data(name):
    registry = lo.Registry()
    registry.register(Plugin())
    model = lo.model(name, registry)
    return model, saturation_data(model.fluid(TRUTH), np.linspace(200, 300, 12))


def test_terms_that_share_a_parameter_are_fitted_together_under_a_limit_that_depends_on_temperature():
    result = lo.fit(*model_and_data("spheres+attraction"))
    assert result.free == ["spheres.b", "spheres.eps", "attraction.softening"]
    assert {name: result.parameters[name] for name in TRUTH} == pytest.approx(TRUTH, rel=1e-6)


@pytest.mark.filterwarnings("ignore:.*more than one stable transition")
def test_a_second_transition_is_refused_unless_it_is_allowed_and_then_does_not_bias_the_fit():
    model, data = model_and_data("spheres+attraction+collapse")
    with pytest.raises(lo.NoSolutionError, match=r"a second .* allow_second_transition=True"):
        lo.fit(model, data, fixed={"eps": TRUTH["eps"], "softening": TRUTH["softening"]})
    result = lo.fit(model, data, restarts=0, allow_second_transition=True)
    assert {name: result.parameters[name] for name in TRUTH} == pytest.approx(TRUTH, rel=1e-6)
    assert any(text.startswith("accepted with a second") for text in result.warnings)
