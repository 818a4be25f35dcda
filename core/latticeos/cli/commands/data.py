"""latticeos data"""

from ..data_options import DataOptions
from ..options import FormatOption, registry_with
from ..output import Format, show


def command(given: DataOptions, form: FormatOption = Format.table) -> None:
    """Show what is read from data files, in SI.

    What was skipped, and why, goes to standard error.
    """
    data = given.read(registry_with(given.parameters))
    title = {"fluid": data.substance and data.substance.name, "data": data.source, "points": len(data)}
    show(data.rows(), form, about=title if form is Format.table else None)
