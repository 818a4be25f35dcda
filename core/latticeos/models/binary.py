"""Binary parameters, from the forms in which users give them to symmetric matrices."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from ..arrays import Array
from ..errors import InputError, unknown_name
from ..plugin_api.mixing import MixingRule
from ..plugin_api.parameters import Parameter, parameters_of
from .constituent import Constituent
from .parameter_table import check_bounds, real_number
from .requests import numbers
from .substance import name_key

T_REF = 298.15  # K; where a binary parameter has its stated value, unless the mixture says otherwise
_STEEPEST = 50  # K; a slope that spans a parameter's whole range within so little is surely in a wrong unit


def slope_name(name: str) -> str:
    return f"d{name}_dT"


def slope_names(rule: type[MixingRule]) -> list[str]:
    return [slope_name(name) for name in parameters_of(rule)]


def binary_parameters(rule: type[MixingRule]) -> dict[str, Parameter]:
    """Each of the rule's, followed by its slope in temperature."""
    specs = {}
    for name, spec in parameters_of(rule).items():
        unit = "1/K" if spec.unit == "1" else f"({spec.unit})/K"
        limit = (spec.bounds[1] - spec.bounds[0]) / _STEEPEST
        specs[name] = spec
        specs[slope_name(name)] = attrs.evolve(
            spec, unit=unit, start=(spec.start or 1) * 1e-3, bounds=(-limit, limit), default=0.0, fixed=True, log=False
        )
    return specs


def component_names(constituents: Sequence[Constituent]) -> list[str]:
    """The substances' names, numbered where there is none or one repeats."""
    names = [constituent.name for constituent in constituents]
    return [name if names.count(name) == 1 else f"{name} {i + 1}" for i, name in enumerate(names)]


def component_index(key: object, constituents: Sequence[Constituent]) -> int:
    """The place of a component that is given by its place, from 0, or by any name of its substance."""
    if isinstance(key, int | np.integer) and not isinstance(key, bool) and 0 <= key < len(constituents):
        return int(key)
    names = component_names(constituents)
    if not isinstance(key, str):
        raise InputError(f"a component is given by its name or by its place from 0 to {len(names) - 1}, not {key!r}")
    found = []
    for i, (name, known) in enumerate(zip(names, (each.substance for each in constituents), strict=True)):
        spellings = (name, known.name, known.formula, known.cas, known.coolprop, *known.aliases) if known else (name,)
        if name_key(key) in map(name_key, filter(None, spellings)):
            found.append(i)
    if not found:
        raise unknown_name("component", key, names)
    if len(found) > 1:
        raise InputError(f"{key!r} is ambiguous: it may be {' or '.join(repr(names[i]) for i in found)}")
    return found[0]


def matrix_of(name: str, value: Any, spec: Parameter, constituents: Sequence[Constituent], base: Array) -> Array:
    """From one number, a whole matrix, or a mapping from pairs to numbers, which leaves other pairs as in `base`."""
    n = len(constituents)
    if isinstance(value, Mapping):
        matrix = base.copy()
        seen = set()
        for pair, item in value.items():
            if not isinstance(pair, tuple) or len(pair) != 2:
                raise InputError(f'the keys of {name} are pairs of components, such as ("CO2", "PS"), not {pair!r}')
            i, j = sorted(component_index(key, constituents) for key in pair)
            if i == j or (i, j) in seen:
                raise InputError(f"{name} of {pair!r}: give each pair of two different components once")
            seen.add((i, j))
            matrix[i, j] = matrix[j, i] = real_number(name, item, spec.unit)
    elif not (matrix := numbers(name, value).copy()).ndim:
        if n != 2 and matrix != 0:
            raise InputError(f"{name} of {n} components is a matrix, or a mapping such as {{(0, 1): {matrix:g}}}")
        matrix = real_number(name, matrix, spec.unit) * (1 - np.eye(n))
    is_symmetric = matrix.shape == (n, n) and (matrix == matrix.T).all()
    if not is_symmetric or not np.isfinite(matrix).all() or matrix.diagonal().any():
        raise InputError(f"{name} must be one number, or a finite, symmetric {n} by {n} matrix with a zero diagonal")
    for item in matrix[np.triu_indices(n, 1)]:
        check_bounds(name, item, spec)
    matrix = matrix + 0.0  # no negative zeros
    matrix.flags.writeable = False
    return matrix
