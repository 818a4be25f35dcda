"""latticeos check"""

from typing import TYPE_CHECKING, Any

import attrs
import typer

from ...errors import PluginError
from ...models import model as compose
from ..mixture_options import with_values
from ..options import FluidOptions, FormatOption, PointsOption, TemperatureOption, registry_with
from ..output import Format, note, show
from ..values import assignments, numbers, parameter_values

if TYPE_CHECKING:
    from ...checking import CheckReport


def _report(options: FluidOptions, temperatures: Any) -> "CheckReport":
    from ...checking.runner import check, without_subject
    from ...config import load
    from ...models.mixtures import Mixture

    if options.model and not (options.fluid or options.config or options.source or options.base_model):
        model = compose(options.model, registry_with(options.parameters))
        values = parameter_values(model, assignments(options.overrides, "--set"), None)
        return check(model, values, temperatures=temperatures)
    try:
        if options.config and not (options.fluid or options.model or options.source or options.base_model):
            loaded = load(options.config.expanduser(), registry_with(options.parameters))
            if isinstance(loaded, Mixture):
                return check(with_values(loaded, assignments(options.overrides, "--set")), temperatures=temperatures)
        fluid = options.build()
    except PluginError as error:
        if not hasattr(error, "term"):  # a clash, say: there is no model to report on
            raise
        return without_subject(options.model or str(options.config or options.fluid), error)
    return check(fluid, temperatures=temperatures)


def command(
    options: FluidOptions,
    temperature: TemperatureOption = None,
    points: PointsOption = 12,
    form: FormatOption = Format.table,
) -> None:
    """Check a fluid, a model or a mixture's rule for common mistakes.

    With --model alone, each parameter takes its declared start. Exits with 1 if a check fails.
    """
    report = _report(options, numbers(temperature, "K", "-T", points=points) if temperature else None)
    if form is Format.table:
        print(f"model: {report.model}", report, sep="\n")
    else:
        rows = [{**attrs.asdict(result), "passed": result.passed} for result in report]
        show(rows, form, about={"model": report.model})
    if not report.passed:
        note(f"error: failed checks: {', '.join(result.name for result in report.failures)}")
        raise typer.Exit(1)
