"""A mixing rule for any models, by corresponding states."""

import latticeos as lo

from .rule import CorrespondingStates


@lo.hookimpl
def latticeos_mixing_rules() -> list[type[lo.MixingRule]]:
    return [CorrespondingStates]
