"""Which of the judged files are kept, and the table that says so."""

from argparse import Namespace
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._engine.input.files import copy_pieces
from .._engine.norms.ladder import Verdicts
from .._results.explainer import outlier_reasons
from .._results.ranking import best_first
from .._support.arrays import Floats
from .._support.text import plural
from .output import RowsInBlocks, records, show
from .terminal import tell, terminal_width


class Judged(NamedTuple):
    """Without `scores` the score is the typicality, and the features show departures."""

    names: Sequence[str]
    feature_names: Sequence[str]
    too_short: Sequence[int]
    verdicts: Verdicts | None
    scores: Floats | None = None
    similarity: Floats | None = None
    threshold: float | None = None


def copy_kept(names: Sequence[str], folder: str | None) -> None:
    if folder is not None:
        tell(f"copied {plural(len(copy_pieces(names, folder)), 'file')} to {folder}")


def show_kept(judged: Judged, options: Namespace, facts: Mapping[str, Any]) -> None:
    verdicts, scores, by_feature = judged.verdicts, judged.scores, judged.similarity
    threshold = judged.threshold if options.threshold is None else options.threshold
    if scores is None or by_feature is None:
        assert verdicts is not None
        scores, by_feature = verdicts.typicality, verdicts.by_feature
    order = best_first(scores, None, threshold)
    # A threshold on the typicality takes the place of the detector's own.
    if verdicts is not None and (judged.scores is not None or threshold is None):
        order = order[~verdicts.outliers[order]]
    keep = np.isin(np.arange(len(scores)), order[: options.top]).tolist()
    copy_kept([n for n, kept in zip(judged.names, keep, strict=True) if kept], options.copy_to)

    columns: dict[str, Any] = {"score": scores, "keep": keep, "name": judged.names}
    if verdicts is not None:
        columns["typicality"] = verdicts.typicality
        columns["reason"] = outlier_reasons(verdicts, judged.feature_names, judged.too_short)
    if options.by_feature:
        columns |= dict(zip(judged.feature_names, by_feature.T, strict=True))

    def block(span: slice) -> Iterable[Sequence[Any]]:
        parts = (column[span] for column in columns.values())
        return zip(*(p.tolist() if isinstance(p, np.ndarray) else p for p in parts), strict=True)

    table = list(columns), RowsInBlocks(len(scores), block)
    width = terminal_width() if verdicts is not None and not options.by_feature else None
    document = {"scores": records(*table), "threshold": threshold, **facts}
    show(options.format, table, document, width=width)
