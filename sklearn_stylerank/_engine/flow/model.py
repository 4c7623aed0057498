"""Learns the corpus's habits of succession, and measures how far pieces share them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._support.arrays import Flags, Floats, Ints, Positions, equal_parts
from ..._support.parallel import thread_count
from ..features.extraction import Extraction
from ..norms.corpus import Corpus
from .gains import CONTEXT, Flows, Gains, Spread
from .sequences import OF_TIME, SEQUENCES, Events, Sequences, judged_sequences

# This bounds the model's memory. More events hardly agreed better with listeners.
_MOST_EVENTS = 100_000
# A file may hold so many, for each of which the core allocates memory.
_MOST_STORED_EVENTS = 1 << 18
# A corpus whose sequences weigh less on average has shown weak habits, often by being small. Flow
# then counts less, by the square of the part that is reached. Rhythm is left out of that average,
# since even a tiny corpus shows that a note value tends to go on.
_FULL_WEIGHT = 0.5


class SequenceCorpus(NamedTuple):
    """One sequence of each piece, end to end. Those of one source stand together."""

    events: Events
    sizes: Ints
    sources: Ints


class SequencedPiece(NamedTuple):
    sequences: Sequences
    notes: int


def _kept(pieces: list[SequencedPiece], sources: Ints, sequence: int, most: int) -> SequenceCorpus:
    """Beyond `most` events, the long pieces give only their middles."""
    whole = [own.events[own.span(sequence)] for own, _ in pieces]
    sizes = equal_parts([len(events) for events in whole], most)
    parts = [e[(len(e) - size) // 2 :][:size] for e, size in zip(whole, sizes, strict=True)]
    return SequenceCorpus(np.concatenate(parts), np.array(sizes, np.int32), sources)


def _flows_of_rows(
    corpus: Corpus,
    order: Positions,
    pieces: list[SequencedPiece],
    gains: list[Gains],
    spread: Spread,
) -> Flows:
    """A row that is an excerpt gets a stretch of its piece that is about as long."""
    owners, rows = corpus.owners, np.arange(len(corpus.owners))
    runs = np.argsort(order)[owners]
    at = (rows - np.searchsorted(corpus.owners, owners) + 0.5) / np.bincount(owners)[owners]
    events_per_note = np.array([np.diff(own.edges) / notes for own, notes in pieces])
    wanted = np.ceil(events_per_note[runs] * corpus.lengths[owners, None]).astype(np.intp)
    counts = np.minimum(wanted, np.transpose([own.sizes[runs] for own in gains]))
    means = [own.stretches(runs, n, at) for own, n in zip(gains, counts.T, strict=True)]
    return spread.flows(np.transpose(means), counts)


@dataclass(frozen=True)
class FlowModel:
    """It stores the corpus's sequences, from which the core builds its tables when it is used.

    Its flows have a column for each of its own sequences, even if a later release knows more.
    """

    corpora: dict[str, SequenceCorpus]
    spread: Spread
    # A sequence weighs as much as the corpus's own mean gain in it, but at least this, in bits.
    least_weight: float = 0.05
    # Beyond one deviation a piece is just more predictable than the corpus, as a copy or a loop is.
    most_flow: float = 1
    # Noise is about this low. A sequence counts as no lower, so that one habit cannot speak for the
    # whole piece. A piece with no sequence in common with the corpus gets this too.
    no_flow: float = -3

    def __post_init__(self) -> None:
        if unknown := self.corpora.keys() - {kind.name for kind in SEQUENCES}:
            raise ValueError(f"the sequence {min(unknown)!r} is unknown: upgrade sklearn_stylerank")
        if any(len(kept.events) > _MOST_STORED_EVENTS for kept in self.corpora.values()):
            raise ValueError("its sequences are longer than a model keeps")

    @classmethod
    def fit(
        cls,
        corpus: Corpus,
        read: Sequence[SequencedPiece],
        extraction: Extraction,
        n_jobs: int | None,
    ) -> tuple["FlowModel", Flows]:
        """Return the model, and the flows of the corpus's rows, each without its source."""
        order = np.argsort(corpus.sources, kind="stable")
        pieces, sources = [read[i] for i in order.tolist()], corpus.sources[order].astype(np.int32)
        most = _MOST_EVENTS * judged_sequences(extraction)
        corpora = [_kept(pieces, sources, i, count) for i, count in enumerate(most.tolist())]
        successions, held_out = _core.learn_successions(corpora, True, thread_count(n_jobs))
        gains = [Gains.of(own, kept.sizes) for own, kept in zip(held_out, corpora, strict=True)]
        named = {kind.name: kept for kind, kept in zip(SEQUENCES, corpora, strict=True)}
        model = cls(named, Spread.of(gains, sources))
        vars(model)["_successions"] = successions
        return model, _flows_of_rows(corpus, order, pieces, gains, model.spread)

    @cached_property
    def places(self) -> list[int]:
        """For each of the model's sequences, its place among those that the core gives."""
        return list(map([kind.name for kind in SEQUENCES].index, self.corpora))

    @cached_property
    def _successions(self) -> _core.Successions:
        empty = SequenceCorpus(np.empty(0, np.uint16), *np.empty((2, 0), np.int32))
        corpora = [self.corpora.get(kind.name, empty) for kind in SEQUENCES]
        return _core.learn_successions(corpora, False, 1)[0]

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_successions"}

    @cached_property
    def weights(self) -> Floats:
        """How much each sequence counts: 0 for those that the corpus has too little of."""
        return np.nan_to_num(self.spread.means[:, -1].clip(self.least_weight))

    @property
    def reliability(self) -> float:
        """From 0 to 1, how much flow should count in a score."""
        weights = self.weights[(self.weights > 0) & ~OF_TIME[self.places]]
        return min(float(weights.sum()) / max(len(weights), 1) / _FULL_WEIGHT, 1) ** 2

    def gains(self, piece: Sequences) -> Floats:
        """Return the gain of each of a piece's events, in bits."""
        return self._successions.gains(piece[:2])

    def of_sequences(self, found: Sequence[Sequences]) -> Flows:
        """Return each piece's flow by sequence. Many pieces at once take less time."""
        sizes = np.diff(np.reshape([own.edges for own in found], (-1, len(SEQUENCES) + 1)))
        counts = (sizes[:, self.places] - CONTEXT).clip(0).astype(np.intp)
        totals = self._successions.total_gains([own[:2] for own in found])[:, self.places]
        return self.spread.flows(totals / counts.clip(1), counts)

    def of_windows(self, piece: Sequences, times: Floats, windows: Floats) -> Floats:
        """Return each window's plain mean flow, from its start and end and the events' times."""
        gains = Gains.of(self.gains(piece), np.diff(piece.edges))
        spans = map(piece.span, self.places)
        first, end = np.array([s.start + np.searchsorted(times[s], windows) for s in spans]).T
        flows = self.spread.flows(gains.between(first, end), end - first)
        return self.plain_mean(np.nan_to_num(flows))

    def overall(self, flows: Flows) -> Floats:
        """Return each piece's flow: the weighted mean of its sequences."""
        return self._mean(flows, self.weights)

    def plain_mean(self, flows: Flows) -> Floats:
        """Return the mean in which all sequences count alike. Disorder lowers them all at once."""
        return self._mean(flows, self.weights > 0)

    def _mean(self, flows: Flows, weights: Floats | Flags) -> Floats:
        own = np.isfinite(flows) * weights
        capped = np.nan_to_num(flows.astype(np.float64)).clip(self.no_flow, self.most_flow)
        means = (capped * own).sum(axis=1) / own.sum(axis=1).clip(self.least_weight)
        return np.where(own.any(axis=1) | ~weights.any(), means, self.no_flow)
