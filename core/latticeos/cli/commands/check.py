"""latticeos check"""

from typing import TYPE_CHECKING, Any

import attrs
import typer

from ...errors import PluginError
from ..options import FormatOption, PointsOption, TemperatureOption, registry_with
from ..output import Format, note, show
from ..subjects import SubjectOptions
from ..values import assignments, numbers, parameter_values

if TYPE_CHECKING:
    from ...checking import CheckReport


def _report(chosen: SubjectOptions, temperatures: Any) -> "CheckReport":
    from ...checking.runner import check, without_subject

    if chosen.is_model_alone:
        model = chosen.model_alone(registry_with(chosen.parameters))
        values = parameter_values(model, assignments(chosen.overrides, "--set"), None)
        return check(model, values, temperatures=temperatures)
    try:
        subject = chosen.build()
    except PluginError as error:
        if not hasattr(error, "term"):  # a clash, say: there is no model to report on
            raise
        return without_subject(", ".join(chosen.models or chosen.names or [str(chosen.config)]), error)
    return check(subject, temperatures=temperatures)


def command(
    chosen: SubjectOptions,
    temperature: TemperatureOption = None,
    points: PointsOption = 12,
    form: FormatOption = Format.table,
) -> None:
    """Check a fluid, polymer, mixture or model for common mistakes.

    With --model alone, each parameter takes its declared start. Exits with 1 if a check fails.
    """
    report = _report(chosen, numbers(temperature, "K", "-T", points=points) if temperature else None)
    if form is Format.table:
        print(f"model: {report.model}", report, sep="\n")
    else:
        rows = [{**attrs.asdict(result), "passed": result.passed} for result in report]
        show(rows, form, about={"model": report.model})
    if not report.passed:
        note(f"error: failed checks: {', '.join(result.name for result in report.failures)}")
        raise typer.Exit(1)
