"""Consistency checks for any model, fluid, polymer or mixture."""

from .report import CheckReport, CheckResult
from .runner import check

__all__ = ["CheckReport", "CheckResult", "check"]
