"""Finds the pieces that write their time on another scale than the corpus does, and undoes that.

A piece's *time scale* is the number of its quarters that stand for one quarter of the corpus. Its
*pulse* is its typical time between onsets. docs/readings.md states the rule.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Array, Floats, Ints
from ..._support.errors import invalid, is_number
from ..input.notes import Notes
from ..input.performance import DEFAULT_TEMPO, LATEST_TICK

# Every time scale is one of these beats times a power of two, from 1/4 to 4.
_BEATS = np.array([1, 3 / 2, 4 / 3])
_OCTAVES = 2.0 ** np.array([0, 1, -1, 2, -2])
# Another beat than the quarter must make this share of the times plain note values, which a
# performance never does, and gather this many times as many notes, which swing and triplets do not.
_PLAIN_SHARE, _MORE_ON_BEAT = 0.4, 1.2
# The corpus's ranges leave out this percentage of its pieces at each end, so that each is 3.3
# standard deviations wide. A deviation is at least a tenth of an octave.
_TAIL, _DEVIATIONS_IN_RANGE, _LEAST_DEVIATION = 5, 3.3, 0.1
# A value is in a range up to these factors: tempos are rounded, and excerpts vary more in pulse.
_TEMPO_MARGIN, _PULSE_MARGIN = 1.02, 1.25
# Many files state no real tempo, so a tempo counts as at most this many deviations off.
_FURTHEST_TEMPO = 2
# Rescaled times are rounded to ticks, so a quarter gets at least this many.
_FEWEST_TICKS = 192


class Pace(NamedTuple):
    """How a corpus writes its time. Tempos are in quarters a minute, and pulses in quarters."""

    slowest: float
    fastest: float
    shortest: float
    longest: float
    # The time scales of pieces whose beat is dotted or of triplets. With 0, each has its own.
    dotted: float = 0
    triplet: float = 0


class Timing(NamedTuple):
    """One value for each piece."""

    tempos: Floats
    pulses: Floats
    beats: Floats  # The one of _BEATS that its onsets keep to.

    @classmethod
    def of(cls, figures: Sequence[Sequence[float]]) -> "Timing":
        """Return the timing from what the core's `paces` gives for each piece."""
        table = np.array(figures).reshape(-1, 2 + 2 * len(_BEATS))
        plain, on_beat = table[:, 2:5], table[:, 5:]
        fits = (plain > plain[:, :1].clip(_PLAIN_SHARE)) & (
            on_beat > _MORE_ON_BEAT * on_beat[:, :1]
        )
        return cls(table[:, 0], table[:, 1], _BEATS[(plain * fits).argmax(axis=1)])


def checked_pace(pace: object) -> tuple[float, ...]:
    """Return a `pace` parameter as the six numbers of a Pace, or raise an error."""
    values = list(pace) if isinstance(pace, (tuple, list, np.ndarray)) else []
    if len(values) not in (4, 6) or not all(map(is_number, values)):
        raise invalid("pace", "None, or four or six numbers", pace)
    if not (0 < values[0] <= values[1] and 0 < values[2] <= values[3]):
        raise invalid("pace", "a range of tempos and a range of pulses, both above 0", pace)
    if not all(scale == 0 or 1 / 4 <= scale <= 6 for scale in values[4:]):
        raise invalid("pace", "followed by time scales from 1/4 to 6, or 0", pace)
    return tuple(Pace(*map(float, values)))


def _costs(timing: Timing, pace: Pace) -> tuple[Floats, Floats]:
    """The time scales that each piece may have, and how unlike the corpus each would leave it."""

    def deviations(values: Floats, low: float, high: float) -> Floats:
        unit = max(np.log2(high / low) / _DEVIATIONS_IN_RANGE, _LEAST_DEVIATION)
        return np.asarray(np.abs(np.log2(values[:, None] / scales / np.sqrt(low * high))) / unit)

    scales = timing.beats[:, None] * _OCTAVES
    by_tempo = deviations(timing.tempos, pace.slowest, pace.fastest).clip(max=_FURTHEST_TEMPO)
    return scales, by_tempo**2 + deviations(timing.pulses, pace.shortest, pace.longest) ** 2


def find_pace(corpus: Timing, others: Timing) -> Pace:
    """Return the corpus's ranges, and the time scale that suits each odd beat among the others."""
    ranges = np.percentile([corpus.tempos, corpus.pulses], [_TAIL, 100 - _TAIL], axis=1)
    pace = Pace(*(float(f"{value:.4g}") for value in ranges.T.ravel()))
    costs = _costs(others, pace)[1]
    dotted, triplet = (
        float(beat * _OCTAVES[costs[others.beats == beat].sum(axis=0).argmin()])
        * (beat in others.beats)
        for beat in _BEATS[1:]
    )
    return pace._replace(dotted=dotted, triplet=triplet)


def _octaves_outside(values: Floats, low: float, high: float, margin: float) -> Floats:
    return np.abs(np.log2(values / values.clip(low / margin, high * margin)))


def time_scales(timing: Timing, pace: Pace) -> Floats:
    """Return each piece's time scale beside a corpus of that pace."""
    scales, costs = _costs(timing, pace)
    tempo = _octaves_outside(timing.tempos[:, None] / scales, *pace[:2], _TEMPO_MARGIN)
    pulse = _octaves_outside(timing.pulses[:, None] / scales, *pace[2:4], _PULSE_MARGIN)
    # Music that is just faster or slower has either the corpus's tempo or its note values.
    is_shown = (tempo < tempo[:, :1]) & (pulse <= pulse[:, :1])
    is_shown &= (tempo == 0) | ((pulse == 0) & (pulse[:, :1] > 0))
    is_shown |= (timing.beats != 1)[:, None]
    best = np.where(is_shown, costs, np.inf).argmin(axis=1)
    known = np.array([0, pace.dotted, pace.triplet])[(timing.beats[:, None] == _BEATS).argmax(1)]
    return np.where(known > 0, known, scales[np.arange(len(scales)), best])


def _new_quarter(ticks_per_quarter: int, scale: float) -> int:
    """If possible the ticks stay as they are, since rounding would hide how the file was made."""
    longer = round(ticks_per_quarter * scale, 6)
    if ticks_per_quarter < longer <= LATEST_TICK and longer.is_integer():
        return int(longer)
    return ticks_per_quarter * (1 if ticks_per_quarter >= _FEWEST_TICKS else 24)


def _rescaled(notes: Notes, scale: float) -> Notes:
    """The same sounds, with `scale` of the file's quarters to one."""
    quarter = _new_quarter(notes.ticks_per_quarter, scale)
    factor = quarter / (notes.ticks_per_quarter * scale)
    ends = notes.onsets.astype(np.int64) + notes.durations

    def ticks(values: Array) -> Ints:
        moved = np.rint(values * factor).clip(-LATEST_TICK, LATEST_TICK)
        return np.where(values == LATEST_TICK, values, moved).astype(np.int32)

    played, onsets = notes.played(), ticks(notes.onsets)
    pedal, meters = played.layout.pedal.copy(), played.layout.meters.copy()
    tempos = np.vstack([[0, DEFAULT_TEMPO], played.layout.tempos])
    pedal[:, 1:], meters[:, 0] = ticks(pedal[:, 1:]), ticks(meters[:, 0])
    tempos = np.column_stack([ticks(tempos[:, 0]), (tempos[:, 1] * scale).clip(1, LATEST_TICK)])
    layout = played.layout._replace(
        pedal=pedal, tempos=np.rint(tempos).astype(np.int32), meters=meters
    )
    durations = (ticks(ends) - onsets).clip(1)
    return Notes(onsets, durations, notes.pitches, quarter, played._replace(layout=layout))


def _fits_in_ticks(notes: Notes) -> bool:
    """Times that are beyond any music would overflow, and stay as they are."""
    latest = int(np.abs(notes.onsets.astype(np.int64)).max()) + int(notes.durations.max())
    return latest * (4 if notes.ticks_per_quarter >= _FEWEST_TICKS else 96) < LATEST_TICK


def at_pace(
    pieces: list[Notes], figures: Sequence[Sequence[float]], pace: Sequence[float]
) -> tuple[list[Notes], list[float]]:
    """Return the pieces as a corpus of that pace would write them, and their time scales.

    `figures` is what the core's `paces` gives for the pitched notes of each.
    """
    found = time_scales(Timing.of(figures), Pace(*pace)).tolist()
    scales = [
        s if s != 1 and _fits_in_ticks(n) else 1.0 for n, s in zip(pieces, found, strict=True)
    ]
    return [n if s == 1 else _rescaled(n, s) for n, s in zip(pieces, scales, strict=True)], scales
