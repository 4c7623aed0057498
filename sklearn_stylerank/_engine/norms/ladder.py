"""A short piece departs further than a long one, so it is held against excerpts as short as it."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Flags, Floats, Ints, Positions
from ..features.extraction import Distributions, Extraction
from ..input.notes import Notes
from ..input.sources import Piece
from ..matching.lengths import FEWEST_NOTES
from ..matrix.sparse import Matrix
from ..matrix.vocabulary import Vocabulary, assemble
from ..reading.excerpts import EXCERPTS_PER_PIECE, by_excerpt
from .outliers import CONTAMINATION, Norms
from .shares import blocks_of

# The rung of the corpus's rows as they were fitted.
BASE = 0


class Verdicts(NamedTuple):
    """One value, or row, for each piece."""

    typicality: Floats
    outliers: Flags
    figures: Floats  # As in a Judgement, with 1 at the limit.
    furthest: Positions  # The feature that departs most.
    by_feature: Floats  # May be left without columns.

    @property
    def junk(self) -> Floats:
        """0 for a piece that is no outlier, and from 1 up the more it is like noise or a loop."""
        random, repetitive, distant = self.figures.T
        # Noise also repeats less than the corpus, and a loop surprises less. Richer music than the
        # corpus's is like noise in that, but is also distant.
        junk = np.maximum(random - repetitive - distant, repetitive - random)
        return np.where(self.outliers, junk.clip(1), 0)


def shortest_usual(lengths: Floats) -> float:
    """The length below which a piece is clearly shorter than most of the corpus's rows."""
    return 0.8 * float(np.median(lengths))


def rungs_for(lengths: Floats, usual: float) -> Positions:
    """For each piece BASE, or the nearest of the lengths 32, 45, 64, 91 and so on."""
    steps = np.rint(2 * np.log2(lengths.clip(FEWEST_NOTES) / FEWEST_NOTES))
    return np.where(lengths < usual, np.rint(FEWEST_NOTES * 2 ** (steps / 2)), BASE).astype(np.intp)


def _cut_every_way(
    pieces: list[Notes], extraction: Extraction, rungs: Sequence[int]
) -> list[tuple[list[Distributions], ...]]:
    notes = [piece.in_order() for piece in extraction.judged(pieces)]
    cuts = (by_excerpt(extraction.count, rung, EXCERPTS_PER_PIECE, 0)(notes) for rung in rungs)
    return list(zip(*cuts, strict=True))


def fit_rungs(
    rungs: Iterable[int],
    corpus: Sequence[Piece],
    extraction: Extraction,
    vocabulary: Vocabulary,
    n_jobs: int | None,
) -> dict[int, Norms]:
    """Reads the corpus again, if any rung but BASE is wanted."""
    wanted = sorted({int(rung) for rung in rungs} - {BASE})
    if not wanted:
        return {}
    digest = partial(_cut_every_way, extraction=extraction, rungs=wanted)
    pieces = [item.result for item in extraction.read(corpus, n_jobs, digest, strict=True)]
    ladder = {}
    for rung, cuts in zip(wanted, zip(*pieces, strict=True), strict=True):
        rows = [row for excerpts in cuts for row in excerpts]
        matrix = assemble(rows, vocabulary, extraction.normalize, n_jobs)
        sources = np.repeat(np.arange(len(cuts), dtype=np.int32), [len(c) for c in cuts])
        ladder[rung] = Norms.fit(matrix, blocks_of(matrix), sources)
    return ladder


def judge_pieces(
    ladder: Mapping[int, Norms],
    matrix: Matrix,
    owners: Ints | Positions,
    rungs: Positions,
    too_short: Sequence[int],
    contamination: float = CONTAMINATION,
) -> Verdicts:
    """`owners` gives each row's piece, in order. A piece departs by the mean of its rows."""
    count, features = len(rungs), ladder[BASE].by_feature.shape[1]
    found = Verdicts(
        np.zeros(count),
        np.zeros(count, bool),
        np.zeros((count, 3)),
        np.zeros(count, np.intp),
        np.zeros((count, features)),
    )
    for rung in np.unique(rungs).tolist():
        norms, members, rows = ladder[rung], rungs == rung, np.flatnonzero(rungs[owners] == rung)
        _, starts, sizes = np.unique(owners[rows], return_index=True, return_counts=True)
        judged = norms(matrix.take(rows))
        departures = np.add.reduceat(judged.departures, starts) / sizes
        by_feature, figures = (np.add.reduceat(v, starts) / sizes[:, None] for v in judged)
        found.typicality[members] = norms.typicality(departures)
        found.outliers[members] = norms.outliers(departures, contamination)
        found.figures[members] = figures / max(norms.limit(contamination), 0.1)
        found.by_feature[members] = by_feature
        found.furthest[members] = by_feature.argmax(axis=1)
    found.typicality[too_short] = 0
    found.outliers[too_short] = True
    return found
