"""Which components a table of bubble points or of sorption names, in its headers, columns or titles."""

import re

from ..errors import InputError
from ..models.substance import name_key
from ..units import plain_text
from .columns import Layout
from .components import Components, known_substance
from .headers import component_number, read_header
from .mentions import Names

_NOT_A_NAME = re.compile(
    r"[ailvg]?|\d|(?:liq(?:uid)?|vap(?:ou?r)?|gas|phase|mol(?:e|ar)?|frac(?:tion)?|data|meas(?:ured)?|obs(?:erved)?|"
    r"experimental|eq|bub(?:ble)?|comp(?:onent)?1?|light|solute|[ _-])+"
)
_GAS_COLUMN = re.compile(r"(?i)gas|penetrant|solute|sorbate")
# "VLE of methane (1) + propane (2) at 250 K", as journals write it
_PAIR_TITLE = re.compile(
    r"(?i)(?:^|[:{]|.*\b(?:for|of|the|system|mixtures?)\b)\s*([^:{+]+?)\s*\(1\)\s*[+/-]\s*"
    r"([^+]+?)\s*(?:\(2\)|[;}]|, |\b(?:at|system|mixtures?)\b|$)"
)
_GAS_TITLE = re.compile(r"(?i)\b(?:solubility|sorption|uptake) of (.+?) in\b|^\W*(.+?) (?:solubility|sorption|in)\b")


def named_pair(layout: Layout, names: Names) -> Components:
    """x has been made the fraction of the lowest-numbered component, or else is that of its first column."""
    fractions = [(index, header) for index, header in enumerate(layout.headers) if header.role in ("x", "y")]
    if any(header.rank == 3 and read_header(layout.table.headers[i]).label for i, header in fractions):
        return Components()  # the user has said which column is the first component's
    labels = [header.label for _, header in sorted(fractions, key=lambda each: each[1].role)]
    by_header = list(dict.fromkeys(_main_name(text, names) for text in labels if not _NOT_A_NAME.fullmatch(text)))
    first, second = _listed(layout, names) or _titled(layout) or ("", "")
    if not by_header:
        return Components(first, second)
    if first not in ("", by_header[0]) and any(map(str.isdecimal, labels)):
        raise InputError(f"some fractions go by number and some by name, and {by_header[0]} is not the first component")
    others = [name for name in (*by_header[1:], first, second) if name and name != by_header[0]]
    return Components(by_header[0], others[0] if others else "")


def _main_name(text: str, names: Names) -> str:
    substance = known_substance(text) or names.find(text)
    return substance.name if substance else text[:80]


def _only_name(layout: Layout, index: int, names: Names) -> str:
    cells = dict.fromkeys(str(cell) for cell in layout.table.column(index))
    spellings = [_main_name(cell, names) for cell in cells if re.search(r"[^\W\d]", cell)]
    found = list({name_key(name): name for name in spellings}.values())
    if len(found) > 1:
        raise InputError(
            f"{layout.name(index)} names {', '.join(map(repr, found[:10]))}; keep each mixture in a file of its own. "
            f"To read all rows as one mixture: {layout.option(index, 'skip')}"
        )
    return "".join(found)


def _listed(layout: Layout, names: Names) -> tuple[str, ...]:
    """From columns such as fluid[0] and fluid[1]."""
    columns = [index for index, header in enumerate(layout.headers) if header.role == "substance"]
    found = {index: name for index in columns if (name := _only_name(layout, index, names))}
    numbers = {index: component_number(layout.headers[index], layout.headers) for index in found}
    if len(found) > 2:
        raise InputError(f"the table names {', '.join(found.values())}; only binary mixtures are read")
    if len(found) == 2:
        return tuple(found[index] for index in sorted(found, key=lambda index: numbers[index] or 1))
    return next((("", name) if numbers[i] == 2 else (name, "") for i, name in found.items() if numbers[i]), ())


def _titled(layout: Layout) -> tuple[str, ...]:
    for title in layout.table.titles:
        if match := _PAIR_TITLE.match(plain_text(title[:200]).strip("# ")):
            return tuple(substance.name if substance else "" for substance in map(known_substance, match.groups()))
    return ()


def named_gas(layout: Layout, names: Names) -> Components:
    """Only a name in the catalogue counts, since most words of a header or title are none."""
    phrases = []
    for index, (text, header) in enumerate(zip(layout.table.headers, layout.headers, strict=True)):
        if header.role == "substance" or (header.rank < 3 and _GAS_COLUMN.fullmatch(text.strip())):
            phrases.append(_only_name(layout, index, names))
        elif header.role in ("solubility", "swelling", "P") and header.rank < 3:
            phrases += _phrases(text)
    for title in layout.table.titles:
        if match := _GAS_TITLE.search(plain_text(title[:200])):
            phrases.append(match[1] or match[2])
    gases = sorted({substance.name for substance in map(known_substance, filter(None, phrases)) if substance})
    if len(gases) > 1:
        raise InputError(f"the table names {' and '.join(gases)}; the sorption of one gas is read, so name only that")
    return Components(gas="".join(gases))


def _phrases(header: str) -> list[str]:
    """The longest run of a header's words that is a substance, leaving out "poly(ethylene oxide)" and "mm Hg"."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?i)poly[ (-][^/]*|\bmm\b", " ", plain_text(header[:200])))
    runs = (" ".join(words[start : start + size]) for size in (3, 2, 1) for start in range(len(words) - size + 1))
    return [run for run in runs if known_substance(run)][:1]
