"""Joins tied notes, for all readers of notation.

A reader only marks where ties start and stop. Writers often leave out the mark at the far end, so
a tie goes to a note of its pitch that begins where the tied note ends, whether marked or not.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import itemgetter

from .part import END, HAS_ACCIDENTAL, NATURAL, ONSET, PITCH, TRACK, VOICE, Note, Part

# Writers round the lengths of tuplets, so a tie may miss its far end by this much, in quarters.
_SLACK = 0.03
# A broken chord may be tied to the whole chord, which follows within a long bar.
_LONGEST_GAP = 6
# So many unisons are looked at, which keeps the time linear.
_MOST_UNISONS = 16

_onset = itemgetter(ONSET)


class _Index:
    """Notes by a key such as their pitch, each group in the order of time."""

    def __init__(self, notes: Sequence[Note], key: Callable[[Note], object]) -> None:
        self._groups: defaultdict[object, list[Note]] = defaultdict(list)
        for note in sorted(notes, key=_onset):
            self._groups[key(note)].append(note)

    def after(self, start: Note, key: object, gap: float = _SLACK) -> Iterator[Note]:
        """Yield the group's next notes after `start`, if they begin within `gap` of its end."""
        notes = self._groups.get(key, [])
        first = bisect_left(notes, max(start[END] - _SLACK, start[ONSET] + 1e-9), key=_onset)
        for note in notes[first : first + _MOST_UNISONS]:
            if note[ONSET] > min(start[END] + gap, notes[first][ONSET] + 2 * _SLACK):
                return
            yield note


class _Ties:
    def __init__(self, bar_lines: Sequence[float]) -> None:
        self.bar_lines = bar_lines
        self.far_ends: dict[int, Note] = {}  # By the id of the note that starts the tie.
        self.taken: set[int] = set()  # The ids of the far ends.

    def join(self, start: Note, far: Note | None) -> None:
        if far:
            self.far_ends[id(start)] = far
            self.taken.add(id(far))
            far[PITCH] = start[PITCH]

    def free(self, notes: Iterator[Note]) -> list[Note]:
        return [note for note in notes if id(note) not in self.taken]

    def join_neighbours(self, part: Part) -> None:
        """A far end without an accidental of its own takes that of the tied note."""
        starts = sorted(part.tie_starts.values(), key=_onset)
        pitches = {note[PITCH] for note in starts}
        naturals = {note[NATURAL] for note in starts} - {None}
        by_pitch = _Index([n for n in part.notes if n[PITCH] in pitches], itemgetter(PITCH))
        plain = [n for n in part.notes if n[NATURAL] in naturals and not n[HAS_ACCIDENTAL]]
        by_natural = _Index(plain, itemgetter(NATURAL))
        for start in starts:
            notes = self.free(by_pitch.after(start, start[PITCH]))
            notes += self.free(by_natural.after(start, start[NATURAL]))
            merits = [2 * (id(n) in part.tie_stops) + (n[VOICE] == start[VOICE]) for n in notes]
            if notes and (max(merits) or part.ties_cross_voices):
                self.join(start, notes[merits.index(max(merits))])

    def reach(self, start: Note) -> float:
        """No tie skips a whole bar. One that seems to leads into a second ending, or is a slip."""
        second = bisect_left(self.bar_lines, start[END] - _SLACK) + 1
        ends = self.bar_lines[second : second + 1]
        return max(ends[0] - start[END] - _SLACK, _SLACK) if ends else _LONGEST_GAP

    def join_marked(self, parts: Sequence[Part], gap: float) -> None:
        """Away from its own place, a far end must be marked as one."""
        starts = [
            n for part in parts for key, n in part.tie_starts.items() if key not in self.far_ends
        ]
        stops = {key for part in parts for key in part.tie_stops} - self.taken
        if not (starts and stops):
            return
        sound, sounds = itemgetter(TRACK, PITCH), {(n[TRACK], n[PITCH]) for n in starts}
        index = _Index([n for part in parts for n in part.notes if sound(n) in sounds], sound)
        for start in sorted(starts, key=_onset):
            notes = self.free(index.after(start, sound(start), min(gap, self.reach(start))))
            self.join(start, next((note for note in notes if id(note) in stops), None))


def join_ties(parts: Sequence[Part], bar_lines: Iterable[float]) -> None:
    """Make each chain of tied notes one note, which stays in the part of its first."""
    ties, tied = _Ties(sorted(set(bar_lines))), [part for part in parts if part.tie_starts]
    for part in tied:
        ties.join_neighbours(part)
    ties.join_marked(parts, _SLACK)  # From one staff to another.
    for part in tied:
        ties.join_marked([part], _LONGEST_GAP)
    ties.join_marked(parts, _LONGEST_GAP)
    starts = sorted((note for part in tied for note in part.tie_starts.values()), key=_onset)
    for start in reversed(starts):
        if far := ties.far_ends.get(id(start)):
            start[END] = far[END]
    for part in parts if tied else ():
        part.notes = [note for note in part.notes if id(note) not in ties.taken]
