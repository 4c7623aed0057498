"""One function for each command."""

import os
from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._calls.jobs import make_job
from .._calls.rank import compare, rank
from .._calls.results import Ranking
from .._display.tables import comparison_table, explanation_table, ranking_table
from .._display.text import comparison_text, method_notices
from .._engine.copies.duplicates import Duplicate, named, search
from .._engine.input.sources import Piece
from .._engine.input.stream import Outcome, repaired, skipped, usable
from .._engine.joint.material import read_material
from .._engine.matrix.vocabulary import assemble, choose_vocabulary
from .._results.comparison import ranking_of
from .._results.ranking import best_first
from .._support.errors import MidiWarning, check_n_jobs, muting
from .._support.files import check_writable, copy_files
from .._support.text import plural, text_table
from .exports import export_features
from .output import records, show, tell, tell_problems
from .parser import MODEL
from .path_lists import pieces_from


def _model_parameters(options: Namespace) -> dict[str, Any]:
    given = vars(options).items()
    return {key.removeprefix(MODEL): value for key, value in given if key.startswith(MODEL)}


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
            **_model_parameters(options),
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
    names: tuple[str, ...] = (
        "skipped",
        "repaired",
        "excerpt_notes",
        "copies",
        "window_notes",
        "too_short",
    )
    names += ("matched", "match_note", "settings")
    return {name: getattr(ranking, name) for name in names}


def _tell_outcomes(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    problems = {"skipped": skipped(outcomes), "repaired": repaired(outcomes)}
    tell_problems(**problems)
    return problems


def _copy(names: Sequence[str], folder: str | None) -> None:
    if folder is not None:
        tell(f"copied {plural(len(copy_files(names, folder)), 'file')} to {folder}")


def run_rank(options: Namespace) -> None:
    ranking = _fit(rank, pieces_from(options.candidates), pieces_from(options.corpus), options)
    kept = best_first(ranking.scores, options.top, options.threshold)
    _copy([ranking.names[i] for i in kept], options.copy_to)
    table = ranking_table(ranking, kept, options.by_feature)
    show(options.format, table, {"ranking": records(*table), **_facts(ranking)})


def run_explain(options: Namespace) -> None:
    candidates = pieces_from(options.among)
    if options.piece is not None:
        if not os.path.isfile(options.piece):
            matches = [p.name for p in candidates if os.path.basename(p.name) == options.piece]
            if len(matches) != 1:
                raise ValueError(f"{options.piece}: no such file, nor the name of one candidate")
        elif os.path.realpath(options.piece) not in {os.path.realpath(p.name) for p in candidates}:
            candidates.append(Piece(options.piece, options.piece))
    ranking = _fit(rank, candidates, pieces_from(options.corpus), options)
    found = ranking.explain(options.piece, n_features=options.top, n_categories=options.categories)
    document = {"name": found.name, "features": found.features, **_facts(ranking)}
    show(options.format, explanation_table(found), document, repr(found))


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
    text = comparison_text(result, notices=False)
    if options.by_feature:
        rows = zip(result.feature_names, *result.by_feature.tolist(), strict=True)
        text += "\n\n" + text_table(["feature", *result.names], rows)
    if copies := result.ranking.copies:
        text += "\n\n" + text_table(["name", "copy"], [(c.candidate, c.describe()) for c in copies])
    show(options.format, table, document, text)


def run_duplicates(options: Namespace) -> None:
    pieces = pieces_from(options.paths)
    outcomes, matches = search(pieces, options.threshold, not options.same_key, options.n_jobs)
    problems = _tell_outcomes(outcomes)
    found = named(pieces, matches)
    none = None if found else "No duplicates."
    show(options.format, (Duplicate._fields, found), {"duplicates": found, **problems}, none)


def run_fit(options: Namespace) -> None:
    from .models import fit_model, save_model

    check_writable(options.output)
    job = make_job(
        _model_parameters(options), options.excerpts, options.n_jobs, options.match, options.preset
    )
    against, corpus = {"--against": pieces_from(options.against)}, pieces_from(options.corpus)
    material, outcomes, _ = read_material(against, corpus, job)
    _tell_outcomes(outcomes)
    if material.matched.note:
        tell(material.matched.note)
    vectorizer, ranker = fit_model(material, job)
    save_model(vectorizer, ranker, options.output)
    cut = f" in excerpts of {material.footing.excerpt} notes" if material.footing.excerpt else ""
    tell(
        f"wrote {options.output}: {plural(len(material.corpus), 'corpus piece')}{cut} against "
        f"{len(material.candidates):,}, threshold {ranker.threshold_:.4f}"
    )


def run_score(options: Namespace) -> None:
    from .models import load_model, read_for_model

    check_n_jobs(options.n_jobs)
    vectorizer, ranker = load_model(options.model)
    new = read_for_model(vectorizer, pieces_from(options.files), options.n_jobs)
    read, problems = new.read, _tell_outcomes(new.outcomes)
    by_row = ranker.set_params(n_jobs=options.n_jobs).transform(new.matrix.to_scipy())
    scores = new.by_piece(np.asarray(by_row)).mean(axis=1)
    scores[new.too_short] = 0
    threshold = ranker.threshold_ if options.threshold is None else options.threshold
    keep = np.isin(np.arange(len(read)), best_first(scores, options.top, threshold)).tolist()
    names = [item.piece.name for item in read]
    _copy([name for name, kept in zip(names, keep, strict=True) if kept], options.copy_to)
    table = ["score", "keep", "name"], list(zip(scores.tolist(), keep, names, strict=True))
    show(options.format, table, {"scores": records(*table), "threshold": threshold, **problems})


def run_features(options: Namespace) -> None:
    if not options.output.lower().endswith((".npz", ".csv")):
        raise ValueError(f"{options.output}: the output must end in .npz or .csv")
    check_writable(options.output)
    extraction = make_job(_model_parameters(options), None, options.n_jobs).extraction
    outcomes = extraction.read(pieces_from(options.paths), options.n_jobs)
    read = usable(outcomes, "the paths")
    _tell_outcomes(outcomes)
    rows = [item.result for item in read]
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
    print(ranking, ranking.explain(int(ranking.order[-1]), n_features=3), sep="\n\n")
