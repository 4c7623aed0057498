"""Music in formats that are not read, and what the user can do about each."""

import os
from collections.abc import Iterable
from typing import NamedTuple

from ..._support.text import first_few, plural
from .suffixes import is_sidecar, is_table, suffix_of


class _Format(NamedTuple):
    name: str
    remedy: str


_EXPORT = "export as MusicXML or MIDI"
_SUFFIXES = {
    _Format("MuseScore", "convert with 'mscore -o song.musicxml song.mscz'"): "mscz mscx",
    _Format("Guitar Pro", f"{_EXPORT} from Guitar Pro or MuseScore"): "gp gp3 gp4 gp5 gpx gtp",
    _Format("LilyPond", "add a \\midi block to the score, and run lilypond"): "ly",
    _Format("Sibelius", f"{_EXPORT} from Sibelius"): "sib",
    _Format("Finale", f"{_EXPORT} from Finale"): "mus musx etf",
    _Format(
        "other notation programs", f"{_EXPORT} from the program"
    ): "dorico cap capx nwc nwctxt ove ptb tg",
    _Format(
        "audio", "transcribe to MIDI, for example with Basic Pitch"
    ): "wav mp3 flac ogg oga opus m4a aac aif aiff wma",
}
_FORMATS = {
    f".{suffix}": kind for kind, suffixes in _SUFFIXES.items() for suffix in suffixes.split()
}
_TABLE = _Format("parquet", "a table is opened only if you name it, as in 'folder/*.parquet'")


def _format_of(name: str) -> _Format | None:
    return _TABLE if is_table(name) else _FORMATS.get(suffix_of(name).removesuffix(".gz"))


def is_foreign(name: str) -> bool:
    """Return whether the name is that of music which a search passes over."""
    return _format_of(name) is not None and not is_sidecar(os.path.basename(name))


def refusal_of(suffix: str) -> str | None:
    """Return why a file with this suffix is not read, if its format is known."""
    kind = _FORMATS.get(suffix)
    return kind and f"files of {kind.name} are not read; {kind.remedy}"


def foreign_summary(names: Iterable[str]) -> str:
    """Return one message that counts the files of each format."""
    by_format: dict[_Format, list[str]] = {}
    for name in dict.fromkeys(names):
        if kind := _format_of(name):
            by_format.setdefault(kind, []).append(name)
    parts = (
        f"{len(own):,} of {kind.name} ({first_few(own, 2)}): {kind.remedy}"
        for kind, own in by_format.items()
    )
    total = plural(sum(map(len, by_format.values())), "file")
    return f"passed over {total} of music that cannot be read as it is. {'. '.join(parts)}."
