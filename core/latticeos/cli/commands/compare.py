"""latticeos compare"""

from typing import Annotated, Any

import typer

from ...errors import InputError, warn
from ...models.mixtures import Mixture
from ..data_options import DataOptions
from ..figures import fit_panels, save_figure
from ..fit_options import BinaryOptions, FitOptions, ModelsOption, models_of, needs_models
from ..options import ConfigOption, FormatOption, PlotOption, registry_with
from ..output import FAILED, INTERRUPTED, Format, note, show
from ..paths import check_outputs
from ..progress import fit_progress
from ..values import names


def command(
    given: DataOptions,
    steering: FitOptions,
    mixed: BinaryOptions,
    models: ModelsOption = None,
    config: ConfigOption = None,
    folds: Annotated[int, typer.Option("--folds", metavar="N", help="Parts into which the data are split.")] = 5,
    figure: PlotOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Fit several models, and rank them by cross-validation.

    With --mixture, each model is tried with each --rule. --config gives the substance and one more model, or one more
    mixture. An option that names a parameter applies to the models with it.
    """
    from ...config import load_for
    from ...fitting import compare
    from ...fitting.subjects import tables_of

    check_outputs([*given.files(), *mixed.files(), *filter(None, [config])], plot=figure)
    registry = registry_with(given.parameters)
    loaded = None if config is None else load_for(steering.mentioned(), config.expanduser(), registry)
    mixtures = mixed.mixtures(names(models), loaded, registry)
    known = None if isinstance(loaded, Mixture) else loaded
    if mixtures and (known or (models and not mixed.mixture)):
        raise InputError("a mixture is ranked only against others: name their components with --mixture A,B")
    chosen: list[Any] = [*mixtures] or models_of([*(models or ()), *([known.model.name] if known else ())], registry)
    needs_models(chosen)
    data = given.read(registry, known)
    keywords = steering.keywords(tables_of([(each, data) for each in chosen]), data.molar_mass)
    with fit_progress("comparing") as progress:
        ranking = compare(chosen, data, folds=folds, progress=progress, registry=registry, **keywords)
    rows = [
        {key: getattr(row, key) for key in ("model", "n_parameters", "cross_validated_aard", "aard")} for row in ranking
    ]
    if form is not Format.table:
        for line, row in zip(rows, ranking, strict=True):
            line |= {"parameters": row.result.parameters if row.result else {}, "error": row.error}
    name = {"mixture": " + ".join(mixtures[0].names)} if mixtures else {"fluid": data.substance and data.substance.name}
    about = {**name, "source": "fit", "data": data.source}
    show(rows, form, about=about, units={"cross_validated_aard": "%", "aard": "%"})
    for row in ranking:
        for text in row.result.warnings if row.result else ():
            warn(f"{row.model}: {text}")
        if row.error:
            note(f"error: {row.model}: {row.error}")
    if any(row.error == "interrupted" for row in ranking):
        raise typer.Exit(INTERRUPTED)
    results = [row.result for row in ranking if row.result]
    if figure and results:
        save_figure(figure, fit_panels(results))
    if len(results) < len(ranking):
        raise typer.Exit(FAILED)
