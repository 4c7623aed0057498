"""Learns the corpus's habits of succession, and measures how far pieces share them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ... import _core
from ..._support.arrays import Floats, Ints, Positions, equal_parts, evenly
from ..._support.parallel import thread_count
from ..features.extraction import Extraction
from ..input.notes import Notes
from ..norms.corpus import Corpus
from .gains import CONTEXT, Flows, Gains, Spread
from .sequences import OF_TIME, SEQUENCES, Events, Sequences, judged_sequences, sequences_of

# These bound the model's memory. More events hardly agreed better with listeners.
_MOST_PIECES, _MOST_EVENTS = 1000, 100_000
# A sequence weighs as much as the corpus's own mean gain in it, but at least this, in bits.
_LEAST_WEIGHT = 0.05
# A corpus whose sequences weigh less on average has shown weak habits, often by being small. Flow
# then counts less, by the square of the part that is reached. Rhythm is left out of that average,
# since even a tiny corpus shows that a note value tends to go on.
_FULL_WEIGHT = 0.5
# Beyond one deviation a piece is just more predictable than the corpus, as a copy or a loop is.
_MOST_FLOW = 1
# Noise is about this low. A sequence counts as no lower, so that one habit, such as swing, cannot
# speak for the whole piece. A piece with no sequence in common with the corpus gets this too.
_NO_FLOW = -3


class SequenceCorpus(NamedTuple):
    """One sequence of each piece, end to end. Those of one source stand together."""

    events: Events
    sizes: Ints
    sources: Ints


class SequencedPiece(NamedTuple):
    sequences: Sequences
    notes: int


def sequence_pieces(pieces: list[Notes], extraction: Extraction) -> list[SequencedPiece]:
    """Return each piece's sequences, and its number of notes."""
    sizes = [len(notes.onsets) for notes in extraction.pitched(pieces)]
    return list(map(SequencedPiece, sequences_of(pieces, extraction), sizes))


def _kept(pieces: list[SequencedPiece], sources: Ints, sequence: int, most: int) -> SequenceCorpus:
    """Beyond `most` events, the long pieces give only their middles."""
    whole = [own.events[own.span(sequence)] for own, _ in pieces]
    sizes = equal_parts([len(events) for events in whole], most)
    parts = [e[(len(e) - size) // 2 :][:size] for e, size in zip(whole, sizes, strict=True)]
    return SequenceCorpus(np.concatenate(parts), np.array(sizes, np.int32), sources)


def _flows_of_rows(
    corpus: Corpus,
    chosen: Positions,
    pieces: list[SequencedPiece],
    gains: list[Gains],
    spread: Spread,
) -> Flows:
    """A row that is an excerpt gets a stretch of its piece that is about as long."""
    runs = np.full(len(corpus.pieces), -1)
    runs[chosen] = np.arange(len(chosen))
    rows = np.flatnonzero(runs[corpus.owners] >= 0)
    owners = corpus.owners[rows]
    runs = runs[owners]
    at = (rows - np.searchsorted(corpus.owners, owners) + 0.5) / np.bincount(owners)[owners]
    events_per_note = np.array([np.diff(own.edges) / notes for own, notes in pieces])
    wanted = np.ceil(events_per_note[runs] * corpus.lengths[owners, None]).astype(np.intp)
    counts = np.minimum(wanted, np.transpose([own.sizes[runs] for own in gains]))
    means = [own.stretches(runs, n, at) for own, n in zip(gains, counts.T, strict=True)]
    flows = np.zeros((len(corpus.owners), len(SEQUENCES)), np.float32)
    flows[rows] = spread.flows(np.transpose(means), counts)
    return flows


@dataclass(frozen=True)
class FlowModel:
    """It stores the corpus's sequences, from which the core builds its tables when it is used."""

    corpora: list[SequenceCorpus]
    spread: Spread
    own: Flows  # For each row of the corpus, without its source. 0 if its piece was not kept.

    def __post_init__(self) -> None:
        # The tables' memory is allocated by these sizes, which may come from a file.
        sizes = [np.size(kept.events) for kept in self.corpora]
        if len(sizes) != len(SEQUENCES) or max(sizes) > _MOST_EVENTS:
            raise ValueError("its sequences are more or longer than a model keeps")

    @classmethod
    def fit(
        cls,
        corpus: Corpus,
        extraction: Extraction,
        n_jobs: int | None,
        known: Sequence[SequencedPiece] = (),
    ) -> "FlowModel":
        """Return the model of a corpus, which is read again unless its sequences are `known`."""
        chosen = evenly(len(corpus.pieces), _MOST_PIECES)
        digest = partial(sequence_pieces, extraction=extraction)
        sample = [corpus.pieces[i] for i in chosen.tolist()]
        pieces = [known[i] for i in chosen.tolist() if known]
        pieces = pieces or extraction.read_again(sample, n_jobs, digest, performance=True)
        order = np.argsort(corpus.sources[chosen], kind="stable")
        pieces, chosen = [pieces[i] for i in order.tolist()], chosen[order]
        sources = corpus.sources[chosen].astype(np.int32)
        most = _MOST_EVENTS * judged_sequences(extraction)
        corpora = [_kept(pieces, sources, i, count) for i, count in enumerate(most.tolist())]
        successions, held_out = _core.learn_successions(corpora, True, thread_count(n_jobs))
        gains = [Gains.of(own, kept.sizes) for own, kept in zip(held_out, corpora, strict=True)]
        spread = Spread.of(gains, sources)
        model = cls(corpora, spread, _flows_of_rows(corpus, chosen, pieces, gains, spread))
        vars(model)["_successions"] = successions
        return model

    @cached_property
    def _successions(self) -> _core.Successions:
        return _core.learn_successions(self.corpora, False, 1)[0]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_successions"}

    @cached_property
    def weights(self) -> Floats:
        """How much each sequence counts: 0 for those that the corpus has too little of."""
        return np.nan_to_num(self.spread.means[:, -1].clip(_LEAST_WEIGHT))

    @property
    def reliability(self) -> float:
        """From 0 to 1, how much flow should count in a score."""
        weights = self.weights[(self.weights > 0) & ~OF_TIME]
        return min(float(weights.sum()) / max(len(weights), 1) / _FULL_WEIGHT, 1) ** 2

    def gains(self, piece: Sequences) -> Floats:
        """Return the gain of each of a piece's events, in bits."""
        return self._successions.gains(piece[:2])

    def of_sequences(self, found: Sequence[Sequences]) -> Flows:
        """Return each piece's flow by sequence. Many pieces at once take less time."""
        sizes = np.diff(np.reshape([own.edges for own in found], (-1, len(SEQUENCES) + 1)))
        counts = (sizes - CONTEXT).clip(0).astype(np.intp)
        totals = self._successions.total_gains([own[:2] for own in found])
        return self.spread.flows(totals / counts.clip(1), counts)

    def of_windows(self, piece: Sequences, times: Floats, windows: Floats) -> Floats:
        """Return each window's plain mean flow, from its start and end and the events' times."""
        gains = Gains.of(self.gains(piece), np.diff(piece.edges))
        spans = map(piece.span, range(len(SEQUENCES)))
        first, end = np.array([s.start + np.searchsorted(times[s], windows) for s in spans]).T
        flows = self.spread.flows(gains.between(first, end), end - first)
        return self.plain_mean(np.nan_to_num(flows))

    def overall(self, flows: Flows) -> Floats:
        """Return each piece's flow: the weighted mean of its sequences."""
        return _mean(flows, self.weights)

    def plain_mean(self, flows: Flows) -> Floats:
        """Return the mean in which all sequences count alike. Disorder lowers them all at once."""
        return _mean(flows, self.weights > 0)


def _mean(flows: Flows, weights: Any) -> Floats:
    own = np.isfinite(flows) * weights
    totals, capped = (
        own.sum(axis=1),
        np.nan_to_num(flows.astype(np.float64)).clip(_NO_FLOW, _MOST_FLOW),
    )
    means = (capped * own).sum(axis=1) / totals.clip(_LEAST_WEIGHT)
    return np.where((totals > 0) | ~weights.any(), means, _NO_FLOW)
