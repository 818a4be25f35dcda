"""What a fit of a mixture or a polymer varies, and how it predicts the data."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from ..arrays import Array
from ..catalog.records import table_of
from ..datasets import Dataset, Series
from ..datasets.components import is_called
from ..datasets.dataset import MASS_DENSITY, STP_RATIO
from ..errors import InputError, unknown_name
from ..models import Fluid, Model
from ..models.display import component_title
from ..models.mixtures import Mixture, binary_table, rule_of
from ..models.polymers import Polymer, polymer_values
from ..models.sorption import MAX_SWELLING
from ..models.substance import ValidRange
from ..plugin_api.parameters import Parameter

_SWELLING = Parameter("1/Pa", 1e-8, (-MAX_SWELLING, MAX_SWELLING), 0.0, False, False, False, "")
_TRIAL_VALUES = (-0.2, -0.1, -0.04, 0.04, 0.1, 0.2, 0.35)  # of a binary parameter


class Target:
    """It names its parameters as a model does, so that the same code plans its fit."""

    quantities: tuple[str, ...]

    def __init__(self, subject: Any, specs: Mapping[str, Parameter], values: Mapping[str, float]) -> None:
        self.subject = subject
        self.parameters = self._declared = {
            name: attrs.evolve(p, default=values.get(name)) for name, p in specs.items()
        }
        self.terms: dict[str, Any] = {}

    def resolve(self, name: str) -> str:
        for key in self.parameters:
            if key.casefold() == str(name).strip().casefold():
                return key
        raise unknown_name("parameter of this fit", str(name), self.parameters)

    def unit_of(self, name: str) -> str:
        return self.parameters[self.resolve(name)].unit

    def adopt(self, data: Dataset) -> Dataset:
        """The data as the subject sees them. Those of other substances are refused."""
        return data

    def measured(self, series: Series, data: Dataset) -> Array:
        return series.value

    def predict(self, subject: Any, series: Series) -> Array:
        """NaN where there is no such state."""
        raise NotImplementedError

    def other_starts(self, start: Mapping[str, float], free: list[str]) -> list[dict[str, float]]:
        return []

    def finish(self, fitted: Any, data: Dataset, deviations: Mapping[str, Array]) -> tuple[Any, str, list[str]]:
        """What to return, its title, and warnings."""
        raise NotImplementedError


class MixtureTarget(Target):
    def __init__(self, mixture: Mixture) -> None:
        if len(mixture.components) != 2:
            raise InputError("binary parameters are fitted to data of two components: fit each pair on its own")
        specs, values = dict(binary_table(rule_of(mixture.components, mixture.rule)).specs), dict(mixture.parameters)
        if mixture.dry_density is not None:
            specs["k_swelling"], values["k_swelling"] = _SWELLING, mixture.k_swelling
        super().__init__(mixture, specs, values)
        is_volatile = all(isinstance(part, Fluid) for part in mixture.components)
        self.quantities = ("bubble_pressure",) if is_volatile else ("solubility", "swelling")

    def adopt(self, data: Dataset) -> Dataset:
        parts, named = self.subject.components, data._components.gas
        gases = [part.substance for part in parts if isinstance(part, Fluid)]
        if named and gases and all(gas and not is_called(gas, named) for gas in gases):
            raise InputError(f"the data name {named}, but the mixture is {' + '.join(self.subject.names)}")
        return data._in_order_of([part.substance for part in parts])

    def measured(self, series: Series, data: Dataset) -> Array:
        """A swelling is compared as the change of volume, of which V/V0 would hide most of the error."""
        if series.quantity == "bubble_pressure" and not ((series.x >= 0) & (series.x <= 1)).all():
            raise InputError("each bubble pressure needs x, the mole fraction of the first component in the liquid")
        return series.value - (series.quantity == "swelling")

    def predict(self, subject: Mixture, series: Series) -> Array:
        if series.quantity == "bubble_pressure":
            return np.asarray(subject.bubble_point(np.c_[series.x, 1 - series.x], T=series.T, errors="nan").P)
        found = subject.solubility(series.T, series.P, errors="nan")
        if series.quantity == "swelling":
            return np.asarray(found.swelling - 1)
        return np.asarray(found.cm3_stp_per_cm3 if series.unit == STP_RATIO else found.kg_per_kg)

    def other_starts(self, start: Mapping[str, float], free: list[str]) -> list[dict[str, float]]:
        """The given start may make the components miscible, or split a liquid, and then shows no way downhill."""
        names = [name for name in free if self.parameters[name].unit == "1"][:1]
        return [{**start, name: value} for name in names for value in _TRIAL_VALUES]

    def finish(self, fitted: Mixture, data: Dataset, deviations: Mapping[str, Array]) -> tuple[Any, str, list[str]]:
        notes = ["this mixing rule is experimental"] * fitted.experimental
        for quantity, found in deviations.items():
            solved = ~np.isnan(found)
            T, found = data[quantity].T[solved], found[solved]
            is_constant = not any(fitted.parameters[name] for name in list(fitted.parameters)[1::2])
            if is_constant and len(T) > 3 and np.ptp(T) > 10 and found.std() > 0.02:  # noqa: SIM102
                if abs(np.corrcoef(T, found)[0, 1]) > 0.7:
                    notes.append(f"the deviations of {quantity} follow the temperature: try freeing a slope, as dk_dT")
            if quantity == "bubble_pressure" and len(T) and abs(found).mean() > 0.15:
                notes.append(f"the fit is poor: is x the mole fraction of {fitted.names[0]}, the first component?")
        title = str(fitted) + f", T_ref = {fitted.T_ref:g} K" * any(list(fitted.parameters.values())[1::2])
        return fitted, title + (f", glass of {fitted.dry_density:g} kg/m3" if fitted.dry_density else ""), notes


class PolymerTarget(Target):
    quantities = ("density",)

    def __init__(self, start: Polymer | Model) -> None:
        if isinstance(start, Model):
            typical = {name: spec.start for name, spec in table_of(start, True).specs.items() if spec.start is not None}
            super().__init__(Polymer(start, polymer_values(start, typical)), table_of(start, True).specs, {})
        else:
            super().__init__(start.replace(valid_range=None), table_of(start.model, True).specs, start.parameters)

    def measured(self, series: Series, data: Dataset) -> Array:
        return series.value * (1.0 if series.unit == MASS_DENSITY else data.molar_mass or math.nan)

    def predict(self, subject: Polymer, series: Series) -> Array:
        return np.asarray(subject.mass_density(series.T, series.P, errors="nan"))

    def finish(self, fitted: Polymer, data: Dataset, deviations: Mapping[str, Array]) -> tuple[Any, str, list[str]]:
        series, notes = data["density"], []
        valid = ValidRange(float(series.T.min()), float(series.T.max()), max(float(series.P.max()), 101325.0))
        fitted = fitted.replace(source="fit", valid_range=valid, substance=data.substance or fitted.substance)
        if _has_kink(series):
            notes.append(
                "the thermal expansion changes sharply within these data, so they seem to include glass or crystal, "
                "which the model does not describe: select the melt with T_min and T_min_slope"
            )
        return fitted, component_title(fitted), notes


def _has_kink(series: Series) -> bool:
    """Whether the colder and the hotter points differ in expansivity by more than a melt's do."""
    slopes, P = [], series.P / 1e8
    for part in (series.T <= np.quantile(series.T, 0.3), series.T >= np.quantile(series.T, 0.6)):
        T = series.T[part] - series.T[part].mean()
        if np.ptp(T) < 5:
            return False
        terms = [T, T * 0 + 1, *([P[part], P[part] ** 2, P[part] ** 3, T * P[part]] if np.ptp(P[part]) > 0.05 else [])]
        if len(T) <= len(terms):
            return False
        slopes.append(np.linalg.lstsq(np.transpose(terms), np.log(series.value[part]))[0][0])
    return bool(not 0.6 * abs(slopes[1]) < abs(slopes[0]) < 1.5 * abs(slopes[1]))


def target_of(subject: Mixture | Polymer | Model) -> Target:
    """A model stands for a polymer whose values are yet unknown."""
    return MixtureTarget(subject) if isinstance(subject, Mixture) else PolymerTarget(subject)
