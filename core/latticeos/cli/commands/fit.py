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
from ..fit_options import BinaryOptions, FitOptions, OutOption
from ..options import ConfigOption, FormatOption, ModelOption, PlotOption, registry_with
from ..output import INTERRUPTED, Format, labels, note, show, show_text
from ..paths import check_outputs
from ..progress import fit_progress

if TYPE_CHECKING:
    from ...fitting import FitResult


def command(
    given: DataOptions,
    steering: FitOptions,
    mixed: BinaryOptions,
    model: ModelOption = None,
    config: ConfigOption = None,
    out: OutOption = None,
    figure: PlotOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Fit a fluid, a polymer or a mixture to data, with standard errors.

    No starting values are needed; those of --config are used as a start. Ctrl-C keeps the best so far.
    """
    from ...config import load
    from ...fitting import fit
    from ...fitting.subjects import label_of, subject_of

    check_outputs([*given.files(), *mixed.files(), *filter(None, [config])], out=out, plot=figure)
    registry = registry_with(given.parameters)
    loaded = None if config is None else load(config.expanduser(), registry)
    if loaded is not None and (mixed.mixture or mixed.rules or model):
        raise InputError("give either --model or --config, which also takes the place of --mixture and --rule")
    mixtures = mixed.mixtures([model] if model else [], loaded, registry)
    if len(mixtures) > 1:
        raise InputError("a fit takes one --rule; `latticeos compare` ranks several")
    if not (mixtures or loaded or model):
        raise InputError("give either --model or --config, or --mixture; `latticeos models` lists the terms")
    subject = mixtures[0] if mixtures else loaded or compose(str(model), registry)
    data = given.read(registry, None if mixtures else loaded)
    keywords = steering.keywords([subject_of(subject, data).table], data.molar_mass)
    with fit_progress(f"fitting {label_of(subject)}") as progress:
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
        fields = ["parameters", "standard_errors", "aard", "free", "objective", "cost", "warnings", "interrupted"]
        if form is Format.json:
            fields += ["correlations", "not_fitted", "systematic"]
        row = {name: getattr(result, name) for name in fields}
        show([row], form, about=labels(result.fluid), units={"aard": "%"})
    for text in result.warnings:
        warn(text)
