"""Notes from ABC, kern, MusicXML and MEI. docs/input.md says what is read."""

from typing import NamedTuple

from ..notes import Decoded, Unreadable, Wanted

FORMATS = {
    ".musicxml": "MusicXML",
    ".xml": "MusicXML",
    ".mxl": "MusicXML",
    ".mei": "MEI",
    ".krn": "kern",
    ".kern": "kern",
    ".abc": "ABC",
}


class NotationFile(NamedTuple):
    suffix: str
    content: bytes
    line_shift: int = 0  # For a tune that was taken from a book, what to add to its line numbers.


def from_notation_file(file: NotationFile, wanted: Wanted) -> Decoded:
    """Return the notes of a file of notation, and any warning."""
    from . import abc, kern, mei, musicxml
    from .sheet import text_of

    kind = FORMATS[file.suffix]
    try:
        if kind == "MusicXML":
            sheet = musicxml.read(file.content)
        elif kind == "MEI":
            sheet = mei.read(file.content)
        elif kind == "kern":
            sheet = kern.read(text_of(file.content))
        else:
            sheet = abc.read(text_of(file.content), file.line_shift)
        return sheet.decoded(wanted)
    except (ValueError, ArithmeticError) as error:
        raise Unreadable(f"it holds a senseless number: {str(error)[:80]}") from error
