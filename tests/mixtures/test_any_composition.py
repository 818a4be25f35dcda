"""Identities for one pair under each kind of rule. tests/soak/compositions.py tries all compositions."""

import pytest

from mixtures import identities

PAIRS = [
    ("qlf+mc", "qlf+mc"),
    ("sl+kk_entropy", "sl+mc"),
    ("pr", "pr"),
    ("kk_base+kk_entropy+mc+crossover", "pr"),
]


@pytest.mark.filterwarnings("ignore::latticeos.ExtrapolationWarning")
@pytest.mark.parametrize("identity", identities.ALL, ids=lambda identity: identity.__name__)
@pytest.mark.parametrize("models", PAIRS, ids=" with ".join)
def test_identity(models, identity):
    identity(identities.pair(*models))
