"""The table of metrics for a paper, in one call."""

from collections.abc import Mapping

from .._engine.input.folders import gather
from .._engine.input.sources import PiecesLike
from .._engine.input.stream import warn_of_problems
from .._engine.input.tracks import TracksLike
from .._engine.metrics.pieces import MetricReader
from .._results.metrics import CORPUS, MetricComparison, measure_sets
from .._support.errors import check_flag, check_fraction, check_n_jobs, invalid
from .._support.parallel import showing_progress
from .settings import sets_by_name


def compare_metrics(
    sets: Mapping[str, PiecesLike],
    corpus: PiecesLike,
    *,
    quarters_per_bar: float | None = None,
    tracks: TracksLike | None = None,
    confidence: float = 0.95,
    progress: bool = False,
    n_jobs: int | None = -1,
) -> MetricComparison:
    """Tabulate the usual metrics of sets of pieces, beside those of a corpus.

    The pieces are measured as they are written, so the metrics also show differences in length and
    in :term:`encoding`. A piece that cannot be read is skipped and listed, with a warning.

    Parameters
    ----------
    sets : dict
        Maps the name of each set to its pieces, its folder or its glob pattern.
    corpus : piece, folder, glob pattern or list of them
        The real music, such as the test set.
    quarters_per_bar, tracks
        As for :class:`MidiMetrics`.
    confidence : float, default=0.95
        The confidence level of the intervals.
    progress, n_jobs
        As for :func:`rank`.

    Returns
    -------
    table : MetricComparison

    See Also
    --------
    MidiMetrics : The same metrics for single pieces.
    compare : Which set is closer to the style as a whole.

    Examples
    --------
    >>> from sklearn_stylerank import compare_metrics, datasets
    >>> chorales, masses = datasets.load_chorales(30), datasets.load_palestrina(10)
    >>> table = compare_metrics({"Bach": chorales[20:], "Palestrina": masses}, chorales[:20])
    >>> print(table.to_markdown(["notes_per_bar"]))
    |  | notes_per_bar |
    | :-- | --: |
    | corpus | ... ± ... |
    | Bach | **... ± ...** |
    | Palestrina | ... ± ... |
    """
    if CORPUS in (named := sets_by_name(sets)):
        raise invalid("sets", f"keyed by other names than {CORPUS!r}, which has a row", list(sets))
    check_fraction("confidence", confidence)
    check_flag("progress", progress)
    check_n_jobs(n_jobs)
    reader = MetricReader(quarters_per_bar, tracks)
    pieces = {name: gather(items, name) for name, items in named.items()}
    with showing_progress(progress):
        table = measure_sets(pieces, gather(corpus, "corpus"), reader, confidence, n_jobs)
    warn_of_problems(table.skipped, table.repaired)
    return table
