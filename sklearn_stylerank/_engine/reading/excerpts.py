"""Cuts long pieces into short ones."""

import zlib
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from symusic import Score

from ..._support.arrays import Positions
from ..._support.errors import check_integer, check_n_jobs
from ..._support.seeds import Seed, draw_seed
from ..input.export import to_score
from ..input.folders import gather
from ..input.notes import Notes, Wanted
from ..input.sources import PiecesLike
from ..input.stream import Digest, Result, read_all

EXCERPTS_PER_PIECE = 3
# Each divides the last, so that a piece with fewer windows can repeat them evenly.
WINDOW_COUNTS = (2, 3, 6)

# Takes notes in order, and gives a row with the first note and the end of each stretch.
Cut = Callable[[Notes], Positions]


class Excerpts(NamedTuple):
    """The result of :func:`cut_excerpts`.

    Attributes
    ----------
    pieces : list of symusic.Score
        The excerpts.
    sources : ndarray of int
        For each excerpt, the position of its piece in the input, once folders are listed.
    names : list of str
        For each excerpt, its piece's name.
    """

    pieces: list[Score]
    sources: NDArray[np.intp]
    names: list[str]


def random_excerpts(notes: Notes, n_notes: int, per_piece: int, seed: int) -> Positions:
    """Return an excerpt from a random place in each of up to `per_piece` equal parts."""
    if (total := len(notes.onsets)) <= n_notes:
        return np.array([[0, total]])
    # Seeded by the music, so that neither its batch nor its place in the list moves the cuts.
    random = np.random.default_rng([seed, zlib.crc32(notes.pitches.tobytes())])
    parts, edges = min(per_piece, total // n_notes), notes.onset_edges()
    bounds, end = [], 0
    for part in range(parts):
        earliest, latest = max(end, total * part // parts), total * (part + 1) // parts - n_notes
        first, stop = edges.searchsorted([earliest, latest + 1])
        if first < stop:
            start = edges[first + random.integers(stop - first)]
            bounds.append((start, end := edges[edges.searchsorted(start + n_notes)]))
    return np.array(bounds)


def windows(notes: Notes, n_notes: int) -> Positions:
    """Return two to six stretches of `n_notes`, from the middles of equal parts of the piece."""
    if (total := len(notes.onsets)) <= n_notes:
        return np.array([[0, total]])
    parts = max(count for count in WINDOW_COUNTS if count <= max(total // n_notes, 2))
    edges = notes.onset_edges()
    wanted = ((np.arange(parts) + 0.5) * total / parts - n_notes / 2).clip(0, total - n_notes)
    starts = edges[edges.searchsorted(wanted, side="right") - 1]
    return np.column_stack([starts, edges[edges.searchsorted(starts + n_notes)]])


def digest_parts(pieces: list[Notes], digest: Digest[Result], cut: Cut) -> list[list[Result]]:
    """Return, for each piece, what `digest` makes of each stretch as a piece of its own."""
    ordered = (notes.in_order() for notes in pieces)
    return [list(digest([notes.take(slice(*ends)) for ends in cut(notes)])) for notes in ordered]


def _to_scores(pieces: list[Notes]) -> list[Score]:
    return [to_score(notes) for notes in pieces]


def cut_excerpts(
    pieces: PiecesLike,
    n_notes: int,
    *,
    per_piece: int = EXCERPTS_PER_PIECE,
    random_state: Seed = 0,
    n_jobs: int | None = None,
) -> Excerpts:
    """Cut random excerpts that do not overlap.

    An excerpt begins at an onset and ends with the onset that brings it to ``n_notes`` notes. A
    piece no longer than that is kept whole. Drums are left out; velocities, programs, tracks, the
    pedal, tempos and meters are kept.

    Parameters
    ----------
    pieces : piece, folder, pattern or list of them
        The pieces.
    n_notes : int
        The length of an excerpt, in notes.
    per_piece : int, default=3
        The most excerpts of one piece, so that long pieces do not dominate.
    random_state : int, RandomState or None, default=0
        The seed of all random choices. An integer makes the result repeatable.
    n_jobs : int or None, default=None
        The number of threads, or of workers of the active joblib backend. -1 means all cores, and
        None means one. It never changes a result.

    Returns
    -------
    excerpts : Excerpts
        Its ``sources`` serve as ``groups`` for a splitter and as ``sources`` for ``fit``.

    See Also
    --------
    drop_prompts : Takes the prompt off each sample.

    Examples
    --------
    >>> from sklearn_stylerank import cut_excerpts, datasets
    >>> cut_excerpts(datasets.load_chorales(2), 40, per_piece=2).sources.tolist()
    [0, 0, 1, 1]
    """
    check_integer("n_notes", n_notes)
    check_integer("per_piece", per_piece)
    check_n_jobs(n_jobs)
    cut = partial(
        random_excerpts, n_notes=n_notes, per_piece=per_piece, seed=draw_seed(random_state)
    )
    digest = partial(digest_parts, digest=_to_scores, cut=cut)
    found = gather(pieces, "pieces")
    groups = read_all(found, digest, n_jobs, Wanted(performance=True))
    sources = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    scores = [score for group in groups for score in group]
    return Excerpts(scores, sources, [found[source].name for source in sources])
