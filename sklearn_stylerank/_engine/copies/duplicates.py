"""Near-duplicates by the paper's test: edit distance between the first or last 100 pitches."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from ..._support.defaults import DUPLICATE_THRESHOLD
from ..._support.errors import check_flag, check_fraction, check_n_jobs
from ..._support.parallel import thread_count
from ..input.folders import gather
from ..input.notes import Notes
from ..input.sources import Piece, PieceLike, PiecesLike
from ..input.stream import Outcome, digest_pieces, usable, warn_once

_COMPARED_PITCHES = 100
_CELLS_AT_A_TIME = 4_000_000

# A piece's first pitches and its last.
Ends = tuple[NDArray[np.int16], NDArray[np.int16]]


class Match(NamedTuple):
    first: int
    second: int
    distance: float
    transposition: int


class Duplicate(NamedTuple):
    """Two pieces that begin or end nearly alike.

    Attributes
    ----------
    first, second : str
        Their names, in input order.
    distance : float
        The share of the compared pitches that must be edited; 0 if they are the same.
    transposition : int
        Semitones from the first to the second.
    """

    first: str
    second: str
    distance: float
    transposition: int


def ends_of(pieces: list[Notes]) -> list[Ends]:
    """Return the first and the last pitches of each piece."""
    all_pitches = (notes.in_order().pitches for notes in pieces)
    return [
        (p[:_COMPARED_PITCHES].astype(np.int16), p[-_COMPARED_PITCHES:].astype(np.int16))
        for p in all_pitches
    ]


def _as_bytes(numbers: NDArray[np.int16]) -> bytes:
    return numbers.astype(np.uint8).tobytes()


def _close_pairs(
    rows: list[bytes], columns: list[bytes], cutoff: float, threads: int
) -> Iterator[tuple[int, int]]:
    step = max(_CELLS_AT_A_TIME // len(columns), 1)
    for start in range(0, len(rows), step):
        distances = process.cdist(
            rows[start : start + step],
            columns,
            scorer=Levenshtein.normalized_distance,
            score_cutoff=min(cutoff + 1e-6, 1),
            workers=threads,
        )
        for row, column in np.argwhere(distances < 1).tolist():
            yield start + row, column


def _best_transposition(first: NDArray[np.int16], second: NDArray[np.int16]) -> tuple[float, int]:
    """The least distance, trying the shifts at which the pitch histograms agree best."""
    histograms = [np.bincount(pitches, minlength=128) for pitches in (second, first)]
    shifts = np.argsort(-np.correlate(histograms[0], histograms[1], "full"), kind="stable") - 127
    return min(
        (
            (Levenshtein.normalized_distance(_as_bytes(first + shift), _as_bytes(second)), shift)
            for shift in [0, *shifts[:3].tolist()]
        ),
        key=lambda found: found[0],
    )


def match_ends(
    pieces: Sequence[Ends],
    others: Sequence[Ends] | None,
    threshold: float,
    transposed: bool,
    n_jobs: int | None,
) -> list[Match]:
    """Return the pairs closer than `threshold`: one of each list, or without `others` any two."""
    best: dict[tuple[int, int], tuple[float, int]] = {}
    for side in (0, 1):
        rows = [ends[side] for ends in pieces]
        columns = rows if others is None else [ends[side] for ends in others]
        # Intervals survive transposition, and one edit of a pitch changes at most two of them.
        keys = [
            [_as_bytes(np.diff(p) if transposed else p) for p in group] for group in (rows, columns)
        ]
        cutoff = 2 * threshold * 1.02 if transposed else threshold
        for i, j in _close_pairs(keys[0], keys[1], cutoff, thread_count(n_jobs)):
            if others is None and j <= i:
                continue
            if transposed:
                found = _best_transposition(rows[i], columns[j])
            else:
                found = Levenshtein.normalized_distance(keys[0][i], keys[1][j]), 0
            if found[0] < best.get((i, j), (threshold,))[0]:
                best[i, j] = found
    return [Match(*pair, *best[pair]) for pair in sorted(best)]


def search(
    pieces: Sequence[Piece], threshold: float, transposed: bool, n_jobs: int | None
) -> tuple[list[Outcome[Ends]], list[Match]]:
    """Return what came of reading each piece, and the matches by position in `pieces`."""
    check_fraction("threshold", threshold)
    check_flag("transposed", transposed)
    check_n_jobs(n_jobs)
    outcomes = digest_pieces(pieces, ends_of, strict=False, n_jobs=n_jobs)
    ends = [outcome.result for outcome in usable(outcomes, "pieces")]
    place = [i for i, outcome in enumerate(outcomes) if outcome.usable]
    matches = match_ends(ends, None, threshold, transposed, n_jobs)
    return outcomes, [m._replace(first=place[m.first], second=place[m.second]) for m in matches]


def named(pieces: Sequence[Piece], matches: Sequence[Match]) -> list[Duplicate]:
    """Return the matches with the pieces' names in place of their positions."""
    return [
        Duplicate(pieces[m.first].name, pieces[m.second].name, m.distance, m.transposition)
        for m in matches
    ]


def find_duplicates(
    pieces: PiecesLike,
    *,
    threshold: float = DUPLICATE_THRESHOLD,
    transposed: bool = True,
    n_jobs: int | None = -1,
) -> list[Duplicate]:
    """List the pairs of pieces that begin or end nearly alike.

    Notes are ordered by onset and pitch. Two pieces are duplicates if the Levenshtein distance
    between their first 100 pitches, or between their last 100, is below ``threshold`` once divided
    by the longer length. Pieces that cannot be read are passed over with a warning.

    Parameters
    ----------
    pieces : piece, folder, pattern or list of them
        The pieces.
    threshold : float, default=0.25
        Pieces are duplicates if their distance is below this. The paper uses 0.75, which takes most
        Bach chorales for duplicates of each other.
    transposed : bool, default=True
        Whether to also find duplicates in another key, which the paper does not do.
    n_jobs : int or None, default=-1
        The number of threads, or of workers of the active joblib backend. -1 means all cores, and
        None means one. It never changes a result.

    Returns
    -------
    duplicates : list of Duplicate

    See Also
    --------
    remove_duplicates : Keeps one piece of each group of duplicates.
    """
    found = gather(pieces, "pieces")
    outcomes, matches = search(found, threshold, transposed, n_jobs)
    warn_once(outcomes)
    return named(found, matches)


def remove_duplicates(
    pieces: PiecesLike,
    *,
    threshold: float = DUPLICATE_THRESHOLD,
    transposed: bool = True,
    n_jobs: int | None = -1,
) -> list[PieceLike]:
    """Keep each readable piece that does not duplicate an earlier one that was kept.

    Parameters
    ----------
    pieces : piece, folder, glob pattern or list of them
        The pieces.
    threshold : float, default=0.25
        Pieces are duplicates if their distance is below this. See :func:`find_duplicates`.
    transposed : bool, default=True
        Whether to also find duplicates in another key.
    n_jobs : int or None, default=-1
        The number of threads, or of workers of the active joblib backend. -1 means all cores, and
        None means one. It never changes a result.

    Returns
    -------
    kept : list
        The pieces as they were given, in order; for a folder, its paths.

    See Also
    --------
    find_duplicates : Lists the pairs of duplicates.

    Examples
    --------
    >>> from sklearn_stylerank import datasets, evaluation
    >>> chorales = datasets.load_chorales(3)
    >>> evaluation.remove_duplicates(chorales + chorales[:1]) == chorales
    True
    """
    outcomes, matches = search(gather(pieces, "pieces"), threshold, transposed, n_jobs)
    warn_once(outcomes)
    dropped = set()
    for match in matches:
        if match.first not in dropped:
            dropped.add(match.second)
    return [
        item.piece.source for i, item in enumerate(outcomes) if item.usable and i not in dropped
    ]
