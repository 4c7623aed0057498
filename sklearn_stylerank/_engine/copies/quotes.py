"""Finds candidates that duplicate a corpus piece or quote a long stretch of one."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._support.arrays import Array
from ..._support.defaults import DUPLICATE_THRESHOLD
from ..._support.errors import check_integer, check_n_jobs
from ..._support.parallel import progress_bar
from ..._support.text import shift_in_words
from ..input.folders import gather
from ..input.notes import Notes
from ..input.sources import Piece, PiecesLike
from ..input.stream import Outcome, digest_pieces, usable, warn_once
from .duplicates import Ends, ends_of, match_ends

DEFAULT_MIN_LENGTH = 24
_CANDIDATES_AT_ONCE = 2000
_PARTS = ("all voices", "melody", "bass")
# A figure is this many successive steps of a line.
_FIGURE = 10
# A figure in more corpus pieces than this is common property, like a scale.
_MOST_OWNERS = 50
_MIX = np.uint64(0x9E3779B97F4A7C15)


class Copy(NamedTuple):
    """A candidate that takes music from a corpus piece.

    Attributes
    ----------
    candidate, source : str
        The names of the candidate and of the corpus piece.
    kind : {"duplicate", "quote"}
        Whether it begins or ends like the source, or shares a stretch with it.
    part : {"all voices", "melody", "bass"}
        What the two pieces share.
    length : int
        For a quote, the number of its chords, or of its line's notes without immediate repeats. For
        a duplicate, the number of pitches that agree at its beginning or its end.
    transposition : int
        Semitones from the source to the candidate.
    """

    candidate: str
    source: str
    kind: str
    part: str
    length: int
    transposition: int

    def describe(self) -> str:
        """Return in words what the candidate takes from the corpus."""
        if self.kind == "duplicate":
            action = "nearly duplicates"
        elif self.part == "all voices":
            action = f"quotes {self.length} chords of"
        else:
            action = f"quotes {self.length} {self.part} notes of"
        return f"{action} {self.source}{shift_in_words(self.transposition)}"


class _Line(NamedTuple):
    figures: NDArray[np.uint64]  # A hash of the steps from each place on; the same in any key.
    pitches: NDArray[np.int8]


class _Fingerprint(NamedTuple):
    ends: Ends
    lines: list[_Line]


def _line(pitches: Array, chords: NDArray[np.uint64] | None = None) -> _Line:
    steps = (np.diff(pitches.astype(np.int64)) + 128).astype(np.uint64)
    if chords is not None:
        steps += chords[1:] << np.uint64(8)
    count = max(len(steps) - _FIGURE + 1, 0)
    figures = np.zeros(count, np.uint64)
    for offset in range(_FIGURE):
        figures = ((figures ^ (figures >> np.uint64(29))) + steps[offset : offset + count]) * _MIX
    return _Line(figures, pitches.astype(np.int8))


def _struck_chords(notes: Notes) -> _Line:
    notes = notes.in_order()
    starts = notes.onset_edges()[:-1]
    lowest = notes.pitches[starts]
    above = notes.pitches - np.repeat(lowest, np.diff(starts, append=len(notes.onsets)))
    shapes = np.bitwise_or.reduceat(np.uint64(1) << (above % 56).astype(np.uint64), starts)
    return _line(lowest, shapes)


def _fingerprints(pieces: list[Notes]) -> list[_Fingerprint]:
    results = []
    for notes, ends in zip(pieces, ends_of(pieces), strict=True):
        # Repeated notes are merged, since one writer ties what another strikes again.
        outer = [_line(p[np.diff(p, prepend=-1) != 0]) for p in _core.outer_lines(notes[:4])]
        results.append(_Fingerprint(ends, [_struck_chords(notes), *outer]))
    return results


class _Index:
    """Where each figure of one part first stands in each corpus piece."""

    def __init__(self, lines: Sequence[_Line]) -> None:
        distinct = [np.unique(line.figures, return_index=True) for line in lines]
        figures = np.concatenate([found for found, _ in distinct])
        order = np.argsort(figures, kind="stable")
        self.figures = figures[order]
        self.owners = np.repeat(np.arange(len(lines)), [len(f) for f, _ in distinct])[order]
        self.places = np.concatenate([at for _, at in distinct])[order]
        self.lines = lines

    def quotes(self, line: _Line, min_length: int) -> Iterator[tuple[int, int, int]]:
        """Length, owner and transposition of each stretch whose figures all stand in one piece."""
        first = np.searchsorted(self.figures, line.figures)
        counts = np.searchsorted(self.figures, line.figures, side="right") - first
        counts[counts > _MOST_OWNERS] = 0
        places = np.repeat(np.arange(len(counts)), counts)
        hits = np.arange(len(places)) + np.repeat(first - np.cumsum(counts) + counts, counts)
        order = np.lexsort((places, self.owners[hits]))
        places, hits = places[order], hits[order]
        # One wrong note spoils the figures that hold it, and does not end the quote.
        breaks = (np.diff(self.owners[hits]) != 0) | (np.diff(places) > _FIGURE + 2)
        bounds = np.concatenate([[0], np.flatnonzero(breaks) + 1, [len(places)]])
        needed = min_length - _FIGURE
        for run in np.flatnonzero(np.diff(bounds) >= needed):
            at, found = (array[bounds[run] : bounds[run + 1]] for array in (places, hits))
            # In a quote the figures also follow each other in the source, which a scale's do not.
            lags = at - self.places[found]
            usual = np.bincount(lags - lags.min()).argmax() + lags.min()
            in_step = np.flatnonzero(np.abs(lags - usual) <= 2)
            stretch = line.pitches[at[in_step[0]] : at[in_step[-1]] + _FIGURE + 1]
            if len(in_step) >= needed and _variety(stretch) >= min_length // 2:
                owner = int(self.owners[found[0]])
                theirs = self.lines[owner].pitches[self.places[found[in_step]]]
                shifts = np.bincount(line.pitches[at[in_step]].astype(int) - theirs + 127)
                yield int(at[-1] - at[0]) + _FIGURE + 1, owner, int(shifts.argmax()) - 127


def _variety(pitches: NDArray[np.int8]) -> int:
    """How many different turns of four moves a line has. Scales, trills and arpeggios have few."""
    moves = np.digitize(np.diff(pitches.astype(int)), [-2, 0, 1, 3])
    return len(np.unique(np.correlate(moves, 5 ** np.arange(4))))


def _best_quote(
    candidate: _Fingerprint, indexes: Sequence[_Index], min_length: int
) -> tuple[int, str, int, int] | None:
    """Owner, part, length and transposition. The piece that gave the most over all parts wins."""
    longest: dict[int, dict[str, tuple[int, int]]] = {}
    for part, index, line in zip(_PARTS, indexes, candidate.lines, strict=True):
        for length, owner, shift in sorted(index.quotes(line, min_length)):
            longest.setdefault(owner, {})[part] = length, shift
    if not longest:
        return None
    owner = max(sorted(longest), key=lambda o: sum(length for length, _ in longest[o].values()))
    part = max(longest[owner], key=lambda p: longest[owner][p][0])
    return owner, part, *longest[owner][part]


def search_copies(
    candidates: Sequence[Piece],
    corpus: Sequence[Piece],
    min_length: int = DEFAULT_MIN_LENGTH,
    n_jobs: int | None = None,
) -> tuple[list[Outcome[None]], list[Copy]]:
    """Return what came of reading both lists, and the copies."""
    of_corpus = digest_pieces(corpus, _fingerprints, strict=False, n_jobs=n_jobs)
    sources = [item for item in of_corpus if item.usable]
    lines = [[item.result.lines[i] for item in sources] for i in range(len(_PARTS))]
    indexes = [_Index(part) for part in lines if part]
    outcomes, copies = [], []
    with progress_bar("Looking for copies") as show:
        for start in range(0, len(candidates), _CANDIDATES_AT_ONCE):
            some = candidates[start : start + _CANDIDATES_AT_ONCE]
            read = digest_pieces(some, _fingerprints, strict=False, n_jobs=n_jobs)
            if sources and (suspects := [item for item in read if item.usable]):
                copies += _copies_among(suspects, sources, indexes, min_length, n_jobs)
            outcomes += [item.without_result() for item in read]
            show(len(outcomes) / len(candidates))
    return outcomes + [item.without_result() for item in of_corpus], copies


def _copies_among(
    suspects: Sequence[Outcome[_Fingerprint]],
    sources: Sequence[Outcome[_Fingerprint]],
    indexes: list[_Index],
    min_length: int,
    n_jobs: int | None,
) -> list[Copy]:
    ends = [[item.result.ends for item in group] for group in (suspects, sources)]
    matches = match_ends(ends[0], ends[1], DUPLICATE_THRESHOLD, True, n_jobs)
    nearest = {m.first: m for m in sorted(matches, key=lambda m: (-m.distance, -m.second))}
    copies = []
    for number, suspect in enumerate(suspects):
        name = suspect.piece.name
        if match := nearest.get(number):
            agreeing = round((1 - match.distance) * len(suspect.result.ends[0]))
            source = sources[match.second].piece.name
            copies.append(
                Copy(name, source, "duplicate", _PARTS[0], agreeing, -match.transposition)
            )
        elif quote := _best_quote(suspect.result, indexes, min_length):
            copies.append(Copy(name, sources[quote[0]].piece.name, "quote", *quote[1:]))
    return copies


def find_copies(
    candidates: PiecesLike,
    corpus: PiecesLike,
    *,
    min_length: int = DEFAULT_MIN_LENGTH,
    n_jobs: int | None = -1,
) -> list[Copy]:
    """Flag candidates that nearly duplicate a corpus piece or quote one, in any key or tempo.

    Parameters
    ----------
    candidates, corpus : piece, folder, pattern or list of them
        The pieces to judge, and the pieces that define the style.
    min_length : int, default=24
        The shortest quote, in chords or in notes of the top or the bass line. At least 12.
    n_jobs : int or None, default=-1
        The number of threads, or of workers of the active joblib backend. -1 means all cores, and
        None means one. It never changes a result.

    Returns
    -------
    copies : list of Copy
        The strongest finding for each flagged candidate, in input order.

    See Also
    --------
    CopyDetector : Measures the share of a piece that is copied.

    Examples
    --------
    >>> from sklearn_stylerank import datasets, find_copies
    >>> chorales = datasets.load_chorales(10)
    >>> (copy,) = find_copies(chorales[3], chorales)
    >>> copy.kind, copy.source == chorales[3]
    ('duplicate', True)
    """
    check_integer("min_length", min_length, _FIGURE + 2)
    check_n_jobs(n_jobs)
    suspects = gather(candidates, "candidates")
    outcomes, copies = search_copies(suspects, gather(corpus, "corpus"), min_length, n_jobs)
    usable(outcomes[: len(suspects)], "candidates")
    usable(outcomes[len(suspects) :], "corpus")
    warn_once(outcomes)
    return copies
