"""Turns departures into features, categories and passages."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .._engine.features.definition import Definitions
from .._engine.features.table import BUILT_IN
from .._engine.matrix.vocabulary import Vocabulary, assemble
from .._engine.norms.differences import LEAST_DIFFERENCE, Differences
from .._engine.norms.figures import RANDOM, REPETITIVE
from .._engine.norms.outliers import OutlierScores
from .._engine.norms.passages import PassageNorms, Windows
from .._engine.norms.shares import mean_shares
from .._support.arrays import Flags, Floats
from .._support.errors import check_integer
from .explanation import Category, Departure, Passage

_OTHER_CATEGORIES = "all the uncommon ones together"
# Differences below this effect size, Cohen's h, are not worth a line: 35% beside 30%, or 3% beside
# 1.5%.
_LEAST_EFFECT = 0.1
_FEATURES_OF_A_PASSAGE = 3
# Among the corpus's windows, a departure less the flow has about this standard deviation.
_DEVIATION_WITH_FLOW = 1.3
# Junk is also distant. This far beyond the limit, its own figure is named instead.
_CLEAR_FIGURE = 1.5


@dataclass(frozen=True)
class Explainer:
    """Shares are of shape (features, categories)."""

    vocabulary: Vocabulary
    corpus_shares: Floats
    definitions: Definitions = field(default_factory=lambda: BUILT_IN)

    def category_name(self, feature: int, column: int) -> str:
        """Return the words for one of a feature's columns."""
        name, codes = list(self.vocabulary.items())[feature]
        return (
            self.definitions[name].describe(codes[column])
            if column < len(codes)
            else _OTHER_CATEGORIES
        )

    def explain(
        self,
        departures: Floats,
        limits: Floats,
        shares: Floats,
        n_features: int | None,
        n_categories: int,
    ) -> list[Departure]:
        """Return the features that depart beyond their limits, or all if `n_features` is None."""
        check_integer("n_features", n_features, optional=True)
        check_integer("n_categories", n_categories, 0)
        order = np.argsort(-departures, kind="stable")
        effects = 2 * np.abs(
            np.arcsin(np.sqrt(shares.clip(max=1)))
            - np.arcsin(np.sqrt(self.corpus_shares.clip(max=1)))
        )
        more = np.where(effects >= _LEAST_EFFECT, shares - self.corpus_shares, 0)
        chosen = order
        if n_features is not None:
            # A feature may depart by many slight differences. It is listed only if no other does.
            is_unusual, is_clear = (
                departures >= limits,
                np.abs(more).max(axis=1) >= LEAST_DIFFERENCE,
            )
            is_listed = is_unusual & is_clear if (is_unusual & is_clear).any() else is_unusual
            chosen = order[is_listed[order]][:n_features]
        return [
            self._departure(f, departures[f], more[f], -more[f], shares[f], n_categories)
            for f in chosen.tolist()
        ]

    def differences(self, tested: Differences, n_categories: int) -> list[Departure]:
        """Return the features in which the test found a difference, the largest effect first."""
        effects, sizes = tested.effects, np.abs(tested.effects).max(axis=1)
        return [
            self._departure(f, sizes[f], effects[f], -effects[f], tested.shares[f], n_categories)
            for f in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)].tolist()
        ]

    def passages(
        self, windows: Windows, norms: PassageNorms, count: int, flows: Floats | None
    ) -> list[Passage]:
        """Return the worst windows that do not overlap. A window's want of flow adds to it."""
        matrix = assemble(windows.rows, self.vocabulary, True, 1)
        departures, by_feature = norms(matrix, windows.notes)
        if flows is not None:
            departures = (departures - flows) / _DEVIATION_WITH_FLOW
        found: list[Passage] = []
        is_free = np.ones(len(departures), bool)
        for i in np.argsort(-departures, kind="stable").tolist():
            if len(found) == count:
                break
            if not is_free[i]:
                continue
            start, end = windows.quarters[i].tolist()
            first = np.searchsorted(windows.quarters[:, 1], start, "right")
            is_free[first : np.searchsorted(windows.quarters[:, 0], end)] = False
            faults = self._faults(by_feature[i], mean_shares([matrix.span(i, i + 1)]))
            departure = float(departures[i])
            times = (*windows.seconds[i].tolist(), *windows.bars[i].tolist())
            found.append(
                Passage._make((start, end, *times, departure, departure > norms.limit, faults))
            )
        return found

    def _faults(self, departures: Floats, shares: Floats) -> list[Departure]:
        """In so short a stretch most categories are missing, so only the surprising ones count."""
        weights = shares * np.log((shares + 1e-4) / (self.corpus_shares + 1e-4))
        return [
            self._departure(f, departures[f], weights[f], 0 * weights[f], shares[f], 3)
            for f in np.argsort(-departures, kind="stable")[:_FEATURES_OF_A_PASSAGE].tolist()
        ]

    def _departure(
        self, feature: int, departure: float, more: Floats, less: Floats, shares: Floats, most: int
    ) -> Departure:
        def categories(weights: Floats) -> list[Category]:
            columns = np.flatnonzero(weights >= LEAST_DIFFERENCE)
            corpus = self.corpus_shares[feature]
            return [
                Category(self.category_name(feature, c), float(shares[c]), float(corpus[c]))
                for c in columns[np.argsort(-weights[columns], kind="stable")[:most]].tolist()
            ]

        name = list(self.vocabulary)[feature]
        return Departure(
            name,
            self.definitions[name].description,
            float(departure),
            categories(more),
            categories(less),
        )


def outlier_reasons(
    found: OutlierScores, names: Sequence[str], definitions: Definitions, too_short: Flags
) -> list[str | None]:
    """Return, for each outlier, why it is one, and None for the other pieces."""
    reasons: list[str | None] = [None] * len(found.outliers)
    for i in np.flatnonzero(found.outliers).tolist():
        figures = found.figures[i]
        if figures[REPETITIVE] >= min(figures.max(), _CLEAR_FIGURE):
            reasons[i] = "more repetitive than the corpus"
        elif figures[RANDOM] >= min(figures.max(), _CLEAR_FIGURE):
            reasons[i] = "more random than the corpus"
        else:
            name = names[found.furthest[i]]
            what = definitions[name].description if name in definitions else name
            reasons[i] = f"unlike the corpus in {what}"
    for i in np.flatnonzero(too_short).tolist():
        reasons[i] = "too short to judge"
    return reasons
