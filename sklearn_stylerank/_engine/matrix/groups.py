"""Which columns form one feature, and what that feature is called."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._core import BLOCK_WIDTH
from ..._support.errors import ParameterError, invalid, is_integer, warn
from ..._support.parameters import FeatureGroups
from ..features.table import BUILT_IN
from .sparse import Matrix

Group = NDArray[np.int32]

_EXPECTED = "'auto', a block width, one label for each column, or a list or dict of column lists"
# With this many columns in use, a sparse matrix, or an array of mostly zeros, counts as wide.
_WIDE_SPARSE = 50
_WIDE_DENSE = 500


def _columns(selection: Any, width: int) -> Group:
    if isinstance(selection, slice):
        selection = range(*selection.indices(width))
    columns = np.asarray(selection)
    if columns.dtype == bool and columns.shape == (width,):
        columns = np.flatnonzero(columns)
    valid = columns.ndim == 1 and columns.size and columns.dtype.kind in "iu"
    if not (valid and columns.min() >= 0 and columns.max() < width):
        raise ParameterError(
            f"each of feature_groups must list columns from 0 to {width - 1}; got {selection!r}"
        )
    return np.unique(columns).astype(np.int32)


def resolve_groups(feature_groups: FeatureGroups, width: int) -> list[Group]:
    """Return the columns of each feature, from a `feature_groups` parameter."""
    if isinstance(feature_groups, str) and feature_groups == "auto":
        feature_groups = BLOCK_WIDTH if width % BLOCK_WIDTH == 0 else width
    if is_integer(feature_groups):
        if feature_groups < 1 or width % feature_groups:
            raise invalid("feature_groups", f"a divisor of X's width {width}", feature_groups)
        return list(np.arange(width, dtype=np.int32).reshape(-1, feature_groups))
    if isinstance(feature_groups, str) or not isinstance(feature_groups, Iterable):
        raise invalid("feature_groups", _EXPECTED, feature_groups)
    is_mapping = isinstance(feature_groups, Mapping)
    items = list(feature_groups.values() if isinstance(feature_groups, Mapping) else feature_groups)
    if not items:
        raise invalid("feature_groups", _EXPECTED, feature_groups)
    if is_mapping or not all(map(np.isscalar, items)):
        return [_columns(item, width) for item in items]
    if len(items) != width:
        raise ParameterError(f"feature_groups has {len(items)} labels, but X has {width} columns")
    by_label: dict[object, list[int]] = {}
    for column, label in enumerate(items):
        by_label.setdefault(label, []).append(column)
    return [_columns(columns, width) for columns in by_label.values()]


def side_by_side(matrix: Matrix, groups: Sequence[Group]) -> Matrix:
    """Return the matrix with each group's columns next to each other."""
    columns = np.concatenate(groups)
    if np.array_equal(columns, np.arange(matrix.width)):
        return matrix
    return Matrix.of(matrix.to_scipy()[:, columns])


def _groups_by_name(names: Sequence[str]) -> list[Group] | None:
    """By names such as `ChordPCD={0,4,7}` or `midi__ChordPCD=other`. All others form one group."""
    by_feature: dict[str | None, list[int]] = {}
    widths = Counter(name.partition("=")[0] for name in names)
    for column, name in enumerate(names):
        prefix, separator, _ = name.partition("=")
        # A user's feature can be known only by the width of its block.
        is_known = prefix.rpartition("__")[2] in BUILT_IN or widths[prefix] == BLOCK_WIDTH
        is_feature = separator and is_known
        by_feature.setdefault(prefix if is_feature else None, []).append(column)
    if set(by_feature) == {None}:
        return None
    return [np.array(columns, np.int32) for columns in by_feature.values()]


def _looks_vectorized(matrix: Matrix, is_sparse: bool) -> bool:
    if not is_sparse and 2 * len(matrix.data) >= len(matrix) * matrix.width:
        return False
    wide = _WIDE_SPARSE if is_sparse else _WIDE_DENSE
    return matrix.width > BLOCK_WIDTH or len(np.flatnonzero(np.bincount(matrix.indices))) >= wide


def find_groups(
    feature_groups: FeatureGroups,
    matrix: Matrix,
    is_sparse: bool,
    names: Sequence[str] | None = None,
) -> list[Group]:
    """Return the same, but "auto" reads the columns' names, and warns if it seems lost."""
    width = matrix.width
    if isinstance(feature_groups, str) and feature_groups == "auto":
        if names is not None and (groups := _groups_by_name(names)):
            return groups
        if width % BLOCK_WIDTH and _looks_vectorized(matrix, is_sparse):
            warn(
                f"X has {width:,} columns, which are not blocks of {BLOCK_WIDTH}, so one forest "
                "takes them all in place of one for each feature. If a step after MidiVectorizer "
                "dropped or added columns, pass feature_groups=[name.split('=')[0] for name in "
                "pipeline[:-1].get_feature_names_out()], or let the names through with "
                "sparse_output=False and set_output(transform='pandas'). If one forest is meant, "
                "pass feature_groups=[slice(None)]."
            )
    return resolve_groups(feature_groups, width)


def _given_names(feature_groups: FeatureGroups) -> list[str] | None:
    if isinstance(feature_groups, str) or not isinstance(feature_groups, Iterable):
        return None
    if isinstance(feature_groups, Mapping) or all(isinstance(g, str) for g in feature_groups):
        return list(dict.fromkeys(map(str, feature_groups)))
    return None


def _shared_prefix(columns: Sequence[str]) -> str | None:
    prefixes = {str(column).partition("=")[0] for column in columns}
    return prefixes.pop() if len(prefixes) == 1 else None


def group_names(feature_groups: FeatureGroups, groups: Sequence[Group], columns: Any) -> list[str]:
    """Return the groups' names: the user's, else what their columns' names share, else numbers."""
    names = _given_names(feature_groups)
    if names is None and columns is not None:
        names = [_shared_prefix(columns[g]) or f"group{i}" for i, g in enumerate(groups)]
    if names is None or len(set(names)) != len(groups):
        return [f"group{i}" for i in range(len(groups))]
    return names
