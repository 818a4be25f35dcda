"""How a fit deviates from its data."""

from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..fitting.result import states_of
from . import style
from .style import MPA, PRESSURE, TEMPERATURE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..fitting import FitResult

_TITLES = {"T": TEMPERATURE, "P": PRESSURE, "x": "Mole fraction of the first component"}


def deviations(result: "FitResult", *, against: str = "T", ax: "Axes | None" = None) -> "Axes":
    """Each point's calculated / measured - 1, in %, `against` "T", "P" or "x", the first component's mole fraction.

    The legend gives each quantity's AARD, and counts the points that are unsolved or that lack that coordinate.
    A quantity that was not fitted is only in the legend, since it would often dwarf the others.
    """
    if not (hasattr(result, "deviations") and hasattr(result, "data")):
        raise InputError(f"deviations takes the result of lo.fit, not {type(result).__name__}")
    if against not in _TITLES:
        raise InputError(f"against must be 'T' or 'P', or for a mixture 'x', not {against!r}")
    ax = style.axes(ax, _TITLES[against], "Calculated / measured \N{MINUS SIGN} 1 (%)")
    used = sum(line.get_linestyle() == "None" for line in ax.lines)
    ax.axhline(0, color="0.4", linewidth=0.8)
    for index, (quantity, found) in enumerate(result.deviations.items(), start=used):
        states = states_of(result, quantity)
        x = {"T": states.T, "P": states.P / MPA, "x": np.where(np.isnan(states.x), states.y, states.x)}[against]
        label = f"{quantity.replace('_', ' ')}: {result.aard[quantity]:.3g} %"
        if quantity in getattr(result, "not_fitted", ()):
            ax.plot([], [], linestyle="None", label=style.literal(f"{label}, not fitted or shown"))
            continue
        if unsolved := np.count_nonzero(np.isnan(found)):
            label += f", {unsolved} unsolved"
        if unplaced := np.count_nonzero(np.isnan(x) & ~np.isnan(found)):
            label += f", {unplaced} not shown"
        ax.plot(x, 100 * found, **style.marker_style(index), label=style.literal(label))
    return style.finish(ax, result.title)
