"""From the bytes of an XML score, compressed or not, to its text and elements."""

import codecs
import html
import io
import math
import re
import zipfile
from xml.etree.ElementTree import Element, ParseError, fromstring

from ...._core import MAX_FILE_BYTES
from ...._support.decoding import wide_encoding
from ..containers.zips import read_at_most
from ..notes import Unreadable
from .limits import check_limit

_UNFIT = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)|[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_PREFIX = re.compile(r"(\s|</?)\w+:(?=[\w-]+[\s=/>])")


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as file:
        content = read_at_most(file, archive.getinfo(name).compress_type, MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise Unreadable(f"unpacked, larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    return content


def _unpacked(content: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = archive.namelist()
            scores = [
                n
                for n in names
                if n.lower().endswith("xml") and not n.startswith(("META-INF", "__MACOSX"))
            ]
            if "META-INF/container.xml" in names:
                container = _decoded(_member(archive, "META-INF/container.xml"))
                roots = re.findall(r"""full-path\s*=\s*(["'])(.*?)\1""", container)
                scores[:0] = [
                    name for _, path in roots[:1] if (name := html.unescape(path)) in names
                ]
            if not scores:
                raise Unreadable("a zip archive without a MusicXML score")
            return _member(archive, scores[0])
    except Unreadable:
        raise
    except Exception as error:
        raise Unreadable(f"its zip archive is damaged: {error}") from error


def _decoded(content: bytes) -> str:
    stated = re.match(rb"""[^>]{0,100}encoding\s*=\s*["']([\w.-]+)""", content)
    encoding = wide_encoding(content[:4096])
    if encoding is None and stated and not content.startswith(codecs.BOM_UTF8):
        try:
            encoding = codecs.lookup(stated[1].decode()).name
            "<a>".encode(encoding).decode("ascii").index("<a>")
        except (LookupError, ValueError):
            encoding = None  # Its own declaration could not have been read in that.
    return content.decode(encoding or "utf-8", "replace")


def score_text(content: bytes) -> str:
    """Return the XML of a score, which may be compressed."""
    return _decoded(_unpacked(content) if content[:2] == b"PK" else content)


def parsed(text: str) -> Element:
    """Return one element, parsed alone so that no entity can grow or reach outside."""
    check_limit("characters in one element", len(text))
    try:
        return fromstring(text)
    except ParseError:
        return fromstring(_PREFIX.sub(r"\1", _UNFIT.sub("?", text)))


def number(text: str | None, default: float = 0) -> float:
    """Return the number in an attribute or an element, or the default if it holds none."""
    try:
        value = float(text or "")
    except ValueError:
        return default
    return value if math.isfinite(value) else default
