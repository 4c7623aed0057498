"""What the readers of notation fill in. Times are in quarters."""

from bisect import bisect_left, bisect_right
from collections.abc import Hashable
from typing import Any

import numpy as np

from ...._support.decoding import wide_encoding
from ..notes import Decoded, Playing, Wanted, check_note_count, collect_notes, make_track
from ..performance import DEFAULT_VELOCITY, LATEST_TICK, make_layout

# Holds 128th notes and tuplets of 3, 5, 7 and 9.
TICKS_PER_QUARTER = 10080
SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
# Even steps. Accents, such as sfz, set no level.
_LEVELS = ("pppp", "ppp", "pp", "p", "mp", "mf", "f", "ff", "fff", "ffff")
VELOCITIES = {mark: min(max(16 * step, 8), 127) for step, mark in enumerate(_LEVELS)}
_MOST_DOUBTS = 3
# Writers round the lengths of tuplets, so a tie may miss its far end by this much.
_SLACK = 0.03

# A note is a list of these. VOICE tells apart unisons of one part, and VELOCITY may be 0.
ONSET, END, PITCH, TRACK, VELOCITY, VOICE = range(6)
Note = list[Any]


def text_of(content: bytes) -> str:
    """Return the file's text. A wrong guess of encoding harms only titles and lyrics."""
    encoding = wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = content.decode(encoding or "cp1252", "replace")
    return text.replace("\ufeff", "").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")


class Part:
    """One player's notes. Ties, dynamics and the pedal hold within it."""

    def __init__(self) -> None:
        self.notes: list[Note] = []
        self.tie_starts: list[Note] = []
        self.tie_stops: set[int] = set()  # The ids of those that are marked as a tie's far end.
        self.levels: list[tuple[float, int]] = []
        self.pedal: list[tuple[float, bool]] = []
        self.ties_cross_voices = True

    def joined(self) -> list[Note]:
        """With each chain of ties as one note. Writers often leave out the far end's mark."""
        if not self.tie_starts:
            return self.notes
        by_pitch: dict[int, list[Note]] = {note[PITCH]: [] for note in self.tie_starts}
        for note in self.notes:
            if note[PITCH] in by_pitch:
                by_pitch[note[PITCH]].append(note)
        for notes in by_pitch.values():
            notes.sort(key=_onset)
        heads: dict[int, Note] = {}
        for start in sorted(self.tie_starts, key=_onset):
            if far := self._far_end(start, by_pitch[start[PITCH]], heads):
                head = heads[id(far)] = heads.get(id(start), start)
                head[END] = far[END]
        return [note for note in self.notes if id(note) not in heads]

    def _far_end(self, start: Note, notes: list[Note], taken: dict[int, Note]) -> Note | None:
        first = bisect_left(notes, max(start[END] - _SLACK, start[ONSET] + 1e-9), key=_onset)
        best, best_merit = None, -1
        for note in notes[first : first + 16]:
            if note[ONSET] > start[END] + _SLACK:
                break
            is_own = note[VOICE] == start[VOICE]
            merit = 2 * (id(note) in self.tie_stops) + is_own
            if merit > best_merit and id(note) not in taken and (is_own or self.ties_cross_voices):
                best, best_merit = note, merit
        return best

    def velocities(self, notes: list[Note]) -> list[int]:
        levels = sorted(self.levels, key=_onset)
        times = [time - 1e-6 for time, _ in levels]
        values = [DEFAULT_VELOCITY, *(value for _, value in levels)]
        return [n[VELOCITY] or values[bisect_right(times, n[ONSET])] for n in notes]

    def pedal_spans(self) -> list[tuple[float, float]]:
        spans: list[tuple[float, float]] = []
        for time, is_down in sorted(self.pedal, key=_onset):
            if spans and spans[-1][1] == LATEST_TICK:
                spans[-1] = spans[-1][0], time * TICKS_PER_QUARTER
            if is_down:
                spans.append((time * TICKS_PER_QUARTER, LATEST_TICK))
        return spans


def _onset(row: Any) -> Any:
    return row[0]


class Sheet:
    def __init__(self) -> None:
        self.parts: list[Part] = []
        self.tempos: list[tuple[float, float]] = []  # In quarters a minute.
        self.meters: list[tuple[float, int, int]] = []
        self.first_bar = 0.0  # Its length, which is short if it is a pickup.
        self._doubts: dict[Hashable, str] = {}

    def doubt(self, line: int | None, what: str) -> None:
        """Each thing is told once, with its first line."""
        self._doubts.setdefault(what, f"line {line}: {what}" if line else what)

    def warning(self) -> str:
        doubts = list(self._doubts.values())
        more = len(doubts) - _MOST_DOUBTS
        return "; ".join(doubts[:_MOST_DOUBTS] + ([f"and {more} more"] if more > 0 else []))

    def decoded(self, wanted: Wanted) -> Decoded:
        """A note's TRACK is its program, plus 128 for drums."""
        check_note_count(sum(len(part.notes) for part in self.parts))
        tracks, playing, pedals = [], [], []
        programs: list[int] = []
        has_drums = False
        for part in self.parts:
            notes = part.joined()
            by_track: dict[int, list[Note]] = {}
            for note in notes:
                by_track.setdefault(note[TRACK], []).append(note)
            spans = part.pedal_spans()
            for track, own in by_track.items():
                if track >= 128 and not wanted.drums:
                    has_drums = True
                    continue
                onsets, ends, pitches, *_ = zip(*own, strict=True)
                # Sums of thirds differ in their last digits, and must still round alike.
                with np.errstate(all="ignore"):
                    times = np.array([onsets, ends]) * TICKS_PER_QUARTER + 1e-3
                tracks.append(make_track(times[0], times[1], np.array(pitches, float)))
                if wanted.performance:
                    velocities = np.array(part.velocities(own), float).clip(1, 127).astype(np.int8)
                    playing.append(Playing(velocities, len(programs), track >= 128))
                    programs.append(track % 128)
                    pedals.append(spans)
        played = (
            (playing, make_layout(programs, pedals, *self._marks(), True))
            if wanted.performance
            else None
        )
        return collect_notes(tracks, TICKS_PER_QUARTER, has_drums, self.warning(), played)

    def _marks(self) -> tuple[list[Any], list[Any]]:
        """Each part may state them again."""
        tempos = {round(t * TICKS_PER_QUARTER): 6e7 / pace for t, pace in self.tempos if pace > 0}
        meters = {round(t * TICKS_PER_QUARTER): rest for t, *rest in reversed(self.meters)}
        if 0 in meters and 0 < self.first_bar * meters[0][1] < 4 * meters[0][0] - 1e-6:
            meters.setdefault(round(self.first_bar * TICKS_PER_QUARTER), meters[0])
        return list(tempos.items()), [(tick, *rest) for tick, rest in meters.items()]
