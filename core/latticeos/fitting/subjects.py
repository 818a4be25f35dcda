"""What a fit varies: a fluid, a polymer or a mixture, seen as a table of parameters from which it can be built."""

import abc
import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from .. import models
from ..datasets import Dataset, Series
from ..datasets.components import is_called
from ..datasets.series import MASS_DENSITY
from ..errors import InputError
from ..models import Fluid, Model
from ..models.binary import slope_names
from ..models.display import component_title
from ..models.fluids import definition_of
from ..models.mixtures import Mixture, binary_table, model_names, rule_of
from ..models.parameter_table import ByParameter, ParameterTable
from ..models.polymers import Polymer, polymer_molar_mass, polymer_values
from ..models.sorption import MAX_SWELLING
from ..models.substance import ValidRange
from ..plugin_api.parameters import Parameter
from ..plugin_api.registry import Registry
from ..plugin_api.terms import Constants
from .known_constants import measured_constants, starting_constants
from .points import Points
from .quantities import Kind, Quantity, quantities_of

Fitted: TypeAlias = Fluid | Polymer | Mixture
Values: TypeAlias = dict[str, float]

_ATMOSPHERE = 101325.0  # Pa; PVT tables often write it as 0
_TRIAL_VALUES = (-0.2, -0.1, -0.04, 0.04, 0.1, 0.2, 0.35)  # of a binary parameter
_SWELLING = Parameter(
    unit="1/Pa",
    start=1e-8,
    bounds=(-MAX_SWELLING, MAX_SWELLING),
    default=0.0,
    fixed=False,
    caloric=False,
    log=False,
    description="",
)


class Subject(abc.ABC):
    """One thing to fit, with its data.

    data: as the subject sees them.
    values: those that it came with; none if it came as a model.
    constants: its parameters that are constants of the substance, with their measured values or None.
    """

    kind: Kind
    data: Dataset
    table: ParameterTable
    values: Values
    registry: Registry
    constants: Mapping[str, float | None] = {}
    notes: Sequence[str] = ()

    @abc.abstractmethod
    def build(self, values: Mapping[str, float]) -> Fitted:
        """The subject with these values."""

    def finish(self, values: Mapping[str, float], points: Points) -> Fitted:
        """The subject as a fit to these points returns it."""
        return self.build(values)

    def title(self, fitted: Any) -> str:
        return component_title(fitted)

    def by_name(self, values: Mapping[str, float]) -> Mapping[str, float]:
        """Values as a result holds them."""
        return dict(values)

    def converted(self, parameters: Mapping[str, float], other_forms: Mapping[str, float]) -> Values:
        """The parameters, with those that follow from values in another form put right."""
        return dict(parameters)

    def obstacle(self, quantity: Quantity, series: Series) -> str | None:
        """Why these points cannot be compared with the subject, if they cannot."""
        return None

    def other_starts(self, start: Values, free: Sequence[str]) -> list[Values]:
        """Values worth trying beside the given ones."""
        return []

    def values_from(self, other: Fitted) -> Values:
        """The values that another of its kind has for its parameters."""
        return {name: x for name, x in _values_of(other).items() if name in self.table.specs}


class FluidSubject(Subject):
    """`like` is a fluid that lends its substance to data that name none, and its ideal gas."""

    kind = Kind.FLUID

    def __init__(self, given: Model | Fluid, data: Dataset, like: Fluid | None) -> None:
        self.model = given.model if isinstance(given, Fluid) else given
        self.table = definition_of(self.model).table
        self.values = _values_of(given) if isinstance(given, Fluid) else {}
        self.registry = self.model.registry
        if like and data.substance is None:
            data = Dataset(data.series, like.substance, data.molar_mass or like.molar_mass, data.source, data.notes)
        self.data = data
        own_gas = like.ideal_gas if like and like.substance == data.substance else None
        self.ideal_gas = own_gas or getattr(data.substance, "ideal_gas", None)
        self._measured = measured_constants(data)
        self.constants = {
            f"{term}.{name}": self._measured.get(constant)
            for term, cls in self.model.terms.items()
            for name, constant in cls.substance_constants.items()
        }

    @functools.cached_property
    def known(self) -> Constants:
        """The critical constants from which the search begins."""
        return starting_constants(self.data, self._measured)

    def temperature_range(self, points: Points) -> tuple[float, float]:
        T = points.T[~np.isnan(points.T)]
        return (float(T.min()), float(T.max())) if len(T) else (self.known.Tc, self.known.Tc)

    def build(self, values: Mapping[str, float]) -> Fluid:
        data = self.data
        return self.model.fluid(values, substance=data.substance, molar_mass=data.molar_mass, ideal_gas=self.ideal_gas)

    def finish(self, values: Mapping[str, float], points: Points) -> Fluid:
        ends = list(self.temperature_range(points))
        if "critical_temperature" in self.data:
            ends.append(self._measured["Tc"])
        return self.build(values).replace(source="fit", valid_range=ValidRange(min(ends), max(ends)))

    def by_name(self, values: Mapping[str, float]) -> Mapping[str, float]:
        return ByParameter(self.table, values)

    def converted(self, parameters: Mapping[str, float], other_forms: Mapping[str, float]) -> Values:
        found = dict(parameters)
        for term, cls in self.model.terms.items():
            own = _of_term(term, parameters)
            other = _of_term(term, other_forms)
            if own and other:
                following = cls.convert(own | other, self.data.molar_mass)
                found |= {f"{term}.{name}": float(x) for name, x in following.items()}
        return found

    def obstacle(self, quantity: Quantity, series: Series) -> str | None:
        lacks_gas = quantity.is_caloric and self.ideal_gas is None
        return "it needs the substance's ideal-gas heat capacity" if lacks_gas else None


class PolymerSubject(Subject):
    kind = Kind.POLYMER

    def __init__(self, given: Model | Polymer, data: Dataset) -> None:
        self.data = data
        self._model = given.model if isinstance(given, Polymer) else given
        self.registry = self._model.registry
        self.table = definition_of(self._model).chain.table
        if isinstance(given, Polymer):
            self.values = _values_of(given)
            self._molar_mass = given.molar_mass
            self._substance = data.substance or given.substance
        else:
            self.values = {}
            self._molar_mass = polymer_molar_mass(data.molar_mass)
            self._substance = data.substance
            if data.molar_mass is None:
                self.notes = ["no molar mass is known, so the data are fitted as an infinite chain's"]

    def build(self, values: Mapping[str, float]) -> Polymer:
        return Polymer(self._model, polymer_values(self._model, values), self._molar_mass, self._substance)

    def finish(self, values: Mapping[str, float], points: Points) -> Polymer:
        valid = ValidRange(float(points.T.min()), float(points.T.max()), max(float(points.P.max()), _ATMOSPHERE))
        return self.build(values).replace(source="fit", valid_range=valid)

    def converted(self, parameters: Mapping[str, float], other_forms: Mapping[str, float]) -> Values:
        definition = definition_of(self._model)
        in_both_forms = {
            name: x for name, x in parameters.items() if definition.chain.qualified[name] in definition.table.specs
        }
        found = definition.chain.converted(parameters, {**in_both_forms, **other_forms}, self._molar_mass)
        return {name: x for name, x in found.items() if name in self.table.specs}


class MixtureSubject(Subject):
    """Its binary parameters vary, and for a glass its swelling. The pure sets stay."""

    def __init__(self, mixture: Mixture, data: Dataset) -> None:
        if len(mixture.components) != 2:
            raise InputError("binary parameters are fitted to data of two components: fit each pair on its own")
        self._mixture = mixture
        is_volatile = all(isinstance(component, Fluid) for component in mixture.components)
        self.kind = Kind.MIXTURE if is_volatile else Kind.SORPTION
        self.registry = registry_of(mixture)
        rule = rule_of(mixture.components, mixture.rule)
        self.slopes = slope_names(rule.cls)
        binary = binary_table(rule)
        of_glass = {} if mixture.dry_density is None else {"k_swelling": _SWELLING}
        self.table = ParameterTable(binary.owner, binary.specs | of_glass)
        self.values = _values_of(mixture)
        self.data = _in_order_of(mixture, data)

    def build(self, values: Mapping[str, float]) -> Mixture:
        return self._mixture.replace(values)

    def title(self, fitted: Mixture) -> str:
        words = [str(fitted)]
        if any(fitted.parameters[name] for name in self.slopes):
            words.append(f"T_ref = {fitted.T_ref:g} K")
        if fitted.dry_density:
            words.append(f"glass of {fitted.dry_density:g} kg/m3")
        return ", ".join(words)

    def obstacle(self, quantity: Quantity, series: Series) -> str | None:
        if quantity.name != "density":
            return None
        if np.isnan(series.x).all():
            return "it states no x, the mole fraction of the first component"
        if self.data.molar_mass is not None:
            return "the data name a fluid or a molar mass, by which kg/m3 would have been converted; name neither"
        return None

    def other_starts(self, start: Values, free: Sequence[str]) -> list[Values]:
        """The given start may make the components miscible, or split a liquid, and then shows no way downhill."""
        dimensionless = [name for name in free if self.table.specs[name].unit == "1"]
        return [start | {name: value} for name in dimensionless[:1] for value in _TRIAL_VALUES]


def _of_term(term: str, values: Mapping[str, float]) -> Values:
    return {name.removeprefix(f"{term}."): x for name, x in values.items() if name.startswith(f"{term}.")}


def _values_of(fitted: Fitted) -> dict[str, Any]:
    values: dict[str, Any] = dict(fitted.parameters)
    if isinstance(fitted, Mixture) and fitted.dry_density is not None:
        values["k_swelling"] = fitted.k_swelling
    return values


def _in_order_of(mixture: Mixture, data: Dataset) -> Dataset:
    """The data with x and y as fractions of the mixture's first component. Those of other substances are refused."""
    named = data._components.gas
    gases = [component.substance for component in mixture.components if isinstance(component, Fluid)]
    if named and gases and all(gas and not is_called(gas, named) for gas in gases):
        raise InputError(f"the data name {named}, but the mixture is {' + '.join(mixture.names)}")
    return data._in_order_of([component.substance for component in mixture.components])


def kind_of_model(data: Dataset) -> Kind:
    """What a model without values stands for in a fit to these data. Densities with no molar mass are a polymer's."""
    of_fluid = [quantity.name for quantity in quantities_of(Kind.FLUID)]
    if len(data) and all(name not in of_fluid or (data[name].x < 1).any() for name in data):
        raise InputError(
            f"data of {' and '.join(data)} are a mixture's, and give its binary parameters: "
            "give lo.mixture([A, B]) in place of the model, or name it with --mixture A,B"
        )
    is_massless = list(data) == ["density"] and data["density"].unit == MASS_DENSITY
    is_polymer = is_massless or (data.substance is not None and data.substance.is_polymer)
    return Kind.POLYMER if is_polymer else Kind.FLUID


def subject_of(given: Any, data: Dataset, registry: Registry | None = None, start: object = None) -> Subject:
    """The subject of a fit of a model, a fluid, a polymer or a mixture to these data."""
    if isinstance(given, Mixture):
        return MixtureSubject(given, data)
    if isinstance(given, Polymer):
        return PolymerSubject(given, data)
    kind = kind_of_model(data)
    if isinstance(given, Fluid):
        return FluidSubject(given, data, like=given)
    model = models.model(given, registry)
    if kind is Kind.POLYMER:
        return PolymerSubject(model, data)
    return FluidSubject(model, data, like=start if isinstance(start, Fluid) else None)


def tables_of(fits: Iterable[tuple[Model | Fitted, Dataset]]) -> list[ParameterTable]:
    """The parameters of those of these fits that can be set up. If none can, the first one's refusal is raised."""
    tables = []
    refusals = []
    for given, data in fits:
        try:
            tables.append(subject_of(given, data).table)
        except InputError as refusal:
            refusals.append(refusal)
    if refusals and not tables:
        raise refusals[0]
    return list(dict.fromkeys(tables))


def label_of(given: str | Model | Fitted) -> str:
    """What tells one of several fits to the same data from the others: the model, and a mixture's rule."""
    if isinstance(given, Mixture):
        return f"{model_names(given)}, {given.rule} rule"
    return str(given.model if isinstance(given, Fluid | Polymer) else given)


def registry_of(given: Model | Fitted) -> Registry:
    component = given.components[0] if isinstance(given, Mixture) else given
    return (component if isinstance(component, Model) else component.model).registry
