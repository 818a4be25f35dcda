"""latticeos critical"""

from ...errors import NoSolutionError
from ...models import Fluid
from ..feeds import FeedOptions
from ..options import FormatOption, PointsOption
from ..output import Format, labels, note, result_rows, show
from ..subjects import SubjectOptions


def command(
    chosen: SubjectOptions,
    feed: FeedOptions,
    points: PointsOption = 11,
    form: FormatOption = Format.table,
) -> None:
    """The model's stable critical points.

    A fluid's first is where its saturation curve ends. A mixture's are given for each feed, hottest first.
    """
    subject = chosen.fluids()
    feeds = feed.rows(subject, points)
    if isinstance(subject, Fluid):
        first = subject.critical_point()
        found = [first, *(point for point in subject.critical_points() if point != first)]
        show([point._asdict() for point in found], form, about=labels(subject))
        return
    rows = []
    for z in feeds:
        found = subject.critical_points(z)
        if not found:
            note(f"z = {', '.join(f'{x:.6g}' for x in z)} has no stable critical point")
        for point in found:
            rows += result_rows({**point._asdict(), "z": z}, subject.names, form)
    if not rows:
        raise NoSolutionError("no stable critical point was found; `latticeos envelope` shows how the boundary runs")
    show(rows, form, about=labels(subject))
