"""Measures how much of a piece stands in a corpus, note for note. docs/method.md has the rules."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._support.arrays import Floats, Ints
from ..._support.forms import INTEGER, INTEGERS, NAMES, record
from ..._support.text import bar_span, shift_in_words
from ..input.clock import bars_at
from ..input.notes import Notes, Wanted
from ..input.sources import Piece
from ..input.stream import Outcome, stream_pieces, usable
from ..input.tracks import TracksLike, checked_tracks

_BEGINS_STRIKE = 128
# A player may strike a downbeat this early, in quarters.
_EARLY = 0.1


class CopiedStretch(NamedTuple):
    """A stretch of a piece that also stands in the corpus. Bars are counted from 1.

    Attributes
    ----------
    start_bar, end_bar : int
        Its first and its last bar in the piece, by the file's meters, or else in 4/4.
    source : str
        The name of the corpus piece. If several have the stretch, it is one of the first.
    source_start_bar, source_end_bar : int
        Its first and its last bar there.
    transposition : int
        Semitones from the source to the piece.
    n_notes : int
        The number of its notes.
    """

    start_bar: int
    end_bar: int
    source: str
    source_start_bar: int
    source_end_bar: int
    transposition: int
    n_notes: int

    def __str__(self) -> str:
        here = bar_span(self.start_bar, self.end_bar)
        there = bar_span(self.source_start_bar, self.source_end_bar)
        return f"{here} from {there} of {self.source}{shift_in_words(self.transposition)}"


class Text(NamedTuple):
    """The pitched notes of a piece, or of many pieces end to end, as the index compares them."""

    notes: NDArray[np.uint8]  # `index.hpp` describes the bytes.
    bar_firsts: Ints  # The first note of each bar that has any.
    bar_numbers: Ints

    def bars_of(self, begin: int, end: int) -> list[int]:
        """Return the first and the last bar of a run of notes."""
        places = np.searchsorted(self.bar_firsts, [begin, end - 1], "right") - 1
        return list(self.bar_numbers[places].tolist())


def _texts_of(pieces: list[Notes]) -> list[Text]:
    texts = []
    for piece, (times, ends, pitches, *_) in zip(pieces, _core.outlines(pieces), strict=True):
        notes, firsts = pitches.view(np.uint8), np.append(np.int32(0), ends[:-1])
        notes[firsts] += _BEGINS_STRIKE
        bars = (np.floor(bars_at(piece, times + _EARLY)) + 1).clip(1, 2**31 - 1).astype(np.int32)
        is_new = np.append(True, bars[1:] != bars[:-1])
        texts.append(Text(notes, firsts[is_new], bars[is_new]))
    return texts


def read_texts(
    pieces: Sequence[Piece], tracks: TracksLike | None, n_jobs: int | None, *, strict: bool
) -> Iterator[Outcome[Text]]:
    """Yield each piece's text, or why it cannot be read."""
    wanted = Wanted(performance=True, tracks=None if tracks is None else checked_tracks(tracks))
    label = "Reading for copies"
    return stream_pieces(label, pieces, _texts_of, strict=strict, wanted=wanted, n_jobs=n_jobs)


@dataclass(frozen=True)
class CopyIndex:
    """A corpus's text. The table that finds stretches in it is built when it is first used."""

    names: list[str]
    ends: Ints  # Where each piece ends in the text.
    text: Text
    # A stretch has at least so many intervals: with 12, unrelated pieces begin to share some.
    seed_intervals: int = 14
    # Scales, trills and arpeggios have fewer different intervals, and belong to everybody.
    least_variety: int = 5

    @classmethod
    def of(cls, outcomes: Sequence[Outcome[Text]]) -> "CopyIndex":
        """Return the index of the pieces that were read. If there are none, raise an error."""
        read = usable(outcomes, "the corpus")
        notes, firsts, numbers = zip(*(item.result for item in read), strict=True)
        ends = np.cumsum(sizes := list(map(len, notes)))
        if ends[-1] >= 2**31:
            raise ValueError("the corpus has more than 2^31 notes: make an index of each part")
        starts = np.repeat(ends - sizes, list(map(len, firsts))).astype(np.int32)
        text = Text(np.concatenate(notes), np.concatenate(firsts) + starts, np.concatenate(numbers))
        return cls([item.piece.name for item in read], ends.astype(np.int32), text)

    def __post_init__(self) -> None:
        _, firsts, numbers = self.text
        if len(self.names) != len(self.ends) or not 0 < len(firsts) == len(numbers):
            raise ValueError("the arrays do not describe a corpus")

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key != "table"}

    @cached_property
    def table(self) -> _core.StretchIndex:
        seeds = self.seed_intervals, self.least_variety
        return _core.StretchIndex(self.text.notes, self.ends.astype(np.int64), *seeds)

    def corpus_shares(self) -> Floats:
        """Return each corpus piece's copied share among the other pieces."""
        copied = np.array(list(map(self.table.copied_notes_of_own, range(len(self.ends)))))
        return np.asarray(copied / np.diff(self.ends, prepend=0))

    def shares(self, texts: Iterable[Outcome[Text]]) -> tuple[Floats, list[Outcome[None]]]:
        """Return the copied shares, with NaN for unreadable pieces, and those with a problem."""
        shares, troubled = [], []
        for item in texts:
            notes = item.result.notes if item.usable else None
            shares.append(np.nan if notes is None else self.table.copied_notes(notes) / len(notes))
            troubled += [item.without_result()] if item.problem else []
        return np.array(shares), troubled

    def stretches(self, piece: Text) -> list[CopiedStretch]:
        """Return the stretches of the piece that the corpus has, in order."""
        stretches = []
        for begin, end, source in self.table.stretches(piece.notes):
            name = self.names[np.searchsorted(self.ends, source, "right")]
            shift = int(piece.notes[begin]) - int(self.text.notes[source])
            here, there = piece.bars_of(begin, end), self.text.bars_of(source, source + end - begin)
            stretches.append(CopiedStretch._make([*here, name, *there, shift, end - begin]))
        return stretches


COPY_INDEX = record(
    CopyIndex,
    names=NAMES,
    ends=INTEGERS,
    text=record(Text, notes=INTEGERS, bar_firsts=INTEGERS, bar_numbers=INTEGERS),
    seed_intervals=INTEGER,
    least_variety=INTEGER,
)
