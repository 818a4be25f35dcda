"""latticeos compare"""

from typing import Annotated

import typer

from ...errors import warn
from ..data_options import DataOptions
from ..figures import panels_for, save_figure
from ..fit_options import FitOptions, ModelsOption, models_of, needs_models
from ..options import ConfigOption, FormatOption, PlotOption, registry_with
from ..output import FAILED, INTERRUPTED, Format, note, show
from ..paths import check_outputs
from ..progress import fit_progress
from ..subjects import load_fluid


def command(
    given: DataOptions,
    steering: FitOptions,
    models: ModelsOption = None,
    config: ConfigOption = None,
    folds: Annotated[int, typer.Option("--folds", metavar="N", help="Parts into which the data are split.")] = 5,
    figure: PlotOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Fit several models, and rank them by cross-validation.

    --config gives the substance, and one more model. An option that names a parameter applies to the models with it.
    """
    from ...fitting import compare

    check_outputs([*given.files(), *filter(None, [config])], plot=figure)
    registry = registry_with(given.parameters)
    known = None if config is None else load_fluid(config, registry)
    chosen = models_of([*(models or ()), *([known.model.name] if known else ())], registry)
    needs_models(chosen)
    data = given.read(registry, known)
    with fit_progress("comparing") as progress:
        ranking = compare(chosen, data, folds=folds, progress=progress, **steering.keywords(chosen, data.molar_mass))
    rows = [
        {key: getattr(row, key) for key in ("model", "n_parameters", "cross_validated_aard", "aard")} for row in ranking
    ]
    if form is not Format.table:
        for line, row in zip(rows, ranking, strict=True):
            line |= {"parameters": row.result.parameters if row.result else {}, "error": row.error}
    about = {"fluid": data.substance and data.substance.name, "source": "fit", "data": data.source}
    show(rows, form, about=about, units={"cross_validated_aard": "%", "aard": "%"})
    for row in ranking:
        for text in row.result.warnings if row.result else ():
            warn(f"{row.model}: {text}")
        if row.error:
            note(f"error: {row.model}: {row.error}")
    if any(row.error == "interrupted" for row in ranking):
        raise typer.Exit(INTERRUPTED)
    fluids = [row.result.fluid for row in ranking if row.result]
    if figure and fluids:
        save_figure(figure, panels_for(fluids, data))
    if len(fluids) < len(ranking):
        raise typer.Exit(FAILED)
