"""One part of a MusicXML score. Until it enters the sheet, times count from each bar's start."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

from .bars import Bar
from .limits import check_limit
from .musicxml_time import Cursor
from .part import END, MUTED, ONSET, PITCH, TRACK, Note, Part
from .sheet import VELOCITIES, Sheet
from .signs import ANY_TREMOLO, ORNAMENT, Chord, play_signs, tremolo_attacks
from .xml_files import number, parsed

# The kinds of note that the core tells apart.
_UNPITCHED, _PITCHED, _REST, _CUE, _GRACE = range(1, 6)
_BEATS = {"breve": 8, "whole": 4, "half": 2, "quarter": 1, "eighth": 0.5, "16th": 0.25}
_FORTE = 90  # The velocity that a dynamic of 100 stands for.
_CUES_PLAYED = "cue notes were played, since this version of MuseScore saved all small notes so"
_PEDAL_MOVES = {"start": True, "change": True, "resume": True, "stop": False, "discontinue": False}


@dataclass(slots=True)
class Measure(Bar):
    number: str = ""
    first_note: int = 0
    line: int = 0
    marks: list[tuple[Any, ...]] = field(default_factory=list)  # A list's name, a time, and values.


class Player(Part):
    def __init__(self, plays_cues: bool = False) -> None:
        super().__init__()
        self.plays_cues = plays_cues
        self.bars: list[Measure] = []
        self.doubts: list[str] = []
        self.instruments: dict[str | None, tuple[int, int | None]] = {}  # The track and drum key.
        self.track = 0
        self.cursor = Cursor()
        self.meter, self.has_meter = 4.0, False
        # Of the last chord: its onset and notes, and its first note's length and written value.
        self.onset = 0.0
        self.chord: list[Note] = []
        self.head: tuple[float, float] | None = None
        self.signed: list[Chord] = []  # Of this bar.
        self.tied_ornaments: set[int] = set()  # The pitches whose ornament goes on over a tie.
        self.staves: dict[int, str] = {}  # By a note's id, unless it is the first.
        # By staff, with None for all.
        self.shifts: dict[str | None, int] = {}
        self.repeats: dict[str | None, int] = {}  # The bars that a repeat sign reaches back.
        self.clefs: dict[str, str] = {}
        self.mute_staves: set[str] = set()
        self.tablature: set[int] = set()  # The ids of its notes.
        self.is_plain = True  # Whether none of these needs a look.

    def describe(self, element: Element) -> None:
        self.name = element.findtext("part-name") or self.name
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

    def on_attributes(self, element: Element, bar: Measure, time: float) -> None:
        for item in element:
            staff = item.get("number")
            if item.tag == "divisions" and number(item.text) > 0:
                self.cursor.set_divisions(number(item.text))
            elif item.tag == "time":
                pairs = zip(item.findall("beats"), item.findall("beat-type"), strict=False)
                beats = [
                    (sum(map(number, (a.text or "").split("+"))), number(b.text)) for a, b in pairs
                ]
                if beats and all(count > 0 and unit > 0 for count, unit in beats):
                    self.meter = sum(4 * count / unit for count, unit in beats)
                    self.has_meter = True
                    unit = max(unit for _, unit in beats)
                    bar.marks.append(("meters", time, round(self.meter * unit / 4), round(unit)))
                elif item.find("senza-misura") is not None:
                    self.has_meter = False
            elif item.tag == "measure-style":
                self.on_measure_style(item, staff)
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
        check_limit("staves", max(len(self.clefs), len(self.shifts), len(self.repeats)))
        odd_clefs = {"TAB", "percussion"} & set(self.clefs.values())
        self.is_plain = not (odd_clefs or self.mute_staves or any(self.shifts.values()))

    def on_measure_style(self, element: Element, staff: str | None) -> None:
        for item in element:
            starts = item.get("type") == "start"
            if item.tag == "measure-repeat":
                self.repeats = self.repeats if staff else {}
                self.repeats[staff] = max(round(number(item.text, 1)), 1) if starts else 0
            elif item.tag in ("beat-repeat", "slash") and starts:
                self.doubts.append("slashes and beat-repeat signs are not played")

    def on_sound(self, element: Element, bar: Measure, time: float) -> None:
        if tempo := number(element.get("tempo")):
            bar.marks.append(("tempos", time, tempo))
        if level := number(element.get("dynamics")):
            bar.marks.append(("levels", time, round(level * _FORTE / 100)))
        if pedal := element.get("damper-pedal"):
            bar.marks.append(("pedal", time, pedal == "yes" or number(pedal) >= 50))
        self.describe(element)

    def on_direction(self, element: Element, bar: Measure, time: float) -> None:
        """A printed dynamic wins over its sound, and a sounding tempo over the printed one."""
        offset, sound = element.find("offset"), element.find("sound")
        if offset is not None and self.cursor.divisions:
            time += number(offset.text) / self.cursor.divisions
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

    def _length(
        self, duration: float | None, value: float | None, actual: float, normal: float
    ) -> float:
        if duration is not None and duration >= 0 and self.cursor.divisions:
            return self.cursor.quarters(duration, value, actual, normal)
        self.doubts.append("a duration, or the divisions, are missing; the note's type was taken")
        return value * normal / actual if value else max(duration or 0, 0)

    def _length_in_chord(self, length: float, written: float, head: tuple[float, float]) -> float:
        """Some writers leave the dot or the tuplet out of the durations of a chord's notes."""
        head_length, head_written = head
        if not written or math.isclose(length, head_length):
            return length
        if math.isclose(written, head_length):
            return head_length
        if written == head_written or not math.isclose(length, written):
            self.doubts.append("the durations in a chord contradict its written values")
        return length

    def on_note(self, written: tuple[Any, ...]) -> None:
        kind, in_chord, starts_tie, stops_tie, is_whole_rest, pitch = written[:6]
        if kind == _GRACE:
            self.head = self.head if in_chord else None
            return
        if kind == _CUE and self.plays_cues:
            kind = _REST if pitch is None else _PITCHED
            if kind == _PITCHED:
                self.doubts.append(_CUES_PLAYED)
        duration, value, actual, normal = written[6:10]
        signs, strokes, level, voice, staff, instrument = written[10:]
        length = self._length(duration, value, actual, normal)
        bar, cursor = self.bars[-1], self.cursor
        if in_chord and self.head:
            length = self._length_in_chord(length, (value or 0) * normal / actual, self.head)
        else:
            if in_chord:
                self.doubts.append("a chord mark that follows no note was ignored")
            self.onset, self.chord = cursor.time, []
            self.head = length, (value or 0) * normal / actual
            cursor.advance(length, duration)
        if is_whole_rest and self.onset == 0:
            bar.rest = max(bar.rest, length)
            return
        if cursor.time > bar.length:
            bar.length = cursor.time
        if kind == _REST:
            bar.rests_end = max(bar.rests_end, cursor.time)
            return
        bar.is_silent = False
        if kind == _CUE:
            return
        track, key = self.instruments.get(instrument, (self.track, None))
        if kind == _UNPITCHED:
            if not instrument and len(self.instruments) == 1:
                ((_, key),) = self.instruments.values()
            track, pitch = track | 128, pitch or 71  # The middle line.
        elif pitch is None or kind != _PITCHED:
            return self.doubts.append("a note without a valid pitch was left out")
        if stops_tie and pitch in self.tied_ornaments:
            self.tied_ornaments.discard(pitch)
            signs |= ORNAMENT
        if signs & ORNAMENT and starts_tie:
            self.tied_ornaments.add(pitch)
        if signs & (ORNAMENT | ANY_TREMOLO):
            level = level or None  # It was muted in favour of hidden notes.
        velocity = 0 if level is None else max(round(level * _FORTE / 100), 1) if level else MUTED
        note = [self.onset, self.onset + length, key or round(pitch), track, velocity, voice]
        note += None, True
        if not (self.is_plain or self._adjust(note, staff)):
            return
        self.chord.append(self.add(note, starts_tie, stops_tie))
        if staff != "1":
            self.staves[id(note)] = staff
        if signs:
            if not self.signed or self.signed[-1].notes is not self.chord:
                self.signed.append(Chord(self.chord))
            self.signed[-1].signs[id(note)] = signs
            if signs & ANY_TREMOLO:
                self.signed[-1].attacks = tremolo_attacks(value or length, strokes)

    def _adjust(self, note: list[Any], staff: str) -> bool:
        """For its staff. False if that is not played."""
        if self.clefs.get(staff) == "percussion":
            note[TRACK] |= 128
        elif note[TRACK] < 128:
            note[PITCH] += self.shifts.get(staff, self.shifts.get(None, 0))
        if self.clefs.get(staff) == "TAB" and staff not in self.mute_staves:
            self.tablature.add(id(note))
        return staff not in self.mute_staves

    def begin_bar(self, name: str, line: int) -> None:
        self.bars.append(
            Measure(self.meter, self.has_meter, number=name, first_note=len(self.notes), line=line)
        )
        self.cursor.begin_bar()
        self.onset, self.chord, self.head = 0, [], None

    def end_bar(self, sheet: Sheet) -> None:
        """Play the signs of the last bar."""
        bar = self.bars[-1]
        bar.voice_ends.append(self.cursor.time)
        if self.signed:
            for doubt in sorted(play_signs(self.signed, self)):
                sheet.doubt(bar.line, doubt)
            self.signed = []
        for staff, distance in self.repeats.items():
            if distance >= len(self.bars):
                sheet.doubt(bar.line, "a bar-repeat sign has no bar to repeat")
            elif distance:
                self._repeat_bar(distance, staff)

    def _repeat_bar(self, distance: int, staff: str | None) -> None:
        """The standard wants the repeated notes written out, but many files have rests."""
        bar, earlier, after = self.bars[-1], self.bars[-1 - distance], self.bars[-distance]
        written: defaultdict[str, list[Note]] = defaultdict(list)
        for note in self.notes[earlier.first_note : after.first_note]:
            written[self.staves.get(id(note), "1")].append(note)
        filled = {self.staves.get(id(note), "1") for note in self.notes[bar.first_note :]}
        for own in sorted(written.keys() - filled):
            if staff == own or (staff is None and own not in self.repeats):
                notes = [note for note in written[own] if self.is_played(note)]
                for note, copy in zip(notes, self.repeat(notes, 0), strict=True):
                    self.staves[id(copy)] = own
                    if id(note) in self.tablature:
                        self.tablature.add(id(copy))
                bar.length, bar.is_silent = max(bar.length, earlier.length), False

    def on_other(self, name: str, content: Any) -> None:
        bar, cursor = self.bars[-1], self.cursor
        if name in ("backup", "forward"):
            self.head = None
        if name == "backup":
            bar.voice_ends.append(cursor.time)
            cursor.jump(self._length(*content[6:10]), content[6], -1)
        elif name == "forward":
            cursor.jump(self._length(*content[6:10]), content[6], 1)
            bar.length = max(bar.length, cursor.time)
        elif name == "attributes":
            self.on_attributes(parsed(content), bar, cursor.time)
            bar.meter, bar.has_meter = self.meter, self.has_meter
        else:
            (self.on_sound if name == "sound" else self.on_direction)(
                parsed(content), bar, cursor.time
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
        sheet.parts.append(self)
