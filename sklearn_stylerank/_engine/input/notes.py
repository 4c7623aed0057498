"""The one form in which the rest of the package sees music."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._core import MAX_NOTES, join_parts, join_tracks
from ..._support.arrays import Array, Flags, Index, Ints
from ..._support.text import plural
from .performance import LATEST_TICK, Layout, Performance, spans_apart

# Onsets, durations and pitches, as symusic stores them.
Track = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int8]]


class Wanted(NamedTuple):
    """What a job needs of a piece, beyond its pitched notes."""

    drums: bool = False
    performance: bool = False
    only_drums: bool = False  # A piece without any is of no use.
    tracks: tuple[str | int, ...] | None = None  # None for all.

    def before_choosing_tracks(self) -> "Wanted":
        """Return what the readers must give. To choose among tracks, all of them must be known."""
        return self._replace(drums=True, performance=True) if self.tracks else self


NOTES_ALONE = Wanted()


class Playing(NamedTuple):
    """Who plays one Track's notes, and how."""

    velocities: NDArray[np.int8]
    track: int
    is_drum: bool


ONLY_DRUMS = (
    "only drums, no pitched notes (fit with the features 'auto' or 'drums' to judge them, or "
    "count them as pitches with include_drums)"
)


class Unreadable(Exception):
    """Holds the cause. Whoever knows the piece's name makes a MidiError or a warning of it."""


class NotFound(Unreadable):
    pass


class UserCodeFailed(Unreadable):
    """A user's function failed on a piece. That is an error even where pieces may be skipped."""


class Origin(NamedTuple):
    """A reading moves and merges notes. This leads back to the file's own playing."""

    whole: tuple[Any, ...]  # What `Notes.played_for_core` gives for all the file's notes.
    meters: Ints
    # For each note that is judged, its onset in the file and whether it is a drum's.
    ticks: Ints
    drums: Flags

    def take(self, index: Index) -> "Origin":
        return Origin(self.whole, self.meters, self.ticks[index], self.drums[index])


class Notes(NamedTuple):
    """Notes of positive length, in no particular order."""

    onsets: NDArray[np.int32]
    durations: NDArray[np.int32]
    pitches: NDArray[np.int8]
    ticks_per_quarter: int
    performance: Performance | None = None  # If it was wanted.
    origin: Origin | None = None  # For notes that have had their reading, if it was wanted.

    def take(self, index: Index) -> "Notes":
        onsets, durations, pitches, ticks_per_quarter, performance, origin = self
        beside = performance and performance.take(index), origin and origin.take(index)
        return Notes(onsets[index], durations[index], pitches[index], ticks_per_quarter, *beside)

    def played(self) -> Performance:
        if self.performance is None:
            raise RuntimeError("these notes were read without their performance")
        return self.performance

    def played_for_core(self) -> tuple[object, ...]:
        """Return the notes and how they are played, as the core's features take them."""
        *how, layout = self.played()
        pedal = spans_apart(layout.pedal[:, 1:]) if len(layout.pedal) else layout.pedal
        return self[:4], *how, layout.programs, layout.tempos, pedal

    def in_order(self) -> "Notes":
        """Return the notes by onset, then by pitch, and then by length."""
        keys = self.onsets.astype(np.int64) * 128 + self.pitches
        if (keys[1:] > keys[:-1]).all():
            return self
        order = np.argsort(keys, kind="stable")
        has_unisons = not np.diff(keys[order]).all()
        return self.take(np.lexsort((self.durations, keys)) if has_unisons else order)

    def onset_edges(self) -> NDArray[np.intp]:
        """Return where each onset's first note stands, and the end. The notes must be in order."""
        return np.concatenate([[True], self.onsets[1:] != self.onsets[:-1], [True]]).nonzero()[0]


class Decoded(NamedTuple):
    notes: Notes
    warning: str = ""


def join_findings(*findings: str) -> str:
    """Return several findings about a piece as one warning."""
    return "; ".join(filter(None, findings))


def check_note_count(count: int) -> None:
    if count > MAX_NOTES:
        raise Unreadable(f"more notes than the limit of {MAX_NOTES}")


def make_track(onsets: Array, ends: Array, pitches: Array) -> Track:
    """Return a track from ticks and pitches of any numeric type. An invalid pitch becomes -1."""
    with np.errstate(invalid="ignore"):
        times = np.array([np.rint(onsets), np.rint(ends) - np.rint(onsets)])
    if not np.all(np.abs(times) <= LATEST_TICK):
        raise Unreadable("a note's time is not a number, or lies beyond 2^31 ticks")
    pitches = np.where((pitches >= 0) & (pitches <= 127), pitches, -1)
    return times[0].astype(np.int32), times[1].astype(np.int32), pitches.astype(np.int8)


def track_from_rows(rows: Sequence[Sequence[float]]) -> tuple[Track, NDArray[np.int8]]:
    """Return a track and its velocities, from rows of onset, end, pitch and velocity."""
    *columns, velocities = np.array(rows, dtype=np.float64).reshape(-1, 4).T
    return make_track(*columns), np.nan_to_num(velocities).clip(1, 127).astype(np.int8)


def collect_notes(
    tracks: Sequence[Track],
    ticks_per_quarter: int,
    has_drums: bool,
    warning: str = "",
    played: tuple[Sequence[Playing], Layout] | None = None,
) -> Decoded:
    """Return the tracks' notes together. `has_drums` says that drums were left out."""
    count = sum(len(track[0]) for track in tracks)
    check_note_count(count)
    if not 0 < ticks_per_quarter <= LATEST_TICK:
        raise Unreadable(f"it has {ticks_per_quarter} ticks per quarter")
    onsets, durations, pitches, wrong_pitches = join_tracks(tracks)
    if wrong_pitches:
        finding = f"{plural(wrong_pitches, 'note')} with a pitch outside 0 to 127, left out"
        warning = join_findings(warning, finding)
    if len(onsets) == 0:
        cause = "no notes of positive length" if count > wrong_pitches else "no notes"
        raise Unreadable(join_findings(ONLY_DRUMS if has_drums else cause, warning))
    performance = None
    if played:
        parts = [(track[1], track[2], *how) for track, how in zip(tracks, played[0], strict=True)]
        performance = Performance(*join_parts(parts), played[1])
    return Decoded(Notes(onsets, durations, pitches, int(ticks_per_quarter), performance), warning)
