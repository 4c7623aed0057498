"""What the readers of notation fill in. Times are in quarters."""

from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from ...._support.decoding import wide_encoding
from ..notes import Decoded, Playing, Wanted, collect_notes, make_track
from ..performance import DEFAULT_VELOCITY, LATEST_TICK, make_layout
from .limits import check_limit

# Holds 128th notes and tuplets of 3, 5, 7 and 9.
TICKS_PER_QUARTER = 10080
SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
# Even steps. Accents, such as sfz, set no level.
_LEVELS = ("pppp", "ppp", "pp", "p", "mp", "mf", "f", "ff", "fff", "ffff")
VELOCITIES = {mark: min(max(16 * step, 8), 127) for step, mark in enumerate(_LEVELS)}
OVERFULL_BAR = "a bar is overfull in one voice, and was stretched in all"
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
        self.name = ""
        self.notes: list[Note] = []
        self._left_out: dict[int, Note] = {}  # By id. They stay alive, so that no id is used again.
        self.tie_starts: list[Note] = []
        self.tie_stops: set[int] = set()  # The ids of those that are marked as a tie's far end.
        self.levels: list[tuple[float, int]] = []
        self.pedal: list[tuple[float, bool]] = []
        self.ties_cross_voices = True

    def leave_out(self, notes: Iterable[Note]) -> None:
        """Mark notes that are written but not played."""
        self._left_out.update((id(note), note) for note in notes)

    def is_played(self, note: Note) -> bool:
        """Return whether the note has not been left out."""
        return id(note) not in self._left_out

    def repeat(self, notes: Iterable[Note], delay: float, tied: set[int]) -> list[Note]:
        """Add the notes again, later by `delay`. `tied` has the ids of those that start ties."""
        copies = []
        for note in filter(self.is_played, notes):
            copies.append(copy := [note[ONSET] + delay, note[END] + delay, *note[PITCH:]])
            if id(note) in tied:
                self.tie_starts.append(copy)
                tied.add(id(copy))
        self.notes += copies
        check_limit("notes", len(self.notes))
        return copies

    def joined(self) -> list[Note]:
        """With each chain of ties as one note. Writers often leave out the far end's mark."""
        if self._left_out:
            self.notes = list(filter(self.is_played, self.notes))
            self.tie_starts = list(filter(self.is_played, self.tie_starts))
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
        """`levels` must be in order."""
        places = (bisect_right(self.levels, note[ONSET] + 1e-6, key=_onset) for note in notes)
        return [
            note[VELOCITY] or (self.levels[place - 1][1] if place else DEFAULT_VELOCITY)
            for note, place in zip(notes, places, strict=True)
        ]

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
        self.top_part_is_last = False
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
        check_limit("notes", sum(len(part.notes) for part in self.parts))
        tracks, playing, pedals, labels = [], [], [], []
        programs: list[int] = []
        has_drums, pedal_marks = False, 0
        for number, part in enumerate(self.parts):
            notes = part.joined()
            part.levels.sort(key=_onset)
            by_track: dict[int, list[Note]] = {}
            for note in notes:
                by_track.setdefault(note[TRACK], []).append(note)
            check_limit("pedal marks", pedal_marks := pedal_marks + len(part.pedal) * len(by_track))
            spans = part.pedal_spans() if by_track and wanted.performance else []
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
                    labels.append((-number if self.top_part_is_last else number, part.name))
        played = (
            (playing, make_layout(programs, pedals, *self._marks(), True, labels))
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
