"""States whose new phase no nearly pure start leads to."""

import numpy as np
import pytest

import latticeos as lo
from soak import many_starts
from soak.mixture_energy import Energy, ask

pytestmark = pytest.mark.filterwarnings("ignore::latticeos.ExtrapolationWarning")

HOT_GAS = (
    ["pentane", "nitrogen", "hexane", "methane"],
    "quadratic",
    [[0, 0.07, -0.02, 0.1], [0.07, 0, -0.01, 0.05], [-0.02, -0.01, 0, 0.08], [0.1, 0.05, 0.08, 0]],
    [0.29904725, 0.34078384, 0.27531574, 0.08485317],
    490.66,
    8.754e6,
)
COLD_LIQUID = (
    ["decane", "H2S", "butane", "methane", "propane"],
    "original",
    [
        [0, 0.08, 0.04, 0.1, 0.08],
        [0.08, 0, 0.06, 0.07, -0.01],
        [0.04, 0.06, 0, 0.06, -0.02],
        [0.1, 0.07, 0.06, 0, 0.07],
        [0.08, -0.01, -0.02, 0.07, 0],
    ],
    [0.33009095, 0.02117425, 0.15098107, 0.30914389, 0.18860984],
    224.5577,
    8.26057e6,
)


def faults_of(mixture, answer):
    with np.errstate(all="ignore"):
        broken = many_starts.judge(Energy(mixture), answer, np.random.default_rng(0))
    return [reason for reason, where in broken.items() if where.any()]


@pytest.mark.parametrize(("names", "rule", "k", "z", "T", "P"), [HOT_GAS, COLD_LIQUID], ids=["gas", "liquid"])
def test_the_split_is_found_alone_and_in_an_array(names, rule, k, z, T, P):
    mixture = lo.mixture(names, rule, model="sl", k=k)
    answer = ask(mixture, np.full(4, T), np.full(4, P), np.tile(z, (4, 1)), singly=[0])
    assert answer.n_phases.tolist() == [2] * 4
    assert faults_of(mixture, answer) == []


def test_a_second_liquid_beside_a_very_soft_one_is_found():
    k = [[0, 0.09, 0.08, 0.07], [0.09, 0, 0.03, 0.09], [0.08, 0.03, 0, 0], [0.07, 0.09, 0, 0]]
    mixture = lo.mixture(["decane", "nitrogen", "ethane", "pentane"], model="pr", k=k)
    z = [0.28160836, 0.20229165, 0.36183623, 0.15426376]
    answer = ask(mixture, np.full(4, 197.049), np.full(4, 2.49455e6), np.tile(z, (4, 1)), singly=[0])
    assert answer.n_phases.tolist() == [3] * 4
    assert faults_of(mixture, answer) == []


def test_two_acid_gases_leave_a_cold_oil_together():
    names = ["toluene", "nitrogen", "pentane", "H2S", "propane", "decane", "CO2", "methane", "hexane"]
    k = np.zeros((9, 9))
    k[np.triu_indices(9, 1)] = [
        *(9, 7, 9, -2, 4, 2, 7, 2),
        *(4, 6, -1, -2, 7, 8, 3),
        *(0, 1, 6, 3, 6, 7),
        *(9, 1, -1, 9, 6),
        *(-2, 2, -1, -2),
        *(7, 3, 9),
        *(2, 0),
        0,
    ]
    mixture = lo.mixture(names, "original", model="sl", k=(k + k.T) / 100)
    z = np.array([92, 73, 122, 185, 178, 17, 204, 76, 53]) / 1000
    answer = ask(mixture, np.array([171.03]), np.array([6e6]), z[None])
    assert answer.c[0, 0, [3, 6]].sum() > 0.9 * answer.c[0, 0].sum()
    assert faults_of(mixture, answer) == []
