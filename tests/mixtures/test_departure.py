"""The departure term of the rule `states`."""

import math

import numpy as np
from pytest import approx

import latticeos as lo
from latticeos.models.medium import medium_of

NAMES = ["methane", "propane"]


def test_the_departure_follows_its_documented_equation():
    T, rho, x, d, l = 280.0, 4000.0, np.array([0.3, 0.7]), -0.12, 0.03  # noqa: E741
    plain = lo.mixture(NAMES, "states", model="pr", k=0.02, l=l)
    vc, theta = [], []
    for fluid in plain.components:
        critical = fluid.critical_point()
        omega = -1 - math.log10(fluid.saturation(0.7 * critical.T).P / critical.P)
        kappa = 0.37464 + 1.54226 * omega - 0.26992 * omega**2
        vc.append(1 / critical.rho)
        theta.append((1 + kappa) * math.sqrt(critical.T / T) - kappa)
    W = x @ vc - x.prod() * l * sum(vc)
    expected = rho * (1 - W * rho / 2.5) ** 2 * 2 * x.prod() * d * math.sqrt(math.prod(vc)) * math.prod(theta)
    without, with_it = (each.state(x, T=T, rho=rho, phase="homogeneous").a_res for each in (plain, plain.replace(d=d)))
    assert with_it - without == approx(expected, rel=1e-9)


def test_each_refinement_is_left_out_of_the_kernels_while_it_is_zero():
    def left_out(**values):
        medium = medium_of(lo.mixture(NAMES, "states", model="pr", k=0.02, **values))
        return medium.energy.mixture_equation.zeros(medium.values)

    assert left_out(l=0.1) and left_out(d=0.1) and not left_out(l=0.1, dd_dT=1e-4)
    assert left_out() == left_out(l=0.1) | left_out(d=0.1)
