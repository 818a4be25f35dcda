"""What a fit returns."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from ..arrays import Array
from ..datasets import Dataset, Series
from ..models.display import Rows, html_table, text_table, unit_text
from .diagnosis import is_systematic
from .prior_report import PriorReport

_SYSTEMATIC = "The deviations are systematic, so the standard errors, which assume random scatter, are lower limits."


@attrs.frozen(repr=False, eq=False)
class FitResult:
    """A fitted fluid, polymer or mixture, and how far to trust it.

    fluid: what was fitted, of whichever kind.
    parameters, standard_errors: by bare or qualified name; the second holds the `free` ones only.
    correlations: a matrix in the order of `free`.
    deviations: calculated / measured - 1 for each point of `data`, by quantity; NaN where the model has no such state.
    The manual names the few quantities, such as "vapor_composition", whose deviations are of another form.
    cost: the objective's value; for a sum of average deviations, in %.
    not_fitted: the quantities that were only compared.
    prior: what the fit owes to a prior; None if it had none.
    """

    fluid: Any
    title: str
    parameters: Mapping[str, float]
    units: Mapping[str, str]
    standard_errors: Mapping[str, float]
    correlations: Array
    data: Dataset
    deviations: Mapping[str, Array]
    objective: str
    cost: float
    warnings: list[str]
    seed: int = 0
    interrupted: bool = False
    not_fitted: tuple[str, ...] = ()
    _compared: Mapping[str, Series] = attrs.field(factory=dict)
    prior: PriorReport | None = None

    @property
    def free(self) -> list[str]:
        """The names of the parameters that were fitted."""
        return list(self.standard_errors)

    @property
    def aard(self) -> dict[str, float]:
        """The average absolute relative deviation of each quantity's solved points, in %."""
        solved = {quantity: abs(x[~np.isnan(x)]) for quantity, x in self.deviations.items()}
        return {quantity: 100 * float(x.mean()) if len(x) else math.nan for quantity, x in solved.items()}

    @property
    def systematic(self) -> list[str]:
        """The fitted quantities whose deviations follow a trend. Any makes the standard errors too small."""
        fitted = {name: found for name, found in self.deviations.items() if name not in self.not_fitted}
        return [name for name, found in fitted.items() if is_systematic(states_of(self, name), found)]

    def record(self) -> dict[str, Any]:
        """What `lo.save` keeps of the fit beside the values."""
        return {
            "data": self.data.source,
            "objective": self.objective,
            "cost": self.cost,
            "seed": self.seed,
            "interrupted": self.interrupted,
            "warnings": list(self.warnings),
            "free": self.free,
            "correlations": np.round(self.correlations, 6).tolist(),
            "points": {quantity: len(x) for quantity, x in self.deviations.items()},
            "not_fitted": list(self.not_fitted),
            "systematic": self.systematic,
            "aard_percent": self.aard,
            "standard_errors": dict(self.standard_errors),
            **({"prior": self.prior.record()} if self.prior else {}),
        }

    def _tables(self) -> list[tuple[str, Rows, list[str]]]:
        """Each with its title and the notes below it."""
        errors = {name: f"{error:.2g}" for name, error in self.standard_errors.items()}
        values = [("parameter", "value", "standard error", "unit")]
        values += [
            (n, f"{x:.7g}", errors.get(n, "fixed"), unit_text(self.units[n])) for n, x in self.parameters.items()
        ]
        quality = [("quantity", "points", "AARD / %")]
        quality += [
            (name, str(len(self.deviations[name])), f"{x:.3g} (not fitted)" if name in self.not_fitted else f"{x:.3g}")
            for name, x in self.aard.items()
        ]
        notes = [_SYSTEMATIC] if self.standard_errors and self.systematic else []
        notes += [f"warning: {text}" for text in self.warnings]
        return [(self.title, values, []), *([self.prior.table()] if self.prior else []), ("deviations", quality, notes)]

    def __repr__(self) -> str:
        return "\n".join(text_table(*table) for table in self._tables())

    def _repr_html_(self) -> str:
        return "".join(html_table(*table) for table in self._tables())


def states_of(result: FitResult, name: str) -> Series:
    """The series whose states are those of the result's deviations in this quantity."""
    compared: Mapping[str, Series] = getattr(result, "_compared", {})
    return compared[name] if name in compared else result.data[name]
