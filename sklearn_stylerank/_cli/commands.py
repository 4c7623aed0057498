"""One function for each command."""

import os
import warnings
from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .. import datasets
from .._calls.rank import compare, rank
from .._display.report import check_can_write
from .._engine.copies.duplicates import Duplicate, named, search
from .._engine.input.sources import Piece
from .._engine.input.stream import Outcome, repaired, skipped, usable
from .._engine.joint import fit_jointly, make_estimators
from .._estimators.vectorizer import MidiVectorizer
from .._results.comparison import Comparison
from .._results.ranking import Ranking, best_first
from .._support.errors import MidiWarning
from .._support.files import check_writable, copy_files
from .._support.text import plural, text_table
from .output import records, show, tell, tell_problems
from .path_lists import pieces_from
from .stored import export_features, load_model, save_model

# The parser keeps the model's parameters apart from other options by this prefix.
MODEL = "model."


def _model_parameters(options: Namespace) -> dict[str, Any]:
    given = vars(options).items()
    return {key.removeprefix(MODEL): value for key, value in given if key.startswith(MODEL)}


def _fit(call: Callable[..., Any], candidates: Any, corpus: Any, options: Namespace) -> Any:
    """Run rank or compare, and list each file's problem in place of their summary."""
    report = getattr(options, "report", None)
    if report:
        check_can_write(report)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MidiWarning)
        result = call(
            candidates,
            corpus,
            excerpts=options.excerpts,
            check_copies=getattr(options, "check_copies", False),
            n_jobs=options.n_jobs,
            **_model_parameters(options),
        )
    ranking = result.ranking if isinstance(result, Comparison) else result
    tell_problems(ranking.skipped, ranking.repaired)
    for notice in ranking._excerpt_notice():
        tell(notice)
    if report:
        result.write_report(report)
        tell(f"wrote {report}")
    return result


def _facts(ranking: Ranking) -> dict[str, Any]:
    names = ("skipped", "repaired", "excerpt_notes", "copies")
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
    table = ranking._table(kept, options.by_feature)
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
    show(options.format, found._table(), document, repr(found))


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
    table = result._table(by_feature=True)
    document = {"sets": records(*table), "tests": result.tests, **_facts(result.ranking)}
    text = result._text()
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
    check_writable(options.output)
    vectorizer, ranker = make_estimators(_model_parameters(options), options.n_jobs)
    against, corpus = {"--against": pieces_from(options.against)}, pieces_from(options.corpus)
    fit, outcomes, _ = fit_jointly(against, corpus, vectorizer, ranker, options.excerpts)
    _tell_outcomes(outcomes)
    vectorizer.set_params(on_error="raise", n_jobs=None)
    save_model(vectorizer, ranker.set_params(n_jobs=None), options.output)
    cut = f" in excerpts of {fit.excerpt_notes} notes" if fit.excerpt_notes else ""
    tell(
        f"wrote {options.output}: {plural(len(fit.corpus), 'corpus piece')}{cut} against "
        f"{len(fit.candidates):,}, threshold {ranker.threshold_:.4f}"
    )


def run_score(options: Namespace) -> None:
    vectorizer, ranker = load_model(options.model)
    vectorizer.set_params(on_error="warn", n_jobs=options.n_jobs)
    # The features that were fitted, as in transform: a later release's "all" may hold more.
    extract = vectorizer._extractor(list(vectorizer.vocabulary_))
    outcomes = vectorizer._read(pieces_from(options.files), extract)
    read = usable(outcomes, "the files")
    problems = _tell_outcomes(outcomes)
    matrix = vectorizer._matrix([item.result for item in read])
    scores = ranker.set_params(n_jobs=options.n_jobs).score_samples(matrix)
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
    vectorizer = MidiVectorizer(
        **_model_parameters(options), on_error="warn", n_jobs=options.n_jobs
    )
    outcomes = vectorizer._read(pieces_from(options.paths), vectorizer._extractor())
    read = usable(outcomes, "the paths")
    _tell_outcomes(outcomes)
    distributions = [item.result for item in read]
    vectorizer._fit_distributions(distributions)
    names = [item.piece.name for item in read]
    export_features(vectorizer, vectorizer._matrix(distributions), names, options.output)
    tell(f"wrote {options.output}: {plural(len(read), 'piece')}")


def run_demo(options: Namespace) -> None:
    chorales, masses = datasets.load_chorales(40), datasets.load_palestrina(10)
    candidates = [
        Piece(f"{composer} {Path(path).stem}", path)
        for composer, paths in (("Bach", chorales[30:]), ("Palestrina", masses))
        for path in paths
    ]
    ranking = rank(candidates, chorales[:30])
    print("Unseen Bach chorales and Palestrina, against a corpus of other chorales.")
    print(ranking, ranking.explain(int(ranking.order[-1]), n_features=3), sep="\n\n")
