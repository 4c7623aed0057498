"""One staff of an MEI score: its key, its instrument, and the pitches that its notes sound."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element

from .accidentals import SEMITONES, Accidentals, Carry, Key, key_signature
from .mei_places import SLACK
from .part import Note, Part
from .xml_files import number

# Quarter tones go to the semitone that their name begins with.
_SIGNS = {1: "s ns su sd", -1: "f nf fu fd", 2: "ss x", -2: "ff", 3: "xs sx ts", -3: "tf"}
_ACCIDENTALS = {sign: steps for steps, signs in _SIGNS.items() for sign in signs.split()}
_OCTAVES = {"8": 1, "15": 2, "22": 3}
# A staff is hardly ever under more octave lines at once.
_OPEN_OCTAVE_LINES = 16


class _OctaveLine(NamedTuple):
    first: float
    last: float
    octaves: int
    layers: list[str]  # Empty if it holds for all.

    def covers(self, onset: float, layer: str) -> bool:
        return self.first <= onset <= self.last and (not self.layers or layer in self.layers)


def own_children(definition: Element) -> Iterator[Element]:
    """Yield what a definition says for itself, and not for the staves within it."""
    for child in definition:
        if child.tag not in ("staffGrp", "staffDef"):
            yield from child.iter()


def _alteration(note: Element, name: str) -> int | None:
    sign = next(filter(None, (element.get(name) for element in note.iter())), None)
    return None if sign is None else _ACCIDENTALS.get(sign, 0)


def has_accidental(note: Element) -> bool:
    """Return whether an accidental is printed before the note."""
    return _alteration(note, "accid") is not None


def _stated_pitch(note: Element, expected: int) -> int:
    """The pitch of a note that names its sounding letter. The notation supplies what it omits."""
    step = SEMITONES[note.attrib["pname.ges"].upper()]
    nearest = round((expected - step) / 12) - 1
    natural = 12 * (round(number(note.get("oct.ges"), nearest)) + 1) + step
    if (alteration := _alteration(note, "accid.ges")) is not None:
        return natural + alteration
    return expected if abs(expected - natural) <= 1 else natural


def _key_of(signature: str) -> Key:
    found = re.fullmatch(r"([1-7])([sf])", signature)
    return key_signature(int(found[1]) * (1 if found[2] == "s" else -1) if found else 0)


@dataclass
class Staff:
    """The staves of one instrument share a part."""

    part: Part
    accidentals: Accidentals = field(default_factory=Accidentals)
    is_mensural: bool = False  # Without bars, an accidental holds only for its own note.
    shift: int = 0
    program: int = 0
    drum_clef: bool = False
    drum_channel: bool = False
    octave_lines: list[_OctaveLine] = field(default_factory=list)
    last_bar: tuple[float, Sequence[Note]] = 0.0, ()  # Its start, and its notes.

    def define(self, definition: Element) -> None:
        """Take what a scoreDef, a staffGrp or a staffDef says."""
        if signature := definition.get("keysig") or definition.get("key.sig"):
            self.accidentals.key = _key_of(signature)
        if shape := definition.get("clef.shape"):
            self.drum_clef = shape == "perc"
        if kind := definition.get("notationtype"):
            self.is_mensural = kind.startswith(("mensural", "neume"))
        self.shift = round(number(definition.get("trans.semi"), self.shift))
        self.change(*own_children(definition))

    def change(self, *elements: Element) -> None:
        """Take key signatures, bar lines, clefs and instruments, and ignore the rest."""
        for element in elements:
            if element.tag == "keySig":
                self.accidentals.key = _key_of(element.get("sig", "")) | {
                    sign.get("pname", "").upper(): _alteration(sign, "accid") or 0
                    for sign in element.iter("keyAccid")
                }
            elif element.tag == "barLine":
                self.accidentals.end_bar()
            elif element.tag == "clef":
                self.drum_clef = element.get("shape") == "perc"
            elif element.tag == "instrDef":
                self.program = round(number(element.get("midi.instrnum"), self.program)) % 128
                self.drum_channel = element.get("midi.channel") == "9"  # MEI counts from 0.

    def add_octave_line(self, line: Element, first: float, last: float) -> None:
        """Shift the notes whose onsets lie between these."""
        direction = -1 if line.get("dis.place") == "below" else 1
        octaves = direction * _OCTAVES.get(line.get("dis", ""), 0)
        layers = line.get("layer", "").split()
        self.octave_lines.insert(0, _OctaveLine(first - SLACK, last + SLACK, octaves, layers))
        del self.octave_lines[_OPEN_OCTAVE_LINES:]

    def track(self) -> int:
        """Return the program, plus 128 for drums."""
        return self.program + 128 * (self.drum_clef or self.drum_channel)

    def pitch_of(
        self, note: Element, onset: float, layer: str, has_bars: bool
    ) -> tuple[int, int | None, bool] | None:
        """Return the sounding pitch, its natural, and whether the note has its own accidental.

        A bar's notes must come in the order of their onsets.
        """
        if "pnum" in note.attrib:
            return round(number(note.get("pnum"), -1)), None, True
        letter = (note.get("pname") or note.get("pname.ges", "")).upper()
        if letter not in SEMITONES or not (note.get("oct") or note.get("oct.ges")):
            return (71, None, True) if self.track() >= 128 else None  # The middle line.
        octave = round(number(note.get("oct") or note.get("oct.ges")))
        written, sounding = _alteration(note, "accid"), _alteration(note, "accid.ges")
        natural = 12 * (octave + 1) + SEMITONES[letter]
        carry: Carry = "octave" if has_bars and not self.is_mensural else "not"
        usual = self.accidentals.alteration(letter, natural, written, carry)
        shown = next((line.octaves for line in self.octave_lines if line.covers(onset, layer)), 0)
        leap = 12 * (round(number(note.get("oct.ges"), octave + shown)) - octave)
        # On an instrument that transposes by octaves, a sounding octave includes that.
        is_transposed = "oct.ges" in note.attrib and leap == 12 * shown + self.shift
        pitch = natural + leap + (usual if sounding is None else sounding)
        pitch += 0 if is_transposed else self.shift
        if note.get("pname.ges", "").upper() in SEMITONES:
            pitch = _stated_pitch(note, natural + 12 * shown + usual + self.shift)
        return pitch, natural + leap, (written, sounding) != (None, None)
