"""Mixtures that have a name, such as air and R410A."""

from collections.abc import Sequence

import numpy as np

from ..errors import InputError, PluginError, UnknownNameError, unknown_name
from ..plugin_api.registry import Registry
from .mixture_records import Blend
from .names import MAX_NAME_LENGTH
from .store import Store
from .substances import find_substance


def blends(registry: Registry | None = None) -> list[Blend]:
    """Every blend that `mixture` knows by name, with its `components` and its `mole_fractions` or `mass_fractions`."""
    store = Store(registry)
    found = dict.fromkeys(store.blends())
    store.report()
    return sorted(found, key=lambda blend: blend.name.casefold())


def find_blend(name: str, registry: Registry | None) -> Blend:
    store = Store(registry)
    known = store.blends()
    found = sorted((blend for blend in known if blend.is_called(name[:MAX_NAME_LENGTH])), key=repr)
    if not found:
        remedy = f"`latticeos blends` lists them. Otherwise give the components as a list.{store.problem_text()}"
        raise unknown_name("blend", name, [blend.name for blend in known], remedy)
    if len({(blend.components, blend.mole_fractions, blend.mass_fractions) for blend in found}) > 1:
        raise PluginError(f"parameter files disagree on the composition of the blend {name!r}. Rename one.")
    store.report()
    return found[0]


def names_blend(text: str, registry: Registry | None) -> bool:
    """Whether this is a blend's name where a substance's could stand. A substance of that name comes first."""
    try:
        find_substance(text, registry)
    except UnknownNameError:
        return any(blend.is_called(text[:MAX_NAME_LENGTH]) for blend in Store(registry).blends())
    except (InputError, PluginError):
        pass
    return False


def mole_fractions(mass_fractions: Sequence[float], molar_masses: Sequence[float | None]) -> tuple[float, ...]:
    if not all(molar_masses):
        raise InputError("a composition by mass needs the molar mass of each component")
    moles = np.divide(mass_fractions, np.array(molar_masses))
    return tuple((moles / moles.sum()).tolist())
