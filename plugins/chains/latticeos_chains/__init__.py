"""Association into hydrogen-bonded chains."""

import latticeos as lo

from .term import Chains


@lo.hookimpl
def latticeos_corrections() -> list[type[lo.Correction]]:
    return [Chains]
