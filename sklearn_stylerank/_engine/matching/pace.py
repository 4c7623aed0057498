"""Decides whether the pieces of a fit are put on the corpus's time scale."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Floats
from ..._support.text import listed, plural
from ..reading.time_scales import Pace, Timing, find_pace, time_scales
from .profiles import Profile

# A set has a time scale if this share of it clearly has: by an odd beat, or by a tempo that becomes
# the corpus's median, within rounding. Hardly any real music does that by chance.
_CLEAR_SHARE, _SAME_TEMPO = 0.2, 0.02
# Without such signs it takes this share, since fast music of any style tends to longer note values.
_MOST = 2 / 3


def _as_long(scale: float) -> str:
    ratio = str(Fraction(scale).limit_denominator(24))
    return {"2": "twice", "1/2": "half"}.get(ratio, f"{ratio} times") + " as long"


class Rescaling(NamedTuple):
    pace: Pace
    scales: Floats  # For each piece.

    def note(self) -> str | None:
        """Return a sentence on the pieces that are rescaled, if there are any."""
        if not (counts := Counter(self.scales[self.scales != 1].tolist())):
            return None
        (scale, count), *others = counts.most_common()
        subject = "It was" if counts.total() == 1 else "They were"
        verb = "uses" if count == 1 else "use"
        parts = [f"{plural(count, 'piece')} {verb} note values {_as_long(scale)} as the corpus's"]
        parts += [f"{count:,} {_as_long(scale)}" for scale, count in others]
        return f"{listed(parts)}. {subject} rescaled."


def _has_time_scale(timing: Timing, pace: Pace, tempo: float) -> bool:
    scales = time_scales(timing, pace)
    is_clear = (timing.beats != 1) | (np.abs(timing.tempos / scales / tempo - 1) <= _SAME_TEMPO)
    return any(
        np.mean(scales == scale) >= _MOST or np.mean((scales == scale) & is_clear) >= _CLEAR_SHARE
        for scale in set(scales.tolist()) - {1}
    )


def match_pace(sets: Sequence[Sequence[Profile]], always: bool) -> Rescaling | None:
    """Return how to rescale the pieces, if a set has a time scale. The corpus is the last set."""
    *others, corpus = (Timing.of([item.pace for item in members]) for members in sets)
    every = Timing.of([item.pace for members in sets for item in members])
    pace, tempo = find_pace(corpus, every), float(np.median(corpus.tempos))
    if always or any(_has_time_scale(timing, pace, tempo) for timing in others):
        return Rescaling(pace, time_scales(every, pace))
    return None
