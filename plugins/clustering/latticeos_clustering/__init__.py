"""The molecular clustering correction."""

from pathlib import Path

import latticeos as lo

from .term import Clustering


@lo.hookimpl
def latticeos_corrections() -> list[type[lo.Correction]]:
    return [Clustering]


@lo.hookimpl
def latticeos_parameter_sets() -> list[Path]:
    return [Path(__file__).with_name("parameters")]


@lo.hookimpl
def latticeos_objectives() -> list[lo.Objective]:
    """Eq 20 of Lee et al. (2010): three average deviations, plus the mean deviation of Tc, Pc and Vc."""
    critical = ("critical_temperature", "critical_pressure", "critical_density")
    lee = lo.Objective(
        name="lee",
        quantities=("vapor_pressure", "liquid_density", "density", *critical),
        absolute=True,
        reciprocal=("critical_density",),
        keeps_data_subcritical=False,  # the paper's sum has no such penalty
    )
    return [lee]
