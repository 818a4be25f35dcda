"""Whether the titles and the name of a file agree with the substance for which it is read."""

import os

from ...errors import InputError
from ...models.substance import Substance
from ..mentions import Names


def check_subjects(subjects: set[str], substance: Substance | None, names: Names) -> None:
    """`subjects` are the substances that the titles name."""
    if len(subjects) > 1:
        raise InputError(f"it has titles for {' and '.join(sorted(subjects))}; keep each in a file of its own")
    if subjects and substance and not names.same(subjects, substance):
        raise InputError(f"its title names {min(subjects)}, not {substance.name}; correct the fluid or the title")


def doubt_about_file_name(path: str, substance: Substance | None, names: Names) -> str:
    """A note if the file is named after another substance, else ""."""
    stem = os.path.splitext(os.path.basename(path))[0].replace("_", " ")
    named = names.find(stem) if substance and len(stem) > 2 else None
    if substance and named and named.name != substance.name:
        return f"the file's name suggests {named.name}, but it was read as {substance.name}"
    return ""
