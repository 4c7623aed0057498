"""The Displays of `sklearn_stylerank.plots`."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._engine.input.sources import PieceLike
from .._results.comparison import Comparison, Result, ranking_of, sets_of
from .._results.explanation import Passage
from .._results.ranking import members_of, position_of
from .._results.rolls import read_roll
from .._support.arrays import Floats, Positions, evenly
from .._support.errors import check_integer, invalid
from .._support.parameters import Parameters
from .base import COLOURS, CORPUS_COLOUR, Display, short_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


# Without the orange that marks a passage. report.css has the same.
_TRACK_COLOURS = ("#0072b2", "#009e73", "#cc79a7", "#332288", "#56b4e9", "#997700")
_MOST_BAR_LABELS = 24


def _set_of(result: Result, piece: int) -> str:
    """For a comparison, the name of the piece's set in brackets."""
    if isinstance(result, Comparison):
        return f" ({result.names[result.membership[piece]]})"
    return ""


class ScoreDistributionDisplay(Display):
    """The scores of each set: a dot for each piece, over a box of the quartiles.

    Parameters
    ----------
    scores : dict of str to array-like
        The scores of each set, by the set's name.
    corpus_scores : array-like or None, default=None
        The corpus's own out-of-bag scores, for reference.

    See Also
    --------
    StyleMapDisplay : Draws the pieces on a map.
    """

    def __init__(self, scores: Mapping[str, Floats], corpus_scores: Floats | None = None) -> None:
        self.scores = scores
        self.corpus_scores = corpus_scores

    @classmethod
    def from_result(
        cls, result: Result, *, ax: "Axes | Figure | None" = None
    ) -> "ScoreDistributionDisplay":
        """Plot a result's scores beside the corpus's own.

        Parameters
        ----------
        result : Ranking or Comparison
            What to plot.
        ax : matplotlib Axes or None, default=None
            The axes to draw on. None makes a new figure.
        """
        ranking, sets = ranking_of(result), sets_of(result)
        scores = {name: ranking.scores[members] for name, members in sets.items()}
        return cls(scores, ranking.evidence.model.corpus_scores()).plot(ax)

    def _size(self) -> tuple[float, float]:
        return 8.0, 1.5 + 0.6 * len(self.scores)

    def _draw(self, ax: "Axes") -> None:
        rows = [(n, s, COLOURS[i % len(COLOURS)]) for i, (n, s) in enumerate(self.scores.items())]
        if self.corpus_scores is not None:
            rows.insert(0, ("corpus, out of bag", self.corpus_scores, CORPUS_COLOUR))
        random = np.random.default_rng(0)
        for row, (_, scores, colour) in enumerate(rows):
            many = len(scores) > 300
            heights = row + random.uniform(-0.22, 0.22, len(scores))
            style: Parameters = {"s": 5, "alpha": 0.3} if many else {"s": 18, "alpha": 0.7}
            ax.scatter(scores, heights, color=colour, linewidths=0, rasterized=many, **style)
            low, median, high = np.percentile(scores, [25, 50, 75])
            ax.barh(row, high - low, 0.64, low, fill=False, edgecolor="#333333", linewidth=0.8)
            ax.vlines(median, row - 0.32, row + 0.32, color="black", linewidth=2)
        ax.use_sticky_edges = False
        ax.set_yticks(range(len(rows)), [f"{short_label(n)} ({len(s):,})" for n, s, _ in rows])
        ax.set_ylim(len(rows) - 0.5, -0.5)
        ax.set_xlabel("score (higher is closer to the corpus)")


class FeatureHeatmapDisplay(Display):
    """Pieces by features, red where a piece is less like the corpus than its own pieces are.

    Parameters
    ----------
    departures : ndarray of shape (n_pieces, n_features)
        As in :class:`Departure`.
    names, feature_names : list of str
        The names of the rows and of the columns.
    n_pieces : int or None, default=None
        How many pieces there are, if these are only some.

    See Also
    --------
    FeatureDistributionDisplay : Draws one feature's distribution.
    """

    def __init__(
        self,
        departures: Floats,
        names: Sequence[str],
        feature_names: Sequence[str],
        n_pieces: int | None = None,
    ) -> None:
        self.n_pieces = n_pieces
        self.departures = departures
        self.names = names
        self.feature_names = feature_names

    @classmethod
    def from_result(
        cls, result: Result, *, max_pieces: int = 40, ax: "Axes | Figure | None" = None
    ) -> "FeatureHeatmapDisplay":
        """Plot up to ``max_pieces`` candidates, evenly spaced from the best to the worst.

        Parameters
        ----------
        result : Ranking or Comparison
            What to plot.
        max_pieces : int, default=40
            The most pieces that are shown.
        ax : matplotlib Axes or None, default=None
            The axes to draw on. None makes a new figure.
        """
        check_integer("max_pieces", max_pieces)
        ranking = ranking_of(result)
        places = evenly(len(ranking), max_pieces)
        shown = ranking.order[places]
        names = [
            f"{place + 1}. {os.path.basename(ranking.names[piece])}{_set_of(result, piece)}"
            for place, piece in zip(places, shown, strict=True)
        ]
        evidence = ranking.evidence
        means = evidence.departures(evidence.stand_ins(range(len(ranking)))).mean(axis=0)
        columns = np.argsort(-means, kind="stable")
        departures = evidence.departures(shown.tolist())
        features = [ranking.feature_names[column] for column in columns]
        return cls(departures[:, columns], names, features, len(ranking)).plot(ax)

    def _size(self) -> tuple[float, float]:
        return max(7.0, 4 + 0.17 * len(self.feature_names)), max(4.0, 2.2 + 0.18 * len(self.names))

    def _draw(self, ax: "Axes") -> None:
        limit = float(np.clip(np.percentile(self.departures, 97), 4, 20))
        image = ax.imshow(
            self.departures, "Reds", vmin=0, vmax=limit, aspect="auto", interpolation="none"
        )
        ax.set_xticks(range(len(self.feature_names)), map(short_label, self.feature_names), size=8)
        ax.tick_params(axis="x", labelrotation=90)
        ax.set_yticks(
            range(len(self.names)), [short_label(name, 44) for name in self.names], size=8
        )
        if (self.n_pieces or 0) > len(self.names):
            shown = f"{len(self.names):,} of {self.n_pieces:,} pieces, evenly spaced by rank"
            ax.set_title(shown, size=10, loc="left")
        ax.figure.colorbar(image, ax=ax, extend="max", aspect=30, label="SD from the corpus")


class FeatureDistributionDisplay(Display):
    """One feature's distribution beside the corpus's.

    Parameters
    ----------
    categories : list of str
        The names of the categories.
    shares, corpus_shares : array-like of shape (n_categories,)
        Each category's share in the piece or set, and in the corpus.
    name : str
        The name of the piece or the set.
    title : str
        The title of the plot.

    See Also
    --------
    FeatureHeatmapDisplay : Draws all features of all pieces.
    """

    def __init__(
        self,
        categories: Sequence[str],
        shares: Floats,
        corpus_shares: Floats,
        name: str,
        title: str,
    ) -> None:
        self.categories = categories
        self.shares = shares
        self.corpus_shares = corpus_shares
        self.name = name
        self.title = title

    @classmethod
    def from_result(
        cls,
        result: Result,
        feature: str,
        piece: int | PieceLike | None = None,
        *,
        max_categories: int = 12,
        ax: "Axes | Figure | None" = None,
    ) -> "FeatureDistributionDisplay":
        """Plot the commonest categories of a feature, in numeric order if they have one.

        Parameters
        ----------
        result : Ranking or Comparison
            What to plot.
        feature : str
            The name of the feature.
        piece : int, str, path or None, default=None
            A candidate, named as for :meth:`Ranking.explain`, or the name of one of a comparison's
            sets. None means all candidates.
        max_categories : int, default=12
            The most categories that are shown.
        ax : matplotlib Axes or None, default=None
            The axes to draw on. None makes a new figure.
        """
        check_integer("max_categories", max_categories)
        ranking, sets = ranking_of(result), sets_of(result)
        if feature not in ranking.feature_names:
            raise invalid("feature", f"one of {', '.join(ranking.feature_names)}", feature)
        is_set = isinstance(piece, str) and piece in sets
        name, members = (str(piece), sets[str(piece)]) if is_set else members_of(ranking, piece)
        number, evidence = ranking.feature_names.index(feature), ranking.evidence
        shares, corpus = evidence.shares(members)[number], evidence.explainer.corpus_shares[number]
        greater = np.maximum(shares, corpus)
        columns = np.argsort(-greater, kind="stable")[
            : min(max_categories, np.count_nonzero(greater))
        ]
        if quantity := evidence.definitions[feature].quantity:
            values = [*map(quantity, evidence.explainer.vocabulary[feature].tolist()), np.inf]
            columns = np.array(sorted(columns, key=lambda c: values[min(c, len(values) - 1)]), int)
        categories = [evidence.explainer.category_name(number, column) for column in columns]
        title = f"{feature}: {evidence.definitions[feature].description}"
        name = name if is_set else os.path.basename(name)
        return cls(categories, shares[columns], corpus[columns], name, title).plot(ax)

    def _size(self) -> tuple[float, float]:
        return 8.0, 1.4 + 0.32 * max(len(self.categories), 3)

    def _draw(self, ax: "Axes") -> None:
        rows = np.arange(len(self.categories))
        bars = [
            ax.barh(rows - 0.2, self.shares, 0.4, color=COLOURS[0]),
            ax.barh(rows + 0.2, self.corpus_shares, 0.4, color=CORPUS_COLOUR),
        ]
        ax.set_yticks(rows, [short_label(category, 64) for category in self.categories], size=9)
        ax.set_ylim(max(len(rows), 1) - 0.4, -0.6)
        ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
        ax.set_xlabel("share")
        ax.set_title(short_label(self.title, 100), size=10, loc="right")
        if len(rows):
            ax.legend(
                bars, [" " + short_label(self.name), " corpus"], frameon=False, loc="lower right"
            )


class PianoRollDisplay(Display):
    """A piece's notes over time, with passages marked.

    Parameters
    ----------
    starts, ends : array-like of shape (n_notes,)
        When each note starts and ends, in seconds.
    pitches : array-like of shape (n_notes,)
        The MIDI pitches of the notes.
    passages : list of Passage, default=()
        The passages to mark.
    name : str, default=""
        The name of the piece.
    tracks : array-like of int, of shape (n_notes,), default=None
        Each track gets a colour of its own.
    bars : dict of int to float, default=None
        From a bar's number to the second at which it starts.

    See Also
    --------
    FormDisplay : Draws which bars resemble which.
    """

    def __init__(
        self,
        starts: Floats,
        ends: Floats,
        pitches: Positions,
        passages: Sequence[Passage] = (),
        name: str = "",
        *,
        tracks: Positions | None = None,
        bars: Mapping[int, float] | None = None,
    ) -> None:
        self.tracks = tracks
        self.bars = bars
        self.starts = starts
        self.ends = ends
        self.pitches = pitches
        self.passages = passages
        self.name = name

    @classmethod
    def from_result(
        cls,
        result: Result,
        piece: int | PieceLike,
        *,
        max_passages: int = 3,
        ax: "Axes | Figure | None" = None,
    ) -> "PianoRollDisplay":
        """Plot a candidate, with its unusual passages.

        Parameters
        ----------
        result : Ranking or Comparison
            What to plot.
        piece : int, str or path
            A candidate, named as for :meth:`Ranking.explain`.
        max_passages : int, default=3
            The most passages that are marked.
        ax : matplotlib Axes or None, default=None
            The axes to draw on. None makes a new figure.
        """
        check_integer("max_passages", max_passages, 0)
        ranking = ranking_of(result)
        position = position_of(ranking, piece)
        roll = read_roll(ranking.evidence.candidates[position])
        name = os.path.basename(ranking.names[position])
        unusual = ranking.evidence.unusual_passages(position, max_passages)
        shown = ~roll.drums | roll.drums.all()
        notes = roll.starts[shown], roll.ends[shown], roll.pitches[shown]
        bars = dict(zip(roll.bars.tolist(), roll.bar_starts.tolist(), strict=True))
        return cls(*notes, unusual, name, tracks=roll.tracks[shown], bars=bars).plot(ax)

    def _size(self) -> tuple[float, float]:
        return 10.0, 3.6

    def _draw(self, ax: "Axes") -> None:
        from matplotlib.collections import PolyCollection
        from matplotlib.ticker import MultipleLocator

        times = np.column_stack([self.starts, self.ends, self.ends, self.starts])
        heights = np.add.outer(self.pitches, [-0.4, -0.4, 0.4, 0.4])
        boxes: Any = np.dstack([times, heights])
        tracks = [0] if self.tracks is None else self.tracks
        colours = [_TRACK_COLOURS[track % len(_TRACK_COLOURS)] for track in tracks]
        ax.add_collection(PolyCollection(boxes, color=colours, linewidths=0, zorder=2))
        for passage in self.passages:
            start, end = passage.start_seconds, passage.end_seconds
            ax.axvspan(start, end, color=COLOURS[1], alpha=0.2, linewidth=0)
            label = passage.place().partition(" (")[0]
            place: Parameters = {"transform": ax.get_xaxis_transform(), "ha": "center", "va": "top"}
            ax.text((start + end) / 2, 0.99, label, size=8, **place)
        ax.autoscale_view()
        if len(times):
            ax.set(xlim=(times.min(), times.max()), ylim=(heights.min() - 6, heights.max() + 7))
        ax.yaxis.set_major_locator(MultipleLocator(12))
        ax.yaxis.set_major_formatter(lambda pitch, _: f"C{round(pitch) // 12 - 1}")
        ax.grid(axis="y", color="#e6e6e6", zorder=0)
        ax.set_xlabel("seconds")
        if self.bars:
            shown = list(self.bars)[:: len(self.bars) // _MOST_BAR_LABELS + 1]
            top = ax.secondary_xaxis("top")
            top.set_xticks([self.bars[bar] for bar in shown], map(str, shown), size=8)
            top.set_xlabel("bar", size=9)
        ax.set_title(short_label(self.name, 100), size=10, loc="left")
