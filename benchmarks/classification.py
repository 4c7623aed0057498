"""Composer classification: balanced accuracy over 10 folds, averaged over 3 shuffles."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from common import load_jsymbolic, load_labelled, make_parser, print_table
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_stylerank import MidiVectorizer, StyleRankClassifier


def measure(model: Any, X: Any, y: Any, groups: Any = None) -> list[object]:
    splitter = StratifiedKFold if groups is None else StratifiedGroupKFold
    accuracies, seconds = [], []
    for shuffle in range(3):
        folds = splitter(10, shuffle=True, random_state=shuffle)
        start = time.perf_counter()
        predicted = cross_val_predict(model, X, y, groups=groups, cv=folds)
        seconds.append(time.perf_counter() - start)
        accuracies.append(balanced_accuracy_score(y, predicted))
    spread = f"{min(accuracies):.3f} to {max(accuracies):.3f}"
    return [float(np.mean(accuracies)), spread, f"{max(seconds):.0f} s"]


def ours(features: str) -> Any:
    classifier = StyleRankClassifier(n_jobs=-1, random_state=0)
    return make_pipeline(MidiVectorizer(features, n_jobs=-1), classifier)


def rows(data: Path) -> Iterator[list[object]]:
    piano, quartets = load_labelled(data / "piano"), load_labelled(data / "quartets")
    for features in ("all", "paper"):
        yield ["piano", features, *measure(ours(features), piano["path"], piano["composer"])]
    linear = make_pipeline(
        StandardScaler(), LogisticRegression(class_weight="balanced", max_iter=5000)
    )
    jsymbolic = load_jsymbolic(data / "piano", piano["file"].tolist())
    yield [
        "piano",
        "jSymbolic, logistic regression",
        *measure(linear, jsymbolic, piano["composer"]),
    ]
    for name, groups in (("quartets", None), ("quartets, grouped by work", quartets["work"])):
        for features in ("all", "paper"):
            figures = measure(ours(features), quartets["path"], quartets["composer"], groups)
            yield [name, features, *figures]


if __name__ == "__main__":
    header = ["Set", "Features", "Balanced accuracy", "Shuffles", "Slowest 10-fold run"]
    print_table(header, rows(make_parser(__doc__).parse_args().data))
