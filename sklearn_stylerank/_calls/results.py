"""The results as users get them: the data, with methods that show it."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from .._display import text
from .._display.tables import comparison_table, explanation_table, figures_of, ranking_table
from .._engine.copies.quotes import Copy, search_copies
from .._engine.input.files import copy_pieces
from .._engine.input.sources import PieceLike, is_path
from .._engine.input.stream import Problem
from .._results.comparison import ComparisonData, Result, ranking_of, sets_of
from .._results.evaluation import EvaluationData
from .._results.evidence import Evidence
from .._results.explanation import ExplanationData, Passage
from .._results.ranking import RankingData, members_of, position_of, selected, warn_of_copies
from .._support.errors import MidiError, check_flag, import_extra, invalid, warn
from .._support.files import StrPath
from .._support.plain import from_plain, to_plain
from .migration import migrated_ranking

# Of a pickled Ranking. Releases 0.1 and 0.2 stored none.
_FORMAT_VERSION = 3


def add_copies(ranking: RankingData) -> None:
    """Look for the candidates that take music from the corpus, unless that was done."""
    if ranking.copies is not None:
        return
    evidence = ranking.evidence
    corpus = evidence.model.corpus.pieces if evidence.model.corpus else []
    outcomes, ranking.copies = search_copies(evidence.candidates, corpus, n_jobs=evidence.n_jobs)
    evidence.unchecked = [item.piece.name for item in outcomes if not item.usable]
    if not any(item.usable for item in outcomes[len(ranking) :]):
        if len(evidence.unchecked) < len(outcomes):
            warn("no copies can be found, since no piece of the corpus can be read for its pitches")
        evidence.unchecked = [item.piece.name for item in outcomes]


def copy_candidates(ranking: RankingData, positions: Iterable[int], folder: StrPath) -> list[Path]:
    """Copy these candidates' files into a folder, and return the copies' paths."""
    pieces = [ranking.evidence.candidates[i] for i in positions]
    for piece in pieces:
        if not is_path(piece.source):
            raise ValueError(f"{piece.name} was not given as a file, so it cannot be copied")
    return copy_pieces([os.fsdecode(piece.source) for piece in pieces], folder)


def _write_report(result: Result, path: StrPath) -> None:
    from .._display.report import check_can_write, write_report

    check_can_write(path)
    add_copies(ranking_of(result))
    write_report(result, path)


class Explanation(ExplanationData):
    """The result of :meth:`Ranking.explain`.

    Attributes
    ----------
    name : str
        The name of the piece or the set.
    features : list of Departure
        The greatest departure first. Those within the corpus's own spread are left out.
    passages : tuple of Passage
        For one piece, its unusual stretches, the worst first.
    sequences : tuple of SequenceFlow
        With the preset, the sequences whose events follow each other least as the corpus's do.
    """

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with one row for each category."""
        pandas = import_extra("pandas", "pandas", "to_frame")
        header, rows = explanation_table(self)
        return pandas.DataFrame(rows, columns=header)

    def __repr__(self) -> str:
        return text.explanation_text(self)

    def _repr_html_(self) -> str:
        return text.explanation_html(self)


class Evaluation(EvaluationData):
    """The result of :meth:`StyleModel.evaluate`: figures for a whole set of pieces.

    With one saved model, they compare across epochs, runs and papers.

    Attributes
    ----------
    n_pieces : int
        The pieces that were given. One that cannot be read scores 0 and counts as an outlier, but
        has no part in the distance and the diversity.
    score : float
        The mean of the pieces' scores. Higher is closer to the style.
    distance : float
        How far the set's mean distributions lie from the corpus's, in units of the corpus's
        variance. Real pieces give about 0 however few they are, so it may be slightly negative. It
        also grows if the set is less varied than the corpus. NaN for a single piece.
    score_interval, distance_interval : tuple of two floats
        The 95% confidence intervals, over other samples of the same generator.
    outlier_share : float
        The share that is junk or otherwise unlike the corpus. Real pieces give 0.05.
    diversity, corpus_diversity : float
        How far the set's pieces lie from each other, and the corpus's, from 0 to 1.
    distance_by_feature : ndarray of shape (n_features,)
        The distance in each feature, in units of the corpus's variance in that feature.
    feature_names : list of str
        The names of the features.
    skipped, repaired : list of (name, reason)
        As for :class:`Ranking`.
    """

    def to_dict(self, *, by_feature: bool = False) -> dict[str, float]:
        """Return the figures as a plain dict of floats, for a logger.

        ``dict(evaluation)`` does the same.

        Parameters
        ----------
        by_feature : bool, default=False
            Whether to add a key such as ``distance/ChordPCD`` for each feature.
        """
        return {name: float(value) for name, value in figures_of(self, by_feature).items()}

    def __iter__(self) -> Iterator[tuple[str, float]]:
        return iter(self.to_dict().items())

    def __repr__(self) -> str:
        return text.evaluations_text({"the set": self})


class Ranking(RankingData):
    """The result of :func:`rank` or :meth:`StyleModel.rank`.

    Its scores compare only with those of the same fit. It keeps the absolute paths of its pieces,
    and reads them again for passages, piano rolls and copies.

    Attributes
    ----------
    names : list of str
        The candidates that were read, in input order.
    scores : ndarray of shape (n_candidates,)
        The score of each candidate in ``names``, from 0 to 1. Higher is closer to the corpus.
    order : ndarray of shape (n_candidates,)
        Positions in ``names``, the best first.
    by_feature : ndarray of shape (n_candidates, n_features)
        The similarity to the corpus by each feature. A model without forests gives the distance
        from the corpus instead, in standard deviations of the corpus's own pieces.
    feature_names : list of str
        The names of the features.
    skipped : list of (name, reason)
        Candidates and corpus pieces that could not be read.
    repaired : list of (name, reason)
        The pieces that were read with notes lost or guessed.
    excerpt_notes : int or None
        The length of the excerpts that the corpus was cut into; None if it was not cut.
    typicality : ndarray of shape (n_candidates,)
        The share of corpus pieces, each left out in turn, that depart from the corpus at least as
        much. It means the same in every fit. Computed when first used, and needs 10 corpus pieces.
    outliers : ndarray of bool, of shape (n_candidates,)
        True for junk, and whatever else has a typicality below 0.05.
    flow : ndarray of shape (n_candidates,)
        How far a piece's events follow each other as the corpus's do, in standard deviations. The
        corpus's own pieces have about 0, and noise has about -3. It is part of the preset's score.
        Otherwise it is computed when first used. It needs 10 corpus pieces.
    flow_by_sequence : ndarray of shape (n_candidates, n_sequences)
        The same for each sequence, such as the moves of the bass. NaN for too few events.
    sequence_names : list of str
        The names of the sequences.
    window_notes : int or None
        The length of the windows whose mean scores a long candidate; None if none was that long.
    too_short : list of str
        The candidates with too few notes to judge beside this corpus. They score 0.
    matched : dict
        What ``match`` chose, as parameters of :class:`MidiVectorizer`. Empty if it did nothing.
    match_note : str or None
        One sentence on how the encodings differed and what was done.
    settings : dict
        The parameters that were used, after ``preset`` and ``match``.
    copies : list of Copy, or None
        None unless the check was asked for.
    """

    def to_frame(self) -> Any:
        """Return a pandas DataFrame, best first, indexed by position in ``names``.

        Its columns are rank, score, name, copy (if copies were looked for), one for each feature,
        typicality and outlier. The last two are empty if the corpus is too small. The preset adds
        flow, and a column for each sequence.
        """
        pandas = import_extra("pandas", "pandas", "to_frame")
        header, rows = ranking_table(self, self.order, by_feature=True, typicality=True)
        frame = pandas.DataFrame(rows, columns=header, index=self.order, dtype=object)
        # Names stay objects: Arrow strings cannot hold a file name's invalid bytes.
        kinds = dict.fromkeys(set(header) - {"name", "copy"}, float)
        return frame.astype(
            {
                **kinds,
                "rank": int,
                "outlier": bool if self.evidence.model.can_find_outliers else object,
            }
        )

    def explain(
        self,
        piece: int | PieceLike | None = None,
        *,
        n_features: int | None = 5,
        n_categories: int = 3,
    ) -> Explanation:
        """Say in which features and categories a piece departs from the corpus, and where.

        Parameters
        ----------
        piece : int, str, path or None, default=None
            A position in ``names``, a name, or a file name that only one candidate has. None
            explains the candidates as a whole, or under ``max_fit`` their sample.
        n_features : int or None, default=5
            The most that are listed. None means all, the ordinary ones too.
        n_categories : int, default=3
            The most that are listed as overused, as lacking, and as unexpected successions.

        Returns
        -------
        explanation : Explanation
        """
        name, members = members_of(self, piece)
        features = self.evidence.explain(members, n_features, n_categories)
        sequences, passages = self.evidence.weakest_sequences(members, n_features is None), []
        try:
            if piece is not None:
                sequences = self.evidence.with_successions(sequences, members[0], n_categories)
                passages = self.evidence.unusual_passages(members[0], 3)
        except MidiError as error:
            warn(f"the explanation has no passages, since a piece cannot be read again: {error}")
        return Explanation(name, features, tuple(passages), tuple(sequences))

    def passages(self, piece: int | PieceLike, n: int = 3) -> list[Passage]:
        """Return the stretches of a few bars that are least like the corpus, the worst first.

        Parameters
        ----------
        piece : int, str or path
            As for :meth:`explain`. It is read again.
        n : int, default=3
            The most that are listed. They do not overlap.

        Returns
        -------
        passages : list of Passage
        """
        return self.evidence.passages(position_of(self, piece), n)

    def select(
        self, *, top: int | None = None, threshold: float | None = None, skip_copies: bool = False
    ) -> list[str]:
        """Return the names of the best candidates, best first.

        Parameters
        ----------
        top : int or None, default=None
            Keep at most this many of the best candidates. None means all.
        threshold : float or None, default=None
            Keep only the candidates that score above this. None means no such limit.
        skip_copies : bool, default=False
            Whether to leave out the candidates that duplicate or quote the corpus.
        """
        return [self.names[i] for i in self._selected(top, threshold, skip_copies)]

    def copy_to(
        self,
        folder: StrPath,
        *,
        top: int | None = None,
        threshold: float | None = None,
        skip_copies: bool = False,
    ) -> list[Path]:
        """Copy the files that :meth:`select` names into ``folder``, and return the copies' paths.

        Nothing is overwritten: where a name is taken, ``a.mid`` becomes ``a-2.mid``. Known copies
        of the corpus among them get a warning.

        Parameters
        ----------
        folder : str or path
            Where the copies go. It is created if it does not exist.
        top : int or None, default=None
            Keep at most this many of the best candidates. None means all.
        threshold : float or None, default=None
            Keep only the candidates that score above this. None means no such limit.
        skip_copies : bool, default=False
            Whether to leave out the candidates that duplicate or quote the corpus.
        """
        positions = self._selected(top, threshold, skip_copies)
        warn_of_copies(self, positions, "skip_copies=True")
        return copy_candidates(self, positions, folder)

    def write_report(self, path: StrPath) -> None:
        """Write a report as one self-contained HTML page.

        It also looks for copies of the corpus. It needs the ``plot`` extra.

        Parameters
        ----------
        path : str or path
            The file to write. An older file is replaced only once the new one is whole.
        """
        _write_report(self, path)

    def _selected(self, top: int | None, threshold: float | None, skip_copies: bool) -> list[int]:
        check_flag("skip_copies", skip_copies)
        if skip_copies:
            add_copies(self)
        return selected(self, top, threshold, skip_copies)

    def __repr__(self) -> str:
        return text.ranking_text(self)

    def _repr_html_(self) -> str:
        return text.ranking_html(self)

    def __getstate__(self) -> dict[str, Any]:
        return {**to_plain(vars(self)), "_format_version": _FORMAT_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_format_version" not in state:
            return self.__dict__.update(migrated_ranking(state))
        if state.pop("_format_version") > _FORMAT_VERSION:
            raise ValueError("the saved Ranking is of a newer release: upgrade sklearn_stylerank")
        self.__dict__.update(state, evidence=from_plain(Evidence, state["evidence"]))
        self.skipped = [from_plain(Problem, item) for item in state["skipped"]]
        self.repaired = [from_plain(Problem, item) for item in state["repaired"]]
        self.copies = state["copies"] and [from_plain(Copy, item) for item in state["copies"]]


class Comparison(ComparisonData):
    """The result of :func:`compare`.

    Attributes
    ----------
    names : list of str
        The sets, in input order.
    sizes : ndarray of shape (n_sets,)
        How many pieces of each were read.
    means : ndarray of shape (n_sets,)
        The mean score of each set.
    intervals : ndarray of shape (n_sets, 2)
        Student's confidence interval of each mean, for this fit. Here and in the tests, pieces with
        the same notes count once. NaN for a set of one piece.
    confidence : float
        The confidence level of the intervals and of the tests.
    auc : ndarray of shape (n_sets,)
        How well forests tell each set from the corpus, out of bag: 0.5 not at all, 1 always. Each
        set has a fit of its own for this, so the other sets do not count.
    distances : ndarray of shape (n_sets,)
        How far each set as a whole lies from the corpus, as for :class:`Evaluation`.
    distance_intervals : ndarray of shape (n_sets, 2)
        The confidence interval of each distance.
    distance_by_feature : ndarray of shape (n_sets, n_features)
        The distance of each set in each feature.
    outlier_shares : ndarray of shape (n_sets,)
        The share of each set that is junk or otherwise unlike the corpus. Real pieces give 0.05.
    diversity : ndarray of shape (n_sets,)
        How far a set's pieces lie from each other, from 0 to 1. NaN for a set of one piece.
    corpus_diversity : float
        The same for the corpus.
    order : ndarray of shape (n_sets,)
        Positions in ``names``, the highest mean first.
    by_feature : ndarray of shape (n_sets, n_features)
        Each set's mean similarity by feature.
    feature_names : list of str
        The names of the features.
    tests : list of PairTest
        One for each pair of sets.
    ranking : Ranking
        The ranking of all the sets' pieces together.
    membership : ndarray of shape (n_pieces,)
        For each piece of ``ranking``, its set's position in ``names``.
    skipped : list of (name, reason)
        The pieces that could not be read.
    matched, match_note, settings
        As for :class:`Ranking`.
    """

    ranking: Ranking

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with one row for each set, best first."""
        pandas = import_extra("pandas", "pandas", "to_frame")
        header, rows = comparison_table(self, by_feature=True)
        return pandas.DataFrame(rows, columns=header, index=self.order)

    def explain(
        self, name: str, *, n_features: int | None = 5, n_categories: int = 3
    ) -> Explanation:
        """Explain one set as a whole. See :meth:`Ranking.explain`.

        Parameters
        ----------
        name : str
            The name of the set.
        n_features : int or None, default=5
            The most features that are listed. None means all, the ordinary ones too.
        n_categories : int, default=3
            The most categories that are listed as overused, and as lacking.
        """
        if str(name) not in self.names:
            raise invalid("name", f"one of the sets {self.names}", name)
        evidence, members = self.ranking.evidence, sets_of(self)[str(name)]
        sequences = tuple(evidence.weakest_sequences(members, n_features is None))
        return Explanation(
            str(name), evidence.explain(members, n_features, n_categories), (), sequences
        )

    def write_report(self, path: StrPath) -> None:
        """Write a report as one self-contained HTML page.

        It also looks for copies of the corpus. It needs the ``plot`` extra.

        Parameters
        ----------
        path : str or path
            The file to write. An older file is replaced only once the new one is whole.
        """
        _write_report(self, path)

    def __setstate__(self, state: dict[str, Any]) -> None:
        state.pop("skipped", None)  # Releases 0.1 and 0.2 kept the ranking's list here too.
        self.__dict__.update(state)

    def __repr__(self) -> str:
        return text.comparison_text(self)

    def _repr_html_(self) -> str:
        return text.comparison_html(self)
