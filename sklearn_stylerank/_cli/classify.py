"""`stylerank classify`."""

import os
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.metrics import confusion_matrix
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold
from sklearn.utils.validation import check_is_fitted

from .._calls.jobs import FOREST_PARAMETERS, VECTORIZER_PARAMETERS, make_job, picked
from .._engine.features.table import FEATURES
from .._engine.forests.settings import FEWEST_PIECES
from .._engine.input.stream import Outcome
from .._engine.joint.survey import profiles_of, settle
from .._engine.matching.lacks import find_lacks
from .._engine.matrix.vocabulary import assemble, choose_vocabulary
from .._estimators.classifier import StyleRankClassifier
from .._estimators.vectorizer import MidiVectorizer
from .._support.errors import check_n_jobs, muting
from .._support.files import check_writable
from .._support.text import first_few, listed, plural, text_table, wrapped
from .labels import Labelled, Labelling, from_folders, from_table
from .models import Model, kept_profiles, load_steps, save_pipeline
from .new_pieces import read_pieces
from .options import model_parameters
from .output import records, show, tell_outcomes
from .path_lists import pieces_from
from .terminal import tell, terminal_width

_TELLING_FEATURES = 8


def _labelling(options: Namespace) -> Labelling:
    paths, table = options.paths, options.labels
    if table is None and len(paths) == 1 and paths[0].lower().endswith((".csv", ".tsv")):
        paths, table = [os.path.dirname(paths[0]) or "."], paths[0]
    if table is not None:
        found = from_table(table, pieces_from(paths), options.label_column, options.group_column)
    elif options.label_column or options.group_column:
        raise ValueError("--label-column and --group-column need a table: give --labels")
    else:
        found = from_folders(paths)
    for name in found.unlabelled:
        tell(f"skipped {name}: it has no label")
    for name in found.missing:
        tell(f"warning: no file for the label of {name}")
    _check_labels([item.label for item in found.labelled])
    return found


def _check_labels(labels: Sequence[str]) -> None:
    counts = Counter(labels)
    if len(counts) < 2:
        raise ValueError(
            f"classify needs at least two labels, from subfolders or --labels; got {list(counts)}"
        )
    if single := [repr(label) for label, count in counts.items() if count < 2]:
        raise ValueError(f"each label needs at least two readable pieces: {first_few(single)}")


def _tell_of_habits(read: Sequence[Outcome], y: Any, features: list[str]) -> None:
    pairs = [(y == label, y != label) for label in np.unique(y)]
    if topics := find_lacks(profiles_of(read).holdings, pairs, features)[0]:
        tell(
            f"warning: the labels' files differ in {listed(topics)}. If that is their source's "
            "habit and not their style, the accuracy is too high; --features all leaves it out"
        )


def _sources(items: Sequence[Labelled]) -> Any:
    if not any(item.group for item in items):
        return None
    keys = [f"group {item.group}" if item.group else f"piece {i}" for i, item in enumerate(items)]
    return np.unique(keys, return_inverse=True)[1]


def _fit(model: Any, X: Any, y: Any, sources: Any) -> Any:
    """Leaving out one of a label's few groups would leave too little of it to tune by."""
    are_many = sources is not None and all(
        len(np.unique(sources[y == label])) >= FEWEST_PIECES for label in np.unique(y)
    )
    return model.fit(X, y, sources if are_many else None)


def _cross_validate(model: Any, X: Any, y: Any, sources: Any, most_folds: int) -> tuple[Any, ...]:
    """The number of folds, each piece's probabilities, and the features' mean importances."""
    classes, counts = np.unique(y, return_counts=True)
    folds = min(most_folds, counts.min(), len(y) if sources is None else sources.max() + 1)
    if folds < 2:
        raise ValueError("cross-validation needs --folds of at least 2, and at least two groups")
    splitter = StratifiedKFold if sources is None else StratifiedGroupKFold
    chances, importances = np.zeros((len(y), len(classes))), []
    for train, test in splitter(folds, shuffle=True, random_state=model.random_state).split(
        X, y, sources
    ):
        if len(test):
            with muting():
                fitted = _fit(
                    clone(model), X[train], y[train], None if sources is None else sources[train]
                )
            chances[np.ix_(test, np.searchsorted(classes, fitted.classes_))] = fitted.predict_proba(
                X[test]
            )
            importances.append(fitted.feature_importances_)
    return int(folds), chances, np.mean(importances, axis=0)


def _predictions(vectorizer: Any, model: Any, paths: Sequence[str], n_jobs: int) -> tuple[Any, ...]:
    """A table, and what went wrong."""
    outcomes, read, new = read_pieces(Model(vectorizer, None, None), pieces_from(paths), n_jobs)
    problems = tell_outcomes(outcomes)
    chances = model.set_params(n_jobs=n_jobs).predict_proba(new.matrix.to_scipy())
    best = model.classes_[chances.argmax(axis=1)].tolist(), chances.max(axis=1).tolist()
    rows = list(zip((piece.name for piece in read), *best, strict=True))
    return (["name", "predicted", "probability"], rows), problems


def _text(document: dict[str, Any]) -> str:
    labels, width = document["labels"], terminal_width()
    counts = zip(labels, document["confusion"], strict=True)
    rows = [[label, *row, row[i] / sum(row)] for i, (label, row) in enumerate(counts)]
    features = [list(item.values()) for item in document["features"][:_TELLING_FEATURES]]
    summary = (
        f"Balanced accuracy {document['balanced_accuracy']:.3f}, by {document['folds']} folds of "
        f"{plural(len(document['pieces']), 'piece')}. Guessing gives {1 / len(labels):.3f}."
    )
    parts = [
        wrapped(summary, width, 0),
        text_table(["label, taken for", *labels, "right"], rows),
        text_table(["feature", "importance", "description"], features, width),
    ]
    return "\n\n".join(parts)


def _findings(read: Sequence[Outcome], y: Any, features: list[str], *validated: Any) -> Any:
    folds, chances, importances = validated
    labels = np.unique(y)
    predicted = labels[chances.argmax(axis=1)]
    confusion = confusion_matrix(y, predicted, labels=labels)
    columns = y.tolist(), predicted.tolist(), chances.max(axis=1).tolist()
    rows = list(zip((item.piece.name for item in read), *columns, strict=True))
    table = ["name", "label", "predicted", "probability"], rows
    telling = sorted(zip(features, importances.tolist(), strict=True), key=lambda pair: -pair[1])
    return table, {
        "balanced_accuracy": float(np.mean(confusion.diagonal() / confusion.sum(axis=1))),
        "folds": folds,
        "labels": labels.tolist(),
        "confusion": confusion.tolist(),
        "features": [
            {"feature": name, "importance": value, "description": FEATURES[name].description}
            for name, value in telling
        ],
        "pieces": list(records(*table)),
    }


def _label_by_model(options: Namespace) -> None:
    steps = load_steps(options.model)
    if [type(step) for step in steps] != [MidiVectorizer, StyleRankClassifier]:
        raise ValueError(
            f"{options.model} is not a classifier: it holds no pipeline of MidiVectorizer and "
            "StyleRankClassifier"
        )
    check_is_fitted(steps[1])
    table, problems = _predictions(steps[0], steps[1], options.paths, options.n_jobs)
    show(options.format, table, {"predictions": records(*table), **problems})


def run_classify(options: Namespace) -> None:
    check_n_jobs(options.n_jobs)
    if options.model is not None:
        return _label_by_model(options)
    if options.output:
        check_writable(options.output)
    if options.predict:
        pieces_from(
            [path for path in options.predict if path != "-"]
        )  # Fails before the long work.
    parameters = {"features": "auto", **model_parameters(options)}
    job, labelling = make_job(parameters, None, options.n_jobs), _labelling(options)
    pieces = [item.piece for item in labelling.labelled]
    outcomes, (read,), extraction, _ = settle([("the labelled files", pieces)], job)
    problems = tell_outcomes(outcomes)
    items = [item for item, o in zip(labelling.labelled, outcomes, strict=True) if o.usable]
    _check_labels([item.label for item in items])
    y, sources = np.array([item.label for item in items]), _sources(items)
    _tell_of_habits(read, y, extraction.features)

    # The features and their vocabulary use no labels, so all folds can share them.
    rows = [item.result[0] for item in read]
    vectorizer = MidiVectorizer(**picked(parameters, VECTORIZER_PARAMETERS))
    vectorizer.vocabulary_ = choose_vocabulary(rows, extraction, options.n_jobs)
    vectorizer.fitted_on_ = {"profiles": kept_profiles(profiles_of(read))}
    X = assemble(rows, vectorizer.vocabulary_, extraction.normalize, options.n_jobs).to_scipy()
    model = StyleRankClassifier(**picked(parameters, FOREST_PARAMETERS), n_jobs=options.n_jobs)
    validated = _cross_validate(model, X, y, sources, options.folds)
    table, document = _findings(read, y, extraction.features, *validated)
    document |= {"unlabelled": labelling.unlabelled, "missing": labelling.missing, **problems}
    text = _text(document)

    if options.output or options.predict:
        _fit(model, X, y, sources)
    if options.output:
        save_pipeline([vectorizer, model.set_params(n_jobs=None)], options.output)
        tell(f"wrote {options.output}")
    if options.predict:
        table, more = _predictions(vectorizer, model, options.predict, options.n_jobs)
        document |= {key: document[key] + found for key, found in more.items()}
        document["predictions"] = records(*table)
        text += "\n\n" + text_table(*table)
    show(options.format, table, document, text)
