"""The registry: which terms, presets, mixing rules, objectives and parameter files are at hand, and from whom."""

import os
import re
import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from types import ModuleType
from typing import Any

import attrs

from ..errors import InputError, PluginError, unknown_name
from .entry_points import installed_entry_points, metadata_field
from .loading import Offer, describe_fault, read_offer
from .mixing import MixingRule
from .objectives import Objective
from .terms import Term


@attrs.frozen
class Plugin:
    """One plugin. If it has a `fault` or is `blocked`, it offers nothing."""

    name: str
    offer: Offer = attrs.field(factory=Offer)
    fault: str | None = None
    blocked: bool = False
    bundled: bool = False
    _distribution: Any = attrs.field(default=None, repr=False, eq=False)  # reading its metadata is slow

    @property
    def distribution(self) -> str | None:
        return metadata_field(self._distribution, "Name")

    @property
    def version(self) -> str | None:
        return metadata_field(self._distribution, "Version")

    def __str__(self) -> str:
        return f"plugin {self.name!r}" + (f" of {self.distribution} {self.version}" if self.distribution else "")


def _normalised(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name.strip().lower())


class Registry:
    """`Registry()` is empty; `Registry.discover()` holds the installed plugins."""

    def __init__(self) -> None:
        self._plugins: list[Plugin] = []
        self._user_paths: list[Path] = []
        self._imports: list[tuple[ModuleType, object]] = []  # with their specs, which a reload replaces
        self.revision = 0  # changes with every addition, for those who cache what they read here

    @classmethod
    def discover(cls, block: Iterable[str] = ()) -> "Registry":
        """Load each installed plugin on its own, so that a broken one harms no other.

        `block`, and LATTICEOS_BLOCK_PLUGINS (separated by commas), name plugins or distributions not to import.
        """
        names = [block] if isinstance(block, str) else list(block)
        names += os.environ.get("LATTICEOS_BLOCK_PLUGINS", "").replace(",", " ").split()
        blocked = set(map(_normalised, names))
        entries, unreadable = installed_entry_points()
        registry = cls()
        for distribution, error in unreadable:
            fault = f"its entry points are malformed ({error}): correct them in pyproject.toml and reinstall it"
            registry._add(Plugin(metadata_field(distribution, "Name") or "?", fault=fault, distribution=distribution))
        for entry in entries:
            plugin = Plugin(entry.name, bundled=entry.group != "latticeos", distribution=entry.dist)
            if blocked and blocked & {_normalised(entry.name), _normalised(plugin.distribution or "")}:
                registry._add(attrs.evolve(plugin, blocked=True))
                continue
            try:
                loaded = entry.load()
                if isinstance(loaded, ModuleType):
                    registry._imports.append((loaded, loaded.__spec__))
                registry._add(attrs.evolve(plugin, offer=read_offer(loaded)))
            except (Exception, SystemExit) as error:
                registry._add(attrs.evolve(plugin, fault=describe_fault(error)))
        return registry

    def register(self, plugin: object, name: str | None = None) -> None:
        """Add a module, or any object, that implements hooks. It replaces one registered here under its name."""
        label = name or str(getattr(plugin, "__name__", f"{type(plugin).__name__} at {id(plugin):#x}"))
        try:
            offer = read_offer(plugin)
        except Exception as error:
            raise PluginError(f"cannot register plugin {label!r}: {describe_fault(error)}") from error
        if name or hasattr(plugin, "__name__"):  # a module that was edited and reloaded
            self._plugins = [p for p in self._plugins if p.name != label or p._distribution is not None]
        if all(offer != p.offer for p in self._plugins):
            self._add(Plugin(label, offer))

    def add_parameters(self, path: str | os.PathLike[str]) -> None:
        """Add a file of stored parameter sets, or a folder of them."""
        found = Path(path).expanduser().absolute()
        if not found.exists():
            raise InputError(f"cannot add parameters from {os.fspath(path)}: there is no such file or folder")
        if found not in self._user_paths:
            self._user_paths.append(found)
            self.revision += 1

    def _add(self, plugin: Plugin) -> None:
        self._plugins.append(plugin)
        self.revision += 1

    @property
    def plugins(self) -> list[Plugin]:
        return list(self._plugins)

    @property
    def parameter_paths(self) -> list[tuple[str, Path]]:
        """(owner, path); the owner is a plugin's name, or "user"."""
        shipped = [(plugin.name, path) for plugin in self._plugins for path in plugin.offer.parameter_paths]
        return shipped + [("user", path) for path in self._user_paths]

    def _providers(self) -> dict[str, list[tuple[Plugin, type[Term] | str]]]:
        found: dict[str, list[tuple[Plugin, type[Term] | str]]] = {}
        for plugin in self._plugins:
            named: list[tuple[str, type[Term] | str]] = [(term.name, term) for term in plugin.offer.terms]
            for name, item in [*named, *plugin.offer.presets.items()]:
                providers = found.setdefault(name.lower(), [])
                if all(item != other for _, other in providers):  # the very same thing twice is no clash
                    providers.append((plugin, item))
        return found

    @property
    def terms(self) -> dict[str, type[Term]]:
        """The usable terms by name: those that do not clash."""
        usable = {name: found[0][1] for name, found in sorted(self._providers().items()) if len(found) == 1}
        return {name: item for name, item in usable.items() if not isinstance(item, str)}

    @property
    def presets(self) -> dict[str, str]:
        usable = {name: found[0][1] for name, found in sorted(self._providers().items()) if len(found) == 1}
        return {name: item for name, item in usable.items() if isinstance(item, str)}

    @property
    def clashes(self) -> dict[str, list[Plugin]]:
        """Names that several plugins give, and which none of them therefore gets."""
        return {name: [p for p, _ in found] for name, found in self._providers().items() if len(found) > 1}

    @property
    def mixing_rules(self) -> list[tuple[Plugin, type[MixingRule]]]:
        return [(plugin, rule) for plugin in self._plugins for rule in plugin.offer.mixing_rules]

    @property
    def objectives(self) -> list[tuple[Plugin, Objective]]:
        return [(plugin, objective) for plugin in self._plugins for objective in plugin.offer.objectives]

    def look_up(self, name: str) -> tuple[Plugin, type[Term] | str]:
        """The term, or the preset's composition, of this name, and the plugin that gives it."""
        providers = self._providers()
        if name not in providers:
            absent = [
                f"{p} {'is blocked' if p.blocked else f'failed to load: {p.fault}'}."
                for p in self._plugins
                if p.blocked or p.fault
            ]
            raise unknown_name("term", name, providers, " ".join(f"Note that {text}" for text in absent))
        if len(providers[name]) > 1:
            owners = " and by ".join(str(plugin) for plugin, _ in providers[name])
            raise PluginError(
                f"the name {name!r} is given by {owners}. Uninstall one, or name it in LATTICEOS_BLOCK_PLUGINS."
            )
        return providers[name][0]

    def __reduce__(self) -> tuple[Callable[..., "Registry"], tuple[Any, ...]]:
        if self in _default and self.revision == _default[self]:
            return default_registry, ()
        return _restore, ([attrs.evolve(p, distribution=None) for p in self._plugins], self._user_paths)


def _restore(plugins: list[Plugin], user_paths: list[Path]) -> Registry:
    registry = Registry()
    registry._plugins, registry._user_paths = list(plugins), list(user_paths)
    return registry


_default: dict[Registry, int] = {}  # at most one, with its revision when it was discovered
_lock = threading.RLock()


def default_registry() -> Registry:
    """The installed plugins, discovered on first use and again after `importlib.reload` of one."""
    with _lock:
        if not _default or any(module.__spec__ is not spec for known in _default for module, spec in known._imports):
            _default.clear()
            registry = Registry.discover()
            _default.clear()  # a plugin that builds a model on import has re-entered here
            _default[registry] = registry.revision
        return next(iter(_default))
