"""The sequences of events that a piece is turned into, and the words for them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._support.arrays import Flags, Ints
from ..features.decoders import STEPS_PER_QUARTER, chord_over, length_name, move_name
from ..features.extraction import Extraction
from ..features.played_decoders import PLAYED_LABELS
from ..input.notes import Notes

Events = NDArray[np.uint16]

_DEGREES = (
    *("degree 1", "raised 1", "degree 2", "lowered 3", "degree 3", "degree 4", "raised 4"),
    *("degree 5", "raised 5", "degree 6", "lowered 7", "degree 7"),
)
_STEPS_ABOVE_BASS = (
    *("on the same note", "a semitone up", "a tone up", "a minor third up", "a major third up"),
    *("a fourth up", "a tritone away", "a fourth down", "a major third down", "a minor third down"),
    *("a tone down", "a semitone down"),
)
_RATIOS = (
    *("far shorter", "far shorter", "a quarter as long", "a third as long", "half as long"),
    *("a little shorter", "as long", "a little longer", "twice as long", "three times as long"),
    *("four times as long", "far longer", "far longer"),
)
_KIT_BITS, _LONGEST_DRUM_TIME = 12, 15
_drums = PLAYED_LABELS["drum_set"]


def _timed_move(code: int) -> str:
    return f"{move_name(code & 255)} after {length_name(code >> 8)}"


def _timed_drums(code: int) -> str:
    twelfths, pieces = divmod(code, 1 << _KIT_BITS)
    time = "a longer time" if twelfths == _LONGEST_DRUM_TIME else length_name(2 * twelfths)
    return f"{_drums(pieces)} after {time}"


class SequenceKind(NamedTuple):
    name: str
    description: str
    words: Callable[[int], str]  # For one event.
    is_of_time: bool = False
    is_of_drums: bool = False


# In the core's order.
SEQUENCES = (
    SequenceKind("TopInterval", "moves of the top voice", move_name),
    SequenceKind("BassInterval", "moves of the bass", move_name),
    SequenceKind("NoteInterval", "intervals from note to note, through all voices", move_name),
    SequenceKind(
        "ChordFromBass",
        "chords, with their roots counted from the bass before",
        chord_over(_STEPS_ABOVE_BASS, "{} {}"),
    ),
    SequenceKind("ChordInKey", "chords in the local key", chord_over(_DEGREES, "{} on {}")),
    SequenceKind("TopDegree", "scale degrees of the top voice", _DEGREES.__getitem__),
    SequenceKind("Time", "times between onsets", length_name, is_of_time=True),
    SequenceKind("TimeRatio", "ratios of successive times", _RATIOS.__getitem__, is_of_time=True),
    SequenceKind("TopIntervalTime", "moves of the top voice with their rhythm", _timed_move, True),
    SequenceKind("Drums", "drums that are struck together", _drums, is_of_drums=True),
    SequenceKind("DrumsTime", "drums with their rhythm", _timed_drums, True, True),
)
_OF_DRUMS = np.array([kind.is_of_drums for kind in SEQUENCES])
OF_TIME = np.array([kind.is_of_time for kind in SEQUENCES])


def _makes_runs_uneven(resolution: int | None) -> bool:
    """Whether the grid rounds even eighths or sixteenths to an uneven rhythm.

    Each program does so in its own way, so that rhythm tells of the program and not of the music.
    The coarsest grids merge notes instead, and the finest are not applied to heard notes.
    """
    return resolution is not None and 2 < resolution < STEPS_PER_QUARTER and resolution % 4 != 0


def judged_sequences(extraction: Extraction) -> Flags:
    """Return which sequences count. As the features do, they leave out rhythm without a beat."""
    wanted = extraction.wanted
    has_beat = np.where(
        _OF_DRUMS, bool(extraction.drums_needing_beat), bool(extraction.needing_beat)
    )
    has_beat &= not _makes_runs_uneven(extraction.resolution)
    return np.asarray(
        np.where(_OF_DRUMS, wanted.drums, not wanted.only_drums) & (has_beat | ~OF_TIME)
    )


class Sequences(NamedTuple):
    """One piece's sequences, end to end."""

    events: Events
    edges: Ints  # Where each begins, and where the last one ends.
    ticks: Ints  # For each event its onset in the piece, if they were asked for.

    def span(self, sequence: int) -> slice:
        """Return the positions of one sequence's events."""
        return slice(*self.edges[sequence : sequence + 2].tolist())


def sequences_of(
    pieces: list[Notes],
    extraction: Extraction,
    judged: Sequence[Notes] = (),
    with_ticks: bool = False,
    steadies_times: bool = True,
) -> list[Sequences]:
    """Return each piece's sequences. They are always of the notes as they are heard.

    `judged` may hold what `extraction.judged` gave, which can save hearing the pieces again.
    """
    is_written = extraction.reading == "written"
    heard = [] if is_written or extraction.include_drums else [notes[:4] for notes in judged]
    reading = "heard" if is_written else extraction.reading
    found = _core.sequences(
        pieces,
        heard,
        extraction.pedal,
        reading,
        extraction.resolution or 0,
        with_ticks,
        steadies_times,
    )
    return list(map(Sequences._make, found))
