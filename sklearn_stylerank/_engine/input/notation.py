"""Notes from MusicXML, kern and ABC, and from music21's streams."""

import io
import tempfile
import threading
import zipfile
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from ..._core import MAX_FILE_BYTES
from ..._support.errors import import_extra
from .markings import Markings, shared_pedals, tempos_and_meters
from .notes import Decoded, Playing, Unreadable, Wanted, collect_notes, track_from_rows
from .performance import make_layout

FORMATS = {
    ".musicxml": "musicxml",
    ".xml": "musicxml",
    ".mxl": "musicxml",
    ".krn": "humdrum",
    ".kern": "humdrum",
    ".abc": "abc",
}

# Holds 128th notes and tuplets of 3, 5, 7 and 9.
_TICKS_PER_QUARTER = 10080
# music21 keeps global state while it parses.
_PARSING = threading.Lock()


class NotationFile(NamedTuple):
    suffix: str
    content: bytes


def from_notation_file(file: NotationFile, wanted: Wanted) -> Decoded:
    converter = import_extra("music21.converter", "music21", f"Reading {file.suffix} files")
    kind = FORMATS[file.suffix]
    with _PARSING, tempfile.TemporaryDirectory() as folder:
        try:
            path = Path(folder, "piece" + (".mxl" if file.content[:2] == b"PK" else "." + kind))
            path.write_bytes(_prepare(file.content, kind))
            stream = converter.parseFile(path, format=kind, forceSource=True, storePickle=False)
        except Unreadable:
            raise
        except Exception as error:
            raise Unreadable(f"music21 cannot read it as {kind}: {error}") from error
        return from_stream(stream, wanted)


def _prepare(content: bytes, kind: str) -> bytes:
    if content[:2] == b"PK":
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise Unreadable(f"unpacked, larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    if kind == "musicxml":
        return content
    # Only titles and lyrics lie outside ASCII, so a wrong guess at their encoding costs no note.
    is_utf16 = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    return content.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace").encode()


def from_stream(stream: Any, wanted: Wanted) -> Decoded:
    warning = ""
    if "Opus" in stream.classes and (scores := list(stream.scores)):
        stream = scores[0]
        if len(scores) > 1:
            warning = f"it holds {len(scores)} tunes, and only the first was read"
    # By part, program and whether they are drums. The program is 0 unless it is wanted.
    voices: dict[tuple[int, int, bool], list[list[int]]] = {}
    pedals = []
    pedal_marks = (
        list(stream.recurse().getElementsByClass("PedalMark")) if wanted.performance else []
    )
    has_drums = False
    parts = list(stream.getElementsByClass("Part"))
    for number, part in enumerate(parts or [stream]):
        start = part.getOffsetBySite(stream) if parts else 0
        if any(
            i.transposition is not None for i in part.recurse().getElementsByClass("Instrument")
        ):
            part = part.toSoundingPitch()
        marks = Markings(
            part if wanted.performance else None, start, _TICKS_PER_QUARTER, pedal_marks
        )
        pedals.append(marks.pedal)
        tied: dict[tuple[int, int], list[int]] = {}  # From (pitch, end) to the row that goes on.
        for onset, end, note, pitch, is_drum, chord in _notes_of(part, start):
            if is_drum and not wanted.drums:
                has_drums = True
                continue
            # Writers often leave out the mark at a tie's far end.
            row = tied.pop((pitch, onset), None)
            if row is None:
                row = [onset, end, pitch, marks.velocity(onset, note, chord)]
                voices.setdefault((number, marks.program(onset), is_drum), []).append(row)
            row[1] = end
            if note.tie and note.tie.type in ("start", "continue"):
                tied[pitch, end] = row

    found = [track_from_rows(rows) for rows in voices.values()]
    played = None
    if wanted.performance:
        playing = [Playing(found[i][1], i, key[2]) for i, key in enumerate(voices)]
        shared = shared_pedals(stream, parts, pedals)
        programs, spans = [key[1] for key in voices], [shared[key[0]] for key in voices]
        played = (
            playing,
            make_layout(programs, spans, *tempos_and_meters(stream, _TICKS_PER_QUARTER)),
        )
    tracks = [track for track, _ in found]
    return collect_notes(tracks, _TICKS_PER_QUARTER, has_drums, warning, played)


def _notes_of(part: Any, start: float) -> Iterator[tuple[int, int, Any, int, bool, Any]]:
    """Onset, end, note, pitch, whether it is a drum, and the note's chord or itself.

    Where a tie ends, its notes come first.
    """
    found = []
    for element in part.flatten().notes:
        if "Harmony" in element.classes or not element.quarterLength:
            continue
        onset = Fraction(start) + Fraction(element.offset)
        times = [
            round(time * _TICKS_PER_QUARTER)
            for time in (onset, onset + Fraction(element.quarterLength))
        ]
        for note in getattr(element, "notes", [element]):
            is_drum = "Unpitched" in note.classes
            pitch = round((note.displayPitch() if is_drum else note.pitch).ps)
            found.append((times[0], times[1], note, pitch, is_drum, element))
    yield from sorted(found, key=lambda row: (row[0], not row[2].tie or row[2].tie.type == "start"))
