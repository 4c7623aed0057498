"""A reading moves notes and an excerpt drops some. This leads back to the file's own playing."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ... import _core
from ..._support.arrays import Flags, Ints
from ..input.notes import Notes
from ..input.performance import Performance, spans_apart

_NO_PEDAL = np.empty((0, 2), np.int32)


def _quarters_per_bar(meters: Ints, tick: int) -> int:
    """4 for a bar that is no whole number of quarters from 2 to 8."""
    if not (count := np.searchsorted(meters[:, 0], tick, side="right")):
        return 4
    _, numerator, denominator = meters[count - 1].tolist()
    quarters, rest = divmod(4 * numerator, denominator)
    return quarters if rest == 0 and 2 <= quarters <= 8 else 4


class WholePiece:
    """All the notes of a file, with its drums."""

    def __init__(self, notes: Notes) -> None:
        self.notes = notes
        self.layout = notes.played().layout
        self.pedal = spans_apart(self.layout.pedal[:, 1:]) if len(self.layout.pedal) else _NO_PEDAL

    @cached_property
    def _in_order(self) -> Notes:
        return self.notes.take(np.argsort(self.notes.onsets, kind="stable"))

    def for_core(self, span: tuple[int, int] | None) -> Any:
        """With `span`, just what begins from its first tick to its last."""
        notes, tempos, pedal = self.notes, self.layout.tempos, self.pedal
        if span is not None:
            onsets = self._in_order.onsets
            notes = self._in_order.take(
                slice(np.searchsorted(onsets, span[0]), np.searchsorted(onsets, span[1], "right"))
            )
            pedal = pedal[
                np.searchsorted(pedal[:, 1], span[0]) : np.searchsorted(
                    pedal[:, 0], span[1], "right"
                )
            ]
            end = int((notes.onsets.astype(np.int64) + notes.durations).max())
            begin = min(span[0], int(pedal[0, 0])) if len(pedal) else span[0]
            first, last = np.searchsorted(tempos[:, 0], [begin, end], "right")
            tempos = tempos[max(first - 1, 0) : last]
        velocities, tracks, drums, _ = notes.played()
        meters, bar = self.layout.meters, 4
        if len(meters) == 1 and meters[0, 0] == 0:
            bar = _quarters_per_bar(meters, 0)
        elif len(meters) and len(hits := notes.onsets[drums]):
            bar = _quarters_per_bar(meters, np.partition(hits, len(hits) // 2)[len(hits) // 2])
        return notes[:4], velocities, tracks, drums, self.layout.programs, tempos, pedal, bar


class Origin(NamedTuple):
    piece: WholePiece
    # For each note that is judged, its onset in the file and whether it is a drum's.
    ticks: Ints
    drums: Flags
    is_whole: bool = True

    def take(self, index: Any) -> "Origin":
        ticks = self.ticks[index]
        is_whole = self.is_whole and len(ticks) == len(self.ticks)
        return Origin(self.piece, ticks, self.drums[index], is_whole)

    def for_core(self) -> Any:
        return self.piece.for_core(
            None if self.is_whole else (int(self.ticks.min()), int(self.ticks.max()))
        )


def without_drums(notes: Notes) -> Notes:
    """Return the pitched notes. A piece that has only drums keeps them."""
    played = notes.played()
    if (kept := _core.without_drums(*notes[:3], *played[:3])) is None:
        return notes
    performance = Performance._make([*kept[3:], played.layout])
    return Notes._make([*kept[:3], notes.ticks_per_quarter, performance, None])
