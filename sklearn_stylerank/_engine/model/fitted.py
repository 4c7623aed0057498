"""A fitted model owns all that scoring needs. Every score of a piece comes from here."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ..._support.arrays import Flags, Floats, Hashes, Ints
from ..._support.errors import MidiError, warn
from ..._support.parameters import Parameters
from ..flow.gains import Flows
from ..flow.model import FlowModel, SequencedPiece, sequence_pieces
from ..forests.calibration import Slopes
from ..forests.style import Forests
from ..input.sources import Piece
from ..input.stream import Digest
from ..matching.encodings import Matched
from ..matching.mismatches import EncodingCheck
from ..matching.profiles import Profiles
from ..matrix.sparse import Matrix
from ..norms.corpus import Corpus
from ..norms.departures import FEWEST_SOURCES, check_enough
from ..norms.distance import CorpusPoints
from ..norms.outliers import OutlierModel, OutlierScores
from ..norms.passages import PassageNorms
from .preset import PresetScore
from .rows import CountedPiece, PieceRows, RowMaker

# This bounds the sequences that are in memory.
_FLOWS_AT_ONCE = 1024


class SeenRows(NamedTuple):
    """Rows of the fit that get their out-of-bag values when they are scored."""

    hashes: Hashes  # Ascending.
    oob: Floats


@dataclass(frozen=True)
class ForestModel:
    forests: Forests
    similarity: str  # "proximity" or "probability".
    threshold: float  # The mean similarity that best divides the corpus from the rest.
    oob: Floats  # For each row of the fit and each feature. The corpus's rows are the last.
    importances: Floats
    seen: SeenRows | None = None
    slopes: Slopes | None = None  # Earlier releases did not store them.

    def __call__(self, matrix: Matrix, n_jobs: int | None = 1) -> Floats:
        """Return the similarity to the corpus, of shape (rows, features)."""
        values = self.forests.similarity(matrix, self.similarity, n_jobs)
        if self.seen is not None:
            is_seen, places = matrix.find_in(self.seen.hashes)
            values[is_seen] = self.seen.oob[places]
        return values


class PieceScores(NamedTuple):
    """One value, or one row, for each piece."""

    scores: Floats
    lengths: Floats
    fingerprints: Hashes
    similarity: Floats | None  # By feature, if the model has forests.
    outliers: OutlierScores | None  # If the model has norms.
    window_scores: Floats | None = None  # Each window's score as a piece of its own, if asked for.
    flows: Flows | None = None  # By sequence.

    def without_features(self, keep_one_kind: bool) -> "PieceScores":
        """Return a copy that needs less memory. It may keep similarities, else departures."""
        similarity, outliers = self.similarity, self.outliers
        if outliers is not None and not (keep_one_kind and similarity is None):
            outliers = outliers._replace(by_feature=outliers.by_feature[:, :0])
        if similarity is not None and not keep_one_kind:
            similarity = similarity[:, :0]
        return self._replace(similarity=similarity, outliers=outliers)


@dataclass(frozen=True)
class FittedModel:
    """It has forests, norms, or both. A model of an earlier release may have little else."""

    row_maker: RowMaker
    forests: ForestModel | None = None
    outliers: OutlierModel | None = None
    passages: PassageNorms | None = None
    corpus: Corpus | None = None
    profiles: Profiles | None = None  # Of pieces of the fit, to compare new ones with.
    flow: FlowModel | None = None
    preset: PresetScore | None = None  # It needs the flow and the outliers.
    rejects_outliers: bool = True
    groups: dict[str, Ints] | None = None  # The features, if a Pipeline had groups of its own.
    # The rest only describes the fit.
    matched: Matched = field(default_factory=lambda: Matched({}, None))
    settings: Parameters = field(default_factory=dict)  # As they were used.
    parameters: Parameters = field(default_factory=dict)  # As the caller gave them.
    n_others: int = 0  # The pieces outside the corpus that it was fitted on.
    n_repeats: int = 0  # The corpus pieces that have the notes of another.
    labels: list[Any] = field(default_factory=lambda: [0, 1])  # To drop, and to keep.

    @property
    def feature_names(self) -> list[str]:
        return list(self.groups or self.row_maker.vocabulary)

    @property
    def threshold(self) -> float | None:
        """The score above which a piece is kept. Without forests, only outliers are dropped."""
        if self.preset:
            return self.preset.threshold
        return self.forests.threshold if self.forests else None

    @property
    def can_find_outliers(self) -> bool:
        return bool(self.outliers or (self.corpus and self.corpus.source_count >= FEWEST_SOURCES))

    @cached_property
    def encoding_check(self) -> EncodingCheck | None:
        return EncodingCheck(self.profiles, self.row_maker.extraction) if self.profiles else None

    @cached_property
    def corpus_points(self) -> CorpusPoints:
        """What the distance of a set is measured from."""
        if not self.corpus or self.corpus.source_count < 2:
            raise ValueError(
                "the model holds too little of its corpus to measure a distance from it: that "
                "takes a StyleModel, or a model of stylerank fit, with two or more corpus pieces"
            )
        return CorpusPoints.of(self.corpus)

    def check_can_find_outliers(self) -> None:
        """Raise an error that says why, if the model has no norms and cannot get them."""
        if self.corpus:
            check_enough(self.corpus.source_count)
        elif not self.outliers:
            raise ValueError("the model holds too little of its corpus to find outliers: fit again")

    def with_outliers(self, n_jobs: int | None, lengths: Floats | None = None) -> "FittedModel":
        """Return the model with norms for pieces of these lengths, or of any length."""
        self.check_can_find_outliers()
        if self.outliers or not self.corpus:
            return self
        maker = self.row_maker
        corpus = self.corpus, maker.extraction, maker.vocabulary, n_jobs
        if lengths is None:
            return replace(self, outliers=OutlierModel.fit(*corpus))
        policy = maker.length_policy
        wanted = policy.row_lengths(lengths[~policy.is_too_short(lengths)])
        try:
            return replace(self, outliers=OutlierModel.fit(*corpus, wanted))
        except MidiError as error:
            warn(
                f"short pieces will seem less typical than they are, because the corpus's files "
                f"cannot be read again: {error}"
            )
            return replace(self, outliers=OutlierModel.fit(*corpus, wanted[:0]))

    def with_passages(self, n_jobs: int | None) -> "FittedModel":
        """Return the model with the norms of passages, if it has them or can get them."""
        if self.passages or not self.corpus:
            return self
        maker = self.row_maker
        norms = PassageNorms.fit(self.corpus, maker.extraction, maker.vocabulary, n_jobs)
        return replace(self, passages=norms)

    def with_flow(self, n_jobs: int | None, known: Sequence[SequencedPiece] = ()) -> "FittedModel":
        """Return the model with the corpus's sequences, which are read unless `known`."""
        if self.flow:
            return self
        if not self.corpus:
            raise ValueError("the model holds too little of its corpus to measure flow: fit again")
        check_enough(self.corpus.source_count, "measure flow")
        return replace(
            self, flow=FlowModel.fit(self.corpus, self.row_maker.extraction, n_jobs, known)
        )

    def with_preset(self, n_jobs: int | None, known: Sequence[SequencedPiece]) -> "FittedModel":
        """Return the model with the preset's score. It must have norms."""
        model, similarity = self.with_flow(n_jobs, known), self.corpus_similarity()
        assert model.flow is not None
        by_forests = None if similarity is None else similarity.mean(axis=1)
        return replace(model, preset=PresetScore.of(by_forests, model.flow))

    def read_flows(self, pieces: Sequence[Piece], n_jobs: int | None) -> Flows:
        """Return the flow by sequence of pieces that were readable before."""
        assert self.flow is not None
        extraction = self.row_maker.extraction
        digest = partial(sequence_pieces, extraction=extraction)
        parts = (
            pieces[start : start + _FLOWS_AT_ONCE]
            for start in range(0, len(pieces), _FLOWS_AT_ONCE)
        )
        read = (extraction.read_again(part, n_jobs, digest, performance=True) for part in parts)
        return np.vstack([self.flow.of_sequences([own for own, _ in part]) for part in read])

    @property
    def count(self) -> Digest[CountedPiece]:
        """The digest that gives all that the model needs of each piece to score it."""
        return partial(self.row_maker.count, with_sequences=bool(self.preset))

    def assemble(self, counted: Sequence[CountedPiece]) -> tuple[PieceRows, Profiles]:
        """Return the rows of pieces that the model has counted, and their profiles."""
        rows, profiles = self.row_maker.assemble(counted)
        if self.preset and self.flow:
            sequences = [item.sequences for item in counted if item.sequences]
            rows = rows._replace(flows=self.flow.of_sequences(sequences))
        return rows, profiles

    def outlier_scores(self, rows: PieceRows) -> OutlierScores:
        """Return how far each piece departs from the corpus. The model must have norms."""
        assert self.outliers is not None
        policy = self.row_maker.length_policy
        lengths, too_short = policy.row_lengths(rows.lengths), policy.is_too_short(rows.lengths)
        return self.outliers.score(rows.matrix, rows.owners, lengths, too_short)

    def score(
        self, rows: PieceRows, by_row: Floats | None = None, by_window: bool = False
    ) -> PieceScores:
        """Return the pieces' scores. `by_row` takes the place of the forests' own similarity."""
        too_short = self.row_maker.length_policy.is_too_short(rows.lengths)
        outliers = self.outlier_scores(rows) if self.outliers else None
        similarity = scores = window_scores = None
        if self.forests:
            by_row = self.forests(rows.matrix) if by_row is None else by_row
            similarity = np.where(too_short[:, None], 0, rows.by_piece(by_row))
            scores = similarity.mean(axis=1)
        if self.preset:
            assert self.flow and outliers and rows.flows is not None
            scores = np.where(too_short, 0, self.preset(scores, self.flow, rows.flows, outliers))
        elif scores is None:
            assert outliers is not None
            scores = outliers.typicality
        if by_window:
            model = self if self.preset else replace(self, outliers=None)
            window_scores = model.score(rows.each_as_a_piece(), by_row).scores[rows.repeated()]
        return PieceScores(
            scores, rows.lengths, rows.fingerprints, similarity, outliers, window_scores, rows.flows
        )

    def has_no_flow(self, found: PieceScores) -> Flags:
        """Return which pieces the preset drops for the order of their events."""
        if not (self.preset and self.flow) or found.flows is None:
            return np.zeros(len(found.scores), bool)
        return self.preset.has_no_flow(self.flow, found.flows)

    def keeps(self, found: PieceScores, threshold: float | None = None) -> Flags:
        """Return which pieces pass. Without forests, a `threshold` replaces the outliers' limit."""
        cut = self.threshold if threshold is None else threshold
        kept = found.scores > (-np.inf if cut is None else cut)
        if found.outliers and self.rejects_outliers and (self.forests or threshold is None):
            kept &= ~(found.outliers.outliers | self.has_no_flow(found))
        return kept

    def corpus_similarity(self) -> Floats | None:
        """Return the out-of-bag similarity of the corpus's rows by feature, if it is known."""
        return self.forests.oob[-len(self.corpus.rows) :] if self.forests and self.corpus else None

    def corpus_scores(self) -> Floats | None:
        """Return the scores of the corpus's rows, each without its source, if they are known."""
        if not self.corpus:
            return None
        similarity = self.corpus_similarity()
        if similarity is not None and not self.preset:
            return np.asarray(similarity.mean(axis=1))
        matrix, lengths = self.corpus.rows, self.corpus.lengths[self.corpus.owners]
        own = self.flow.own if self.flow else None
        rows = PieceRows(matrix, np.arange(len(matrix)), lengths, matrix.hashes(), own)
        return self.score(rows, similarity).scores
