"""The estimator that goes from pieces to scores in one step, and the files that it is saved in.

Pickles name this module, so it must stay.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import compress
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.pipeline import Pipeline
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d

from ._api.models import evaluate_with_model, fit_for_later, rank_with_model
from ._engine.features.custom import CustomFeature
from ._engine.features.table import FeaturesLike
from ._engine.forests.settings import class_weights
from ._engine.input.cache import caching, uncached_results
from ._engine.input.folders import gather
from ._engine.input.sources import Piece, PiecesLike, as_pieces, with_absolute_paths
from ._engine.input.stream import warn_of_problems, warn_once
from ._engine.input.tracks import TracksLike
from ._engine.matching.length_policy import ExcerptsSetting
from ._engine.model.fitted import FittedModel
from ._engine.model.scoring import score_new_pieces
from ._engine.model.storage import dump_model, restore_model
from ._engine.training.repeats import number_sources
from ._estimators.base import ranking_auc
from ._estimators.corpus_label import corpus_number
from ._estimators.standalone import StandaloneEstimator
from ._estimators.state import PlainState
from ._persistence.model_files import read_model, read_scorer, write_model
from ._persistence.pipelines import checked_model, pipeline_of
from ._results.copies import add_copies
from ._results.evaluation import Evaluation
from ._results.ranking import Ranking
from ._support.arrays import Array, Flags, Floats
from ._support.errors import ParameterError, check_flag, check_n_jobs, check_option
from ._support.files import StrPath
from ._support.forms import Form
from ._support.parallel import showing_progress
from ._support.parameters import ClassWeight, Label, Parameters
from ._support.seeds import Seed
from ._support.text import printable

# While these are None, the preset and the matching of encodings choose them.
_CHOSEN_IF_NONE = ("features", "resolution", "pedal", "reading", "pace", "tracks", "similarity")
# These do not shape the model.
_OF_THE_CALL = ("style", "other_label", "on_error", "cache", "progress", "n_jobs")


class StyleModel(PlainState, ClassifierMixin, BaseEstimator):
    """Learn a musical style once, and score any number of pieces by it later.

    The model goes from pieces to scores in one step. It chooses the features, reads the pieces so
    that their encoding and their length do not count, and scores junk below music. A piece's score
    depends only on the model and that piece. It is the model of ``stylerank fit``.

    It can be fitted on the corpus alone. If it is also given pieces outside the style, it grows
    forests that separate the two, which is more accurate.

    Parameters
    ----------
    preset : {"best"} or None, default="best"
        "best" stands for the settings that agree best with listeners. Pieces are read as they
        sound, and the score includes their *flow*: whether their events follow each other as the
        corpus's do. Of a large corpus it learns from a seeded sample of 400 to 1,000 pieces.
        The preset may improve from release to release, but a saved model keeps its numbers. With
        None, the score is the forests' mean similarity, or else the typicality.
    features : str, list of str or None, default=None
        As for :class:`MidiVectorizer`. None leaves the choice to the preset, or means "paper".
    match : "auto" or None, default="auto"
        Whether to hide the differences between the encodings of the corpus and of the other pieces.
    excerpts : "auto", int or None, default="auto"
        How pieces of different lengths are made comparable. See :func:`rank`.
    max_fit : "auto", int or None, default="auto"
        The most pieces outside the corpus that are fitted on; of more, a seeded sample is taken.
        "auto" means 1,000 with the preset or with ``like``. None means all.
    reject_outliers : bool, default=True
        If False, a model with forests keeps every piece that scores above ``threshold_``.
    style : label or None, default=None
        The corpus's label in ``y``. None means the greater of the two.
    other_label : label or None, default=None
        The label of the other pieces. ``cross_val_predict``, ``StackingClassifier`` and
        ``VotingClassifier`` replace the labels by 0 and 1. Given both labels, the estimator still
        knows which of those is the corpus.
    max_categories : int, default=1000
        How many categories each feature keeps.
    normalize : bool, default=True
        Whether each distribution sums to 1.
    resolution : int or None, default=None
        Steps to the quarter note that times are rounded to. None leaves the choice to ``match``.
    include_drums : bool, default=False
        Whether drum hits count as pitched notes.
    pedal : bool or None, default=None
        Whether notes sound until the sustain pedal lifts. None leaves the choice to the model.
    reading : {"written", "heard", "roll", "onsets"} or None, default=None
        As for :class:`MidiVectorizer`. None leaves the choice to the model.
    pace : tuple of float or None, default=None
        As for :class:`MidiVectorizer`. None leaves the choice to the model.
    tracks : str, int, list of them or None, default=None
        Judge only these tracks. Each is given by its name, such as "melody"; by its number from 0,
        or from -1 for the last; or by an instrument family, such as "bass" or "strings". A piece
        that has none of them cannot be read. None means all.
    n_estimators : int, default=500
        The number of trees for each feature.
    max_depth : int or None, default=5
        The most splits from a tree's root to a leaf. None means no limit.
    criterion : {"entropy", "gini", "log_loss"}, default="entropy"
        The measure by which a split is chosen.
    max_features : {"sqrt", "log2"}, int, float or None, default="sqrt"
        How many of a feature's categories are tried at each split.
    min_samples_leaf : int or float, default=1
        The fewest rows of a tree's bootstrap sample in a leaf. A float is a share of all rows.
    min_samples_split : int or float, default=2
        The fewest rows of a tree's bootstrap sample that a node needs to be split. A float is a
        share of all rows.
    max_samples : int, float or None, default=None
        The number of draws in each tree's bootstrap sample. A float is a share of the pieces, and
        None means as many as there are. With ``sources``, whole sources are drawn and counted.
    class_weight : {"balanced", "balanced_subsample"}, dict or None, default="balanced"
        The weights of the corpus and of the other pieces. A dict is keyed by the labels of ``y``.
    similarity : {"proximity", "probability"} or None, default=None
        As for :class:`StyleRank`. None means "probability" with the preset, else "proximity".
    estimator : scikit-learn forest or None, default=None
        A forest to clone for each feature in place of the built-in one. Its own tree parameters are
        used.
    on_error : {"warn", "raise"}, default="warn"
        What to do with a piece that cannot be read. With "warn" it is left out of a fit or a
        ranking. Elsewhere it keeps its place, scores 0 and is dropped.
    cache : bool, default=True
        Whether to remember what was computed from each piece, as :class:`MidiVectorizer` does.
    progress : bool, default=False
        Whether to show bars for long work, if stderr is a terminal.
    random_state : int, RandomState or None, default=0
        The seed of the sample, the excerpts and the forests.
    n_jobs : int or None, default=-1
        The number of threads, or of workers of the active joblib backend. It changes no result.

    Attributes
    ----------
    classes_ : ndarray of shape (2,)
        The labels of ``y``, or 0 and 1.
    style_ : label
        The label of the corpus, and of the pieces that are kept.
    feature_names_ : list of str
        The features that were chosen.
    settings_ : dict
        The parameters that were used, after ``preset`` and ``match``.
    match_note_ : str or None
        How the encodings differed and what was done, in words.
    left_out_features_ : list of str
        The features that ``match`` left out, since they would show a difference in encoding.
    threshold_ : float or None
        The score above which a piece is kept, unless it is an outlier. None without forests.
    model_ : object
        All that was learned. Its layout is not public.

    See Also
    --------
    rank : Fits a model and scores its candidates in one call.
    compare : Compares several sets of pieces with a corpus.
    StyleRank : Scores the rows of a matrix, against other pieces.
    load_model : Opens a file as a model that answers as the commands do.

    Examples
    --------
    >>> from sklearn_stylerank import StyleModel, datasets
    >>> bach, palestrina = datasets.load_chorales(31), datasets.load_palestrina(1)
    >>> model = StyleModel().fit(bach[:30])
    >>> model.predict([bach[30], palestrina[0]]).tolist()
    [1, 0]
    """

    model_: FittedModel
    _stored: ClassVar[dict[str, Form]] = {"model_": Form(dump_model, restore_model)}

    def __init__(
        self,
        preset: str | None = "best",
        *,
        features: FeaturesLike | None = None,
        match: str | None = "auto",
        excerpts: ExcerptsSetting = "auto",
        max_fit: int | str | None = "auto",
        reject_outliers: bool = True,
        style: Label = None,
        other_label: Label = None,
        max_categories: int = 1000,
        normalize: bool = True,
        resolution: int | None = None,
        include_drums: bool = False,
        pedal: bool | None = None,
        reading: str | None = None,
        pace: Sequence[float] | None = None,
        tracks: TracksLike | None = None,
        n_estimators: int = 500,
        max_depth: int | None = 5,
        criterion: str = "entropy",
        max_features: str | float | None = "sqrt",
        min_samples_leaf: int | float = 1,
        min_samples_split: int | float = 2,
        max_samples: int | float | None = None,
        class_weight: ClassWeight = "balanced",
        similarity: str | None = None,
        estimator: BaseEstimator | None = None,
        on_error: str = "warn",
        cache: bool = True,
        progress: bool = False,
        random_state: Seed = 0,
        n_jobs: int | None = -1,
    ) -> None:
        self.preset = preset
        self.features = features
        self.match = match
        self.excerpts = excerpts
        self.max_fit = max_fit
        self.reject_outliers = reject_outliers
        self.style = style
        self.other_label = other_label
        self.max_categories = max_categories
        self.normalize = normalize
        self.resolution = resolution
        self.include_drums = include_drums
        self.pedal = pedal
        self.reading = reading
        self.pace = pace
        self.tracks = tracks
        self.n_estimators = n_estimators
        self.max_depth = max_depth
        self.criterion = criterion
        self.max_features = max_features
        self.min_samples_leaf = min_samples_leaf
        self.min_samples_split = min_samples_split
        self.max_samples = max_samples
        self.class_weight = class_weight
        self.similarity = similarity
        self.estimator = estimator
        self.on_error = on_error
        self.cache = cache
        self.progress = progress
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(
        self,
        X: PiecesLike,
        y: ArrayLike | None = None,
        *,
        like: PiecesLike | None = None,
        sources: ArrayLike | None = None,
    ) -> "StyleModel":
        """Learn the style. Afterwards the model needs its corpus only to look for copies of it.

        Parameters
        ----------
        X : piece, folder, glob pattern or list of them
            The corpus, which needs at least 10 pieces. With ``y`` or ``sources`` it is a list in
            which each item is one piece.
        y : array-like of shape (n_pieces,), default=None
            Two labels: 1 for the corpus, and 0 for the pieces that the forests are grown against.
        like : piece, folder, glob pattern or list of them, default=None
            Without ``y``, samples that show how later pieces are encoded and how long they are.
        sources : array-like of shape (n_pieces,), default=None
            For excerpts or movements, the work that each comes from. The pieces of one
            :term:`source` are left out together, so that none is judged by a model that has seen
            another.

        Returns
        -------
        self : StyleModel
        """
        if y is not None and like is not None:
            raise ParameterError("like cannot be given with y, whose other pieces take its place")
        strict, given = self._is_strict(), self.get_params(deep=False)
        parameters = {
            name: value
            for name, value in given.items()
            if name not in _OF_THE_CALL and not (value is None and name in _CHOSEN_IF_NONE)
        }
        pieces = self._gather(X) if y is None and sources is None else as_pieces(X, "X")
        samples = [] if like is None else gather(like, "like")
        labels, in_corpus = self._labels_of(y, len(pieces))
        if isinstance(weights := self.class_weight, dict) and y is not None:
            parameters["class_weight"] = dict(
                enumerate(class_weights(weights, labels, np.arange(2)).tolist())
            )
        numbers = number_sources(sources, len(pieces))
        own_sources = np.arange(len(pieces), len(pieces) + len(samples), dtype=np.int32)
        with self._working():
            model, problems = fit_for_later(
                list(compress(pieces, in_corpus)),
                parameters,
                self.n_jobs,
                against=list(compress(pieces, ~in_corpus)),
                like=samples,
                sources=None
                if sources is None
                else np.concatenate([own_sources, numbers[~in_corpus], numbers[in_corpus]]),
                strict=strict,
            )
        warn_of_problems(*problems)
        parameters["class_weight"] = weights
        self.model_ = replace(model, labels=labels, parameters=parameters)
        return self

    def score_samples(self, X: PiecesLike) -> Floats:
        """Return each piece's score. Higher is closer to the style.

        Parameters
        ----------
        X : piece, folder, glob pattern or list of them
            A folder gives its pieces in the order of :func:`find_pieces`.

        Returns
        -------
        scores : ndarray of shape (n_pieces,), from 0 to 1
            A piece that is too short to judge, or cannot be read, scores 0.
        """
        return self._assess(self._gather(X))[0]

    def predict(self, X: PiecesLike) -> Array:
        """Return 1 for each piece to keep and 0 for each to drop, or the labels of ``y``.

        A piece is dropped if it is an outlier, or with the preset if it has no flow. With forests
        it must also score above ``threshold_``.

        Parameters
        ----------
        X : piece, folder, glob pattern or list of them
            The pieces. A folder gives them in the order of :func:`find_pieces`.
        """
        kept = self._assess(self._gather(X))[1]
        return np.array(self.model_.labels)[kept.astype(int)]

    def decision_function(self, X: PiecesLike) -> Floats:
        """Return the score of each piece that is kept, and the score minus 1 of the others.

        As in any classifier, positive values point to ``classes_[1]``. The signs are therefore
        reversed if the corpus has the lesser label.

        Parameters
        ----------
        X : piece, folder, glob pattern or list of them
            The pieces. A folder gives them in the order of :func:`find_pieces`.
        """
        scores, kept, _ = self._assess(self._gather(X))
        margins = np.where(kept, scores, np.minimum(scores - 1, -np.finfo(float).tiny))
        return margins if self.style_ == self.classes_[1] else -margins

    def typicality(self, X: PiecesLike) -> Floats:
        """Return the share of corpus pieces that are at least as unusual as each piece.

        Parameters
        ----------
        X : piece, folder, glob pattern or list of them
            The pieces. A folder gives them in the order of :func:`find_pieces`.

        Returns
        -------
        typicality : ndarray of shape (n_pieces,), from 0 to 1
            It is evenly spread for real pieces of the style. Below 0.05 a piece is an outlier.
        """
        self._fitted().check_can_find_outliers()
        return self._assess(self._gather(X))[2]

    def score(
        self, X: PiecesLike, y: ArrayLike | None = None, sample_weight: ArrayLike | None = None
    ) -> float:
        """Return the ROC AUC of the scores, so that a search tunes the ranking.

        Without ``y``, return the mean score.

        Parameters
        ----------
        X : piece, folder, glob pattern or list of them
            The pieces. A folder gives them in the order of :func:`find_pieces`.
        y : array-like of shape (n_pieces,), default=None
            The label of each piece.
        sample_weight : array-like of shape (n_pieces,), default=None
            The weight of each piece. None means equal weights.
        """
        if y is None:
            weights: Any = sample_weight
            return float(np.average(self.score_samples(X), weights=weights))
        scores = self._assess(as_pieces(X, "X"))[0]
        return ranking_auc(scores, y, self.classes_, self.style_, sample_weight)

    def rank(self, X: PiecesLike, *, check_copies: bool = False) -> Ranking:
        """Return a ranking of the pieces, which can explain them, select them and write a report.

        Parameters
        ----------
        X : piece, folder, glob pattern or list of them
            The pieces. A folder gives them in the order of :func:`find_pieces`.
        check_copies : bool, default=False
            Whether to look for pieces that take music from the corpus, whose files must exist.

        Returns
        -------
        ranking : Ranking
        """
        check_flag("check_copies", check_copies)
        model, strict = self._fitted(), self._is_strict()
        with self._working():
            ranking = rank_with_model(model, self._gather(X), self.n_jobs, strict=strict)
            if check_copies:
                with uncached_results():
                    add_copies(ranking)
        warn_of_problems(ranking.skipped, ranking.repaired)
        return ranking

    def evaluate(self, X: PiecesLike) -> Evaluation:
        """Return figures for a whole set of pieces, such as a generator's samples after an epoch.

        Parameters
        ----------
        X : piece, folder, glob pattern or list of them
            Any number. They stream through the model, which keeps only sums of their distributions.

        Returns
        -------
        evaluation : Evaluation
            The mean score, the distance from the corpus, the share of outliers and the diversity.
        """
        model, strict = self._fitted(), self._is_strict()
        with self._working():
            found = evaluate_with_model(model, self._gather(X), self.n_jobs, strict=strict)
        warn_of_problems(found.skipped, found.repaired, "unreadable, and so given the score 0")
        return found

    def save(self, path: StrPath) -> None:
        """Write the model to a file, whose name should end in ``.stylerank``.

        See :func:`save_model`.

        Parameters
        ----------
        path : str or path
            The file to write. An older file is replaced only once the new one is whole.
        """
        write_model(self._fitted(), path)

    @property
    def classes_(self) -> Array:
        return np.unique(np.array(self._fitted().labels))

    @property
    def style_(self) -> Label:
        return self._fitted().labels[1]

    @property
    def feature_names_(self) -> list[str]:
        return self._fitted().feature_names

    @property
    def settings_(self) -> Parameters:
        return dict(self._fitted().settings)

    @property
    def match_note_(self) -> str | None:
        return self._fitted().matched.note

    @property
    def left_out_features_(self) -> list[str]:
        return list(self._fitted().matched.left_out)

    @property
    def threshold_(self) -> float | None:
        return self._fitted().threshold

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.string, tags.input_tags.two_d_array = True, False
        tags.classifier_tags.multi_class = tags.target_tags.required = False
        return tags

    def _fitted(self) -> FittedModel:
        if "model_" not in vars(self):
            check_is_fitted(self)
        return self.model_

    def _is_strict(self) -> bool:
        check_option("on_error", self.on_error, ("raise", "warn"))
        check_flag("cache", self.cache)
        check_flag("progress", self.progress)
        check_n_jobs(self.n_jobs)
        return self.on_error == "raise"

    @contextmanager
    def _working(self) -> Iterator[None]:
        with showing_progress(self.progress), caching(self.cache):
            yield

    def _gather(self, X: PiecesLike) -> list[Piece]:
        return gather(X, "X", keep_missing=True)

    def _labels_of(self, y: ArrayLike | None, count: int) -> tuple[list[Label], Flags]:
        """The label to drop and that to keep, and which pieces are the corpus."""
        if y is None:
            return [0, 1], np.ones(count, bool)
        given = column_or_1d(y)
        if len(given) != count:
            raise ValueError(f"y has {len(given)} labels, but X has {count} pieces")
        check_classification_targets(given)
        if len(labels := np.unique(given).tolist()) != 2:
            raise ValueError(
                f"y must have two labels, that of the corpus and that of the rest; got "
                f"{labels[:5]}. Leave y out to fit on the corpus alone, or use "
                "StyleRankClassifier for more styles."
            )
        corpus = corpus_number(self.style, self.other_label, labels)
        return [labels[1 - corpus], labels[corpus]], given == labels[corpus]

    def _assess(self, pieces: list[Piece]) -> tuple[Floats, Flags, Floats]:
        """Each piece's score, whether it is kept, and its typicality. All are 0 if it is unread."""
        model, strict, pieces = self._fitted(), self._is_strict(), with_absolute_paths(pieces)
        with self._working():
            found = score_new_pieces(model, pieces, self.n_jobs, strict=strict, by_feature=False)
        warn_once(found.troubled, "unreadable, and so given the score 0")
        scores, kept, typicality = (np.zeros(len(pieces), kind) for kind in (float, bool, float))
        if found.scores is not None:
            scores[found.is_read], kept[found.is_read] = (
                found.scores.scores,
                model.keeps(found.scores),
            )
            if found.scores.outliers:
                typicality[found.is_read] = found.scores.outliers.typicality
        return scores, kept, typicality


def save_model(model: BaseEstimator, path: StrPath) -> None:
    """Write a model to a file, for :func:`load_model`, :func:`load_pipeline` or a command.

    An older file of that name is replaced only once the new one is whole.

    Parameters
    ----------
    model : StyleModel, CopyDetector, StyleEmbedding or Pipeline
        A Pipeline has two steps: a :class:`MidiVectorizer`, and then a :class:`StyleRank`, a
        :class:`StyleOutlierDetector` or a :class:`StyleRankClassifier`.
    path : str or path
        A name that ends in ``.stylerank`` gives a file that is safe to share, since it is read
        without pickle. Any other name gives a pickled Pipeline, as earlier releases wrote. For a
        StyleModel a warning then says what ``pickle.load`` would lose.

    See Also
    --------
    load_model : Opens a file as a model that answers as the commands do.
    load_pipeline : Opens a Pipeline as it was saved.
    """
    if isinstance(model, StandaloneEstimator):
        return model.save(path)
    write_model(checked_model(model), path)


def load_model(path: StrPath, *, features: Sequence[CustomFeature] = ()) -> BaseEstimator:
    """Open a model file of this release or of any earlier one.

    Parameters
    ----------
    path : str or path
        A ``.stylerank`` file is never unpickled. **A file with any other name may be a pickle,
        which can run any code: open it only if you trust it.**
    features : list of CustomFeature, default=()
        Those that it was fitted with, since a ``.stylerank`` file holds no code.

    Returns
    -------
    model : StyleModel, CopyDetector, StyleEmbedding or Pipeline
        A StyleModel that gives what ``stylerank score`` gives. For a classifier, a Pipeline of
        :class:`MidiVectorizer` and :class:`StyleRankClassifier`. Any other estimator comes back as
        it was saved.

    Raises
    ------
    ValueError
        If the file is damaged, too large, of a newer release, or no model.

    See Also
    --------
    load_pipeline : Opens a Pipeline as it was saved.
    save_model : Writes a model or a Pipeline to a file.
    """
    if not isinstance(found := read_scorer(path, features), FittedModel):
        return found
    model = StyleModel(style=None if found.labels == [0, 1] else found.labels[1])
    known = model.get_params(deep=False)
    model.set_params(**{name: v for name, v in found.parameters.items() if name in known})
    model.model_ = found
    return model


def load_pipeline(path: StrPath, *, features: Sequence[CustomFeature] = ()) -> Pipeline:
    """Open a Pipeline that :func:`save_model` wrote, with all its methods and its own labels.

    Parameters
    ----------
    path : str or path
        As for :func:`load_model`, which would turn the Pipeline into a :class:`StyleModel`.
    features : list of CustomFeature, default=()
        Those that it was fitted with, since a ``.stylerank`` file holds no code.

    Returns
    -------
    pipeline : Pipeline

    See Also
    --------
    load_model : Opens a file as a model that answers as the commands do.
    save_model : Writes a model or a Pipeline to a file.
    """
    if isinstance(found := read_model(path, features), Pipeline):
        return found
    if not isinstance(found, FittedModel) or found.corpus:
        kind = "StyleModel" if isinstance(found, FittedModel) else type(found).__name__
        raise ValueError(printable(f"{path} holds a {kind} and no Pipeline: use load_model"))
    return pipeline_of(found)  # Release 0.3 stored a Pipeline as a model without its corpus.
