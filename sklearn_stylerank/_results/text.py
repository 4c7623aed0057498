"""Results as a terminal and a notebook show them."""

from __future__ import annotations

import html
from collections.abc import Container, Mapping
from typing import TYPE_CHECKING

import numpy as np

from .._support.arrays import Positions
from .._support.text import (
    first_few,
    html_paragraphs,
    plural,
    printable,
    text_table,
    wrapped,
)
from .statistics import DistanceTest, PairTest
from .tables import Table, comparison_table, evaluation_table, findings, ranking_table

if TYPE_CHECKING:
    from .comparison import Comparison
    from .evaluation import Evaluation
    from .explanation import Category, Departure, Explanation
    from .ranking import Ranking

_SHOWN_AT_EACH_END = 10
_DISTANCE_TESTS = (
    "The same for the distances. A negative difference means that the first is nearer."
)


def _sample_notice(ranking: Ranking, membership: Positions | None) -> str:
    assert ranking.evidence.fitted is not None
    drawn = ranking.evidence.fitted.positions
    counts = [] if membership is None else np.bincount(membership[drawn[drawn >= 0]]).tolist()
    if len(counts) > 1 and len(set(counts)) == 1:
        size = plural(counts[0], "piece")
        return f"To give each set the same weight, the forests were fitted on {size} of each."
    return (
        f"The forests were fitted on a sample of {len(drawn):,} of the {len(ranking):,} "
        "candidates, and then scored them all."
    )


def method_notices(ranking: Ranking, membership: Positions | None = None) -> list[str]:
    """Return sentences on what was done to the pieces. `membership` is that of a comparison."""
    notices = [ranking.match_note] if ranking.match_note else []
    if ranking.evidence.sample_size:
        notices.append(_sample_notice(ranking, membership))
    if (model := ranking.evidence.model).whole_corpus and model.corpus:
        sizes = f"{len(model.corpus.pieces):,} of the {len(model.corpus_pieces):,}"
        notices.append(f"The style was learned from a sample of {sizes} corpus pieces.")
    if note := ranking.evidence.repeats_note:
        notices.append(note)
    if ranking.excerpt_notes:
        notices.append(
            f"The corpus was cut into excerpts of {plural(ranking.excerpt_notes, 'note')}."
        )
    if ranking.window_notes:
        notices.append(
            f"Long candidates score as the mean of windows of {ranking.window_notes:,} notes."
        )
    if ranking.settings["preset"] and not ranking.evidence.model.can_find_outliers:
        notices.append("The corpus has too few pieces to find outliers, or to measure flow.")
    notices += ranking.evidence.notes
    if unchecked := ranking.evidence.unchecked:
        notices.append(
            f"These have no pitches or no file, and were not checked for copies: "
            f"{first_few(unchecked)}."
        )
    if doubtful := [ranking.names[i] for i in ranking.evidence.is_doubtful.nonzero()[0]]:
        notices.append(
            f"These are far shorter than the rest, so their scores are less certain: "
            f"{first_few(doubtful)}."
        )
    return notices


def problem_notices(ranking: Ranking) -> list[str]:
    """Return sentences on the pieces that were too short, skipped, repaired or copied."""
    counts = {"skipped": ranking.skipped, "repaired": ranking.repaired, "copies": ranking.copies}
    tally = [f"{label}: {len(items):,}" for label, items in counts.items() if items]
    short = [f"Too short to judge: {first_few(ranking.too_short)}."] if ranking.too_short else []
    return short + ([", ".join(tally).capitalize() + "."] if tally else [])


def _notices(ranking: Ranking, membership: Positions | None = None) -> list[str]:
    return method_notices(ranking, membership) + problem_notices(ranking)


def ranking_title(ranking: Ranking) -> str:
    size = ranking.evidence.corpus_size
    corpus = plural(size, "corpus piece") if size else "a saved model's corpus"
    return f"{plural(len(ranking), 'candidate')} ranked against {corpus}"


def _preview(ranking: Ranking) -> Table:
    if len(ranking) <= 2 * _SHOWN_AT_EACH_END:
        return ranking_table(ranking, ranking.order)
    header, best = ranking_table(ranking, ranking.order[:_SHOWN_AT_EACH_END])
    _, worst = ranking_table(ranking, ranking.order[-_SHOWN_AT_EACH_END:])
    return header, [*best, ["..."] + [None] * (len(header) - 1), *worst]


def ranking_text(ranking: Ranking) -> str:
    return "\n".join([ranking_title(ranking), text_table(*_preview(ranking)), *_notices(ranking)])


def legend(columns: Container[str], corpus_diversity: float) -> list[str]:
    """Return a line on each of these columns of a table of sets."""
    of_corpus = f"(the corpus: {corpus_diversity:.4f})"
    meanings = {
        "score": "the mean; higher is closer to the style.",
        "auc": "how well the set can be told from the corpus (0.5: not at all).",
        "outliers": "the share that is junk or otherwise unlike the corpus (real pieces: 0.05).",
        "diversity": f"how far the pieces lie from each other {of_corpus}.",
        "distance": "how far the set as a whole lies from the corpus (real pieces: about 0).",
        "flow": "whether events follow each other as the corpus's do (real pieces: about 0).",
        "coherence": "how far pieces build on their own material (real ones: about -0.4).",
        **dict.fromkeys(
            ["copied", "copied_share"],
            "the mean share of a piece's notes that stand in the corpus.",
        ),
    }
    return [f"{name}: {meaning}" for name, meaning in meanings.items() if name in columns]


def _without(table: Table, *names: str) -> Table:
    header, rows = table
    kept = [i for i, name in enumerate(header) if name not in names]
    return [header[i] for i in kept], [[row[i] for i in kept] for row in rows]


def _sets(result: Comparison) -> Table:
    return _without(comparison_table(result), "corpus_diversity", "distance_low", "distance_high")


def comparison_text(result: Comparison, notices: bool = True, width: int | None = None) -> str:
    """Return the comparison as it is printed."""
    header, rows = _sets(result)
    notes = [f"low, high: the {result.confidence * 100:g}% interval of the mean."]
    notes += legend(header, result.corpus_diversity)
    lines = [text_table(header, rows), *(wrapped(line, width, 2) for line in notes)]
    if result.tests:
        lines += ["", text_table(PairTest._fields, result.tests)]
        lines += ["", _DISTANCE_TESTS, text_table(DistanceTest._fields, result.distance_tests)]
    return "\n".join(lines + (_notices(result.ranking, result.membership) if notices else []))


def evaluations_text(sets: Mapping[str, Evaluation], width: int | None = None) -> str:
    """Return the figures of one or more sets under one model, as they are printed."""
    header, rows = _without(evaluation_table(sets), "corpus_diversity")
    short = {"outlier_share": "outliers", "n_pieces": "pieces"}
    header = [short.get(name, name.rpartition("_")[2]) for name in header]
    notes = legend(header, next(iter(sets.values())).corpus_diversity)
    notes[0] += " low, high: the 95% interval."
    return "\n".join([text_table(header, rows), *(wrapped(line, width, 2) for line in notes)])


THE_CORPUS = "the corpus"
_SEQUENCES = "The order of events is least like the corpus's in these sequences:"
_PASSAGES = "Passages least like the corpus:"


def _percent(share: float) -> str:
    if 0 < share < 0.001:
        return "under 0.1%"
    return f"{share:.1%}" if 0 < share < 0.0095 else f"{share:.0%}"


def category_line(item: Category, reference: str = THE_CORPUS) -> str:
    here, there = _percent(item.share), _percent(item.corpus_share)
    return printable(f"{item.name}: {here} here, {there} in {reference}")


def departure_line(item: Departure, reference: str = THE_CORPUS) -> str:
    return printable(
        f"{item.feature} ({item.description}): {item.departure:.1f} SD from {reference}"
    )


def _explanation_title(explanation: Explanation) -> str:
    name = printable(explanation.name)
    if (reference := printable(explanation.reference)) != THE_CORPUS:
        pair = f"{name} apart from {reference}"
        return f"What sets {pair}:" if explanation.features else f"Nothing clearly sets {pair}."
    if explanation.features:
        return f"Furthest from the corpus in {name}:"
    scope = " as a whole" if explanation.passages else ""
    if explanation.sequences or explanation.findings:
        return f"In {name}, every feature is within the corpus's own spread."
    return f"Nothing is unusual in {name}{scope}: every feature is within the corpus's own spread."


def explanation_text(explanation: Explanation, width: int | None = None) -> str:
    """Return the explanation as it is printed."""
    lines = [wrapped(_explanation_title(explanation), width, 0)]
    for number, item in enumerate(explanation.features, 1):
        lines += ["", wrapped(f"{number}. {departure_line(item, explanation.reference)}", width, 3)]
        for word, category in findings(item):
            lines.append(
                wrapped(f"   {word}  {category_line(category, explanation.reference)}", width, 9)
            )
    lines += ["", wrapped(_SEQUENCES, width, 0)] if explanation.sequences else []
    for sequence in explanation.sequences:
        lines.append(wrapped(f"   {sequence}", width, 6))
        lines += [wrapped(f"      {item}", width, 9) for item in sequence.successions]
    for sentence in explanation.findings:
        lines += ["", wrapped(printable(sentence), width, 0)]
    if explanation.passages:
        lines += ["", _PASSAGES, *(wrapped(f"   {p}", width, 6) for p in explanation.passages)]
    return "\n".join(lines)


def _html_list(tag: str, items: list[str]) -> str:
    return f"<{tag}><li>{'</li><li>'.join(items)}</li></{tag}>" if items else ""


def explanation_html(explanation: Explanation) -> str:
    items, reference = [], explanation.reference
    for item in explanation.features:
        lines = [
            f"<b>{w}</b> {html.escape(category_line(c, reference))}" for w, c in findings(item)
        ]
        items.append(html.escape(departure_line(item, reference)) + _html_list("ul", lines))
    flow = [_SEQUENCES] if explanation.sequences else []
    flow += [str(line) for item in explanation.sequences for line in (item, *item.successions)]
    passages = [_PASSAGES, *map(str, explanation.passages)] if explanation.passages else []
    title = html_paragraphs([_explanation_title(explanation)])
    rest = html_paragraphs([*flow, *explanation.findings, *passages])
    return title + _html_list("ol", items) + rest
