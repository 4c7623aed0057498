"""The commands that need no model file."""

import os
from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from .._calls.jobs import make_job, picked
from .._calls.rank import compare, rank
from .._calls.results import Ranking
from .._display.tables import comparison_table, ranking_table
from .._display.text import comparison_text, explanation_text, method_notices
from .._engine.copies.duplicates import Duplicate, named, search
from .._engine.features.table import Feature, list_features
from .._engine.input.files import is_inner
from .._engine.input.sources import Piece
from .._engine.joint.material import read_material
from .._engine.joint.survey import settle
from .._engine.joint.verdicts import judge_candidates
from .._engine.matrix.vocabulary import assemble, choose_vocabulary
from .._engine.norms.outliers import check_enough
from .._engine.streaming.bounded import judge_of, stream_all
from .._engine.streaming.rows import RowMaker
from .._engine.streaming.sample import read_sample
from .._engine.streaming.scorer import Scorer
from .._results.comparison import ranking_of
from .._results.ranking import selected, warn_of_copies
from .._support.defaults import SAMPLE_SIZE
from .._support.errors import MidiWarning, muting
from .._support.files import check_writable
from .._support.text import first_few, plural, text_table
from .exports import export_features
from .keeping import Judged, copy_kept, show_kept
from .options import job_of, model_parameters
from .output import RowsInBlocks, records, show, show_explanation, tell_outcomes, tell_problems
from .path_lists import pieces_from
from .terminal import tell, terminal_width


def _fit(call: Callable[..., Any], candidates: Any, corpus: Any, options: Namespace) -> Any:
    """Run rank or compare, and list each file's problem in place of their summary."""
    report = getattr(options, "report", None)
    if report:
        from .._display.report import check_can_write

        check_can_write(report)
    with muting(MidiWarning):
        result = call(
            candidates,
            corpus,
            excerpts=options.excerpts,
            preset=options.preset,
            match=options.match,
            check_copies=getattr(options, "check_copies", False),
            n_jobs=options.n_jobs,
            **picked(vars(options), ["max_fit"]),
            **model_parameters(options),
        )
    ranking = ranking_of(result)
    tell_problems(ranking.skipped, ranking.repaired)
    for notice in method_notices(ranking):
        tell(notice)
    if report:
        result.write_report(report)
        tell(f"wrote {report}")
    return result


def _facts(ranking: Ranking) -> dict[str, Any]:
    names = (
        "skipped repaired excerpt_notes copies window_notes too_short matched match_note settings"
    )
    return {name: getattr(ranking, name) for name in names.split()}


def run_rank(options: Namespace) -> None:
    options.check_copies |= options.skip_copies
    ranking = _fit(rank, pieces_from(options.candidates), pieces_from(options.corpus), options)
    if options.typicality:
        check_enough(ranking.evidence.corpus_size)
    kept = selected(ranking, options.top, options.threshold, options.skip_copies)
    if options.skip_copies and ranking.copies:
        copies = [copy.candidate for copy in ranking.copies]
        tell(f"left out for taking music from the corpus: {first_few(copies)}")
    if options.copy_to is not None:
        warn_of_copies(ranking, kept, "--skip-copies")
    copy_kept([ranking.names[i] for i in kept], options.copy_to)
    part = partial(
        ranking_table, ranking, by_feature=options.by_feature, typicality=options.typicality
    )
    table = part([])[0], RowsInBlocks(len(kept), lambda span: part(kept[span])[1])
    show(options.format, table, {"ranking": records(*table), **_facts(ranking)})


def run_check(options: Namespace) -> None:
    job, pieces = job_of(options), pieces_from(options.files)
    files, corpus = {"the files": pieces}, pieces_from(options.corpus)
    if len(pieces) > SAMPLE_SIZE:
        sample = read_sample(files, corpus, job, SAMPLE_SIZE)
        material = sample.material
        scorer = Scorer(RowMaker.like(material), None, judge_of(sample, job), options.by_feature)
        found = stream_all(files, sample, scorer, job)
        facts, matched, too_short = tell_outcomes(found.troubled), found.matched, found.too_short
        read, verdicts = found.streamed.pieces, found.streamed.verdicts
    else:
        material, outcomes, _ = read_material(files, corpus, job)
        facts, matched, too_short = tell_outcomes(outcomes), material.matched, material.too_short
        read, verdicts = material.candidates, judge_candidates(material, job.n_jobs)
    if matched.note:
        tell(matched.note)
    judged = Judged([p.name for p in read], list(material.table.vocabulary), too_short, verdicts)
    show_kept(judged, options, facts | {"matched": matched.settings, "match_note": matched.note})


def run_explain(options: Namespace) -> None:
    candidates = pieces_from(options.among)
    if options.piece is not None:
        if not (os.path.isfile(options.piece) or is_inner(options.piece)):
            matches = [p.name for p in candidates if os.path.basename(p.name) == options.piece]
            if len(matches) != 1:
                raise ValueError(f"{options.piece}: no such file, nor the name of one candidate")
        elif os.path.realpath(options.piece) not in {os.path.realpath(p.name) for p in candidates}:
            candidates.append(Piece(options.piece, options.piece))
    ranking = _fit(rank, candidates, pieces_from(options.corpus), options)
    found = ranking.explain(options.piece, n_features=options.top, n_categories=options.categories)
    show_explanation(found, options.format, _facts(ranking))


def _named_sets(arguments: Sequence[str]) -> dict[str, list[Piece]]:
    """A set is PATH or NAME=PATH. It is called by its last part, unless two would share a name."""
    pairs = []
    short = [Path(argument).name for argument in arguments]
    for argument, name in zip(arguments, short, strict=True):
        label, separator, path = argument.partition("=")
        if label and separator and not os.path.exists(argument):
            pairs.append((label, path))
        else:
            is_clear = name and short.count(name) == 1 and os.path.exists(argument)
            pairs.append((name if is_clear else argument, argument))
    if len(dict(pairs)) < len(pairs):
        raise ValueError("two sets have the same name; tell them apart as NAME=PATH")
    return {name: pieces_from([path]) for name, path in pairs}


def run_compare(options: Namespace) -> None:
    result = _fit(compare, _named_sets(options.sets), pieces_from(options.corpus), options)
    table = comparison_table(result, by_feature=True)
    document = {"sets": records(*table), "tests": result.tests, **_facts(result.ranking)}
    text = comparison_text(result, notices=False, width=terminal_width())
    if options.by_feature:
        rows = zip(result.feature_names, *result.by_feature.tolist(), strict=True)
        text += "\n\n" + text_table(["feature", *result.names], rows)
    if copies := result.ranking.copies:
        text += "\n\n" + text_table(["name", "copy"], [(c.candidate, c.describe()) for c in copies])
    show(options.format, table, document, text)


def run_duplicates(options: Namespace) -> None:
    pieces = pieces_from(options.paths)
    outcomes, matches = search(pieces, options.threshold, not options.same_key, options.n_jobs)
    problems = tell_outcomes(outcomes)
    found = named(pieces, matches)
    none = None if found else "No duplicates."
    show(options.format, (Duplicate._fields, found), {"duplicates": found, **problems}, none)


def run_list_features(options: Namespace) -> None:
    table = Feature._fields, list_features(options.names or "everything")
    text = text_table(*table, terminal_width())
    show(options.format, table, {"features": table[1]}, text)


def run_features(options: Namespace) -> None:
    if not options.output.lower().endswith((".npz", ".csv")):
        raise ValueError(f"{options.output}: the output must end in .npz or .csv")
    check_writable(options.output)
    job = make_job(model_parameters(options), None, options.n_jobs)
    outcomes, (read,), extraction, _ = settle([("the paths", pieces_from(options.paths))], job)
    tell_outcomes(outcomes)
    rows = [item.result[0] for item in read]
    vocabulary = choose_vocabulary(rows, extraction, options.n_jobs)
    matrix = assemble(rows, vocabulary, extraction.normalize, options.n_jobs)
    export_features(vocabulary, matrix, [item.piece.name for item in read], options.output)
    tell(f"wrote {options.output}: {plural(len(read), 'piece')}")


def run_demo(options: Namespace) -> None:
    from .. import datasets

    chorales, masses = datasets.load_chorales(40), datasets.load_palestrina(10)
    candidates = [
        Piece(f"{composer} {Path(path).stem}", path)
        for composer, paths in (("Bach", chorales[30:]), ("Palestrina", masses))
        for path in paths
    ]
    ranking = rank(candidates, chorales[:30])
    print("Unseen Bach chorales and Palestrina, against a corpus of other chorales.")
    worst = ranking.explain(int(ranking.order[-1]), n_features=3)
    print(ranking, explanation_text(worst, terminal_width()), sep="\n\n")
