"""Reads a tune by the ABC standard 2.1."""

import re
from functools import lru_cache
from itertools import pairwise
from math import isclose
from statistics import median

from ..notes import Unreadable
from . import abc_fields as fields
from .abc_charts import chart_bars
from .abc_lines import FIELD, Line, numbered_lines
from .abc_tunes import Tune, is_music, split_tunes, without_chatter
from .abc_voice import Voice
from .accidentals import Carry
from .bars import place_bars
from .limits import check_limit
from .part import Note
from .sheet import VELOCITIES, Sheet

_LENGTH = r"\d{0,6}(?:/\d{0,6})*"
_NOTE = rf"(?:\^\^?|__?|=)?[A-Ga-g][,']*{_LENGTH}"
_QUOTED = r'"[^"]{0,400}"'
# It leaves no bracket open, or a lone quote would pair with one in a later field and hide notes.
_FIELD_TEXT = r'"(?:[^"\[]|\[[^"\[\]]{0,400}\]){0,400}"'
# No repeated choice may match a quote in two ways, or an open bracket takes exponential time.
_TOKEN = re.compile(
    rf"""[ \t`$]*(?:(?P<note>{_NOTE})
    |(?P<field>\[[A-Za-z]:(?:(?:{_FIELD_TEXT}|[^\]"]){{0,400}}|[^\]]{{0,400}})\])
    |(?P<bar>(?:\[\||:*\||::)[|:\]]*(?:\s?\[?\d[\d,-]*)?|\[\d[\d,-]*|\[\])
    |(?P<mark>!(?:[^!\s|]{{1,40}}|(?=[^!|]{{0,40}}[i-t])[^!|]{{1,40}})!|\+[^+\s|]{{1,40}}\+)
    |(?P<tuplet>\(\d{{1,3}}(?::\d{{0,3}}){{0,2}})
    |(?P<overlay>\(&|&\)|&)
    |(?P<silent>{_QUOTED}|[().~HJLMOPRSTuv\\!*]|y\d*|%.*)
    |(?P<broken>>+|<+)
    |(?P<tie>-)
    |(?P<rest>[zxZX]{_LENGTH})
    |(?P<chord>\[(?:(?:{_QUOTED}|[^\[\]|"]){{0,400}}|[^\[\]|]{{0,400}})\]{_LENGTH})
    |(?P<grace>\{{[^{{}}|]{{0,400}}\}})
    |(?P<stray>\d[\d/]*|\[[^\[|]{{0,400}}$|["{{][^|]{{0,400}}$|\S)|$)""",
    re.VERBOSE,
)
_IN_CHORD = re.compile(
    rf"{_QUOTED}|\{{[^}}]*\}}|({_NOTE})(\.?-?)|(![^!]*!|\+[^+\s]+\+|[^\s().~HJLMOPRSTuvyzx\d/-])"
)
_TREMOLO = re.compile(r"trem[1-4]|/{1,4}")
_PARTS = re.compile(r"([\^_=]*)(.)([,']*)(.*)")
_OLD_CHORD = re.compile(rf"\+(?!f+\+)(?:{_NOTE}){{2,}}\+")

# NotaGen begins each line with the number of lines before and after it.
_LINE_COUNT = re.compile(r"\[r:\s?\d+/\d+\]")

_VOICE_START = re.compile(r"\[V:\s*([^\s\]]*)")
_ALIGNED = "the voices' bars differ in length, and were aligned at the bar lines"

# With more letters to a bar, a line is a melody. A chart hardly changes its chord more often.
_MOST_CHORDS_IN_A_BAR = 2.5
# Generators often write bars that do not match the meter, so a phrase of them shows what is usual.
_RECENT_BARS = 8


@lru_cache(4096)
def _parse_note(text: str) -> tuple[int | None, str, int, float | None]:
    """The accidental, the capital letter, its natural pitch, and the length."""
    sign, letter, octaves, length = _PARTS.findall(text)[0]
    pitch = fields.natural_pitch(letter, octaves)
    return fields.ACCIDENTALS.get(sign), letter.upper(), pitch, fields.length_of(length)


class _Reader:
    def __init__(self, line_shift: int) -> None:
        self.sheet, self.line, self.line_shift = Sheet(), 0, line_shift
        self.header = self.voice = Voice()
        self.opening: Voice | None = None  # The header's state, before any music changed it.
        self.voices: dict[str, Voice] = {}
        self.declared: list[tuple[str, str]] = []  # The voices' fields that stand in the header.
        self.in_header, self.has_key = True, False
        self.symbols: dict[str, str] = {}  # The tune's own, and the marks that they stand for.
        self.note_count = self.bar_count = 0
        self.carry: Carry | None = None  # How far an accidental carries, if the tune says.
        self.is_score = False
        self.system_start: float | None = None  # Of the present line, if lines are systems.
        self.bars_differ = False  # Whether the voices have different numbers of bars.
        self.entries: dict[Voice, int] = {}  # The bar at which each voice enters the present line.
        self.is_out_of_step = False  # Whether those differed in any line.

    def doubt(self, what: str) -> None:
        self.sheet.doubt(self.line + self.line_shift, what)

    def strange(self, text: str) -> None:
        self.doubt(f"{text[:20]!r} was not understood")

    def count_bars(self, more: int) -> None:
        self.bar_count += max(more, 0)
        check_limit("bars", self.bar_count)

    def start_body(self) -> None:
        self.in_header = False
        for name, text in self.declared:
            self.on_field(name, text)
        self.voice = next(iter(self.voices.values()), self.header)

    def on_voice(self, text: str) -> None:
        name, _, rest = text.strip().replace("\t", " ").partition(" ")
        if name not in self.voices:
            check_limit("voices", len(self.voices) + 1)
            is_first = self.header.time > 0 and name == "1"
            self.voices[name] = self.header if is_first else Voice(self.opening or self.header)
        self.voice = self.voices[name]
        self.entries.setdefault(self.voice, len(self.voice.bar_lines))
        self.rest_until_system()
        self.voice.apply(setting := fields.properties_of(rest))
        if "=" in setting.unknown:
            self.strange(setting.unknown)
        # Bare words are the voice's name.
        self.voice.name = setting.name or self.voice.name or setting.unknown.strip('"') or name

    def on_field(self, name: str, text: str) -> None:
        voice = self.voice
        if self.in_header and (
            name == "V" or (self.declared and name == "I" and text.startswith(("MIDI", "percmap")))
        ):
            self.declared.append((name, text))
        elif name == "V":
            self.on_voice(text)
        elif name == "K":
            voice.apply(setting := fields.key_of(text, voice.accidentals.key))
            self.has_key = True
            if setting.unknown:
                self.strange(f"K:{text}")
            if self.in_header:
                self.start_body()
        elif name == "L":
            voice.unit = (unit := fields.unit_of(text)) or voice.unit
            if unit is None:
                self.strange(f"L:{text}")
        elif name == "M":
            voice.meter = fields.meter_of(text)
            if voice.meter:
                voice.meters.append((voice.time, *voice.meter))
            elif text.strip().lower() not in ("none", "", "frei"):
                self.strange(f"M:{text}")
        elif name == "Q" and (tempo := fields.tempo_of(text, voice.usual_unit())):
            voice.tempos.append((voice.time, tempo))
        elif name == "U":
            self.symbols[text.strip()[:1]] = text.partition("=")[2].strip()[:42]
        elif name == "I":
            self.on_directive(text.replace("=", " ", text.startswith("MIDI")).split())
        elif name == "m":
            self.doubt("macros are not expanded")

    def on_directive(self, words: list[str]) -> None:
        voice, numbers = self.voice, [int(w) for w in words if re.fullmatch(r"-?\d{1,3}", w)]
        name = " ".join(words[: 2 if words[:1] == ["MIDI"] else 1])
        if name in ("score", "staves"):
            self.is_score = True
        elif name == "propagate-accidentals" and words[1:]:
            self.carry = (
                "pitch" if words[1] == "pitch" else "not" if words[1] == "not" else "octave"
            )
        elif name == "MIDI nobarlines":
            self.carry = "not"
        elif name == "MIDI program" and numbers:
            voice.program = numbers[-1] % 128
        elif name == "MIDI channel" and numbers:
            voice.drum_channel = numbers[0] == 10
        elif name in ("MIDI transpose", "MIDI rtranspose") and numbers:
            voice.shifts[3] = numbers[0] + (voice.shifts[3] if name == "MIDI rtranspose" else 0)
            voice.shift = sum(voice.shifts)
        elif name in ("MIDI drummap", "percmap") and numbers:
            for pitch in fields.pitches_in(words[len(name.split())])[:1]:
                voice.drum_keys[pitch] = numbers[-1]
        elif name in ("transpose", "transpose-sound", "abc-include", "MIDI snt"):
            self.strange(f"%%{name}")

    def pitch_of(self, accidental: int | None, letter: str, natural: int) -> int:
        voice = self.voice
        # Converters from MusicXML write staff scores, and mean an accidental for one octave.
        carry = self.carry or ("octave" if self.is_score else "pitch")
        accidental = voice.accidentals.alteration(letter, natural, accidental, carry)
        if voice.drum_clef or voice.drum_channel:
            return voice.drum_keys.get(natural + accidental, natural + accidental)
        return natural + accidental + voice.shift

    def add(self, text: str, factor: float, starts_tie: bool = False) -> tuple[Note, float]:
        voice = self.voice
        accidental, letter, natural, length = _parse_note(text)
        if not length:
            self.strange(text)
        length = (1 if length is None else length) * factor
        track = voice.program + 128 * (voice.drum_clef or voice.drum_channel)
        pitch = self.pitch_of(accidental, letter, natural)
        self.note_count += 1
        check_limit("notes", self.note_count)
        note = [voice.time, voice.time + length, pitch, track, 0, voice.layer]
        return voice.add([*note, natural, accidental is not None], starts_tie), length

    def advance(self, length: float, notes: list[Note]) -> None:
        voice = self.voice
        if voice.expected:
            if abs(length - voice.expected) > 1e-9:
                self.doubt("a broken rhythm stands between notes of unequal length")
            voice.expected = 0
        voice.time += length
        voice.last, voice.last_length, voice.is_tied = notes, length, False

    def on_chord(self, text: str) -> None:
        inside, _, length = text[1:].rpartition("]")
        found = _IN_CHORD.findall(inside)
        marks = [self.symbols.get(mark, mark) for *_, mark in found if mark]
        if any(len(mark) == 1 for mark in marks):
            return self.strange(text)
        for mark in marks:
            self.on_decoration(mark[1:-1])
        factor = self.voice.next_factor() * (fields.length_of(length) or 1)
        added = [self.add(note, factor, "-" in tie) for note, tie, _ in found if note]
        # A chord lasts as long as its first note.
        self.advance(added[0][1] if added else 0, [note for note, _ in added])

    def on_decoration(self, name: str) -> None:
        voice = self.voice
        if name in VELOCITIES:
            voice.levels.append((voice.time, VELOCITIES[name]))
        elif name in ("ped", "ped-up", "ped(", "ped)"):
            voice.pedal.append((voice.time, name in ("ped", "ped(")))
        elif _TREMOLO.fullmatch(name):
            self.doubt("a tremolo was read as held notes")

    def on_symbol(self, kind: str, text: str) -> None:
        voice = self.voice
        if kind == "broken" and voice.last_length:
            voice.break_rhythm(text)
        elif kind == "tie":
            voice.tie()
        elif kind == "rest":
            length = fields.length_of(text[1:]) or 1
            if text[0] in "zx":
                return self.advance(length * voice.next_factor(), [])
            self.count_bars(int(length) - 1)
            for _ in range(int(length) - 1):
                self.advance(voice.bar_length(), [])
                voice.bar_line(self.line)
            self.advance(voice.bar_length(), [])
        elif kind == "chord":
            self.on_chord(text)
        elif kind == "mark" and _OLD_CHORD.fullmatch(text):
            self.on_chord(f"[{text[1:-1]}]")
        elif kind == "mark":
            self.on_decoration(text[1:-1])
        elif kind == "field":
            self.on_field(text[1], text[3:-1])
        elif kind == "tuplet" and int(text[1:].partition(":")[0]):
            voice.start_tuplet(*[int(part or 0) for part in f"{text[1:]}::".split(":")[:3]])
        elif kind == "grace":
            for note, *_ in _IN_CHORD.findall(text[1:-1]):
                if note:
                    self.pitch_of(*_parse_note(note)[:3])  # Its accidental holds for the bar.
        elif text == "(&":
            voice.overlay_start = voice.time
        elif kind == "overlay":
            voice.overlay() if text == "&" else voice.end_overlay()
            check_limit("voices", voice.layer)
        elif text in self.symbols:
            self.on_decoration(self.symbols[text][1:-1])
        else:
            self.strange(text)

    def on_music(self, text: str) -> None:
        if self.in_header and not text.startswith("[K:"):
            self.start_body()
        if self.opening is None and "|" in text:
            self.opening = Voice(self.header)
        # An escaped quote within a text has a later one that closes it.
        if '\\"' in text and text.count('"') % 2 == text.count('\\"') % 2 and text.count('"') > 2:
            text = text.replace('\\"', "")
        for token in _TOKEN.finditer(text):
            kind = token.lastgroup
            if kind == "note":
                note, length = self.add(token[kind], self.voice.next_factor())
                self.advance(length, [note])
            elif kind == "bar":
                self.count_bars(1)
                self.voice.bar_line(self.line)
            elif kind and kind != "silent":
                self.on_symbol(kind, token[kind])

    def is_chart(self, text: str) -> bool:
        """Whether a line that could be a chord chart would give odd bars when read as notes."""
        voice = self.voice
        bars = [re.findall(_NOTE, " ".join(symbols)) for symbols in chart_bars(text)]
        if sum(map(len, bars)) > _MOST_CHORDS_IN_A_BAR * len(bars):
            return False
        recent = [b[0] - a[0] for a, b in pairwise(voice.bar_lines[-_RECENT_BARS - 1 :])]
        usual = voice.bar_length(), median(recent or [0])
        lengths = [voice.usual_unit() * sum(_parse_note(n)[3] or 0 for n in bar) for bar in bars]
        return 2 * sum(any(isclose(a, b) for b in usual) for a in lengths) < len(lengths)

    def on_line(self, line: Line) -> None:
        self.line, text = line
        self.entries.clear()
        if text.startswith("%%"):
            self.on_field("I", text[2:].partition("%")[0])
        elif FIELD.match(text):
            self.on_field(text[0], text[2:].partition("%")[0].strip().rstrip("\\"))
        else:
            self.on_music(music := without_chatter(text))
            if music != text:
                self.doubt("prose after the last bar line was passed over")
            self.is_out_of_step |= len(set(self.entries.values())) > 1

    def rest_until_system(self) -> None:
        if self.system_start is not None and (wait := self.system_start - self.voice.time) > 1e-9:
            self.advance(wait, [])
            self.voice.bar_line(self.line)

    def on_system(self, line: Line) -> None:
        """Read a line in which all voices begin together, and those that rest are left out."""
        start = self.system_start = self.system_start or 0.0
        self.rest_until_system()
        self.on_line(line)
        self.count_bars(len(self.voices))
        ends = [v.time for v in (self.header, *self.voices.values()) if v.time > start + 1e-9]
        if ends and max(ends) - min(ends) > 1e-6:
            self.doubt(_ALIGNED)
        self.system_start = max(ends, default=start + self.voice.bar_length())

    def align(self, voices: list[Voice]) -> None:
        """Voices with as many bars keep together, as on a page, if a bar is short in one."""
        for voice in voices:
            voice.end_overlay()
            voice.bar_line(self.line)
        if self.system_start is not None:
            return
        if len(voices) < 2 or max(v.time for v in voices) - min(v.time for v in voices) < 1e-6:
            return
        if len({len(voice.bar_lines) for voice in voices}) > 1:
            self.bars_differ = True
            return self.doubt("the voices differ in length and in their number of bars")
        columns = list(zip(*(voice.bars() for voice in voices), strict=True))
        lengths = ([bar.length for bar in column] for column in columns)
        first = next((i for i, own in enumerate(lengths) if max(own) - min(own) > 1e-6), 0)
        self.line = voices[0].bar_lines[first + 1][1]
        self.doubt(_ALIGNED)
        bar_lines = place_bars(columns)
        for voice in voices:
            voice.move_bars(bar_lines)

    def finish(self) -> None:
        voices = list(dict.fromkeys([self.header, *self.voices.values()]))
        self.align([voice for voice in voices if voice.time > 0 or voice.notes])
        if not self.has_key:
            self.sheet.doubt(None, "it has no K: field, and was read in C major")
        pedal = [move for voice in voices for move in voice.pedal]
        for voice in voices:
            if voice.program < 8:
                voice.pedal = pedal  # The hands of a piano are two voices.
            self.sheet.tempos += voice.tempos
            self.sheet.meters[:0] = voice.meters[::-1]
        self.sheet.parts = list(voices)
        lines = [[t for t, _ in voice.bar_lines] for voice in voices if len(voice.bar_lines) > 2]
        if self.system_start is not None:  # A voice that enters late lacks the first ones.
            lines.sort(key=lambda times: times[1])
        self.sheet.bar_lines = lines[0] if lines else []


def _read_tune(header: list[Line], tune: Tune, system: re.Pattern[str], shift: int) -> _Reader:
    reader = _Reader(shift)
    for line in [*header, *tune.lines]:
        if line in tune.charts and reader.is_chart(line[1]):
            reader.sheet.doubt(line[0] + shift, "a chord chart was passed over")
        elif system.match(line[1]):
            reader.on_system(line)
        else:
            reader.on_line(line)
    for number, _ in tune.prose:
        reader.sheet.doubt(number + shift, "prose within the tune was passed over")
    reader.finish()
    return reader


def _leaves_out_resting_voices(tune: Tune, reader: _Reader) -> bool:
    """Whether the voices stand side by side in lines, but do not keep together."""
    if not (reader.bars_differ or reader.is_out_of_step):
        return False
    music = [line[1] for line in tune.lines if is_music(line)]
    voices = {tuple(_VOICE_START.findall(text)) for text in music}
    is_side_by_side = all(map(_VOICE_START.match, music)) and max(map(len, voices)) > 1
    return is_side_by_side and (reader.bars_differ or len(set(map(frozenset, voices))) > 1)


def read(text: str, line_shift: int = 0) -> Sheet:
    """Return the notes and markings of one ABC tune."""
    header, tunes = split_tunes(numbered_lines(text))
    if not tunes:
        raise Unreadable("no ABC tune in it: no K: field, and no line of music")
    reader = _read_tune(header, tunes[0], _LINE_COUNT, line_shift)
    if _leaves_out_resting_voices(tunes[0], reader):
        reader = _read_tune(header, tunes[0], _VOICE_START, line_shift)
        reader.sheet.doubt(None, "a voice that is missing from a line was taken to rest there")
    if len(tunes) > 1:
        reader.sheet.doubt_first(
            f"it holds {len(tunes)} tunes, and only the first was read; find_pieces lists all "
            "those of an .abc file"
        )
    return reader.sheet
