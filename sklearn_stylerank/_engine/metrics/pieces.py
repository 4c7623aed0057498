"""The metrics and the histograms of single pieces."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._support.arrays import Floats
from ..._support.errors import invalid, is_number
from ..input.notes import Notes, Wanted
from ..input.sources import Piece
from ..input.stream import Outcome, stream_pieces
from ..input.tracks import TracksLike, checked_tracks

# In the core's order.
NAMES = (
    *("pitch_range", "n_pitches_used", "n_pitch_classes_used", "polyphony", "polyphony_rate"),
    *("scale_consistency", "pitch_entropy", "pitch_class_entropy", "empty_beat_rate"),
    *("empty_measure_rate", "groove_consistency", "drum_pattern_consistency"),
    *("notes_per_bar", "mean_pitch_interval", "mean_inter_onset_interval"),
    *("short_term_return", "mid_term_return", "long_term_return"),
)
# The cells of each histogram. In a piece's row they follow the metrics.
HISTOGRAMS = {
    "pitch_class_histogram": 12,
    "pitch_class_transitions": 144,
    "note_length_histogram": 12,
    "note_length_transitions": 144,
}

_STEPS_PER_QUARTER = 24
_LONGEST_BAR = 1024  # In quarters. A meter of 255/1 is shorter.


def _usual_bar(notes: Notes) -> float:
    """Return the length in quarters of the bars that fill most of the piece."""
    meters, end = notes.played().layout.meters, int(notes.onsets.max()) + 1
    lengths = [4.0, *(4 * meters[:, 1] / meters[:, 2]).tolist()]
    starts = [0, *meters[:, 0].tolist(), end]
    ticks: dict[float, int] = {}
    for length, start, stop in zip(lengths, starts, starts[1:], strict=False):
        ticks[length] = ticks.get(length, 0) + max(min(stop, end) - start, 0)
    return min(max(ticks, key=ticks.__getitem__), _LONGEST_BAR)


@dataclass(frozen=True)
class MetricReader:
    """The parameters of MidiMetrics that a piece's figures depend on."""

    quarters_per_bar: float | None = None
    tracks: TracksLike | None = None

    def __post_init__(self) -> None:
        bar = self.quarters_per_bar
        if bar is not None and not (is_number(bar) and 0 < bar <= _LONGEST_BAR):
            raise invalid(
                "quarters_per_bar", f"None or a positive number up to {_LONGEST_BAR}", bar
            )

    def measure(self, pieces: list[Notes]) -> list[Floats]:
        """Return a row for each piece, with its metrics and then the counts of its histograms."""
        quarters = (self.quarters_per_bar or _usual_bar(notes) for notes in pieces)
        bars = [max(round(_STEPS_PER_QUARTER * length), 1) for length in quarters]
        width = len(NAMES) + sum(HISTOGRAMS.values())
        return list(_core.measure_metrics(pieces, bars).reshape(-1, width))

    def stream(
        self, pieces: Sequence[Piece], n_jobs: int | None, *, strict: bool
    ) -> Iterator[Outcome[Floats]]:
        """Yield each piece's row, or why it cannot be read."""
        tracks = None if self.tracks is None else checked_tracks(self.tracks)
        wanted = Wanted(drums=True, performance=True, tracks=tracks)
        label = "Measuring"
        return stream_pieces(
            label, pieces, self.measure, strict=strict, wanted=wanted, n_jobs=n_jobs
        )

    def read(
        self, pieces: Sequence[Piece], n_jobs: int | None, *, strict: bool
    ) -> tuple[Floats, list[Outcome[None]]]:
        """Return the metrics, with NaN for an unreadable piece, and the pieces with a problem."""
        values, troubled = np.full((len(pieces), len(NAMES)), np.nan), []
        for place, outcome in enumerate(self.stream(pieces, n_jobs, strict=strict)):
            if outcome.usable:
                values[place] = outcome.result[: len(NAMES)]
            if outcome.problem:
                troubled.append(outcome.without_result())
        return values, troubled
