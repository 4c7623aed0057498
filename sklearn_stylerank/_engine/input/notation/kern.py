"""Reads the **kern spines of a Humdrum file. Their pitches are those that sound."""

import re
from copy import copy
from functools import lru_cache

from ..notes import Unreadable
from .accidentals import SEMITONES
from .limits import check_limit, lines_of
from .part import TRACK, Part
from .sheet import VELOCITIES, Sheet

_DURATION = re.compile(r"(\d{1,6})(?:%(\d{1,6}))?")
_PITCH = re.compile(r"([a-gA-G])\1*")
_METER = re.compile(r"\*M(\d{1,3})/(\d{1,3})")
_TEMPO = re.compile(r"\*MM(\d{1,4}(?:\.\d+)?)")
# Humdrum's instrument codes, by General MIDI program.
_CODES = {
    0: "piano forte", 6: "cemba", 7: "clavi", 8: "celes", 9: "glock", 11: "vibra", 12: "marim",
    13: "xylo", 19: "organ", 21: "accor", 24: "guitr liuto", 40: "violn", 41: "viola",
    42: "cello viol", 43: "cbass", 46: "arpa", 47: "timpa",
    52: "vox soprn mezzo alto calto tenor barit bass cant",
    56: "tromp cornt", 57: "tromb tromt troma", 58: "tuba", 60: "cor", 64: "saxS", 65: "saxA",
    66: "saxT", 67: "saxR", 68: "oboe", 69: "cangl", 70: "fagot", 71: "clar clarb", 72: "picco",
    73: "flt", 74: "fltds fltda fltdt fltdb",
}  # fmt: skip
_PROGRAMS = {f"*I{code}": program for program, codes in _CODES.items() for code in codes.split()}

# Quarters (0 for a grace note), a pitch (None for a rest), and whether a tie starts and stops.
_Event = tuple[float, int | None, bool, bool]


def _quarters(text: str) -> float | None:
    if not (found := _DURATION.search(text)):
        return None
    # 0 is a breve, 00 a long.
    whole_notes = int(found[2] or 1) / int(found[1]) if int(found[1]) else 2 ** len(found[1])
    return float(4 * whole_notes * (2 - 0.5 ** text.count(".")))


@lru_cache(8192)
def _events(token: str) -> tuple[list[_Event], bool]:
    """Those of one token, which may be a chord, and whether all of it was understood."""
    events: list[_Event] = []
    is_clear = True
    for text in token.split():
        quarters = 0 if "q" in text or "Q" in text else _quarters(text)
        if quarters is None:
            quarters, is_clear = (events[0][0], is_clear) if events else (0, False)
        letters, pitch = _PITCH.search(text), None
        if letters and "r" not in text:
            name, count = letters[1], len(letters[0])
            pitch = 12 * (4 + count if name.islower() else 5 - count) + SEMITONES[name.upper()]
            pitch += text.count("#") - text.count("-")
            is_clear &= not _PITCH.search(text, letters.end())
        else:
            is_clear &= "r" in text
        events.append((quarters, pitch, "[" in text or "_" in text, "]" in text or "_" in text))
    return events, is_clear


class _Spine:
    def __init__(self, kind: str, part: Part | None = None, end: float = 0) -> None:
        self.kind, self.part, self.track = kind, part, 0
        self.end = end  # Of its present note or rest.
        self.is_mute = False


class _Reader:
    def __init__(self) -> None:
        self.sheet = Sheet()
        self.sheet.top_part_is_last = True
        self.note_count = self.field_count = self.bar_count = 0
        self.spines: list[_Spine] = []
        self.now, self.line = 0.0, 0
        self.pedal: list[tuple[float, bool]] = []

    def begin(self, kind: str) -> _Spine:
        if kind != "**kern":
            return _Spine(kind)
        self.sheet.parts.append(part := Part())
        check_limit("spines", len(self.sheet.parts))
        return _Spine(kind, part, end=self.now)

    def on_tandem(self, spine: _Spine, part: Part, token: str) -> None:
        if meter := _METER.match(token):
            self.sheet.meters.append((self.now, int(meter[1]), int(meter[2])))
        elif tempo := _TEMPO.match(token):
            self.sheet.tempos.append((self.now, float(tempo[1])))
        elif token in _PROGRAMS:
            spine.track = _PROGRAMS[token] + (spine.track & 128)
            part.name = part.name or token[2:]
        elif token.startswith('*I"'):
            part.name = token[3:]
        elif token.startswith("*clef"):
            spine.track = spine.track % 128 + 128 * token.startswith("*clefX")
        elif token in ("*ped", "*Xped"):
            self.pedal.append((self.now, token == "*ped"))
        elif token.startswith("*S"):
            spine.is_mute = token == "*S/ossia"

    def on_interpretations(self, tokens: list[str]) -> None:
        spines: list[_Spine] = []
        exchanged: list[int] = []
        for i, (spine, token) in enumerate(zip(self.spines, tokens, strict=False)):
            if token == "*v" and i and tokens[i - 1] == "*v":
                spines[-1].end = max(spines[-1].end, spine.end)
                spines[-1].is_mute &= spine.is_mute
            elif token.startswith("**"):
                spines.append(self.begin(token))
            elif token in ("*^", "*+"):
                spines += [spine, copy(spine) if token == "*^" else _Spine("")]
            elif token != "*-":
                if token == "*x":
                    exchanged.append(len(spines))
                spines.append(spine)
                if spine.part and len(token) > 2:
                    self.on_tandem(spine, spine.part, token)
        for a, b in zip(exchanged[::2], exchanged[1::2], strict=False):
            spines[a], spines[b] = spines[b], spines[a]
        self.spines = spines + self.spines[len(tokens) :]
        check_limit("spines", len(self.spines))

    def on_dynamics(self, place: int, token: str) -> None:
        """They hold for the staves to their left."""
        if level := VELOCITIES.get(token.strip("<>()[] ")):
            for spine in reversed(self.spines[:place]):
                if spine.part:
                    spine.part.levels.append((self.now, level))
                elif spine.kind == "**dynam":
                    break

    def on_data(self, tokens: list[str]) -> None:
        now, has_grace, has_time = self.now, False, False
        for place, (spine, token) in enumerate(zip(self.spines, tokens, strict=False)):
            part = spine.part
            if token == ".":
                continue
            if part is None:
                if spine.kind == "**dynam":
                    self.on_dynamics(place, token)
                continue
            events, is_clear = _events(token)
            if not is_clear or not events:
                self.sheet.doubt(self.line, f"{token[:20]!r} was not understood")
            if not events or not events[0][0]:
                has_grace = True
                continue
            if spine.end > now + 1e-6:
                self.sheet.doubt(self.line, "the spines' rhythms do not agree")
            spine.end, has_time = now + events[0][0], True
            self.note_count += len(events) - (events[0][1] is None)
            for quarters, pitch, starts_tie, stops_tie in events:
                if pitch is not None and not spine.is_mute:
                    note = [now, now + quarters, pitch, spine.track, 0, id(spine), None, True]
                    part.add(note, starts_tie, stops_tie)
        if has_time:
            ends = [spine.end for spine in self.spines if spine.part]
            self.now = min(ends)
            if self.now < now + 1e-6:
                self.now = min((end for end in ends if end >= now + 1e-6), default=now)
                if not has_grace:
                    self.sheet.doubt(self.line, "the spines' rhythms do not agree")

    def on_line(self, text: str) -> None:
        tokens = text.split("\t")
        self.field_count += len(self.spines)
        check_limit("fields", self.field_count)
        if len(tokens) != len(self.spines):
            # Tabs may be doubled to align the columns, or have become spaces.
            options = (list(filter(None, tokens)), re.split(r" {2,}", text), text.split())
            tokens = next((o for o in options if len(o) == len(self.spines)), tokens)
            if len(tokens) != len(self.spines):
                self.sheet.doubt(self.line, "a line has more or fewer fields than there are spines")
        if text[0] == "*":
            self.on_interpretations([token.strip() for token in tokens])
        elif text[0] != "=":
            self.on_data(tokens)
            check_limit("notes", self.note_count)
        else:
            self.bar_count += 1
            check_limit("bars", self.bar_count)
            self.sheet.bar_lines.append(self.now)


def read(text: str) -> Sheet:
    """Return the notes and markings of a kern score."""
    reader, has_begun = _Reader(), False
    check_limit("fields", text.count("\t"))
    for reader.line, line in enumerate(lines_of(text), 1):
        if not (line := line.strip()) or line[0] == "!" or line.startswith("```"):
            continue
        if reader.spines:
            reader.on_line(line)
        elif line.startswith("**") and all(word[:2] == "**" for word in line.split()):
            if has_begun:
                reader.sheet.doubt(reader.line, "a second piece follows, and was not read")
                break
            check_limit("spines", len(line.split()))
            reader.spines = [reader.begin(kind) for kind in line.split()]
            has_begun = bool(reader.sheet.parts)
    if not reader.sheet.parts:
        raise Unreadable("no **kern spine in it")
    if reader.spines:
        reader.sheet.doubt(reader.line, "the spines do not end with *-, so it may be cut off")
    for part in reader.sheet.parts:
        part.pedal = reader.pedal if all(note[TRACK] < 8 for note in part.notes[:1]) else []
    return reader.sheet
