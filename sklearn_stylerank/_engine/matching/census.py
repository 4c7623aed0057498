"""Counts the traits in sets of pieces, and tests whether two sets differ in one.

A trait divides pieces into two *kinds*: those in which it is present, and those in which it is
absent.
"""

import numpy as np

from ..._support.arrays import Flags
from .profiles import Profiles
from .proportions import Proportion, chance_of_excess
from .traits import BAKED_PEDAL, ENDS, TIMING, TRAITS, Trait

# A kind must be commoner in one set by this share. A smaller part hardly sways the forests.
_LEAST_EXCESS = 0.05
# The opposite kind must be rarer there by half of the excess, or by this much. Otherwise the
# other set's pieces may merely be too short or too plain to tell.
_ENOUGH_SHORTFALL = 0.1
# An excess that counts even where both sets have the kind, or without a test where one has none.
_CLEAR_EXCESS = 0.2
# Significance levels. They are strict because every trait is tested in both directions, and
# stricter where both sets have the kind, as parts of one mixed collection do.
_LEVEL_IF_ONE_SIDED = 0.008
_LEVEL_IF_MIXED = 0.0005
# One piece of a kind may be an accident, unless it is half of its set.
_FEWEST_OF_A_KIND = 2
# A set has one maker if no more than this share is of the rarer kind in any trait of timing or
# of note ends, and it speaks against a kind if most of it is clearly of the opposite one.
_STRAY_SHARE = 0.1
_MOSTLY_OPPOSITE = 0.6

# For each trait, the pieces of a set in which it is present, and those in which it is absent.
Tally = dict[Trait, tuple[Proportion, Proportion]]


class Census:
    """For each trait, the pieces of either kind."""

    def __init__(self, profiles: Profiles) -> None:
        self.size = len(profiles)
        self.kinds = {t: (t.present(profiles), t.absent(profiles)) for t in TRAITS.values()}

    def tally(self, members: Flags | None = None) -> Tally:
        """Return the counts among the members, or among all pieces."""
        chosen = np.s_[:] if members is None else members
        return {
            trait: (Proportion.of(present[chosen]), Proportion.of(absent[chosen]))
            for trait, (present, absent) in self.kinds.items()
        }


def _has_one_maker(tally: Tally) -> bool:
    return all(
        min(present.share, absent.share) <= _STRAY_SHARE
        for trait, (present, absent) in tally.items()
        if trait.is_sharp and trait.topic in (TIMING, ENDS)
    )


def _stands_out(trait: Trait, kind: int, own: Tally, other: Tally) -> bool:
    """Whether one kind of the trait, 0 or 1, is clearly commoner in `own`."""
    here, there = own[trait][kind], other[trait][kind]
    if (excess := here.share - there.share) < _LEAST_EXCESS:
        return False
    opposite_here, opposite_there = own[trait][1 - kind].share, other[trait][1 - kind].share
    if opposite_there - opposite_here < min(excess / 2, _ENOUGH_SHORTFALL):
        return False
    if there.part:
        return excess >= _CLEAR_EXCESS and chance_of_excess(here, there) < _LEVEL_IF_MIXED
    # A baked pedal shows in only some of the pieces that have one.
    is_clear = excess >= _CLEAR_EXCESS or trait is BAKED_PEDAL
    return (
        trait.is_sharp
        and is_clear
        and here.part >= min(_FEWEST_OF_A_KIND, here.whole / 2)
        and opposite_there >= _MOSTLY_OPPOSITE
        and _has_one_maker(other)
    ) or chance_of_excess(here, there) < _LEVEL_IF_ONE_SIDED


def differences(first: Tally, second: Tally) -> list[Trait]:
    """Return the traits in which two sets differ by more than parts of one collection would."""
    return [
        trait
        for trait in first
        if any(
            _stands_out(trait, kind, own, other)
            for kind in (0, 1)
            for own, other in ((first, second), (second, first))
        )
    ]
