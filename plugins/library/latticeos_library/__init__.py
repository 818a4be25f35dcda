"""Fitted parameter sets and recommended models."""

from pathlib import Path

import latticeos as lo


@lo.hookimpl
def latticeos_parameter_sets() -> list[Path]:
    folder = Path(__file__).with_name("parameters")
    return [folder, folder / "wide2026"]
