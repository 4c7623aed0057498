"""One part of a MusicXML score. Until it enters the sheet, times count from each bar's start."""

import math
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

from .sheet import END, ONSET, PITCH, TRACK, VELOCITIES, Part, Sheet
from .xml_files import parsed

# The kinds of note that the core tells apart.
_UNPITCHED, _PITCHED, _REST, _CUE, _GRACE = range(1, 6)
_BEATS = {"breve": 8, "whole": 4, "half": 2, "quarter": 1, "eighth": 0.5, "16th": 0.25}
_FORTE = 90  # The velocity that a dynamic of 100 stands for.
_PEDAL_MOVES = {"start": True, "change": True, "resume": True, "stop": False, "discontinue": False}


def number(text: str | None, default: float = 0) -> float:
    try:
        value = float(text or "")
    except ValueError:
        return default
    return value if math.isfinite(value) else default


@dataclass(slots=True)
class Bar:
    number: str
    first_note: int
    meter: float = 4  # In quarters, as are the rest.
    length: float = 0
    rest: float = 0  # Of a rest for the whole bar.
    rests_end: float = 0  # Of the other rests.
    is_silent: bool = True
    start: float = 0
    marks: list[tuple[Any, ...]] = field(default_factory=list)  # A list's name, a time, and values.


class Player(Part):
    def __init__(self) -> None:
        super().__init__()
        self.bars: list[Bar] = []
        self.doubts: list[str] = []
        self.instruments: dict[str | None, tuple[int, int | None]] = {}  # The track and drum key.
        self.track = 0
        self.time = self.onset = 0.0  # Now, and of the last note.
        self.divisions, self.meter = 0.0, 4.0
        # By staff, with None for all.
        self.shifts: dict[str | None, int] = {}
        self.clefs: dict[str, str] = {}
        self.mute_staves: set[str] = set()
        self.tablature: set[int] = set()  # The ids of its notes.
        self.is_plain = True  # Whether none of these needs a look.

    def describe(self, element: Element) -> None:
        for place, item in enumerate(element.findall("midi-instrument")):
            key = round(number(item.findtext("midi-unpitched")))
            before = self.instruments.get(item.get("id", "?"), (0, None))[0]
            program = round(number(item.findtext("midi-program"), before % 128 + 1) - 1) % 128
            is_drum = key > 0 or number(item.findtext("midi-channel"), 10 * (before >= 128)) == 10
            self.instruments[item.get("id", "?")] = (
                program + 128 * is_drum,
                key - 1 if key else None,
            )
            if place == 0:
                self.track = program + 128 * is_drum

    def on_attributes(self, element: Element, bar: Bar, time: float) -> None:
        for item in element:
            staff = item.get("number")
            if item.tag == "divisions" and number(item.text) > 0:
                self.divisions = number(item.text)
            elif item.tag == "time":
                pairs = zip(item.findall("beats"), item.findall("beat-type"), strict=False)
                beats = [
                    (sum(map(number, (a.text or "").split("+"))), number(b.text)) for a, b in pairs
                ]
                if beats and all(count > 0 and unit > 0 for count, unit in beats):
                    self.meter = sum(4 * count / unit for count, unit in beats)
                    unit = max(unit for _, unit in beats)
                    bar.marks.append(("meters", time, round(self.meter * unit / 4), round(unit)))
            elif item.tag == "transpose":
                self.shifts = self.shifts if staff else {}
                self.shifts[staff] = round(
                    number(item.findtext("chromatic")) + 12 * number(item.findtext("octave-change"))
                )
                if item.find("double") is not None:
                    self.doubts.append("a doubling at the octave is not played")
            elif item.tag == "clef":
                self.clefs[staff or "1"] = item.findtext("sign", "").strip()
            elif item.tag == "staff-details" and (kind := item.findtext("staff-type")):
                is_mute = kind.strip() in ("alternate", "ossia", "cue")
                (self.mute_staves.add if is_mute else self.mute_staves.discard)(staff or "1")
        odd_clefs = {"TAB", "percussion"} & set(self.clefs.values())
        self.is_plain = not (odd_clefs or self.mute_staves or any(self.shifts.values()))

    def on_sound(self, element: Element, bar: Bar, time: float) -> None:
        if tempo := number(element.get("tempo")):
            bar.marks.append(("tempos", time, tempo))
        if level := number(element.get("dynamics")):
            bar.marks.append(("levels", time, round(level * _FORTE / 100)))
        if pedal := element.get("damper-pedal"):
            bar.marks.append(("pedal", time, pedal == "yes" or number(pedal) >= 50))
        self.describe(element)

    def on_direction(self, element: Element, bar: Bar, time: float) -> None:
        """A printed dynamic wins over its sound, and a sounding tempo over the printed one."""
        offset, sound = element.find("offset"), element.find("sound")
        if offset is not None and self.divisions:
            time += number(offset.text) / self.divisions
        if sound is not None:
            self.on_sound(sound, bar, time)
        for kind in element.findall("direction-type"):
            for item in kind:
                if item.tag == "dynamics" and len(item) and item[0].tag in VELOCITIES:
                    bar.marks.append(("levels", time, VELOCITIES[item[0].tag]))
                elif item.tag == "pedal" and item.get("type") in _PEDAL_MOVES:
                    bar.marks.append(("pedal", time, _PEDAL_MOVES[item.attrib["type"]]))
                elif item.tag == "metronome" and (sound is None or not sound.get("tempo")):
                    beat = _BEATS.get(item.findtext("beat-unit", ""), 1)
                    beat *= 2 - 0.5 ** len(item.findall("beat-unit-dot"))
                    bar.marks.append(("tempos", time, beat * number(item.findtext("per-minute"))))

    def quarters(self, duration: float | None, shape: float | None) -> float:
        if duration is not None and duration >= 0 and self.divisions:
            return duration / self.divisions
        self.doubts.append("a duration, or the divisions, are missing; the note's type was taken")
        return shape or max(duration or 0, 0)

    def on_note(self, written: tuple[Any, ...]) -> None:
        kind, in_chord, starts_tie, stops_tie, is_whole_rest, pitch, duration, shape = written[:8]
        if kind == _GRACE:
            return
        length, bar = self.quarters(duration, shape), self.bars[-1]
        if not in_chord:
            self.onset = self.time
            self.time += length
        if is_whole_rest and self.onset == 0:
            bar.rest = max(bar.rest, length)
            return
        if self.time > bar.length:
            bar.length = self.time
        if kind == _REST:
            bar.rests_end = max(bar.rests_end, self.time)
            return
        bar.is_silent = False
        if kind == _CUE:
            return
        level, voice, staff, instrument = written[8:]
        track, key = self.instruments.get(instrument, (self.track, None))
        if kind == _UNPITCHED:
            if not instrument and len(self.instruments) == 1:
                ((_, key),) = self.instruments.values()
            track, pitch = track | 128, pitch or 71  # The middle line.
        elif pitch is None or kind != _PITCHED:
            return self.doubts.append("a note without a valid pitch was left out")
        velocity = 0 if level is None else max(round(level * _FORTE / 100), 1)
        note = [self.onset, self.onset + length, key or round(pitch), track, velocity, voice]
        if self.is_plain or self._adjust(note, staff):
            self.notes.append(note)
            if starts_tie:
                self.tie_starts.append(note)
            if stops_tie:
                self.tie_stops.add(id(note))

    def _adjust(self, note: list[Any], staff: str) -> bool:
        """For its staff. False if that is not played."""
        if self.clefs.get(staff) == "percussion":
            note[TRACK] |= 128
        elif note[TRACK] < 128:
            note[PITCH] += self.shifts.get(staff, self.shifts.get(None, 0))
        if self.clefs.get(staff) == "TAB" and staff not in self.mute_staves:
            self.tablature.add(id(note))
        return staff not in self.mute_staves

    def begin_bar(self, name: str) -> None:
        self.bars.append(Bar(name, len(self.notes), self.meter))
        self.time = self.onset = 0

    def on_other(self, name: str, content: Any) -> None:
        bar = self.bars[-1]
        if name == "backup":
            self.time = max(self.time - self.quarters(*content[6:8]), 0)
        elif name == "forward":
            self.time += self.quarters(*content[6:8])
            bar.length = max(bar.length, self.time)
        elif name == "attributes":
            self.on_attributes(parsed(content), bar, self.time)
            bar.meter = self.meter
        else:
            (self.on_sound if name == "sound" else self.on_direction)(
                parsed(content), bar, self.time
            )

    def enter(self, sheet: Sheet) -> None:
        lists: dict[str, Any] = {
            "meters": sheet.meters,
            "tempos": sheet.tempos,
            "levels": self.levels,
            "pedal": self.pedal,
        }
        ends = [*(bar.first_note for bar in self.bars[1:]), len(self.notes)]
        for bar, end in zip(self.bars, ends, strict=True):
            for note in self.notes[bar.first_note : end]:
                note[ONSET] += bar.start
                note[END] += bar.start
            for name, time, *values in bar.marks:
                lists[name].append((bar.start + time, *values))
        if self.tablature:
            self._drop_linked_tablature()
        sheet.parts.append(self)

    def _drop_linked_tablature(self) -> None:
        """It shows the notes of the staff above it once more."""
        shown = {(n[ONSET], n[PITCH] % 12) for n in self.notes if id(n) not in self.tablature}
        again = {
            id(n)
            for n in self.notes
            if id(n) in self.tablature and (n[ONSET], n[PITCH] % 12) in shown
        }
        self.tie_starts = [note for note in self.tie_starts if id(note) not in again]
        self.notes = [note for note in self.notes if id(note) not in again]
