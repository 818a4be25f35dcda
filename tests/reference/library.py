"""The fluids of the library, of which `make test` takes a sample and `make soak` all."""

import random
from pathlib import Path

import pytest

from latticeos.catalog import list_substances

DATA = Path(__file__).parents[2] / "data"
REFERENCE_FLUIDS = [substance.name for substance in list_substances() if substance.coolprop]


def sampled(names, count, always=()):
    """Parameters for a test: all the names, marked slow but for a seeded sample."""
    quick = {*random.Random(2026).sample(names, count), *always}
    return [name if name in quick else pytest.param(name, marks=pytest.mark.slow) for name in names]
