"""Finds the outliers among pieces of any length.

A short piece departs further than a long one, so it is compared with excerpts about as short.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Flags, Floats, Ints, Positions, evenly
from ..._support.parallel import map_in_order, progress_bar, stage, step_of
from ..features.extraction import Extraction, Parts
from ..input.notes import Notes
from ..matching.length_policy import FEWEST_NOTES
from ..matrix.groups import side_by_side
from ..matrix.sparse import Matrix
from ..matrix.vocabulary import Vocabulary, assemble
from ..reading.excerpts import EXCERPTS_PER_PIECE, random_excerpts
from .corpus import Corpus
from .departures import CONTAMINATION, Norms
from .distance import CorpusPoints
from .shares import blocks_of

# In place of an excerpt length, this stands for the corpus's rows as they were fitted.
FULL_LENGTH = 0
# Down to this part of the corpus's median length, a piece departs hardly more than a usual one.
_USUAL_PART = 0.8
# So many pieces times lengths are in memory at once. A large corpus is read again for each length.
_MOST_PIECE_CUTS = 2000
# A bounded fit takes the excerpts of one length from so many pieces. It takes more than one from
# each only up to so many excerpts and notes, since the spread among pieces is what sets the limit.
_MOST_PIECES, _MOST_EXCERPTS, _MOST_NOTES = 120, 300, 40_000

_MakeMatrix = Callable[[Parts], Matrix]


class OutlierScores(NamedTuple):
    """One value, or one row, for each piece."""

    typicality: Floats
    outliers: Flags
    figures: Floats  # How random, repetitive and distant it is, with 1 at the outliers' limit.
    furthest: Positions  # The feature that departs most.
    by_feature: Floats  # In standard deviations of the corpus. It may be left without columns.
    surprise: Floats | None = None  # As a mean over the features.


def _excerpts_per_piece(length: int, pieces: int, is_bounded: bool) -> int:
    wanted = min(_MOST_EXCERPTS, _MOST_NOTES // length) // pieces
    return min(max(wanted, 1), EXCERPTS_PER_PIECE) if is_bounded else EXCERPTS_PER_PIECE


def _cut_to_each_length(
    pieces: list[Notes], extraction: Extraction, plan: Sequence[tuple[int, int]]
) -> list[list[Parts]]:
    notes = [piece.in_order() for piece in extraction.judged(pieces)]
    cuts = [[random_excerpts(own, n, count, 0) for n, count in plan] for own in notes]
    rows = map(iter, extraction.count(notes, list(map(np.vstack, cuts))))
    return [[list(islice(own, len(b))) for b in cut] for own, cut in zip(rows, cuts, strict=True)]


def _learn_excerpts(
    parts: Sequence[Parts], sources: Ints, maker: _MakeMatrix
) -> tuple[Norms, CorpusPoints]:
    matrix, sizes = maker([row for own in parts for row in own]), np.array(list(map(len, parts)))
    # One excerpt of each piece is enough for a mean. Each part of a piece has its turn.
    rows = np.cumsum(sizes) - sizes + np.arange(len(sizes)) % sizes
    points = CorpusPoints.of([(matrix.take(rows), sources)])
    points = replace(points, mean=points.mean.astype(np.float32))
    return Norms.fit(matrix, blocks_of(matrix), np.repeat(sources, sizes)), points


@dataclass(frozen=True)
class OutlierModel:
    norms_by_length: dict[int, Norms]
    usual_length: float = 0  # A piece with fewer notes is compared with excerpts.
    contamination: float = CONTAMINATION
    groups: list[Ints] | None = None  # Each feature's columns, if they are not the usual blocks.
    shortest: float = FEWEST_NOTES  # Of the excerpts.
    lengths_per_doubling: float = 2  # So that no excerpt is off by more than a fifth.
    least_limit: float = 0.1  # Figures are divided by the limit, and near copies have one near 0.
    # For the distance of a set of short pieces. Release 0.3 did not keep them.
    points_by_length: dict[int, CorpusPoints] = field(default_factory=dict)

    @classmethod
    def fit(
        cls,
        corpus: Corpus,
        extraction: Extraction,
        vocabulary: Vocabulary,
        n_jobs: int | None,
        is_bounded: bool,
        lengths: Floats | None = None,
    ) -> "OutlierModel":
        """Return a model for pieces of these lengths, or of any length.

        For short pieces the corpus is read again, which raises MidiError if it is gone.
        """
        usual = _USUAL_PART * float(np.median(corpus.lengths))
        peers, rows = corpus.lengths[corpus.owners] >= usual, corpus.rows
        with stage("Learning the norms"):
            norms = {FULL_LENGTH: Norms.fit(rows, blocks_of(rows), corpus.row_sources, peers=peers)}
        if lengths is None:
            lengths = np.arange(min(FEWEST_NOTES, int(usual)) - 1, usual, dtype=np.float64)
        wanted = sorted(set(cls({}, usual).excerpt_lengths(lengths).tolist()) - {FULL_LENGTH})
        chosen = evenly(len(corpus.pieces), _MOST_PIECES if is_bounded else None)
        pieces = [corpus.pieces[i] for i in chosen.tolist()]
        maker = partial(assemble, vocabulary=vocabulary, normalize=extraction.normalize, n_jobs=1)
        fit = partial(_learn_excerpts, sources=corpus.sources[chosen], maker=maker)
        at_once = max(_MOST_PIECE_CUTS // len(pieces), 1)
        learned: dict[int, tuple[Norms, CorpusPoints]] = {}
        passes = [wanted[first : first + at_once] for first in range(0, len(wanted), at_once)]
        with progress_bar("Learning the norms of short pieces") as show:
            for number, some in enumerate(passes):
                plan = [(n, _excerpts_per_piece(n, len(pieces), is_bounded)) for n in some]
                digest = partial(_cut_to_each_length, extraction=extraction, plan=plan)
                with step_of(show, number, len(passes)):
                    by_length = zip(*extraction.read_again(pieces, n_jobs, digest), strict=True)
                    learned |= zip(some, map_in_order(fit, by_length, n_jobs), strict=True)
        norms |= {length: own for length, (own, _) in learned.items()}
        return cls(norms, usual, points_by_length={n: own for n, (_, own) in learned.items()})

    def excerpt_lengths(self, lengths: Floats) -> Positions:
        """Return for each piece FULL_LENGTH, or the nearest of the lengths 32, 45, 64 and so on."""
        doublings = np.log2(lengths.clip(self.shortest) / self.shortest)
        steps = np.rint(self.lengths_per_doubling * doublings) / self.lengths_per_doubling
        nearest = np.rint(self.shortest * 2**steps)
        return np.where(lengths < self.usual_length, nearest, FULL_LENGTH).astype(np.intp)

    @property
    def full_length(self) -> Norms:
        return self.norms_by_length[FULL_LENGTH]

    def score(
        self, matrix: Matrix, owners: Positions, row_lengths: Floats, too_short: Flags
    ) -> OutlierScores:
        """Return each piece's scores. A piece with several rows departs by their mean.

        `owners` gives each row's piece, in order. The other two have one value for each piece.
        """
        matrix = side_by_side(matrix, self.groups) if self.groups else matrix
        chosen = self.excerpt_lengths(row_lengths)
        chosen[too_short | ~np.isin(chosen, list(self.norms_by_length))] = FULL_LENGTH
        count, features = len(chosen), self.full_length.by_feature.shape[1]
        typicality, outliers, surprise = np.zeros(count), np.zeros(count, bool), np.zeros(count)
        figures, by_feature = np.zeros((count, 3)), np.zeros((count, features))
        for length in set(chosen.tolist()):
            norms, members = self.norms_by_length[length], chosen == length
            rows = np.flatnonzero(members[owners])
            found = norms(matrix if members.all() else matrix.take(rows))
            sizes = np.bincount(owners, minlength=count)[members]
            starts = np.cumsum(sizes) - sizes
            departures = np.add.reduceat(found.overall, starts) / sizes
            limit = norms.limit(self.contamination)
            typicality[members], outliers[members] = (
                norms.typicality(departures),
                departures >= limit,
            )
            by_feature[members] = np.add.reduceat(found.by_feature, starts) / sizes[:, None]
            surprise[members] = np.add.reduceat(found.surprise, starts) / sizes
            means = np.add.reduceat(found.figures, starts) / sizes[:, None]
            figures[members] = means / max(limit, self.least_limit)
        typicality[too_short], outliers[too_short] = 0, True
        furthest = by_feature.argmax(axis=1)
        return OutlierScores(typicality, outliers, figures, furthest, by_feature, surprise)
