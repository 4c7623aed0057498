"""The data of a comparison."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._engine.input.stream import Problem
from .._support.arrays import Floats
from .._support.errors import invalid
from .ranking import RankingData
from .statistics import interval_of_mean, pair_tests, share_of_wins


class ComparisonData:
    """The attributes that Comparison documents."""

    def __init__(
        self, ranking: RankingData, names: Sequence[str], sizes: Sequence[int], confidence: float
    ) -> None:
        self.ranking = ranking
        self.names = list(names)
        self.sizes = np.array(sizes)
        self.confidence = confidence
        self.membership = np.repeat(np.arange(len(sizes)), sizes)
        self.feature_names = ranking.feature_names

        members = sets_of(self)
        scores = {name: ranking.scores[rows] for name, rows in members.items()}
        self.means = np.array([values.mean() for values in scores.values()])
        self.intervals = np.array([interval_of_mean(s, confidence) for s in scores.values()])
        self.order = np.argsort(-self.means, kind="stable")
        self.by_feature = np.array([ranking.by_feature[rows].mean(0) for rows in members.values()])
        corpus = ranking.evidence.model.corpus_similarity()
        assert corpus is not None
        corpus, others = corpus.mean(axis=1), ranking.evidence.unseen_similarity.mean(axis=1)
        self.auc = np.array([share_of_wins(corpus, others[rows]) for rows in members.values()])
        windows = None
        if (
            ranking.window_notes
            and (by_window := ranking.evidence.scores.window_scores) is not None
        ):
            windows = {name: by_window[rows] for name, rows in members.items()}
        self.tests = pair_tests(scores, confidence, windows)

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
