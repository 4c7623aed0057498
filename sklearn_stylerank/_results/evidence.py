"""What a model shows beyond the scores. Each measure is computed when it is first read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar, cast

import numpy as np

from .._engine.copies.stretches import CopiedStretch, CopyIndex, Text, read_texts
from .._engine.features.definition import Definitions
from .._engine.input.sources import Piece
from .._engine.input.stream import Outcome
from .._engine.matrix.sparse import Matrix
from .._engine.model.fitted import FittedModel
from .._engine.model.fitting import FittedCandidates
from .._engine.model.rows import PieceRows
from .._engine.norms.departures import DistributionMeasure, Norms
from .._engine.norms.differences import MOST_UNITS, find_differences, unit_means
from .._engine.norms.distance import Distance, Diversity, SetPoints
from .._engine.norms.outliers import OutlierScores
from .._engine.norms.passages import read_windows
from .._engine.norms.shares import mean_shares
from .._engine.terms.flow import FlowTerm
from .._engine.terms.term import PieceScores, Term
from .._engine.training.repeats import count_repeats, repeats_note
from .._support.arrays import Flags, Floats, Positions, evenly
from .._support.errors import MidiError, check_integer
from .._support.parallel import progress_bar
from .departures import DeviationScaler, limits_of_mean, nearest_row, ordinary_limits, overlaps
from .explainer import Explainer, outlier_reasons
from .explanation import Departure, Passage, SequenceFlow
from .successions import read_placed, weakest_sequences, with_successions

TermKind = TypeVar("TermKind", bound=Term)

_PIECES_AT_ONCE = 256
# The chance that a set of the corpus's own style is said to differ in anything.
_LEVEL = 0.05
# So many pieces give a set's distance to within a few percent. More would only be read again.
_MOST_FOR_A_DISTANCE = 1000


@dataclass
class Evidence:
    """`members` and `piece` are positions among the candidates.

    The candidates of the fit keep their rows. All others are read again when they are asked about.
    """

    model: FittedModel
    candidates: list[Piece]
    scores: PieceScores
    n_jobs: int | None
    fitted: FittedCandidates | None = None
    notes: list[str] = field(default_factory=list)  # Further sentences on how they were scored.
    unchecked: list[str] = field(default_factory=list)  # What the search for copies passed over.
    extra_terms: list[Term] = field(default_factory=list)  # Measured, but not part of the score.

    @property
    def definitions(self) -> Definitions:
        return self.model.row_maker.extraction.definitions

    @property
    def corpus_size(self) -> int | None:
        return len(self.model.corpus_pieces) or None

    @property
    def sample_size(self) -> int | None:
        """How many candidates the fit was on, if it was on some and not on all."""
        return len(self.fitted.positions) if self.fitted and self.fitted.is_sample else None

    @property
    def repeats_note(self) -> str | None:
        """A sentence on the pieces of the fit that have the notes of another, if there are any."""
        known = self.scores.fingerprints  # Rankings of earlier releases have zeros.
        among_candidates = count_repeats(known[known != 0]) if self.fitted else 0
        return repeats_note(self.model.n_repeats, among_candidates)

    @property
    def is_too_short(self) -> Flags:
        return self.model.row_maker.length_policy.is_too_short(self.scores.lengths)

    @property
    def is_doubtful(self) -> Flags:
        """Which pieces are far shorter than the rest, but too few to cut the corpus for."""
        corpus = self.model.corpus.lengths if self.model.corpus else np.zeros(1)
        return self.model.row_maker.length_policy.is_doubtful(self.scores.lengths, corpus)

    @property
    def unseen_similarity(self) -> Floats:
        """Each candidate's similarity by feature, by the trees that did not see it."""
        if self.fitted and not self.fitted.is_sample:
            return self.fitted.oob
        assert self.scores.similarity is not None
        return self.scores.similarity

    @property
    def outlier_scores(self) -> OutlierScores:
        if self.scores.outliers is None:
            self.model = self.model.with_outliers(self.n_jobs, self.scores.lengths)
            assert self.fitted is not None
            self.scores = self.scores._replace(outliers=self.model.outlier_scores(self.fitted.rows))
        assert self.scores.outliers is not None
        return self.scores.outliers

    @cached_property
    def reasons(self) -> list[str | None]:
        """For each candidate, why it is dropped whatever its score, if it is."""
        features = self.model.feature_names, self.definitions
        found = outlier_reasons(self.outlier_scores, *features, self.is_too_short)
        for term in self.model.terms:
            for i in np.flatnonzero(term.drops(self.scores)).tolist():
                found[i] = found[i] or term.reason
        return found

    def measured(self, kind: type[TermKind]) -> tuple[TermKind, Floats]:
        """Return a term and its measures. One that is not part of the score is fitted now."""
        terms = [*self.model.terms, *self.extra_terms]
        if not (term := next((term for term in terms if isinstance(term, kind)), None)):
            term = cast(TermKind, self.model.fit_term(kind(), self.n_jobs))
            self.scores.measures.update(
                self.model.read_measures([term], self.candidates, self.n_jobs)
            )
            self.extra_terms.append(term)
        return term, self.scores.measures[kind.name]

    def columns(self, members: Sequence[int] | Positions) -> dict[str, Floats]:
        """Return the figures of the score's terms, each with a value for each member."""
        by_term = (t.columns(self.scores.measures[t.name][members]) for t in self._measuring_terms)
        return {name: values for own in by_term for name, values in own.items()}

    def figures(self, members: Sequence[int] | Positions) -> dict[str, Floats]:
        """Return only the one figure of each term that has the term's name, such as "flow"."""
        names = [term.name for term in self.model.terms]
        return {name: values for name, values in self.columns(members).items() if name in names}

    def findings(self, members: Sequence[int]) -> tuple[str, ...]:
        """Return what the score's terms say of one piece or of a set."""
        by_term = (t.findings(self.scores.measures[t.name][members]) for t in self._measuring_terms)
        return tuple(sentence for own in by_term for sentence in own)

    @property
    def _measuring_terms(self) -> list[Term]:
        return [term for term in self.model.terms if term.name in self.scores.measures]

    def weakest_sequences(
        self, members: Sequence[int], with_ordinary: bool = False
    ) -> list[SequenceFlow]:
        """Return the sequences in which the members flow least, if flow is part of the score."""
        if not self.model.preset:
            return []
        term, flows = self.measured(FlowTerm)
        return weakest_sequences(term.model, flows[list(members)], with_ordinary)

    def with_successions(
        self, items: list[SequenceFlow], piece: int, count: int
    ) -> list[SequenceFlow]:
        """Return the sequences with the least expected successions of a piece."""
        if not items:
            return items
        extraction, flow = self.model.row_maker.extraction, self.measured(FlowTerm)[0]
        return with_successions(items, self.candidates[piece], flow, extraction, count)

    @cached_property
    def _place_in_fit(self) -> dict[int, int]:
        positions = self.fitted.positions.tolist() if self.fitted else []
        return {position: place for place, position in enumerate(positions) if position >= 0}

    def stand_ins(self, members: Sequence[int]) -> Sequence[int]:
        """Return the pieces by which a set is described: those in the fit, if there are any."""
        return [i for i in members if i in self._place_in_fit] or members

    def _rows(self, members: Sequence[int]) -> Iterator[PieceRows]:
        if self.fitted and all(i in self._place_in_fit for i in members):
            yield self.fitted.rows.take([self._place_in_fit[i] for i in members])
            return
        with progress_bar("Reading again") as show:
            for start in range(0, len(members), _PIECES_AT_ONCE):
                show(start / len(members))
                pieces = [self.candidates[i] for i in members[start : start + _PIECES_AT_ONCE]]
                yield self.model.row_maker.read_again(pieces, self.n_jobs)

    def _first_rows(self, members: Sequence[int]) -> Matrix:
        return Matrix.stacked([r.first_rows() for r in self._rows(members)])

    @cached_property
    def _scaler(self) -> DeviationScaler:
        corpus, similarity = self.model.corpus, self.model.corpus_similarity()
        assert self.fitted and corpus and similarity is not None
        return DeviationScaler.of(corpus, similarity, self.fitted.oob)

    @property
    def _norms(self) -> Norms:
        if not self.model.outliers or self.model.groups:
            raise ValueError(
                "the model holds too little of its corpus to explain by: that takes a StyleModel, "
                "or a model of stylerank fit, with a corpus of at least 10 pieces"
            )
        return self.model.outliers.full_length

    def departures(self, members: Sequence[int]) -> Floats:
        """Return the departures, of shape (members, features).

        The forests count only if they were grown against these candidates.
        """
        if not self.fitted:
            self._norms  # noqa: B018  It raises an error that says what is missing.
            found = (self.model.outlier_scores(rows).by_feature for rows in self._rows(members))
            return np.vstack(list(found)).clip(0)
        distances = [r.by_piece(self._scaler.distances(r.matrix)) for r in self._rows(members)]
        return self._scaler(self.unseen_similarity[list(members)], np.vstack(distances))

    @cached_property
    def limits(self) -> Floats:
        """For each feature, the departure up to which one piece is ordinary."""
        own = self._scaler.own_departures if self.fitted else self._norms.by_feature
        return ordinary_limits(own)

    @cached_property
    def explainer(self) -> Explainer:
        vocabulary = self.model.row_maker.vocabulary
        if self.model.corpus:
            return Explainer(vocabulary, mean_shares([self.model.corpus.rows]), self.definitions)
        assert isinstance(self._norms.measure, DistributionMeasure)
        return Explainer(vocabulary, self._norms.measure.shares.means(), self.definitions)

    def shares(self, members: Sequence[int]) -> Floats:
        """Return the members' mean distributions, of shape (features, categories)."""
        return mean_shares(rows.matrix for rows in self._rows(self.stand_ins(members)))

    def diversity(self, members: Sequence[int] | None) -> float:
        """Return the members' diversity, or the corpus's. Each piece counts by its first row."""
        corpus = self.model.corpus
        if members is not None:
            rows = self._first_rows(self.stand_ins(members))
        elif corpus:
            rows = corpus.first_rows()
        else:
            return np.nan
        return Diversity(rows.width).add(rows).value()

    def distance(self, members: Sequence[int]) -> Distance:
        """Return the distance of a set from the corpus. It is NaN beside a corpus of one piece."""
        if not self.model.corpus or self.model.corpus.source_count < 2:
            return Distance(np.nan, np.nan, 0, np.full(len(self.model.feature_names), np.nan))
        if self.model.can_find_outliers:
            self.outlier_scores  # noqa: B018  This fits the norms, which have the corpus's excerpts.
        try:
            return self._distance_of(
                [members[i] for i in evenly(len(members), _MOST_FOR_A_DISTANCE)]
            )
        except MidiError:  # A saved result may outlive its files, but it keeps the rows of its fit.
            return self._distance_of(self.stand_ins(members))

    def _distance_of(self, members: Sequence[int]) -> Distance:
        points = SetPoints(len(self.model.row_maker.vocabulary))
        for rows in self._rows(members):
            points.add(rows.matrix, rows.owners)
        return points.distance(self.model.points_beside(self.scores.lengths[members]))

    @cached_property
    def _copy_index(self) -> CopyIndex | None:
        outcomes = list(self._texts(self.model.corpus_pieces))
        return CopyIndex.of(outcomes) if any(item.usable for item in outcomes) else None

    def _texts(self, pieces: Sequence[Piece]) -> Iterator[Outcome[Text]]:
        return read_texts(pieces, self.model.row_maker.extraction.tracks, self.n_jobs, strict=False)

    def copied_shares(self) -> Floats:
        """Return each candidate's copied share, or NaN if it or the corpus cannot be read."""
        if self._copy_index is None:
            return np.full(len(self.candidates), np.nan)
        return self._copy_index.shares(self._texts(self.candidates))[0]

    def copied_stretches(self, piece: int) -> list[CopiedStretch]:
        """Return the stretches of a candidate that the corpus has."""
        (text,) = self._texts([self.candidates[piece]])
        return self._copy_index.stretches(text.result) if self._copy_index and text.usable else []

    def nearest_corpus_piece(self, piece: int) -> Piece | None:
        """Return the corpus piece whose distributions overlap most with a candidate's."""
        if not (corpus := self.model.corpus):
            return None
        (rows,) = self._rows([piece])
        return corpus.pieces[corpus.owners[nearest_row(rows.matrix, corpus.rows)]]

    def pairwise(self, members: Positions, corpus_rows: Positions) -> Floats:
        """Return the similarity among these candidates and then these rows of the corpus."""
        assert self.model.corpus is not None
        own = self._first_rows(members.tolist())
        rows = Matrix.stacked([own, self.model.corpus.rows.take(corpus_rows)])
        if self.model.forests:
            return self.model.forests.forests.pairwise(rows, None, self.n_jobs)
        return overlaps(rows)

    def explain(
        self, members: Sequence[int], n_features: int | None, n_categories: int
    ) -> list[Departure]:
        """Return the features in which the members depart most, with their categories.

        For a set, those in which its pieces are unusual one by one come first. Then come those in
        which it only differs on average.
        """
        members = self.stand_ins(members)
        limits = limits_of_mean(self.limits, len(members))
        departures, shares = self.departures(members).mean(axis=0), self.shares(members)
        listed = self.explainer.explain(departures, limits, shares, n_features, n_categories)
        unusual = listed if n_features else listed[: np.count_nonzero(departures >= limits)]
        if len(members) < 2 or len(unusual) == n_features or not self.model.corpus:
            return listed
        by_name: dict[str, Departure] = {}
        for item in [*unusual, *self._differences(members, n_categories), *listed]:
            by_name.setdefault(item.feature, item)
        return list(by_name.values())[:n_features]

    def _differences(self, members: Sequence[int], n_categories: int) -> list[Departure]:
        corpus, known = self.model.corpus, self.scores.fingerprints[members]
        assert corpus is not None
        # A repeated piece counts once. Rankings of earlier releases have zeros for fingerprints.
        firsts = np.sort(np.unique(known, return_index=True)[1]) if known.all() else slice(None)
        distinct = np.array(members)[firsts]
        rows = self._rows(distinct[evenly(len(distinct), MOST_UNITS)].tolist())
        own = Matrix.stacked([unit_means(part.matrix, part.owners) for part in rows])
        tested = find_differences(own, unit_means(corpus.rows, corpus.row_sources), _LEVEL)
        explainer = Explainer(
            self.model.row_maker.vocabulary, tested.other_shares, self.definitions
        )
        return explainer.differences(tested, n_categories)

    def passages(self, piece: int, count: int) -> list[Passage]:
        """Return the piece's worst passages. It is read again, and so at first is the corpus."""
        check_integer("n", count, 0)
        (windows,) = read_windows([self.candidates[piece]], self.model.row_maker.extraction, 1)
        self.model = self.model.with_passages(self.n_jobs)
        if self.model.passages is None:
            raise ValueError("the model holds too little of its corpus to find passages: fit again")
        flows = None
        if self.model.preset:
            flow = self.measured(FlowTerm)[0]
            placed = read_placed(self.candidates[piece], self.model.row_maker.extraction, flow)
            flows = flow.model.of_windows(placed.sequences, placed.seconds, windows.seconds)
        return self.explainer.passages(windows, self.model.passages, count, flows)

    def unusual_passages(self, piece: int, count: int) -> list[Passage]:
        """Return those of the worst passages that are unusual, or none if the model cannot tell."""
        can_tell = self.model.passages or self.model.corpus
        return [p for p in self.passages(piece, count) if p.unusual] if can_tell else []
