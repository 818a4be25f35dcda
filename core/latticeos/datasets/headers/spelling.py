"""The parts of a header's text: its name, its unit and its words."""

import re
from collections.abc import Iterator

from ...units import plain_text

MAX_HEADER = 200
LIQUID = "liquid|liq"
VAPOR = "vapou?r|vap|gas"
MEASURED = "experimental|experiment|measured|observed|exptl|expt|exp|obs"
CALCULATED = r"calc\w*|cal|fit\w*|model\w*|pred\w*|eos|corr|correlat\w+|sim|simul\w+|theor\w*|est|estim\w+|refprop|tait"

_MARKUP = re.compile(r"\\(?:mathrm|text|rm)|[$\\{}\"]|\*\*(?!\s*-?\d)")
_FOOTNOTE_MARK = re.compile(r"(?<=[)\]])\s*(?:\*+|\^?[a-e])$")
_STANDARD_STATE = re.compile(r"(?i)\b(c_?[pv])(?:,m)?\^?[°o](?![a-z])")  # Cp° is the ideal gas's
_LETTERS = {
    **dict.fromkeys("\u03c1\u03f1\u03a1", "rho"),
    **dict.fromkeys("Δδ∆", "delta "),
    **{"θ": "theta", "\u03c3": "sigma ", "\u03b3": "gamma ", "η": "eta ", "μ": "mu ", "λ": "lambda ", "χ": "chi "},
    **dict.fromkeys("φϕΦ", "phi "),
    **dict(zip("éèóã", "eeoa", strict=True)),
}
_SPELLED_OUT = str.maketrans(_LETTERS)


def cleaned(text: str) -> str:
    """A header without the markup of LaTeX or Markdown, and without a footnote's mark."""
    text = " ".join(_MARKUP.sub("", plain_text(text[:MAX_HEADER])).replace("\u2032", "'").split())
    text = text.replace("\u03c1''", "rho_v").replace("\u03c1'", "rho_l")
    text = re.sub(r"^(\w+)(?:,m)?,E\b", r"\1 E", text)  # an excess property, whose comma starts no unit
    text = _STANDARD_STATE.sub(r"\g<1>0", text)
    if not re.fullmatch(r"[xw]_?\d?'+", text):  # primes tell two phases apart
        text = text.strip("#' ")
    return _FOOTNOTE_MARK.sub("", text).rstrip(":")


def words_of(name: str) -> list[str]:
    """The words in lower case, with Greek letters spelled out and camelCase parted."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name)
    return re.findall(r"[^\W_]+", parted.translate(_SPELLED_OUT).lower())


def splits(text: str) -> Iterator[tuple[str, str]]:
    """Ways to part a name from a unit, the plainest first."""
    marked = [pair for mark in re.finditer(r"[(\[/,]| in ", text) for pair in _splits_at(text, mark)]
    yield from marked or [(text, "")]
    for gap in re.finditer(r"[ _]+|(?=°)", text):
        # Without a bracket or slash, a power of ten may scale the name, and T_r is a reduced temperature.
        if not re.match(r"[x*]?\s*\d|r$", text[gap.end() :]):
            yield text[: gap.start()], text[gap.end() :]
    yield text, ""


def _splits_at(text: str, mark: re.Match[str]) -> Iterator[tuple[str, str]]:
    name = text[: mark.start()].strip(" _")
    rest = text[mark.end() :].strip()
    if mark[0] in "([":
        if not rest.endswith((")", "]")):
            if tail := re.fullmatch(r"([^()\[\]]+)[)\]]\s*(\w[\w ]*)", rest):  # Density (kg/m3) liquid
                yield f"{name} {tail[2]}", tail[1]
            return
        rest = rest[:-1].strip()
        if inner := re.fullmatch(r"([a-zA-Z. ]+)[,;]\s*(.+)", rest):  # the WebBook's Density (l, mol/l)
            yield f"{name} {inner[1]}", inner[2]
    elif rest.startswith("[") and rest.endswith("]"):
        rest = rest[1:-1]
    if re.fullmatch(r"\([^()]*\)", rest):
        rest = rest[1:-1]
    if name and name.count("(") == name.count(")"):
        yield name, rest
