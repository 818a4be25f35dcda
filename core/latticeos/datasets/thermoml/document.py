"""The tree of a ThermoML document, from XML or from NIST's JSON, within stated limits.

The JSON has the elements of the XML as keys, and a list where an element repeats. Both become the same tree.
"""

import json
import math
import re
from typing import Any
from xml.etree.ElementTree import Element, SubElement, TreeBuilder
from xml.sax import ContentHandler, SAXException

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError

MAX_DEPTH = 50
MAX_ELEMENTS = 1_000_000
MAX_TEXT = 200  # longer texts are cut, since they end up in messages

_ROOT = "DataReport"
_SECTIONS = ("Compound", "PureOrMixtureData", "ReactionData")
_BLANKS = "\ufeff \r\n\t"
_NOT_MARKUP = re.compile(rb"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)", re.DOTALL)


class Unusable(Exception):
    """Some points cannot be used, for the reason given. The rest of the document is still read."""


def is_document(text: str) -> bool:
    """Whether the text is XML or JSON, rather than a table."""
    return bool(re.match(r'[\ufeff\s]*+(?:<[?!a-zA-Z]|(?:\[\s*+)?\{\s*+")', text))


def parse(text: str) -> Element:
    """The root of the document. Its tags have no namespace."""
    text = text.strip(_BLANKS + "\x1a")
    return _from_xml(text) if text.startswith("<") else _from_json(text)


def text_at(element: Element, path: str) -> str:
    """The text of the first element on this path, or ""."""
    return next(iter(texts_at(element, path)), "")


def texts_at(element: Element, path: str) -> list[str]:
    texts = [" ".join(each.text[: 10 * MAX_TEXT].split()) for each in element.findall(path) if each.text]
    return [text[:MAX_TEXT] for text in texts if text]


def number_at(element: Element | None, tag: str) -> float:
    """The number in this child, or NaN if there is none."""
    text = "" if element is None else element.findtext(tag, "").strip()
    if not text:
        return math.nan
    try:
        return float(text)
    except ValueError:
        raise Unusable(f"the file is damaged where {tag} is not a number") from None


def _from_xml(text: str) -> Element:
    from defusedxml import sax

    not_ours = InputError("the file is XML or a web page, but not ThermoML; save the table as text or CSV")
    if _ROOT not in text:
        raise not_ours
    _check_xml_limits(text)
    handler = _XmlHandler()
    parser = sax.make_parser()
    parser.forbid_dtd = True  # a DTD can make a small file expand without bound
    parser.setContentHandler(handler)
    try:
        parser.feed(text)
        parser.close()
    except (SAXException, ValueError, LookupError) as error:
        cause = str(error).removeprefix("<unknown>:")[:MAX_TEXT]
        raise InputError(f"the XML is damaged or defines entities ({cause}); only plain ThermoML is read") from None
    root = handler.tree.close()
    if root.tag != _ROOT:
        raise not_ours
    return root


class _XmlHandler(ContentHandler):
    """Builds a tree without prefixes, and without attributes, in which ThermoML keeps no data."""

    def __init__(self) -> None:
        super().__init__()
        self.tree = TreeBuilder()

    def startElement(self, name: str, attrs: object) -> None:
        self.tree.start(name.rpartition(":")[2], {})

    def endElement(self, name: str) -> None:
        self.tree.end(name.rpartition(":")[2])

    def characters(self, content: str) -> None:
        if not content.isspace():
            self.tree.data(content)


def _check_xml_limits(text: str) -> None:
    """Count the markup before any is parsed, so that a refusal is quick wherever the excess lies."""
    closing_tags = text.count("</")
    _check_size(max(text.count("<") - closing_tags, closing_tags, text.count("=")))
    markup = _NOT_MARKUP.sub(b"", text.encode("ascii", "replace"))
    characters = np.frombuffer(markup + b" ", np.uint8)
    brackets = np.flatnonzero(characters == ord("<"))
    following = characters[brackets + 1]
    opens = brackets[~np.isin(following, list(b"/?!"))]
    tag_ends = characters[1:] == ord(">")
    tag_ends &= characters[:-1] == ord("/")
    _check_size(int(np.count_nonzero(tag_ends)))
    _check_depth(opens, np.concatenate([brackets[following == ord("/")], np.flatnonzero(tag_ends)]))


def _from_json(text: str) -> Element:
    _check_json_limits(text)
    try:
        # Numbers stay text, as in XML.
        report = json.loads(text, object_pairs_hook=_Object, parse_float=str, parse_int=str, parse_constant=str)
    except ValueError as error:
        raise InputError(f"the JSON is damaged ({error})") from None
    root = Element(_ROOT)
    _append(root, _ROOT, report)
    # NIST's search service wraps the report in "content", and converters of XML wrap it in its root's name.
    reports = [each for path in ("*", "*/content", f"*/{_ROOT}") for each in root.findall(path)]
    reports = [each for each in reports if any(each.find(section) is not None for section in _SECTIONS)]
    if not reports:
        raise InputError("the file is JSON, but not ThermoML; save the table as text or CSV")
    if len(reports) > 1:
        raise InputError(f"the JSON holds {len(reports)} ThermoML reports; keep each in a file of its own")
    return reports[0]


class _Object(tuple[tuple[str, Any], ...]):
    """The members of a JSON object. Unlike a dict it keeps a repeated key, as XML does."""

    __slots__ = ()


def _append(parent: Element, tag: str, value: object) -> None:
    if isinstance(value, list):
        for repeat in value:
            _append(parent, tag, repeat)
        return
    element = SubElement(parent, tag)
    if isinstance(value, _Object):
        for key, member in value:
            if key != "tml_elements":  # NIST's list of the object's own keys
                _append(element, key, member)
    elif value is not None:
        element.text = str(value)


def _check_json_limits(text: str) -> None:
    """Count the punctuation before any is parsed, so that a refusal is quick wherever the excess lies."""
    _check_size(text.count(",") + text.count("["))
    _check_size(max(text.count("{"), text.count("}"), text.count("]")))
    unescaped = text.encode("ascii", "replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    characters = np.frombuffer(unescaped, np.uint8)
    is_quoted = np.logical_xor.accumulate(characters == ord('"'))

    def unquoted(brackets: bytes) -> NDArray[np.intp]:
        places = np.concatenate([np.flatnonzero(characters == bracket) for bracket in brackets])
        return np.compress(~is_quoted[places], places)

    _check_depth(unquoted(b"[{"), unquoted(b"]}"))


def _check_size(count: int) -> None:
    if count > MAX_ELEMENTS:
        raise InputError(f"the document is beyond the limit of {MAX_ELEMENTS:,} elements; split or thin the data")


def _check_depth(opens: NDArray[np.intp], closes: NDArray[np.intp]) -> None:
    """The arguments are the places in the text where a level opens, and where one closes."""
    closed_before = np.searchsorted(np.sort(closes), np.sort(opens))
    depths = np.arange(1, len(opens) + 1) - closed_before
    if depths.max(initial=0) > MAX_DEPTH:
        raise InputError(f"the document is nested beyond the limit of {MAX_DEPTH} levels")
