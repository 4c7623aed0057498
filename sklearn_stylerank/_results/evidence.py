"""What a fit shows beyond the scores. Each measure is computed when it is first read."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._engine.features.table import FEATURES
from .._engine.joint.fit import JointFit
from .._support.arrays import Floats, Positions
from .._support.errors import check_integer
from .departures import mean_shares, measure_departures
from .explanation import Category, Departure

# Smaller differences in a category's share are not worth a line.
_LEAST_DIFFERENCE = 0.005


class Evidence:
    """`members` are positions among the candidates."""

    def __init__(self, fit: JointFit) -> None:
        self.fit = fit
        self.corpus_size = len(fit.material.corpus)
        # Out of bag, and for the corpus one for each excerpt.
        self.corpus_scores: Floats = fit.corpus_oob.mean(axis=1)
        self.candidate_scores: Floats = fit.candidate_oob.mean(axis=1)

    @cached_property
    def departures(self) -> Floats:
        """Of shape (candidates, features)."""
        return measure_departures(self.fit)

    @cached_property
    def corpus_shares(self) -> Floats:
        return mean_shares(self.fit.table.corpus_rows)

    def shares(self, members: Sequence[int]) -> Floats:
        """Of shape (features, categories)."""
        return mean_shares(self.fit.table.matrix.take(self.fit.table.rows_of(members)))

    def category_name(self, feature: int, column: int) -> str:
        name, codes = list(self.fit.table.vocabulary.items())[feature]
        return FEATURES[name].describe(codes[column]) if column < len(codes) else "rare kinds"

    def pairwise(self, members: Positions, corpus_rows: Positions) -> Floats:
        """The forests' similarity among these candidates and then these rows of the corpus."""
        table = self.fit.table
        rows = table.matrix.take(np.append(table.depth * members, table.split + corpus_rows))
        return self.fit.style.forests.pairwise(rows, None, self.fit.job.n_jobs)

    def explain(
        self, members: Sequence[int], n_features: int | None, n_categories: int
    ) -> list[Departure]:
        check_integer("n_features", n_features, optional=True)
        check_integer("n_categories", n_categories, 0)
        names = list(self.fit.table.vocabulary)
        departures = self.departures[members].mean(axis=0)
        shares = self.shares(members)
        found = []
        for f in np.argsort(-departures, kind="stable")[:n_features].tolist():
            more, less = (self._categories(f, shares[f], sign, n_categories) for sign in (1, -1))
            description = FEATURES[names[f]].description
            found.append(Departure(names[f], description, float(departures[f]), more, less))
        return found

    def _categories(self, feature: int, shares: Floats, sign: int, most: int) -> list[Category]:
        corpus = self.corpus_shares[feature]
        excess = sign * (shares - corpus)
        columns = np.flatnonzero(excess >= _LEAST_DIFFERENCE)
        return [
            Category(self.category_name(feature, c), float(shares[c]), float(corpus[c]))
            for c in columns[np.argsort(-excess[columns], kind="stable")[:most]].tolist()
        ]
