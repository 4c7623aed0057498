"""The preset's score: a weighted sum of terms. docs/method.md gives the reasons for each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..._support.arrays import Floats
from ..._support.forms import NUMBER, list_of, one_of, optional, record
from ..features.extraction import Extraction
from ..input.notes import Notes
from ..input.sources import Piece
from .coherence import CoherenceTerm, LoopTerm
from .distributions import ForestTerm, JunkTerm, SurpriseTerm
from .flow import FlowTerm
from .term import Heard, Item, PieceScores, Term

# Each term, with its weight in a model with forests and in a model of the corpus alone.
TERMS: list[tuple[type[Term], float, float]] = [
    (ForestTerm, 1, 0),
    (FlowTerm, 1.5, 1),
    (SurpriseTerm, 0, 1),
    (JunkTerm, 16, 16),
    (CoherenceTerm, 4, 3),
    (LoopTerm, 16, 16),
]

# What each term has taken from one piece.
Items = tuple[Item, ...]


def unfitted_terms(has_forests: bool) -> list[Term]:
    """Return the terms that count in such a model."""
    weighted = (kind(with_forests if has_forests else alone) for kind, with_forests, alone in TERMS)
    return [term for term in weighted if term.weight]


def read_terms(terms: Sequence[Term], heard: Heard) -> list[Items]:
    """Return, for each piece, what each of the terms needs from it."""
    by_term = [term.read(heard) for term in terms]
    return [tuple(items[i] for items in by_term) for i in range(len(heard.pieces))]


def _items(pieces: list[Notes], terms: Sequence[Term], extraction: Extraction) -> list[Items]:
    return read_terms(terms, Heard(pieces, extraction.judged(pieces), extraction))


def read_terms_again(
    terms: Sequence[Term], pieces: Sequence[Piece], extraction: Extraction, n_jobs: int | None
) -> list[Items]:
    """Return the same from the files of pieces that were readable before."""
    digest = partial(_items, terms=terms, extraction=extraction)
    return extraction.read_again(pieces, n_jobs, digest, performance=True)


def measure_terms(terms: Sequence[Term], items: Sequence[Items]) -> dict[str, Floats]:
    """Return each fitted term's measures of the pieces."""
    return {term.name: term.measure([own[i] for own in items]) for i, term in enumerate(terms)}


@dataclass(frozen=True)
class Preset:
    terms: list[Term]
    spread: float = 4  # A sum of minus this gives the score 0.25.
    threshold: float | None = None  # With forests, the score that best divides corpus and rest.

    def __call__(self, found: PieceScores) -> Floats:
        """Return scores from 0 to 1. A usual piece of the corpus has about 0.5."""
        by_name = {term.name: term for term in self.terms}
        total = sum(term.weight * term.value(found, by_name) for term in self.terms)
        return np.asarray(0.5 + np.arctan(total / self.spread) / np.pi)


TERM_LIST = list_of(one_of(lambda: {kind.name: kind.form() for kind, *_ in TERMS}))
PRESET = record(Preset, terms=TERM_LIST, spread=NUMBER, threshold=optional(NUMBER))
