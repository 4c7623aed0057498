"""Simpler scores to hold StyleRank against."""

import math
from collections import Counter

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.preprocessing import normalize
from sklearn.utils import check_array

from .._engine.input.folders import gather
from .._engine.input.notes import Notes
from .._engine.input.sources import PiecesLike
from .._engine.input.stream import read_all
from .._engine.matrix.groups import find_groups
from .._engine.matrix.sparse import Matrix
from .._support.arrays import MatrixLike
from .._support.errors import check_integer, check_option
from .._support.parameters import FeatureGroups

METRICS = ("cosine", "manhattan", "euclidean")

# A note is two tokens: 128 plus the 24ths of a quarter since the last onset, then its pitch.
_LONGEST_WAIT = 96
_ALPHABET = 128 + _LONGEST_WAIT + 1


def distance_similarity(
    X: MatrixLike,
    corpus: MatrixLike,
    metric: str = "cosine",
    *,
    feature_groups: FeatureGroups = "auto",
) -> NDArray[np.float64]:
    """Return the paper's baseline, which has no forests.

    It is 1 minus the distance between distributions, averaged over the corpus's pieces and the
    features.

    Parameters
    ----------
    X : matrix of shape (n_pieces, n_columns)
        The pieces' distributions, as :class:`MidiVectorizer` gives them.
    corpus : matrix of shape (n_corpus, n_columns)
        From the same fitted :class:`MidiVectorizer`.
    metric : {"cosine", "manhattan", "euclidean"}, default="cosine"
        The distance between two distributions.
    feature_groups : default="auto"
        As for :class:`StyleRank`.

    Returns
    -------
    scores : ndarray of shape (n_pieces,)

    See Also
    --------
    ngram_log_likelihood : A baseline that predicts each event.
    """
    check_option("metric", metric, METRICS)
    is_sparse = sparse.issparse(X)
    names = [str(name) for name in X.columns] if hasattr(X, "columns") else None
    new, known = (
        sparse.csr_matrix(check_array(matrix, accept_sparse="csr", dtype=float, input_name=name))
        for name, matrix in (("X", X), ("corpus", corpus))
    )
    if new.shape[1] != known.shape[1]:
        raise ValueError(f"X has {new.shape[1]} columns, but corpus has {known.shape[1]}")
    both = sparse.vstack([new, known], format="csc")
    used = np.diff(both.indptr) > 0
    groups = find_groups(feature_groups, Matrix.of(new), is_sparse, names)
    total = np.zeros(new.shape[0])
    for group in groups:
        block = both[:, group[used[group]] if used[group].any() else group[:1]].toarray()
        if metric == "cosine":
            block = normalize(block)
            total += block[: len(total)] @ block[len(total) :].mean(axis=0)
        else:
            name = "cityblock" if metric == "manhattan" else metric
            total += 1 - cdist(block[: len(total)], block[len(total) :], name).mean(axis=1)
    return total / len(groups)


def _tokens(pieces: list[Notes]) -> list[bytes]:
    texts = []
    for notes in map(Notes.in_order, pieces):
        waits = np.diff(notes.onsets.astype(float), prepend=notes.onsets[0])
        steps = np.minimum(np.rint(24 * waits / notes.ticks_per_quarter), _LONGEST_WAIT)
        texts.append(np.column_stack([128 + steps, notes.pitches]).astype(np.uint8).tobytes())
    return texts


def ngram_log_likelihood(
    candidates: PiecesLike, corpus: PiecesLike, *, order: int = 5, n_jobs: int | None = None
) -> NDArray[np.float64]:
    """Return each candidate's mean log-likelihood per token under the corpus's n-gram model.

    A small stand-in for the paper's neural network. Notes are ordered by onset and pitch, and each
    is two tokens: the time since the last onset, and the pitch. Orders are interpolated by the
    Witten-Bell method. It depends on the key, so transpose the pieces to one first.

    Parameters
    ----------
    candidates, corpus : piece, folder, pattern or list of them
        The pieces to judge, and the pieces that define the style.
    order : int, default=5
        The number of tokens in an n-gram.
    n_jobs : int or None, default=None
        The number of threads, or of workers of the active joblib backend. -1 means all cores, and
        None means one. It never changes a result.

    Returns
    -------
    scores : ndarray of shape (n_candidates,)

    See Also
    --------
    distance_similarity : A baseline that measures distances.
    """
    check_integer("order", order)
    grams: Counter[bytes] = Counter()
    for text in read_all(gather(corpus, "corpus"), _tokens, n_jobs):
        for size in range(1, order + 1):
            grams.update(text[i : i + size] for i in range(len(text) - size + 1))
    kinds = Counter(gram[:-1] for gram in grams)
    totals: Counter[bytes] = Counter()
    for gram, count in grams.items():
        totals[gram[:-1]] += count

    def log_probability(text: bytes, at: int) -> float:
        chance = 1 / _ALPHABET
        for start in range(at, max(at - order, -1), -1):
            context = text[start:at]
            if seen := kinds[context]:
                chance = (grams[text[start : at + 1]] + seen * chance) / (totals[context] + seen)
        return math.log(chance)

    texts = read_all(gather(candidates, "candidates"), _tokens, n_jobs)
    return np.array([np.mean([log_probability(t, at) for at in range(len(t))]) for t in texts])
