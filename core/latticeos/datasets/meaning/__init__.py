"""The third stage of reading: which points a table's columns make, and of which substances."""

from .advice import NothingToRead
from .interpreting import Interpretation, interpret

__all__ = ["Interpretation", "NothingToRead", "interpret"]
