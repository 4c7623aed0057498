"""Results as a header and rows, for data frames, CSV and text."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._support.arrays import Floats, Positions

if TYPE_CHECKING:
    from .comparison import Comparison
    from .evaluation import Evaluation
    from .explanation import Category, Departure, Explanation
    from .ranking import Ranking

Row = Sequence[object]
Table = tuple[list[str], Sequence[Row]]


def ranking_table(
    ranking: Ranking,
    positions: Sequence[int] | Positions,
    by_feature: bool = False,
    typicality: bool = False,
) -> Table:
    """Return the header, and a row for each candidate that is shown."""
    columns: dict[str, Row] = {
        "rank": (np.argsort(ranking.order) + 1)[positions].tolist(),
        "score": ranking.scores[positions].tolist(),
        "name": [ranking.names[i] for i in positions],
    }
    if ranking.copies is not None:
        found = {copy.candidate: copy.describe() for copy in ranking.copies}
        columns["copy"] = [found.get(ranking.names[i]) for i in positions]
    if by_feature:
        values = ranking.by_feature[positions].T.tolist()
        columns |= dict(zip(ranking.feature_names, values, strict=True))
    if typicality and ranking.evidence.model.can_find_outliers:
        columns["typicality"] = ranking.typicality[positions].tolist()
        columns["outlier"] = ranking.outliers[positions].tolist()
    elif typicality:
        columns |= dict.fromkeys(["typicality", "outlier"], [None] * len(positions))
    of_terms = ranking.evidence.columns if by_feature else ranking.evidence.figures
    columns |= {name: values.tolist() for name, values in of_terms(positions).items()}
    if ranking.copied_shares is not None:
        columns["copied_share"] = ranking.copied_shares[positions].tolist()
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def _interval(prefix: str, ends: Floats) -> dict[str, Floats]:
    return {f"{prefix}low": ends[:, 0], f"{prefix}high": ends[:, 1]}


def comparison_table(result: Comparison, by_feature: bool = False) -> Table:
    """Return the header, and a row for each set."""
    columns = {"mean": result.means, **_interval("", result.intervals), "auc": result.auc}
    if by_feature:
        columns |= dict(zip(result.feature_names, result.by_feature.T, strict=True))
    columns |= {"outliers": result.outlier_shares, "diversity": result.diversity}
    columns["corpus_diversity"] = np.full(len(result.names), result.corpus_diversity)
    columns |= {"distance": result.distances, **_interval("distance_", result.distance_intervals)}
    for name, values in result.ranking.evidence.figures(np.arange(len(result.ranking))).items():
        columns[name] = np.bincount(result.membership, values) / result.sizes
    if (shares := result.copied_shares) is not None:
        columns["copied_share"] = shares
    figures = np.column_stack(list(columns.values())).tolist()
    rows = [[result.names[i], int(result.sizes[i]), *figures[i]] for i in result.order]
    return ["name", "pieces", *columns], rows


def figures_of(found: Evaluation, by_feature: bool = False) -> dict[str, float]:
    """Return an evaluation's figures by name."""
    figures = {
        "n_pieces": found.n_pieces,
        "score": found.score,
        **dict(zip(["score_low", "score_high"], found.score_interval, strict=True)),
        "distance": found.distance,
        **dict(zip(["distance_low", "distance_high"], found.distance_interval, strict=True)),
        "outlier_share": found.outlier_share,
        "diversity": found.diversity,
        "corpus_diversity": found.corpus_diversity,
    }
    pairs = zip(found.feature_names, found.distance_by_feature.tolist(), strict=True)
    figures |= {f"distance/{name}": value for name, value in pairs if by_feature}
    return figures | ({} if np.isnan(found.coherence) else {"coherence": found.coherence})


def evaluation_table(sets: Mapping[str, Evaluation], by_feature: bool = False) -> Table:
    """Return the header, and a row for each set."""
    rows = [{"name": name, **figures_of(found, by_feature)} for name, found in sets.items()]
    return list(rows[0]), [list(row.values()) for row in rows]


def findings(item: Departure) -> list[tuple[str, Category]]:
    """Return a feature's categories, each with whether there is more or less of it."""
    return [("more", c) for c in item.overused] + [("less", c) for c in item.lacking]


def explanation_table(explanation: Explanation) -> Table:
    """Return the header, and a row for each category of each feature."""
    header = ["feature", "departure", "direction", "category", "share", "corpus_share"]
    rows: list[Row] = []
    for item in explanation.features:
        found: list[Row] = [(word, *category) for word, category in findings(item)]
        rows += [[item.feature, item.departure, *rest] for rest in found or [[None] * 4]]
    return header, rows
