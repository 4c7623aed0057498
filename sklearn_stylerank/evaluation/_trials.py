"""Experiment 1: do unseen pieces of the corpus's style score above those of another?"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse, stats
from sklearn.utils import check_array

from .._api.settings import resolve_settings, with_preset
from .._engine.features.extraction import Extraction, Parts
from .._engine.features.table import Open
from .._engine.forests.settings import make_training
from .._engine.forests.style import fit_style
from .._engine.input.sources import Piece, PieceLike, as_pieces
from .._engine.input.stream import warn_once
from .._engine.matrix.groups import Group, find_groups
from .._engine.matrix.sparse import Matrix
from .._engine.reading.excerpts import EXCERPTS_PER_PIECE, digest_parts, random_excerpts
from .._engine.training.settings import FitSettings
from .._engine.training.survey import survey
from .._engine.training.table import fit_table, tabulate
from .._results.statistics import share_of_wins
from .._support.arrays import Array, Floats
from .._support.errors import check_fraction, check_integer, check_n_jobs, check_option, invalid
from .._support.forms import Document
from .._support.parallel import map_in_order
from .._support.parameters import Parameters
from .._support.seeds import Seed, draw_seed
from ._baselines import METRICS, distance_similarity

# Pieces are cut in this many ways, of which each trial takes one.
_CUTTINGS = 10
_TRIALS_PER_TASK = 10


@dataclass(frozen=True)
class Trials:
    """One method's results in :func:`style_trials`.

    Attributes
    ----------
    mean_differences : ndarray of shape (n_trials,)
        The mean score of the candidates of the corpus's style, less that of the other style's.
    p_values : ndarray of shape (n_trials,)
        The p-value of each trial's one-sided Mann-Whitney test.
    aucs : ndarray of shape (n_trials,)
        The ROC AUC of each trial.
    """

    mean_differences: Floats
    p_values: Floats
    aucs: Floats

    def summary(self, alpha: float = 0.05) -> dict[str, float]:
        """Return the columns of the paper's table, and the mean AUC.

        "order" is the share of trials with the means in the right order. "significant", "fdr" and
        "bonferroni" are the shares with a significant test: uncorrected, after Benjamini-Yekutieli
        and after Bonferroni.

        Parameters
        ----------
        alpha : float, default=0.05
            The level of significance.
        """
        check_fraction("alpha", alpha)
        p = self.p_values
        return {
            "order": float(np.mean(self.mean_differences > 0)),
            "significant": float(np.mean(p < alpha)),
            "fdr": float(np.mean(stats.false_discovery_control(p, method="by") <= alpha)),
            "bonferroni": float(np.mean(p < alpha / len(p))),
            "auc": float(self.aucs.mean()),
        }


class _Draw(NamedTuple):
    corpus: NDArray[np.intp]
    candidates: NDArray[np.intp]  # Of the corpus's style, of the other, then of further ones.
    seed: int


def _draws(styles: Array, size: int, n_trials: int, further_styles: int, seed: int) -> list[_Draw]:
    labels, numbers, counts = np.unique(styles, return_inverse=True, return_counts=True)
    rivals = np.flatnonzero(counts >= size)
    leads = np.flatnonzero(counts >= 2 * size)
    if not len(leads) or len(rivals) < 2 + further_styles:
        sizes = dict(zip(labels.tolist(), counts.tolist(), strict=True))
        raise ValueError(
            f"size={size} needs one style with {2 * size} pieces and {1 + further_styles} more "
            f"with {size}; the styles have {sizes}"
        )
    random = np.random.default_rng(seed)
    draws = []
    for _ in range(n_trials):
        lead = random.choice(leads)
        others = random.permutation(rivals[rivals != lead])[: 1 + further_styles]
        own, *rest = (random.permutation(np.flatnonzero(numbers == s)) for s in (lead, *others))
        candidates = np.concatenate([own[size : 2 * size], *(pieces[:size] for pieces in rest)])
        draws.append(_Draw(own[:size], candidates, int(random.integers(2**31 - 1))))
    return draws


class _Setup(NamedTuple):
    """What methods share if they differ only in how they score the same fit."""

    job: FitSettings
    scorings: dict[str, str]  # From a method's name to its similarity or its metric.
    candidates: Any  # By cutting, piece and excerpt, its distributions; or else a matrix.
    corpus: Any
    groups: list[Group]  # Of a matrix.


def _trial_scores(setup: _Setup, draw: _Draw) -> dict[str, Floats]:
    settings = replace(setup.job.forests, random_state=draw.seed)
    count = len(draw.candidates)
    if isinstance(setup.candidates, Matrix):
        matrix = setup.candidates.take(np.concatenate([draw.candidates, draw.corpus]))
        rows = np.arange(len(matrix), dtype=np.int32)
        training = make_training(matrix, (rows >= count).astype(int), rows, settings.class_weight)
        fit = partial(fit_style, training, setup.groups, settings, 1)
    else:
        short, long = (cuts[draw.seed % len(cuts)] for cuts in (setup.candidates, setup.corpus))
        candidates = [short[i][:1] for i in draw.candidates]
        table = tabulate(candidates, [long[i] for i in draw.corpus], setup.job.extraction, 1)
        matrix, fit = table.matrix, partial(fit_table, table, settings, 1)
    forests = None if set(setup.scorings.values()) <= set(METRICS) else fit().forests
    judged, corpus = matrix.span(0, count), matrix.span(count, len(matrix))
    return {
        name: forests.similarity(judged, scoring, 1).mean(axis=1)
        if forests and scoring not in METRICS
        else distance_similarity(
            judged.to_scipy(), corpus.to_scipy(), scoring, feature_groups=setup.groups or "auto"
        )
        for name, scoring in setup.scorings.items()
    }


def _run_trials(draws: Sequence[_Draw], setups: Sequence[_Setup]) -> list[Document]:
    results = []
    for draw in draws:
        size = len(draw.corpus)
        result = {}
        for setup in setups:
            for name, scores in _trial_scores(setup, draw).items():
                same, other = scores[:size], scores[size : 2 * size]
                p = stats.mannwhitneyu(same, other, alternative="greater").pvalue
                difference = same.mean() - other.mean()
                result[name] = difference, np.nan_to_num(p, nan=1), share_of_wins(same, other)
        results.append(result)
    return results


def _group_methods(methods: object) -> list[tuple[Parameters, dict[str, str]]]:
    if not isinstance(methods, Mapping) or not all(
        isinstance(m, Mapping) for m in methods.values()
    ):
        raise invalid("methods", "a dict from names to dicts of parameters", methods)
    groups: list[tuple[Parameters, dict[str, str]]] = []
    for name, method in methods.items():
        parameters: Parameters = {"excerpts": None, **with_preset(method, method.get("preset"))}
        parameters.pop("preset", None)
        scoring = parameters.pop("similarity", "proximity")
        check_option("similarity", scoring, ("proximity", "probability", *METRICS))
        check_integer("excerpts", parameters["excerpts"], optional=True)
        if parameters not in [shared for shared, _ in groups]:
            groups.append((parameters, {}))
        next(scorings for shared, scorings in groups if shared == parameters)[name] = scoring
    return groups


def _read_cuts(
    extraction: Extraction, pieces: list[Piece], n_notes: int | None, most: int, seed: int
) -> list[list[Parts]]:
    cuttings = []
    for cutting in range(_CUTTINGS if n_notes else 1):
        cut = partial(
            random_excerpts, n_notes=n_notes or 2**31 - 1, per_piece=most, seed=seed + cutting
        )
        digest = partial(digest_parts, digest=extraction.extract, cut=cut)
        outcomes = extraction.read(pieces, 1, digest, strict=True)
        cuttings.append([outcome.result for outcome in outcomes])
    warn_once(outcomes)
    return cuttings


def style_trials(
    pieces: Iterable[PieceLike] | ArrayLike,
    styles: ArrayLike,
    *,
    size: int = 10,
    n_trials: int = 1000,
    methods: Mapping[str, Parameters] | None = None,
    further_styles: int = 0,
    candidate_notes: int | None = None,
    random_state: Seed = 0,
    n_jobs: int | None = -1,
) -> dict[str, Trials]:
    """Run the paper's Experiment 1.

    Each trial draws a style with at least ``2 * size`` pieces, and another with ``size``. The
    corpus is ``size`` pieces of the first, and the candidates are ``size`` more of it and ``size``
    of the second. All methods see the same draws. Remove duplicates first.

    Parameters
    ----------
    pieces : sequence of shape (n_pieces,), or numeric matrix of shape (n_pieces, n_columns)
        A matrix holds outside features, such as jSymbolic's, for one forest.
    styles : array-like of shape (n_pieces,)
        The style of each piece.
    size : int, default=10
        The number of pieces in the corpus, and of candidates of each style.
    n_trials : int, default=1000
        The number of random draws.
    methods : dict or None, default=None
        From a name to the model's parameters as :func:`rank` takes them. Here ``excerpts`` is None
        or a number, and ``similarity`` may also be "cosine", "manhattan" or "euclidean". None means
        the paper's method, as "stylerank", and those three baselines. The trials score by the
        forests alone, so a preset stands only for its features, its reading and its similarity.
    further_styles : int, default=0
        Mix ``size`` pieces of each of this many more styles in among the candidates.
    candidate_notes : int or None, default=None
        Cut each candidate to an excerpt of this many notes.
    random_state : int, RandomState or None, default=0
        The seed of all random choices. An integer makes the result repeatable.
    n_jobs : int or None, default=-1
        The number of threads, or of workers of the active joblib backend. -1 means all cores, and
        None means one. It never changes a result.

    Returns
    -------
    results : dict of str to Trials

    See Also
    --------
    listener_agreement : Runs the paper's Experiment 2.

    Examples
    --------
    >>> from sklearn_stylerank import datasets, evaluation
    >>> pieces = datasets.load_chorales(10) + datasets.load_palestrina(10)
    >>> styles = ["Bach"] * 10 + ["Palestrina"] * 10
    >>> results = evaluation.style_trials(pieces, styles, size=5, n_trials=4)
    >>> results["stylerank"].summary()["order"]
    1.0
    """
    check_integer("size", size, 2)
    check_integer("n_trials", n_trials)
    check_integer("further_styles", further_styles, 0)
    check_integer("candidate_notes", candidate_notes, optional=True)
    check_n_jobs(n_jobs)
    if methods is None:
        methods = {"stylerank": {}, **{metric: {"similarity": metric} for metric in METRICS}}
    shape: tuple[int, ...] = getattr(pieces, "shape", ())
    is_matrix = len(shape) == 2 and (
        sparse.issparse(pieces) or np.asarray(pieces).dtype.kind in "fiu"
    )
    data: Any = (
        Matrix.of(check_array(pieces, accept_sparse="csr"))
        if is_matrix
        else as_pieces(pieces, "pieces")
    )
    styles = np.asarray(styles)
    if styles.shape != (len(data),):
        raise ValueError(f"styles must have one label for each piece; its shape is {styles.shape}")
    seed = draw_seed(random_state)
    draws = _draws(styles, size, n_trials, further_styles, seed)

    names = [str(name) for name in pieces.columns] if hasattr(pieces, "columns") else None
    groups = find_groups("auto", data, sparse.issparse(pieces), names) if is_matrix else []
    setups = []
    for parameters, scorings in _group_methods(methods):
        excerpts = parameters.pop("excerpts")
        job = resolve_settings(parameters, 1)
        if is_matrix and (excerpts or candidate_notes):
            raise ValueError("excerpts and candidate_notes need pieces, not a matrix")
        candidates = corpus = data
        if not is_matrix:
            if isinstance(job.extraction.features, Open):
                job = replace(job, extraction=survey([("pieces", data)], job).extraction)
            candidates = corpus = _read_cuts(job.extraction, data, candidate_notes, 1, seed)
            if excerpts or candidate_notes:
                corpus = _read_cuts(
                    job.extraction, data, excerpts, EXCERPTS_PER_PIECE, seed + _CUTTINGS
                )
        setups.append(_Setup(job, scorings, candidates, corpus, groups))

    tasks = [draws[i : i + _TRIALS_PER_TASK] for i in range(0, n_trials, _TRIALS_PER_TASK)]
    batches = map_in_order(partial(_run_trials, setups=setups), tasks, n_jobs)
    results = [result for batch in batches for result in batch]
    return {name: Trials(*np.array([result[name] for result in results]).T) for name in methods}
