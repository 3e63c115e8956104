"""XML, parsed with no entities and no outside references."""

import codecs
import re
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from ecgcore.errors import RecordingError
from ecgcore.io.decoding import encoding_of
from ecgcore.io.formats.signals import whole_file

MAX_XML_BYTES = 256 << 20
_MAX_TAGS = 2_000_000
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


def read_xml(path: Path) -> Element:
    """The root, with every tag stripped of its namespace."""
    content = whole_file(path, MAX_XML_BYTES)
    if content.count(b"<") > _MAX_TAGS:
        raise RecordingError(
            f"{path.name} has more XML tags than the limit of {_MAX_TAGS:,}. Export it without annotations."
        )
    try:
        root = ElementTree.fromstring(re.sub(r"\A\s*<\?xml[^>]*>", "", _decoded(content)).rstrip("\0"))
    except DefusedXmlException:
        raise RecordingError(
            f"{path.name} defines XML entities, which are not allowed. Export it again."
        ) from None
    except ParseError as error:
        raise RecordingError(
            f"{path.name} is damaged or cut short: its XML breaks off at line {error.position[0]}. "
            "Export or copy it again."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def text_at(element: Element | None, *paths: str) -> str:
    """The text at the first of these paths that has any. A path may end with an attribute: "code/@unit"."""
    for path in paths if element is not None else ():
        inner, _, attribute = path.partition("@")
        if element is not None and (found := element.find(inner.rstrip("/") or ".")) is not None:
            text = found.get(attribute, "") if attribute else " ".join(found.itertext())
            if text.strip():
                return text.strip()
    return ""


def _decoded(content: bytes) -> str:
    """An editor may save a file in another encoding than it declares, so the bytes count for more."""
    encoding = encoding_of(content)
    if not encoding.startswith("utf") and (declared := _DECLARED.match(content)):
        with suppress(LookupError, UnicodeError):
            if not codecs.lookup(name := declared[1].decode()).name.startswith("utf"):
                return content.decode(name)
    return content.decode(encoding, "replace")
