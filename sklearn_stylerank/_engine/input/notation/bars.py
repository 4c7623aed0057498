"""Places the bars of several parts together, for all readers of notation. Times are in quarters."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

OVERFULL_BAR = "a bar is overfull in one voice, and was stretched in all"
# Rounded tuplets may leave a bar this far from its meter.
_ROUNDING = 0.04


@dataclass(slots=True)
class Bar:
    """One bar of one part. Its times count from its own start."""

    meter: float = 4
    has_meter: bool = False
    length: float = 0
    is_silent: bool = True
    rest: float = 0  # Of a rest for the whole bar.
    rests_end: float = 0  # Of the other rests.
    voice_ends: list[float] = field(default_factory=list)
    start: float = 0  # Within the piece.


def _shared_length(bars: Sequence[Bar]) -> float:
    """Return the length of the bars that begin together.

    Silent parts are written carelessly: their rests are doubled, padded or of a wrong length.
    """
    all_silent = all(bar.is_silent for bar in bars)

    def claim(bar: Bar) -> float:
        if not bar.is_silent:
            return bar.length
        silence = bar.length if all_silent else bar.rests_end
        return silence if silence < bar.meter + _ROUNDING else 0

    length = max(map(claim, bars)) or min(bar.length or bar.rest or bar.meter for bar in bars)
    return next((bar.meter for bar in bars if abs(bar.meter - length) < _ROUNDING), length)


def is_overfull(bars: Sequence[Bar]) -> bool:
    """Return whether one voice overruns the meter, so that the others must wait for it."""
    length = _shared_length(bars)
    if not all(bar.has_meter and length > bar.meter + _ROUNDING for bar in bars):
        return False
    return any(
        max(bar.length, bar.rest) < length - _ROUNDING
        or any(abs(end - bar.meter) < _ROUNDING for end in bar.voice_ends)
        for bar in bars
    )


def place_bars(columns: Iterable[Sequence[Bar]]) -> list[float]:
    """Set each bar's start, and return the bar lines. A column holds bars that begin together."""
    bar_lines = [0.0]
    for bars in columns:
        for bar in bars:
            bar.start = bar_lines[-1]
        bar_lines.append(bar_lines[-1] + _shared_length(bars))
    return bar_lines
