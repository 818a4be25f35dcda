"""Run every check on one fluid."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError, LatticeosError, LatticeosWarning, NoSolutionError, PluginError
from ..models import Fluid, Model
from ..models import model as compose
from ..models.mixtures import Mixture
from ..plugin_api.parameters import RESERVED
from ..plugin_api.registry import Registry
from . import behaviour, dense, dilute, mixing
from .report import CheckReport, CheckResult, Finding
from .specimen import Specimen

MAX_TEMPERATURES = 1000

_CHECKS: dict[str, Callable[[Specimen], Finding]] = {
    "units": behaviour.si_units,
    "zero density": dilute.zero_density,
    "virial": dilute.second_virial,
    "finite": dense.finite,
    "continuous": dense.continuous,
    "entropy": dense.athermal,
    "stability": dense.stable_when_dense,
    "compiled": behaviour.plain_evaluation,
    "phases": behaviour.phases,
    "pickle": behaviour.pickles,
}


def check(
    subject: Fluid | Model | Mixture | str,
    values: Mapping[str, Any] | None = None,
    /,
    *,
    temperatures: Any = None,
    registry: Registry | None = None,
    **keywords: Any,
) -> CheckReport:
    """Check a fluid, or a model such as "classical+mine", or a mixture's rule, for the mistakes that are common.

    Parameter values go in keywords or a mapping; a model takes each of the others at its declared `start`.
    `temperatures` (K) replace those chosen from the critical point and the valid range.
    A faulty term gives a failed check, never an exception. In a test, write `lo.check(...).assert_passed()`.
    """
    chosen = None if temperatures is None else _temperatures(temperatures)
    if isinstance(subject, Mixture):
        return _check_rule(subject.replace(values, **keywords), mixing.TEMPERATURES if chosen is None else chosen)
    if not isinstance(subject, Fluid | Model | str):
        raise InputError(f"check takes a fluid, a model or a mixture, not {type(subject).__name__}")
    model = subject.model if isinstance(subject, Fluid) else compose(subject, registry)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", LatticeosWarning)
        try:
            if isinstance(subject, Fluid):
                fluid = subject.replace(values, **keywords) if values or keywords else subject
            else:
                fluid = model.fluid(_with_starts(model, {**(values or {}), **keywords}))
            specimen = Specimen(fluid, chosen)
        except (PluginError, NoSolutionError) as error:
            return without_fluid(model.name, error)
        results = [CheckResult(name, *_run(function, specimen)) for name, function in _CHECKS.items()]
    return CheckReport(model.name, (CheckResult("tracing", "pass", "every term can be differentiated"), *results))


def _check_rule(mixture: Mixture, T: Array) -> CheckReport:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", LatticeosWarning)
        results = [CheckResult(name, *_run(function, mixture, T[:, None])) for name, function in mixing.CHECKS.items()]
    return CheckReport(f"{mixture.model}, {mixture.rule} rule", tuple(results))


def without_fluid(model: str, error: PluginError | NoSolutionError) -> CheckReport:
    """The report where a term cannot be traced, or a transform finds no critical point in what it wraps."""
    failed = "tracing" if isinstance(error, PluginError) else "phases"
    findings = {name: Finding("skip", "no fluid could be made") for name in ("tracing", *_CHECKS)}
    findings[failed] = Finding("fail", str(error), getattr(error, "term", None))
    return CheckReport(model, tuple(CheckResult(name, *finding) for name, finding in findings.items()))


def _run(function: Callable[..., Finding], *arguments: Any) -> Finding:
    try:
        return function(*arguments)
    except LatticeosError as error:
        return Finding("fail", str(error), getattr(error, "term", None))


def _temperatures(given: Any) -> Array:
    try:
        T = np.asarray(given, dtype=float).ravel()
    except (TypeError, ValueError):
        T = np.empty(0)
    if not 0 < len(T) <= MAX_TEMPERATURES or not ((T > 0) & (T < np.inf)).all():
        raise InputError(f"temperatures must be 1 to {MAX_TEMPERATURES} finite numbers above 0 K")
    return T


def _with_starts(model: Model, given: Mapping[str, Any]) -> dict[str, Any]:
    named = {model.resolve(name) for name in given if name not in RESERVED}
    # A term that was given values in its alternative form works out its own.
    converted = {name.partition(".")[0] for name in named.difference(model.parameters)}
    starts = {
        name: spec.start
        for name, spec in model.parameters.items()
        if spec.start is not None and name not in named and name.partition(".")[0] not in converted
        if spec.default is None or not spec.fixed
    }
    return {**starts, **given}
