"""Which isotherms or isobars of a mixture or polymer to draw, and the data that belong to each."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array
from ..datasets import Dataset, Series
from ..errors import InputError
from ..models.requests import as_array
from . import curves, style
from .style import MPA

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_CURVES = 50
_SAME_P = 0.005  # relative


def subject_of(item: Any, kind: type) -> Any:
    if not isinstance(item := getattr(item, "fluid", item), kind):  # a fit's result will do
        word = kind.__name__.lower()
        raise InputError(f"give a {word}, as from lo.{word}, not {type(item).__name__}")
    return item


def measured_series(data: Dataset | None, quantity: str) -> Series:
    if not isinstance(data, Dataset | None):
        raise InputError(f"data must be a Dataset, as from lo.read_data, not {type(data).__name__}")
    return data[quantity] if data and quantity in data else Series(quantity, value=[])


def is_near(name: str, values: Array, level: float) -> Array:
    return np.asarray(abs(values - level) <= (curves.SAME_T if name == "T" else _SAME_P * level))


def chosen_levels(name: str, given: Any, measured: Array) -> list[float]:
    """The values of T or P to draw: those given, or else up to six of the data's, evenly picked."""
    if given is None:
        found: list[float] = []
        for value in np.sort(measured[np.isfinite(measured)]).tolist():
            found += [] if found and is_near(name, np.array(value), found[-1]) else [value]
        given = found[:: -(-len(found) // 6) or 1]
    if not 1 <= (levels := as_array(name, given).ravel()).size <= MAX_CURVES:
        raise InputError(f"give {name}, from 1 to {MAX_CURVES} values, or data that show which to draw")
    return [float(level) for level in levels]


def level_label(name: str, level: float) -> str:
    return f"{level:.5g} K" if name == "T" else f"{level / MPA:.4g} MPa"


def mark_data(ax: "Axes", x: Array, y: Array, line: dict[str, Any]) -> None:
    if len(x):
        ax.plot(x, y, **style.marker_style(style.next_index(ax) - 1) | {"color": line["color"]})
