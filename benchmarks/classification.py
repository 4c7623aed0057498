"""Classification: balanced accuracy over 5 folds, as the mean of 3 shuffles."""

import time
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import symusic
from common import (
    load_labelled,
    make_parser,
    print_table,
    read_columns,
    run,
    sized,
)
from data_folder import Data
from scipy.stats import binomtest
from sklearn.base import clone
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import MidiVectorizer, MidiWarning, StyleRankClassifier, clear_cache

# The column of labels, and that of groups.
SETS = {
    "pianists": ("pianist", None),
    "grooves": ("style", "drummer"),
    "bands": ("artist", None),
    "piano": ("composer", None),
    "quartets": ("composer", "work"),
}
CLASSIFIERS = {
    "default": StyleRankClassifier(),
    "50 trees": StyleRankClassifier(50),
    "plain forest": RandomForestClassifier(500),
}


def pipeline(kind: str, features: str = "auto") -> Any:
    classifier = clone(CLASSIFIERS[kind]).set_params(n_jobs=-1, random_state=0)
    classifier.set_params(n_estimators=sized(classifier.n_estimators, 10))
    return make_pipeline(MidiVectorizer(features, n_jobs=-1), classifier)


def measure(
    X: Any,
    y: Any,
    groups: Any = None,
    features: str = "auto",
    as_sources: bool = False,
    kind: str = "default",
) -> list[Any]:
    model = pipeline(kind, features)
    splitter = StratifiedKFold if groups is None else StratifiedGroupKFold
    accuracies, seconds, excess = [], [], []
    for shuffle in range(sized(3, 1)):
        clear_cache()  # So that each run reads the files, as a user's would.
        predicted, sureness, start = y.copy(), np.zeros(len(y)), time.perf_counter()
        for train, test in splitter(sized(5, 2), shuffle=True, random_state=shuffle).split(
            X, y, groups
        ):
            sources = {"stylerankclassifier__sources": groups[train]} if as_sources else {}
            model.fit(X[train], y[train], **sources)
            chances = model.predict_proba(X[test])
            predicted[test], sureness[test] = model.classes_[chances.argmax(1)], chances.max(1)
        seconds.append(time.perf_counter() - start)
        accuracies.append(balanced_accuracy_score(y, predicted))
        excess.append(np.mean([sureness[y == c].mean() for c in set(y)]) - accuracies[-1])
    spread = f"{min(accuracies):.3f} to {max(accuracies):.3f}"
    return [np.mean(accuracies), spread, f"{np.mean(excess):+.2f}", f"{max(seconds):.0f} s"]


def levelled(paths: Any) -> Any:
    """One velocity, tempo and program for all, and no pedal."""
    pieces = np.empty(len(paths), object)
    for i, path in enumerate(paths):
        pieces[i] = score = symusic.Score(path)
        score.tempos.clear()
        for track in score.tracks:
            notes = {**track.notes.numpy(), "velocity": np.full(len(track.notes), 80, np.int8)}
            track.notes, track.program = symusic.Note.from_numpy(**notes), 0
            track.controls.clear()
            track.pedals.clear()
    return pieces


def rows(data: Data, table: str) -> Iterator[list[object]]:
    names = [name for name in SETS if data.has(name)]
    for name in sized(names, names[-1:]):
        label, group = SETS[name]
        columns = load_labelled(data / name)
        X, y = columns["path"], columns[label]
        if table == "default":
            yield [name, *measure(X, y)]
        elif table == "baselines":
            yield from (
                [f"{name}, {kind}", *measure(X, y, kind=kind)] for kind in list(CLASSIFIERS)[1:]
            )
        elif table == "grouped" and group:
            yield [f"{name}, grouped by {group}", *measure(X, y, columns[group])]
            yield ["and these as `sources`", *measure(X, y, columns[group], as_sources=True)]
        elif table == "habits" and label == "composer":
            yield [f"{name}, levelled", *measure(levelled(X), y)]
            yield [f'{name}, `"all"`', *measure(X, y, features="all")]
            yield [f'{name}, `"everything"`', *measure(X, y, features="everything")]


def published_split(data: Data) -> Iterator[list[object]]:
    """Only the training part is fitted on. The intervals are Wilson's."""
    columns, split = load_labelled(data / "pianists"), read_columns(data / "pianists/split.csv")
    part_of = dict(zip(split["file"], split["split"], strict=True))
    X, y, parts = (
        columns["path"],
        columns["pianist"],
        np.array([part_of[name] for name in columns["file"]]),
    )
    for kind in CLASSIFIERS:
        model = pipeline(kind).fit(X[parts == "train"], y[parts == "train"])
        cells = []
        for held in (parts == "test", parts != "train"):
            right, count = int((model.predict(X[held]) == y[held]).sum()), int(held.sum())
            low, high = binomtest(right, count).proportion_ci(method="wilson")
            cells.append(f"{right / count:.2f} ({right} of {count}; {low:.2f} to {high:.2f})")
        yield [kind, *cells]


def accuracy_table(table: str, data: Data) -> None:
    header = ["Set", "Balanced accuracy", "Shuffles", "Too sure by", "Slowest run"]
    print_table(header, rows(data, table))


def split_table(data: Data) -> None:
    print_table(["Classifier", "Test part", "Test and validation parts"], published_split(data))


if __name__ == "__main__":
    names = ["default", "baselines", "grouped", "habits"]
    tables = {**{name: partial(accuracy_table, name) for name in names}, "split": split_table}
    warnings.simplefilter("ignore", MidiWarning)
    warnings.filterwarnings("ignore", "too few pieces")
    run(make_parser(__doc__, tables), tables)
