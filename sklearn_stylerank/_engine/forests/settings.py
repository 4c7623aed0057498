"""The trees' parameters, and the labelled rows that they are grown on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._core import Forest
from ..._support.arrays import Flags, Floats, Ints, Positions
from ..._support.errors import check_integer, check_option, invalid, is_integer, is_number, warn
from ..._support.parameters import ClassWeight, Label, MaxFeatures
from ..._support.seeds import Seed, check_seed
from ..._support.text import listed
from ..matrix.groups import Group
from ..matrix.sparse import Matrix

FEWEST_PIECES = 5
_OF_THE_TREES = (
    *("n_estimators", "max_depth", "criterion", "max_features"),
    *("min_samples_leaf", "min_samples_split", "max_samples"),
)


class Training(NamedTuple):
    matrix: Matrix
    in_corpus: Flags
    sources: Ints  # Numbered from 0. Rows of one source enter a bootstrap together.
    corpus_weight: float
    other_weight: float
    weights: Floats | None = None  # Of the rows themselves. All are positive.

    def row_weights(self) -> Floats:
        by_class = np.where(self.in_corpus, self.corpus_weight, self.other_weight)
        return by_class if self.weights is None else by_class * self.weights


# A forest, and each row's out-of-bag proximity and probability (NaN where there is none).
Fitted = tuple[Forest, Floats, Floats]
# Grows one forest for each group and seed, with `n_jobs`.
Grower = Callable[[Training, Sequence[Group], Sequence[int], int | None], list[Fitted]]


def _is_count_or_share(value: Any) -> bool:
    return 1 <= value < 2**31 if is_integer(value) else is_number(value) and 0 < value <= 1


@dataclass(frozen=True)
class ForestSettings:
    """StyleRank's parameters, checked. A `grower` takes the place of the native forest."""

    n_estimators: int = 500
    max_depth: int | None = 5
    criterion: str = "entropy"
    max_features: MaxFeatures = "sqrt"
    min_samples_leaf: int | float = 1
    min_samples_split: int | float = 2
    max_samples: int | float | None = None
    class_weight: ClassWeight = "balanced"
    similarity: str = "proximity"
    random_state: Seed = None
    grower: Grower | None = None

    def __post_init__(self) -> None:
        check_integer("n_estimators", self.n_estimators)
        check_integer("max_depth", self.max_depth, optional=True)
        check_option("criterion", self.criterion, ("entropy", "gini", "log_loss"))
        check_option("similarity", self.similarity, ("proximity", "probability"))
        check_seed(self.random_state)

        tried = self.max_features
        if isinstance(tried, str):
            check_option("max_features", tried, ("sqrt", "log2"))
        elif tried is not None and not _is_count_or_share(tried):
            raise invalid("max_features", "'sqrt', 'log2', None, a count or a share", tried)
        leaf = self.min_samples_leaf
        if not _is_count_or_share(leaf) or (leaf == 1 and not is_integer(leaf)):
            raise invalid("min_samples_leaf", "a count of at least 1, or a share below 1", leaf)
        split = self.min_samples_split
        if not _is_count_or_share(split) or (split == 1 and is_integer(split)):
            raise invalid("min_samples_split", "a count of at least 2, or a share up to 1", split)
        drawn = self.max_samples
        if drawn is not None and not (is_number(drawn) and drawn > 0):
            raise invalid("max_samples", "None, a count of at least 1, or a positive share", drawn)

        weights = self.class_weight
        if isinstance(weights, Mapping):
            if not all(is_number(weight) and weight > 0 for weight in weights.values()):
                raise invalid("class_weight", "a dict of positive numbers", weights)
        elif weights is not None:
            check_option("class_weight", weights, ("balanced", "balanced_subsample"))

    def warn_of_ignored(self) -> None:
        """Warn of parameters that were set although the user's estimator grows the trees."""
        changed = [
            name for name in _OF_THE_TREES if getattr(self, name) != getattr(ForestSettings, name)
        ]
        if self.grower and changed:
            warn(
                f"{listed(changed)} will be ignored, since the given estimator grows the trees by "
                f"its own parameters. Set {listed([f'estimator__{name}' for name in changed])} "
                "instead."
            )


def class_weights(
    class_weight: ClassWeight,
    labels: Sequence[Label],
    numbers: Positions,
    weights: Floats | None = None,
) -> Floats:
    """Return a weight for each of `labels`, among which `numbers` gives each row's place."""
    if isinstance(class_weight, str):
        totals = np.bincount(numbers, weights)
        return np.asarray(totals.sum() / (len(labels) * totals))
    given = class_weight or {}
    # As in scikit-learn, a fold may lack a class that the dict names.
    if set(given) - set(labels) and set(labels) - set(given):
        raise invalid("class_weight", f"keyed by the labels of y, {labels}", given)
    return np.array([given.get(label, 1.0) for label in labels], float)


def make_training(
    matrix: Matrix,
    numbers: Positions,
    sources: Ints,
    class_weight: ClassWeight,
    labels: Sequence[Label] = (0, 1),
    corpus: int = 1,
    weights: Floats | None = None,
) -> Training:
    """Return the training set in which the rows whose number is `corpus` are the corpus."""
    by_class = class_weights(class_weight, list(labels), numbers, weights)
    by_class /= by_class.max()
    in_corpus = numbers == corpus
    return Training(matrix, in_corpus, sources, by_class[corpus], by_class[1 - corpus], weights)


def warn_if_few(sources_by_kind: Mapping[str, Ints]) -> None:
    counts = {kind: len(np.unique(sources)) for kind, sources in sources_by_kind.items()}
    if few := [f"{count} {kind}" for kind, count in counts.items() if count < FEWEST_PIECES]:
        are_joined = any(counts[kind] < len(rows) for kind, rows in sources_by_kind.items())
        how = ", counting each source once" if are_joined else ""
        warn(
            f"too few pieces for a meaningful score: {' and '.join(few)}{how}. "
            f"Give at least {FEWEST_PIECES} of each, and better 25 or more."
        )
