"""What the table says of one quantity, and of the conditions at which quantities are measured."""

import enum
from collections.abc import Mapping
from typing import NamedTuple

import attrs

MOLAR_DENSITY, MASS_DENSITY, STP_RATIO = "mol/m3", "kg/m3", "cm3(STP)/cm3"


class Kind(enum.Enum):
    """What has a quantity."""

    FLUID = "a pure fluid"
    POLYMER = "a polymer"
    MIXTURE = "a mixture of fluids"
    SORPTION = "a gas in a polymer"


class Condition(NamedTuple):
    """Something that fixes the state of a point. `words` are as a quantity's."""

    unit: str
    words: tuple[str, ...] = ()


CONDITIONS: Mapping[str, Condition] = {
    "T": Condition("K", ("temperature", "temperatura", "temperatur", "temp", "theta", "t90", "t")),
    "P": Condition("Pa", ("pressure", "pression", "presion", "pressao", "druck", "press", "pres", "pre", "p")),
    "rho": Condition(MOLAR_DENSITY),
    "phase": Condition(""),
    "x": Condition("1"),
    "y": Condition("1"),
    "x_mass": Condition("1"),
    "y_mass": Condition("1"),
}
# Each mole fraction of the first component, and the mass fraction that may stand for it.
FRACTIONS = {"x": "x_mass", "y": "y_mass"}


@attrs.frozen(kw_only=True)
class Quantity:
    """One row of the table.

    unit: the SI unit in which it is held. other_units: those in which it is held if they cannot be converted.
    mass_unit: its unit on a mass basis, which remains only for a mixture or while no molar mass is known.
    mass_power: the power of the molar mass that leads from `mass_unit` to `unit`.
    words: what a header may call it, in lower case. Spaces do not count. A single letter needs a unit beside it.
    base: the quantity or condition whose words and kind of unit it shares, as a vapour pressure those of P.
    kinds: what has it.
    needs: the conditions that each point must state. A mass fraction does for x or y.
    needs_one_of: those of which it must state any. A phase without P or rho is the saturated one.
    takes: those that may describe a point further.
    repeats: the conditions of which its value is the first that is stated, as a bubble pressure is P.
    is_signed: it may be 0 or negative.
    is_basic: data files are mostly about it. In a file that holds such a quantity, the others are `optional`.
    label: its name in a figure or a message.
    """

    name: str
    unit: str
    kinds: tuple[Kind, ...]
    other_units: tuple[str, ...] = ()
    mass_unit: str | None = None
    mass_power: int = 1
    words: tuple[str, ...] = ()
    base: str = attrs.Factory(lambda self: self.name, takes_self=True)
    needs: tuple[str, ...] = ("T",)
    needs_one_of: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()
    repeats: tuple[str, ...] = ()
    is_signed: bool = False
    is_basic: bool = False
    label: str = attrs.Factory(lambda self: self.name.replace("_", " "), takes_self=True)

    @property
    def units(self) -> tuple[str, ...]:
        """All in which it may be held, the usual one first."""
        return (self.unit, *filter(None, [self.mass_unit]), *self.other_units)

    @property
    def conditions(self) -> tuple[str, ...]:
        """All that its points may state."""
        own = (*self.needs, *self.needs_one_of, *self.takes)
        return (*own, *(FRACTIONS[name] for name in own if name in FRACTIONS))
