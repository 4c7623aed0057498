"""Says how candidates depart from the corpus."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core import BLOCK_WIDTH
from .._errors import import_extra
from .._features import FEATURES
from .._text import printable
from .joint import JointFit

Floats = NDArray[np.float64]

# Smaller differences in a category's share are not worth a line.
_LEAST_DIFFERENCE = 0.005
# The corpus's spread counts as at least this, or a feature on which it is uniform would explode.
_LEAST_SPREAD = 0.01


def _percent(share: float) -> str:
    return f"{share:.1%}" if 0 < share < 0.0095 else f"{share:.0%}"


class Category(NamedTuple):
    """A category's share of one feature, in the explained music and in the corpus."""

    name: str
    share: float
    corpus_share: float

    def __str__(self) -> str:
        here, there = _percent(self.share), _percent(self.corpus_share)
        return f"{self.name}: {here} here, {there} in the corpus"


class Departure(NamedTuple):
    """How the explained music differs from the corpus on one feature.

    Attributes
    ----------
    feature, description : str
    departure : float
        How far its similarity lies below the corpus's own out-of-bag similarities, in their
        standard deviations.
    overused, lacking : list of Category
        The greatest difference first.
    """

    feature: str
    description: str
    departure: float
    overused: list[Category]
    lacking: list[Category]

    def __str__(self) -> str:
        side = "below" if self.departure >= 0 else "above"
        return (
            f"{self.feature} ({self.description}): {abs(self.departure):.1f} SD {side} the corpus"
        )

    def _findings(self) -> list[tuple[str, Category]]:
        return [("more", c) for c in self.overused] + [("less", c) for c in self.lacking]


@dataclass(frozen=True, repr=False)
class Explanation:
    """The result of :meth:`Ranking.explain`.

    Attributes
    ----------
    name : str
        Of the piece or the set.
    features : list of Departure
        The greatest departure first.
    """

    name: str
    features: list[Departure]

    def to_frame(self) -> Any:
        """One row for each category, as a pandas DataFrame."""
        pandas = import_extra("pandas", "pandas", "to_frame")
        header, rows = self._table()
        return pandas.DataFrame(rows, columns=header)

    def _table(self) -> tuple[list[str], list[list[Any]]]:
        header = ["feature", "departure", "direction", "category", "share", "corpus_share"]
        rows: list[list[Any]] = []
        for item in self.features:
            findings: list[Any] = [(word, *category) for word, category in item._findings()]
            rows += [[item.feature, item.departure, *rest] for rest in findings or [[None] * 4]]
        return header, rows

    def _title(self) -> str:
        return f"Furthest from the corpus in {printable(self.name)}:"

    def __repr__(self) -> str:
        lines = [self._title()]
        for number, item in enumerate(self.features, 1):
            lines += ["", f"{number}. {item}"]
            lines += [f"   {word}  {category}" for word, category in item._findings()]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        items = ""
        for item in self.features:
            lines = (f"<li><b>{w}</b> {html.escape(str(c))}</li>" for w, c in item._findings())
            items += f"<li>{html.escape(str(item))}<ul>{''.join(lines)}</ul></li>"
        return f"<p>{html.escape(self._title())}</p><ol>{items}</ol>"


def mean_shares(rows: Any) -> Floats:
    """The mean of the rows' normalised distributions, of shape (features, block width)."""
    features = rows.shape[1] // BLOCK_WIDTH
    blocks = np.repeat(np.arange(rows.shape[0]) * features, np.diff(rows.indptr))
    blocks += rows.indices // BLOCK_WIDTH
    weights = rows.data / np.bincount(blocks, rows.data)[blocks]
    sums = np.bincount(rows.indices, weights, rows.shape[1]).reshape(features, BLOCK_WIDTH)
    totals = sums.sum(axis=1, keepdims=True)
    return sums / np.where(totals > 0, totals, 1)


class Explainer:
    def __init__(self, fit: JointFit, by_feature: Floats) -> None:
        self._rows = fit.candidate_rows
        self._vocabulary = list(fit.vectorizer.vocabulary_.items())
        self.corpus_shares = mean_shares(fit.corpus_rows)
        spread = np.maximum(fit.corpus_oob.std(axis=0), _LEAST_SPREAD)
        self.departures: Floats = (fit.corpus_oob.mean(axis=0) - by_feature) / spread

    def shares(self, members: Sequence[int]) -> Floats:
        return mean_shares(self._rows[members])

    def category_name(self, feature: int, column: int) -> str:
        name, codes = self._vocabulary[feature]
        return FEATURES[name].describe(codes[column]) if column < len(codes) else "rare kinds"

    def explain(
        self, name: str, members: Sequence[int], n_features: int | None, n_categories: int
    ) -> Explanation:
        departures = self.departures[members].mean(axis=0)
        shares = self.shares(members)
        found = []
        for f in np.argsort(-departures, kind="stable")[:n_features].tolist():
            feature = FEATURES[self._vocabulary[f][0]]
            more, less = (self._categories(f, shares[f], sign, n_categories) for sign in (1, -1))
            found.append(
                Departure(feature.name, feature.description, float(departures[f]), more, less)
            )
        return Explanation(name, found)

    def _categories(self, feature: int, shares: Floats, sign: int, most: int) -> list[Category]:
        corpus = self.corpus_shares[feature]
        excess = sign * (shares - corpus)
        columns = np.flatnonzero(excess >= _LEAST_DIFFERENCE)
        return [
            Category(self.category_name(feature, c), float(shares[c]), float(corpus[c]))
            for c in columns[np.argsort(-excess[columns], kind="stable")[:most]].tolist()
        ]
