"""Asks Verovio when each note and bar of an MEI score begins and ends.

Verovio runs in a process of its own, since a malformed score can crash it.
"""

import importlib.util
import json
import os
import re
import subprocess
import sys
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring, tostring

from ...._support.errors import missing_extra
from ..notes import Unreadable
from .limits import check_limit
from .xml_files import score_text

ID = "{http://www.w3.org/XML/1998/namespace}id"
_LEFT_OUT = {"meiHead", "graceGrp", "arpeg", "oStaff", "oLayer"}
# A score with as many notes as are allowed takes under a minute.
_MOST_SECONDS = 120
_PROGRAM = """
import json, sys
sys.path.append(sys.argv[1])
import verovio
toolkit = verovio.toolkit()
toolkit.setOptions({"breaks": "none", "inputFrom": "mei", "expandNever": True, "mdivAll": True})
if toolkit.loadData(sys.stdin.buffer.read().decode()):
    wanted = dict.fromkeys(["includeMeasures", "includeRests", "useFractions"], True)
    print(json.dumps(toolkit.renderToTimemap(wanted)))
"""


class Times(NamedTuple):
    """In quarters, by an element's id. Bars have only a start."""

    starts: dict[str, float]
    ends: dict[str, float]


def _is_left_out(element: Element) -> bool:
    # Verovio would delay the notes of an arpeggio, which is an ornament.
    return element.tag in _LEFT_OUT or "grace" in element.attrib


def _drop_whole_bar_rests(bar: Element) -> None:
    """Beside notes they set no length, or a pickup would last a whole bar."""
    if bar.find(".//note") is not None:
        for layer in bar.iter("layer"):
            layer[:] = [child for child in layer if child.tag not in ("mRest", "mSpace")]


def parsed_mei(content: bytes) -> Element:
    """Return the score without namespaces, grace notes and ossias, and with ids where needed."""
    text = score_text(content)
    if "<!ENTITY" in text:
        raise Unreadable("it declares entities, which are never opened")
    check_limit("elements", text.count("<") - text.count("</"))
    check_limit("notes", text.count("<note"))
    check_limit("bars", text.count("<measure"))
    try:
        root = fromstring(re.sub(r"^\ufeff?\s*<\?xml[^>]*>", "", text))
    except ParseError as error:
        raise Unreadable(f"not well-formed XML: {error}") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.find(".//music//staff") is None:
        raise Unreadable("no MEI score in it: it has no staff within <music>")
    for number, element in enumerate(root.iter()):
        if any(map(_is_left_out, element)):
            element[:] = [child for child in element if not _is_left_out(child)]
        if element.tag in ("note", "chord", "rest", "measure"):
            element.attrib.setdefault(ID, f"stylerank-{number}")
    for bar in root.iter("measure"):
        _drop_whole_bar_rests(bar)
    return root


def times_of(root: Element) -> Times:
    """Return the times of a score from `parsed_mei`."""
    spec = importlib.util.find_spec("verovio")
    if spec is None or spec.origin is None:
        raise Unreadable(missing_extra("verovio", "mei", "reading MEI"))
    folder = os.path.dirname(os.path.dirname(spec.origin))
    # Verovio would lengthen a short bar up to a mark that stands beyond its notes.
    text = re.sub(r' tstamp2?="[^"]*"', "", tostring(root, "unicode"))
    try:
        run = subprocess.run(
            [sys.executable, "-I", "-S", "-c", _PROGRAM, folder],
            input=text.encode(),
            capture_output=True,
            timeout=_MOST_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise Unreadable(f"Verovio did not finish it within {_MOST_SECONDS} seconds") from None
    if run.returncode or not run.stdout:
        last_words = run.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
        raise Unreadable(f"Verovio cannot read it: {last_words or 'it crashed'}")
    times = Times({}, {})
    for moment in json.loads(run.stdout):
        time = moment["qfrac"][0] / moment["qfrac"][1]
        begun = [*moment.get("on", ()), *moment.get("restsOn", ()), moment.get("measureOn")]
        times.starts.update(dict.fromkeys(begun, time))
        times.ends.update(
            dict.fromkeys([*moment.get("off", ()), *moment.get("restsOff", ())], time)
        )
    return times
