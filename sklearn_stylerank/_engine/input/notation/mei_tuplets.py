"""Gives their ratio to the notes of the tuplets that Verovio would not time rightly."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from xml.etree.ElementTree import Element

from .limits import check_limit
from .mei_source import ID, events_of, quarters_of, target_of
from .xml_files import number

_GUESSED = "a tuplet states no ratio, and was given the usual one"
_NOT_APPLIED = "a tuplet's start or end was not found, and its notes were read as written"
# Tuplets are hardly nested deeper, and Verovio holds their ratio in 32 bits.
_LARGEST_RATIO = 10_000


def _stated_factor(element: Element) -> Fraction | None:
    """The factor on lengths that the element's ratio states, such as 2/3 for a triplet."""
    count, base = (round(number(element.get(name))) for name in ("num", "numbase"))
    return Fraction(base, count) if min(count, base) > 0 else None


def _scale(events: Sequence[Element], factor: Fraction) -> None:
    for event in events:
        ratio = (factor * (_stated_factor(event) or 1)).limit_denominator(_LARGEST_RATIO)
        event.attrib |= {"num": str(ratio.denominator), "numbase": str(ratio.numerator)}


def _usual_factor(events: Sequence[Element]) -> Fraction:
    """Three notes take the time of two, five that of four, and two or four that of three."""
    count = sum(Fraction(quarters_of(e.get("dur"), e.get("dots"))) for e in events).numerator
    count //= count & -count or 1
    if count <= 1:
        return Fraction(3, 2 if len(events) == 2 else 4)
    return Fraction(1 << count.bit_length() - 1, count)


def _scale_as_usual(events: Sequence[Element]) -> Iterator[str]:
    """Only a triplet's ratio goes without saying."""
    _scale(events, factor := _usual_factor(events))
    if factor != Fraction(2, 3):
        yield _GUESSED


def _marks(event: Element) -> str:
    return " ".join(element.get("tuplet", "") for element in event.iter())


def _apply_marks(events: Sequence[Element]) -> Iterator[str]:
    """The attribute says only whether a note is initial, medial or terminal."""
    group: list[Element] = []
    for event in events:
        marks = _marks(event)
        if "i" in marks and group:
            yield _NOT_APPLIED
        group = [event] if "i" in marks else group
        if group and group[-1] is not event:
            group.append(event)
        if marks.strip() and not group:
            yield _NOT_APPLIED
        if group and "t" in marks and "i" not in marks:
            yield from _scale_as_usual(group)
            group = []
    if group:
        yield _NOT_APPLIED


def _length(element: Element, multiplies: bool, factor: Fraction = Fraction(1)) -> Fraction:
    if element.tag in ("note", "chord", "rest"):
        return factor * Fraction(quarters_of(element.get("dur"), element.get("dots")))
    if element.tag == "tuplet":
        factor = (_stated_factor(element) or 1) * (factor if multiplies else Fraction(1))
    return sum((_length(child, multiplies, factor) for child in element), Fraction(0))


def _apply_nested(layer: Element) -> Iterator[str]:
    """The ratios of nested tuplets multiply, but Verovio heeds only the innermost.

    Its converter also nests tuplets by mistake. So the reading that adds up to plain values wins.
    """
    outer = [tuplet for tuplet in layer.iter("tuplet") if tuplet.find(".//tuplet") is not None]
    if not outer:
        return
    adds_up = [_length(layer, way).denominator.bit_count() == 1 for way in (True, False)]
    if not any(adds_up):
        yield "nested tuplets do not add up, and their ratios were multiplied"
    for tuplet in outer if adds_up != [False, True] else ():
        _scale(events_of(tuplet), _stated_factor(tuplet) or Fraction(1))
        tuplet.attrib |= {"num": "1", "numbase": "1"}


def apply_tuplets(root: Element) -> set[str]:
    """Write the ratios of <tupletSpan> and of @tuplet into the notes, and return any doubts."""
    doubts = {doubt for layer in root.iter("layer") for doubt in _apply_nested(layer)}
    voices: defaultdict[object, list[Element]] = defaultdict(list)
    for staff in root.iter("staff"):
        for layer in staff.iter("layer"):
            voices[staff.get("n"), layer.get("n")] += events_of(layer)
    places = {
        own.attrib[ID]: (events, i)
        for events in voices.values()
        for i, event in enumerate(events)
        for own in event.iter()
        if ID in own.attrib
    }
    in_elements = {event for tuplet in root.iter("tuplet") for event in events_of(tuplet)}
    has_marks, scaled = any("tuplet" in element.attrib for element in root.iter()), 0
    for span in root.iter("tupletSpan"):
        listed = span.get("plist", "").replace("#", "").split() or [""]
        events, first = places.get(target_of(span) or listed[0], ([], 0))
        others, last = places.get(target_of(span, "endid") or listed[-1], ([], 0))
        factor = _stated_factor(span)
        span.tag = "annot"  # Verovio applies some spans itself.
        span.attrib.clear()
        if events is not others or first > last:
            if not has_marks:  # A span that has only time stamps usually comes with marks.
                doubts.add(_NOT_APPLIED)
            continue
        check_limit("notes", scaled := scaled + last - first)
        if in_elements.issuperset(group := events[first : last + 1]):
            continue
        if factor:
            _scale(group, factor)
        else:
            doubts.update(_scale_as_usual(group))
    for events in voices.values():
        doubts.update(
            _apply_marks([e for e in events if e not in in_elements and "num" not in e.attrib])
        )
    return doubts
