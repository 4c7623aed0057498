"""Cross-validates a classifier on labelled pieces, and labels new ones."""

from collections import Counter
from collections.abc import Sequence
from operator import eq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone
from sklearn.metrics import confusion_matrix
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold
from sklearn.pipeline import Pipeline, make_pipeline

from .._engine.forests.settings import FEWEST_PIECES
from .._engine.input.sources import Piece
from .._engine.input.stream import usable
from .._engine.matching.length_policy import LengthPolicy
from .._engine.model.fitted import FittedModel
from .._engine.model.fitting import kept_profiles
from .._engine.model.rows import RowMaker
from .._engine.model.scoring import mismatch_message
from .._engine.training.repeats import number_sources
from .._engine.training.settings import FOREST_PARAMETERS
from .._estimators.classifier import StyleRankClassifier
from .._persistence.pipelines import reader_of, vectorizer_of
from .._results.explanation import Explanation
from .._results.ranking import Problems
from .._support.arrays import Array, Floats, Positions
from .._support.errors import check_n_jobs, muting, warn
from .._support.parallel import progress_bar, step_of
from .._support.parameters import Label, Parameters, picked
from .._support.text import first_few, listed
from .contrast import contrast_matrix
from .labels import Labelled
from .matrices import PieceMatrix, read_labelled

_NAME = "the labelled files"
# A label looks wrong if the other folds find another one this many times as likely. The
# probabilities are calibrated, so that happens to few pieces whose label is right.
_ODDS_OF_A_WRONG_LABEL = 10


class Predictions(NamedTuple):
    """One item for each piece."""

    names: list[str]
    labels: list[str]
    probabilities: list[float]  # Of those labels, or NaN for the label of unknown pieces.


class Validation(NamedTuple):
    folds: int
    predictions: Predictions
    confusion: NDArray[np.int_]  # By true label and predicted label, both sorted.
    importances: dict[str, float]  # The mean over the folds, by feature.
    suspects: list[int]  # The pieces whose label looks wrong, the most doubtful first.

    @property
    def balanced_accuracy(self) -> float:
        return float(np.mean(self.confusion.diagonal() / self.confusion.sum(axis=1)))


def _predictions(names: list[str], classes: Array, chances: Floats) -> Predictions:
    return Predictions(
        names, classes[chances.argmax(axis=1)].tolist(), chances.max(axis=1).tolist()
    )


def _check_labels(labels: Sequence[str]) -> None:
    counts = Counter(labels)
    if len(counts) < 2:
        raise ValueError(
            f"classify needs at least two labels, from subfolders or --labels; got {list(counts)}"
        )
    if single := [repr(label) for label, count in counts.items() if count < 2]:
        raise ValueError(f"each label needs at least two readable pieces: {first_few(single)}")


def _sources(items: Sequence[Labelled]) -> Positions | None:
    if not any(item.group for item in items):
        return None
    keys = [f"group {item.group}" if item.group else f"piece {i}" for i, item in enumerate(items)]
    return np.unique(keys, return_inverse=True)[1]


def _readable(labelled: Sequence[Labelled], read: PieceMatrix) -> list[Labelled]:
    return [item for item, outcome in zip(labelled, read.outcomes, strict=True) if outcome.usable]


class LabelledSet:
    """Labelled pieces, read once. The vocabulary uses no labels, so all folds share it."""

    def __init__(
        self,
        labelled: Sequence[Labelled],
        parameters: Parameters,
        match: str | None,
        n_jobs: int | None,
    ) -> None:
        _check_labels(labels := [item.label for item in labelled])
        parameters, pieces = {"features": "auto", **parameters}, [item.piece for item in labelled]
        read, matched = read_labelled(pieces, labels, _NAME, parameters, match, n_jobs)
        parameters |= matched.settings if match else {}
        self.match_note = matched.note if match and not matched.is_about_a_few else None
        if matched.topics and not match:
            warn(
                f"the labels' files differ in {listed(matched.topics)}. If that comes from how "
                "they were made and not from their style, the accuracy is too high; --match auto "
                "hides it"
            )
        items = _readable(labelled, read)
        self._read, self._features = read, parameters["features"]
        self.problems = Problems.of(read.outcomes)
        self.labels, self._sources = np.array([item.label for item in items]), _sources(items)
        self._X = read.matrix.to_scipy()
        self._classifier = StyleRankClassifier(
            **picked(parameters, FOREST_PARAMETERS), n_jobs=n_jobs
        )

    def _fit(self, rows: Positions | slice) -> StyleRankClassifier:
        y, sources = self.labels[rows], None if self._sources is None else self._sources[rows]
        # Leaving out one of a label's few groups would leave too little of it to tune by.
        are_many = sources is not None and all(
            len(np.unique(sources[y == label])) >= FEWEST_PIECES for label in np.unique(y)
        )
        classifier: StyleRankClassifier = clone(self._classifier)
        return classifier.fit(self._X[rows], y, sources if are_many else None)

    def cross_validate(self, most_folds: int) -> Validation:
        """Return each piece's label by the classifier of the other folds."""
        y, sources = self.labels, self._sources
        _check_labels(y.tolist())
        classes, counts = np.unique(y, return_counts=True)
        folds = int(min(most_folds, counts.min(), len(y) if sources is None else sources.max() + 1))
        if folds < 2:
            raise ValueError(
                "cross-validation needs --folds of at least 2, and at least two groups"
            )
        kind = StratifiedKFold if sources is None else StratifiedGroupKFold
        splitter = kind(folds, shuffle=True, random_state=self._classifier.random_state)
        chances, importances = np.zeros((len(y), len(classes))), []
        splits = [split for split in splitter.split(self._X, y, sources) if len(split[1])]
        with progress_bar("Cross-validating") as show:
            for number, (train, test) in enumerate(splits):
                with muting(), step_of(show, number, len(splits)):
                    fitted = self._fit(train)
                columns = np.searchsorted(classes, fitted.classes_)
                with muting():  # Another group may well be unlike those of the fit.
                    chances[np.ix_(test, columns)] = fitted.predict_proba(self._X[test])
                importances.append(fitted.feature_importances_)
        found = _predictions(self._read.names, classes, chances)
        means = dict(zip(self._read.vocabulary, np.mean(importances, axis=0).tolist(), strict=True))
        confusion, own = (
            confusion_matrix(y, found.labels, labels=classes),
            chances[y[:, None] == classes],
        )
        order = np.argsort(own, kind="stable")
        order = order[own[order] > 0]  # A fold that never saw a label cannot judge it.
        suspects = order[chances.max(axis=1)[order] > _ODDS_OF_A_WRONG_LABEL * own[order]]
        return Validation(folds, found, confusion, means, suspects.tolist())

    def marks(self) -> dict[Label, Explanation]:
        """Return what sets each label apart, in the order of the labels."""
        labels, n_jobs = self.labels.tolist(), self._classifier.n_jobs
        sources = number_sources(self._sources, len(labels))
        found = contrast_matrix(self._read, labels, sources, n_jobs, n_features=3, n_categories=1)
        return dict(sorted(found.items()))

    def fit(self) -> Pipeline:
        """Return the classifier of all the pieces."""
        maker = RowMaker(self._read.extraction, LengthPolicy(), self._read.vocabulary)
        vectorizer = vectorizer_of(FittedModel(maker, profiles=kept_profiles(self._read.profiles)))
        vectorizer.set_params(features=self._features)
        return make_pipeline(vectorizer, self._fit(slice(None)).set_params(n_jobs=None))


def with_unknown_label(model: Pipeline, label: str | None) -> Pipeline:
    """Return the classifier with this label for unknown pieces. With None it keeps its own."""
    if label is not None:
        model[-1].set_params(unknown_label=label)
    return model


def label_pieces(
    model: Pipeline, pieces: Sequence[Piece], n_jobs: int | None, with_typicality: bool
) -> tuple[Predictions, Floats | None, Problems]:
    """Return the readable pieces' labels, perhaps their typicality, and the problems."""
    check_n_jobs(n_jobs)
    reader = reader_of(model[0])
    maker = reader.row_maker
    outcomes = maker.read(pieces, n_jobs, strict=False)
    read = usable(outcomes, "the files")
    rows, profiles = maker.assemble([item.result for item in read])
    check = reader.encoding_check
    if check and (message := mismatch_message(reader, check.whole_set(profiles), len(read))):
        warn(message)
    classifier = model[1].set_params(n_jobs=n_jobs)
    X, names = rows.matrix.to_scipy(), [item.piece.name for item in read]
    found = _predictions(names, classifier.classes_, classifier.predict_proba(X))
    if classifier.unknown_label is not None:
        labels = classifier.predict(X).tolist()
        chances = np.where(list(map(eq, labels, found.labels)), found.probabilities, np.nan)
        found = Predictions(names, labels, chances.tolist())
    return found, classifier.typicality(X) if with_typicality else None, Problems.of(outcomes)
