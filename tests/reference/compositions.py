"""Every standard composition, with values that resemble carbon dioxide, and random variations of them."""

import functools
import itertools

import pytest

import latticeos as lo

CLASSICAL = {
    "sl": {"r": 8.564, "v": 3.638e-6, "T_star": 2276.66 / lo.R},
    "qlf": {"r": 7.6, "v": 4.3e-6, "eps_k": 63.0},
    "qlf_simple": {"r": 8.28338, "v": 4.98893e-6, "T_star": 316.929},
    "kk_base": {"r": 1.4, "gamma": -0.45, "g0": -0.5, "g1": 460.0, "g2": 2e4},
    "pr": {"pr.Tc": 304.1282, "Pc": 7.3773e6, "omega": 0.22394},
}
ADDITIVE = {"kk_entropy": {"alpha": 0.03}, "mc": {"m": 3.3, "n": 7.8, "chi": 40.0}}
CROSSOVER = {"Gi": 0.15, "v1": 0.005, "d1": 1.0, "a20": 15.0, "a21": 3.0}
DETAILS = {"molar_mass": 0.04401, "ideal_gas": lo.IdealGas([29.1], [(2.0, 960.0), (1.0, 1900.0)])}

ALL = [
    "+".join([classical, *added])
    for classical in CLASSICAL
    for count in range(4)
    for added in itertools.combinations([*ADDITIVE, "crossover"], count)
]
# A crossover model takes long to compile, so `make test` has one for each classical term and `make soak` the rest.
_QUICK_CROSSOVERS = [
    "sl+crossover",
    "qlf+mc+crossover",
    "qlf_simple+crossover",
    "kk_base+kk_entropy+mc+crossover",
    "pr+kk_entropy+crossover",
]
EACH = [
    pytest.param(name, marks=pytest.mark.slow) if "crossover" in name and name not in _QUICK_CROSSOVERS else name
    for name in ALL
]


@functools.cache
def _model(name):
    return lo.model(name)  # traced once


def _build(name, values, shift_T, shift_rho, crossover):
    inner = _model(name.removesuffix("+crossover")).fluid(values, **DETAILS)
    if not name.endswith("+crossover"):
        return inner
    T, _, rho = inner.critical_point()
    return inner.with_model(_model(name), {"crossover.Tc": shift_T * T, "rho_c": shift_rho * rho, **crossover})


def _values(name):
    return {key: x for term in name.split("+") for key, x in (CLASSICAL | ADDITIVE).get(term, {}).items()}


def typical(name, **changes):
    fluid = _build(name, _values(name), 0.999, 1.15, CROSSOVER)
    return fluid.replace(changes) if changes else fluid


def random(name, rng):
    """Far wider than fits go: many have two critical points, a triple point or a hidden loop."""
    values = {key: x * 1.6 ** rng.uniform(-1, 1) for key, x in _values(name).items()}
    if "alpha" in values:
        values["alpha"] = rng.uniform(-0.3, 0.3)
    if "chi" in values:
        m, n, height = rng.uniform(1, 6), rng.uniform(2, 13), rng.uniform(0, 0.12)
        peak = m / (m + n)
        values |= {"m": m, "n": n, "chi": height * values.get("r", 1) / (peak**m * (1 - peak) ** n)}
    crossover = {
        "Gi": 10 ** rng.uniform(-1.5, -0.3),
        "v1": 10 ** rng.uniform(-3.3, -1.5),
        "d1": rng.uniform(-3, 2),
        "a20": rng.uniform(0, 25),
        "a21": rng.uniform(-1, 4),
    }
    return _build(name, values, rng.uniform(0.96, 1.04), rng.uniform(0.95, 1.4), crossover)
