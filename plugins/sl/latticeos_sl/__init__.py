"""The Sanchez-Lacombe lattice fluid."""

from pathlib import Path

import latticeos as lo

from .mixing import Original, Quadratic
from .term import SanchezLacombe


@lo.hookimpl
def latticeos_classical_terms() -> list[type[lo.ClassicalTerm]]:
    return [SanchezLacombe]


@lo.hookimpl
def latticeos_parameter_sets() -> list[Path]:
    return [Path(__file__).with_name("parameters")]


@lo.hookimpl
def latticeos_mixing_rules() -> list[type[lo.MixingRule]]:
    return [Original, Quadratic]


@lo.hookimpl
def latticeos_objectives() -> list[lo.Objective]:
    """Eq 8 of Kilpatrick and Chang (1986): the squared relative errors of the three saturation properties."""
    return [lo.Objective(name="kilpatrick", quantities=("vapor_pressure", "vapor_density", "liquid_density"))]
