"""The habits of encoding that a profile can show.

In each piece a trait is present, is absent, or cannot be told. The wide gap between the first two
keeps music that is merely unusual from passing for another encoding. Times are in quarter notes.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Flags
from .profiles import Profiles

# A piece with fewer notes may be without unisons or repeated notes by chance.
_ENOUGH_NOTES = 100

# Times between onsets that are exact note values. Ornaments and odd tuplets cost a score many,
# while a player hits a few by chance.
_EXACT_SHARE = 0.4
_LOOSE_SHARE = 0.25

# Notes at the commonest place in the quarter. Evenly spread onsets put 1/16 there. Each limit has a
# margin that is divided by the root of the number of notes, since a few notes crowd by chance.
_BEATLESS_SHARE, _BEATLESS_MARGIN = 0.1, 1.5
_ON_BEAT_SHARE = 0.25
# A performance that was rounded to a fine grid has few places to spread over, so more lie on one.
_BEATLESS_SHARE_IF_ROUNDED = 0.19
# Such a performance often leaves the sixteenths, which a score seldom does.
_OFF_SIXTEENTHS_IF_ROUNDED = 0.3
# Not so many of its notes end at an onset. If they do, it is a score whose rhythm has gone wrong.
_SEAMLESS_SHARE = 0.95

# Times between onsets that are too short to hear. They come from chords that are not struck at
# once: hardly any in a score, some from any hand, and many from a pianist.
_NO_SPREAD = 0.05
_LITTLE_SPREAD = 0.1
_PIANIST_SPREAD = 0.15
# On a grid, as many as this mean that the grid is fine enough to split a player's chords.
_SPLIT_CHORD_SPREAD = 0.2
# The shortest time between onsets. A transcriber's frames are 10 ms or more, a keyboard's far less.
_FRAME_STEP, _KEYBOARD_STEP = 0.012, 0.007

# Notes that end at a later onset. Most do in a legato score, and few if all are shortened.
_LEGATO_SHARE = 0.6
_DETACHED_SHARE = 0.25
# A score in clock time has at least this many. Spread chords give more onsets to meet by chance.
_TIDY_SHARE, _TIDY_SHARE_IF_SPREAD = 0.3, 0.55
# Notes that end at an onset to the tick, as a grid makes them. In a piano roll more do.
_FLUSH_SHARE, _FLUSH_SHARE_OF_ROLL = 0.5, 0.6

# The part of each written length that sounds. Rounding alone takes a hundredth. Sequencers mostly
# use 0.8 or less, or else 0.9 or more.
_FULL_GATE = 0.985
_SHORT_GATE, _LONG_GATE = 0.82, 0.88

# Notes that double another. One may be a slip, but voices that cross give more. Doubled tracks give
# a half, which no part writing comes near.
_FEWEST_UNISONS, _UNISON_SHARE = 2, 0.005
_DOUBLED_SHARE, _UNDOUBLED_SHARE = 0.4, 0.2
# With fewer notes sounding at a time, a piece is mostly one line and can have no unisons.
_CHORDAL_TEXTURE = 1.5

# Notes that end just as their pitch is struck again. Most scores have some. A hand hardly ever
# does that, so in a performance it shows a pedal that was baked into the lengths.
_RESTRIKE_SHARE = 0.02
_BAKED_RESTRIKE_SHARE = 0.01
# Presses for each onset. Fewer are stray events, and not pedalling.
_PEDALLED_SHARE = 0.005


def is_exact(p: Profiles) -> Flags:
    """Return which pieces have their onsets on note values. Notation has, however odd."""
    return (p.exact >= _EXACT_SHARE) | p.is_notation


def is_loose(p: Profiles) -> Flags:
    """Return which pieces clearly do not."""
    return (p.exact < _LOOSE_SHARE) & ~p.is_notation


def is_beatless(p: Profiles) -> Flags:
    """Return which pieces have onsets anywhere in the quarter, or on any step of a fine grid."""
    is_rounded = (
        ((p.off(16) == 0) | (p.off(24) == 0))
        & (p.off(4) >= _OFF_SIXTEENTHS_IF_ROUNDED)
        & (p.flush >= _FLUSH_SHARE)
        & (p.flush < _SEAMLESS_SHARE)
        & ~p.is_notation
    )
    if_loose = _BEATLESS_SHARE + _BEATLESS_MARGIN / np.sqrt(p.notes)
    return p.on_beat < np.where(is_loose(p), if_loose, is_rounded * _BEATLESS_SHARE_IF_ROUNDED)


def _is_tidy(p: Profiles) -> Flags:
    """Its notes end as a score's do, whatever its clock."""
    least = np.where(p.spread < _PIANIST_SPREAD, _TIDY_SHARE, _TIDY_SHARE_IF_SPREAD)
    return (p.gate != 1) | (p.overlap != 0) | (p.meeting >= least)


def is_played(p: Profiles) -> Flags:
    """Return which pieces are performances: they have no beat, and their notes end freely."""
    return is_beatless(p) & ~(is_loose(p) & _is_tidy(p))


def _is_legato(p: Profiles) -> Flags:
    return ~is_played(p) & (p.meeting >= _LEGATO_SHARE)


def _is_by_hand(p: Profiles) -> Flags:
    return is_loose(p) & (p.spread >= _NO_SPREAD) & (p.notes >= _ENOUGH_NOTES)


def _is_gated(p: Profiles) -> Flags:
    return p.gate < _FULL_GATE


def _overlaps(p: Profiles) -> Flags:
    return (p.gate > 1) | (p.overlap > 0)


class Trait(NamedTuple):
    topic: str  # What a message calls the difference.
    present: Callable[[Profiles], Flags]
    absent: Callable[[Profiles], Flags]
    is_sharp: bool = True  # Whether all the files of one maker agree in it.


TIMING = "timing"
BEAT = "keeping to the beat"
CHORDS = "how closely chords are struck"
ENDS = "how notes end"
UNISONS = "unisons"
REPEATS = "repeated notes"
PEDAL = "the pedal"
GRID = "the grid"

TRAITS = {
    "loose timing": Trait(TIMING, is_loose, is_exact),
    "no beat": Trait(
        BEAT, is_beatless, lambda p: p.on_beat >= _ON_BEAT_SHARE + 1 / np.sqrt(p.notes)
    ),
    "a player's timing": Trait(
        TIMING,
        lambda p: is_played(p) & (p.spread >= _PIANIST_SPREAD),
        lambda p: is_loose(p) & _is_legato(p) & (p.spread < _LITTLE_SPREAD),
    ),
    "split chords": Trait(
        CHORDS,
        lambda p: is_exact(p) & (p.spread >= _SPLIT_CHORD_SPREAD) & ~p.is_notation,
        lambda p: is_exact(p) & (p.spread < _NO_SPREAD),
        is_sharp=False,
    ),
    "frames": Trait(
        CHORDS,
        lambda p: _is_by_hand(p) & (p.finest >= _FRAME_STEP),
        lambda p: _is_by_hand(p) & (p.finest <= _KEYBOARD_STEP),
    ),
    "gate": Trait(ENDS, _is_gated, _is_legato),
    "short gate": Trait(
        ENDS, lambda p: p.gate < _SHORT_GATE, lambda p: (p.gate > _LONG_GATE) & (p.gate < 1)
    ),
    "overlap": Trait(ENDS, _overlaps, _is_legato),
    "overlap, not gate": Trait(ENDS, _overlaps, _is_gated),
    "detached notes": Trait(
        ENDS, lambda p: is_exact(p) & (p.meeting < _DETACHED_SHARE), _is_legato, is_sharp=False
    ),
    "unisons": Trait(
        UNISONS,
        lambda p: p.unisons * p.notes >= np.maximum(_UNISON_SHARE * p.notes, _FEWEST_UNISONS),
        lambda p: (p.sounding >= _CHORDAL_TEXTURE) & (p.notes >= _ENOUGH_NOTES) & (p.unisons == 0),
        is_sharp=False,
    ),
    "doubled tracks": Trait(
        UNISONS,
        lambda p: p.unisons >= _DOUBLED_SHARE,
        lambda p: p.unisons < _UNDOUBLED_SHARE,
        is_sharp=False,
    ),
    "joined repeats": Trait(
        REPEATS,
        lambda p: (
            (p.flush >= _FLUSH_SHARE_OF_ROLL)
            & is_exact(p)
            & (p.notes >= _ENOUGH_NOTES)
            & (p.restrikes == 0)
        ),
        lambda p: p.restrikes >= _RESTRIKE_SHARE,
    ),
    "baked pedal": Trait(
        PEDAL,
        lambda p: (
            _is_by_hand(p) & (p.pedal == 0) & (p.restrikes >= _BAKED_RESTRIKE_SHARE + 1 / p.notes)
        ),
        lambda p: is_loose(p) & ((p.pedal > 0) | (p.restrikes < _BAKED_RESTRIKE_SHARE)),
    ),
    "pedal events": Trait(
        PEDAL, lambda p: p.pedal >= _PEDALLED_SHARE, lambda p: p.pedal == 0, is_sharp=False
    ),
    # No feature sees this one, but it tells the files of two makers apart.
    "flush ends": Trait(
        "",
        lambda p: is_exact(p) & (p.flush >= _FLUSH_SHARE),
        lambda p: is_exact(p) & (p.flush < p.meeting / 2),
    ),
}
BAKED_PEDAL, PEDAL_EVENTS = TRAITS["baked pedal"], TRAITS["pedal events"]
