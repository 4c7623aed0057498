"""The rows that a model is fitted on.

The *candidates* are the pieces outside the corpus: those that the forests are grown against, or
those that only show how later pieces are encoded.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..._support.arrays import Floats, Hashes, Ints
from ..._support.parallel import stage
from ..._support.seeds import draw_seed
from ..features.extraction import Extraction, Parts
from ..input.sources import Piece
from ..input.stream import Outcome
from ..matching.encodings import Matched
from ..matching.length_policy import LengthPolicy, choose_length_policy
from ..matching.profiles import Profiles, judged_lengths
from ..norms.corpus import Corpus
from ..norms.departures import FEWEST_SOURCES
from ..reading.excerpts import EXCERPTS_PER_PIECE, random_excerpts, windows
from ..terms.preset import Items
from .repeats import joined_sources
from .settings import FitSettings
from .survey import Survey, SurveyedPiece, profiles_of, survey
from .table import Table, tabulate

# From a name for messages to a set of candidates.
Sets = Mapping[str, Sequence[Piece]]


@dataclass(frozen=True)
class TrainingData:
    table: Table
    candidates: list[Piece]
    set_sizes: list[int]  # How many of the candidates each set has.
    corpus: Corpus
    extraction: Extraction  # As it is after matching.
    length_policy: LengthPolicy
    matched: Matched
    # These have an item for each piece that was read: the candidates, and then the corpus.
    profiles: Profiles
    fingerprints: Hashes
    sources: Ints
    items: list[Items]  # Empty unless the first pass had the settled reading.
    outcomes: list[Outcome[None]]  # For each piece that was given.

    @property
    def candidate_lengths(self) -> Floats:
        return judged_lengths(self.profiles, self.extraction)[: len(self.candidates)]

    @property
    def corpus_fingerprints(self) -> Hashes:
        return self.fingerprints[len(self.candidates) :]

    def distinct_set_sizes(self) -> list[int]:
        """Return how many different pieces each set of candidates has."""
        return [
            len(np.unique(own))
            for own in np.split(self.fingerprints, np.cumsum(self.set_sizes))[:-1]
        ]


def _whole_or_in_windows(
    read: Sequence[SurveyedPiece], found: Survey, policy: LengthPolicy, n_jobs: int | None
) -> list[Parts]:
    if not read:
        return []
    extraction, parts = found.extraction, {i: [item.distributions] for i, item in enumerate(read)}
    is_long = policy.is_long(judged_lengths(profiles_of(read), extraction))
    if found.is_stale:
        whole = np.flatnonzero(~is_long).tolist()
        rows = extraction.read_again([read[i].piece for i in whole], n_jobs, extraction.extract)
        parts |= {i: [row] for i, row in zip(whole, rows, strict=True)}
    if policy.window:
        long = np.flatnonzero(is_long).tolist()
        digest = partial(extraction.extract_parts, cut=partial(windows, n_notes=policy.window))
        rows_of_long = extraction.read_again([read[i].piece for i in long], n_jobs, digest)
        parts |= dict(zip(long, rows_of_long, strict=True))
    return list(parts.values())


def _whole_or_in_excerpts(found: Survey, excerpt: int | None, settings: FitSettings) -> list[Parts]:
    corpus, extraction = found.sets[-1], found.extraction
    if excerpt is None:
        return _whole_or_in_windows(corpus, found, LengthPolicy(), settings.n_jobs)
    seed = draw_seed(settings.forests.random_state)
    cut = partial(random_excerpts, n_notes=excerpt, per_piece=EXCERPTS_PER_PIECE, seed=seed)
    digest = partial(extraction.extract_parts, cut=cut)
    return extraction.read_again([item.piece for item in corpus], settings.n_jobs, digest)


def read_training_data(
    sets: Sets, corpus: Sequence[Piece], settings: FitSettings, sources: Ints | None = None
) -> TrainingData:
    """Return the pieces as rows. `sources` has a number for each candidate and corpus piece."""
    found = survey([*sets.items(), ("corpus", corpus)], settings)
    extraction, read = found.extraction, [item for members in found.sets for item in members]
    count = len(read) - len(found.sets[-1])
    *set_lengths, lengths = (judged_lengths(profiles_of(s), extraction) for s in found.sets)
    policy = choose_length_policy(settings.excerpts, set_lengths, lengths)
    with stage("Cutting the corpus"):
        corpus_parts = _whole_or_in_excerpts(found, policy.excerpt, settings)
    with stage("Cutting the other pieces"):
        parts = _whole_or_in_windows(read[:count], found, policy, settings.n_jobs)
    # Under the preset, mere samples of the encoding leave no trace of their music in the model.
    takes_all_codes = settings.grows_forests or not settings.preset
    with stage("Choosing the categories"):
        table = tabulate(parts, corpus_parts, extraction, settings.n_jobs, takes_all_codes)

    is_read = np.array([item.usable for item in found.outcomes])
    sources = np.arange(len(read), dtype=np.int32) if sources is None else sources[is_read]
    fingerprints = np.array([item.profile.fingerprint for item in read], np.uint64)
    sides = [joined_sources(sources[s], fingerprints[s]) for s in (np.s_[:count], np.s_[count:])]
    # Rough norms serve a small corpus better than none.
    has_enough = len(np.unique(sides[1])) >= FEWEST_SOURCES
    corpus_sources = sides[1] if has_enough else sources[count:]
    pieces = [item.piece for item in read]
    row_lengths = lengths.clip(max=policy.excerpt or np.inf)
    owners = table.owners[table.split :] - count
    return TrainingData(
        table,
        pieces[:count],
        [len(members) for members in found.sets[:-1]],
        Corpus(pieces[count:], row_lengths, corpus_sources, table.corpus_rows, owners),
        extraction,
        policy,
        found.matched,
        profiles_of(read),
        fingerprints,
        np.concatenate(sides),
        [] if found.is_stale else [item.items for item in read],
        found.outcomes,
    )
