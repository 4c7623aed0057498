"""A fitted model owns all that scoring needs. Every score of a piece comes from here."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Flags, Floats, Hashes, Ints, evenly
from ..._support.errors import MidiError, warn
from ..._support.parallel import stage
from ..._support.parameters import Label, Parameters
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
from ..terms.preset import Preset, measure_terms, read_terms_again
from ..terms.term import Lesson, PieceScores, Term
from .rows import CountedPiece, PieceRows, RowMaker

# A term is fitted on at most so many corpus pieces, and so many pieces' items are in memory.
_ITEMS_AT_ONCE = 1000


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


class WholeCorpus(NamedTuple):
    """What is kept of a corpus that is larger than the sample which the model has learned from."""

    pieces: list[Piece]
    points: CorpusPoints


@dataclass(frozen=True)
class FittedModel:
    """It has forests, norms, or both. A model of an earlier release may have little else."""

    row_maker: RowMaker
    forests: ForestModel | None = None
    outliers: OutlierModel | None = None
    passages: PassageNorms | None = None
    corpus: Corpus | None = None
    whole_corpus: WholeCorpus | None = None  # If `corpus` is a sample.
    profiles: Profiles | None = None  # Of pieces of the fit, to compare new ones with.
    preset: Preset | None = None  # It needs the outliers.
    rejects_outliers: bool = True
    groups: dict[str, Ints] | None = None  # The features, if a Pipeline had groups of its own.
    # The rest only describes the fit.
    matched: Matched = field(default_factory=lambda: Matched({}, None))
    settings: Parameters = field(default_factory=dict)  # As they were used.
    parameters: Parameters = field(default_factory=dict)  # As the caller gave them.
    n_others: int = 0  # The pieces outside the corpus that it was fitted on.
    n_repeats: int = 0  # The corpus pieces that have the notes of another.
    labels: list[Label] = field(default_factory=lambda: [0, 1])  # To drop, and to keep.

    def __deepcopy__(self, memo: dict[int, object]) -> "FittedModel":
        return self  # It never changes.

    @property
    def feature_names(self) -> list[str]:
        return list(self.groups or self.row_maker.vocabulary)

    @property
    def corpus_pieces(self) -> list[Piece]:
        corpus = self.whole_corpus or self.corpus
        return corpus.pieces if corpus else []

    @property
    def terms(self) -> list[Term]:
        return self.preset.terms if self.preset else []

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
        if self.whole_corpus:
            return self.whole_corpus.points
        return CorpusPoints.of([(self.corpus.rows, self.corpus.row_sources)])

    def points_beside(self, lengths: Floats) -> CorpusPoints:
        """Return the corpus's points for a set of pieces with these lengths.

        Short pieces have sparser distributions, which alone would raise their distance. A set that
        is mostly short is therefore measured from excerpts of the corpus that are about as long.
        """
        if not self.outliers:
            return self.corpus_points
        middle = np.sort(self.row_maker.length_policy.row_lengths(lengths))[[len(lengths) // 2]]
        length = int(self.outliers.excerpt_lengths(middle)[0])
        return self.outliers.points_by_length.get(length) or self.corpus_points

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
        corpus = (
            self.corpus,
            maker.extraction,
            maker.vocabulary,
            n_jobs,
            bool(self.settings.get("preset")),
        )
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
        with stage("Learning the norms of passages"):
            norms = PassageNorms.fit(self.corpus, maker.extraction, maker.vocabulary, n_jobs)
        return replace(self, passages=norms)

    def fit_term(self, term: Term, n_jobs: int | None) -> Term:
        """Return a term that is not part of the score, for which the corpus is read again."""
        if not self.corpus:
            raise ValueError(
                f"the model holds too little of its corpus to measure {term.name}: fit again"
            )
        check_enough(self.corpus.source_count, f"measure {term.name}")
        corpus, extraction = (
            self.corpus.take(evenly(len(self.corpus.pieces), _ITEMS_AT_ONCE)),
            self.row_maker.extraction,
        )
        items = read_terms_again([term], corpus.pieces, extraction, n_jobs)
        return term.fit(Lesson(corpus, extraction, None, n_jobs), [item for (item,) in items])

    def read_measures(
        self, terms: Sequence[Term], pieces: Sequence[Piece], n_jobs: int | None
    ) -> dict[str, Floats]:
        """Return the terms' measures of pieces that were readable before."""
        some = (pieces[i : i + _ITEMS_AT_ONCE] for i in range(0, len(pieces), _ITEMS_AT_ONCE))
        items = (read_terms_again(terms, own, self.row_maker.extraction, n_jobs) for own in some)
        parts = [measure_terms(terms, own) for own in items]
        return {term.name: np.vstack([part[term.name] for part in parts]) for term in terms}

    @property
    def count(self) -> Digest[CountedPiece]:
        """The digest that gives all that the model needs of each piece to score it."""
        return partial(self.row_maker.count, terms=self.terms)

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
        similarity, scores = None, outliers.typicality if outliers else np.zeros(len(too_short))
        if self.forests:
            by_row = self.forests(rows.matrix) if by_row is None else by_row
            similarity = np.where(too_short[:, None], 0, rows.by_piece(by_row))
            scores = similarity.mean(axis=1)
        beside = rows.lengths, rows.fingerprints, similarity, outliers, None, rows.measures
        found = PieceScores(scores, *beside)
        if self.preset:
            found = found._replace(scores=np.where(too_short, 0, self.preset(found)))
        if by_window:
            model = self if self.preset else replace(self, outliers=None)
            singly = model.score(rows.each_as_a_piece(), by_row).scores
            found = found._replace(window_scores=singly[rows.repeated()])
        return found

    def keeps(self, found: PieceScores, threshold: float | None = None) -> Flags:
        """Return which pieces pass. Without forests, a `threshold` replaces the outliers' limit."""
        cut = self.threshold if threshold is None else threshold
        kept = found.scores > (-np.inf if cut is None else cut)
        if found.outliers and self.rejects_outliers and (self.forests or threshold is None):
            kept &= ~np.any(
                [found.outliers.outliers, *(t.drops(found) for t in self.terms)], axis=0
            )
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
        own = {term.name: term.own for term in self.terms if term.own is not None}
        rows = PieceRows(matrix, np.arange(len(matrix)), lengths, matrix.hashes(), own)
        return self.score(rows, similarity).scores
