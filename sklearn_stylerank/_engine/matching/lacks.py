"""Finds what one side's files hold and another's cannot, such as velocities or drums."""

from collections.abc import Sequence
from typing import Any

from ..._support.arrays import Flags
from ..features.holdings import NEEDS, Holds
from .traits import chance_of_excess

# What to call each, and the pieces among which it can be missed.
_KINDS = {
    Holds.VELOCITIES: ("having dynamics", Holds.PITCHES),
    Holds.TOUCH: ("having a player's touch", Holds.VELOCITIES),
    Holds.FINE_VELOCITIES: ("the steps of velocity", Holds.VELOCITIES),
    Holds.DRUM_VELOCITIES: ("the drums' dynamics", Holds.DRUMS),
    Holds.PEDAL: ("having pedal events", Holds.PITCHES),
    Holds.CLOCK: ("having a tempo", Holds(0)),
    Holds.INSTRUMENTS: ("naming instruments", Holds.PITCHES),
    Holds.DRUMS: ("having drums", Holds(0)),
}
# These may also be a matter of style, so they count only if a whole side lacks them.
_MUSICAL = Holds.INSTRUMENTS | Holds.DRUMS


def _lacks(kind: Holds, poor: Flags, rich: Flags) -> bool:
    if not (len(poor) and len(rich)):
        return False
    lacks_wholly = poor.mean() <= 0.05
    if lacks_wholly and rich.mean() >= 0.5:
        return True
    # Beside files that never say it, a minority that does would stand out for that alone.
    may_count = lacks_wholly and kind is not Holds.DRUMS
    if not (may_count or (kind not in _MUSICAL and rich.mean() >= 0.9)):
        return False
    return bool(rich.mean() - poor.mean() >= 0.15 and chance_of_excess(rich, poor) < 0.02)


def find_lacks(
    holdings: Any, pairs: Sequence[tuple[Flags, Flags]], features: Sequence[str]
) -> tuple[list[str], set[str]]:
    """The names of what the two sides of a pair differ in, and the features that need it."""
    topics: list[str] = []
    lost: set[str] = set()
    for kind, (topic, basis) in _KINDS.items():
        needed = basis if basis is Holds.VELOCITIES else kind
        needing = {name for name in features if needed in NEEDS[name]} - lost
        has, counts = kind.among(holdings), basis.among(holdings)
        sides = ((has[a & counts], has[b & counts]) for a, b in pairs)
        if needing and any(_lacks(kind, a, b) or _lacks(kind, b, a) for a, b in sides):
            topics.append(topic)
            lost |= needing
    return topics, lost
