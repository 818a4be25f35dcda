"""latticeos critical"""

from ..options import FormatOption
from ..output import Format, labels, show
from ..subjects import SubjectOptions


def command(chosen: SubjectOptions, form: FormatOption = Format.table) -> None:
    """The model's critical points.

    The first is where the saturation curve ends; any other stable ones follow.
    """
    fluid = chosen.fluid()
    first = fluid.critical_point()
    points = [first, *(point for point in fluid.critical_points() if point != first)]
    show([point._asdict() for point in points], form, about=labels(fluid))
