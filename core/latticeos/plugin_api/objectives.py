"""What a fit minimises."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs


def _names(names: str | Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


@attrs.frozen(kw_only=True)
class Objective:
    """A named way to sum the relative errors of a fit. A plugin offers it through `latticeos_objectives`.

    name: what `lo.fit` takes as its `objective`.
    quantities: those that count; None for all.
    absolute: sum each quantity's average absolute error, the critical point counting once, rather than all squares.
    reciprocal: densities that are compared as volumes.
    uses_uncertainties: whether the uncertainties that the data state weight the points.
    keeps_data_subcritical: whether saturation points above the model's critical temperature pull it up.
    function: takes the weighted errors of each quantity that counts, as a mapping of arrays. It returns the number to
        minimise, or an array whose squares are summed.
    """

    name: str
    quantities: tuple[str, ...] | None = attrs.field(default=None, converter=attrs.converters.optional(_names))
    absolute: bool = False
    reciprocal: tuple[str, ...] = attrs.field(default=(), converter=_names)
    uses_uncertainties: bool = False
    keeps_data_subcritical: bool = True
    function: Callable[[Mapping[str, Any]], Any] | None = attrs.field(
        default=None, validator=attrs.validators.optional(attrs.validators.is_callable())
    )

    def counts(self, quantity: str) -> bool:
        """Whether this quantity enters the sum."""
        return self.quantities is None or quantity in self.quantities
