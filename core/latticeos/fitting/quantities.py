"""The table of what can be fitted: each quantity's unit, the conditions that it needs, and its prediction."""

import enum
import math
import operator
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from ..arrays import Array
from ..datasets import Dataset, Series
from ..datasets.series import MASS_DENSITY, MOLAR_DENSITY, STP_RATIO
from ..models import Fluid
from ..models.mixtures import Mixture
from ..models.polymers import Polymer

SATURATION = ("vapor_pressure", "vapor_density", "liquid_density")
CRITICAL = ("critical_temperature", "critical_pressure", "critical_density")
CV_WEIGHT = 0.3  # equations of state miss cv by much more than densities, and it would otherwise rule the fit


class Kind(enum.Enum):
    """What has a quantity."""

    FLUID = "a pure fluid"
    POLYMER = "a polymer"
    MIXTURE = "a mixture of fluids"
    SORPTION = "a gas in a polymer"


class Scale(enum.Enum):
    """How a prediction is compared with a measurement. The first two tame the large errors of a poor start."""

    LOGARITHMIC = enum.auto()  # a relative error, which far off grows only with the logarithm
    BOUNDED = enum.auto()  # a relative error, which levels off above 100 %; the value may be 0
    RELATIVE = enum.auto()  # a relative error as it is, since the prediction may have either sign
    DIFFERENCE = enum.auto()  # calculated - measured, for a fraction


@attrs.frozen
class Quantity:
    """One row of the table.

    units: those in which it is compared.
    needs: the conditions that each point must state. needs_one_of: those of which it must state any.
    predict: (fluid, polymer or mixture, series) -> the values in the unit of the series; NaN where there is no state.
        Fits of a fluid get the same values sooner from `IsothermPredictor`, which a test holds to these.
    derive: makes the series to compare with, where a dataset does not hold it as such; None if it cannot.
    is_secondary: beside other data it is only compared, unless it is given a weight.
    is_caloric: it determines the parameters that are declared `caloric`, and is not secondary for a model with such.
    weight: the factor on its errors, where it counts and the user gives none.
    """

    name: str
    kind: Kind
    units: tuple[str, ...]
    needs: tuple[str, ...]
    predict: Callable[[Any, Series], Any]
    scale: Scale = Scale.LOGARITHMIC
    needs_one_of: tuple[str, ...] = ()
    derive: Callable[[Dataset], Series | None] | None = None
    is_secondary: bool = False
    is_caloric: bool = False
    weight: float = 1.0

    def series(self, data: Dataset) -> Series | None:
        """Its points in these data, if there are any."""
        return self.derive(data) if self.derive else data.series.get(self.name)


def _saturated(attribute: str) -> Callable[[Fluid, Series], Any]:
    return lambda fluid, at: getattr(fluid.saturation(at.T, errors="nan"), attribute)


def _critical(attribute: str) -> Callable[[Fluid, Series], Any]:
    return lambda fluid, at: np.full(len(at), getattr(fluid.critical_point(), attribute))


def _by_phase(at: Series, unlabelled: str, calculate: Callable[[Series, str], Any]) -> Array:
    """Calculate the points of each phase on their own."""
    found = np.empty(len(at))
    for label in set(at.phase.tolist()):
        own = at.phase == label
        found[own] = calculate(at[own], label or unlabelled)
    return found


def _fluid_density(fluid: Fluid, at: Series) -> Array:
    """The root that is nearest to the measured density, which shows its own phase."""
    liquid, vapor = (fluid.density(at.T, at.P, phase, errors="nan") for phase in ("liquid", "vapor"))
    is_vapor = np.isnan(liquid) | (abs(np.log(vapor / at.value)) < abs(np.log(liquid / at.value)))
    return np.asarray(np.where(is_vapor, vapor, liquid))


def _heat_capacity(fluid: Fluid, at: Series) -> Array:
    def density(own: Series, phase: str) -> Any:
        saturation = fluid.saturation(own.T, errors="nan")
        saturated = saturation.rho_vapor if phase == "vapor" else saturation.rho_liquid
        return np.where(np.isnan(own.P), saturated, fluid.density(own.T, own.P, phase, errors="nan"))

    rho = np.where(np.isnan(at.rho), _by_phase(at, "stable", density), at.rho)
    return np.asarray(fluid.state(T=at.T, rho=rho, phase="homogeneous", errors="nan").cv)


def _melt_density(polymer: Polymer, at: Series) -> Any:
    return polymer.mass_density(at.T, at.P, errors="nan")


def _mass_densities(data: Dataset) -> Series | None:
    series = data.series.get("density")
    if series is None or series.unit == MASS_DENSITY:
        return series
    mass = data.molar_mass or math.nan
    return attrs.evolve(series, value=series.value * mass, uncertainty=series.uncertainty * mass, unit=MASS_DENSITY)


def _solubility(mixture: Mixture, at: Series) -> Any:
    found = mixture.solubility(at.T, at.P, errors="nan")
    return found.cm3_stp_per_cm3 if at.unit == STP_RATIO else found.kg_per_kg


def _volume_change(mixture: Mixture, at: Series) -> Any:
    return mixture.solubility(at.T, at.P, errors="nan").swelling - 1


def _volume_changes(data: Dataset) -> Series | None:
    """V/V0 - 1, since V/V0 itself would hide most of the error."""
    series = data.series.get("swelling")
    return None if series is None else attrs.evolve(series, value=series.value - 1, uncertainty=None)


def _at_bubble_point(read: Callable[[Any], Any]) -> Callable[[Mixture, Series], Any]:
    return lambda mixture, at: read(mixture.bubble_point(np.c_[at.x, 1 - at.x], T=at.T, errors="nan"))


def _vapor_compositions(data: Dataset) -> Series | None:
    """The bubble points that state y, with that as their value."""
    series = data.series.get("bubble_pressure")
    if series is None or np.isnan(series.y).all():
        return None
    stated = series[~np.isnan(series.y)]
    return attrs.evolve(stated, value=stated.y, uncertainty=None)


def _mixture_density(mixture: Mixture, at: Series) -> Array:
    """Of one phase, even where a trial's values would split it."""
    density = mixture.mass_density if at.unit == MASS_DENSITY else mixture.density
    return _by_phase(
        at, "homogeneous", lambda own, phase: density(own.T, own.P, np.c_[own.x, 1 - own.x], phase, errors="nan")
    )


_MOLAR = (MOLAR_DENSITY,)
QUANTITIES = (
    Quantity("vapor_pressure", Kind.FLUID, ("Pa",), ("T",), _saturated("P")),
    Quantity("liquid_density", Kind.FLUID, _MOLAR, ("T",), _saturated("rho_liquid")),
    Quantity("vapor_density", Kind.FLUID, _MOLAR, ("T",), _saturated("rho_vapor")),
    Quantity("density", Kind.FLUID, _MOLAR, ("T", "P"), _fluid_density),
    Quantity(
        "cv",
        Kind.FLUID,
        ("J/(mol K)",),
        ("T",),
        _heat_capacity,
        Scale.RELATIVE,
        needs_one_of=("P", "rho", "phase"),
        is_secondary=True,
        is_caloric=True,
        weight=CV_WEIGHT,
    ),
    Quantity("critical_temperature", Kind.FLUID, ("K",), (), _critical("T")),
    Quantity("critical_pressure", Kind.FLUID, ("Pa",), (), _critical("P")),
    Quantity("critical_density", Kind.FLUID, _MOLAR, (), _critical("rho")),
    Quantity("density", Kind.POLYMER, (MASS_DENSITY,), ("T", "P"), _melt_density, derive=_mass_densities),
    Quantity("solubility", Kind.SORPTION, ("kg/kg", STP_RATIO), ("T", "P"), _solubility, Scale.BOUNDED),
    Quantity("swelling", Kind.SORPTION, ("1",), ("T", "P"), _volume_change, Scale.BOUNDED, derive=_volume_changes),
    Quantity(
        "bubble_pressure", Kind.MIXTURE, ("Pa",), ("T", "x"), _at_bubble_point(operator.attrgetter("P")), Scale.BOUNDED
    ),
    Quantity(
        "vapor_composition",
        Kind.MIXTURE,
        ("1",),
        ("T", "x"),
        _at_bubble_point(lambda found: found.y[:, 0]),
        Scale.DIFFERENCE,
        derive=_vapor_compositions,
        is_secondary=True,
    ),
    Quantity(
        "density", Kind.MIXTURE, (MOLAR_DENSITY, MASS_DENSITY), ("T", "P", "x"), _mixture_density, is_secondary=True
    ),
)


def quantities_of(kind: Kind) -> list[Quantity]:
    return [quantity for quantity in QUANTITIES if quantity.kind is kind]


def states_of(data: Dataset, name: str) -> Series:
    """The series whose states are those of a fit's deviations in this quantity."""
    if name in data:
        return data[name]
    derived = (quantity.series(data) for quantity in QUANTITIES if quantity.name == name)
    return next((series for series in derived if series is not None), None) or data[name]
