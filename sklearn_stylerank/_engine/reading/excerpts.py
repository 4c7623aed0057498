"""Cuts long pieces into short ones."""

import zlib
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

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

    pieces: list[Any]
    sources: NDArray[np.intp]
    names: list[str]


def cut(notes: Notes, n_notes: int, per_piece: int, seed: int) -> list[Notes]:
    """Return an excerpt from a random place in each of up to `per_piece` equal parts."""
    notes = notes.in_order()
    total = len(notes.onsets)
    if total <= n_notes:
        return [notes]
    # Seeded by the music, so that neither its batch nor its place in the list moves the cuts.
    random = np.random.default_rng([seed, zlib.crc32(notes.pitches.tobytes())])
    parts = min(per_piece, total // n_notes)
    edges = np.append(notes.onset_starts(), total)
    excerpts = []
    end = 0
    for part in range(parts):
        first = max(end, total * part // parts)
        last = total * (part + 1) // parts - n_notes
        if len(starts := edges[(edges >= first) & (edges <= last)]):
            start = random.choice(starts)
            end = edges[np.searchsorted(edges, start + n_notes)]
            excerpts.append(notes.take(slice(start, end)))
    return excerpts


def windows(notes: Notes, n_notes: int) -> list[Notes]:
    """Return two to six stretches of `n_notes`, from the middles of equal parts of the piece."""
    notes = notes.in_order()
    total = len(notes.onsets)
    if total <= n_notes:
        return [notes]
    parts = max(count for count in WINDOW_COUNTS if count <= max(total // n_notes, 2))
    edges = np.append(notes.onset_starts(), total)
    wanted = ((np.arange(parts) + 0.5) * total / parts - n_notes / 2).clip(0, total - n_notes)
    starts = edges[np.searchsorted(edges, wanted, side="right") - 1]
    ends = edges[np.searchsorted(edges, starts + n_notes)]
    return [notes.take(slice(start, end)) for start, end in zip(starts, ends, strict=True)]


def _digest_parts(
    pieces: list[Notes], digest: Digest[Result], divide: Callable[[Notes], list[Notes]]
) -> list[list[Result]]:
    parts = [divide(notes) for notes in pieces]
    results = iter(digest([part for group in parts for part in group]))
    return [[next(results) for _ in group] for group in parts]


def by_excerpt(
    digest: Digest[Result], n_notes: int, per_piece: int, seed: int
) -> Digest[list[Result]]:
    """Return a digest that gives each piece a list of results, one for each excerpt."""
    divide = partial(cut, n_notes=n_notes, per_piece=per_piece, seed=seed)
    return partial(_digest_parts, digest=digest, divide=divide)


def by_window(digest: Digest[Result], n_notes: int) -> Digest[list[Result]]:
    """Return a digest that gives each piece a list of results, one for each window."""
    return partial(_digest_parts, digest=digest, divide=partial(windows, n_notes=n_notes))


def _to_scores(pieces: list[Notes]) -> list[Any]:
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

    Examples
    --------
    >>> from sklearn_stylerank import cut_excerpts, datasets
    >>> cut_excerpts(datasets.load_chorales(2), 40, per_piece=2).sources.tolist()
    [0, 0, 1, 1]
    """
    check_integer("n_notes", n_notes)
    check_integer("per_piece", per_piece)
    check_n_jobs(n_jobs)
    digest = by_excerpt(_to_scores, n_notes, per_piece, draw_seed(random_state))
    found = gather(pieces, "pieces")
    groups = read_all(found, digest, n_jobs, Wanted(performance=True))
    sources = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    scores = [score for group in groups for score in group]
    return Excerpts(scores, sources, [found[source].name for source in sources])
