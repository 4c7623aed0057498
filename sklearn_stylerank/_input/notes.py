"""The one form in which the rest of the package sees music."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core import MAX_NOTES
from .._text import plural

LATEST_TICK = 2**31 - 1


class Unreadable(Exception):
    """Holds the cause. Whoever knows the piece's name makes a MidiError or a warning of it."""


class NotFound(Unreadable):
    pass


class Notes(NamedTuple):
    """Notes of positive length, in no particular order."""

    onsets: NDArray[np.int32]
    durations: NDArray[np.int32]
    pitches: NDArray[np.int8]
    ticks_per_quarter: int

    def take(self, index: Any) -> "Notes":
        onsets, durations, pitches, ticks_per_quarter = self
        return Notes(onsets[index], durations[index], pitches[index], ticks_per_quarter)

    def in_order(self) -> "Notes":
        """By onset, then by pitch."""
        return self.take(np.lexsort((self.durations, self.pitches, self.onsets)))


class Reading(NamedTuple):
    notes: Notes
    warning: str = ""


def join_findings(*findings: str) -> str:
    return "; ".join(filter(None, findings))


def check_note_count(count: int) -> None:
    if count > MAX_NOTES:
        raise Unreadable(f"more notes than the limit of {MAX_NOTES}")


def make_reading(
    columns: Sequence[NDArray[Any]], ticks_per_quarter: int, has_drums: bool, warning: str = ""
) -> Reading:
    """Check onsets, durations and pitches, which may be of any numeric type.

    `has_drums` says that drums were left out, for the message if nothing else is there.
    """
    onsets, durations, pitches = columns
    check_note_count(len(onsets))
    if not 0 < ticks_per_quarter <= LATEST_TICK:
        raise Unreadable(f"it has {ticks_per_quarter} ticks per quarter")
    if onsets.dtype != np.int32 and not np.all(np.abs(columns[:2]) <= LATEST_TICK):
        raise Unreadable("a note's time is not a number, or lies beyond 2^31 ticks")

    valid = pitches >= 0 if pitches.dtype == np.int8 else (pitches >= 0) & (pitches < 128)
    if wrong := len(valid) - int(np.count_nonzero(valid)):
        finding = f"{plural(wrong, 'note')} with a pitch outside 0 to 127, left out"
        warning = join_findings(warning, finding)
    keep = valid & (durations > 0)
    kept = np.count_nonzero(keep)
    if kept == 0:
        if has_drums:
            cause = "only drums, no pitched notes (include_drums lets them in)"
        else:
            cause = "no notes of positive length" if len(keep) else "no notes"
        raise Unreadable(join_findings(cause, warning))
    if kept < len(keep):
        onsets, durations, pitches = onsets[keep], durations[keep], pitches[keep]
    notes = Notes(
        onsets.astype(np.int32, copy=False),
        durations.astype(np.int32, copy=False),
        pitches.astype(np.int8, copy=False),
        int(ticks_per_quarter),
    )
    return Reading(notes, warning)


def reading_from_rows(
    rows: Sequence[tuple[float, float, float]],
    ticks_per_quarter: int,
    has_drums: bool,
    warning: str = "",
) -> Reading:
    """The same for rows of onset, end and pitch."""
    onsets, ends, pitches = np.rint(np.array(rows, dtype=np.float64).reshape(-1, 3)).T
    return make_reading((onsets, ends - onsets, pitches), ticks_per_quarter, has_drums, warning)
