"""Find the installed plugins without importing them."""

import importlib.util
from pathlib import Path
from typing import Any

GROUP, BUNDLED = "latticeos", "latticeos.bundled"


def metadata_field(distribution: Any, field: str) -> str | None:
    """None if there is no distribution, or its metadata is missing or damaged."""
    try:
        return str(distribution.metadata.get(field) or "") or None
    except Exception:
        return None


def installed_entry_points() -> tuple[list[Any], list[tuple[Any, Exception]]]:
    """Our entry points in a fixed order, and the distributions whose entry points mention us but cannot be read."""
    from importlib_metadata import entry_points

    unreadable: list[tuple[Any, Exception]] = []
    try:
        everything = list(entry_points())
    except Exception:  # one malformed file, even of an unrelated package, fails the whole listing
        everything, unreadable = _one_by_one()
    separate = [entry for entry in everything if entry.group == GROUP]
    replaced = {entry.name for entry in separate}
    bundled = [entry for entry in everything if entry.group == BUNDLED and entry.name not in replaced]
    return sorted([*separate, *bundled], key=lambda entry: (entry.name, entry.value)), unreadable


def may_implement(entry: Any, hook: str) -> bool:
    """False if the source of the plugin's module shows that it lacks this hook. The module is not imported."""
    try:
        spec = importlib.util.find_spec(entry.module)
        if spec is None or entry.attr or not str(spec.origin).endswith(".py"):
            return True
        source = Path(str(spec.origin)).read_bytes()
    except (Exception, SystemExit):
        return True
    return hook.encode() in source or b"import *" in source


def _one_by_one() -> tuple[list[Any], list[tuple[Any, Exception]]]:
    from importlib_metadata import distributions

    entries, unreadable, seen = [], [], set()
    for distribution in distributions():
        try:
            if GROUP not in (distribution.read_text("entry_points.txt") or ""):
                continue
            name = metadata_field(distribution, "Name") or distribution
            if name not in seen:  # the first on the path hides the others, as it does for imports
                seen.add(name)
                entries += list(distribution.entry_points)
        except Exception as error:
            if GROUP in (metadata_field(distribution, "Name") or "") or not isinstance(error, OSError | UnicodeError):
                unreadable.append((distribution, error))
    return entries, unreadable
