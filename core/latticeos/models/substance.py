"""What is known of a substance apart from any model, and the range in which a parameter set holds."""

import math
import re
import unicodedata

import attrs

from ..errors import InputError
from .ideal_gas import IdealGas

# The parts of the phase diagram in which a set's deviations are stated; docs/accuracy.md defines them.
ZONES = ("saturation", "saturated_liquid", "saturated_vapor", "liquid", "gas", "near_critical", "supercritical", "hot")
# In T/Tc. Only the second virial coefficient has these zones, and they hold its largest deviation, not the mean.
COLD_ZONES = {"cold": (0.5, 0.6), "very_cold": (0.0, 0.5)}
SCORED_PROPERTIES = ("vapor_pressure", "enthalpy_of_vaporization", "density", "cp", "speed_of_sound", "second_virial")

_PUNCTUATION = re.compile(r"[\W_]+")


def name_key(name: str) -> str:
    """A name without what people vary: case, spaces, punctuation and subscripts."""
    return _PUNCTUATION.sub("", unicodedata.normalize("NFKC", name).casefold())


@attrs.frozen
class Substance:
    """A chemical and its measured constants, in SI. Whatever is unknown is None."""

    name: str
    formula: str | None = None
    cas: str | None = None
    aliases: tuple[str, ...] = ()
    molar_mass: float | None = None
    Tc: float | None = None
    Pc: float | None = None
    rho_c: float | None = None
    omega: float | None = None
    T_triple: float | None = None
    ideal_gas: IdealGas | None = None
    coolprop: str | None = None  # its name there, for reference data
    source: str = ""  # of the constants

    @property
    def is_polymer(self) -> bool:
        """A polymer is recorded as an infinite chain."""
        return self.molar_mass == math.inf


@attrs.frozen
class ValidRange:
    """Results outside these limits (K, Pa) carry an ExtrapolationWarning."""

    T_min: float = 0.0
    T_max: float = math.inf
    P_max: float = math.inf

    def __attrs_post_init__(self) -> None:
        if not (0 <= self.T_min <= self.T_max and self.P_max > 0):
            raise InputError(f"a valid range needs 0 <= T_min <= T_max and P_max > 0, not {self}")

    def __str__(self) -> str:
        text = f"{self.T_min:.6g} " + (f"to {self.T_max:.6g} K" if self.T_max < math.inf else "K and above")
        return text + (f", up to {self.P_max / 1e6:.4g} MPa" if self.P_max < math.inf else "")
