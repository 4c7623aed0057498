"""Tells which notes of an MEI score start or stop a tie."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from .mei_source import ID, target_of

# Time stamps are compared on a grid of so many steps to the quarter, which forgives their rounding.
_STEPS = 24


def _spelling(note: Element | None) -> tuple[str | None, str | None] | None:
    return None if note is None else (note.get("pname"), note.get("oct"))


class TieMarks:
    """A tie is an attribute of its notes, or an element that gives their ids or their times."""

    def __init__(self, root: Element) -> None:
        self._notes = {note.attrib[ID]: note for note in root.iter("note")}
        # Each end is an id, or else a staff, a layer, a step of time and a spelling.
        self._starts: set[object] = {target_of(tie) for tie in root.iter("tie")}
        self._stops: set[object] = {target_of(tie, "endid") for tie in root.iter("tie")}

    def add_times(self, tie: Element, staff: str, start: float, stop: float | None) -> None:
        """Take the ends that a tie gives as times. The note at its other end tells the pitch."""
        for ends, time, own, other in (
            (self._starts, start, "startid", "endid"),
            (self._stops, stop, "endid", "startid"),
        ):
            if own not in tie.attrib and time is not None and time < float("inf"):
                spelling = _spelling(self._notes.get(target_of(tie, other)))
                ends.add((staff, tie.get("layer"), round(time * _STEPS), spelling))

    def of(
        self, both: Sequence[Element], staff: str, layer: str, onset: float
    ) -> tuple[bool, bool]:
        """Return whether a note starts and stops a tie. `both` are the note and its chord."""
        marks = " ".join(element.get("tie", "") for element in both)
        names: list[object] = [element.get(ID) for element in both]
        names += (
            (staff, own_layer, round(onset * _STEPS), spelling)
            for own_layer in (layer, None)
            for spelling in (_spelling(both[0]), None)
        )
        return (
            "i" in marks or "m" in marks or not self._starts.isdisjoint(names),
            "t" in marks or "m" in marks or not self._stops.isdisjoint(names),
        )
