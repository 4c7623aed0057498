"""The paper's Experiment 1: telling a style's unseen pieces from another style's."""

import warnings
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from common import METHODS, few, load_jsymbolic, load_labelled, make_parser, print_table, run, sized
from data_folder import Data
from sklearn.metrics import roc_auc_score

from sklearn_stylerank import rank
from sklearn_stylerank.evaluation import remove_duplicates, style_trials

BASELINES = {metric: {"similarity": metric} for metric in ("cosine", "manhattan", "euclidean")}
# Trials at every size of 10, 25, 50 and 100 that the data allows.
SETTINGS = {
    ("piano", "composer"): {10: 1000, 25: 1000},
    ("piano", "period"): {10: 1000, 25: 300},
    ("quartets", "composer"): {10: 1000, 25: 1000, 50: 200},
}
SHORT_SETTINGS = (("piano", 10, 1000), ("quartets", 25, 600))
MIXED_TRIALS = 200
SHORT = 300


def load_distinct(folder: Path) -> dict[str, Any]:
    columns = load_labelled(folder)
    kept = np.isin(columns["path"], remove_duplicates(columns["path"]))
    return {name: values[kept] for name, values in columns.items()}


def styles_table(data: Data, trials: int | None) -> None:
    def rows() -> Iterator[list[object]]:
        for (name, label), sizes in SETTINGS.items():
            if not data.has(name):
                continue
            pieces = load_distinct(data / name)
            for size, usual in sized(sizes, {4: 1}).items():
                if 2 * size > max(Counter(pieces[label]).values()):
                    continue
                shared = {"styles": pieces[label], "size": size, "n_trials": trials or usual}
                results = style_trials(pieces["path"], methods=METHODS | BASELINES, **shared)
                if name == "piano":
                    matrix = load_jsymbolic(data / name, pieces["file"].tolist())
                    results |= style_trials(matrix, methods={"jSymbolic": {}}, **shared)
                for method, result in results.items():
                    yield [f"{name} by {label}", size, method, *result.summary().values()]

    print_table(["Set", "Size", "Method", "Order", "Sig", "FDR", "Bon", "AUC"], rows())


def aucs(pieces: dict[str, Any], **options: Any) -> list[float]:
    results = style_trials(pieces["path"], pieces["composer"], **options)
    return [result.summary()["auc"] for result in results.values()]


def mixed_table(data: Data, trials: int | None) -> None:
    piano = load_distinct(data / "piano")
    trials = trials or MIXED_TRIALS
    methods = METHODS | {"cosine": BASELINES["cosine"]}
    rows = (
        [
            further,
            *aucs(
                piano, size=sized(10, 3), n_trials=trials, methods=methods, further_styles=further
            ),
        ]
        for further in few([2, 4])
    )
    print_table(["Further styles", *methods], rows)


def short_table(data: Data, trials: int | None) -> None:
    def rows() -> Iterator[list[object]]:
        for name, size, usual in sized(SHORT_SETTINGS, [("quartets", 4, 1)]):
            if not data.has(name):
                continue
            pieces = load_distinct(data / name)
            shared = {"size": size, "n_trials": trials or usual, "candidate_notes": SHORT}
            whole = aucs(pieces, methods=METHODS, **shared)
            cutting = {key: {**method, "excerpts": SHORT} for key, method in METHODS.items()}
            cut = aucs(pieces, methods=cutting, **shared)
            for method, before, after in zip(METHODS, whole, cut, strict=True):
                yield [name, size, method, before, after, after - before]

    print_table(["Set", "Size", "Method", "Whole corpus", "Excerpts", "Gain"], rows())


def preset_table(data: Data, trials: int | None) -> None:
    """Through `rank`, since the preset's score has more to it than the forests."""

    def trial(paths: Any, labels: Any, size: int, seed: int) -> float:
        random, (styles, counts) = (
            np.random.default_rng(seed),
            np.unique(labels, return_counts=True),
        )
        right = random.choice(styles[counts >= 2 * size])
        wrong = random.choice(styles[(counts >= size) & (styles != right)])
        own, others = (random.permutation(paths[labels == s]).tolist() for s in (right, wrong))
        found = rank(
            own[size : 2 * size] + others[:size], own[:size], preset="best", n_estimators=100
        )
        return float(roc_auc_score(np.arange(2 * size) < size, found.scores))

    def rows() -> Iterator[list[object]]:
        for name in filter(data.has, ("piano", "quartets")):
            pieces = load_distinct(data / name)
            for size in sized([10, 25], [4]):
                auc = partial(trial, pieces["path"], pieces["composer"], size)
                yield [f"{name} by composer", size, np.mean(list(map(auc, range(trials or 100))))]

    print_table(["Set", "Size", "AUC with the preset"], rows())


if __name__ == "__main__":
    tables = {
        "styles": styles_table,
        "mixed": mixed_table,
        "short": short_table,
        "preset": preset_table,
    }
    parser = make_parser(__doc__, tables, ["styles"])
    parser.add_argument("--trials", type=int, help="for every setting, in place of the defaults")
    warnings.filterwarnings("ignore", ".* too short to judge")
    run(parser, tables, "trials")
