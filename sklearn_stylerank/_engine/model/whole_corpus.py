"""Counts the corpus pieces that a bounded fit has not learned from, and keeps only their sums."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Hashes, Ints
from ..._support.parallel import progress_bar
from ..input.cache import uncached_results
from ..input.sources import Piece
from ..input.stream import Outcome
from ..matching.length_policy import LengthPolicy
from ..matrix.sparse import Matrix
from ..norms.distance import CorpusPoints
from ..training.repeats import count_repeats
from ..training.settings import FitSettings
from .fitted import FittedModel, WholeCorpus
from .rows import CountedPiece

# Fixed blocks give the same sums with any number of threads.
_PIECES_AT_ONCE = 256


class Counted(NamedTuple):
    model: FittedModel
    fingerprints: Hashes  # Of the whole corpus.
    troubled: list[Outcome[None]]


def count_rest(
    model: FittedModel,
    known: Hashes,
    rest: Sequence[Piece],
    sources: Ints | None,
    settings: FitSettings,
) -> Counted:
    """Return the model with the sums of all its corpus. `known` has the sample's fingerprints."""
    if not (rest and (corpus := model.corpus)):
        return Counted(model, known, [])
    excerpt = model.row_maker.length_policy.excerpt  # The rows must be as long as the sample's.
    policy = LengthPolicy(window=excerpt, long=excerpt and excerpt + 1)
    maker = replace(model.row_maker, length_policy=policy)
    sources = np.arange(len(rest), dtype=np.int32) if sources is None else sources
    pieces, fingerprints, seen = [*corpus.pieces], known.tolist(), set(known.tolist())
    troubled: list[Outcome[None]] = []

    def blocks(order: Ints) -> Iterator[tuple[Matrix, Ints]]:
        yield corpus.rows, corpus.row_sources
        for start in range(0, len(order), _PIECES_AT_ONCE):
            places = order[start : start + _PIECES_AT_ONCE].tolist()
            new: dict[int, CountedPiece] = {}
            read = maker.read([rest[i] for i in places], settings.n_jobs, strict=settings.strict)
            troubled.extend(item.without_result() for item in read if item.problem)
            for place, item in zip(places, read, strict=True):
                if item.usable:
                    pieces.append(item.piece)
                    fingerprints.append(item.result.profile.fingerprint)
                    new |= {} if fingerprints[-1] in seen else {place: item.result}
                    seen.add(fingerprints[-1])
            if new:
                rows, _ = maker.assemble(list(new.values()))
                yield rows.matrix, sources[list(new)][rows.owners]
            show((start + len(places)) / len(order))

    with progress_bar("Counting the rest of the corpus") as show, uncached_results():
        points = CorpusPoints.of(blocks(np.argsort(sources, kind="stable").astype(np.int32)))
    every = np.array(fingerprints, np.uint64)
    model = replace(model, whole_corpus=WholeCorpus(pieces, points), n_repeats=count_repeats(every))
    return Counted(model, every, troubled)
