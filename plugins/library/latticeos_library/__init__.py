"""Fitted parameter sets, recommended models, and a prior for further fits."""

from pathlib import Path

import latticeos as lo

from .priors import PRIORS


@lo.hookimpl
def latticeos_parameter_sets() -> list[Path]:
    folder = Path(__file__).with_name("parameters")
    return [folder, folder / "wide2026"]


@lo.hookimpl
def latticeos_priors() -> list[lo.Prior]:
    return PRIORS
