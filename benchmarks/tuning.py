"""The time that a grid search and a classifier's fit take, beside their floors."""

import time
import warnings
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import symusic
from common import few, in_new_process, load_labelled, make_parser, print_table, run, sized
from data_folder import Data
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import (
    MidiVectorizer,
    StyleModel,
    StyleRank,
    StyleRankClassifier,
    StyleRankWarning,
)

GRID = {"max_depth": [3, 5], "min_samples_leaf": [1, 3], "criterion": ["entropy", "gini"]}
TREES = 100

warnings.simplefilter("ignore", StyleRankWarning)


def tried(grid: dict[str, list[Any]]) -> dict[str, list[Any]]:
    return {name: few(values) for name, values in grid.items()}


def timed_search(paths: Any, y: Any, form: str, cache: bool = True) -> tuple[float, Any]:
    """On the matrix, the time of vectorizing is not counted."""
    model: Any = StyleRank(TREES, random_state=0)
    X, grid = paths, GRID
    if form == "matrix":
        X = MidiVectorizer(cache=False).fit_transform(paths)
    elif form == "pipeline":
        model = make_pipeline(MidiVectorizer(cache=cache), model)
        grid = {f"stylerank__{name}": values for name, values in GRID.items()}
    else:
        model = StyleModel(n_estimators=TREES, cache=cache)
        grid = {"max_depth": [3, 5], "min_samples_leaf": [1, 3]}
    start = time.perf_counter()
    found = GridSearchCV(model, tried(grid), refit=False).fit(X, y).cv_results_["mean_test_score"]
    return time.perf_counter() - start, found


def scores_on_matrices(paths: Any, y: Any) -> Any:
    """Each fold has a matrix of its own, with the vocabulary of its training pieces."""
    scores = []
    for train, test in StratifiedKFold().split(paths, y):
        X = MidiVectorizer(cache=False).fit(paths[train]).transform(paths)
        search = GridSearchCV(
            StyleRank(TREES, random_state=0), tried(GRID), cv=[(train, test)], refit=False
        )
        scores.append(search.fit(X, y).cv_results_["mean_test_score"])
    return np.mean(scores, axis=0)


def quartets(data: Data) -> tuple[Any, Any]:
    columns = load_labelled(data / "quartets")
    return columns["path"][:: sized(1, 2)], columns["composer"][:: sized(1, 2)] == "Haydn"


def grid(data: Data, rounds: int) -> None:
    paths, y = quartets(data)
    jobs = {
        "On the matrix": ("matrix",),
        "From paths": ("pipeline",),
        "From paths, `cache=False`": ("pipeline", False),
    }
    runs = [
        [in_new_process(timed_search, paths, y, *job) for job in jobs.values()]
        for _ in range(rounds)
    ]
    seconds = np.median([[seconds for seconds, _ in own] for own in runs], axis=0)
    exact = scores_on_matrices(paths, y)
    rows = (
        [name, f"{t:.1f}", f"{t / seconds[0]:.2f}", f"{np.abs(scores - exact).max():.4f}"]
        for name, t, (_, scores) in zip(jobs, seconds, runs[0], strict=True)
    )
    print_table(["8 settings by 5 folds", "Seconds", "Ratio", "Largest difference in AUC"], rows)


def model(data: Data, rounds: int) -> None:
    (cached, first), (plain, second) = (
        in_new_process(timed_search, *quartets(data), "model", cache) for cache in (True, False)
    )
    row = [
        f"{cached:.0f} s",
        f"{plain:.0f} s",
        f"{cached / plain:.2f}",
        np.array_equal(first, second),
    ]
    print_table(
        ["`StyleModel`, 4 settings by 5 folds", "With `cache=False`", "Ratio", "Equal scores"],
        [row],
    )


def clips(data: Data) -> tuple[list[Any], list[str]]:
    """Each recording is cut into two or three parts, which makes about 1,000."""
    columns, parts, labels = load_labelled(data.any_music("pianists")), [], []
    for number, path in enumerate(columns["path"]):
        score, count = symusic.Score(path), 2 + (number % 7 < 3)
        onsets = np.sort(np.concatenate([track.notes.numpy()["time"] for track in score.tracks]))
        edges = [*onsets[np.arange(count) * len(onsets) // count].tolist(), int(onsets[-1]) + 1]
        parts += [score.clip(start, end) for start, end in pairwise(edges)]
        labels += [Path(path).parent.name] * count
    return parts, labels


def classifier(data: Data, rounds: int) -> None:
    pieces, y = clips(data)
    X = MidiVectorizer("auto", cache=False, n_jobs=2).fit_transform(pieces)
    models = {
        "`RandomForestClassifier(500)`": RandomForestClassifier(500, n_jobs=2, random_state=0),
        "`StyleRankClassifier()`": StyleRankClassifier(n_jobs=2, random_state=0),
        "`StyleRankClassifier(50)`": StyleRankClassifier(50, n_jobs=2, random_state=0),
    }

    def timed(estimator: Any) -> float:
        start = time.perf_counter()
        estimator.fit(X, y)
        return time.perf_counter() - start

    seconds = np.median([list(map(timed, models.values())) for _ in range(rounds)], axis=0)
    rows = (
        [name, f"{t:.1f}", f"{t / seconds[0]:.2f}"] for name, t in zip(models, seconds, strict=True)
    )
    print_table([f"A fit on {len(y)} clips", "Seconds", "Ratio"], rows)


if __name__ == "__main__":
    tables = {"grid": grid, "model": model, "classifier": classifier}
    parser = make_parser(__doc__, tables)
    parser.add_argument("--rounds", type=int, default=3)
    run(parser, tables, "rounds")
