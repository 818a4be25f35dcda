"""latticeos fit"""

import itertools
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import attrs
import typer

from ...errors import InputError, warn
from ...models import model as compose
from ..data_options import DataOptions
from ..figures import fit_panels, save_figure
from ..fit_options import FitOptions, OutOption
from ..mixture_fit import MixtureFitOptions, parameter_owners
from ..options import ConfigOption, FormatOption, ModelOption, PlotOption, registry_with
from ..output import INTERRUPTED, Format, labels, note, show, show_text
from ..paths import check_outputs
from ..progress import fit_progress

if TYPE_CHECKING:
    from ...fitting import FitResult


def command(
    given: DataOptions,
    steering: FitOptions,
    mixed: MixtureFitOptions,
    model: ModelOption = None,
    config: ConfigOption = None,
    out: OutOption = None,
    figure: PlotOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Fit a model to data, with standard errors.

    No starting values are needed; those of --config are used as a start. Ctrl-C keeps the best so far.
    """
    from ...config import load
    from ...fitting import fit

    check_outputs([*given.files(), *mixed.files(), *filter(None, [config])], out=out, plot=figure)
    registry = registry_with(given.parameters)
    known = mixed.build(None if config is None else load(config.expanduser(), registry), model, registry)
    if model is None and known is None:
        raise InputError("give either --model or --config, or --mixture; `latticeos models` lists the terms")
    subject = known or compose(str(model), registry)
    data = given.read(registry, None if hasattr(known, "components") else known)
    keywords = steering.keywords(parameter_owners(subject, data), data.molar_mass)
    with fit_progress(f"fitting {getattr(subject, 'model', subject)}") as progress:
        result = fit(subject, data, progress=progress, registry=registry, **keywords)
    report(result, out, figure, form)


def report(result: "FitResult", out: Path | None, figure: Path | None, form: Format) -> None:
    """Save first, and draw last: the fit is what took time."""
    from ...config import save

    try:
        if out is not None:
            save(result, out := _spare_name(out) if result.interrupted else out)
            note(f"wrote {out}")
    finally:
        _show(result, form)
    if result.interrupted:
        raise typer.Exit(INTERRUPTED)
    if figure is not None:
        from ...plotting import plot

        curves = fit_panels(result.fluid, result.data)
        save_figure(figure, [partial(plot.deviations, result), *curves])


def _spare_name(path: Path) -> Path:
    """An unfinished fit must not replace an earlier one."""
    others = (path.with_stem(f"{path.stem}.interrupted-{number}") for number in itertools.count(1))
    return next(name for name in itertools.chain([path], others) if not name.is_file())


def _show(result: "FitResult", form: Format) -> None:
    if form is Format.table:
        show_text(repr(attrs.evolve(result, warnings=[])))
    else:
        fields = ("parameters", "standard_errors", "aard", "free", "objective", "cost", "warnings", "interrupted")
        row = {
            name: getattr(result, name)
            for name in fields + ("correlations", "not_fitted", "systematic") * (form is Format.json)
        }
        show([row], form, about=labels(result.fluid), units={"aard": "%"})
    for text in result.warnings:
        warn(text)
