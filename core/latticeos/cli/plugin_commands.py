"""The subcommands that plugins add. A faulty one stops nothing but itself."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import typer

from ..errors import LatticeosError, PluginError
from ..plugin_api.entry_points import installed_entry_points, may_implement
from ..plugin_api.loading import describe_fault
from ..plugin_api.registry import Registry


def installed_commands() -> dict[str, Callable[..., object]]:
    """For --help, which loads no plugin that has no command."""
    entries, _ = installed_entry_points()
    wanted = {entry.name for entry in entries if may_implement(entry, "latticeos_commands")}
    if not wanted:
        return {}
    return Registry.discover(block={entry.name for entry in entries} - wanted).commands


def signature_fault(name: str, function: Callable[..., object]) -> str | None:
    """Why Typer cannot make a command of this function, if it cannot."""
    trial = typer.Typer(add_completion=False, rich_markup_mode=None)
    try:
        trial.command(name)(_with_faults_named("", function))
        typer.main.get_command(trial)
    except Exception as error:
        return (
            f"the command {name!r} cannot be used, since its arguments cannot be made from its signature: "
            f"{describe_fault(error)}."
        )
    return None


def checked_command(registry: Registry, name: str) -> Callable[..., None]:
    """The command of this name, ready for Typer."""
    plugin, function = registry.find("command", name)
    if fault := signature_fault(name, function):
        raise PluginError(f"{plugin}: {fault}")
    return _with_faults_named(f"the command {name!r} of {plugin}", function)


def _with_faults_named(owner: str, function: Callable[..., object]) -> Callable[..., None]:
    if inspect.iscoroutinefunction(function) or inspect.isgeneratorfunction(function):
        raise PluginError("it must be a plain function that prints its result, without async or yield")

    @functools.wraps(function)
    def run(**values: Any) -> None:
        try:
            function(**values)
        except (LatticeosError, OSError, typer.Exit, typer.Abort, typer.BadParameter):
            raise
        except Exception as error:
            raise PluginError(f"{owner} failed: {describe_fault(error)}") from error

    return run
