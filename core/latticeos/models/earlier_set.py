"""The set that a lookup with no model gave before a newer source superseded it. Older programs still mean it."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs

from ..errors import warn
from .parameter_table import ByParameter, ParameterTable

_SAME_VALUE = 1e-4  # relative; sources round a constant such as Tc differently


@attrs.frozen
class EarlierSet:
    """The way from a fluid that was looked up with no model to the set that its own superseded.

    find: given the names of parameters, the earlier fluid if they are meant for it, or else None.
    current: the model that the lookup gave.
    details: what the user has changed since, other than parameters: the molar mass, for example.
    """

    find: Callable[[list[str]], Any]
    current: str
    details: Mapping[str, Any] = attrs.field(factory=dict)

    def amended(self, details: Mapping[str, Any]) -> "EarlierSet":
        return attrs.evolve(self, details={**self.details, **details})

    def stand_in(self, names: Iterable[str], request: str) -> Any:
        """The earlier fluid, after a warning, if a request that mentions these names is meant for it; else None."""
        earlier = self.find(list(names))
        if earlier is None:
            return None
        warn(f"{request} is taken to mean {self.choice(earlier)}")
        return earlier.replace(self.details)

    def choice(self, earlier: Any) -> str:
        """The end of a warning: both sets, and how to name each."""
        name = earlier.substance.name
        return (
            f"the earlier default for {name}, {earlier.model} of {earlier.source}. Say which is meant: "
            f"lo.fluid({name!r}, source={earlier.source!r}), or lo.fluid({name!r}, {self.current!r}) for today's."
        )


class ParametersBesideEarlier(ByParameter):
    """A fluid's parameters, which also answer, with a warning, to a name that only the earlier set has."""

    def __init__(self, table: ParameterTable, items: Mapping[str, Any], earlier_set: EarlierSet) -> None:
        super().__init__(table, items)
        self._own = ByParameter(table, items)
        self._earlier_set = earlier_set

    def __contains__(self, name: object) -> bool:
        return name in self._own

    def __getitem__(self, name: str) -> Any:
        earlier = None if name in self._items else self._earlier_set.find([name])
        if earlier is None or name not in earlier.parameters:
            return self._own[name]
        choice = self._earlier_set.choice(earlier)
        if name not in self._own:
            warn(f"this fluid has no parameter {name!r}, so the value is that of {choice}")
            return earlier.parameters[name]
        if not math.isclose(self._own[name], earlier.parameters[name], rel_tol=_SAME_VALUE):
            warn(f"this is {self._table.resolve(name)} of {self._earlier_set.current}, not the {name} of {choice}")
        return self._own[name]
