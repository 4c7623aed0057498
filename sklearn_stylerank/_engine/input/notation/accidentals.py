"""Key signatures and accidentals, for the formats whose notes do not state their own pitch.

A tie also carries an accidental, which `join_ties` sees to.
"""

from typing import Literal

SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
FIFTHS = "FCGDAEB"

# The semitones by which each letter is altered.
Key = dict[str, int]
# Which later notes of the bar an accidental holds for, in the words of the ABC standard: those of
# its letter in any octave, those in its own octave, or none.
Carry = Literal["pitch", "octave", "not"]


def key_signature(fifths: int) -> Key:
    """Return the key with so many sharps, or with flats if the number is negative."""
    return {letter: (fifths + 6 - i) // 7 for i, letter in enumerate(FIFTHS)}


class Accidentals:
    """The key of one staff, and the accidentals of its present bar."""

    def __init__(self, key: Key | None = None) -> None:
        self.key = key or key_signature(0)
        self._held: dict[str | int, int] = {}

    def alteration(self, letter: str, natural: int, written: int | None, carry: Carry) -> int:
        """Return the semitones by which a note is altered. Notes must come in the order of time."""
        place = letter if carry == "pitch" else natural
        if written is None:
            return self._held.get(place, self.key[letter])
        if carry != "not":
            self._held[place] = written
        return written

    def end_bar(self) -> None:
        """Forget the accidentals."""
        self._held.clear()
