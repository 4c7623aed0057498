"""Slides a window of about 8 quarters along a piece, and measures each stretch's surprise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Flags, Floats, Ints, Positions, evenly
from ..features.definition import Needs
from ..features.extraction import Distributions, Extraction
from ..input.clock import Bars, bars_at, seconds_at
from ..input.notes import Notes
from ..input.sources import Piece
from ..matrix.sparse import Matrix
from ..matrix.vocabulary import Vocabulary, assemble
from .corpus import Corpus
from .scales import Scale
from .shares import Shares, blocks_of

# Two common bars hold enough notes to measure, and are few enough to listen to.
_QUARTERS, _MOST_BARS = 8, 4
# Bars outside this range of quarters are no help, and 4/4 stands in for them.
_SHORTEST_BAR, _LONGEST_BAR = 1, 12
# A player may strike a downbeat early by this part of a bar.
_EARLY = 0.01
# The norms take a sample of the corpus, so that their cost has a bound.
_MOST_PIECES, _MOST_WINDOWS = 120, 40
# A window of this many notes counts as half as sure as a full one.
_FEW_NOTES = 8
# Real pieces change their texture and rhythm far more freely than their harmony.
_WEIGHT_OF_TEXTURE = 0.4
# One rare chord that is held is a device, and many different ones are wrong notes.
_WEIGHT_OF_VARIETY = 0.5
# This keeps a feature that never surprises in the corpus from exploding.
_LEAST_DEVIATION = 0.05
# A window is unusual beyond the worst one of this percentage of the corpus's pieces, and never
# within two standard deviations.
_USUAL_PERCENT, _LEAST_LIMIT = 90, 2.0


class Windows(NamedTuple):
    """One row for each window. The first three have a start and an end."""

    quarters: Floats
    seconds: Floats
    bars: Positions  # Counted from 1; the last bar is within it.
    notes: Positions
    rows: Sequence[Distributions]


def _windows(original: Notes, extraction: Extraction, most: int | None) -> Windows:
    (written,), (scale,) = extraction.rescaled([original])
    (notes,) = extraction.judged([written], with_origin=True)
    assert notes.origin is not None
    tpq, layout, ticks = written.ticks_per_quarter, written.played().layout, notes.origin.ticks
    units = Bars(layout.meters, tpq)
    length = units.length_at(np.median(ticks)) / tpq
    if not _SHORTEST_BAR <= length <= _LONGEST_BAR:
        units, length = Bars(layout.meters[:0], tpq), 4
    width = int(np.clip(round(_QUARTERS / length), 1, _MOST_BARS))

    places = np.floor(units.at(ticks) + _EARLY)
    order = np.argsort(places, kind="stable")
    notes, places = notes.take(order), places[order]
    starts = np.unique(np.minimum(places, max(places[-1] - width + 1, places[0])))
    starts = starts[evenly(len(starts), most)]
    spans = np.column_stack([starts, np.minimum(starts + width, places[-1] + 1)])
    bounds, edges = np.searchsorted(places, spans), units.start_of(spans)
    (rows,) = extraction.count([notes], [bounds])
    quarters = edges / tpq * scale
    first, last = bars_at(original, quarters).T
    bars = np.column_stack([np.floor(first + 1e-9) + 1, np.ceil(last - 1e-9)])
    seconds = seconds_at(edges, layout.tempos, tpq)
    return Windows(quarters, seconds, bars.astype(np.intp), np.diff(bounds)[:, 0], rows)


def _all_windows(pieces: list[Notes], extraction: Extraction, most: int | None) -> list[Windows]:
    return [_windows(notes, extraction, most) for notes in pieces]


def read_windows(
    pieces: Sequence[Piece], extraction: Extraction, n_jobs: int | None, most: int | None = None
) -> list[Windows]:
    """Return each piece's windows: all of them, or up to `most` that are evenly spaced."""
    digest = partial(_all_windows, extraction=extraction, most=most)
    return replace(extraction, pace=None).read_again(pieces, n_jobs, digest, performance=True)


def _by_kind(excess: Floats, is_pitch: Flags, notes: Positions) -> Floats:
    """The mean over the features of pitch, and over the others: wrong notes move only the first."""
    tamed = np.arcsinh(excess)  # So that one wild feature does not speak for all.
    means = [tamed[:, kind].mean(axis=1) for kind in (is_pitch, ~is_pitch) if kind.any()]
    return np.column_stack(means) * np.sqrt(notes / (notes + _FEW_NOTES))[:, None]


def _worse_kind(kinds: Floats) -> Floats:
    return np.asarray((kinds * [1, _WEIGHT_OF_TEXTURE][: kinds.shape[1]]).max(axis=1))


def _surprises(shares: Shares, matrix: Matrix, is_pitch: Flags, sources: Ints | None) -> Floats:
    """NaN where a window has nothing to count, which is no fault."""
    measures = shares.measure(matrix, sources)
    surprise = measures.surprise - _WEIGHT_OF_VARIETY * is_pitch * measures.sameness
    return np.where((measures.known == 0) & (measures.sameness > -1), np.nan, surprise)


@dataclass(frozen=True)
class PassageNorms:
    shares: Shares
    features: Scale
    is_pitch: Flags
    kinds: Scale
    limit: float  # The departure that the worst window of few corpus pieces exceeds.

    @classmethod
    def fit(
        cls,
        corpus: Corpus,
        extraction: Extraction,
        vocabulary: Vocabulary,
        n_jobs: int | None,
    ) -> "PassageNorms":
        """Return the norms of the corpus's windows, for which a sample of it is read again."""
        chosen = evenly(len(corpus.pieces), _MOST_PIECES)
        sample = [corpus.pieces[i] for i in chosen.tolist()]
        pieces = read_windows(sample, extraction, n_jobs, _MOST_WINDOWS)
        matrix = assemble([row for piece in pieces for row in piece.rows], vocabulary, True, n_jobs)
        sizes = np.array([len(piece.rows) for piece in pieces])
        sources = np.repeat(corpus.sources[chosen], sizes)
        shares = Shares.of(matrix, blocks_of(matrix))
        is_pitch = np.isin(list(vocabulary), list(extraction.having(Needs.SEES_WRONG_NOTES)))
        surprises = _surprises(shares, matrix, is_pitch, sources)
        counted = np.ma.masked_invalid(surprises)
        deviations = counted.std(axis=0).filled(1).clip(_LEAST_DEVIATION)
        features = Scale(counted.mean(axis=0).filled(0), deviations)
        notes = np.concatenate([piece.notes for piece in pieces])
        means = _by_kind(np.nan_to_num(features(surprises)), is_pitch, notes)
        kinds = Scale.by_deviation(means)
        worst = np.maximum.reduceat(_worse_kind(kinds(means)), np.cumsum(sizes) - sizes)
        limit = max(float(np.percentile(worst, _USUAL_PERCENT)), _LEAST_LIMIT)
        return cls(shares, features, is_pitch, kinds, limit)

    def __call__(self, matrix: Matrix, notes: Positions) -> tuple[Floats, Floats]:
        """Return each window's departure, and the same by feature, in standard deviations."""
        excess = np.nan_to_num(self.features(_surprises(self.shares, matrix, self.is_pitch, None)))
        return _worse_kind(self.kinds(_by_kind(excess, self.is_pitch, notes))), excess
