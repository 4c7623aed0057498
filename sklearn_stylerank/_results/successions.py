"""Says in which sequences pieces flow least, and where in a piece that shows."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .._engine.features.extraction import Extraction
from .._engine.flow.gains import CONTEXT, Flows
from .._engine.flow.model import FlowModel
from .._engine.flow.sequences import SEQUENCES, Sequences, sequences_of
from .._engine.input.clock import bars_at, seconds_at
from .._engine.input.notes import Notes
from .._engine.input.sources import Piece
from .._engine.terms.flow import FlowTerm
from .._support.arrays import Floats
from .explanation import SequenceFlow, Succession

# A sequence of a real piece seldom falls below the first flow. The mean of many pieces is held to a
# closer limit, up to the second, within which a difference is too small to hear.
_UNUSUAL, _UNUSUAL_IN_A_SET = -2, -0.5
_MOST_SEQUENCES = 3


class PlacedSequences(NamedTuple):
    sequences: Sequences
    bars: Floats  # For each event, in the file's own bars, from 0.
    seconds: Floats


def _placed(pieces: list[Notes], extraction: Extraction, flow: FlowTerm) -> list[PlacedSequences]:
    rescaled, scales = extraction.rescaled(pieces)
    found = sequences_of(rescaled, extraction, with_ticks=True, steadies_times=flow.steadies_times)
    return [
        PlacedSequences(
            own,
            bars_at(original, own.ticks / notes.ticks_per_quarter * scale),
            seconds_at(own.ticks, notes.played().layout.tempos, notes.ticks_per_quarter),
        )
        for own, original, notes, scale in zip(found, pieces, rescaled, scales, strict=True)
    ]


def read_placed(piece: Piece, extraction: Extraction, flow: FlowTerm) -> PlacedSequences:
    """Return a piece's sequences with the place of each event. It is read again."""
    digest = partial(_placed, extraction=extraction, flow=flow)
    return replace(extraction, pace=None).read_again([piece], 1, digest, performance=True)[0]


def _least_expected(
    piece: PlacedSequences, gains: Floats, sequence: int, count: int
) -> list[Succession]:
    span, words = piece.sequences.span(sequence), SEQUENCES[sequence].words
    found: dict[tuple[int, ...], Succession] = {}
    for i in (span.start + np.argsort(gains[span], kind="stable")).tolist():
        if len(found) == count or gains[i] >= 0:
            break
        events = piece.sequences.events[max(i - CONTEXT, span.start) : i + 1].tolist()
        *before, event = map(words, events)
        place = int(piece.bars[i] + 1e-9) + 1, float(piece.seconds[i])
        found.setdefault(tuple(events), Succession(before, event, *place, -float(gains[i])))
    return list(found.values())


def weakest_sequences(model: FlowModel, flows: Flows, with_ordinary: bool) -> list[SequenceFlow]:
    """Return the sequences in which these pieces flow least, without any successions."""
    counts = np.isfinite(flows).sum(axis=0)
    means = np.nansum(flows, axis=0, dtype=np.float64) / counts.clip(1)
    limits = np.minimum(_UNUSUAL / np.sqrt(counts.clip(1)), _UNUSUAL_IN_A_SET)
    order = [i for i in np.argsort(means, kind="stable").tolist() if counts[i]]
    chosen = (
        order if with_ordinary else [i for i in order if means[i] < limits[i]][:_MOST_SEQUENCES]
    )
    return [SequenceFlow(*SEQUENCES[model.places[i]][:2], float(means[i]), []) for i in chosen]


def with_successions(
    items: list[SequenceFlow], piece: Piece, flow: FlowTerm, extraction: Extraction, count: int
) -> list[SequenceFlow]:
    """Return the sequences with the piece's least expected successions. It is read again."""
    if not (items and count):
        return items
    placed = read_placed(piece, extraction, flow)
    gains, names = flow.model.gains(placed.sequences), [kind.name for kind in SEQUENCES]
    return [
        item._replace(successions=_least_expected(placed, gains, names.index(item.sequence), count))
        for item in items
    ]
