"""Finds the length at which all pieces are compared. Lengths are numbers of notes.

A short piece has sparser distributions, and the forests would learn that in place of style.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ..._support.arrays import Flags, Floats
from .proportions import Proportion, chance_of_excess

# About two bars in four voices. Fewer notes show no style.
FEWEST_NOTES = 32
# From this ratio of lengths on, the forests start to tell pieces of one style apart.
_MUCH_LONGER = 2
# Sets whose scores are tested against each other are held to a closer match.
_LONGER = 1.5
# At this ratio a single piece stands out by its length alone.
_FAR_LONGER = 4
# Sets whose lengths overlap differ if their shares of short pieces are this far apart, at this
# level. Two parts of one collection seldom are, though their medians may differ much.
_LEAST_GAP, _LEVEL_OF_GAP = 0.6, 0.001
# The corpus's shortest and longest pieces, in percent. They do not count towards its range.
_TAIL = 5
# Candidates outside that range are worth cutting everything for if they are this share of all.
_LEAST_GROUP, _LEVEL_OF_GROUP = 0.1, 0.02

ExcerptsSetting = int | Literal["auto"] | None


class LengthPolicy(NamedTuple):
    """How pieces of different lengths are made comparable."""

    fewest: int = 0  # A shorter candidate cannot be judged.
    excerpt: int | None = None  # The corpus is cut into excerpts of this length.
    window: int | None = None  # A long candidate is judged by windows of this length.
    long: int | None = None  # From this length on a candidate is long.

    def is_too_short(self, lengths: Floats) -> Flags:
        """Return which pieces cannot be judged."""
        return lengths < self.fewest

    def is_long(self, lengths: Floats) -> Flags:
        """Return which pieces are judged by windows."""
        return lengths >= (self.long or np.inf)

    def is_doubtful(self, lengths: Floats, corpus: Floats) -> Flags:
        """Return which pieces can be judged, but are far shorter than all the corpus's rows."""
        shortest = min(self.excerpt or np.inf, corpus.min())
        return ~self.is_too_short(lengths) & (_FAR_LONGER * lengths < shortest)

    def row_lengths(self, lengths: Floats) -> Floats:
        """Return, for each piece, the notes in one of its rows."""
        return np.where(self.is_long(lengths), self.window or 0, lengths)

    def for_later_pieces(self, longest_whole: float = 0) -> "LengthPolicy":
        """Return a policy with windows wherever the corpus is cut, since long pieces may come."""
        if self.window or not self.excerpt:
            return self
        long = max(_MUCH_LONGER * self.excerpt, int(longest_whole) + 1)
        return self._replace(window=self.excerpt, long=long)


def _is_shorter(short: Floats, long: Floats, ratio: float) -> bool:
    """By that ratio, and more clearly than one part of a collection is shorter than another."""
    if np.median(long) < ratio * np.median(short):
        return False
    if long.min() >= ratio * short.max():
        return True
    middle = np.sqrt(np.median(long) * np.median(short))
    here, there = Proportion.of(short < middle), Proportion.of(long < middle)
    return here.share - there.share >= _LEAST_GAP and chance_of_excess(here, there) < _LEVEL_OF_GAP


def _short_group(candidates: Floats, corpus: Floats) -> Floats:
    """The candidates that are far shorter than nearly all the corpus, if they are no mere few."""
    limit = np.percentile(corpus, _TAIL) / _MUCH_LONGER
    here, there = Proportion.of(candidates < limit), Proportion.of(corpus < limit)
    is_group = here.share >= _LEAST_GROUP and chance_of_excess(here, there) < _LEVEL_OF_GROUP
    return candidates[(candidates < limit) & is_group]


def _shorter_groups(sets: Sequence[Floats], corpus: Floats) -> tuple[list[Floats], float]:
    """The groups that are clearly shorter than another, and the ratio that makes a piece long."""
    candidates = np.concatenate(sets)
    shortest, *longer = sorted(sets, key=np.median)
    sets_differ = any(_is_shorter(shortest, other, _LONGER) for other in longer)
    is_far_longer = candidates > _FAR_LONGER * np.percentile(corpus, 100 - _TAIL)
    groups = []
    if sets_differ or _is_shorter(shortest, corpus, _MUCH_LONGER):
        groups.append(shortest)
    if len(short := _short_group(candidates, corpus)):
        groups.append(short)
    if is_far_longer.mean() >= _LEAST_GROUP or any(
        _is_shorter(corpus, other, _MUCH_LONGER) for other in sets
    ):
        groups.append(corpus)
    return groups, _LONGER if sets_differ else _MUCH_LONGER


def choose_length_policy(
    excerpts: ExcerptsSetting, sets: Sequence[Floats], corpus: Floats
) -> LengthPolicy:
    """Return the policy for these lengths. Without sets, it is for pieces that are yet to come."""
    if excerpts is None:
        return LengthPolicy()
    typical = np.median(corpus)
    fewest = int(min(FEWEST_NOTES, typical / _FAR_LONGER))
    if excerpts != "auto":
        excerpt = int(excerpts) if corpus.max() > excerpts else None
        return LengthPolicy(min(fewest, int(excerpts) // _MUCH_LONGER), excerpt)
    if not sets:
        window = max(int(typical), FEWEST_NOTES)
        return LengthPolicy(fewest, None, window, _MUCH_LONGER * max(window, int(corpus.max())))
    sets = [lengths[lengths >= fewest] for lengths in sets if lengths.max() >= fewest]
    if not sets:
        return LengthPolicy(fewest)
    shorter, ratio = _shorter_groups(sets, corpus)
    medians = [np.median(group) for group in shorter or [np.concatenate(sets)]]
    length = max(int(min(medians)), FEWEST_NOTES)
    long = int(np.ceil(ratio * length))
    excerpt = length if typical >= long else None
    return LengthPolicy(fewest, excerpt, length, long) if shorter else LengthPolicy(fewest, excerpt)
