"""Hands matrices to the native forests, here or on joblib's workers."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ... import _core
from ..._support.arrays import Floats
from ..._support.errors import is_integer
from ..._support.parallel import map_in_order, progress_bar, thread_count, uses_workers
from ..matrix.groups import Group
from ..matrix.sparse import Matrix
from .settings import Fitted, ForestSettings, Training


def _columns_to_try(max_features: Any, columns: int) -> int:
    if max_features is None:
        return columns
    if is_integer(max_features):
        return min(int(max_features), columns)
    if isinstance(max_features, str):
        return max(1, int({"sqrt": math.sqrt, "log2": math.log2}[max_features](max(columns, 1))))
    return max(1, int(max_features * columns))


def _whole_weights(training: Training) -> Any:
    """The core counts in 32 bits. Whole numbers stay exact, and others keep up to 16 bits."""
    weights, sources = training.weights, training.sources
    if weights is None:
        return np.empty(0, np.uint32)
    room = 2**31 / (sources.max() + 1)
    if (weights == np.rint(weights)).all() and np.bincount(sources, weights).max() <= room:
        return weights.astype(np.uint32)
    weights = weights / weights.max()
    scale = min(2**16, room / np.bincount(sources, weights).max())
    return np.rint(weights * scale).clip(1).astype(np.uint32)


def _core_arguments(training: Training, settings: ForestSettings) -> dict[str, Any]:
    rows, leaf = len(training.matrix), settings.min_samples_leaf
    return {
        "in_corpus": training.in_corpus.astype(np.uint8),
        "sources": training.sources,
        "weights": _whole_weights(training),
        "trees": settings.n_estimators,
        "max_depth": settings.max_depth or rows,
        "min_samples_leaf": int(leaf) if is_integer(leaf) else math.ceil(leaf * rows),
        "gini": settings.criterion == "gini",
        "corpus_weight": training.corpus_weight,
        "other_weight": training.other_weight,
        "balance_each_tree": settings.class_weight == "balanced_subsample",
    }


def _fit_on_worker(
    task: tuple[Matrix, tuple[Group, int, int]], arguments: dict[str, Any]
) -> tuple[dict[str, Any], Floats, Floats]:
    matrix, plan = task
    ((forest, proximity, probability),) = _core.fit_forests(
        matrix.for_core(), groups=[plan], **arguments, threads=1, progress=None
    )
    return forest.to_arrays(), proximity, probability


def grow_natively(
    settings: ForestSettings,
    training: Training,
    groups: Sequence[Group],
    seeds: Sequence[int],
    n_jobs: int | None,
) -> list[Fitted]:
    """Return a forest that the core has grown for each group of columns."""
    arguments = _core_arguments(training, settings)
    plans = [
        (columns, _columns_to_try(settings.max_features, len(columns)), seed)
        for columns, seed in zip(groups, seeds, strict=True)
    ]
    if uses_workers():
        tasks = ((training.matrix.only_columns(plan[0]), plan) for plan in plans)
        return fit_each(partial(_fit_on_worker, arguments=arguments), tasks, len(plans), n_jobs)
    with progress_bar("Growing forests") as show:
        rows, threads = training.matrix.for_core(), thread_count(n_jobs)
        return _core.fit_forests(rows, groups=plans, **arguments, threads=threads, progress=show)


def fit_each(
    work: Callable[[Any], Any], tasks: Any, count: int, n_jobs: int | None
) -> list[Fitted]:
    """Return the forests that `work` gives as arrays, which can travel between processes."""
    fitted = []
    with progress_bar("Growing forests") as show:
        for arrays, proximity, probability in map_in_order(work, tasks, n_jobs):
            fitted.append((_core.Forest(**arrays), proximity, probability))
            show(len(fitted) / count)
    return fitted
