"""Finds where the elements that stand beside the staves of an MEI score begin and end.

Such an element, like a tie or an octave line, gives each end as a note's id or as a time stamp.
"""

import re
from bisect import bisect_left
from xml.etree.ElementTree import Element

from .mei_source import ID, quarters_of, target_of
from .mei_times import Times
from .xml_files import number

# Time stamps of tuplets are rounded, as in 1.33. This is less than any note lasts, in quarters.
SLACK = 0.01
_BARS_AND_BEAT = re.compile(r"\s*(?:(\d{1,6})m\s*\+)?(.*)", re.DOTALL)


class Places:
    """Times are in quarters. `bar` is the start of the element's bar, and `beat` its length."""

    def __init__(self, root: Element, times: Times, grace_places: dict[str, str]) -> None:
        self._starts = times.starts
        self._graces = {
            name: times.ends.get(before, times.starts.get(before, 0))
            for name, before in grace_places.items()
        }
        bars = (bar.attrib[ID] for bar in root.iter("measure"))
        self._bars = sorted(times.starts[bar] for bar in bars if bar in times.starts)
        self._staves = {
            element.attrib[ID]: staff.get("n", "1")
            for staff in root.iter("staff")
            for element in staff.iter()
            if ID in element.attrib
        }

    def staves(self, element: Element) -> list[str]:
        """Return the numbers of the staves that the element belongs to."""
        ends = (self._staves.get(target_of(element, name)) for name in ("startid", "endid"))
        return element.get("staff", "").split() or [next(filter(None, ends), "1")]

    def start(self, element: Element, bar: float, beat: float) -> float:
        """Return the element's start."""
        stamp = bar + max(number(element.get("tstamp"), 1) - 1, 0) * beat
        return self._starts.get(name := target_of(element), self._graces.get(name, stamp))

    def last_onset(self, element: Element, bar: float, beat: float) -> float | None:
        """Return the latest onset that the element covers, or None if it states no end."""
        if (name := target_of(element, "endid")) in self._starts:
            return self._starts[name]
        if name in self._graces:
            return self._graces[name] - 2 * SLACK  # The note after it is not covered.
        if stamp := element.get("tstamp2"):
            bars, place = _BARS_AND_BEAT.findall(stamp)[0]
            later = bisect_left(self._bars, bar) + int(bars or 0)
            start = self._bars[later] if later < len(self._bars) else float("inf")
            return start + (number(place, 1) - 1) * beat
        if values := element.get("dur", "").split():
            length = sum(quarters_of(value.rstrip("."), str(value.count("."))) for value in values)
            length *= 2 - 0.5 ** number(element.get("dots"))
            return self.start(element, bar, beat) + length - 2 * SLACK
        return None
