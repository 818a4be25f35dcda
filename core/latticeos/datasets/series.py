"""The points of one quantity, in SI."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError, unknown_name

Floats = NDArray[np.float64]

MOLAR_DENSITY, MASS_DENSITY, STP_RATIO = "mol/m3", "kg/m3", "cm3(STP)/cm3"
_DENSITY = (MOLAR_DENSITY, MASS_DENSITY)
# Each quantity's units, the usual one first. A mass basis remains only while no molar mass is known.
UNITS: Mapping[str, tuple[str, ...]] = {
    "vapor_pressure": ("Pa",),
    "liquid_density": _DENSITY,
    "vapor_density": _DENSITY,
    "density": _DENSITY,
    "cv": ("J/(mol K)",),
    "critical_temperature": ("K",),
    "critical_pressure": ("Pa",),
    "critical_density": _DENSITY,
    "solubility": ("kg/kg", STP_RATIO),
    "swelling": ("1",),
    "bubble_pressure": ("Pa",),
}
PHASES = ("", "liquid", "vapor")
_ARRAYS = ("T", "P", "value", "rho", "uncertainty", "phase", "x", "y")


@attrs.frozen(init=False, eq=False, repr=False)
class Series:
    """The points of one quantity, as read-only arrays of one length. What is not given is NaN, or "" for `phase`.

    `uncertainty` is absolute, in `unit`. `rho` (mol/m3) is the density at which cv was measured; a cv with a
    phase but neither P nor rho is that of the saturated phase. `x` and `y` are mole fractions of the first component.
    """

    quantity: str
    T: Floats
    P: Floats
    value: Floats
    unit: str
    rho: Floats
    uncertainty: Floats
    phase: NDArray[np.str_]
    x: Floats
    y: Floats

    def __init__(
        self,
        quantity: str,
        T: ArrayLike | None = None,
        P: ArrayLike | None = None,
        value: ArrayLike | None = None,
        unit: str | None = None,
        rho: ArrayLike | None = None,
        uncertainty: ArrayLike | None = None,
        phase: ArrayLike | None = None,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
    ) -> None:
        if quantity not in UNITS:
            raise unknown_name("quantity", quantity, UNITS)
        unit = unit or UNITS[quantity][0]
        if unit not in UNITS[quantity]:
            raise InputError(f"{quantity} is held in {' or '.join(UNITS[quantity])}, not {unit}")
        shape = np.atleast_1d(floats(quantity, value)).shape
        if value is None or len(shape) != 1:
            raise InputError(f"{quantity}: give the values as a one-dimensional array")
        arrays: dict[str, Any] = {"phase": np.asarray("" if phase is None else phase, dtype=str)}
        given = {"T": T, "P": P, "value": value, "rho": rho, "uncertainty": uncertainty, "x": x, "y": y}
        arrays |= {name: floats(name, values) for name, values in given.items()}
        if wrong := sorted(set(arrays["phase"].ravel().tolist()) - set(PHASES)):
            raise unknown_name("phase", wrong[0], PHASES[1:])
        for name, array in arrays.items():
            if array.shape not in ((), shape):
                raise InputError(f"{quantity} has {shape[0]} values, but {name} has shape {array.shape}")
            arrays[name] = np.broadcast_to(array, shape).copy()
            arrays[name].flags.writeable = False
        self.__attrs_init__(quantity=quantity, unit=unit, **arrays)

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, index: ArrayLike | slice) -> "Series":
        """The points that a boolean mask, indices or a slice pick out."""
        picked: Any = index
        arrays = {name: np.atleast_1d(getattr(self, name)[picked]) for name in _ARRAYS}
        return Series(self.quantity, unit=self.unit, **arrays)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Series)
            and (self.quantity, self.unit) == (other.quantity, other.unit)
            and all(np.array_equal(getattr(self, n), getattr(other, n), equal_nan=n != "phase") for n in _ARRAYS)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Series, attrs.astuple(self, recurse=False)

    def __repr__(self) -> str:
        return f"<Series {self}>"

    def __str__(self) -> str:
        text = f"{self.quantity} ({self.unit}): {len(self)} point{'s' * (len(self) != 1)}"
        for values, unit in ((self.T, "K"), (self.P / 1e6, "MPa")):
            if (known := values[np.isfinite(values)]).size:
                text += f", {' to '.join(dict.fromkeys(f'{end:.6g}' for end in (known.min(), known.max())))} {unit}"
        return text

    def rows(self) -> list[dict[str, Any]]:
        rows = []
        for T, P, value, *rest in zip(*(getattr(self, name).tolist() for name in _ARRAYS), strict=True):
            row = {"quantity": self.quantity, "T": T, "P": P, "value": value, "unit": self.unit}
            row |= {name: None for name in ("T", "P") if math.isnan(row[name])}
            extras = zip(_ARRAYS[3:], rest, strict=True)
            rows.append(row | {name: v for name, v in extras if (v if name == "phase" else not math.isnan(v))})
        return rows


def floats(name: str, values: ArrayLike | None) -> Floats:
    if hasattr(values, "units") and hasattr(values, "magnitude"):
        raise InputError(f"{name}: give plain numbers in SI, not a quantity with units")
    try:
        return np.asarray(math.nan if values is None else values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name}: expected numbers in SI") from None


def joined(parts: list[Series]) -> Series:
    """Several series of one quantity as one."""
    first = parts[0]
    if len(units := {part.unit for part in parts}) > 1:
        remedy = "name the fluid or give its molar mass" if MASS_DENSITY in units else "convert one of them"
        raise InputError(f"{first.quantity} is given both in {' and in '.join(sorted(units))}; {remedy}")
    if len(parts) == 1:
        return first
    arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS}
    return Series(first.quantity, unit=first.unit, **arrays)
