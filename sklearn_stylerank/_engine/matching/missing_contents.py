"""Finds what one set's files hold and another's do not, such as velocities or drums."""

from collections.abc import Sequence

from ..._support.arrays import Bits
from ..features.contents import Contents
from ..features.definition import Definitions, Needs, having
from .proportions import Proportion, chance_of_excess

# What to call each, and the pieces among which it can be missed.
_KINDS = {
    Contents.VELOCITIES: ("having dynamics", Contents.PITCHES),
    Contents.TOUCH: ("having a player's touch", Contents.VELOCITIES),
    Contents.FINE_VELOCITIES: ("the steps of velocity", Contents.VELOCITIES),
    Contents.DRUM_VELOCITIES: ("the drums' dynamics", Contents.DRUMS),
    Contents.PEDAL: ("having pedal events", Contents.PITCHES),
    Contents.CLOCK: ("having a tempo", Contents(0)),
    Contents.INSTRUMENTS: ("naming instruments", Contents.PITCHES),
    Contents.DRUMS: ("having drums", Contents(0)),
}
# These may also be a matter of style, so they count only if a whole set is without them.
_MUSICAL = Contents.INSTRUMENTS | Contents.DRUMS

# A set is without something if at most this share has it, which allows for a stray file.
_HARDLY_ANY = 0.05
# Beside such a set, a share that needs no test.
_MOST = 0.5
# Beside a set in which this share has it, a minority without it stands out for that alone.
_NEARLY_ALL = 0.9
# Then the shares must differ by this much, at this level, since small gaps hardly sway the forests.
_LEAST_GAP, _LEVEL = 0.15, 0.02


def _is_missing(kind: Contents, poor: Proportion, rich: Proportion) -> bool:
    if not (poor.whole and rich.whole):
        return False
    has_none = poor.share <= _HARDLY_ANY
    if has_none and rich.share >= _MOST:
        return True
    may_count = (has_none and kind is not Contents.DRUMS) or (
        kind not in _MUSICAL and rich.share >= _NEARLY_ALL
    )
    is_far = rich.share - poor.share >= _LEAST_GAP
    return may_count and is_far and chance_of_excess(rich, poor) < _LEVEL


def _features_needing(kind: Contents, definitions: Definitions) -> set[str]:
    needed = Contents.VELOCITIES if _KINDS[kind][1] is Contents.VELOCITIES else kind
    return having(definitions, Needs(needed))


def find_missing_contents(
    pairs: Sequence[tuple[Bits, Bits]], definitions: Definitions
) -> tuple[list[str], set[str]]:
    """Return the names of what the two sets of any pair differ in, and the features that need it.

    Each set is given by its pieces' contents.
    """
    topics: list[str] = []
    lost: set[str] = set()
    for kind, (topic, basis) in _KINDS.items():
        needing = _features_needing(kind, definitions) - lost
        sides = ([Proportion.of(kind.among(c[basis.among(c)])) for c in pair] for pair in pairs)
        if needing and any(_is_missing(kind, a, b) or _is_missing(kind, b, a) for a, b in sides):
            topics.append(topic)
            lost |= needing
    return topics, lost
