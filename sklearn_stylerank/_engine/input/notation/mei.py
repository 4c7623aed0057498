"""Reads MEI. Verovio gives the times, and the rest is read here as in the other notation."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ..notes import Unreadable
from . import signs
from .bars import OVERFULL_BAR, Bar, is_overfull
from .limits import check_limit
from .mei_places import Places
from .mei_source import ID, parsed_mei, quarters_of, target_of
from .mei_staff import Staff, has_accidental, own_children
from .mei_ties import TieMarks
from .mei_times import Times, times_of
from .mei_tuplets import apply_tuplets
from .part import MUTED, Note, Part
from .sheet import VELOCITIES, Sheet
from .xml_files import number

_HEADS = {"slash": signs.SLASH, "diamond": signs.DIAMOND}
_METER_SIGNS = {"common": (4, 4), "cut": (2, 2)}
_REPEATS_NOT_PLAYED = ("beatRpt", "halfmRpt", "mRpt2", "multiRpt")


class _Written(NamedTuple):
    note: Element
    chord: Element  # The note itself, if it stands alone.
    staff: str  # Whose music it is. It may be printed on another.
    layer: str
    tremolo: Element | None


def _written(
    element: Element, staff: str, layer: str = "1", tremolo: Element | None = None
) -> Iterator[_Written]:
    for child in element:
        if child.tag in ("note", "chord"):
            yield from (_Written(note, child, staff, layer, tremolo) for note in child.iter("note"))
        else:
            own_layer = child.get("n", layer) if child.tag == "layer" else layer
            own_tremolo = child if child.tag in ("bTrem", "fTrem") else tremolo
            yield from _written(child, staff, own_layer, own_tremolo)


def _changes(staff: Element) -> dict[Element, list[Element]]:
    """The clefs, keys and bar lines of a staff, by the note that follows, or else by the staff."""
    changes: dict[Element, list[Element]] = {}
    waiting: list[Element] = []
    for element in staff.iter():
        if element.tag in ("clef", "keySig", "barLine"):
            waiting.append(element)
        elif element.tag == "note" and waiting:
            changes[element], waiting = waiting, []
    return changes | {staff: waiting}


def _attacks(item: _Written, tremolo: Element) -> int:
    """The number of notes that a tremolo stands for, or 0 if it is not measured."""
    value = quarters_of(item.chord.get("dur"), item.chord.get("dots"))
    strokes = round(number(tremolo.get("beams") or item.chord.get("stem.mod", "")[:1]))
    if tremolo.get("form") == "unmeas" or strokes > signs.MOST_MEASURED_STROKES:
        return 0
    if "unitdur" in tremolo.attrib:
        return round(value / quarters_of(tremolo.get("unitdur")))
    return signs.tremolo_attacks(value, strokes)


class _Reader:
    def __init__(self, root: Element, times: Times, grace_places: dict[str, str]) -> None:
        self.sheet, self.times = Sheet(), times
        self.staves: dict[str, Staff] = {}
        self.meter = 4, 4
        self.has_bars = any(element.tag in ("measure", "barLine") for element in root.iter())
        self.waiting: list[Element] = []  # Definitions, whose meters and tempos begin with a bar.
        # The ids of the notes and chords that have one.
        self.ornaments = {
            target_of(e) for tag in ("trill", "mordent", "turn") for e in root.iter(tag)
        }
        self.places, self.ties = Places(root, times, grace_places), TieMarks(root)

    def staff(self, name: str, part: Part | None = None) -> Staff:
        if name not in self.staves:
            check_limit("staves", len(self.staves) + 1)
            self.staves[name] = Staff(part or Part())
            if self.staves[name].part not in self.sheet.parts[-1:]:
                self.sheet.parts.append(self.staves[name].part)
        return self.staves[name]

    def define(self, element: Element, outer: list[Element], part: Part | None = None) -> None:
        """A group of staves under one name or one brace is one instrument."""
        self.waiting.append(element)
        labels = (" ".join(label.itertext()) for label in element.findall("label"))
        name = next(labels, element.get("label", "")).strip()
        inner = [child for child in element if child.tag in ("staffGrp", "staffDef")]
        symbols = {element.get("symbol"), *(e.get("symbol") for e in element.findall("grpSym"))}
        has_own_names = any(e.find("label") is not None or e.get("label") for e in inner)
        if element.tag == "staffGrp" and (name or "brace" in symbols) and not has_own_names:
            part = part or Part()
            part.name = part.name or name
        if element.tag == "staffDef":
            staff = self.staff(element.get("n", "1"), part)
            staff.part.name = staff.part.name or name
            for definition in [*outer, element]:
                staff.define(definition)
        elif element.tag == "scoreDef":
            for staff in self.staves.values():
                staff.define(element)
        for child in inner:
            self.define(child, [*outer, element], part)

    def take_meter_and_tempo(self, element: Element, time: float) -> None:
        prefix = "" if element.tag == "meterSig" else "meter."
        count = round(sum(map(number, element.get(prefix + "count", "").split("+"))))
        meter = count, round(number(element.get(prefix + "unit")))
        if not count:
            meter = _METER_SIGNS.get(element.get(prefix + "sym", ""), meter)
        if min(meter) > 0:
            self.meter = meter
            self.sheet.meters.append((time, *meter))
        beat = quarters_of(element.get("mm.unit"), element.get("mm.dots"))
        if tempo := number(element.get("midi.bpm")) or number(element.get("mm")) * beat:
            self.sheet.tempos.append((time, tempo))

    def on_control(self, element: Element, bar_start: float) -> None:
        """An element that stands beside the staves, and names its place."""
        beat = 4 / self.meter[1]
        time = self.places.start(element, bar_start, beat)
        last = self.places.last_onset(element, bar_start, beat)
        if element.tag == "tempo":
            self.take_meter_and_tempo(element, time)
        names = self.places.staves(element)
        if element.tag == "tie":
            return self.ties.add_times(element, names[0], time, last)
        for staff in (self.staves[name] for name in names if name in self.staves):
            text = "".join(element.itertext()).strip()
            if element.tag == "dynam" and text in VELOCITIES:
                staff.part.levels.append((time, VELOCITIES[text]))
            elif element.tag == "pedal" and element.get("func", "sustain") == "sustain":
                staff.part.pedal.append((time, element.get("dir") != "up"))
            elif element.tag == "octave":
                if "coll" in element.attrib:
                    self.sheet.doubt(None, "a doubling at the octave is not played")
                elif last is None:
                    self.sheet.doubt(None, "an octave line has no end, and was not applied")
                else:
                    staff.add_octave_line(element, time, last)

    def _signs(self, item: _Written) -> int:
        found = _HEADS.get(item.note.get("head.shape", ""), 0)
        found |= signs.HIDDEN * any(e.get("visible") == "false" for e in (item.note, item.chord))
        found |= signs.ORNAMENT * any(e.get(ID) in self.ornaments for e in (item.note, item.chord))
        if item.tremolo is None:
            return found
        if item.tremolo.tag == "bTrem":
            return found | signs.TREMOLO
        first = next((e for e in item.tremolo if e.tag in ("note", "chord")), item.chord)
        return found | (signs.TREMOLO_START if item.note in first.iter() else signs.TREMOLO_STOP)

    def _add(self, item: _Written) -> Note | None:
        name, both = item.note.attrib[ID], (item.note, item.chord)
        if any(element.get("cue") == "true" for element in both):
            self.sheet.doubt(None, "cue notes are not played")
            return None
        onset, voice = self.times.starts[name], (item.staff, item.layer)
        staff = self.staves[item.staff]
        printed_on = self.staves.get(item.note.get("staff") or item.chord.get("staff", ""), staff)
        if (found := printed_on.pitch_of(item.note, onset, item.layer, self.has_bars)) is None:
            self.sheet.doubt(None, "a note without a valid pitch was left out")
            return None
        level = number(item.note.get("vel"), -1)
        velocity = MUTED if level == 0 else max(round(level), 0)
        note = [onset, self.times.ends.get(name, onset), found[0], staff.track(), velocity, voice]
        return staff.part.add([*note, *found[1:]], *self.ties.of(both, *voice, onset))

    def _add_notes(self, staves: list[Element]) -> defaultdict[str, list[tuple[_Written, Note]]]:
        """A note may be printed on another staff, so all of a bar's go in the order of time."""
        by_onset: defaultdict[float, list[_Written]] = defaultdict(list)
        changes: dict[Element, list[Element]] = {}
        for element in staves:
            self.staff(name := element.get("n", "1")).accidentals.end_bar()
            changes |= _changes(element)
            for item in _written(element, name):
                if (onset := self.times.starts.get(item.note.attrib[ID])) is None:
                    self.sheet.doubt(None, "notes that Verovio gave no time were left out")
                else:
                    by_onset[onset].append(item)
        added = defaultdict(list)
        for _, together in sorted(by_onset.items()):
            for item in together:
                self.staves[item.staff].change(*changes.get(item.note, ()))
            # An accidental also holds for a unison in another layer, so its note goes first.
            for item in sorted(together, key=lambda item: not has_accidental(item.note)):
                if note := self._add(item):
                    added[item.staff].append((item, note))
        for element in staves:
            self.staves[element.get("n", "1")].change(*changes[element])
        return added

    def _play_signs(
        self, element: Element, added: list[tuple[_Written, Note]], bar_start: float
    ) -> None:
        staff = self.staves[element.get("n", "1")]
        before = len(staff.part.notes)
        chords: defaultdict[Element, signs.Chord] = defaultdict(lambda: signs.Chord([]))
        for item, note in added:
            chords[item.chord].notes.append(note)
            if own := self._signs(item):
                chords[item.chord].signs[id(note)] = own
            if item.tremolo is not None:
                chords[item.chord].attacks = _attacks(item, item.tremolo)
        doubts = signs.play_signs([c for c in chords.values() if c.signs], staff.part)
        tags = {child.tag for child in element.iter()}
        if "mRpt" in tags:
            earlier_start, notes = staff.last_bar
            staff.part.repeat(notes, bar_start - earlier_start)
        if tags.intersection(_REPEATS_NOT_PLAYED):
            doubts.add("signs that repeat a beat or several bars are not played")
        for doubt in sorted(doubts):
            self.sheet.doubt(None, doubt)
        staff.last_bar = bar_start, [note for _, note in added] + staff.part.notes[before:]

    def _bar_of(self, staff: Element, start: float) -> Bar:
        ends = [
            max((self.times.ends.get(e.get(ID, ""), start) for e in layer.iter()), default=start)
            - start
            for layer in staff.iter("layer")
        ]
        meter, is_silent = 4 * self.meter[0] / self.meter[1], staff.find(".//note") is None
        return Bar(meter, bool(self.sheet.meters), max(ends, default=0), is_silent, voice_ends=ends)

    def on_bar(self, bar: Element) -> None:
        start = self.times.starts.get(bar.get(ID, ""), 0.0)
        for definition in self.waiting:
            meters = (child for child in own_children(definition) if child.tag == "meterSig")
            for element in definition, *meters:
                self.take_meter_and_tempo(element, start)
        self.waiting = []
        self.sheet.bar_lines.append(start)
        for element in bar.iter():
            if element.tag in ("tempo", "dynam", "pedal", "octave", "tie"):
                self.on_control(element, start)
        added = self._add_notes(staves := list(bar.iter("staff")))
        for staff in staves:
            self._play_signs(staff, added.pop(staff.get("n", "1"), []), start)
        has_bars = bar.tag == "measure" and staves
        if has_bars and is_overfull([self._bar_of(staff, start) for staff in staves]):
            self.sheet.doubt(None, OVERFULL_BAR)
        check_limit("notes", sum(len(part.notes) for part in self.sheet.parts))

    def walk(self, element: Element) -> None:
        if element.tag == "score":  # A movement takes no key or transposition from the last.
            self.staves = {n: Staff(s.part, program=s.program) for n, s in self.staves.items()}
        for child in element:
            if child.tag in ("scoreDef", "staffDef"):
                self.define(child, [])
            elif child.tag == "staff":  # Mensural notation has no bars.
                self.on_bar(child)
            elif child.tag != "measure":
                self.walk(child)
            elif child.attrib[ID] in self.times.starts:  # Or else it is in a separate part.
                self.on_bar(child)


def read(content: bytes) -> Sheet:
    """Return the notes and markings of an MEI score."""
    try:
        root, grace_places = parsed_mei(content)
        doubts = apply_tuplets(root)
        reader = _Reader(root, times_of(root), grace_places)
        reader.walk(root)
    except RecursionError:
        raise Unreadable("its elements are nested too deeply") from None
    for doubt in sorted(doubts):
        reader.sheet.doubt(None, doubt)
    if any("copyof" in element.attrib and not len(element) for element in root.iter()):
        reader.sheet.doubt(None, "elements that are only a copy of others (copyof) are not played")
    if root.find(".//parts") is not None:
        reader.sheet.doubt(None, "separate <parts> are not read")
    return reader.sheet
