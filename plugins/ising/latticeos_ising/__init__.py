"""A local crossover to Ising exponents."""

import latticeos as lo

from .transform import Ising


@lo.hookimpl
def latticeos_transforms() -> list[type[lo.Transform]]:
    return [Ising]
