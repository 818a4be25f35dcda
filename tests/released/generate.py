"""Write pinned.json, and the files that the release saved, by running `programs.py` on the released code.

Run it only to add a pin, and only on commit 37b4c79. From the root of the repository:

    git worktree add ../released 37b4c79
    python -m venv ../released/.venv
    ../released/.venv/bin/pip install ../released
    PYTHONPATH=tests ../released/.venv/bin/python -m released.generate

Keep only what was added: on another processor the old values change in their last digits.
"""

import json
import warnings
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import latticeos as lo
from released import programs
from released.programs import FILES

RELEASED_SOURCE_CHECKSUM = 3191096042


def source_checksum():
    """Of the installed core, since later commits may have the release's version number."""
    sources = sorted(Path(lo.__file__).parent.rglob("*.py"))
    return zlib.crc32("".join(path.read_text(encoding="utf-8") for path in sources).encode())


def save_subjects():
    model, rule, binary = programs.RULES["sl quadratic"]
    lo.save(lo.mixture(["methane", "propane"], rule, model=model, **binary), FILES / "binary.toml")
    k = {("methane", "propane"): 0.02, ("ethane", "propane"): -0.01}
    ternary = lo.mixture(["methane", "ethane", "propane"], k=k, dk_dT={("methane", "ethane"): 1e-4})
    lo.save(ternary, FILES / "ternary.toml")
    glass = lo.mixture(["CO2@sorption", "PMMA@sorption"], k=-0.029, dry_density=1188.0, k_swelling=1.9e-8)
    lo.save(glass, FILES / "glass.toml")
    lo.save(lo.polymer("PS", molar_mass=100.0), FILES / "polymer.toml")


def run_and_save_fits():
    summaries = {}
    for name, program in programs.FITS.items():
        fit = program()
        lo.save(fit, FILES / f"fit_{name}.toml")
        summaries[name] = programs.fit_summary(fit)
    return summaries


def write_journal():
    journal = FILES / "journal.jsonl"
    journal.unlink(missing_ok=True)
    with ThreadPoolExecutor(1) as executor:
        fits = lo.fit_many(programs.journal_jobs(), executor=executor, journal=journal)
    return {fit.name: programs.fit_summary(fit) for fit in fits}


def json_text(value, depth=0):
    """JSON with one line for each result."""
    if not isinstance(value, dict):
        return json.dumps(np.asarray(value).tolist(), allow_nan=False)
    lines = [f"{' ' * (depth + 1)}{json.dumps(key)}: {json_text(item, depth + 1)}" for key, item in value.items()]
    return "{\n" + ",\n".join(lines) + "\n" + " " * depth + "}"


def main():
    if source_checksum() != RELEASED_SOURCE_CHECKSUM:
        raise SystemExit(f"{lo.__file__} is not commit 37b4c79. The docstring of this file says how to install that.")
    warnings.simplefilter("error")  # a state that draws a warning is not an ordinary one
    save_subjects()
    pinned = {
        "fits": run_and_save_fits(),
        "journal": write_journal(),
        "calculations": {name: program() for name, program in programs.CALCULATIONS.items()},
        "parameter keys": {name: list(make().parameters) for name, make in programs.PARAMETRISED.items()},
        "json keys": {name: programs.json_keys(command) for name, command in programs.COMMANDS.items()},
    }
    Path(__file__).with_name("pinned.json").write_text(json_text(pinned) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
