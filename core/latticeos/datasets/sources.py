"""Opening what the user gives: a path, an open file, pasted text or a DataFrame."""

import contextlib
import io
import os
import re
from collections.abc import Iterator
from typing import Any

from ..errors import InputError
from .cells.limits import MAX_BYTES


@contextlib.contextmanager
def about(label: str) -> Iterator[None]:
    """Put the name of a file, sheet or table before the message of an error."""
    try:
        yield
    except InputError as error:
        if label:
            error.args = (f"{label}: {error}",)
        raise


def is_frame(source: Any) -> bool:
    return hasattr(source, "itertuples")


def _is_pasted(source: Any) -> bool:
    return isinstance(source, str) and bool(re.search(r"[\r\n]", source))


def label_of(source: Any) -> str:
    if _is_pasted(source):
        return "pasted text"
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)[:300]
    if is_frame(source):
        return "DataFrame"
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "data"


def content_of(source: Any) -> bytes | str:
    try:
        content = _read(source)
    except InputError:
        raise
    except UnicodeError:
        raise InputError("cannot be decoded; open the file in binary mode, or give its path") from None
    except (OSError, ValueError, io.UnsupportedOperation) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_BYTES // 10**6} MB; split or thin the data")
    return content


def _read(source: Any) -> bytes | str:
    content: bytes | str
    if isinstance(source, bytes) or _is_pasted(source):
        content = source
    elif isinstance(source, str | os.PathLike):
        with open(os.path.expanduser(source), "rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    elif hasattr(source, "read"):
        content = source.read(MAX_BYTES + 1)
    else:
        kinds = "a path, an open file, pasted text or a DataFrame (for arrays, see Dataset.from_arrays)"
        raise InputError(f"expected {kinds}, not {type(source).__name__}")
    return content
