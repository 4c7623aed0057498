"""Gives pieces their labels, from their folders or from a table."""

import os
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from .._engine.input.sources import Piece
from .._engine.input.suffixes import MUSIC_SUFFIXES, is_archive
from .._support.errors import warn
from .._support.spreadsheets import Row, readings_of
from .path_lists import pieces_from

# The first that a table has is taken.
_LABEL_HEADINGS = ("label", "class", "style", "composer", "artist", "genre", "mood", "category")
_FILE_HEADINGS = ("file", "filename", "file name", "file_name", "path", "name", "piece")


class Labelled(NamedTuple):
    piece: Piece
    label: str
    group: str | None = None  # Pieces of one group stay in one fold.


class Labelling(NamedTuple):
    labelled: list[Labelled]
    unlabelled: list[str]  # Files without a label.
    missing: list[str]  # Names in the table without a file.
    guessed_column: str | None = None  # That of the labels, if others could have been meant.


def from_folders(paths: Sequence[str]) -> Labelling:
    """Return the pieces, labelled by one folder's subfolders or else by the several paths."""
    if len(paths) > 1:
        names = [Path(os.path.abspath(path)).name for path in paths]
        labels = names if len(set(names)) == len(names) else paths
        found = [
            Labelled(p, label)
            for path, label in zip(paths, labels, strict=True)
            for p in pieces_from([path])
        ]
        return Labelling(found, [], [])
    pieces = pieces_from(paths)
    if not (os.path.isdir(paths[0]) or any(map(is_archive, Path(paths[0]).parts))):
        raise ValueError(
            f"{paths[0]} has no subfolders to take labels from; give such a folder, or --labels"
        )
    places = [(piece, Path(piece.name).relative_to(paths[0]).parts) for piece in pieces]
    # An archive often holds one folder, with the others inside.
    while len({parts[0] for _, parts in places}) == 1 and min(len(p) for _, p in places) > 2:
        places = [(piece, parts[1:]) for piece, parts in places]
    labelled = [Labelled(piece, parts[0]) for piece, parts in places if len(parts) > 1]
    return Labelling(labelled, [piece.name for piece, parts in places if len(parts) == 1], [])


def _parts(name: str) -> tuple[str, ...]:
    return PurePosixPath(unicodedata.normalize("NFC", name).replace("\\", "/")).parts


class _Finder:
    """Finds pieces by their path, or by its end, with or without the suffix, and in any case."""

    def __init__(self, pieces: Sequence[Piece], folder: str) -> None:
        self.folder = folder
        self.by_path = {os.path.abspath(piece.name): i for i, piece in enumerate(pieces)}
        self.by_end: dict[tuple[str, ...], set[int]] = {}
        for path, i in self.by_path.items():
            for name in (path, os.path.splitext(path)[0]):
                for parts in (_parts(name), ("", *_parts(name.casefold()))):
                    is_folded = parts[0] == ""
                    for start in range(is_folded, len(parts)):
                        self.by_end.setdefault(parts[:is_folded] + parts[start:], set()).add(i)

    def __call__(self, name: str) -> set[int]:
        if (
            exact := self.by_path.get(os.path.abspath(os.path.join(self.folder, name)))
        ) is not None:
            return {exact}
        parts = _parts(name)
        # A table from another machine has other folders at the start of its full paths.
        is_full = parts and (parts[0] == "/" or parts[0].endswith(":"))
        for start in range(len(parts) if is_full else min(len(parts), 1)):
            folded = ("", *(part.casefold() for part in parts[start:]))
            if found := self.by_end.get(parts[start:]) or self.by_end.get(folded):
                return found
        return set()


def _best_reading(path: str, find: _Finder) -> tuple[list[Row], int]:
    """The rows and the column that name the most files."""

    def named(option: tuple[list[Row], int]) -> tuple[int, int]:
        rows, column = option
        names = [cells[column] for _, cells in rows]
        # A column of row numbers may match 1.mid and 2.mid, but the files' own has suffixes.
        found = [name for name in set(names) if name and find(name)]
        return sum(os.path.splitext(name)[1] != "" for name in found), len(found)

    options = [(rows, c) for rows in readings_of(path) if rows for c in range(len(rows[0][1]))]
    best = max(options, key=named, default=None)
    if best is None or not named(best)[1]:
        raise ValueError(f"{path} needs a column that names the files, and one of labels")
    return best


def _heading(text: str) -> str:
    return " ".join(text.casefold().lstrip("#").split())


def _header_and_body(rows: list[Row], column: int, find: _Finder) -> tuple[list[str], list[Row]]:
    """Titles may stand above the header, which a table may also lack."""
    is_data = (
        find(cells[column]) or os.path.splitext(cells[column].lower())[1] in MUSIC_SUFFIXES
        for _, cells in rows
    )
    first = next(i for i, found in enumerate(is_data) if found)
    above = [i for i in range(first) if sum(map(bool, rows[i][1])) > 1]
    known = [i for i in above if _heading(rows[i][1][column]) in _FILE_HEADINGS]
    if not above:
        return [""] * len(rows[0][1]), rows[first:]
    place = (known or above)[-1]
    header = rows[place][1]
    return [_heading(c) for c in header], [row for row in rows[place + 1 :] if row[1] != header]


def _column(path: str, header: list[str], wanted: str) -> int:
    if _heading(wanted) not in header:
        has = (
            f"its columns are {', '.join(filter(None, header))}" if any(header) else "nor a header"
        )
        raise ValueError(f"{path} has no column {wanted!r}; {has}")
    return header.index(_heading(wanted))


def _label_column(
    path: str, header: list[str], body: list[Row], taken: set[int | None]
) -> tuple[int, str | None]:
    """The likeliest column, and its name if there was a choice."""
    free = [c for c in range(len(header)) if c not in taken]
    filled = [c for c in free if any(r[c] for _, r in body)]
    known = [c for name in _LABEL_HEADINGS for c in free if header[c] == name]
    # A column in which no value repeats numbers the rows.
    likely = known or [c for c in filled if len({r[c] for _, r in body}) < len(body)] or filled
    if not likely:
        raise ValueError(f"{path} has no column of labels")
    name = repr(header[likely[0]]) if header[likely[0]] else str(likely[0] + 1)
    had_choice = any(c != likely[0] and (c in filled or c < likely[0] or header[c]) for c in free)
    return likely[0], name if had_choice else None


def _spellings(path: str, labels: Sequence[str]) -> dict[str, str]:
    """Labels that differ only in case or spacing are one, in its commonest spelling."""
    usual: dict[str, str] = {}
    found = {}
    for label, _ in Counter(labels).most_common():
        found[label] = usual.setdefault(" ".join(label.casefold().split()), " ".join(label.split()))
        if found[label] != " ".join(label.split()):
            warn(f"{path}: taking the label {label!r} as {found[label]!r}")
    return found


def from_table(
    path: str, pieces: Sequence[Piece], label_column: str | None, group_column: str | None
) -> Labelling:
    """Return the pieces with the labels that a CSV file gives them."""
    find = _Finder(pieces, os.path.dirname(path))
    rows, files = _best_reading(path, find)
    header, body = _header_and_body(rows, files, find)
    groups = _column(path, header, group_column) if group_column else None
    labels, guessed = (
        (_column(path, header, label_column), None)
        if label_column
        else _label_column(path, header, body, {files, groups})
    )
    for column in (labels, groups):
        if column is not None and not any(cells[column] for _, cells in body):
            flag = "--label-column" if column == labels else "--group-column"
            raise ValueError(
                f"{path}: the column {header[column]!r} is empty. Fill it in, or name another "
                f"with {flag}"
            )
    spelled = _spellings(path, [cells[labels] for _, cells in body])

    found: dict[int, Labelled] = {}
    missing = []
    for line, cells in body:
        name, label = cells[files], spelled[cells[labels]]
        places = find(name) if name else set()
        if len(places) > 1:
            raise ValueError(
                f"{path}, line {line}: {name} fits {len(places)} files; give its folder"
            )
        if not places:
            missing.append(f"{name or label or 'no name'} (line {line})")
        elif label:
            (i,) = places
            group = (cells[groups] or None) if groups is not None else None
            if found.setdefault(i, Labelled(pieces[i], label, group)).label != label:
                raise ValueError(
                    f"{path}, line {line}: {name} is {label!r} here, and {found[i].label!r} above"
                )
    unlabelled = [pieces[i].name for i in find.by_path.values() if i not in found]
    return Labelling([found[i] for i in sorted(found)], unlabelled, missing, guessed)
