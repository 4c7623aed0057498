"""The pieces that the report shows as piano rolls."""

import base64
from typing import NamedTuple

import numpy as np

from .._results.explanation import Passage, SequenceFlow
from .._results.ranking import RankingData
from .._results.rolls import Roll, read_roll
from .._support.errors import MidiError

_AT_EACH_END = 3
_MOST_FLAGGED = 8
# With 14 pieces, about 1 MB.
_MOST_NOTES = 5000
# report.js reads this layout. Times are in milliseconds, and a drum has 128 added to its pitch.
_NOTE = np.dtype(
    [("start", "<u4"), ("held", "<u2"), ("sounds", "<u2"), ("pitch", "u1"), ("velocity", "u1")]
)


class Card(NamedTuple):
    piece: int
    notes: str  # In base64, and empty if the piece cannot be read again.
    passages: list[Passage]
    sequences: list[SequenceFlow]
    remark: str = ""


def _packed(roll: Roll, shown: slice) -> str:
    starts = roll.starts[shown]
    notes = np.zeros(len(starts), _NOTE)
    notes["start"] = np.rint(1000 * starts).clip(0, 2**32 - 1)
    for name, ends in (("held", roll.ends), ("sounds", roll.sounds_until)):
        notes[name] = np.rint(1000 * (ends[shown] - starts)).clip(1, 2**16 - 1)
    notes["pitch"], notes["velocity"] = (
        (roll.pitches + 128 * roll.drums)[shown],
        roll.velocities[shown],
    )
    return base64.b64encode(notes.tobytes()).decode()


def _card(ranking: RankingData, piece: int) -> Card:
    evidence = ranking.evidence
    try:
        roll = read_roll(evidence.candidates[piece])
        passages = evidence.unusual_passages(piece, 3)
        sequences = evidence.with_successions(evidence.weakest_sequences([piece]), piece, 2)
    except MidiError as error:
        return Card(piece, "", [], [], f"No piano roll, as a file cannot be read again: {error}")
    count = len(roll.starts)
    if count <= _MOST_NOTES:
        return Card(piece, _packed(roll, slice(None)), passages, sequences)
    worst = int(np.searchsorted(roll.starts, passages[0].start_seconds)) if passages else 0
    first = min(max(worst - _MOST_NOTES // 2, 0), count - _MOST_NOTES)
    remark = f"The roll shows {_MOST_NOTES:,} of {count:,} notes."
    return Card(
        piece, _packed(roll, slice(first, first + _MOST_NOTES)), passages, sequences, remark
    )


def choose_cards(ranking: RankingData, order: list[int]) -> dict[str, list[Card]]:
    """Return the pieces to show under each heading, each once. `order` has the best first."""
    best = order[: min(_AT_EACH_END, (len(order) + 1) // 2)]
    worst = order[len(best) :][-_AT_EACH_END:][::-1]
    copies = {copy.candidate for copy in ranking.copies or ()}
    evidence = ranking.evidence
    reasons = evidence.reasons if evidence.model.can_find_outliers else [None] * len(ranking)
    flagged = [
        i for i in order[len(best) : -len(worst)] if reasons[i] or ranking.names[i] in copies
    ]
    groups = {"Best": best, "Worst": worst, "Flagged": flagged[:_MOST_FLAGGED]}
    return {
        title: [_card(ranking, i) for i in pieces] for title, pieces in groups.items() if pieces
    }
