"""Says how candidates depart from the corpus."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._engine.features.table import FEATURES
from .._engine.joint import JointFit
from .._support.errors import import_extra
from .._support.text import printable
from .departures import Floats, mean_shares, measure_departures

# Smaller differences in a category's share are not worth a line.
_LEAST_DIFFERENCE = 0.005


def _percent(share: float) -> str:
    if 0 < share < 0.001:
        return "under 0.1%"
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
        How much further from the corpus it lies than the corpus's own pieces do, in their standard
        deviations. Below 2 is ordinary.
    overused, lacking : list of Category
        The greatest difference first.
    """

    feature: str
    description: str
    departure: float
    overused: list[Category]
    lacking: list[Category]

    def __str__(self) -> str:
        return f"{self.feature} ({self.description}): {self.departure:.1f} SD from the corpus"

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


class Explainer:
    def __init__(self, fit: JointFit) -> None:
        self._rows = fit.candidate_rows
        self._vocabulary = list(fit.vectorizer.vocabulary_.items())
        self.corpus_shares = mean_shares(fit.corpus_rows)
        self.departures = measure_departures(fit)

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
