"""latticeos critical"""

from typing import Annotated

from ...errors import InputError, NoSolutionError
from ...models import Fluid
from ..options import FormatOption, PointsOption, fractions_option
from ..output import Format, labels, note, result_rows, show
from ..subjects import SubjectOptions
from ..values import compositions


def command(
    chosen: SubjectOptions,
    z: Annotated[list[str] | None, fractions_option("-z", "of a mixture")] = None,
    points: PointsOption = 11,
    form: FormatOption = Format.table,
) -> None:
    """The model's stable critical points.

    A fluid's first is where its saturation curve ends. A mixture's are given for each -z, hottest first.
    """
    subject = chosen.fluids()
    if isinstance(subject, Fluid):
        if z:
            raise InputError("-z is the composition of a mixture: name its components, or leave -z out")
        first = subject.critical_point()
        found = [first, *(point for point in subject.critical_points() if point != first)]
        show([point._asdict() for point in found], form, about=labels(subject))
        return
    rows = []
    for feed in compositions(z, "-z", subject.names, points):
        found = subject.critical_points(feed)
        if not found:
            note(f"z = {', '.join(f'{x:.6g}' for x in feed)} has no stable critical point")
        for point in found:
            rows += result_rows({**point._asdict(), "z": feed}, subject.names, form)
    if not rows:
        raise NoSolutionError("no stable critical point was found; `latticeos envelope` shows how the boundary runs")
    show(rows, form, about=labels(subject))
