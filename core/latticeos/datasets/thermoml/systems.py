"""All the data of one compound, or of one pair, in a document."""

from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element

import attrs
import numpy as np

from ...quantities import Quantity
from ..series import Series, with_extras_optional
from .blocks import EQUATION, Measurement, Skipped, components_of, measurements_in
from .compounds import Compound, Compounds
from .document import Unusable
from .equilibria import EQUILIBRIUM_PROPERTIES, equilibrium_series, piece_of
from .properties import ACTIVITIES, Context, property_series
from .states import FRACTIONS

_LARGEST = 1e100  # beyond it, squares overflow


@attrs.frozen(eq=False)
class System:
    """The usable points of a compound or a pair. Fractions are those of the first component."""

    components: tuple[Compound, ...]
    series: list[Series]
    skipped: Skipped

    @property
    def label(self) -> str:
        return " + ".join(component.label for component in self.components)

    @property
    def is_mixture(self) -> bool:
        return len(self.components) == 2

    def __len__(self) -> int:
        return sum(map(len, self.series))


@attrs.define
class Source:
    """The measurements of a compound or a pair, before they are given a meaning."""

    components: tuple[Compound, ...]
    measurements: list[Measurement] = attrs.Factory(list)
    skipped: Skipped = attrs.Factory(Skipped)

    def as_written(self) -> tuple[Compound, ...]:
        """The components, first the one whose activity or else whose fraction the document gives."""
        headings = [
            heading
            for measurement in self.measurements
            for heading in (measurement.heading, *(column.heading for column in measurement.conditions))
            if heading.compound in self.components
        ]
        leading = [each.compound for names in (ACTIVITIES, FRACTIONS) for each in headings if each.name in names]
        return self.components[::-1] if leading and leading[0] is not self.components[0] else self.components

    def read(self, order: tuple[Compound, ...], quantities: Mapping[str, Quantity], molar_mass: float | None) -> System:
        """`molar_mass` is the user's, and takes the place of a pure compound's own."""
        context = Context(order, quantities, (molar_mass or order[0].molar_mass) if len(order) == 1 else None)
        skipped = Skipped(self.skipped)
        series, pieces, resting_on_formula = [], [], []
        for measurement in filter(len, self.measurements):
            name = measurement.heading.name
            try:
                if context.is_mixture and name in EQUILIBRIUM_PROPERTIES:
                    pieces.append(piece_of(measurement, order))
                    continue
                series.append(_complete_points(property_series(measurement, context), name, skipped))
            except Unusable as reason:
                skipped[str(reason)] += len(measurement)
            else:
                resting_on_formula.append(
                    _needs_molar_mass(measurement, series[-1]) and not (molar_mass or order[0].known)
                )
        if context.is_mixture:
            series += [_complete_points(each, each.row.label, skipped) for each in equilibrium_series(pieces, skipped)]
            return System(order, _on_one_basis(series, order, skipped), skipped)
        if not all(resting_on_formula):
            series = [
                attrs.evolve(each, optional=rests) for each, rests in zip(series, resting_on_formula, strict=True)
            ]
        return System(order, with_extras_optional(series), skipped)


def sources_in(root: Element, compounds: Compounds, skipped: Skipped) -> list[Source]:
    """What belongs to no compound or pair is counted in `skipped`."""
    sources: dict[frozenset[Compound], Source] = {}
    for block in root.findall("PureOrMixtureData"):
        try:
            components = components_of(block, compounds)
        except Unusable as reason:
            skipped[str(reason)] += len(block.findall("NumValues"))
            continue
        source = sources.setdefault(frozenset(components), Source(components))
        source.measurements += measurements_in(block, compounds, source.skipped)
        if block.find("Equation") is not None and block.find("NumValues") is None:
            source.skipped[EQUATION] += 1
    skipped["data of reactions are not read"] += len(root.findall("ReactionData/NumValues"))
    return list(sources.values())


def _needs_molar_mass(measurement: Measurement, series: Series) -> bool:
    """Whether it is a cv that cannot be read without one. Beside other data, a formula's makes it `optional`."""
    is_at_mass_density = np.isnan(series.P).all() and any("kg" in each.heading.unit for each in measurement.conditions)
    return series.quantity == "cv" and bool(series.unit == series.row.mass_unit or is_at_mass_density)


def _complete_points(series: Series, name: str, skipped: Skipped) -> Series:
    """The points that have a value, and all of the state that their quantity needs."""
    row = series.row
    may_be_zero = row.is_signed or row.name == "tie_line"
    keep = (np.abs(series.value) < _LARGEST) & ((series.value > 0) | may_be_zero)
    for condition in row.needs:
        keep &= series.states(condition) if hasattr(series, condition) else False
    if row.needs_one_of:
        keep &= np.any([series.states(condition) for condition in row.needs_one_of], axis=0)
    if series.has_composition:
        keep &= series.states("x") | series.states("y")
    for values in (series.T, series.rho):
        keep &= ~((values <= 0) | (values >= _LARGEST))
    keep &= ~((series.P < 0) | (series.P >= _LARGEST))
    skipped[f"{name} without a value or a full state"] += int((~keep).sum())
    return series[keep]


def _on_one_basis(series: list[Series], components: Sequence[Compound], skipped: Skipped) -> list[Series]:
    """Where some blocks give a quantity by mass and others by amount, all are made molar."""
    molar = {each.quantity for each in series if len(each) and each.unit == each.row.unit}
    first, second = (component.molar_mass or np.inf for component in components)
    kept = []
    for each in filter(len, series):
        if each.quantity not in molar or each.unit != each.row.mass_unit:
            kept.append(each)
        elif np.isfinite(first + second):
            by_amount = each.x * first + (1 - each.x) * second
            by_mass = 1 / (each.x_mass / first + (1 - each.x_mass) / second)
            factor = np.where(np.isnan(each.x), by_mass, by_amount) ** each.row.mass_power
            value, uncertainty = each.value * factor, each.uncertainty * factor
            kept.append(attrs.evolve(each, value=value, uncertainty=uncertainty, unit=each.row.unit))
        else:
            skipped[f"{each.row.label} by mass beside molar values, of a compound of unknown molar mass"] += len(each)
    return kept
