"""What the engine knows of a feature, whether it is built in or a user's."""

from collections.abc import Callable, Mapping
from enum import IntFlag
from typing import Any, NamedTuple

from .contents import Contents


class Needs(IntFlag):
    """What a feature says of itself. `feature.hpp` explains each flag."""

    DRUMS = Contents.DRUMS
    VELOCITIES = Contents.VELOCITIES
    PEDAL = Contents.PEDAL
    INSTRUMENTS = Contents.INSTRUMENTS
    BEAT, LENGTHS, HANDS, LONG_PIECE = (1 << bit for bit in range(10, 14))
    ABSOLUTE, SEES_ENDS, SEES_TIMING, SEES_WRONG_NOTES = (1 << bit for bit in range(14, 18))


SEES_ENDS = Needs.ABSOLUTE | Needs.SEES_ENDS
SEES_TIMING = SEES_ENDS | Needs.SEES_TIMING


class Definition(NamedTuple):
    """A *key* is a category as it stands in the vocabulary."""

    name: str
    family: str
    weighting: str
    description: str
    needs: Needs
    reads_file: bool  # Whether it reads the file's own notes, whatever the reading.
    label: Callable[[Any], str]  # From a key to the name of its column.
    describe: Callable[[Any], str]  # From a key to words.
    quantity: Callable[[Any], float] | None  # From a key to the number that it stands for.
    counter: Any  # Its row in the core's table, or the user's function.

    @property
    def contents_needed(self) -> Contents:
        """What a file must hold for this feature to count anything."""
        needed = Contents(self.needs & sum(Contents))
        return needed if Contents.DRUMS in needed else needed | Contents.PITCHES


# By name, in the order of the matrix's blocks.
Definitions = Mapping[str, Definition]


def having(definitions: Definitions, needs: Needs) -> set[str]:
    """Return the names of the features that have any of these needs."""
    share = int.__and__  # That of IntFlag would take a millisecond for each piece that is scored.
    return {name for name, own in definitions.items() if share(own.needs, needs)}
