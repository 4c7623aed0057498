"""Habits of encoding, and the test of whether two sets of pieces differ in one.

A piece has a trait, lacks it, or cannot tell. The wide gap between the first two keeps music that
is merely unusual from passing for another encoding.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Flags
from .profiles import Profiles

# Below this many notes, a piece may lack something by chance.
_ENOUGH_NOTES = 100


def is_exact(p: Profiles) -> Flags:
    return p.exact >= 0.4


def is_loose(p: Profiles) -> Flags:
    return p.exact < 0.25


def is_beatless(p: Profiles) -> Flags:
    """Its onsets fall anywhere in the file's quarter, or on any step of a fine grid.

    Few notes crowd somewhere by chance.
    """
    is_rounded = ((p.off(16) == 0) | (p.off(24) == 0)) & (p.off(4) >= 0.3) & (p.flush >= 0.5)
    limit = np.where(is_loose(p), 0.1 + 1.5 / np.sqrt(p.notes), is_rounded * 0.19)
    return p.on_beat < limit


def _is_tidy(p: Profiles) -> Flags:
    """Its notes end as a score's do, whatever its clock."""
    is_gated = (p.gate != 1) | (p.overlap != 0)
    return is_gated | (p.meeting >= np.where(p.spread < 0.15, 0.3, 0.55))


def is_played(p: Profiles) -> Flags:
    return is_beatless(p) & ~(is_loose(p) & _is_tidy(p))


def _is_legato(p: Profiles) -> Flags:
    return ~is_played(p) & (p.meeting >= 0.6)


def _has_chords(p: Profiles) -> Flags:
    return (p.sounding >= 1.5) & (p.notes >= _ENOUGH_NOTES)


def _is_by_hand(p: Profiles) -> Flags:
    return is_loose(p) & (p.spread >= 0.05) & (p.notes >= _ENOUGH_NOTES)


class Trait(NamedTuple):
    topic: str  # What to call the difference.
    has: Callable[[Profiles], Flags]
    lacks: Callable[[Profiles], Flags]
    is_sharp: bool = True  # Whether all the files of one maker agree in it.


TIMING = "timing"
BEAT = "keeping to the beat"
CHORDS = "how closely chords are struck"
ENDS = "how notes end"
UNISONS = "unisons"
REPEATS = "repeated notes"
PEDAL = "the pedal"
GRID = "the grid"

BAKED_PEDAL = Trait(
    PEDAL,
    # A hand hardly ever strikes a key at the very moment that it lets go of it.
    lambda p: _is_by_hand(p) & (p.pedal == 0) & (p.restrikes >= 0.01 + 1 / p.notes),
    lambda p: is_loose(p) & ((p.pedal > 0) | (p.restrikes < 0.01)),
)
PEDAL_EVENTS = Trait(PEDAL, lambda p: p.pedal >= 0.005, lambda p: p.pedal == 0, False)
# No feature sees this one, but it tells the files of two makers apart.
FLUSH_ENDS = Trait(
    "", lambda p: is_exact(p) & (p.flush >= 0.5), lambda p: is_exact(p) & (p.flush < p.meeting / 2)
)
TRAITS = (
    Trait(TIMING, is_loose, is_exact),
    Trait(BEAT, is_beatless, lambda p: p.on_beat >= 0.25 + 1 / np.sqrt(p.notes)),
    Trait(
        TIMING,
        lambda p: is_played(p) & (p.spread >= 0.15),
        lambda p: is_loose(p) & _is_legato(p) & (p.spread < 0.1),
    ),
    Trait(
        CHORDS,
        lambda p: is_exact(p) & (p.spread >= 0.2),
        lambda p: is_exact(p) & (p.spread < 0.05),
        False,
    ),
    Trait(
        CHORDS,
        lambda p: _is_by_hand(p) & (p.finest >= 0.012),
        lambda p: _is_by_hand(p) & (p.finest <= 0.007),
    ),
    Trait(ENDS, lambda p: p.gate < 0.985, _is_legato),
    Trait(ENDS, lambda p: p.gate < 0.82, lambda p: (p.gate > 0.88) & (p.gate < 1)),
    Trait(ENDS, lambda p: (p.gate > 1) | (p.overlap > 0), _is_legato),
    Trait(ENDS, lambda p: (p.gate > 1) | (p.overlap > 0), lambda p: p.gate < 0.985),
    Trait(ENDS, lambda p: is_exact(p) & (p.meeting < 0.25), _is_legato, False),
    Trait(
        UNISONS,
        lambda p: p.unisons * p.notes >= np.maximum(0.005 * p.notes, 2),
        lambda p: _has_chords(p) & (p.unisons == 0),
        False,
    ),
    Trait(UNISONS, lambda p: p.unisons >= 0.4, lambda p: p.unisons < 0.2, False),
    Trait(
        REPEATS,
        lambda p: (p.flush >= 0.6) & is_exact(p) & (p.notes >= _ENOUGH_NOTES) & (p.restrikes == 0),
        lambda p: p.restrikes >= 0.02,
    ),
    BAKED_PEDAL,
    PEDAL_EVENTS,
    FLUSH_ENDS,
)


def chance_of_excess(first: Flags, second: Flags) -> float:
    """Fisher's one-sided test: how often a random split gives `first` this many or more."""

    def log_ways(n: int, k: int) -> float:
        return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)

    own, both = int(first.sum()), int(first.sum() + second.sum())
    every = log_ways(len(first) + len(second), both)
    counts = range(own, min(both, len(first)) + 1)
    return sum(
        math.exp(log_ways(len(first), k) + log_ways(len(second), both - k) - every) for k in counts
    )


class Census:
    """Which pieces have, and which lack, each trait."""

    def __init__(self, profiles: Profiles) -> None:
        self.kinds = {trait: (trait.has(profiles), trait.lacks(profiles)) for trait in TRAITS}

    def _is_of_one_maker(self, members: Flags) -> bool:
        return all(
            min(has[members].mean(), lacks[members].mean()) <= 0.1
            for trait, (has, lacks) in self.kinds.items()
            if trait.is_sharp and trait.topic in (TIMING, ENDS)
        )

    def _stands_out(
        self, trait: Trait, kind: Flags, opposite: Flags, own: Flags, other: Flags
    ) -> bool:
        excess = kind[own].mean() - kind[other].mean()
        if excess < 0.05 or opposite[other].mean() - opposite[own].mean() < min(excess / 2, 0.1):
            return False
        if kind[other].any():
            return bool(excess >= 0.2 and chance_of_excess(kind[own], kind[other]) < 0.0005)
        is_no_fluke = kind[own].sum() >= min(2, own.sum() / 2)
        least = 0.05 if trait is BAKED_PEDAL else 0.2
        if (
            trait.is_sharp
            and is_no_fluke
            and excess >= least
            and opposite[other].mean() >= 0.6
            and self._is_of_one_maker(other)
        ):
            return True
        return chance_of_excess(kind[own], kind[other]) < 0.008

    def differences(self, first: Flags, second: Flags) -> list[Trait]:
        """The traits in which two sets differ by more than two parts of one collection would."""
        return [
            trait
            for trait, kinds in self.kinds.items()
            if any(
                self._stands_out(trait, kind, opposite, own, other)
                for kind, opposite in (kinds, kinds[::-1])
                for own, other in ((first, second), (second, first))
            )
        ]

    def strangers(self, trait: Trait, known: Flags) -> Flags:
        """The pieces of a kind that no known piece has, where nearly all are of the other kind."""
        has, lacks = self.kinds[trait]
        found = np.zeros(len(known), bool)
        for kind, opposite in ((has, lacks), (lacks, has)) if trait.is_sharp else ():
            if not kind[known].any() and opposite[known].mean() >= 0.8:
                found |= kind
        return found
