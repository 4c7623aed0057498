"""Hands matrices to the native forests, here or on joblib's workers."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from ... import _core
from ..._support.arrays import Array, Floats
from ..._support.errors import invalid, is_integer
from ..._support.forms import Document
from ..._support.parallel import Item, map_in_order, progress_bar, thread_count, uses_workers
from ..._support.parameters import MaxFeatures, Parameters
from ..matrix.groups import Group
from ..matrix.sparse import Matrix
from .settings import Fitted, ForestSettings, Training

# Each style holds a table of up to 2 MiB while its forests grow.
_STYLES_AT_ONCE = 16

# Which rows are the corpus, the weights of the two sides, and a seed for each feature.
_Style = tuple[Array, float, float, Sequence[int]]


def _columns_to_try(max_features: MaxFeatures, columns: int) -> int:
    if max_features is None:
        return columns
    if is_integer(max_features):
        return min(int(max_features), columns)
    if isinstance(max_features, str):
        return max(1, int({"sqrt": math.sqrt, "log2": math.log2}[max_features](max(columns, 1))))
    return max(1, int(max_features * columns))


def _whole_weights(training: Training, draws: int) -> Array:
    """The core counts in 32 bits. Whole numbers stay exact, and others keep up to 16 bits."""
    weights, sources = training.weights, training.sources
    if weights is None:
        return np.empty(0, np.uint32)
    room = 2**31 / max(sources.max() + 1, draws)
    if (weights == np.rint(weights)).all() and np.bincount(sources, weights).max() <= room:
        return weights.astype(np.uint32)
    weights = weights / weights.max()
    scale = min(2**16, room / np.bincount(sources, weights).max())
    return np.rint(weights * scale).clip(1).astype(np.uint32)


def _row_count(count_or_share: float, rows: int) -> int:
    return int(count_or_share) if is_integer(count_or_share) else math.ceil(count_or_share * rows)


def _draws(max_samples: float | None, sources: int) -> int:
    if max_samples is None:
        return sources
    draws = int(max_samples) if is_integer(max_samples) else max(int(max_samples * sources), 1)
    if draws >= 2**31:
        raise invalid("max_samples", "small enough to give fewer than 2^31 draws", max_samples)
    return draws


def _core_arguments(training: Training, settings: ForestSettings) -> Parameters:
    """These are the same for every style of one matrix."""
    rows = len(training.matrix)
    draws = _draws(settings.max_samples, int(training.sources.max()) + 1)
    return {
        "sources": training.sources,
        "weights": _whole_weights(training, draws),
        "trees": settings.n_estimators,
        "max_depth": settings.max_depth or rows,
        "min_samples_leaf": _row_count(settings.min_samples_leaf, rows),
        "min_samples_split": _row_count(settings.min_samples_split, rows),
        "draws": draws,
        "gini": settings.criterion == "gini",
        "balance_each_tree": settings.class_weight == "balanced_subsample",
    }


def _style(training: Training, seeds: Sequence[int]) -> _Style:
    return training.in_corpus.astype(np.uint8), training.corpus_weight, training.other_weight, seeds


def _fit_on_worker(
    task: tuple[Matrix, tuple[Group, int], _Style], arguments: Document
) -> tuple[Document, Floats, Floats]:
    matrix, plan, style = task
    ((forest, proximity, probability),) = _core.fit_forests(
        matrix.for_core(), styles=[style], groups=[plan], **arguments, threads=1, progress=None
    )
    return forest.to_arrays(), proximity, probability


def grow_natively(
    settings: ForestSettings,
    trainings: Sequence[Training],
    groups: Sequence[Group],
    seeds: Sequence[Sequence[int]],
    n_jobs: int | None,
) -> Iterator[list[Fitted]]:
    """Yield each style's forests, one for each group. The styles must be of the same rows."""
    matrix, arguments = trainings[0].matrix, _core_arguments(trainings[0], settings)
    plans = [(columns, _columns_to_try(settings.max_features, len(columns))) for columns in groups]
    if uses_workers():
        work = partial(_fit_on_worker, arguments=arguments)
        for training, own in zip(trainings, seeds, strict=True):
            tasks = (
                (matrix.only_columns(plan[0]), plan, _style(training, [seed]))
                for plan, seed in zip(plans, own, strict=True)
            )
            yield fit_each(work, tasks, len(plans), n_jobs)
        return
    styles = list(map(_style, trainings, seeds))
    arguments |= {"rows": matrix.for_core(), "groups": plans, "threads": thread_count(n_jobs)}
    for first in range(0, len(styles), _STYLES_AT_ONCE):
        with progress_bar("Growing forests") as show:
            some = styles[first : first + _STYLES_AT_ONCE]
            fitted = _core.fit_forests(styles=some, progress=show, **arguments)
        yield from (fitted[i : i + len(plans)] for i in range(0, len(fitted), len(plans)))


def fit_each(
    work: Callable[[Item], tuple[Document, Floats, Floats]],
    tasks: Iterable[Item],
    count: int,
    n_jobs: int | None,
) -> list[Fitted]:
    """Return the forests that `work` gives as arrays, which can travel between processes."""
    fitted = []
    with progress_bar("Growing forests") as show:
        for arrays, proximity, probability in map_in_order(work, tasks, n_jobs):
            fitted.append((_core.Forest(**arrays), proximity, probability))
            show(len(fitted) / count)
    return fitted
