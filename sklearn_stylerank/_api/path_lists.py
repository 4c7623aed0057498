"""The command line's paths, among which a text file stands for the paths that it lists."""

import itertools
import os
import re
import sys
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from .._core import MAX_FILE_BYTES
from .._engine.input.files import is_inner
from .._engine.input.folders import PassedOver, gather, is_music, with_one_separator
from .._engine.input.sources import Piece, is_path
from .._engine.input.suffixes import is_archive
from .._engine.reading.prompts import drop_prompts
from .._support.decoding import wide_encoding
from .._support.errors import MissingFileError

# Any text file may be a list. With one of these suffixes it was meant to be.
_LIST_SUFFIXES = (".txt", ".lst", ".list", ".m3u", ".m3u8")
_MOST_LIST_BYTES = 1 << 30


class _NoList(ValueError):
    pass


def _decode(content: bytes, name: str) -> str:
    encoding = wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8", "strict" if encoding else "surrogateescape")
    except UnicodeDecodeError as error:
        raise _NoList(f"{name}: neither music nor a text file of paths: {error}") from error
    if re.search("[\x00-\x08\x0e-\x19]", text):
        raise _NoList(f"{name}: neither music nor a text file of paths")
    return text


def _spellings(line: str) -> Iterator[str]:
    """What a line may mean. Only a spelling that names an existing file is believed."""
    yield line
    text = line.strip()
    if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'":
        text = text[1:-1]
    raw = text.encode("utf-8", "surrogateescape")
    on_disk = raw.decode(sys.getfilesystemencoding(), "surrogateescape")
    for spelling in (text, on_disk, raw.decode("cp1252", "replace")):
        for path in (spelling, spelling.replace("\\", "/")):
            yield from (
                path,
                unicodedata.normalize("NFC", path),
                unicodedata.normalize("NFD", path),
            )


def _place(line: str, folder: str) -> str | None:
    places = (os.path.join(base, path) for path in _spellings(line) for base in (folder, ""))
    return next(filter(os.path.exists, places), None)


def _is_prose(line: str) -> bool:
    """Whether a line that names no file is a sentence or notation, and so no path or pattern."""
    return not is_path(line) or (" " in line and not re.search(r"[/\\]|\.\w{2,8}[\"']?$", line))


def _lines_of_list(content: bytes, name: str, folder: str) -> list[tuple[str, str | None]]:
    """Each line of a list, with the existing path that it names, if any."""
    written = re.split("[\r\n]", re.sub("[\ufeff\x1a]", "", _decode(content, name)))
    places = ((line.strip(), _place(line, folder)) for line in written if line.strip())
    lines = [(line, path) for line, path in places if path or not line.startswith("#")]
    prose = {line for line, path in lines if not path and _is_prose(line)}
    # In a language model's answer, "***" and "." would otherwise stand for the whole folder.
    names = {line for line, path in lines if re.search(r"\w" if path else r"\w[./\\]|\.\w", line)}
    if len(prose) > len(names := names - prose):
        cause = "most of its lines are prose" if names else "none of its lines names a file"
        raise _NoList(f"{name}: read as a list of paths, but {cause}, and it shows no notation")
    return lines


def _listed(content: bytes, name: str, folder: str, passed_over: PassedOver) -> list[Piece]:
    pieces, found_any = [], False
    for line, path in _lines_of_list(content, name, folder):
        if path and folder and not os.path.isabs(path):
            path = with_one_separator([path], name)[0]
        if path or is_path(line):
            with suppress(MissingFileError):
                pieces += gather(path or os.path.join(folder, line), name, passed_over=passed_over)
                found_any = True
                continue
        pieces.append(Piece(line, Path(line)))  # To be skipped and listed.
    if not found_any:
        first = f", such as {pieces[0].name[:80]!r}" if pieces else ""
        raise _NoList(f"{name}: read as a list of paths, but none of its lines names a file{first}")
    return pieces


def _read_list(path: str, passed_over: PassedOver) -> list[Piece]:
    limit = _MOST_LIST_BYTES if path.lower().endswith(_LIST_SUFFIXES) else MAX_FILE_BYTES
    with open(path, "rb") as file:
        content = b"".join(
            itertools.islice(iter(partial(file.read, 1 << 20), b""), (limit >> 20) + 1)
        )
    if len(content) > limit:
        raise _NoList(f"{path}: larger than the limit of {limit >> 20} MiB for a list of paths")
    return _listed(content, path, os.path.dirname(path), passed_over)


def _pieces_of(path: str, is_alone: bool, passed_over: PassedOver) -> list[Piece]:
    if path == "-":
        return _listed(sys.stdin.buffer.read(), "standard input", "", passed_over)
    if os.path.isdir(path) or not os.path.exists(path) or is_music(path) or is_archive(path):
        return gather(path, path, passed_over=passed_over)
    try:
        return _read_list(path, passed_over)
    except _NoList:
        if is_alone and path.lower().endswith(_LIST_SUFFIXES):
            raise
        return [Piece(path, path)]  # To be skipped and listed.


def pieces_from(paths: Sequence[str]) -> list[Piece]:
    """Return the pieces that the paths stand for. "-" is a list on standard input."""
    with PassedOver() as passed_over:
        pieces = [piece for p in paths for piece in _pieces_of(p, len(paths) == 1, passed_over)]
    passed_over.check_any(pieces)
    return pieces


def with_piece(pieces: list[Piece], name: str) -> list[Piece]:
    """Return the pieces with this one among them. It may be given by its file name alone."""
    if not (os.path.isfile(name) or is_inner(name)):
        if sum(os.path.basename(piece.name) == name for piece in pieces) != 1:
            raise ValueError(f"{name}: no such file, nor the name of one candidate")
    elif os.path.realpath(name) not in {os.path.realpath(piece.name) for piece in pieces}:
        return [*pieces, Piece(name, name)]
    return pieces


def named_pieces(paths_by_name: Mapping[str, str]) -> list[Piece]:
    """Return pieces that results call by these names, and not by their paths."""
    return list(map(Piece._make, paths_by_name.items()))


def named_sets(arguments: Sequence[str]) -> dict[str, list[Piece]]:
    """Return the pieces of each set, which is given as PATH or as NAME=PATH.

    A path is called by its last part, unless two would share a name.
    """
    pairs = []
    short = [Path(argument).name for argument in arguments]
    for argument, name in zip(arguments, short, strict=True):
        label, separator, path = argument.partition("=")
        if label and separator and not os.path.exists(argument):
            pairs.append((label, path))
        else:
            is_clear = name and short.count(name) == 1 and os.path.exists(argument)
            pairs.append((name if is_clear else argument, argument))
    if len(dict(pairs)) < len(pairs):
        raise ValueError("two sets have the same name; tell them apart as NAME=PATH")
    return {name: pieces_from([path]) for name, path in pairs}


def without_prompts(pieces: list[Piece], prompts: str | None, n_jobs: int | None) -> list[Piece]:
    """Return the pieces without the prompts that a path or a number of quarters stands for."""
    if prompts is None:
        return pieces
    is_number = re.fullmatch(r"-?[0-9]*\.?[0-9]+", prompts)
    if is_number and os.path.lexists(prompts):
        raise ValueError(f"{prompts} is a number and also a path; write ./{prompts} or {prompts}.0")
    given = float(prompts) if is_number else pieces_from([prompts])
    cut = drop_prompts(pieces, given, n_jobs=n_jobs)
    return [Piece(piece.name, source) for piece, source in zip(pieces, cut, strict=True)]
