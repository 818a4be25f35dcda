"""Rank compositions by how well they predict points that they were not fitted to."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from .. import models as composition
from ..datasets import Dataset
from ..errors import InputError, LatticeosError
from ..models import Model
from ..models.display import Rows, html_table, text_table
from ..models.fluids import composition_of
from ..plugin_api.registry import Registry
from .entry import as_dataset, deviations, fit, whole_number
from .mixture_fit import subject_of
from .plan import Names
from .points import CRITICAL, Points, gather
from .regression import Progress
from .result import FitResult


@attrs.frozen
class Ranked:
    """One model's row. Both errors are in %: the mean over the properties of each one's AARD.

    A point that the model cannot solve counts as 100 %. If the fit failed, `error` says why and they are NaN.
    """

    model: str
    n_parameters: int
    cross_validated_aard: float
    aard: float
    result: FitResult | None = attrs.field(repr=False)
    error: str | None = None


class Ranking(list[Ranked]):
    """A list, best first, that prints as a table."""

    def _table(self) -> tuple[str, Rows, list[str]]:
        rows = [("model", "parameters", "cross-validated AARD / %", "fitted AARD / %")]
        rows += [(r.model, str(r.n_parameters), f"{r.cross_validated_aard:.3g}", f"{r.aard:.3g}") for r in self]
        return "ranking", rows, [f"{row.model}: {row.error}" for row in self if row.error]

    def __repr__(self) -> str:
        return text_table(*self._table())

    def _repr_html_(self) -> str:
        return html_table(*self._table())


def _score(points: Points, found: Any) -> float:
    errors = np.where(np.isnan(found), 1.0, abs(found))
    return 100 * float(np.mean([errors[points.where(q)].mean() for q in sorted(set(points.quantity.tolist()))]))


def _folds(points: Points, folds: int, seed: int) -> Any:
    """States are dealt out in order of T, so every fold spans the range; a state's properties stay together."""
    pressure = np.where(np.isin(points.quantity, ("density", "cv")), np.nan_to_num(points.P), 0.0)
    states, which = np.unique(np.c_[np.nan_to_num(points.T), pressure], axis=0, return_inverse=True)
    random = np.random.default_rng(seed)
    dealt = np.concatenate([random.permutation(folds) for _ in range(len(states) // folds + 1)])
    return np.where(np.isin(points.quantity, CRITICAL), -1, dealt[which.ravel()])


def _knows(model: Model, name: str) -> bool:
    return any(
        name.strip().lower() in (key.lower(), key.lower().partition(".")[2])
        for key in composition_of(model).table.units
    )


def _own(model: Model, names: Names) -> Any:
    """The part of an option by parameter name that concerns this model."""
    if isinstance(names, Mapping):
        return {name: value for name, value in names.items() if _knows(model, name)}
    return [name for name in ([names] if isinstance(names, str) else names or ()) if _knows(model, name)] or None


def compare(
    models: str | Iterable[str | Model],
    data: Dataset,
    *,
    folds: int = 5,
    seed: int = 0,
    progress: Progress | None = None,
    registry: Registry | None = None,
    **options: Any,
) -> Ranking:
    """Fit each model, and rank them by k-fold cross-validation. `options` are those of `fit`.

    An option that names a parameter applies to the models that have it. So that all models face the same data, cv
    counts only if it is given a weight. The critical point is fitted but not scored.
    """
    data, folds, seed = as_dataset(data), whole_number("folds", folds, 2, 100), whole_number("seed", seed, 0)
    chosen = [composition.model(m, registry) for m in (models.split(",") if isinstance(models, str) else models)]
    if chosen and subject_of(chosen[0], data, registry) is not None:
        raise InputError(
            "compare ranks models of a pure fluid, but these densities are a polymer's, or lack a molar mass. "
            "For a polymer, fit each model and compare the AARDs; for a fluid, name it or give its molar mass."
        )
    by_name = {key: options.pop(key) for key in ("start", "free", "fixed", "bounds") if options.get(key)}
    for names in by_name.values():
        for name in [names] if isinstance(names, str) else names:
            if not any(_knows(model, name) for model in chosen):
                raise InputError(f"none of these models has a parameter {name!r}")
    weights = {"cv": 0.0, **(options.pop("weights", None) or {})}
    has_gas = getattr(data.substance, "ideal_gas", None) is not None
    points, _ = gather(data, options.get("objective", "least_squares"), weights, False, has_gas)
    fold = np.where(points.weight > 0, _folds(points, folds, seed), -1)
    if len(set(fold.tolist()) - {-1}) < folds:
        raise InputError(f"the data hold fewer than {folds} states, one for each fold: add data or lower folds")
    scored = points.select(fold >= 0)

    def rank(model: Model) -> Ranked:
        own: dict[str, Any] = {key: _own(model, names) for key, names in by_name.items()}
        own |= options | {"seed": seed, "progress": progress}
        result = _uninterrupted(fit(model, data, weights=weights, **own))
        predicted = np.full(len(points), np.nan)
        for k in range(folds):
            hidden = {q: weights.get(q, 1.0) * (fold[points.where(q)] != k) for q in result.deviations}
            trained = _uninterrupted(fit(model, data, weights=hidden, **own | {"start": result.fluid}))
            predicted[fold == k] = deviations(trained.fluid, points.select(fold == k))
        fitted = _score(scored, deviations(result.fluid, scored))
        return Ranked(model.name, len(result.free), _score(scored, predicted[fold >= 0]), fitted, result)

    rows: list[Ranked] = []
    for i, model in enumerate(chosen):
        try:
            rows.append(rank(model))
        except LatticeosError as error:
            rows.append(_failed(model, str(error)))
        except KeyboardInterrupt:
            rows += [_failed(rest, "interrupted") for rest in chosen[i:]]
            break
    return Ranking(sorted(rows, key=lambda row: math.inf if row.error else row.cross_validated_aard))


def _uninterrupted(result: FitResult) -> FitResult:
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def _failed(model: Model, error: str) -> Ranked:
    return Ranked(
        model.name, sum(not spec.fixed for spec in model.parameters.values()), math.nan, math.nan, None, error
    )
