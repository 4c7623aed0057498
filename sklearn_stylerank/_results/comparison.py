"""The data of a comparison."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._engine.input.stream import Problem
from .._support.arrays import Floats
from .._support.errors import invalid
from .ranking import RankingData
from .statistics import interval_of_distance, interval_of_mean, pair_tests


class ComparisonData:
    """The attributes that Comparison documents."""

    def __init__(
        self,
        ranking: RankingData,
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
    def matched(self) -> dict[str, Any]:
        return self.ranking.matched

    @property
    def match_note(self) -> str | None:
        return self.ranking.match_note

    @property
    def settings(self) -> dict[str, Any]:
        return self.ranking.settings


Result = RankingData | ComparisonData


def ranking_of(result: Result) -> RankingData:
    """Return the ranking itself, or that of all a comparison's pieces."""
    if not isinstance(result, Result):
        raise invalid("result", "a Ranking or a Comparison", type(result).__name__)
    return result.ranking if isinstance(result, ComparisonData) else result


def sets_of(result: Result) -> dict[str, list[int]]:
    """Return, for each set, its pieces' positions in the ranking."""
    if isinstance(result, RankingData):
        return {"candidates": list(range(len(result)))}
    return {n: np.flatnonzero(result.membership == i).tolist() for i, n in enumerate(result.names)}
