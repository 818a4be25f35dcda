"""The one table of what can be measured. It drives the readers, fits, plots and the command line."""

from .builtin import BUILT_IN, CRITICAL, SATURATION
from .row import CONDITIONS, FRACTIONS, MASS_DENSITY, MOLAR_DENSITY, STP_RATIO, Condition, Kind, Quantity, Scale, States
from .table import find_quantity, quantities_in

__all__ = [
    "BUILT_IN",
    "CONDITIONS",
    "CRITICAL",
    "FRACTIONS",
    "MASS_DENSITY",
    "MOLAR_DENSITY",
    "SATURATION",
    "STP_RATIO",
    "Condition",
    "Kind",
    "Quantity",
    "Scale",
    "States",
    "find_quantity",
    "quantities_in",
]
