"""What `bubble` and `dew` have in common."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from .figures import save_figure
from .output import Format, show_result
from .values import grid, numbers

if TYPE_CHECKING:
    from ..models.mixtures import Mixture
    from ..models.results import Coexistence

COLUMNS = ("T", "P", "x", "y", "rho_liquid", "rho_vapor")


def report(
    mixture: "Mixture",
    solve: Callable[..., "Coexistence"],
    rows: Any,
    conditions: tuple[list[str] | None, list[str] | None],
    points: int,
    figure: Path | None,
    form: Format,
) -> None:
    """`conditions` are the texts of -T and -P. Without rows, two fluids give their whole diagram."""
    temperature, pressure = conditions
    if bool(temperature) == bool(pressure):
        raise InputError("give either -T or -P: on the phase boundary one fixes the other")
    name, unit = ("T", "K") if temperature else ("P", "Pa")
    levels = numbers(temperature or pressure or (), unit, f"-{name}", points=points)
    if figure is not None and len(mixture.names) != 2:
        raise InputError("--plot draws the diagram of two components")
    if rows is not None:
        fixed, fractions = grid(rows, levels)
        result = solve(fractions, **{name: fixed})
    elif len(levels) == 1:
        result = (mixture.pxy if temperature else mixture.txy)(levels[0], points)
    else:
        raise InputError(f"a whole diagram is for one value of -{name}; for several, give the mole fractions")
    show_result(mixture, result, COLUMNS, form)
    if figure is not None:
        from ..plotting import plot

        save_figure(
            figure, [partial(plot.pxy, mixture, T=levels) if temperature else partial(plot.txy, mixture, P=levels)]
        )
