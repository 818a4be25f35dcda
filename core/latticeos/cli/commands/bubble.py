"""latticeos bubble"""

from typing import Annotated

from ..options import FormatOption, PlotOption, PointsOption, PressureOption, TemperatureOption, fractions_option
from ..output import Format
from ..paths import check_outputs
from ..phase_boundary import report
from ..subjects import SubjectOptions
from ..values import compositions


def command(
    chosen: SubjectOptions,
    x: Annotated[list[str] | None, fractions_option("-x", "of the liquid")] = None,
    temperature: TemperatureOption = None,
    pressure: PressureOption = None,
    points: PointsOption = 11,
    figure: PlotOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Bubble points of a liquid mixture, at -T or at -P.

    Without -x, the whole P-x-y or T-x-y diagram of two fluids, with its liquid-liquid regions, azeotropes, critical
    points and three-phase lines.
    """
    check_outputs(chosen.files(), plot=figure)
    mixture = chosen.mixture()
    rows = compositions(x, "-x", mixture.names, points) if x or len(mixture.names) != 2 else None
    report(mixture, mixture.bubble_point, rows, (temperature, pressure), points, figure, form)
