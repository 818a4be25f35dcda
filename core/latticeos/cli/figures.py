"""Figures as files. They never touch pyplot, so they need no screen."""

import io
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..files import write_atomically
from ..models import Fluid
from .output import note

if TYPE_CHECKING:
    from ..datasets import Dataset

Panel = Callable[..., object]  # called with ax=


def panels_for(fluids: Sequence[Fluid], data: "Dataset") -> list[Panel]:
    """Those plots on which some of the data would show."""
    from ..plotting import plot

    shown: dict[Panel, tuple[str, ...]] = {
        plot.coexistence: ("liquid_density", "vapor_density"),
        plot.vapor_pressure: ("vapor_pressure",),
        plot.isotherms: ("density",),
    }
    return [partial(draw, fluids, data) for draw, quantities in shown.items() if any(q in data for q in quantities)]


def fit_panels(subject: Any, data: "Dataset") -> list[Panel]:
    """The plots on which the data of a fit show."""
    from ..plotting import plot

    if isinstance(subject, Fluid):
        return panels_for([subject], data)
    if not hasattr(subject, "components"):
        return [partial(plot.pvt, subject, data)]
    if all(isinstance(part, Fluid) for part in subject.components):
        if "bubble_pressure" not in data:
            return []
        series = data["bubble_pressure"]
        return [partial(plot.txy if np.ptp(series.value) < 0.005 * series.value.max() else plot.pxy, subject, data)]
    kinds = {"solubility": None, "swelling": "swelling"}
    return [partial(plot.solubility, subject, data, quantity=kind) for name, kind in kinds.items() if name in data]


def save_figure(path: Path, panels: Sequence[Panel]) -> None:
    """Two panels to a row, or three in one."""
    from matplotlib.figure import Figure

    if not panels:
        raise InputError(f"--plot {path}: these data hold nothing that a figure shows")
    columns = len(panels) if len(panels) <= 3 else 2
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(5.2 * columns + 1.2 * (columns == 1), 4.3 * rows), layout="constrained")
    for index, draw in enumerate(panels, start=1):
        draw(ax=figure.add_subplot(rows, columns, index))
    figure.savefig(content := io.BytesIO(), format=path.suffix[1:].lower(), dpi=150)
    try:
        write_atomically(path, content.getvalue())
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    note(f"wrote {path}")
