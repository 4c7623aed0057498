"""Results as a notebook shows them: short tables with short names, and the flags."""

from __future__ import annotations

import html
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._support.markup import Cell, html_grid
from .._support.names import short_names
from .._support.text import html_paragraphs, listed
from . import text
from .copies import is_mostly_copied

if TYPE_CHECKING:
    from .comparison import Comparison
    from .evaluation import Evaluation
    from .ranking import Ranking

_SHOWN_AT_EACH_END = 5


def _table(columns: dict[str, Sequence[str]]) -> str:
    """Columns without any text are left out."""
    filled = [[name, *cells] for name, cells in columns.items() if any(cells)]
    return html_grid([list(map(Cell, row)) for row in zip(*filled, strict=True)])


def _folded(title: str, lines: Sequence[str]) -> str:
    items = "".join(f"<li>{html.escape(line)}</li>" for line in lines)
    return f"<details><summary>{title}</summary><ul>{items}</ul></details>" if lines else ""


def _number(value: float, form: str = ".3f") -> str:
    return "" if np.isnan(value) else format(value, form)


def _with_interval(value: float, ends: Sequence[float]) -> str:
    interval = "" if np.isnan(ends[0]) else f" ({ends[0]:.3f} to {ends[1]:.3f})"
    return _number(value) + interval


def _flags(ranking: Ranking) -> list[list[str]]:
    """For each candidate, a word or two on each thing that is wrong with it."""
    evidence, kinds = ranking.evidence, {copy.candidate: copy.kind for copy in ranking.copies or ()}
    flagged = {"too short": evidence.is_too_short}
    if evidence.model.can_find_outliers:
        flagged["outlier"] = ranking.outliers & ~evidence.is_too_short
    flagged |= {
        term.flag: term.drops(evidence.scores) for term in evidence.model.terms if term.flag
    }
    flags: list[list[str]] = [[kinds[name]] if name in kinds else [] for name in ranking.names]
    flagged["mostly copied"] = is_mostly_copied(ranking)
    for flag, pieces in flagged.items():
        for piece in np.flatnonzero(pieces).tolist():
            flags[piece].append(flag)
    return flags


def _tally(flags: Sequence[list[str]]) -> str:
    counts = Counter(flag for own in flags for flag in own)
    return ", ".join(f"{flag}: {count:,}" for flag, count in counts.most_common())


def ranking_html(ranking: Ranking) -> str:
    count, end = len(ranking), _SHOWN_AT_EACH_END
    places = list(range(count)) if count <= 3 * end else [*range(end), *range(count - end, count)]
    pieces, flags = ranking.order[places], _flags(ranking)
    columns: dict[str, Sequence[str]] = {
        "rank": [f"{place + 1:,}" for place in places],
        "name": short_names([ranking.names[i] for i in pieces]),
        "score": list(map(_number, ranking.scores[pieces])),
    }
    for name, values in ranking.evidence.figures(pieces).items():
        columns[name] = [_number(value, "+.1f") for value in values]
    if ranking.copied_shares is not None:
        columns["copied"] = [_number(share, ".0%") for share in ranking.copied_shares[pieces]]
    columns["flags"] = [", ".join(flags[i]) for i in pieces]
    if len(places) < count:
        columns = {k: [*v[:end], "..." * (k == "rank"), *v[end:]] for k, v in columns.items()}
    tally = [f"Flags among all candidates: {_tally(flags)}."] if any(flags) else []
    return (
        html_paragraphs([text.ranking_title(ranking)])
        + _table(columns)
        + html_paragraphs(tally + text.problem_notices(ranking))
        + _folded("How the files were read", text.method_notices(ranking))
    )


def _test_lines(result: Comparison) -> list[str]:
    lines = []
    for far, high in zip(result.distance_tests, result.tests, strict=True):
        nearer = far.first if far.difference < 0 else far.second
        higher = high.first if high.effect_size > 0 else high.second
        by_distance = f"{nearer} is nearer" if far.significant else "neither is clearly nearer"
        by_score = (
            f"{higher} scores higher" if high.significant else "neither scores clearly higher"
        )
        lines.append(
            f"{listed(far[:2])}: {by_distance} (p = {far.p_adjusted:.2g}), and {by_score} "
            f"(p = {high.p_adjusted:.2g})."
        )
    return lines


def comparison_html(result: Comparison) -> str:
    ranking, flags = result.ranking, _flags(result.ranking)
    members = [np.flatnonzero(result.membership == i) for i in range(len(result.names))]
    columns: dict[str, Sequence[str]] = {
        "set": short_names(result.names),
        "pieces": [f"{size:,}" for size in result.sizes],
        "score": list(map(_with_interval, result.means, result.intervals)),
        "distance": list(map(_with_interval, result.distances, result.distance_intervals)),
        "auc": [_number(auc, ".2f") for auc in result.auc],
        "diversity": list(map(_number, result.diversity)),
    }
    for name, values in ranking.evidence.figures(np.arange(len(ranking))).items():
        columns[name] = [_number(values[own].mean(), "+.1f") for own in members]
    if (shares := result.copied_shares) is not None:
        columns["copied"] = [_number(share, ".0%") for share in shares]
    columns["flags"] = [_tally([flags[i] for i in own]) for own in members]
    intervals = f"In brackets: the {100 * result.confidence:g}% interval."
    return (
        _table({name: [cells[i] for i in result.order] for name, cells in columns.items()})
        + html_paragraphs(text.problem_notices(ranking))
        + _folded("The tests of each pair of sets", _test_lines(result))
        + _folded(
            "What the columns mean", [intervals, *text.legend(columns, result.corpus_diversity)]
        )
        + _folded("How the files were read", text.method_notices(ranking, result.membership))
    )


def evaluation_html(result: Evaluation) -> str:
    counts = {"skipped": result.skipped, "repaired": result.repaired}
    cells = {
        "pieces": f"{result.n_pieces:,}",
        "score": _with_interval(result.score, result.score_interval),
        "distance": _with_interval(result.distance, result.distance_interval),
        "outliers": _number(result.outlier_share, ".0%"),
        "diversity": _number(result.diversity),
        "coherence": _number(result.coherence, "+.1f"),
        "flags": _tally([[flag] * len(problems) for flag, problems in counts.items()]),
    }
    columns: dict[str, Sequence[str]] = {name: [cell] for name, cell in cells.items() if cell}
    legend = ["In brackets: the 95% interval.", *text.legend(columns, result.corpus_diversity)]
    return _table(columns) + _folded("What the columns mean", legend)
