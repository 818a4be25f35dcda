"""Sorption isotherms, a polymer's isobars, and phase diagrams and envelopes."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array
from ..datasets import Dataset, Series
from ..datasets.series import MASS_DENSITY, STP_RATIO
from ..errors import InputError, warn
from ..models.diagrams import USUAL_P_MAX, PhaseDiagram
from ..models.mixtures import Mixture, model_names
from ..models.polymers import Polymer
from ..models.requests import as_array, fractions
from . import curves, style
from .style import MPA, PRESSURE, TEMPERATURE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_CURVES = 50
_SAME_P = 0.005  # relative
_OPEN_P = 3e7  # as far as a region of gas and liquid is shown if it never closes
_LABELS = {
    "kg_per_kg": "Solubility (kg gas / kg polymer)",
    "mass_fraction": "Mass fraction of gas",
    "cm3_stp_per_cm3": "Solubility (cm³(STP)/cm³)",
    "swelling": "Swelling, V/V₀",
}


def _subject(item: Any, kind: type) -> Any:
    if not isinstance(item := getattr(item, "fluid", item), kind):  # a fit's result will do
        word = kind.__name__.lower()
        raise InputError(f"give a {word}, as from lo.{word}, not {type(item).__name__}")
    return item


def _series(data: Dataset | None, quantity: str) -> Series:
    if not isinstance(data, Dataset | None):
        raise InputError(f"data must be a Dataset, as from lo.read_data, not {type(data).__name__}")
    return data[quantity] if data and quantity in data else Series(quantity, value=[])


def _near(name: str, values: Array, level: float) -> Array:
    return np.asarray(abs(values - level) <= (curves.SAME_T if name == "T" else _SAME_P * level))


def _levels(name: str, given: Any, measured: Array) -> list[float]:
    """The values of T or P to draw: those given, or else up to six of the data's, evenly picked."""
    if given is None:
        found: list[float] = []
        for value in np.sort(measured[np.isfinite(measured)]).tolist():
            found += [] if found and _near(name, np.array(value), found[-1]) else [value]
        given = found[:: -(-len(found) // 6) or 1]
    if not 1 <= (levels := as_array(name, given).ravel()).size <= MAX_CURVES:
        raise InputError(f"give {name}, from 1 to {MAX_CURVES} values, or data that show which to draw")
    return [float(level) for level in levels]


def _label(name: str, level: float) -> str:
    return f"{level:.5g} K" if name == "T" else f"{level / MPA:.4g} MPa"


def _mark(ax: "Axes", x: Array, y: Array, line: dict[str, Any]) -> None:
    if len(x):
        ax.plot(x, y, **style.marker_style(style.next_index(ax) - 1) | {"color": line["color"]})


def solubility(
    mixture: Any,
    data: Dataset | None = None,
    *,
    T: Any = None,
    P_max: float | None = None,
    quantity: str | None = None,
    y: Any = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Sorption isotherms up to P_max (Pa); T and P_max are by default those of the data. `y` is a mixed gas.

    `quantity` is "kg_per_kg", "mass_fraction", "cm3_stp_per_cm3" or "swelling"; by default, that of the data.
    """
    mixture, measured = (
        _subject(mixture, Mixture),
        _series(data, "swelling" if quantity == "swelling" else "solubility"),
    )
    own = {STP_RATIO: "cm3_stp_per_cm3", "1": "swelling"}.get(measured.unit, "kg_per_kg")
    if (quantity := quantity or own) not in _LABELS:
        raise InputError(f"quantity must be one of {', '.join(_LABELS)}, not {quantity!r}")
    if len(measured) and quantity != own:
        raise InputError(f"the data are in {own}: plot that quantity, or leave the data out")
    if P_max is None and not len(measured):
        raise InputError("give P_max in Pa, or data")
    P = np.linspace(0, 1.03 * np.nanmax(measured.P) if P_max is None else float(as_array("P", P_max)), 120)
    levels, ax = _levels("T", T, measured.T), style.axes(ax, PRESSURE, _LABELS[quantity])
    for level in levels:
        with curves.beyond_valid_range():
            mixture.solubility(level, P[:2], y)  # raises if the input itself is wrong
            values = getattr(mixture.solubility(level, P, y, errors="nan"), quantity)
        if (lost := np.isnan(values)).any():
            warn(f"the isotherm at {level:.5g} K has no solubility at {lost.sum()} pressures, from {P[lost][0]:.4g} Pa")
        shown = measured[_near("T", measured.T, level)]
        _mark(ax, shown.P / MPA, shown.value, style.curve(ax, P / MPA, values, _label("T", level)))
    return style.finish(ax, " + ".join(mixture.names))


def pvt(polymer: Any, data: Dataset | None = None, *, P: Any = None, ax: "Axes | None" = None) -> "Axes":
    """Specific volume against temperature on isobars, over the range of the data or of the parameters."""
    polymer, measured = _subject(polymer, Polymer), _series(data, "density")
    valid = polymer.valid_range
    if not len(measured) and not (valid and valid.T_min > 0 and np.isfinite(valid.T_max)):
        raise InputError("give data, or a polymer with a valid range of temperature")
    T = np.linspace(*((measured.T.min(), measured.T.max()) if len(measured) else (valid.T_min, valid.T_max)), 60)
    levels = _levels("P", 101325.0 if P is None and not len(measured) else P, measured.P)
    to_mass = 1.0 if measured.unit == MASS_DENSITY or data is None else data.molar_mass or np.nan
    ax = style.axes(ax, TEMPERATURE, "Specific volume (cm³/g)")
    for level in levels:
        with curves.beyond_valid_range():
            line = style.curve(ax, T, 1e3 * polymer.specific_volume(T, level), _label("P", level))
        shown = measured[_near("P", measured.P, level)]
        _mark(ax, shown.T, 1e3 / (to_mass * shown.value), line)
    return style.finish(ax, polymer.substance.name if polymer.substance else "")


def _title(mixture: Mixture) -> str:
    """The components and their model and, of two components, the binary parameters that are not 0."""
    values = mixture.parameters.items() if len(mixture.names) == 2 else ()
    settings = [f"{name} = {value:.3g}" for name, value in values if value]
    return f"{' + '.join(mixture.names)} ({', '.join([model_names(mixture), *settings])})"


def _shown_pressure(found: PhaseDiagram) -> float:
    """Up to where an isotherm shows its shape. A region that is open to high pressures would flatten the rest."""
    tops = []
    for rows in np.split(np.arange(len(found.P)), np.flatnonzero(np.isnan(found.P))):
        P = found.P[rows]
        lowest = np.nanargmin(P)
        is_closed = any(np.isclose(point.P, np.nanmax(P), rtol=1e-3) for point in found.critical_points)
        if is_closed or np.nanmax(P) < 0.999 * USUAL_P_MAX:
            tops.append(1.05 * np.nanmax(P))
        elif found.two_liquids[rows[lowest]] and any(np.isclose(line.P, P[lowest]) for line in found.three_phase_lines):
            tops.append(1.5 * P[lowest])
        elif P[lowest] < _OPEN_P:
            tops.append(max(_OPEN_P, 2 * P[lowest]))
    return float(max(tops, default=USUAL_P_MAX))


def _draw_diagram(ax: "Axes", found: PhaseDiagram, name: str, label: str) -> dict[str, Any]:
    def height(state: Any) -> Any:
        return state.P / MPA if name == "T" else state.T

    line = style.curve(ax, found.x[:, 0], height(found), label)
    ax.plot(found.y[:, 0], height(found), **line)
    for points, marker in ((found.critical_points, "o"), (found.azeotropes, "D")):
        _dots(ax, [point.x[0] for point in points], [height(point) for point in points], marker, line)
    for phases in found.three_phase_lines:
        ax.hlines(height(phases), phases.x[0, 0], phases.x[-1, 0], color=line["color"], linewidth=0.9)
        _dots(ax, phases.x[:, 0], [height(phases)] * 3, "^", line)
    return line


def _dots(ax: "Axes", x: Any, y: Any, marker: str, line: dict[str, Any]) -> None:
    if len(x):
        ax.scatter(x, y, s=90 if marker == "+" else 24, marker=marker, color=line["color"], zorder=3)


def _diagram(mixture: Any, data: Dataset | None, name: str, given: Any, ax: "Axes | None", limit: Any) -> "Axes":
    mixture = _subject(mixture, Mixture)
    if isinstance(data, Dataset):
        data = data._in_order_of([component.substance for component in mixture.components])
    measured = _series(data, "bubble_pressure")
    fixed, varied = (measured.T, measured.value / MPA) if name == "T" else (measured.value, measured.T)
    levels, x_label = _levels(name, given, fixed), style.literal(f"Mole fraction of {mixture.names[0]}")
    ax = style.axes(ax, x_label, PRESSURE if name == "T" else TEMPERATURE)
    top = ax.get_ylim()[1] if ax.has_data() else 0.0
    for level in levels:
        found = mixture.pxy(level, P_max=limit) if name == "T" else mixture.txy(level, T_min=limit)
        near = _near(name, fixed, level)
        line = _draw_diagram(ax, found, name, _label(name, level))
        _mark(ax, np.r_[measured.x[near], measured.y[near]], np.tile(varied[near], 2), line)
        if name == "T":
            top = max(top, _shown_pressure(found) / MPA, 1.05 * varied[near].max(initial=0.0))
    if name == "T" and limit is None and ax.dataLim.y1 > top:
        ax.set_ylim(0, top)
    ax.set_xlim(0, 1)
    return style.finish(ax, _title(mixture))


def pxy(
    mixture: Any, data: Dataset | None = None, *, T: Any = None, P_max: float | None = None, ax: "Axes | None" = None
) -> "Axes":
    """The two-phase regions of two fluids at each T (K); by default, those of the data.

    Dots are critical points, diamonds azeotropes, and triangles on a line three phases. Without P_max (Pa), a region
    that is open to high pressures is shown only in part.
    """
    return _diagram(mixture, data, "T", T, ax, P_max)


def txy(
    mixture: Any, data: Dataset | None = None, *, P: Any = None, T_min: float | None = None, ax: "Axes | None" = None
) -> "Axes":
    """As `pxy`, at each P (Pa), down to T_min (K)."""
    return _diagram(mixture, data, "P", P, ax, T_min)


def envelope(mixture: Any, z: Any, *, P_min: float = 1e5, P_max: float = 2e8, ax: "Axes | None" = None) -> "Axes":
    """The phase envelope of each feed z.

    The dot is the critical point, which parts bubble points from dew points. Crosses are the cricondenbar and the
    cricondentherm, and triangles are where a third phase appears.
    """
    mixture = _subject(mixture, Mixture)
    feeds = fractions("z", z, mixture.names).reshape(-1, len(mixture.names))
    if not 1 <= len(feeds) <= MAX_CURVES:
        raise InputError(f"give z, from 1 to {MAX_CURVES} compositions")
    ax = style.axes(ax, TEMPERATURE, PRESSURE)
    for feed in feeds:
        found = mixture.envelope(feed, P_min=P_min, P_max=P_max)
        line = style.curve(ax, found.T, found.P / MPA, f"{100 * feed[0]:.4g} % {mixture.names[0]}")
        marked = {"o": [found.critical], "+": [found.cricondenbar, found.cricondentherm], "^": found.three_phase_points}
        for marker, points in marked.items():
            points = [point for point in points if point]
            _dots(ax, [point.T for point in points], [point.P / MPA for point in points], marker, line)
    return style.finish(ax, _title(mixture))
