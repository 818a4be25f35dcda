"""Users' data files and reference data, in SI."""

from .dataset import Dataset
from .reading import read_data
from .reference import reference_data
from .series import Series

__all__ = ["Dataset", "Series", "read_data", "reference_data"]
