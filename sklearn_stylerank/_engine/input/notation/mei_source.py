"""Parses an MEI score, and reduces it to the one plain reading that Verovio times rightly."""

import re
from xml.etree.ElementTree import Element, ParseError, fromstring

from ..notes import Unreadable
from .limits import check_limit
from .xml_files import number, score_text

ID = "{http://www.w3.org/XML/1998/namespace}id"
# Verovio would delay the notes of an arpeggio, which is an ornament.
_LEFT_OUT = {"meiHead", "arpeg", "oStaff", "oLayer", "del"}
# Of an editor's alternatives, these are read. Without one of them, the first is.
_PREFERRED = {"app": ("lem",), "choice": ("corr", "reg", "expan")}
_EVENTS = ("note", "chord", "rest", "space")


def target_of(element: Element, name: str = "startid") -> str:
    """Return the id that an attribute points to."""
    return element.get(name, "").lstrip("#")


def quarters_of(duration: str | None, dots: str | None = None) -> float:
    """Return the length of a written value."""
    quarters = {"long": 16, "breve": 8}.get(duration or "") or 4 / (number(duration) or 4)
    return float(quarters * (2 - 0.5 ** number(dots)))


def events_of(element: Element) -> list[Element]:
    """Return the notes, chords and rests that follow each other in a layer."""
    return [e for child in element for e in ([child] if child.tag in _EVENTS else events_of(child))]


def _choose_readings(element: Element) -> None:
    for child in element.findall("del") if element.tag == "restore" else ():
        child.tag = "add"
    children = [child for child in element if child.tag not in _LEFT_OUT]
    if preferred := _PREFERRED.get(element.tag):
        children = [
            own for child in children for own in (child if child.tag == "rdgGrp" else [child])
        ]
        children = ([child for child in children if child.tag in preferred] or children)[:1]
    element[:] = []
    for child in children:
        _choose_readings(child)
        is_wrapper = preferred or child.tag in (*_PREFERRED, "subst", "add", "restore")
        element.extend(child if is_wrapper else [child])


def _is_grace(element: Element) -> bool:
    return element.tag == "graceGrp" or "grace" in element.attrib


def _pass_on_grace_accidentals(layer: Element) -> None:
    """A grace note is dropped, but its accidental holds for the rest of the bar."""
    graces = {note for element in layer.iter() if _is_grace(element) for note in element.iter()}
    held: dict[object, str | None] = {}
    for note in layer.iter("note") if graces else ():
        place = note.get("pname"), note.get("oct")
        if written := next(filter(None, (own.get("accid") for own in note.iter())), None):
            held[place] = written if note in graces else None
        elif (sign := held.get(place)) and not any("accid.ges" in e.attrib for e in note.iter()):
            note.set("accid.ges", sign)


def _drop_grace_notes(element: Element, last: str, places: dict[str, str]) -> str:
    """Record for each grace note the event or bar before it. Return the last such id."""
    for child in element:
        if _is_grace(child):
            places.update((own.attrib[ID], last) for own in child.iter() if ID in own.attrib)
        elif child.tag in _EVENTS:
            last = child.get(ID, last)
        else:
            last = _drop_grace_notes(child, last, places)
    if any(map(_is_grace, element)):
        element[:] = [child for child in element if not _is_grace(child)]
    return last


def _mend_rests(bar: Element) -> None:
    """A whole rest that stands alone fills any bar. Beside notes it must not lengthen a pickup."""
    has_notes = bar.find(".//note") is not None
    for layer in bar.iter("layer"):
        events = events_of(layer)
        written = [(event.tag, event.get("dur"), event.get("dots")) for event in events]
        if written == [("rest", "1", None)] or (has_notes and written == [("rest", "breve", None)]):
            events[0].tag = "mRest"
        if has_notes:
            layer[:] = [child for child in layer if child.tag not in ("mRest", "mSpace")]


def parsed_mei(content: bytes) -> tuple[Element, dict[str, str]]:
    """Return the score without namespaces, variants and grace notes, and with ids where needed.

    The dictionary gives, for each grace note's id, that of the event before it or of its bar.
    """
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
    for place, element in enumerate(root.iter()):
        element.tag = element.tag.rpartition("}")[2]
        if element.tag == "space" and "dur" in element.attrib:
            element.tag = "rest"  # Verovio gives the times only of rests.
        if element.tag in ("note", "chord", "rest", "measure"):
            element.attrib.setdefault(ID, f"stylerank-{place}")
    if root.find(".//music//staff") is None:
        raise Unreadable("no MEI score in it: it has no staff within <music>")
    _choose_readings(root)
    grace_places: dict[str, str] = {}
    for bar in list(root.iter("measure")) or [root]:
        for layer in bar.iter("layer"):
            _pass_on_grace_accidentals(layer)
            _drop_grace_notes(layer, bar.get(ID, ""), grace_places)
        _mend_rests(bar)
    return root, grace_places
