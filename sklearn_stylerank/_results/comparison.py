"""The result of comparing sets, and its statistics."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from .._support.errors import import_extra, invalid
from .._support.files import StrPath
from .._support.text import html_paragraphs, html_table, text_table
from .departures import Floats, share_of_wins
from .explanation import Explanation
from .ranking import Ranking


class PairTest(NamedTuple):
    """A two-sided Mann-Whitney test between the scores of two sets.

    Attributes
    ----------
    first, second : str
    effect_size : float
        The rank-biserial correlation, from -1 to 1. It is positive if ``first`` scores higher.
    p_value : float
    p_adjusted : float
        Corrected for the number of pairs by Holm's method.
    significant : bool
        Whether ``p_adjusted`` is below 1 - ``confidence``.
    """

    first: str
    second: str
    effect_size: float
    p_value: float
    p_adjusted: float
    significant: bool


def _interval(scores: Floats, confidence: float) -> tuple[float, float]:
    if len(scores) < 2:
        return np.nan, np.nan
    margin = stats.t.ppf((1 + confidence) / 2, len(scores) - 1) * stats.sem(scores)
    return max(scores.mean() - margin, 0), min(scores.mean() + margin, 1)


def _holm(p_values: Floats) -> Floats:
    order = np.argsort(p_values)
    adjusted = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)[np.argsort(order)]


def _pair_tests(scores: dict[str, Floats], confidence: float) -> list[PairTest]:
    pairs = list(itertools.combinations(scores, 2))
    raw = np.array([stats.mannwhitneyu(scores[a], scores[b]).pvalue for a, b in pairs])
    raw = np.nan_to_num(raw, nan=1)  # All scores are equal.
    return [
        PairTest(a, b, 2 * share_of_wins(scores[a], scores[b]) - 1, p, held, held < 1 - confidence)
        for (a, b), p, held in zip(pairs, raw.tolist(), _holm(raw).tolist(), strict=True)
    ]


class Comparison:
    """The result of :func:`compare`.

    Attributes
    ----------
    names : list of str
        The sets, in input order.
    sizes : ndarray of shape (n_sets,)
        How many pieces of each were read.
    means : ndarray of shape (n_sets,)
    intervals : ndarray of shape (n_sets, 2)
        Student's confidence interval of each mean, for this fit. NaN for a set of one piece.
    confidence : float
    auc : ndarray of shape (n_sets,)
        How well out-of-bag scores tell each set from the corpus: 0.5 not at all, 1 always.
    order : ndarray of shape (n_sets,)
        Positions in ``names``, the highest mean first.
    by_feature : ndarray of shape (n_sets, n_features)
        Each set's mean similarity by feature.
    feature_names : list of str
    tests : list of PairTest
        One for each pair of sets.
    ranking : Ranking
        Of all the sets' pieces together.
    membership : ndarray of shape (n_pieces,)
        For each piece of ``ranking``, its set's position in ``names``.
    skipped : list of (name, reason)
    """

    def __init__(
        self, ranking: Ranking, names: Sequence[str], sizes: Sequence[int], confidence: float
    ) -> None:
        self.ranking = ranking
        self.names = list(names)
        self.sizes = np.array(sizes)
        self.confidence = confidence
        self.membership = np.repeat(np.arange(len(sizes)), sizes)
        self.feature_names = ranking.feature_names
        self.skipped = ranking.skipped

        members = self._sets()
        scores = {name: ranking.scores[rows] for name, rows in members.items()}
        self.means = np.array([values.mean() for values in scores.values()])
        self.intervals = np.array([_interval(values, confidence) for values in scores.values()])
        self.order = np.argsort(-self.means, kind="stable")
        self.by_feature = np.array([ranking.by_feature[rows].mean(0) for rows in members.values()])
        corpus, others = ranking._fit.corpus_oob.mean(1), ranking._fit.candidate_oob.mean(1)
        self.auc = np.array([share_of_wins(corpus, others[rows]) for rows in members.values()])
        self.tests = _pair_tests(scores, confidence)

    def to_frame(self) -> Any:
        """A pandas DataFrame with one row for each set, best first, and the means by feature."""
        pandas = import_extra("pandas", "pandas", "to_frame")
        header, rows = self._table(by_feature=True)
        return pandas.DataFrame(rows, columns=header, index=self.order)

    def explain(
        self, name: str, *, n_features: int | None = 5, n_categories: int = 3
    ) -> Explanation:
        """Explain one set as a whole. See :meth:`Ranking.explain`."""
        if str(name) not in self.names:
            raise invalid("name", f"one of the sets {self.names}", name)
        return self.ranking._explain(str(name), self._sets()[str(name)], n_features, n_categories)

    def write_report(self, path: StrPath) -> None:
        """Write one self-contained HTML page. It checks for copies, and needs the plot extra."""
        from .._display.report import write_report

        write_report(self, path)

    def _sets(self) -> dict[str, list[int]]:
        return {n: np.flatnonzero(self.membership == i).tolist() for i, n in enumerate(self.names)}

    def _table(self, by_feature: bool = False) -> tuple[list[str], list[list[Any]]]:
        header = ["name", "pieces", "mean", "low", "high", "auc"]
        figures = np.column_stack([self.means, self.intervals, self.auc])
        if by_feature:
            header += self.feature_names
            figures = np.hstack([figures, self.by_feature])
        return header, [
            [self.names[i], int(self.sizes[i]), *figures[i].tolist()] for i in self.order
        ]

    def _legend(self) -> list[str]:
        return [
            f"low, high: the {self.confidence * 100:g}% interval of the mean.",
            "auc: how well the set can be told from the corpus (0.5: not at all).",
        ]

    def _text(self) -> str:
        lines = [text_table(*self._table()), *self._legend()]
        if self.tests:
            lines += ["", text_table(PairTest._fields, self.tests)]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return "\n".join([self._text(), *self.ranking._notices()])

    def _repr_html_(self) -> str:
        tests = html_table(PairTest._fields, self.tests) if self.tests else ""
        notices = html_paragraphs(self.ranking._notices())
        return html_table(*self._table()) + html_paragraphs(self._legend()) + tests + notices
