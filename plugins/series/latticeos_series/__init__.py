"""Empirical series in density and temperature."""

import latticeos as lo

from .steep import Steep
from .term import Series


@lo.hookimpl
def latticeos_corrections() -> list[type[lo.Correction]]:
    return [Series, Steep]
