"""One forest for each feature, which tells the corpus from the rest, and what the leaves say."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._core import Forest
from ..._support.arrays import Flags, Floats, Ints
from ..._support.forms import Document
from ..._support.parallel import thread_count
from ..._support.seeds import Seed, draw_seeds
from ..matrix.groups import Group
from ..matrix.sparse import Matrix
from .calibration import Slopes
from .native import grow_natively
from .settings import Fitted, ForestSettings, Training, warn_if_few


@dataclass
class Forests:
    """The features' forests, in the order of their groups."""

    members: list[Forest]

    def similarity(self, matrix: Matrix, kind: str, n_jobs: int | None) -> Floats:
        """Of shape (rows, features)."""
        rows, threads = matrix.for_core(), thread_count(n_jobs)
        return _core.score(self.members, rows, kind == "probability", threads)

    def leaves(self, matrix: Matrix, n_jobs: int | None) -> Ints:
        """Of shape (rows, features, trees)."""
        return _core.apply(self.members, matrix.for_core(), thread_count(n_jobs))

    def leaf_counts(self) -> Ints:
        """For each tree of each feature."""
        return np.concatenate([forest.tree_sizes() for forest in self.members]) // 2 + 1

    def pairwise(self, first: Matrix, second: Matrix | None, n_jobs: int | None) -> Floats:
        """The share of trees in which two rows meet."""
        rows = self.leaves(first, n_jobs).reshape(len(first), -1)
        columns = rows if second is None else self.leaves(second, n_jobs).reshape(len(second), -1)
        return _core.share_of_equal_leaves(rows, columns, thread_count(n_jobs))

    def to_arrays(self) -> list[Document]:
        return [forest.to_arrays() for forest in self.members]

    @classmethod
    def from_arrays(cls, state: list[Document]) -> "Forests":
        return cls([Forest(**arrays) for arrays in state])

    def __reduce__(self) -> tuple[object, ...]:
        return Forests.from_arrays, (self.to_arrays(),)


@dataclass(frozen=True)
class StyleFit:
    forests: Forests
    oob: Floats  # Of shape (rows, features).
    threshold: float
    slopes: Slopes


def best_threshold(scores: Floats, gains: Floats) -> float:
    """Return the cut that keeps the greatest sum of `gains` above it."""
    values, positions = np.unique(scores, return_inverse=True)
    kept = np.hstack([np.cumsum(np.bincount(positions, gains)[::-1])[::-1], 0])
    cuts = np.concatenate([[values[0] / 2], (values[1:] + values[:-1]) / 2, [(values[-1] + 1) / 2]])
    best = np.flatnonzero(kept >= kept.max() - 1e-9 * np.abs(gains).min())
    return float(cuts[best[len(best) // 2]])


def importances(oob: Floats, in_corpus: Flags, weights: Floats | None = None) -> Floats:
    """Return each feature's part of the gap between the corpus's mean score and the rest's."""
    weights = np.ones(len(oob)) if weights is None else weights
    sides = [
        weights * rows / max(float(weights @ rows), 1e-300) for rows in (in_corpus, ~in_corpus)
    ]
    return as_shares(((sides[0] - sides[1]) @ oob).clip(0))


def as_shares(values: Floats) -> Floats:
    """Return the values as shares that sum to 1."""
    return values / values.sum() if values.sum() > 0 else np.full(len(values), 1 / len(values))


def _without_empty_columns(matrix: Matrix, groups: Sequence[Group]) -> list[Group]:
    """They would use up `max_features`."""
    used = np.zeros(matrix.width, bool)
    used[matrix.indices if matrix.data.all() else matrix.indices[matrix.data != 0]] = True
    return [group[used[group]] for group in groups]


def fit_style(
    training: Training, groups: Sequence[Group], settings: ForestSettings, n_jobs: int | None
) -> StyleFit:
    """Return a forest for each group, the out-of-bag similarities and the threshold."""
    return fit_styles([training], groups, settings, [settings.random_state], n_jobs)[0]


def fit_styles(
    trainings: Sequence[Training],
    groups: Sequence[Group],
    settings: ForestSettings,
    random_states: Sequence[Seed],
    n_jobs: int | None,
) -> list[StyleFit]:
    """Return the same for several styles of one matrix, each with a seed of its own."""
    for _, in_corpus, sources, *_ in trainings:
        warn_if_few({"in the corpus": sources[in_corpus], "outside it": sources[~in_corpus]})
    seeds = [draw_seeds(state, len(groups)) for state in random_states]
    used = _without_empty_columns(trainings[0].matrix, groups)
    if grow := settings.grower:
        grown: Iterable[list[Fitted]] = (
            grow(training, used, own, n_jobs)
            for training, own in zip(trainings, seeds, strict=True)
        )
    else:
        grown = grow_natively(settings, trainings, used, seeds, n_jobs)
    return [
        _summary(own, training, settings) for own, training in zip(grown, trainings, strict=True)
    ]


def _summary(fitted: list[Fitted], training: Training, settings: ForestSettings) -> StyleFit:
    by_probability = settings.similarity == "probability"
    oob = np.column_stack([one[2] if by_probability else one[1] for one in fitted])
    if (missing := np.isnan(oob)).any():
        # A piece that every tree saw gets the feature's mean, which favours neither class.
        means = (np.nansum(oob, axis=0) + 0.5 * missing.all(0)) / (~missing).sum(0).clip(1)
        oob = np.where(missing, means, oob)
    gains = np.where(training.in_corpus, 1, -1) * training.row_weights()
    forests = Forests([forest for forest, _, _ in fitted])
    threshold = best_threshold(scores := oob.mean(axis=1), gains)
    return StyleFit(
        forests, oob, threshold, Slopes.of(scores - threshold, training.in_corpus, training.weights)
    )
