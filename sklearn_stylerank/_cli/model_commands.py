"""The commands that fit a model for later, or keep and drop files by one."""

import warnings
from argparse import Namespace
from collections.abc import Iterable
from contextlib import nullcontext

import numpy as np

from .._api.models import (
    evaluate_with_model,
    fit_for_later,
    rank_by_corpus_alone,
    rank_with_model,
)
from .._api.path_lists import pieces_from
from .._api.settings import FOREST_PARAMETERS
from .._persistence.model_files import Model, is_safe_name, read_style_model, write_model
from .._results.ranking import Ranking, kept_by_model
from .._results.tables import Row, evaluation_table
from .._results.text import evaluations_text
from .._support.errors import muting
from .._support.files import check_writable
from .._support.forms import Document
from .._support.text import plural, text_table
from .options import fit_parameters, judged, judged_sets
from .output import RowsInBlocks, copy_kept, records, show, show_explanation, tell_problems
from .terminal import tell, terminal_width


def save(model: Model, path: str, description: str) -> None:
    """Write the model, and say so."""
    with (
        nullcontext() if is_safe_name(path) else muting()
    ):  # The commands lose nothing by a pickle.
        write_model(model, path)
    tell(f"wrote {path}: {description}")
    if not is_safe_name(path):
        tell(
            "this file is a pickle; a name that ends in .stylerank gives one that is safe to share"
        )


def run_fit(options: Namespace) -> None:
    check_writable(options.output)
    parameters, corpus = fit_parameters(options), pieces_from(options.corpus)
    if not options.against and set(parameters) & set(FOREST_PARAMETERS) - {"random_state"}:
        tell("warning: without --against no forests are grown, so their options do nothing")
    against, like = pieces_from(options.against or []), pieces_from(options.like or [])
    model, problems = fit_for_later(corpus, parameters, options.n_jobs, against=against, like=like)
    tell_problems(*problems)
    if model.matched.note:
        tell(model.matched.note)
    pieces = plural(len(model.corpus_pieces), "corpus piece")
    if excerpt := model.row_maker.length_policy.excerpt:
        pieces += f" in excerpts of {excerpt} notes"
    if model.threshold is None:
        return save(model, options.output, f"an outlier detector for {pieces}")
    others = f"{model.n_others:,}, threshold {model.threshold:.4f}"
    save(model, options.output, f"{pieces} against {others}")


def _show_kept(ranking: Ranking, options: Namespace, facts: Document) -> None:
    model, keep = ranking.evidence.model, kept_by_model(ranking, options.top, options.threshold)
    copy_kept(ranking, np.flatnonzero(keep).tolist(), options.copy_to)
    columns: Document = {"score": ranking.scores, "keep": keep, "name": ranking.names}
    if has_reasons := model.rejects_outliers and model.outliers is not None:
        columns |= {"typicality": ranking.typicality, "reason": ranking.evidence.reasons}
    if options.by_feature:
        columns |= dict(zip(ranking.feature_names, ranking.by_feature.T, strict=True))

    columns |= ranking.evidence.figures(np.arange(len(ranking)))
    if options.format == "table" and has_reasons and not options.by_feature:
        columns["reason"] = columns.pop("reason")  # Prose can wrap only in the last column.

    def block(span: slice) -> Iterable[Row]:
        parts = (column[span] for column in columns.values())
        return zip(*(p.tolist() if isinstance(p, np.ndarray) else p for p in parts), strict=True)

    table = list(columns), RowsInBlocks(len(ranking), block)
    width = terminal_width() if has_reasons and not options.by_feature else None
    threshold = model.threshold if options.threshold is None else options.threshold
    document = {"scores": records(*table), "threshold": threshold, **facts}
    show(options, table, document, width=width)


def run_score(options: Namespace) -> None:
    model, pieces = read_style_model(options.model), judged(options, pieces_from(options.files))
    ranking = rank_with_model(model, pieces, options.n_jobs, by_feature=options.by_feature)
    _show_kept(ranking, options, tell_problems(ranking.skipped, ranking.repaired))


def run_evaluate(options: Namespace) -> None:
    model, sets, found = read_style_model(options.model), judged_sets(options), {}
    for name, pieces in sets.items():
        with warnings.catch_warnings(record=True) as caught:
            found[name] = evaluate_with_model(model, pieces, options.n_jobs)
        for warning in caught:
            tell(f"warning: in {name}, {warning.message}")
    problems = tell_problems(
        [problem for own in found.values() for problem in own.skipped],
        [problem for own in found.values() for problem in own.repaired],
    )
    table, text = (
        evaluation_table(found, options.by_feature),
        evaluations_text(found, terminal_width()),
    )
    if options.by_feature:
        columns = (own.distance_by_feature.tolist() for own in found.values())
        text += "\n\n" + text_table(
            ["distance", *found], zip(model.feature_names, *columns, strict=True)
        )
    show(options, table, {"sets": records(*table), **problems}, text)


def run_check(options: Namespace) -> None:
    pieces, corpus = judged(options, pieces_from(options.files)), pieces_from(options.corpus)
    ranking = rank_by_corpus_alone(
        pieces, corpus, fit_parameters(options), options.n_jobs, options.by_feature
    )
    facts = tell_problems(ranking.skipped, ranking.repaired)
    for note in filter(None, [ranking.match_note, ranking.evidence.repeats_note]):
        tell(note)
    _show_kept(
        ranking, options, facts | {"matched": ranking.matched, "match_note": ranking.match_note}
    )


def run_explain_by_model(options: Namespace) -> None:
    model, pieces = (
        read_style_model(options.model),
        judged(options, pieces_from(options.among or [options.piece])),
    )
    ranking = rank_with_model(model, pieces, options.n_jobs, by_feature=False)
    problems = tell_problems(ranking.skipped, ranking.repaired)
    piece = 0 if len(ranking) == 1 else None
    found = ranking.explain(piece, n_features=options.top, n_categories=options.categories)
    show_explanation(found, options, problems)
