"""Coherence as a term of the score, and the penalty for loops, which it must not reward."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

from ..._support.arrays import Flags, Floats, Positions
from ..._support.forms import FLOATS, LENGTHS, NUMBER, TABLE, Form, dict_of, record
from ..coherence.norms import CoherenceNorms
from ..coherence.outlines import (
    GAINS,
    MEASURES,
    OF_DRUMS,
    RETURNS,
    STEADINESS,
    Outline,
    measure_stretches,
    outlines_of,
)
from .term import Heard, Lesson, PieceScores, Term

# A smaller corpus shows only roughly how its pieces vary. Coherence then counts less, by the square
# of the part that is reached.
_ENOUGH_SOURCES = 50
# A piece has far too little coherence if it has less than all but this percentage of the corpus,
# by a margin of the second number over the number of sources, and less than the third.
_LOWEST_PERCENT, _MARGIN_IN_SOURCES, _HIGHEST_LIMIT = 2, 10, -1.25
# An explanation mentions a piece below the first coherence, and a set whose mean is below the
# second. It names the parts that are at least half as low.
_UNUSUAL, _UNUSUAL_IN_A_SET = -1.25, -0.75
_NORMS = record(
    CoherenceNorms,
    weights=dict_of(NUMBER),
    lengths=LENGTHS,
    **dict.fromkeys(["means", "deviations"], TABLE),
    spreads=FLOATS,
    **dict.fromkeys(["lowest", "highest"], NUMBER),
)


class Coherence(NamedTuple):
    """The columns of the term's measures. Stored results hold them in this order."""

    overall: Floats  # In standard deviations of the corpus, and at most 0.
    habit: Floats  # From 0 to 1, how far the corpus's own stretches of this length repeat.
    wholeness: Floats  # From 0 to 1, how near the piece is to the length of a whole corpus piece.
    # The z-scores of the three parts.
    self_prediction: Floats
    returns: Floats
    steadiness: Floats
    # The share of figures that return and the share of runs that are new, each with the corpus's.
    returned: Floats
    usually_returned: Floats
    new: Floats
    usually_new: Floats
    loop_excess: Floats  # How many times the new share has halved beyond the limit for loops.


def _mean(values: Floats) -> float:
    return float(values[np.isfinite(values)].mean()) if np.isfinite(values).any() else np.nan


def _subject(count: int) -> str:
    return "this piece" if count == 1 else "each piece"


@dataclass(frozen=True)
class CoherenceTerm(Term):
    """How far a piece builds on its own material. More than the corpus has earns nothing."""

    name: ClassVar[str] = "coherence"
    stored: ClassVar[dict[str, Form]] = {
        "norms": _NORMS,
        **dict.fromkeys(["usual_length", "limit", "shortest", "lowest", "full_gain"], NUMBER),
        **dict.fromkeys(["least_wholeness", "loop_deviations", "most_new_in_a_loop"], NUMBER),
    }
    flag: ClassVar[str] = "wanders"
    reason: ClassVar[str] = "it builds far less on its own material than the corpus's pieces do"

    norms: CoherenceNorms | None = None
    usual_length: float = 1  # The corpus's median, in strikes.
    limit: float = _HIGHEST_LIMIT
    shortest: float = 32  # Fewer strikes are about one phrase, which need not repeat anything.
    lowest: float = -5
    # If the corpus's stretches save fewer bits by predicting themselves, repeating is no strong
    # habit of the style. Coherence then counts less, by the square of the part that is reached.
    full_gain: float = 0.25
    # An excerpt need not hold together as a whole piece does, but it counts at least this much.
    least_wholeness: float = 0.25
    # A loop has fewer new runs than the corpus by so many deviations, and at most this share.
    loop_deviations: float = 3
    most_new_in_a_loop: float = 0.2

    def read(self, heard: Heard) -> list[Outline]:
        return outlines_of(heard.pieces)

    def fit(self, lesson: Lesson, items: Sequence[Outline]) -> "CoherenceTerm":
        corpus, wanted, count = lesson.corpus, lesson.extraction.wanted, lesson.corpus.source_count
        names = [name for name in MEASURES if wanted.drums or name not in OF_DRUMS]
        if wanted.only_drums and any(len(item.times) for item in items):
            names = list(OF_DRUMS)
        sizes = np.array([item.length for item in items])
        term = replace(
            self,
            weight=self.weight * min(count / _ENOUGH_SOURCES, 1) ** 2,
            norms=CoherenceNorms.fit(items, corpus.sources, names),
            usual_length=max(float(np.median(sizes)), 1),
        )
        # A row that is an excerpt gets a stretch of its piece that is about as long.
        parts = corpus.lengths / [len(item.pitches) or len(item.drums) for item in items]
        lengths = np.ceil(sizes * parts.clip(max=1)).astype(np.intp)
        own = Coherence(*(measures := term.measure(items, lengths)).T)
        low = np.percentile(own.overall * own.habit, _LOWEST_PERCENT) - _MARGIN_IN_SOURCES / count
        return replace(term, own=measures[corpus.owners], limit=min(float(low), _HIGHEST_LIMIT))

    def measure(self, items: Sequence[Outline], lengths: Positions | None = None) -> Floats:
        norms = self.norms
        assert norms is not None
        lengths = np.array([item.length for item in items]) if lengths is None else lengths
        values = norms.select(measure_stretches(items, lengths))
        values[lengths < self.shortest] = np.nan
        means, deviations = norms.at(norms.means, lengths), norms.at(norms.deviations, lengths)
        scores = (values - means) / deviations
        overall = np.nan_to_num(norms.mean_of(scores) / norms.at(norms.spreads, lengths))
        usual_gain = np.nan_to_num(norms.mean_of(np.where(np.isnan(scores), np.nan, means), GAINS))

        def first_known(table: Floats, names: Sequence[str]) -> Floats:
            found = np.full(len(table), np.nan)
            for column in norms.columns(names)[::-1]:
                found = np.where(np.isnan(scores[:, column]), found, table[:, column])
            return found

        new, usually_new, spread = (
            first_known(t, ["Novelty"]) for t in (values, means, deviations)
        )
        loop = np.minimum(
            usually_new - self.loop_deviations * spread, np.log2(self.most_new_in_a_loop)
        )
        found = [
            overall.clip(self.lowest, 0),
            (usual_gain / self.full_gain).clip(0, 1) ** 2,
            (lengths / self.usual_length).clip(self.least_wholeness, 1),
            *(norms.mean_of(scores, part) for part in (GAINS, RETURNS, STEADINESS)),
            *(first_known(table, RETURNS) for table in (values, means)),
            *(2**logs for logs in (new, usually_new)),
            np.nan_to_num(loop - new).clip(0),
        ]
        return np.column_stack(Coherence._make(found))

    def value(self, found: PieceScores, terms: Mapping[str, Term]) -> Floats:
        own = Coherence(*found.measures[self.name].T)
        return own.overall * own.habit * own.wholeness

    def drops(self, found: PieceScores) -> Flags:
        own = Coherence(*found.measures[self.name].T)
        return own.overall * own.habit < self.limit

    def columns(self, measures: Floats) -> dict[str, Floats]:
        return {"coherence": Coherence(*measures.T).overall}

    def findings(self, measures: Floats) -> list[str]:
        own, what = Coherence(*measures.T), _subject(len(measures))
        limit = _UNUSUAL if len(measures) == 1 else _UNUSUAL_IN_A_SET
        sentences = []
        if (is_loop := own.loop_excess > 0).any():
            new, usual = _mean(own.new[is_loop]), _mean(own.usually_new[is_loop])
            who = "This piece goes" if len(measures) == 1 else f"{is_loop.sum():,} of the pieces go"
            sentences.append(
                f"{who} round in a loop: {new:.0%} of the music is new, against {usual:.0%} in "
                "the corpus."
            )
        if own.overall.mean() >= limit:
            return sentences
        returned, usual = _mean(own.returned), _mean(own.usually_returned)
        by_part = {
            f"Little of {what} comes back: {returned:.0%} of its figures return after a while, "
            f"against {usual:.0%} in the corpus.": own.returns,
            f"{what.capitalize()} keeps bringing new material, where the corpus's pieces go on "
            "with what they have played.": own.self_prediction,
            f"The register, the rhythm or the density of {what} drifts more than in the "
            "corpus.": own.steadiness,
        }
        lows = {sentence: np.nan_to_num(_mean(scores)) for sentence, scores in by_part.items()}
        return sentences + [
            s for s, low in lows.items() if low <= max(limit / 2, min(lows.values()))
        ]


@dataclass(frozen=True)
class LoopTerm(Term):
    """A penalty for a piece that repeats a few bars throughout, which no window of it can show."""

    name: ClassVar[str] = "loops"
    flag: ClassVar[str] = "loop"
    reason: ClassVar[str] = "it repeats the same few bars over and over"

    def value(self, found: PieceScores, terms: Mapping[str, Term]) -> Floats:
        return -(Coherence(*found.measures["coherence"].T).loop_excess ** 2)

    def drops(self, found: PieceScores) -> Flags:
        return Coherence(*found.measures["coherence"].T).loop_excess > 0
