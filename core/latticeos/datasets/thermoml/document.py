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
_BLANKS_AND_CONTROLS = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff]+")
_CLOSE = b"\0"  # stands for the end of an element, and is no character of XML
_NOT_MARKUP = re.compile(rb"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)", re.DOTALL)


class Unusable(Exception):
    """Some points cannot be used, for the reason given. The rest of the document is still read."""


def is_document(text: str) -> bool:
    """Whether the text is XML or JSON, rather than a table."""
    return bool(re.match(r'[\ufeff\s]*+(?:<[?!a-zA-Z]|(?:\[\s*+)?\{\s*+")', text))


def is_xml(document: str) -> bool:
    return document.lstrip(_BLANKS).startswith("<")


def parse(text: str) -> Element:
    """The root of the document. Its tags have no namespace."""
    text = text.strip(_BLANKS + "\x1a")
    return _from_xml(text) if is_xml(text) else _from_json(text)


def text_at(element: Element, path: str) -> str:
    """The text of the first element on this path, or ""."""
    return next(iter(texts_at(element, path)), "")


def texts_at(element: Element, path: str) -> list[str]:
    texts = [
        _BLANKS_AND_CONTROLS.sub(" ", each.text[: 10 * MAX_TEXT]).strip() for each in element.findall(path) if each.text
    ]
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
    from defusedxml import DefusedXmlException, sax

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
    except InputError:
        raise
    except DefusedXmlException:
        raise InputError("the XML has a DOCTYPE, which may define entities; only plain ThermoML is read") from None
    except (SAXException, ValueError, LookupError) as error:
        raise InputError(f"the XML is damaged ({str(error)[:MAX_TEXT].replace('<unknown>:', 'line ')})") from None
    root = handler.tree.close()
    if root.tag != _ROOT:
        raise not_ours
    return root


class _XmlHandler(ContentHandler):
    """Builds a tree without prefixes, and without attributes, in which ThermoML keeps no data."""

    def __init__(self) -> None:
        super().__init__()
        self.tree = TreeBuilder()
        self._depth = 0

    def startElement(self, name: str, attrs: object) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:  # the quick count can be misled by a "/>" in a text
            raise _too_deep()
        self.tree.start(name.rpartition(":")[2], {})

    def endElement(self, name: str) -> None:
        self._depth -= 1
        self.tree.end(name.rpartition(":")[2])

    def characters(self, content: str) -> None:
        if not content.isspace():
            self.tree.data(content)


def _check_xml_limits(text: str) -> None:
    """Count the markup before any is parsed, so that a refusal is quick wherever the excess lies."""
    closing_tags = text.count("</")
    _check_size(max(text.count("<") - closing_tags, closing_tags, text.count("=")))
    markup = _NOT_MARKUP.sub(b"", text.encode("ascii", "replace"))
    for old, new in ((b"<?", b""), (b"<!", b""), (b"</", _CLOSE), (b"/>", _CLOSE)):
        markup = markup.replace(old, new)
    _check_depth(_only(b"<" + _CLOSE, markup) == ord("<"))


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
    marks = _only(b'"[]{}', text.encode("ascii", "replace").replace(b"\\\\", b"").replace(b'\\"', b""))
    is_quote = marks == ord('"')
    is_in_string = np.logical_xor.accumulate(is_quote) | is_quote
    _check_depth(np.isin(marks[~is_in_string], list(b"[{")))


def _only(kept: bytes, text: bytes) -> NDArray[np.uint8]:
    """The text without all other characters."""
    return np.frombuffer(text.translate(None, bytes(set(range(256)) - set(kept))), np.uint8)


def _check_size(count: int) -> None:
    if count > MAX_ELEMENTS:
        raise InputError(f"the document is beyond the limit of {MAX_ELEMENTS:,} elements; split or thin the data")


def _check_depth(opens: NDArray[np.bool_]) -> None:
    """For each bracket in turn, `opens` says whether it opens a level or closes one."""
    _check_size(len(opens) // 2)
    if np.where(opens, 1, -1).cumsum().max(initial=0) > MAX_DEPTH:
        raise _too_deep()


def _too_deep() -> InputError:
    return InputError(f"the document is nested beyond the limit of {MAX_DEPTH} levels")
