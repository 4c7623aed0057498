"""The pieces that the report shows as piano rolls, each beside a piece of the corpus."""

import base64
import json
import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._engine.copies.stretches import CopiedStretch
from .._results.comparison import Comparison, Result, ranking_of
from .._results.copies import is_mostly_copied, takes_from_corpus
from .._results.explanation import Passage, SequenceFlow
from .._results.ranking import Ranking
from .._results.rolls import Roll, form_of, read_roll
from .._support.errors import MidiError
from .form import form_picture

_AT_EACH_END = 3
_MOST_FLAGGED = 8
_MOST_SETS = 8
# With 14 pieces and those beside them, about 1.4 MB.
_MOST_NOTES, _MOST_NOTES_BESIDE = 5000, 2000
# report.js reads this layout. Times are in milliseconds, and a drum has 128 added to its pitch.
_NOTE = np.dtype(
    [
        *(("start", "<u4"), ("held", "<u2"), ("sounds", "<u2")),
        *(("pitch", "u1"), ("velocity", "u1"), ("track", "u1")),
    ]
)


class PackedRoll(NamedTuple):
    notes: str  # In base64.
    bars: str  # In JSON: pairs of a bar's number and its start in seconds.
    remark: str
    form: str = ""  # The address of its picture.
    copied: str = "[]"  # In JSON: the start and the end of each run of copied bars, in seconds.


class Beside(NamedTuple):
    """The corpus piece that a candidate copies, or else is most like."""

    name: str
    is_copied: bool
    roll: PackedRoll


class Card(NamedTuple):
    piece: int
    roll: PackedRoll  # Without notes if the piece cannot be read again.
    passages: list[Passage]
    sequences: list[SequenceFlow]
    beside: Beside | None
    figures: dict[str, float]  # By the name of each term that has one.
    findings: tuple[str, ...]
    stretches: Sequence[CopiedStretch] = ()  # The longest first.


def _packed(roll: Roll, most: int, around_seconds: float = 0) -> PackedRoll:
    count = len(roll.starts)
    middle = int(np.searchsorted(roll.starts, around_seconds))
    first = max(min(middle - most // 2, count - most), 0)
    shown = slice(first, first + most)
    starts = roll.starts[shown]
    notes = np.zeros(len(starts), _NOTE)
    notes["start"] = np.rint(1000 * starts).clip(0, 2**32 - 1)
    for name, ends in (("held", roll.ends), ("sounds", roll.sounds_until)):
        notes[name] = np.rint(1000 * (ends[shown] - starts)).clip(1, 2**16 - 1)
    notes["pitch"] = (roll.pitches + 128 * roll.drums)[shown]
    notes["velocity"], notes["track"] = roll.velocities[shown], roll.tracks[shown] % 256
    begin, end = np.searchsorted(roll.bar_starts, starts[[0, -1]], "right").tolist()
    bars = list(zip(roll.bars.tolist(), roll.bar_starts.round(3).tolist(), strict=True))
    return PackedRoll(
        base64.b64encode(notes.tobytes()).decode(),
        json.dumps(bars[max(begin - 1, 0) : end], separators=(",", ":")),
        f"The roll shows {most:,} of {count:,} notes." if count > most else "",
        form_picture(form_of(roll)),
    )


def _copied_seconds(roll: Roll, stretches: Sequence[CopiedStretch]) -> str:
    runs: list[list[int]] = []
    for stretch in stretches:
        if runs and stretch.start_bar <= runs[-1][1]:
            runs[-1][1] = stretch.end_bar + 1
        else:
            runs.append([stretch.start_bar, stretch.end_bar + 1])
    bars = np.append(roll.bars, roll.bars[-1] + 1)
    starts = np.append(roll.bar_starts, roll.ends.max())
    return json.dumps(np.interp(runs, bars, starts).round(3).tolist(), separators=(",", ":"))


def _beside(ranking: Ranking, piece: int, stretches: Sequence[CopiedStretch]) -> Beside | None:
    sources = {
        copy.source for copy in ranking.copies or () if copy.candidate == ranking.names[piece]
    }
    if not sources and is_mostly_copied(ranking)[piece]:
        sources = {stretch.source for stretch in stretches[:1]}
    known = ranking.evidence.model.corpus_pieces
    copied = next((own for own in known if own.name in sources), None)
    try:
        if not (found := copied or ranking.evidence.nearest_corpus_piece(piece)):
            return None
        roll = _packed(read_roll(found), _MOST_NOTES_BESIDE)
    except MidiError:  # A saved model may outlive its corpus.
        return None
    return Beside(os.path.basename(found.name), copied is not None, roll)


def _card(ranking: Ranking, piece: int) -> Card:
    evidence = ranking.evidence
    of_terms = (
        {name: own[0] for name, own in evidence.figures([piece]).items()},
        evidence.findings([piece]),
    )
    try:
        roll = read_roll(evidence.candidates[piece])
        passages = evidence.unusual_passages(piece, 3)
        sequences = evidence.with_successions(evidence.weakest_sequences([piece]), piece, 2)
    except MidiError as error:
        remark = f"No piano roll, as a file cannot be read again: {error}"
        return Card(piece, PackedRoll("", "", remark), [], [], None, *of_terms)
    packed = _packed(roll, _MOST_NOTES, passages[0].start_seconds if passages else 0)
    stretches = evidence.copied_stretches(piece)
    packed = packed._replace(copied=_copied_seconds(roll, stretches))
    stretches.sort(key=lambda stretch: -stretch.n_notes)
    beside = _beside(ranking, piece, stretches)
    longest = [item._replace(source=os.path.basename(item.source)) for item in stretches]
    return Card(piece, packed, passages, sequences, beside, *of_terms, longest)


def _best_and_worst(result: Result, order: list[int]) -> dict[str, list[int]]:
    if not isinstance(result, Comparison):
        best = order[: min(_AT_EACH_END, (len(order) + 1) // 2)]
        return {"Best": best, "Worst": order[len(best) :][-_AT_EACH_END:][::-1]}
    groups = {}
    for number in result.order[:_MOST_SETS].tolist():
        own = [i for i in order if result.membership[i] == number]
        groups[f"Best and worst of {result.names[number]}"] = own[:1] + own[1:][-1:]
    return groups


def choose_cards(result: Result, order: list[int]) -> dict[str, list[Card]]:
    """Return the pieces to show under each heading, each once. `order` has the best first."""
    ranking, groups = ranking_of(result), _best_and_worst(result, order)
    evidence, shown = ranking.evidence, {i for pieces in groups.values() for i in pieces}
    copies = takes_from_corpus(ranking)
    reasons = evidence.reasons if evidence.model.can_find_outliers else [None] * len(ranking)
    rest = [i for i in order if i not in shown]
    groups["Copies"] = [i for i in rest if copies[i]][: _MOST_FLAGGED // 2]
    flagged = [i for i in rest if reasons[i] and not copies[i]]
    groups["Flagged"] = flagged[: _MOST_FLAGGED - len(groups["Copies"])]
    return {
        title: [_card(ranking, i) for i in pieces] for title, pieces in groups.items() if pieces
    }
