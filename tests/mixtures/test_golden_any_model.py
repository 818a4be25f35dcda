"""Every rule against values in 100-digit arithmetic, and `pr` against teqp, on both back ends."""

import numpy as np
import pytest

import latticeos as lo
from mixtures.any_model import CASES, NAMES, build

pytestmark = pytest.mark.filterwarnings("ignore::latticeos.LatticeosWarning")


def each_case(test):
    """On each back end. NumPy is slow with the derivatives of a crossover model."""
    runs = [
        pytest.param(
            case,
            backend,
            id=f"{backend}-{name}",
            marks=[pytest.mark.slow] if backend == "numpy" and "crossover" in str(case) else [],
        )
        for case, name in zip(CASES, NAMES, strict=True)
        for backend in ("llvm", "numpy")
    ]
    return pytest.mark.parametrize(("case", "backend"), runs, indirect=["backend"])(test)


@each_case
def test_states(case, backend):
    mixture = build(case)
    assert (mixture.rule == "states") == (case["rule"] == "states")
    T, rho, x = (np.array([state[key] for state in case["inputs"]["states"]]) for key in ("T", "rho", "x"))
    found = mixture.state(x, T=T, rho=rho, phase="homogeneous")
    for name in case["values"]["states"][0]:
        expected = np.array([state[name] for state in case["values"]["states"]])
        assert getattr(found, name) == pytest.approx(expected, rel=1e-9, abs=0), name


@each_case
def test_bubble_point(case, backend):
    given = case["inputs"]["bubble_point"]
    found = build(case).bubble_point(given["x"], T=given["T"])
    for name, expected in case["values"]["bubble_point"].items():
        assert getattr(found, name) == pytest.approx(expected, rel=1e-9, abs=0), name


@pytest.mark.parametrize(
    ("T", "rho", "x", "P", "h_res", "cv_res", "ln_phi"),
    [
        (220.0, 16500.0, [0.2, 0.3, 0.5], 23878691.24714253, -16182.739629935759, 15.654692860414206,
         [-0.6369981760876827, -2.534005362573158, -6.7977930615152795]),
        (300.0, 400.0, [0.7, 0.2, 0.1], 960510.1827627214, -291.2908846146568, 0.1883322698651065,
         [-0.01814364565770082, -0.04384575321994808, -0.15822651686926248]),
        (350.0, 8000.0, [0.4, 0.4, 0.2], 14400494.627234457, -5665.763745200823, 4.3254929414726115,
         [0.01125099653973077, -0.40435249769614007, -1.7311574510222982]),
        (600.0, 15000.0, [0.1, 0.8, 0.1], 109583182.10014665, -3644.6586862127947, 6.297855734523033,
         [0.38905773110421027, 0.13677387057360813, 0.40157376692346125]),
    ],
)  # fmt: skip
def test_peng_robinson_agrees_with_teqp(T, rho, x, P, h_res, cv_res, ln_phi, backend):
    """teqp 0.23.2, canonical_PR with these constants and this matrix."""
    constants = {
        "methane": {"Tc": 190.564, "Pc": 4.5992e6, "omega": 0.01142},
        "CO2": {"Tc": 304.1282, "Pc": 7.3773e6, "omega": 0.22394},
        "butane": {"Tc": 425.125, "Pc": 3.796e6, "omega": 0.201},
    }
    fluids = [lo.fluid(name, "pr", **values) for name, values in constants.items()]
    mixture = lo.mixture(fluids, k=[[0, 0.1, 0.013], [0.1, 0, 0.13], [0.013, 0.13, 0]])
    state = mixture.state(x, T=T, rho=rho, phase="homogeneous")
    assert [state.P, state.h_res, state.cv_res] == pytest.approx([P, h_res, cv_res], rel=1e-10)
    assert state.ln_phi == pytest.approx(ln_phi, abs=1e-10)
