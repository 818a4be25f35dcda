"""latticeos fit-many"""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...errors import InputError
from ...models import Fluid, Model
from ...plugin_api.registry import Registry
from ..data_options import DataOptions
from ..fit_options import FitOptions, ModelsOption, models_of, needs_models
from ..options import FormatOption, ParametersOption, registry_with
from ..output import FAILED, INTERRUPTED, Format, note, show
from ..paths import check_outputs
from ..subjects import load_fluid
from ..values import names

if TYPE_CHECKING:
    from ...datasets import Dataset
    from ...fitting.batch import BatchFit, FitJob

_SECONDS_TO_CONNECT = 10


def command(
    steering: FitOptions,
    fluids: Annotated[
        list[str] | None, typer.Argument(metavar="FLUID...", help="A name for reference data, or NAME=FILE.")
    ] = None,
    models: ModelsOption = None,
    configs: Annotated[
        list[Path] | None, typer.Option("--config", metavar="FILE", help="One more fit, which starts from this file.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FOLDER", help="For a config file of each fit, and the journal.")
    ] = None,
    journal: Annotated[
        Path | None, typer.Option("--journal", metavar="FILE", help="The record from which a second run resumes.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option("--workers", min=1, metavar="N", help="Local processes; by default, one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Use this running Dask cluster instead.")
    ] = None,
    parameters: ParametersOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Fit many fluids and models in parallel, resumably.

    With --out or --journal, the same command run again does only the fits that are missing, failed or changed.
    """
    from ...config import save
    from ...fitting.batch import fit_many

    if workers is not None and scheduler is not None:
        raise InputError("give --workers or --scheduler, not both: a cluster has its own workers")
    registry, files = registry_with(parameters), _files_by_fluid(fluids or [])
    starts = [load_fluid(path, registry) for path in configs or ()]
    jobs = _jobs(files, models_of(models, registry), starts, steering, registry)
    targets = {}
    if out is not None:
        inputs = [*(path for paths in files.values() for path in paths), *(configs or ()), *(parameters or ())]
        targets = _targets(jobs, out, [*inputs, journal := journal or out / "journal.jsonl"])

    def progress(done: int, total: int, fit: "BatchFit") -> None:
        if fit.error is None and fit.job in targets:
            save(fit, targets[fit.job])
        outcome = f"failed: {fit.error}" if fit.error else "from the journal" if fit.resumed else f"{fit.seconds:.1f} s"
        note(f"[{done}/{total}] {fit.name}, {fit.model}: {outcome}")
        for text in fit.warnings:
            note(f"warning: {fit.name}, {fit.model}: {text}")

    try:
        with _cluster(scheduler) as client:
            fits = fit_many(jobs, journal=journal, workers=workers, executor=client, progress=progress)
    except KeyboardInterrupt:
        note("interrupted; " + ("run the same command to resume" if journal else "--journal would allow a resume"))
        raise typer.Exit(INTERRUPTED) from None
    _show(fits, form)
    if failed := sum(fit.error is not None for fit in fits):
        note(f"error: {failed} of {len(fits)} fits failed")
        raise typer.Exit(FAILED)


def _files_by_fluid(words: list[str]) -> dict[str, list[Path]]:
    files: dict[str, list[Path]] = {}
    for word in words:
        name, equals, path = word.partition("=")
        for each in [name.strip()] if equals else names([name]):
            files.setdefault(each, []).extend([Path(path)] if equals else [])
    return files


def _jobs(
    files: dict[str, list[Path]], models: list[Model], starts: list[Fluid], steering: FitOptions, registry: Registry
) -> "list[FitJob]":
    from ...catalog import find_substance
    from ...fitting.batch import FitJob

    by_substance: dict[Any, list[Path]] = {}  # two spellings are one fluid
    for name, paths in files.items():
        by_substance.setdefault(find_substance(name, registry), []).extend(paths)
    if not starts:
        if not files:
            raise InputError("name the fluids: each as NAME, for its reference data, or as NAME=FILE")
        needs_models(models)
    data: dict[str, Dataset | str] = {
        substance.name: DataOptions(paths, substance.name).read(registry) if paths else substance.name
        for substance, paths in by_substance.items()
    }
    pairs: list[tuple[Any, Model | Fluid, Model]] = [(each, m, m) for each in by_substance for m in models]
    pairs += [(start.substance, start, start.model) for start in starts]
    if any(substance is None for substance, _, _ in pairs):
        raise InputError("a --config of a batch must name its substance, so that its data can be found")
    everyone = [*models, *(start.model for start in starts)]
    return [
        FitJob(
            subject,
            data.get(substance.name, substance.name),
            steering.keywords(everyone, substance.molar_mass, only=model),
            substance.name,
        )
        for substance, subject, model in pairs
    ]


def _targets(jobs: "list[FitJob]", folder: Path, inputs: list[Path]) -> "dict[FitJob, Path]":
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out {folder} is a file. Name a folder, which gets one file for each fit.")
    stems = [f"{job.name}-{getattr(job.model, 'model', job.model)}".lower() for job in jobs]
    paths = [folder / (re.sub(r"[^\w+,-]+", "_", stem) + ".toml") for stem in stems]
    if len(set(paths)) < len(paths):
        raise InputError(f"two fits would both be saved as {max(paths, key=paths.count)}. Run them separately.")
    folder.mkdir(parents=True, exist_ok=True)
    for path in paths:
        check_outputs(inputs, out=path)
    return dict(zip(jobs, paths, strict=True))


@contextlib.contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "dask[distributed]"') from None
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers there ({error})") from None
    with client:
        if not client.nthreads():
            note("note: the cluster has no worker yet; the fits wait for one")
        yield client


def _show(fits: "list[BatchFit]", form: Format) -> None:
    rows: list[dict[str, Any]] = []
    for fit in fits:
        row = {
            "fluid": fit.name,
            "model": fit.model,
            "source": "fit",
            "failed": fit.error is not None,
            "aard": fit.aard,
        }
        if form is Format.table:
            rows.append({key: value for key, value in row.items() if key != "aard"} | fit.aard)
            continue
        for key in ("parameters", "standard_errors"):
            row[key] = {} if fit.error else getattr(fit, key)
        rows.append(row | {"warnings": fit.warnings, "error": fit.error, "resumed": fit.resumed})
    show(rows, form, units={key: "%" for fit in fits for key in ("aard", *fit.aard)})
