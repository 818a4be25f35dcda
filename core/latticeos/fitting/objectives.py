"""The two general objectives, and the search for a plugin's by its name."""

from ..errors import PluginError, unknown_name
from ..plugin_api.objectives import Objective
from ..plugin_api.registry import Registry, default_registry

LEAST_SQUARES = Objective(name="least_squares", uses_uncertainties=True)
ABSOLUTE = Objective(name="absolute", absolute=True)


def find_objective(name: str, registry: Registry) -> Objective:
    """The objective of this name. An objective suits any model, so the installed plugins serve any registry."""
    general = {objective.name: objective for objective in (LEAST_SQUARES, ABSOLUTE)}
    if isinstance(name, str) and name in general:
        return general[name]
    known = list(general)
    for source in (registry, default_registry()):
        owners = {objective: plugin for plugin, objective in source.objectives if objective.name == name}
        if len(owners) > 1:
            raise PluginError(
                f"the objective {name!r} is given by {' and by '.join(map(str, owners.values()))}. "
                "Uninstall one, or name it in LATTICEOS_BLOCK_PLUGINS."
            )
        if owners:
            return next(iter(owners))
        known += [objective.name for _, objective in source.objectives]
    raise unknown_name("objective", str(name), dict.fromkeys(known))
