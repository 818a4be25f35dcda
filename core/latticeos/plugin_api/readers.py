"""A file format that a plugin reads."""

from collections.abc import Callable, Iterable
from typing import Any

import attrs

from ..errors import PluginError
from . import built_in


def _suffixes(given: str | Iterable[str]) -> tuple[str, ...]:
    each = [given] if isinstance(given, str) else given
    return tuple("." + suffix.lower().lstrip("*.") for suffix in each)


@attrs.frozen(kw_only=True)
class Reader:
    """A file format for `lo.read_data` and the commands. A plugin offers it through `latticeos_readers`.

    name: what notes and messages call the format.
    read: takes a file's bytes. It returns a table, as text or as rows of cells with the header first, or a Dataset.
    suffixes: the endings of its files' names. With none, any name will do.
    recognizes: takes a file's bytes, and says whether they are of this format. With None, the suffix alone decides.
    """

    name: str
    read: Callable[[bytes], Any]
    suffixes: tuple[str, ...] = attrs.field(default=(), converter=_suffixes)
    recognizes: Callable[[bytes], Any] | None = None


def check_declaration(reader: Reader) -> None:
    """Refuse a reader that cannot be called, or that would take files of other formats."""
    owner = f"the reader {reader.name!r}"
    if not callable(reader.read) or not (reader.recognizes is None or callable(reader.recognizes)):
        raise PluginError(f"{owner}: read and recognizes must be functions that take a file's bytes")
    if reader.recognizes is not None:
        return
    if not reader.suffixes:
        raise PluginError(f"{owner} needs suffixes, or a function `recognizes`, to tell its files from others")
    if common := [suffix for suffix in reader.suffixes if suffix in built_in.SUFFIXES]:
        raise PluginError(f"{owner} would take every {common[0]} file: give it a function `recognizes` for its own")
