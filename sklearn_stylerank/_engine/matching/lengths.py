"""A short piece has sparser distributions, which forests would learn in place of style. This finds
the length at which all pieces are compared."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._support.arrays import Flags, Floats
from .traits import chance_of_excess

# About two bars in four voices. Fewer notes show no style.
FEWEST_NOTES = 32
_MUCH_LONGER = 2
# Sets whose scores are tested against each other are held to a closer match.
_LONGER = 1.5


class Footing(NamedTuple):
    """In notes."""

    fewest: int = 0  # A shorter candidate cannot be judged.
    excerpt: int | None = None  # The corpus is cut to this length.
    window: int | None = None  # A long candidate is judged by windows of this length.
    long: int | None = None  # From this length on a candidate is long.

    def is_long(self, lengths: Floats) -> Flags:
        return lengths >= (self.long or np.inf)

    def row_lengths(self, lengths: Floats) -> Floats:
        return np.where(self.is_long(lengths), self.window or 0, lengths)


def _is_shorter(short: Floats, long: Floats, ratio: float) -> bool:
    """By that ratio, and more clearly than one part of a collection is shorter than another."""
    if np.median(long) < ratio * np.median(short):
        return False
    if long.min() >= ratio * short.max():
        return True
    middle = np.sqrt(np.median(long) * np.median(short))
    is_apart = np.mean(short < middle) - np.mean(long < middle) >= 0.6
    return bool(is_apart and chance_of_excess(short < middle, long < middle) < 0.001)


def _short_group(candidates: Floats, others: Floats) -> Floats:
    """The candidates that are far shorter than nearly all `others`, if they are no mere few."""
    limit = np.percentile(others, 5) / _MUCH_LONGER
    is_short = candidates < limit
    is_group = is_short.mean() >= 0.1 and chance_of_excess(is_short, others < limit) < 0.02
    return candidates[is_short & is_group]


def _uneven(sets: Sequence[Floats], corpus: Floats) -> tuple[list[Floats], float]:
    """The groups that are clearly shorter than another, and the ratio that makes a piece long."""
    candidates = np.concatenate(sets)
    shortest, *longer = sorted(sets, key=np.median)
    sets_differ = any(_is_shorter(shortest, other, _LONGER) for other in longer)
    has_long = np.mean(candidates > 4 * np.percentile(corpus, 95)) >= 0.1
    groups = [
        (shortest, sets_differ or _is_shorter(shortest, corpus, _MUCH_LONGER)),
        (short := _short_group(candidates, corpus), len(short) > 0),
        (corpus, has_long or any(_is_shorter(corpus, other, _MUCH_LONGER) for other in sets)),
    ]
    return [
        group for group, is_short in groups if is_short
    ], _LONGER if sets_differ else _MUCH_LONGER


def find_footing(excerpts: Any, sets: Sequence[Floats], corpus: Floats) -> Footing:
    """From the `excerpts` parameter and the pieces' numbers of notes."""
    if excerpts is None:
        return Footing()
    typical = np.median(corpus)
    fewest = int(min(FEWEST_NOTES, typical / 4))
    if excerpts != "auto":
        return Footing(
            min(fewest, excerpts // 2), int(excerpts) if corpus.max() > excerpts else None
        )
    sets = [lengths[lengths >= fewest] for lengths in sets if lengths.max() >= fewest]
    if not sets:
        return Footing(fewest)
    shorter, ratio = _uneven(sets, corpus)
    medians = [np.median(group) for group in shorter or [np.concatenate(sets)]]
    length = max(int(min(medians)), FEWEST_NOTES)
    long = int(np.ceil(ratio * length))
    excerpt = length if typical >= long else None
    return Footing(fewest, excerpt, length, long) if shorter else Footing(fewest, excerpt)


def footing_of_corpus(excerpts: Any, corpus: Floats) -> Footing:
    """For pieces that are yet to come: those far longer than the corpus's get windows."""
    footing = find_footing(excerpts, [], corpus)
    if excerpts != "auto":
        return footing
    window = max(int(np.median(corpus)), FEWEST_NOTES)
    return footing._replace(window=window, long=_MUCH_LONGER * max(window, int(corpus.max())))


def find_doubtful(footing: Footing, candidates: Floats, corpus: Floats) -> Flags:
    """Those that can be judged, but are far shorter than all that they are held against."""
    return (candidates >= footing.fewest) & (
        4 * candidates < min(footing.excerpt or np.inf, corpus.min())
    )
