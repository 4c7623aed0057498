"""What a piece holds beside onsets, lengths and pitches."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._support.arrays import Array, Flags, Floats, Index, Ints

LATEST_TICK = 2**31 - 1
DEFAULT_VELOCITY = 80
DEFAULT_TEMPO = 500_000


class Layout(NamedTuple):
    """What belongs to the whole piece. A track is the notes of one part with one program."""

    programs: Ints  # For each track.
    pedal_lines: Ints  # For each track, the pedal that acts on it.
    pedal: Ints  # Rows of line, down and up, in that order. LATEST_TICK means never.
    tempos: Ints  # Rows of tick and microseconds per quarter. Within a tick, the last holds.
    meters: Ints  # Rows of tick, numerator and denominator.
    is_notation: bool = False  # Its times are written note values, however odd.
    # For each track, the number and the name of its part. A part may change its program.
    labels: Sequence[tuple[int, str | bytes]] = ()


class Performance(NamedTuple):
    """The first three have one value for each note."""

    velocities: NDArray[np.int8]
    tracks: Ints
    drums: Flags
    layout: Layout

    @property
    def programs(self) -> Ints:
        return self.layout.programs[self.tracks]

    def take(self, index: Index) -> "Performance":
        return Performance(
            self.velocities[index], self.tracks[index], self.drums[index], self.layout
        )


def _in_range(rows: ArrayLike) -> Ints:
    return np.rint(rows).clip(0, LATEST_TICK).astype(np.int32)


def _marks(rows: ArrayLike, width: int) -> Ints:
    """Rows of a tick and positive values, in order of time. Senseless ones are ignored."""
    table = np.array(rows, dtype=np.float64).reshape(-1, width)
    table = table[np.isfinite(table).all(axis=1) & (table[:, 1:] >= 1).all(axis=1)]
    return _in_range(table[np.argsort(table[:, 0], kind="stable")])


def pedal_spans(ticks: ArrayLike, numbers: ArrayLike, values: ArrayLike) -> Floats:
    """Return rows of down and up, from control changes. Controller 121 resets the pedal."""
    ticks, numbers = np.asarray(ticks, np.float64), np.asarray(numbers)
    moves = np.flatnonzero(((numbers == 64) | (numbers == 121)) & np.isfinite(ticks))
    moves = moves[np.argsort(ticks[moves], kind="stable")]
    down = (numbers[moves] == 64) & (np.asarray(values)[moves] >= 64)
    changes = np.diff(down, prepend=False, append=False)
    return np.hstack([ticks[moves], LATEST_TICK])[changes].reshape(-1, 2)


def spans_apart(spans: ArrayLike) -> Ints:
    """Return the spans in order, without empty ones, and with those that overlap joined."""
    spans = np.array(spans, dtype=np.float64).reshape(-1, 2)
    spans = _in_range(spans[np.isfinite(spans).all(axis=1)])
    spans = spans[spans[:, 0] < spans[:, 1]]
    if len(spans) < 2:
        return spans
    downs, ups = spans[np.argsort(spans[:, 0])].T
    ups = np.maximum.accumulate(ups)
    breaks = downs[1:] >= ups[:-1]
    return np.column_stack([downs[np.append(True, breaks)], ups[np.append(breaks, True)]])


def make_layout(
    programs: Sequence[int],
    pedals: Sequence[Array | Sequence[Sequence[float]]],
    tempos: ArrayLike,
    meters: ArrayLike,
    is_notation: bool = False,
    labels: Sequence[tuple[int, str | bytes]] = (),
) -> Layout:
    """Return the layout of a source in which each track has its own rows of pedal down and up."""
    rows = [
        np.insert(spans_apart(spans), 0, line, axis=1)
        for line, spans in enumerate(pedals)
        if len(spans)
    ]
    return Layout(
        np.clip(programs, 0, 127).astype(np.int32),
        np.arange(len(programs), dtype=np.int32),
        np.concatenate([np.empty((0, 3), np.int32), *rows]),
        _marks(tempos, 2),
        _marks(meters, 3),
        is_notation,
        labels,
    )
