"""PC-SAFT for latticeos: a hard-chain term, a dispersion term, and the preset that joins them."""

from pathlib import Path

import latticeos as lo

from .dispersion import Dispersion
from .hard_chain import HardChain


@lo.hookimpl
def latticeos_classical_terms() -> list[type[lo.ClassicalTerm]]:
    return [HardChain]


@lo.hookimpl
def latticeos_corrections() -> list[type[lo.Correction]]:
    return [Dispersion]


@lo.hookimpl
def latticeos_presets() -> dict[str, str]:
    return {"pcsaft": "hard_chain+dispersion"}


@lo.hookimpl
def latticeos_parameter_sets() -> list[Path]:
    return [Path(__file__).with_name("gross2001.toml")]
