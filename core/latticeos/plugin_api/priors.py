"""What is known of a model's parameters before any data are seen."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs

_Conversion = Callable[[Mapping[str, float]], Mapping[str, float]]
_is_callable: Any = attrs.validators.is_callable()
_is_text = attrs.validators.instance_of(str)


@attrs.frozen(kw_only=True)
class Prior:
    """The values of known fluids, which a fit of the same model stays near wherever its data are silent.

    A plugin offers it through `latticeos_priors`. The examples are taken as draws from one normal distribution, so a
    linear relation that holds in all of them holds in the fit too.

    name: what a result calls it.
    model: the terms, joined by +, whose fits use it.
    examples: returns each known fluid's parameters, by the name of its substance. It is called once a fit.
    reduce: turns parameters into numbers that are more alike among fluids, such as dimensionless ones.
    expand: turns those back into the parameters.
    """

    name: str = attrs.field(validator=_is_text)
    model: str = attrs.field(validator=_is_text)
    examples: Callable[[], Mapping[str, Mapping[str, float]]] = attrs.field(validator=_is_callable)
    reduce: _Conversion = attrs.field(default=dict, validator=_is_callable)
    expand: _Conversion = attrs.field(default=dict, validator=_is_callable)
