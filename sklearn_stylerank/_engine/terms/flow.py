"""Flow as a term of the score. The folder `flow` measures it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from ..._support.arrays import Flags, Floats
from ..._support.forms import FLAG, INTEGERS, LENGTHS, NUMBER, TABLE, Form, dict_of, record
from ..flow.gains import Spread
from ..flow.model import FlowModel, SequenceCorpus, SequencedPiece
from ..flow.sequences import sequences_of
from .term import Heard, Lesson, PieceScores, Term

_MODEL = record(
    FlowModel,
    sequences=dict_of(record(SequenceCorpus, events=INTEGERS, sizes=INTEGERS, sources=INTEGERS)),
    spread=record(Spread, means=TABLE, deviations=TABLE, lengths=LENGTHS),
    **dict.fromkeys(["least_weight", "most_flow", "no_flow"], NUMBER),
)


@dataclass(frozen=True)
class FlowTerm(Term):
    """Whether a piece's events follow each other as the corpus's do. It measures each sequence."""

    name: ClassVar[str] = "flow"
    stored: ClassVar[dict[str, Form]] = {
        "model": _MODEL,
        "least_flow": NUMBER,
        "steadies_times": FLAG,
    }
    flag: ClassVar[str] = "no flow"
    reason: ClassVar[str] = "its events do not follow each other as the corpus's do"

    fitted: FlowModel | None = None
    # Shuffled beats lie below this plain mean of the sequences' flow, and few real pieces do.
    least_flow: float = -1.25
    steadies_times: bool = True  # Whether slightly uneven onsets are heard where they were meant.

    @property
    def cache_key(self) -> object:
        return self.name, self.steadies_times

    @property
    def model(self) -> FlowModel:
        assert self.fitted is not None
        return self.fitted

    def read(self, heard: Heard) -> list[SequencedPiece]:
        found = sequences_of(
            heard.pieces, heard.extraction, heard.judged, steadies_times=self.steadies_times
        )
        return list(map(SequencedPiece, found, (len(notes.onsets) for notes in heard.judged)))

    def fit(self, lesson: Lesson, items: Sequence[SequencedPiece]) -> "FlowTerm":
        model, own = FlowModel.fit(lesson.corpus, items, lesson.extraction, lesson.n_jobs)
        return replace(self, weight=self.weight * model.reliability, own=own, fitted=model)

    def measure(self, items: Sequence[SequencedPiece]) -> Floats:
        return self.model.of_sequences([item.sequences for item in items])

    def value(self, found: PieceScores, terms: Mapping[str, Term]) -> Floats:
        return self.model.overall(found.measures[self.name])

    def plain_mean(self, found: PieceScores) -> Floats:
        return self.model.plain_mean(found.measures[self.name])

    def drops(self, found: PieceScores) -> Flags:
        return self.plain_mean(found) < self.least_flow

    def columns(self, measures: Floats) -> dict[str, Floats]:
        by_sequence = zip(self.model.corpora, measures.T, self.model.weights, strict=True)
        used = {f"flow:{name}": flows for name, flows, weight in by_sequence if weight}
        return {"flow": self.model.overall(measures), **used}
