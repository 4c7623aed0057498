"""Pieces as named points on a plane."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .._results.comparison import Result, ranking_of, sets_of
from .._support.arrays import Floats, equal_parts, evenly
from .._support.errors import check_integer, invalid
from .._support.names import short_names
from .._support.parameters import Parameters
from .base import COLOURS, CORPUS_COLOUR, Display, short_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_UNLABELLED = "collection"
_MARKERS = "os^Dv"
# More names than this would hide the points.
_MOST_LABELS, _LONGEST_LABEL = 25, 22
# The room that a letter of a name takes, as a share of the plot's width and of its height.
_LETTER_WIDTH, _LETTER_HEIGHT = 0.0085, 0.035


class _Embedding(Protocol):
    embedding_: np.ndarray
    names_: list[str]


def _principal_coordinates(kernel: Floats) -> Floats:
    from scipy.linalg import eigh

    kernel -= kernel.mean(axis=0)
    kernel -= kernel.mean(axis=1, keepdims=True)
    values, vectors = eigh(kernel, subset_by_index=[len(kernel) - 2, len(kernel) - 1])
    return np.asarray((vectors * np.sqrt(values.clip(0)))[:, ::-1])


class StyleMapDisplay(Display):
    """Pieces on a plane, near each other if they share many leaves.

    For a model without forests, pieces are near each other if their distributions overlap.
    :meth:`from_embedding` draws a plain collection, without a corpus.

    Parameters
    ----------
    points : dict of str to ndarray of shape (n_pieces, 2)
        The coordinates of each set's pieces, by the set's name.
    corpus_points : ndarray of shape (n_corpus, 2), or None
        The coordinates of the corpus's pieces.
    names : dict of str to list of str, default=None
        The names of each set's pieces. As many as there is room for are written beside their
        points, from the edges of the map inwards.
    corpus_names : list of str, default=None
        The names of the corpus's pieces. They are not drawn.

    See Also
    --------
    ScoreDistributionDisplay : Draws the scores of each set.
    """

    def __init__(
        self,
        points: Mapping[str, Floats],
        corpus_points: Floats | None,
        names: Mapping[str, Sequence[str]] | None = None,
        corpus_names: Sequence[str] | None = None,
    ) -> None:
        self.names = names
        self.corpus_names = corpus_names
        self.points = points
        self.corpus_points = corpus_points

    @classmethod
    def from_result(
        cls, result: Result, *, max_pieces: int = 600, ax: "Axes | Figure | None" = None
    ) -> "StyleMapDisplay":
        """Plot the first two principal coordinates of the forests' pairwise similarity.

        Each set and the corpus get an equal part of ``max_pieces``, evenly spaced in input order.

        Parameters
        ----------
        result : Ranking or Comparison
            What to plot.
        max_pieces : int, default=600
            The most pieces that are shown.
        ax : matplotlib Axes or None, default=None
            The axes to draw on. None makes a new figure.
        """
        check_integer("max_pieces", max_pieces)
        evidence, sets = ranking_of(result).evidence, sets_of(result)
        if evidence.model.corpus is None:
            raise ValueError("the model holds too little of its corpus to draw a map: fit again")
        groups = [*sets.values(), range(len(evidence.model.corpus.rows))]
        most = max(max_pieces // len(groups), 1)
        shown = [np.asarray(group)[evenly(len(group), most)] for group in groups]
        kernel = evidence.pairwise(np.concatenate(shown[:-1]), shown[-1])
        points = _principal_coordinates(kernel)
        points *= np.where(points[-len(shown[-1]) :].sum(axis=0) < 0, -1, 1)  # Corpus to the right.
        *own, corpus = np.split(points, np.cumsum([len(rows) for rows in shown])[:-1])
        known, candidates = evidence.model.corpus, evidence.candidates
        names = {
            name: short_names([candidates[i].name for i in members])
            for name, members in zip(sets, shown, strict=False)
        }
        corpus_names = short_names([known.pieces[i].name for i in known.owners[shown[-1]]])
        return cls(dict(zip(sets, own, strict=True)), corpus, names, corpus_names).plot(ax)

    @classmethod
    def from_embedding(
        cls,
        embedding: _Embedding,
        labels: ArrayLike | None = None,
        *,
        max_pieces: int = 600,
        ax: "Axes | Figure | None" = None,
    ) -> "StyleMapDisplay":
        """Plot the first two principal coordinates of a collection's vectors.

        Parameters
        ----------
        embedding : StyleEmbedding
            The fitted embedding of the collection. Pieces that it could not read are left out.
        labels : array-like of shape (n_pieces,), default=None
            A label for each piece in ``names_``, such as its composer or its cluster. Each label
            gets a colour, and an equal part of ``max_pieces``.
        max_pieces : int, default=600
            The most pieces that are shown. They are evenly spaced in the collection.
        ax : matplotlib Axes or None, default=None
            The axes to draw on. None makes a new figure.
        """
        check_integer("max_pieces", max_pieces, 2)
        if not hasattr(embedding, "stamps_"):
            raise invalid("embedding", "a fitted StyleEmbedding", type(embedding).__name__)
        vectors, names = embedding.embedding_, embedding.names_
        given = (
            np.full(len(names), _UNLABELLED) if labels is None else np.asarray(labels).astype(str)
        )
        if given.shape != (len(names),):
            raise ValueError(f"labels must have shape ({len(names)},); got {given.shape}")
        is_read = vectors.any(axis=1)
        groups = {
            k: np.flatnonzero(is_read & (given == k))
            for k in dict.fromkeys(given[is_read].tolist())
        }
        counts = equal_parts(list(map(len, groups.values())), max(max_pieces, len(groups)))
        shown = [own[evenly(len(own), n)] for own, n in zip(groups.values(), counts, strict=True)]
        if len(rows := np.concatenate(shown)) < 2:
            raise ValueError("a map needs at least two readable pieces")
        points = _principal_coordinates((vectors[rows] @ vectors[rows].T).astype(np.float64))
        ends, short = np.cumsum(counts).tolist(), short_names([names[i] for i in rows])
        spans = dict(zip(groups, map(slice, [0, *ends], ends), strict=False))
        by_label = {label: points[span] for label, span in spans.items()}
        return cls(by_label, None, {label: short[span] for label, span in spans.items()}).plot(ax)

    def _write_names(self, ax: "Axes") -> None:
        if not self.names:
            return
        names = [
            short_label(os.path.basename(n), _LONGEST_LABEL)
            for key in self.points
            for n in self.names[key]
        ]
        points, limits = (
            np.vstack(list(self.points.values())),
            np.array([ax.get_xlim(), ax.get_ylim()]),
        )
        places = (points - limits[:, 0]) / np.ptp(limits, axis=1)
        taken = np.empty((0, 3))  # The left end, the right end and the height of each name.
        for i in np.argsort(-np.linalg.norm(places - places.mean(axis=0), axis=1)).tolist():
            (x, y), width = places[i], _LETTER_WIDTH * (len(names[i]) + 2)
            sign = 1 if x + width < 1 else -1
            left, right = sorted([x, x + sign * width])
            is_level = np.abs(taken[:, 2] - y) < _LETTER_HEIGHT
            is_covered = (np.abs(places[:, 1] - y) < _LETTER_HEIGHT / 2) & (places[:, 0] > left)
            if (is_level & (taken[:, 0] < right) & (taken[:, 1] > left)).any() or (
                np.count_nonzero(is_covered & (places[:, 0] < right)) > 2
            ):
                continue
            style: Parameters = {"ha": "left" if sign > 0 else "right", "va": "center", "size": 7}
            ax.annotate(names[i], points[i], (5 * sign, 0), textcoords="offset points", **style)
            if len(taken := np.vstack([taken, [left, right, y]])) == _MOST_LABELS:
                break

    def _draw(self, ax: "Axes") -> None:
        style: Parameters = {"s": 24, "alpha": 0.75, "linewidths": 0}
        dots, labels = [], list(self.points)
        if self.corpus_points is not None:
            pale: Parameters = style | {"alpha": 0.45}
            dots.append(ax.scatter(*self.corpus_points.T, color=CORPUS_COLOUR, **pale))
            labels.insert(0, "corpus")
        for i, points in enumerate(self.points.values()):
            colour, marker = COLOURS[i % len(COLOURS)], _MARKERS[i % len(_MARKERS)]
            dots.append(ax.scatter(*points.T, color=colour, marker=marker, **style))
        # The space keeps a name that begins with an underscore in the legend.
        names = [" " + short_label(name) for name in labels]
        if labels != [_UNLABELLED]:
            ax.legend(dots, names, frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=4)
        ax.set(
            xticks=[], yticks=[], xlabel="pieces that lie near each other are alike to the model"
        )
        self._write_names(ax)
