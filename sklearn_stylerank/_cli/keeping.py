"""Which of the judged files are kept, and the table that says so."""

from argparse import Namespace
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._engine.input.files import copy_pieces
from .._engine.norms.ladder import Verdicts
from .._results.explainer import outlier_reasons
from .._results.ranking import best_first
from .._support.arrays import Floats
from .._support.text import plural, text_table
from .output import records, show
from .terminal import tell, terminal_width


class Judged(NamedTuple):
    """Without `similarity` the score is the typicality, and the features show departures."""

    names: Sequence[str]
    feature_names: Sequence[str]
    too_short: Sequence[int]
    verdicts: Verdicts | None
    similarity: Floats | None = None
    threshold: float | None = None


def copy_kept(names: Sequence[str], folder: str | None) -> None:
    if folder is not None:
        tell(f"copied {plural(len(copy_pieces(names, folder)), 'file')} to {folder}")


def show_kept(judged: Judged, options: Namespace, facts: Mapping[str, Any]) -> None:
    verdicts, by_feature = judged.verdicts, judged.similarity
    threshold = judged.threshold if options.threshold is None else options.threshold
    if by_feature is not None:
        scores = by_feature.mean(axis=1)
    else:
        assert verdicts is not None
        scores, by_feature = verdicts.typicality, verdicts.by_feature
    order = best_first(scores, None, threshold)
    # A threshold on the typicality takes the place of the detector's own.
    if verdicts is not None and (judged.similarity is not None or threshold is None):
        order = order[~verdicts.outliers[order]]
    keep = np.isin(np.arange(len(scores)), order[: options.top]).tolist()
    copy_kept([n for n, kept in zip(judged.names, keep, strict=True) if kept], options.copy_to)

    columns: dict[str, Sequence[Any]] = {
        "score": scores.tolist(),
        "keep": keep,
        "name": judged.names,
    }
    if verdicts is not None:
        columns["typicality"] = verdicts.typicality.tolist()
        columns["reason"] = outlier_reasons(verdicts, judged.feature_names, judged.too_short)
    if options.by_feature:
        columns |= dict(zip(judged.feature_names, by_feature.T.tolist(), strict=True))
    table = list(columns), list(zip(*columns.values(), strict=True))
    text = None
    if options.format == "table" and verdicts is not None and not options.by_feature:
        text = text_table(*table, terminal_width())
    show(options.format, table, {"scores": records(*table), "threshold": threshold, **facts}, text)
