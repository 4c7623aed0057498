"""Counts the pieces that are encoded unlike those of a fit, in ways that its reading shows."""

from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..features.definition import SEES_ENDS, SEES_TIMING
from ..features.extraction import Extraction
from . import traits
from .census import Census, Tally, differences
from .grids import grid_of_corpus, imposed_grid
from .missing_contents import find_missing_contents
from .profiles import Profiles
from .traits import Trait

# A kind that no known piece has is foreign only if this share is clearly of the opposite kind.
# In the others the trait cannot be told.
_CLEARLY_OPPOSITE = 0.8
# A grid this coarse swallows a player's timing.
_COARSE_GRID = 8
# The finest grid that each reading leaves onsets on.
_FINEST_GRIDS = {"written": np.inf, "heard": 12, "roll": 12, "onsets": 0}


class Mismatch(NamedTuple):
    pieces: int = 0
    topics: tuple[str, ...] = ()  # What they differ in.

    def plus(self, other: "Mismatch") -> "Mismatch":
        """Return the findings in two batches together."""
        topics = dict.fromkeys([*self.topics, *other.topics])
        return Mismatch(self.pieces + other.pieces, tuple(topics))


def features_that_see(topics: Collection[str], extraction: Extraction) -> set[str]:
    """Return the features that no reading shields from these differences."""
    if set(topics) - {traits.ENDS, traits.UNISONS, traits.PEDAL}:
        return extraction.having(SEES_TIMING)
    return extraction.having(SEES_ENDS) if topics else set()


def _is_hidden(trait: Trait, extraction: Extraction) -> bool:
    if trait.topic and features_that_see([trait.topic], extraction):
        return False
    if not trait.topic or extraction.reading == "onsets":
        return True
    if trait.topic == traits.PEDAL:
        return extraction.pedal == (trait is traits.BAKED_PEDAL)
    if trait.topic == traits.BEAT:
        return not extraction.needing_beat
    if trait.topic == traits.REPEATS:
        return extraction.reading == "roll"
    is_coarse = extraction.resolution is not None and extraction.resolution <= _COARSE_GRID
    return extraction.reading != "written" or (
        is_coarse and trait.topic in (traits.TIMING, traits.CHORDS)
    )


class EncodingCheck:
    """Compares new pieces with known ones, which were read with `extraction`."""

    def __init__(self, known: Profiles, extraction: Extraction) -> None:
        self.known = known
        self.extraction = extraction

    @cached_property
    def _tally(self) -> Tally:
        return Census(self.known).tally()

    @cached_property
    def _visible(self) -> list[Trait]:
        return [t for t in traits.TRAITS.values() if not _is_hidden(t, self.extraction)]

    def _of_foreign_kinds(self, census: Census) -> Mismatch:
        mismatched_pieces, topics = np.zeros(census.size, bool), []
        for trait in (trait for trait in self._visible if trait.is_sharp):
            known = self._tally[trait]
            for kind, members in enumerate(census.kinds[trait]):
                is_foreign = not known[kind].part and known[1 - kind].share >= _CLEARLY_OPPOSITE
                if is_foreign and members.any():
                    mismatched_pieces |= members
                    topics.append(trait.topic)
        return Mismatch(int(mismatched_pieces.sum()), tuple(dict.fromkeys(topics)))

    def single_pieces(self, new: Profiles) -> Mismatch:
        """Return how many of the new pieces are of a kind that no known piece is."""
        return self._of_foreign_kinds(Census(new))

    def whole_set(self, new: Profiles) -> Mismatch:
        """Return the same, or all the pieces if they differ from the known ones as a set."""
        census, extraction = Census(new), self.extraction
        found = self._of_foreign_kinds(census)
        differing = differences(census.tally(), self._tally)
        topics = [t.topic for t in differing if not t.is_sharp and t in self._visible]
        grids = grid_of_corpus(self.known, new), imposed_grid(new, self.known)
        finest_seen = min(_FINEST_GRIDS[extraction.reading], extraction.resolution or np.inf)
        if any(grid and grid < finest_seen for grid in grids):
            topics.append(traits.GRID)
        contents = self.known.contents, new.contents
        topics += find_missing_contents([contents], extraction.definitions)[0]
        return found.plus(Mismatch(len(new) - found.pieces if topics else 0, tuple(topics)))
