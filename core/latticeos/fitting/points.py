"""A pure fluid's data as flat arrays, with the weight that an objective gives each point."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Array
from ..datasets import Dataset
from ..errors import InputError, unknown_name
from .known_constants import measured_constants

SATURATION = ("vapor_pressure", "vapor_density", "liquid_density")
CRITICAL = ("critical_temperature", "critical_pressure", "critical_density")
QUANTITIES = (*SATURATION, "density", "cv", *CRITICAL)
# The quantities that each objective looks at, and whether it sums absolute values instead of squares.
OBJECTIVES = {
    "least_squares": (QUANTITIES, False),
    "kilpatrick": (SATURATION, False),
    "lee": (("vapor_pressure", "liquid_density", "density", *CRITICAL), True),
    "absolute": (QUANTITIES, True),
}
CV_WEIGHT = 0.3  # lattice models miss cv by much more than densities, and it would otherwise rule the fit


class Points:
    """`weight` multiplies a relative error in a sum of squares; `share` does so in a sum of absolute values."""

    def __init__(self, data: Dataset, factors: Mapping[str, Array]) -> None:
        """`factors` holds a weight for each point of the quantities to include."""
        series = [data[quantity] for quantity in factors]
        self.quantity = np.concatenate([np.full(len(s), s.quantity) for s in series])
        self.T, self.P, self.rho, self.value, self.phase = (
            np.concatenate([getattr(s, name) for s in series]) for name in ("T", "P", "rho", "value", "phase")
        )
        self.weight = np.concatenate(list(factors.values()))
        counts = [max(int(np.count_nonzero(w)), 1) * (3 if q in CRITICAL else 1) for q, w in factors.items()]
        self.share = self.weight / np.repeat(counts, list(map(len, series)))

    def __len__(self) -> int:
        return len(self.T)

    def where(self, *quantities: str) -> Array:
        return np.flatnonzero(np.isin(self.quantity, quantities))

    def select(self, keep: Array) -> "Points":
        chosen = object.__new__(Points)
        vars(chosen).update({name: values[keep] for name, values in vars(self).items()})
        return chosen

    def thinned(self, most: int) -> "Points":
        """About `most` points of each quantity, with their total weight kept: enough to find the way to an optimum."""
        stride = np.ones(len(self))
        for quantity in set(self.quantity.tolist()):
            own = self.where(quantity)
            if len(own) > 1.5 * most:
                stride[own] = 0
                stride[own[np.argsort(self.T[own])][np.linspace(0, len(own) - 1, most).astype(int)]] = len(own) / most
        if (stride == 1).all():
            return self
        thin = self.select(stride > 0)
        thin.weight, thin.share = thin.weight * np.sqrt(stride[stride > 0]), thin.share * stride[stride > 0]
        return thin


def _check(data: Dataset, quantity: str) -> None:
    series = data[quantity]
    if series.unit == "kg/m3":
        raise InputError(f"{quantity} is in kg/m3 and no molar mass is known: name the fluid or give its molar mass")
    needs = {"value": series.value > 0, "T": (series.T > 0) | (quantity in CRITICAL)}
    if quantity == "density":
        needs["P"] = np.isfinite(series.P)
    if quantity == "cv":
        needs["P, rho or phase"] = np.isfinite(series.P) | (series.rho > 0) | (series.phase != "")
    for name, fine in needs.items():
        if not fine.all():
            raise InputError(f"point {fine.argmin()} of {quantity} lacks a usable {name}")


def user_weights(data: Dataset, weights: Mapping[str, Any] | None) -> dict[str, Array]:
    """One weight per point, for the quantities that the user names."""
    if not isinstance(weights, Mapping | None):
        raise InputError("weights is a mapping from a quantity to a number, or to one number per point")
    checked = {}
    for quantity, given in (weights or {}).items():
        if quantity not in data:
            if quantity not in QUANTITIES:
                raise unknown_name("quantity", str(quantity), dict.fromkeys([*data, *QUANTITIES]))
            continue
        try:
            checked[quantity] = np.broadcast_to(np.asarray(given, dtype=float), len(data[quantity]))
            valid = (np.isfinite(checked[quantity]) & (checked[quantity] >= 0)).all()
        except (TypeError, ValueError):
            valid = False
        if not valid:
            raise InputError(f"the weight of {quantity} must be a number, or {len(data[quantity])} numbers, 0 or more")
    return checked


def precisions(data: Dataset, quantities: list[str]) -> dict[str, Array]:
    """1 / relative uncertainty, scaled to a root mean square of 1, for the quantities whose points all state one.

    Uncertainties weigh one quantity against another only if every quantity has them.
    """
    stated = {q: data[q].value / data[q].uncertainty for q in quantities if (data[q].uncertainty > 0).all()}
    together = np.concatenate(list(stated.values())) if stated and len(stated) == len(quantities) else None
    return {q: x / np.sqrt(np.mean((x if together is None else together) ** 2)) for q, x in stated.items()}


def _misleading_cv(data: Dataset) -> Array:
    """Following cv at saturation, or with none above Tc, spoils the other properties and turns the kernel's sign."""
    cv = data["cv"]
    return np.asarray((np.isnan(cv.P) & np.isnan(cv.rho)) | (cv.T.max() < measured_constants(data).get("Tc", 0)))


def gather(
    data: Dataset, objective: str, weights: Mapping[str, Any] | None, caloric: bool, has_ideal_gas: bool
) -> tuple[Points, list[str]]:
    """All points that a pure fluid can be compared with, and notes on those that the fit will not follow."""
    if objective not in OBJECTIVES:
        raise unknown_name("objective", str(objective), OBJECTIVES)
    given, notes = user_weights(data, weights), []
    quantities = [q for q in data if q in QUANTITIES]
    if others := [q for q in data if q not in QUANTITIES]:
        notes.append(f"{', '.join(others)}: not a property of a pure fluid, and left out")
    if "cv" in quantities and not has_ideal_gas:
        quantities.remove("cv")
        notes.append("cv was left out: it needs the substance's ideal-gas heat capacity")
    for quantity in quantities:
        _check(data, quantity)
    factors = {q: np.full(len(data[q]), float(q in OBJECTIVES[objective][0])) for q in quantities}
    if "cv" in factors and "cv" not in given and factors["cv"].any():
        wanted = caloric or quantities == ["cv"]
        factors["cv"] *= CV_WEIGHT * wanted
        if not wanted:
            notes.append(
                "cv is compared but was not fitted, as the model has no parameter for it; a weight includes it"
            )
        elif quantities != ["cv"] and (misleading := _misleading_cv(data)).any():
            factors["cv"][misleading] = 0
            where = "below the critical temperature" if misleading.all() else "of saturated phases"
            notes.append(f"cv {where} is compared but was not fitted; a weight includes it")
    factors = {q: w * given.get(q, 1.0) for q, w in factors.items()}
    used = [q for q, w in factors.items() if w.any()]
    if not used:
        raise InputError(
            f"nothing to fit: the objective {objective!r} needs {', '.join(OBJECTIVES[objective][0])} with a weight "
            f"above 0, and the data hold {', '.join(data) or 'no points'}"
        )
    if objective == "least_squares":
        for quantity, precision in precisions(data, used).items():
            factors[quantity] *= precision
    return Points(data, factors), notes
