"""Hands matrices to the native forests, here or on joblib's workers."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ... import _core
from ..._support.errors import is_integer
from ..._support.parallel import map_in_order, progress_bar, thread_count, uses_workers
from ..matrix.groups import Group

Rows = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float32], int]
# A forest, and each row's out-of-bag proximity and probability (NaN where there is none).
Fitted = tuple[_core.Forest, NDArray[np.float64], NDArray[np.float64]]


class Labels(NamedTuple):
    in_corpus: NDArray[np.uint8]
    sources: NDArray[np.int32]


class Settings(NamedTuple):
    trees: int
    max_depth: int
    min_samples_leaf: int
    gini: bool
    corpus_weight: float
    other_weight: float
    balance_each_tree: bool


def as_csr(X: Any) -> Any:
    """A validated float32 matrix in the form that the core reads. The caller's stays untouched."""
    X = X if sparse.issparse(X) else sparse.csr_matrix(X)
    if max(X.nnz, *X.shape) >= 2**31:
        raise ValueError("X is too large for 32-bit indices")
    if not X.has_canonical_format:
        X = X.copy()
        X.sum_duplicates()
    return X


def as_rows(X: Any) -> Rows:
    starts, indices = (np.asarray(array, np.int32) for array in (X.indptr, X.indices))
    return starts, indices, X.data, X.shape[1]


def drop_empty_columns(X: Any, groups: Sequence[Group]) -> list[Group]:
    """They would use up `max_features`."""
    used = np.zeros(X.shape[1], bool)
    used[X.indices if X.data.all() else X.indices[X.data != 0]] = True
    return [group[used[group]] for group in groups]


def _columns_to_try(max_features: Any, columns: int) -> int:
    if max_features is None:
        return columns
    if is_integer(max_features):
        return min(int(max_features), columns)
    if isinstance(max_features, str):
        return max(1, int({"sqrt": math.sqrt, "log2": math.log2}[max_features](max(columns, 1))))
    return max(1, int(max_features * columns))


def _fit_on_worker(
    task: tuple[Any, tuple[Group, int, int]], labels: Labels, settings: Settings
) -> tuple[dict[str, Any], NDArray[np.float64], NDArray[np.float64]]:
    X, group = task
    ((forest, *out_of_bag),) = _core.fit_forests(
        as_rows(X), *labels, [group], **settings._asdict(), threads=1, progress=None
    )
    return forest.to_arrays(), out_of_bag[0], out_of_bag[1]


def _only_columns(X: Any, columns: Group) -> Any:
    """The same shape, with the other columns emptied."""
    part = X[:, columns].sorted_indices()
    return sparse.csr_matrix((part.data, columns[part.indices], part.indptr), shape=X.shape)


def fit_native_forests(
    X: Any,
    labels: Labels,
    groups: Sequence[Group],
    seeds: Sequence[int],
    max_features: Any,
    settings: Settings,
    n_jobs: int | None,
) -> list[Fitted]:
    plans = [
        (columns, _columns_to_try(max_features, len(columns)), seed)
        for columns, seed in zip(groups, seeds, strict=True)
    ]
    if uses_workers():
        tasks = ((_only_columns(X, plan[0]), plan) for plan in plans)
        work = partial(_fit_on_worker, labels=labels, settings=settings)
        return fit_each(work, tasks, len(plans), n_jobs)
    with progress_bar("Growing forests") as show:
        return _core.fit_forests(
            as_rows(X),
            *labels,
            plans,
            **settings._asdict(),
            threads=thread_count(n_jobs),
            progress=show,
        )


def fit_each(
    work: Callable[[Any], Any], tasks: Any, count: int, n_jobs: int | None
) -> list[Fitted]:
    """For `work` that gives a forest as arrays, which can travel between processes."""
    fitted = []
    with progress_bar("Growing forests") as show:
        for arrays, proximity, probability in map_in_order(work, tasks, n_jobs):
            fitted.append((_core.Forest(**arrays), proximity, probability))
            show(len(fitted) / count)
    return fitted
