"""The soak in small, and proof that its judge can tell."""

import numpy as np
import pytest

from reference import compositions
from reference.brute_force import Judge
from soak import run


def test_shipped_sets_have_no_wrong_phase():
    sets = run.shipped_sets()
    sample = sets[:: max(len(sets) // 60, 1)]
    results = dict(run.check_shipped(sample, states=10_000, seed=0))
    assert len(results) >= 60
    assert {label: faults for label, faults in results.items() if faults} == {}


@pytest.mark.parametrize("name", compositions.EACH)
def test_random_sets_have_no_wrong_phase(name):
    assert [case for case in run.check_random(name, 2, seed=0) if case[1]] == []


def test_the_judge_refuses_a_metastable_root_and_a_poor_one():
    fluid = compositions.typical("sl")
    judge, P = Judge(fluid, np.array([280.0])), np.array([[1.001 * fluid.saturation(280.0).P]])
    liquid, vapor = fluid.density(280.0, P, "liquid"), fluid.density(280.0, P, "vapor")
    verdicts = [judge.is_wrong(P, rho).item() for rho in (liquid, vapor, liquid * (1 + 1e-7))]
    assert verdicts == [False, True, True]
