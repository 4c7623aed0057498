"""One player's notes, as the readers of notation write them down. Times are in quarters."""

from bisect import bisect_right
from collections.abc import Iterable
from operator import itemgetter
from typing import Any

from ..performance import DEFAULT_VELOCITY, LATEST_TICK
from .limits import check_limit

# Holds 128th notes and tuplets of 3, 5, 7 and 9.
TICKS_PER_QUARTER = 10080

# A note is a list of these. TRACK is the program, plus 128 for drums. VELOCITY is 0 if the note
# states none. VOICE tells apart the unisons of one part. NATURAL is the pitch without key and
# accidental, or None in a format whose notes state their whole pitch.
ONSET, END, PITCH, TRACK, VELOCITY, VOICE, NATURAL, HAS_ACCIDENTAL = range(8)
Note = list[Any]
MUTED = -1  # The velocity of a note that is printed, but set not to sound.

_onset = itemgetter(0)


class Part:
    """One player's notes. Ties, dynamics and the pedal hold within it."""

    def __init__(self) -> None:
        self.name = ""
        self.notes: list[Note] = []
        self._left_out: dict[int, Note] = {}  # By id. They stay alive, so that no id is used again.
        self.tie_starts: dict[int, Note] = {}  # By id.
        self.tie_stops: set[int] = set()  # The ids of those that are marked as a tie's far end.
        self.levels: list[tuple[float, int]] = []
        self.pedal: list[tuple[float, bool]] = []
        self.ties_cross_voices = True

    def add(self, note: Note, starts_tie: bool = False, stops_tie: bool = False) -> Note:
        """Add a note, and return it."""
        self.notes.append(note)
        if starts_tie:
            self.tie_starts[id(note)] = note
        if stops_tie:
            self.tie_stops.add(id(note))
        return note

    def leave_out(self, notes: Iterable[Note]) -> None:
        """Mark notes that are written but not played."""
        self._left_out.update((id(note), note) for note in notes)

    def is_played(self, note: Note) -> bool:
        """Return whether the note has not been left out."""
        return id(note) not in self._left_out

    def repeat(self, notes: Iterable[Note], delay: float) -> list[Note]:
        """Add the notes again with their ties, later by `delay`."""
        copies = [
            self.add(
                [note[ONSET] + delay, note[END] + delay, *note[PITCH:]], id(note) in self.tie_starts
            )
            for note in filter(self.is_played, notes)
        ]
        check_limit("notes", len(self.notes))
        return copies

    def drop_left_out(self) -> None:
        """Keep only the notes that are played."""
        if self._left_out:
            self.notes = list(filter(self.is_played, self.notes))
            self.tie_starts = {k: n for k, n in self.tie_starts.items() if self.is_played(n)}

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
