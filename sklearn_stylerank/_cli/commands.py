"""The commands that neither fit a model for later nor filter files by one."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from .. import Feature, list_features
from .._api.duplicates import DUPLICATE_COLUMNS, list_duplicates
from .._api.exports import export_features
from .._api.metrics import compare_metrics
from .._api.path_lists import named_pieces, pieces_from, with_piece
from .._api.rank import compare, rank
from .._results.comparison import Comparison, ranking_of
from .._results.copies import warn_of_copies
from .._results.metrics import CORPUS, check_metric_names, metric_table, metric_text
from .._results.ranking import Ranking, selected
from .._results.tables import comparison_table, ranking_table
from .._results.text import comparison_text, explanation_text, method_notices
from .._support.errors import MidiWarning, muting
from .._support.forms import Document
from .._support.text import first_few, plural, text_table
from .options import fit_parameters, judged, judged_sets, model_parameters
from .output import RowsInBlocks, copy_kept, records, show, show_explanation, tell_problems
from .terminal import standard_output, tell, terminal_width

Fit = TypeVar("Fit", Ranking, Comparison)


def _fit(call: Callable[..., Fit], candidates: object, corpus: object, options: Namespace) -> Fit:
    """Run rank or compare, and list each file's problem in place of their summary."""
    report = getattr(options, "report", None)
    if report:
        from .._display.report import check_can_write

        check_can_write(report)
    with muting(MidiWarning):
        own = {"check_copies": getattr(options, "check_copies", False), "n_jobs": options.n_jobs}
        result = call(candidates, corpus, **own, **fit_parameters(options))
    ranking = ranking_of(result)
    tell_problems(ranking.skipped, ranking.repaired)
    for notice in method_notices(ranking, getattr(result, "membership", None)):
        tell(notice)
    if report:
        result.write_report(report)
        tell(f"wrote {report}")
    return result


def _facts(ranking: Ranking) -> Document:
    names = (
        "skipped repaired excerpt_notes copies window_notes too_short matched match_note settings"
    )
    return {name: getattr(ranking, name) for name in [*names.split(), "left_out_features"]}


def run_rank(options: Namespace) -> None:
    options.check_copies |= options.skip_copies
    ranking = _fit(
        rank, judged(options, pieces_from(options.candidates)), pieces_from(options.corpus), options
    )
    if options.typicality:
        ranking.evidence.model.check_can_find_outliers()
    kept = selected(ranking, options.top, options.threshold, options.skip_copies)
    if options.skip_copies and ranking.copies:
        copies = [copy.candidate for copy in ranking.copies]
        tell(f"left out for taking music from the corpus: {first_few(copies)}")
    if options.copy_to is not None:
        warn_of_copies(ranking, kept, "--skip-copies")
    copy_kept(ranking, kept, options.copy_to)
    part = partial(
        ranking_table, ranking, by_feature=options.by_feature, typicality=options.typicality
    )
    table = part([])[0], RowsInBlocks(len(kept), lambda span: part(kept[span])[1])
    show(options, table, {"ranking": records(*table), **_facts(ranking)})


def run_explain(options: Namespace) -> None:
    candidates = pieces_from(options.among)
    if options.piece is not None:
        candidates = with_piece(candidates, options.piece)
    ranking = _fit(rank, judged(options, candidates), pieces_from(options.corpus), options)
    found = ranking.explain(options.piece, n_features=options.top, n_categories=options.categories)
    show_explanation(found, options, _facts(ranking))


def run_compare(options: Namespace) -> None:
    result = _fit(compare, judged_sets(options), pieces_from(options.corpus), options)
    table = comparison_table(result, by_feature=True)
    document = {"sets": records(*table), "tests": result.tests, **_facts(result.ranking)}
    document["distance_tests"] = result.distance_tests
    text = comparison_text(result, notices=False, width=terminal_width())
    if options.by_feature:
        rows = zip(result.feature_names, *result.by_feature.tolist(), strict=True)
        text += "\n\n" + text_table(["feature", *result.names], rows)
    if copies := result.ranking.copies:
        text += "\n\n" + text_table(["name", "copy"], [(c.candidate, c.describe()) for c in copies])
    show(options, table, document, text)


def run_metrics(options: Namespace) -> None:
    sets, corpus = judged_sets(options), pieces_from(options.corpus)
    if CORPUS in sets:
        raise ValueError(f"a set cannot be called {CORPUS}; give it another name as NAME=PATH")
    check_metric_names(options.metrics, options.figure)
    with muting(MidiWarning):
        result = compare_metrics(sets, corpus, n_jobs=options.n_jobs, **model_parameters(options))
    table, problems = metric_table(result), tell_problems(result.skipped, result.repaired)
    if write := {"markdown": result.to_markdown, "latex": result.to_latex}.get(options.format):
        text = write(options.metrics, figure=options.figure, transpose=options.transpose)
    else:
        text = metric_text(result, options.metrics, options.figure, terminal_width())
    show(options, table, {"sets": records(*table), **problems}, text)


def run_duplicates(options: Namespace) -> None:
    pieces, transposed = pieces_from(options.paths), not options.same_key
    found, problems = list_duplicates(pieces, options.threshold, transposed, options.n_jobs)
    document = {"duplicates": found, **tell_problems(*problems)}
    show(options, (DUPLICATE_COLUMNS, found), document, None if found else "No duplicates.")


def run_list_features(options: Namespace) -> None:
    table = Feature._fields, list_features(options.names or "everything")
    text = text_table(*table, terminal_width())
    show(options, table, {"features": table[1]}, text)


def run_features(options: Namespace) -> None:
    pieces, parameters = pieces_from(options.paths), model_parameters(options)
    count, problems = export_features(pieces, options.output, parameters, options.n_jobs)
    tell_problems(*problems)
    tell(f"wrote {options.output}: {plural(count, 'piece')}")


def run_demo(options: Namespace) -> None:
    from .. import datasets

    chorales, masses = datasets.load_chorales(40), datasets.load_palestrina(10)
    paths_by_name = {
        f"{composer} {Path(path).stem}": path
        for composer, paths in (("Bach", chorales[30:]), ("Palestrina", masses))
        for path in paths
    }
    ranking = rank(named_pieces(paths_by_name), chorales[:30])
    worst = ranking.explain(int(ranking.order[-1]), n_features=3)
    with standard_output() as file:
        print("Unseen Bach chorales and Palestrina, against a corpus of other chorales.", file=file)
        print(ranking, explanation_text(worst, terminal_width()), sep="\n\n", file=file)
