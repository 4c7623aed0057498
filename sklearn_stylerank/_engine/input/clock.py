"""From ticks to seconds and to bars, by a piece's tempo map and meters."""

import numpy as np

from ..._support.arrays import Array, Floats, Ints
from .notes import Notes
from .performance import DEFAULT_TEMPO


def seconds_at(ticks: Array, tempos: Ints, ticks_per_quarter: int) -> Floats:
    """Return the time in seconds at each of the ticks."""
    starts = np.hstack([0, tempos[:, 0]])
    pace = np.hstack([DEFAULT_TEMPO, tempos[:, 1]]) / (1e6 * ticks_per_quarter)
    before = np.hstack([0, np.cumsum(np.diff(starts) * pace[:-1])])
    span = np.maximum(np.searchsorted(starts, ticks, side="right") - 1, 0)
    return np.asarray(before[span] + (ticks - starts[span]) * pace[span])


class Bars:
    """Bars count from 0 here. They are in 4/4 until a meter says otherwise, which begins a bar."""

    def __init__(self, meters: Ints, ticks_per_quarter: int) -> None:
        self.starts = np.hstack([0, meters[:, 0]])
        self.lengths = 4.0 * ticks_per_quarter * np.hstack([1, meters[:, 1] / meters[:, 2]])
        counts = np.ceil(np.diff(self.starts) / self.lengths[:-1] - 1e-9)
        self.before = np.hstack([0, np.cumsum(counts)])

    def at(self, ticks: Array | int) -> Floats:
        """The bar, with the part of it that has passed."""
        span = np.maximum(np.searchsorted(self.starts, ticks, side="right") - 1, 0)
        return np.asarray(self.before[span] + (ticks - self.starts[span]) / self.lengths[span])

    def length_at(self, tick: float) -> float:
        return float(
            self.lengths[max(int(np.searchsorted(self.starts, tick, side="right")) - 1, 0)]
        )

    def start_of(self, bars: Array) -> Floats:
        span = np.maximum(np.searchsorted(self.before, bars, side="right") - 1, 0)
        return np.asarray(self.starts[span] + (bars - self.before[span]) * self.lengths[span])


def bars_at(notes: Notes, quarters: Array) -> Floats:
    """Return the piece's bar at each of these times, from 0 and with the part that has passed."""
    quarter = notes.ticks_per_quarter
    return Bars(notes.played().layout.meters, quarter).at(quarters * quarter)
