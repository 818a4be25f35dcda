"""Which of the data a fit compares and which it follows, and with what weights."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..datasets import Dataset, Series
from ..datasets.series import MASS_DENSITY
from ..errors import InputError, unknown_name
from ..plugin_api.objectives import Objective
from .known_constants import measured_constants
from .points import Column, Points
from .quantities import QUANTITIES, Quantity, Scale, quantities_of
from .subjects import Subject

_IN_WORDS = {"x": "x, the mole fraction of the first component"}


def _check(quantity: Quantity, series: Series) -> None:
    """Refuse a point that lacks what its prediction needs."""
    if series.unit == MASS_DENSITY and series.unit not in quantity.units:
        raise InputError(
            f"{quantity.name} is in kg/m3 and no molar mass is known: name the fluid or give its molar mass"
        )
    is_stated = {
        "T": series.T > 0,
        "P": np.isfinite(series.P),
        "rho": series.rho > 0,
        "x": (series.x >= 0) & (series.x <= 1),
        "phase": series.phase != "",
    }
    may_vanish = quantity.scale in (Scale.BOUNDED, Scale.DIFFERENCE)
    demands = {"value": np.isfinite(series.value) & ((series.value > 0) | may_vanish)}
    demands |= {_IN_WORDS.get(name, name): is_stated[name] for name in quantity.needs}
    if quantity.needs_one_of:
        *others, last = quantity.needs_one_of
        demands[f"{', '.join(others)} or {last}"] = np.any([is_stated[name] for name in quantity.needs_one_of], axis=0)
    for words, is_met in demands.items():
        if not is_met.all():
            raise InputError(f"point {is_met.argmin()} of {quantity.name} lacks a usable {words}")


def _comparable(subject: Subject) -> tuple[list[Column], list[str]]:
    """The series that the subject can be compared with, each with weights of 1, and notes on the others."""
    quantities = quantities_of(subject.kind)
    notes = []
    if others := [name for name in subject.data if all(name != quantity.name for quantity in quantities)]:
        notes.append(f"{', '.join(others)}: not a property of {subject.kind.value}, and left out")
    columns = []
    for quantity in quantities:
        if (series := quantity.series(subject.data)) is None:
            continue
        if obstacle := subject.obstacle(quantity, series):
            notes.append(f"{quantity.name} was left out: {obstacle}")
            continue
        _check(quantity, series)
        columns.append(Column(quantity, series, np.ones(len(series))))
    return columns, notes


def _user_weights(columns: Sequence[Column], weights: Mapping[str, Any] | None) -> dict[str, Array]:
    """One weight for each point, of those quantities that the user names."""
    if not isinstance(weights, Mapping | None):
        raise InputError("weights is a mapping from a quantity to a number, or to one number per point")
    counts = {column.quantity.name: len(column.series) for column in columns}
    known = dict.fromkeys([*counts, *(quantity.name for quantity in QUANTITIES)])
    checked = {}
    for name, given in (weights or {}).items():
        if name not in known:
            raise unknown_name("quantity", str(name), known)
        if name not in counts:
            continue
        try:
            checked[name] = np.broadcast_to(np.asarray(given, dtype=float), counts[name])
            is_valid = (np.isfinite(checked[name]) & (checked[name] >= 0)).all()
        except (TypeError, ValueError):
            is_valid = False
        if not is_valid:
            raise InputError(f"the weight of {name} must be a number, or {counts[name]} numbers, 0 or more")
    return checked


def _is_misleading(series: Series, data: Dataset) -> Array:
    """A mask of the caloric points that are saturated, or of all if none lies above Tc.

    There most of a model's error is not one that its caloric parameters can mend, and the others would be bent to it.
    """
    is_saturated = np.isnan(series.P) & np.isnan(series.rho)
    return np.asarray(is_saturated | (series.T.max() < measured_constants(data).get("Tc", 0)))


def _usual_weights(column: Column, data: Dataset, is_alone: bool, is_caloric_model: bool) -> tuple[Array, list[str]]:
    """The weights of a quantity for which the user gives none, and a note if some are 0."""
    quantity = column.quantity
    weights = column.weight * quantity.weight
    if is_alone or not quantity.is_secondary:
        return weights, []
    if not (quantity.is_caloric and is_caloric_model):
        reason = ", as the model has no parameter for it" if quantity.is_caloric else ""
        return 0 * weights, [f"{quantity.name} is compared but was not fitted{reason}; a weight includes it"]
    is_misleading = _is_misleading(column.series, data)
    where = "below the critical temperature" if is_misleading.all() else "of saturated phases"
    note = f"{quantity.name} {where} is compared but was not fitted; a weight includes it"
    return np.where(is_misleading, 0.0, weights), [note] if is_misleading.any() else []


def _weighted_by_uncertainty(columns: Sequence[Column]) -> list[Column]:
    """Divide by the relative uncertainty, scaled to a root mean square of 1, where a quantity's points all have one.

    Uncertainties weigh one quantity against another only if every quantity that counts has them.
    """
    counted = [column for column in columns if column.weight.any()]
    precisions = {
        quantity.name: series.value / series.uncertainty
        for quantity, series, _ in counted
        if (series.uncertainty > 0).all()
    }
    factors = {}
    for name, precision in precisions.items():
        peers = np.concatenate(list(precisions.values())) if len(precisions) == len(counted) else precision
        factors[name] = precision / np.sqrt(np.mean(peers**2))
    return [column._replace(weight=column.weight * factors.get(column.quantity.name, 1.0)) for column in columns]


def _nothing_to_fit(subject: Subject, objective: Objective, notes: Sequence[str]) -> InputError:
    wanted = [quantity.name for quantity in quantities_of(subject.kind) if objective.counts(quantity.name)]
    if not wanted:
        return InputError(
            f"the objective {objective.name!r} counts no property of {subject.kind.value}: "
            "use least_squares or absolute"
        )
    holding = ", ".join(subject.data) or "no points"
    cause = f"the objective {objective.name!r} needs {', '.join(wanted)} with a weight above 0"
    return InputError("; ".join([f"nothing to fit: {cause}, and the data hold {holding}", *notes]))


def gather(
    subject: Subject, objective: Objective, weights: Mapping[str, Any] | None, *, is_caloric_model: bool
) -> tuple[Points, list[str]]:
    """All points that the subject can be compared with, and notes on those that the fit will not follow."""
    comparable, notes = _comparable(subject)
    given = _user_weights(comparable, weights)
    columns = []
    for column in comparable:
        name = column.quantity.name
        if not objective.counts(name):
            weight = 0 * column.weight
        elif name in given:
            weight = given[name]
        else:
            weight, remarks = _usual_weights(column, subject.data, len(comparable) == 1, is_caloric_model)
            notes += remarks
        columns.append(column._replace(weight=weight))
    if not any(column.weight.any() for column in columns):
        raise _nothing_to_fit(subject, objective, notes)
    return Points.of(_weighted_by_uncertainty(columns) if objective.uses_uncertainties else columns), notes
