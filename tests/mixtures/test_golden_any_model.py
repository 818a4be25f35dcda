"""Every rule against values in 100-digit arithmetic, on both back ends."""

import numpy as np
import pytest

from mixtures.any_model import CASES, NAMES, build

pytestmark = pytest.mark.filterwarnings("ignore::latticeos.LatticeosWarning")
each_case = pytest.mark.parametrize("case", CASES, ids=NAMES)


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
