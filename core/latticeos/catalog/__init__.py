"""Substances and stored parameter sets."""

from .choice import find_parameter_set, list_parameter_sets
from .lookup import fluid, mixture, polymer
from .parameter_file import ParameterSet, write_parameter_file
from .problems import parameter_file_problems
from .substances import find_substance, list_substances

__all__ = [
    "ParameterSet",
    "find_parameter_set",
    "find_substance",
    "fluid",
    "list_parameter_sets",
    "list_substances",
    "mixture",
    "parameter_file_problems",
    "polymer",
    "write_parameter_file",
]
