"""The table of metrics for sets of pieces beside a corpus."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._engine.input.sources import Piece
from .._engine.input.stream import Problem
from .._engine.metrics.pieces import HISTOGRAMS, NAMES, MetricReader
from .._engine.metrics.sets import measure_set, overlap_and_divergence
from .._support.arrays import Flags, Floats
from .._support.errors import check_flag, check_option, import_extra, invalid
from .._support.markup import Cell, Grid, html_grid, latex_table, markdown_table
from .._support.text import html_paragraphs, text_table, wrapped
from .ranking import Problems
from .statistics import margin_of_mean
from .tables import Table

if TYPE_CHECKING:
    from pandas import DataFrame

CORPUS = "corpus"
FIGURES = ("mean", "overlap", "kl_divergence")
_NOT_APPLICABLE = "n/a"


@dataclass(frozen=True, repr=False, eq=False)
class MetricComparison:
    """The result of :func:`compare_metrics`. In each array, the first row is the corpus.

    Attributes
    ----------
    names : list of str
        "corpus", and then the sets in input order.
    sizes : ndarray of shape (n_sets + 1,)
        How many pieces of each were read.
    metric_names : list of str
        The 18 metrics of :class:`MidiMetrics`.
    histogram_names : list of str
        The four histograms, which have an overlap and a divergence, but no mean.
    means : ndarray of shape (n_sets + 1, 18)
        The mean over the pieces to which a metric applies. NaN if there are none.
    intervals : ndarray of shape (n_sets + 1, 18, 2)
        Student's confidence interval of each mean. NaN for a single piece.
    confidence : float
        The confidence level of the intervals.
    nearest : ndarray of bool, of shape (n_sets + 1, 18)
        True for the set whose mean is nearest to the corpus's, and for any that tie with it.
    overlap, kl_divergence : ndarray of shape (n_sets + 1, 22)
        Yang and Lerch's overlap area and Kullback-Leibler divergence, for the metrics and then the
        histograms. A set like the corpus has nearly 1 and nearly 0. The corpus's own row is NaN.
    skipped, repaired : list of (name, reason)
        As for :class:`Ranking`.
    """

    names: list[str]
    sizes: NDArray[np.intp]
    metric_names: list[str]
    histogram_names: list[str]
    means: Floats
    intervals: Floats
    confidence: float
    overlap: Floats
    kl_divergence: Floats
    skipped: list[Problem]
    repaired: list[Problem]

    @property
    def nearest(self) -> Flags:
        return _least(np.abs(self.means - self.means[0]))

    def to_frame(self) -> "DataFrame":
        """Return a pandas DataFrame with a row for the corpus and one for each set, by name.

        The columns are ``pieces`` and each metric's mean. Then come, for each metric, its name with
        ``_low``, ``_high``, ``_nearest``, ``_overlap`` and ``_kl_divergence``. A histogram has only
        the last two.
        """
        pandas = import_extra("pandas", "pandas", "to_frame")
        (name, *header), rows = metric_table(self)
        index = pandas.Index(self.names, object, name=name)
        return pandas.DataFrame([row[1:] for row in rows], index, header)

    def to_markdown(
        self, metrics: Sequence[str] | None = None, *, figure: str = "mean", transpose: bool = False
    ) -> str:
        """Return the table in Markdown. Of two or more sets, the nearest to the corpus is in bold.

        Parameters
        ----------
        metrics : list of str or None, default=None
            The names of the columns. None means all that apply to any of the pieces.
        figure : {"mean", "overlap", "kl_divergence"}, default="mean"
            What the cells hold. A mean is followed by half the width of its interval.
        transpose : bool, default=False
            Whether to give each metric a row and each set a column, which suits many metrics.
        """
        return markdown_table(metric_grid(self, metrics, figure, transpose))

    def to_latex(
        self, metrics: Sequence[str] | None = None, *, figure: str = "mean", transpose: bool = False
    ) -> str:
        """Return the table as a LaTeX ``tabular``, which needs the package ``booktabs``.

        Parameters
        ----------
        metrics, figure, transpose
            As for :meth:`to_markdown`.
        """
        return latex_table(metric_grid(self, metrics, figure, transpose))

    def __repr__(self) -> str:
        return metric_text(self)

    def _repr_html_(self) -> str:
        table = html_grid(metric_grid(self, transpose=True))
        return table + html_paragraphs([metric_legend(self, "mean", "in bold")])


def _least(gaps: Floats) -> Flags:
    """Which of the sets, and never the corpus, have the least gap in each column."""
    gaps = np.vstack([np.full(gaps.shape[1], np.nan), gaps[1:]])
    return np.isclose(gaps, np.fmin.reduce(gaps), rtol=1e-9, atol=1e-12)


def measure_sets(
    sets: Mapping[str, Sequence[Piece]],
    corpus: Sequence[Piece],
    reader: MetricReader,
    confidence: float,
    n_jobs: int | None,
) -> MetricComparison:
    """Return the table for these sets. The caller reports what was skipped or repaired."""
    measured = [measure_set(*pair, reader, n_jobs) for pair in [(CORPUS, corpus), *sets.items()]]
    means, margins = np.full((2, len(measured), len(NAMES)), np.nan)
    for row, own in enumerate(measured):
        for column, values in enumerate(own.values.T):
            if len(values := values[~np.isnan(values)]):
                means[row, column] = values.mean()
                margins[row, column] = margin_of_mean(values, confidence)
    fits = np.full((len(measured), len(NAMES) + len(HISTOGRAMS), 2), np.nan)
    for row, own in enumerate(measured[1:], 1):
        fits[row] = list(map(overlap_and_divergence, measured[0].points(), own.points()))
    return MetricComparison(
        [CORPUS, *sets],
        np.array([len(own.values) for own in measured]),
        list(NAMES),
        list(HISTOGRAMS),
        means,
        np.dstack([means - margins, means + margins]),
        confidence,
        fits[..., 0],
        fits[..., 1],
        *Problems.of([outcome for own in measured for outcome in own.troubled]),
    )


def metric_table(result: MetricComparison) -> Table:
    """Return the header, and a row with all figures for the corpus and for each set."""
    columns = {
        "pieces": result.sizes,
        **dict(zip(result.metric_names, result.means.T, strict=True)),
    }
    low, high = np.moveaxis(result.intervals, 2, 0)
    figures = {"low": low, "high": high, "nearest": result.nearest}
    figures |= {"overlap": result.overlap, "kl_divergence": result.kl_divergence}
    for i, name in enumerate(result.metric_names + result.histogram_names):
        columns |= {f"{name}_{key}": own[:, i] for key, own in figures.items() if i < own.shape[1]}
    rows = zip(result.names, *(column.tolist() for column in columns.values()), strict=True)
    return ["name", *columns], list(rows)


def _cells(values: Floats, margins: Floats, marks: Flags) -> list[Cell]:
    """One metric's cells, in which the largest value has three digits."""
    largest = np.fmax.reduce(values)
    decimals = 3 - sum(bool(largest >= bound) for bound in (1, 10, 100))
    cells = []
    for value, margin, is_marked in zip(values, margins, marks.tolist(), strict=True):
        numbers = (f"{number:.{decimals}f}" for number in (value, margin) if not np.isnan(number))
        cells.append(Cell(" ± ".join(numbers) or _NOT_APPLICABLE, is_marked))
    return cells


def check_metric_names(metrics: Sequence[str] | None, figure: str) -> None:
    """Raise an error unless all these metrics have this figure."""
    check_option("figure", figure, FIGURES)
    names = NAMES if figure == "mean" else (*NAMES, *HISTOGRAMS)
    if metrics is not None and not (np.ndim(metrics) == 1 and set() < set(metrics) <= set(names)):
        raise invalid("metrics", f"a list of these names: {', '.join(names)}", metrics)


def metric_grid(
    result: MetricComparison,
    metrics: Sequence[str] | None = None,
    figure: str = "mean",
    transpose: bool = False,
) -> Grid:
    """Return the cells of a printed table. The parameters are those of `to_markdown`."""
    check_metric_names(metrics, figure)
    check_flag("transpose", transpose)
    if figure == "mean":
        names, values, marks = result.metric_names, result.means, result.nearest
        margins, rows = result.intervals[..., 1] - values, slice(None)
    else:
        names, values = result.metric_names + result.histogram_names, getattr(result, figure)
        marks = _least(-values if figure == "overlap" else values)
        margins, rows = np.full(values.shape, np.nan), slice(1, None)
    if metrics is None:
        metrics = [
            name for name, own in zip(names, values.T, strict=True) if np.isfinite(own).any()
        ]
    marks = marks & (len(result.names) > 2)
    lines = [[Cell(""), *map(Cell, result.names[rows])]]
    for i in map(names.index, metrics):
        lines.append([Cell(names[i]), *_cells(values[rows, i], margins[rows, i], marks[rows, i])])
    return lines if transpose else list(zip(*lines, strict=True))


def metric_legend(result: MetricComparison, figure: str, mark: str) -> str:
    """Return the sentences below a table, in which the nearest set is shown as `mark` says."""
    meaning = {
        "mean": f"Each mean has its {100 * result.confidence:g}% interval. Higher is not better.",
        "overlap": "The overlap area is nearly 1 for a set that is like the corpus.",
        "kl_divergence": "The divergence is nearly 0 for a set that is like the corpus.",
    }[figure]
    return meaning + f" The set that is nearest to the corpus is {mark}." * (len(result.names) > 2)


def metric_text(
    result: MetricComparison,
    metrics: Sequence[str] | None = None,
    figure: str = "mean",
    width: int | None = None,
) -> str:
    """Return the table as it is printed, with a line for each metric."""
    header, *rows = (
        [cell.text + " *" * cell.is_bold for cell in line]
        for line in metric_grid(result, metrics, figure, transpose=True)
    )
    sizes = [f"{size:,}" for size in result.sizes[1 - len(header) :]]
    legend = wrapped(metric_legend(result, figure, "marked with *"), width, 0)
    return f"{text_table(header, [['pieces', *sizes], *rows])}\n{legend}"
