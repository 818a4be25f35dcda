"""Values that a fit is given in a term's alternative form, such as a characteristic pressure for a site volume."""

import math
from collections.abc import Mapping

import attrs

from ..errors import InputError
from ..models import Model


@attrs.frozen
class OtherForms:
    """`values` are by qualified name. Each takes the place of a parameter, which follows from it and from the rest."""

    model: Model
    values: Mapping[str, float]
    molar_mass: float | None

    def __call__(self, parameters: Mapping[str, float]) -> dict[str, float]:
        """`parameters`, with those that follow put right."""
        found = dict(parameters)
        for term, cls in self.model.terms.items():
            own, other = (
                {name.removeprefix(f"{term}."): x for name, x in values.items() if name.startswith(f"{term}.")}
                for values in (parameters, self.values)
            )
            if own and other:
                found |= {f"{term}.{key}": float(x) for key, x in cls.convert(own | other, self.molar_mass).items()}
        return found

    def followers(self) -> list[str]:
        # Any values do that the conversion will not reproduce by chance.
        probe = {name: (spec.start or 1.0) * math.pi / 3 for name, spec in self.model.parameters.items()}
        return [name for name, x in self(probe).items() if x != probe[name]]


def split(model: Model, values: Mapping[str, float], molar_mass: float | None) -> tuple[dict[str, float], OtherForms]:
    """The values of parameters, and the others."""
    own = {name: x for name, x in values.items() if name in model.parameters}
    return own, OtherForms(model, {name: x for name, x in values.items() if name not in own}, molar_mass)


def converted(model: Model, values: Mapping[str, float], molar_mass: float | None) -> dict[str, float]:
    """Starting values, all as parameters."""
    own, other = split(model, values, molar_mass)
    if not other.values:
        return own
    found = other(own)
    if missing := [name for name in other.followers() if name not in found]:
        raise InputError(
            f"{' and '.join(other.values)} cannot be turned into a start for {' and '.join(missing)}: "
            "give all the values of that form"
        )
    return found
