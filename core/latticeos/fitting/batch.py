"""Many fits at once, in parallel, with a journal from which a batch resumes."""

import contextlib
import functools
import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from typing import Any, NamedTuple

from ..datasets import Dataset, reference_data
from ..engine.settings import available_cores
from ..errors import InputError, LatticeosError, unknown_name
from ..models import Model
from ..models import model as compose
from ..models.mixtures import Mixture
from ..plugin_api.registry import Registry
from .batch_jobs import BatchFit, FitJob, Report, describe, key_of, key_without_optional, run_fit
from .batch_journal import Journal
from .batch_workers import Task, on_executor, on_local_processes
from .entry import fit
from .plan import options_for
from .subjects import Fitted, Subject, label_of, registry_of, subject_of

__all__ = ["BatchFit", "FitJob", "fit_many"]

Subjects = Iterable[FitJob] | Iterable[str | Dataset] | Mapping[str, Dataset] | str | Dataset
Models = Iterable[str | Model | Fitted] | str | Model | Fitted


class _Resolved(NamedTuple):
    """A job whose names have been looked up."""

    model: Model | Fitted
    data: Dataset
    subject: Subject


def fit_many(
    fluids: Subjects,
    models: Models | None = None,
    *,
    journal: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int, BatchFit], object] | None = None,
    registry: Registry | None = None,
    **options: Any,
) -> list[BatchFit]:
    """Fit each of `models` to each of `fluids`, or run a list of `FitJob`. Results come in that order.

    fluids: names (for their reference data), datasets, or a mapping of names to datasets.
    models: compositions, or fluids, polymers or mixtures to start from.
    journal: a file that gets each fit as it ends. A later call runs only what is missing, has failed or has changed.
    workers: the number of local processes; by default, one a core.
    executor: any `concurrent.futures` executor or a Dask client, in their place. It is left open.
    progress: called as progress(done, total, fit) after each fit.
    options: those of `fit`, for all jobs; a job's own come first. One that names a parameter applies to the
    models that have it.

    A fit that fails has an `error`, and stops no other.
    """
    jobs = _jobs(fluids, models)
    _check_options({key for job in jobs for key in job.options} | set(options))
    run = _runner(workers, executor)
    book = Journal(journal)
    results: dict[int, BatchFit] = {}
    registries = [registry if isinstance(job.model, str) else registry_of(job.model) for job in jobs]

    def finish(index: int, report: Report, resumed: bool = False) -> None:
        job = jobs[index]
        results[index] = BatchFit(job, *_labels(job), report, registries[index], resumed)
        if progress is not None:
            progress(len(results), len(jobs), results[index])

    def refuse(index: int, error: LatticeosError) -> None:
        report = {"error": describe(error)}
        book.add("", *_labels(jobs[index]), report)
        finish(index, report)

    composed = functools.cache(lambda model: compose(model, registry))
    reference = functools.cache(lambda name: reference_data(name, registry=registry))
    resolved = {}
    for index, job in enumerate(jobs):
        try:
            model = composed(job.model) if isinstance(job.model, str) else job.model
            data = reference(job.data) if isinstance(job.data, str) else job.data
            resolved[index] = _Resolved(model, data, subject_of(model, data))
        except LatticeosError as error:
            refuse(index, error)
    tables = list(dict.fromkeys(each.subject.table for each in resolved.values()))
    shared_options = functools.cache(lambda table: options_for(table, tables, options))
    tasks: dict[str, Task] = {}
    askers: dict[str, list[int]] = {}  # equal jobs share one fit
    for index, (model, data, subject) in resolved.items():
        try:
            settings = {**shared_options(subject.table), **jobs[index].options}
            key = key_of(model, data, subject, settings)
            if book.finished and key not in book.finished:
                earlier = key_without_optional(model, data, subject, settings)
                key = earlier if earlier and earlier in book.finished else key
        except LatticeosError as error:
            refuse(index, error)
            continue
        if key in book.finished:
            finish(index, book.finished[key], resumed=True)
        else:
            tasks[key] = functools.partial(run_fit, model, data, {**settings, "registry": registries[index]})
            askers.setdefault(key, []).append(index)
    keys = list(tasks)
    with contextlib.closing(run(list(tasks.values()))) as reports:
        for number, report in reports:
            indices = askers[keys[number]]
            book.add(keys[number], *_labels(jobs[indices[0]]), report)
            for index in indices:
                finish(index, report)
    return [results[index] for index in range(len(jobs))]


def _labels(job: FitJob) -> tuple[str, str]:
    data = job.data
    if isinstance(job.model, Mixture):
        name = " + ".join(job.model.names)
    elif isinstance(data, str):
        name = data
    else:
        name = data.substance.name if data.substance else data.source or "data"
    return job.name or name, label_of(job.model)


def _listed(items: Any, what: str) -> list[Any]:
    if isinstance(items, str | Dataset | Model | Fitted | FitJob):
        return [items]
    if not isinstance(items, Iterable):
        raise InputError(f"fit_many takes a list of {what}, not {type(items).__name__}")
    return list(items)


def _jobs(fluids: Subjects, models: Models | None) -> list[FitJob]:
    if models is None:
        jobs = _listed(fluids, "jobs")
        if not all(isinstance(job, FitJob) for job in jobs):
            raise InputError("fit_many takes fluids and models, or a list of lo.FitJob alone")
    else:
        named = fluids.items() if isinstance(fluids, Mapping) else [(None, each) for each in _listed(fluids, "fluids")]
        listed = _listed(models, "models")
        jobs = [FitJob(model, data, name=name) for name, data in named for model in listed]
    for job in jobs:
        if not isinstance(job.data, str | Dataset):
            raise InputError(f"a job's data are a Dataset or a fluid's name, not {type(job.data).__name__}")
        if not isinstance(job.model, str | Model | Fitted):
            raise InputError(
                f'a job\'s model is text such as "a+b", a fluid, a polymer or a mixture, not {type(job.model).__name__}'
            )
    return jobs


def _check_options(names: set[str]) -> None:
    """A misspelt option would fail every fit."""
    known = set(inspect.signature(fit).parameters) - {"model", "data", "progress", "registry"}
    if unknown := sorted(names - known):
        raise unknown_name("option of a fit", unknown[0], known)


def _runner(workers: int | None, executor: Any) -> Any:
    if executor is None:
        if workers is not None and (type(workers) is not int or workers < 1):
            raise InputError(f"workers must be a whole number, 1 or more, not {workers!r}")
        return functools.partial(on_local_processes, workers or available_cores())
    if workers is not None:
        raise InputError("give workers or an executor, not both: an executor has its own number of workers")
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}")
    return functools.partial(on_executor, executor)
