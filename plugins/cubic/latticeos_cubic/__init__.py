"""The Peng-Robinson equation."""

import latticeos as lo

from .mixing import VanDerWaals
from .term import PengRobinson


@lo.hookimpl
def latticeos_classical_terms() -> list[type[lo.ClassicalTerm]]:
    return [PengRobinson]


@lo.hookimpl
def latticeos_mixing_rules() -> list[type[lo.MixingRule]]:
    return [VanDerWaals]
