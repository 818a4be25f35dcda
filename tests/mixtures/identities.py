"""What must hold for any two fluids under their default rule. The tests try a few pairs, and the soak tries all."""

import numpy as np
import pytest

import latticeos as lo
from reference import compositions

K = 0.03
_HEAVIER = {  # factors that turn the values of `compositions.typical` into those of a less volatile fluid
    **{"r": 1.25, "T_star": 1.1, "eps_k": 1.1, "g1": 1.15, "pr.Tc": 1.2, "Pc": 0.85, "omega": 1.2},
    **{"alpha": 1.3, "chi": 1.2},
}


def pair(first, second=None):
    """Carbon dioxide, roughly, in one composition, and a heavier fluid in the same or another."""
    second = second or first
    inner = compositions.typical(second.removesuffix("+crossover"))
    values = {
        name: x * _HEAVIER.get(name, _HEAVIER.get(name.partition(".")[2], 1)) for name, x in inner.parameters.items()
    }
    heavy = inner.replace(values, molar_mass=0.058, ideal_gas=lo.IdealGas([40.0, 0.1]))
    if second.endswith("+crossover"):
        T, _, rho = heavy.critical_point()
        heavy = heavy.with_model(second, {"crossover.Tc": 0.999 * T, "rho_c": 1.15 * rho, **compositions.CROSSOVER})
    return lo.mixture([compositions.typical(first), heavy], k=K, dk_dT=1e-4)


def one_phase_states(mixture):
    """T and P of a gas, a liquid and a dense supercritical fluid, with the mole fraction of the first component."""
    light, heavy = (fluid.critical_point() for fluid in mixture.components)
    coldest, hottest = sorted([light.T, heavy.T])
    T = np.array([hottest, 0.75 * coldest, 1.1 * hottest])
    return T, max(light.P, heavy.P) * np.array([0.05, 3.0, 2.0]), 0.4


def pure_limit(mixture):
    """Of the mixture's own energy, and of a pure feed up to 1e-4 below the critical temperature."""
    for i, fluid in enumerate(mixture.components):
        alone, Tc = np.eye(2)[i], fluid.critical_point().T
        saturation = fluid.saturation(Tc * np.array([0.75, 1 - 1e-4]))
        for rho in (saturation.rho_liquid, saturation.rho_vapor):
            found = mixture.residual(saturation.T, np.outer(rho, alone) * fluid.molar_mass)
            assert found.f_res / rho == pytest.approx(fluid.a_res(saturation.T, rho), rel=1e-10)
            assert found.P == pytest.approx(saturation.P, rel=1e-8)
        for point in (mixture.bubble_point(alone, T=saturation.T), mixture.dew_point(alone, P=saturation.P)):
            assert np.r_[point.T, point.P] == pytest.approx(np.r_[saturation.T, saturation.P], rel=1e-10)
            assert point.rho_liquid == pytest.approx(saturation.rho_liquid, rel=1e-7)
        T, P = 0.75 * Tc, 2 * fluid.critical_point().P
        nearly, exactly = mixture.state(abs(alone - 1e-11), T=T, P=P, phase="liquid"), fluid.state(T=T, P=P)
        for name in ("rho", "h", "s", "cp", "speed_of_sound"):
            assert getattr(nearly, name) == pytest.approx(getattr(exactly, name), rel=1e-8), name


def gibbs_duhem(mixture):
    T, P, x = one_phase_states(mixture)
    step = 1e-5
    low, high = (mixture.state(x + shift, T=T, P=P, phase="homogeneous").ln_phi for shift in (-step, step))
    slopes = (high - low) / (2 * step)
    assert slopes @ [x, 1 - x] == pytest.approx(0, abs=1e-7 * (1 + abs(slopes).max()))


def splitting(mixture):
    first, second = mixture.components
    values = {name: {(0, 1): x, (0, 2): x} for name, x in mixture.parameters.items()}
    twins = lo.mixture([first, second, second], values=values)
    T, P, x = one_phase_states(mixture)
    whole = mixture.state(x, T=T, P=P, phase="homogeneous")
    concentrations = whole.mass_density[:, None] * whole.mass_fractions
    expected, found = (
        mixture.residual(T, concentrations),
        twins.residual(T, concentrations[:, [0, 1, 1]] * [1, 0.3, 0.7]),
    )
    assert found.f_res == pytest.approx(expected.f_res, rel=1e-11)
    assert found.mu_res_per_kg == pytest.approx(expected.mu_res_per_kg[:, [0, 1, 1]], rel=1e-9, abs=1e-10)


def all_states(mixture):
    """Those of one phase, and one halfway between a bubble and a dew point."""
    T, P, x = one_phase_states(mixture)
    boiling = 0.8 * min(fluid.critical_point().T for fluid in mixture.components)
    between = np.sqrt(mixture.bubble_point(x, T=boiling).P * mixture.dew_point(x, T=boiling).P)
    return np.r_[T, boiling], np.r_[P, between], x


def fundamental_equation(mixture):
    """dh = T ds + v dP along an isobar and along an isotherm, and cp = dh/dT."""
    T, P, x = all_states(mixture)
    step = 1e-6 * np.array([[0, 0], [-1, 0], [1, 0], [0, -10], [0, 10]])
    found = mixture.state(x, T=T * (1 + step[:, :1]), P=P * (1 + step[:, 1:]))
    assert found.n_phases[0].tolist() == [1, 1, 1, 2]
    for low, high in ((1, 2), (3, 4)):
        dh, ds, dP = (value[high] - value[low] for value in (found.h, found.s, found.P))
        assert dh == pytest.approx(T * ds + dP / found.rho[0], rel=1e-5, abs=1e-8)
    assert found.cp[0] == pytest.approx((found.h[2] - found.h[1]) / (2e-6 * T), rel=1e-5)


def round_trips(mixture):
    T, P, x = all_states(mixture)
    given = mixture.state(x, T=T, P=P)
    for found in (mixture.state(x, P=P, h=given.h), mixture.state(x, P=P, s=given.s)):
        assert found.T == pytest.approx(T, rel=1e-9)
        assert found.rho == pytest.approx(given.rho, rel=1e-7)
        assert found.vapor_fraction == pytest.approx(given.vapor_fraction, abs=1e-8, nan_ok=True)


ALL = [pure_limit, gibbs_duhem, splitting, fundamental_equation, round_trips]
