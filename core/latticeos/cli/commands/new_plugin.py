"""latticeos new-plugin"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from ...plugin_api.registry import default_registry
from ..scaffold import Kind, write_plugin


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The name of what it adds, such as my_term.")],
    kind: Annotated[
        Kind, typer.Option("--kind", case_sensitive=False, help="A kind of term, or what else it adds.")
    ] = Kind.correction,
    directory: Annotated[
        Path, typer.Option("--directory", metavar="FOLDER", help="Where to put the new folder latticeos-NAME.")
    ] = Path(),
) -> None:
    """Write an installable plugin that works, with tests and a README."""
    folder, source, first_command = write_plugin(name, kind, directory.expanduser(), default_registry())
    place = shlex.quote(str(folder) if folder.is_absolute() else f"./{folder.as_posix()}")
    steps = [f"cd {place}", "pip install -e ."] if kind is Kind.reader else [f"pip install -e {place}"]
    print(f"Wrote {folder}. The code to edit is in {source}. Next:", *steps, first_command, sep="\n    ")
