"""A comparison of sets, which is a ranking of all their pieces and figures for each set."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .._engine.input.stream import Problem
from .._support.arrays import Floats
from .._support.errors import import_extra, invalid
from .._support.files import StrPath
from .._support.forms import Document
from .._support.parameters import Parameters
from . import notebook, text
from .explanation import Explanation
from .ranking import Ranking
from .statistics import (
    DistanceTest,
    distance_tests,
    distance_with_margin,
    interval_of_distance,
    interval_of_mean,
    pair_tests,
)
from .tables import comparison_table

if TYPE_CHECKING:
    from pandas import DataFrame


class Comparison:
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
    coherence : ndarray of shape (n_sets,)
        Each set's mean of :class:`Ranking`'s coherence. Real pieces give about -0.4, and pieces
        that wander less.
    copied_shares : ndarray of shape (n_sets,), or None
        Each set's mean share of notes that the corpus has, as :class:`CopyDetector` measures it.
        None unless the check for copies was asked for.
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
        A test of the scores for each pair of sets.
    distance_tests : list of DistanceTest
        A test of the distances for each pair of sets.
    ranking : Ranking
        The ranking of all the sets' pieces together.
    membership : ndarray of shape (n_pieces,)
        For each piece of ``ranking``, its set's position in ``names``.
    skipped : list of (name, reason)
        The pieces that could not be read.
    matched, match_note, left_out_features, settings
        As for :class:`Ranking`.

    See Also
    --------
    Ranking : The scores of single pieces.
    Evaluation : The figures of one set, by a saved model.
    """

    def __init__(
        self,
        ranking: Ranking,
        names: Sequence[str],
        sizes: Sequence[int],
        confidence: float,
        auc: Floats,
    ) -> None:
        self.ranking = ranking
        self.names = list(names)
        self.sizes = np.array(sizes)
        self.confidence = confidence
        self.auc = auc
        self.membership = np.repeat(np.arange(len(sizes)), sizes)
        self.feature_names = ranking.feature_names

        members, found = sets_of(self), ranking.evidence.scores
        self.means = np.array([ranking.scores[rows].mean() for rows in members.values()])
        self.order = np.argsort(-self.means, kind="stable")
        self.by_feature = np.array([ranking.by_feature[rows].mean(0) for rows in members.values()])
        # A repeated piece is no further evidence, so it counts once in the intervals and the tests.
        intervals, distinct = [], {}
        for name, rows in members.items():
            _, first, sources = np.unique(found.fingerprints[rows], True, True)
            intervals.append(interval_of_mean(ranking.scores[rows], confidence, sources))
            distinct[name] = np.array(rows)[np.sort(first)]
        self.intervals = np.array(intervals)
        windows = None
        if ranking.window_notes and found.window_scores is not None:
            windows = {name: found.window_scores[rows] for name, rows in distinct.items()}
        scores = {name: ranking.scores[rows] for name, rows in distinct.items()}
        self.tests = pair_tests(scores, confidence, windows)
        self._distances  # noqa: B018  It may read files again, so it must not wait.

    @cached_property
    def _distances(self) -> dict[str, Floats]:
        """A comparison of an earlier release measures them when they are first used."""
        found = [self.ranking.evidence.distance(rows) for rows in sets_of(self).values()]
        return {
            "values": np.array([item.value for item in found]),
            "intervals": np.array([interval_of_distance(item, self.confidence) for item in found]),
            "by_feature": np.array([item.by_feature for item in found]),
        }

    @property
    def distance_tests(self) -> list[DistanceTest]:
        # The errors follow from the intervals, which comparisons of all releases have kept.
        sizes, margins = self.sizes.tolist(), self.distance_intervals[:, 1] - self.distances
        found = map(
            distance_with_margin, self.distances, margins, sizes, [self.confidence] * len(sizes)
        )
        return distance_tests(dict(zip(self.names, found, strict=True)), self.confidence)

    @property
    def distances(self) -> Floats:
        return self._distances["values"]

    @property
    def distance_intervals(self) -> Floats:
        return self._distances["intervals"]

    @property
    def distance_by_feature(self) -> Floats:
        return self._distances["by_feature"]

    @cached_property
    def outlier_shares(self) -> Floats:
        if not self.ranking.evidence.model.can_find_outliers:
            return np.full(len(self.names), np.nan)
        return np.bincount(self.membership, self.ranking.outliers) / self.sizes

    @property
    def coherence(self) -> Floats:
        return np.bincount(self.membership, self.ranking.coherence) / self.sizes

    @property
    def copied_shares(self) -> Floats | None:
        if (shares := self.ranking.copied_shares) is None:
            return None
        known = np.bincount(self.membership, ~np.isnan(shares))
        return np.bincount(self.membership, np.nan_to_num(shares)) / np.where(known, known, np.nan)

    @cached_property
    def diversity(self) -> Floats:
        return np.array([self.ranking.evidence.diversity(rows) for rows in sets_of(self).values()])

    @cached_property
    def corpus_diversity(self) -> float:
        return self.ranking.evidence.diversity(None)

    @property
    def skipped(self) -> list[Problem]:
        return self.ranking.skipped

    @property
    def matched(self) -> Parameters:
        return self.ranking.matched

    @property
    def match_note(self) -> str | None:
        return self.ranking.match_note

    @property
    def left_out_features(self) -> list[str]:
        return self.ranking.left_out_features

    @property
    def settings(self) -> Parameters:
        return self.ranking.settings

    def to_frame(self) -> "DataFrame":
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
        features = evidence.explain(members, n_features, n_categories)
        return Explanation(str(name), features, (), sequences, evidence.findings(members))

    def write_report(self, path: StrPath) -> None:
        """Write a report as one self-contained HTML page.

        It also looks for copies of the corpus. It needs the ``plot`` extra.

        Parameters
        ----------
        path : str or path
            The file to write. An older file is replaced only once the new one is whole.
        """
        from .._display.report import write_report

        write_report(self, path)

    def __setstate__(self, state: Document) -> None:
        state.pop("skipped", None)  # Releases 0.1 and 0.2 kept the ranking's list here too.
        self.__dict__.update(state)

    def __repr__(self) -> str:
        return text.comparison_text(self)

    def _repr_html_(self) -> str:
        return notebook.comparison_html(self)


Result = Ranking | Comparison


def ranking_of(result: Result) -> Ranking:
    """Return the ranking itself, or that of all a comparison's pieces."""
    if not isinstance(result, Result):
        raise invalid("result", "a Ranking or a Comparison", type(result).__name__)
    return result.ranking if isinstance(result, Comparison) else result


def sets_of(result: Result) -> dict[str, list[int]]:
    """Return, for each set, its pieces' positions in the ranking."""
    if isinstance(result, Ranking):
        return {"candidates": list(range(len(result)))}
    return {n: np.flatnonzero(result.membership == i).tolist() for i, n in enumerate(result.names)}
