"""Parquet tables, read like archives. A column is a folder, and each row a numbered piece."""

import threading
from bisect import bisect_right
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate
from typing import IO, Any

from ...._core import MAX_FILE_BYTES
from ...._support.errors import import_extra
from ...._support.text import first_few, listed
from ..notes import Unreadable
from ..suffixes import suffix_by_content
from .entries import check_member_count

# A row group may hold gigabytes, so it is decoded a few rows at a time.
_ROWS_AT_ONCE = 16
# Threads ask for rows out of order, and going back means decoding the row group from its start.
_MOST_KEPT_BYTES = 128 << 20
# A column holds music if one of so many filled cells does, among so many rows.
_SNIFFED_CELLS, _SNIFFED_ROWS = 16, 4096
_FEWER_ROWS = "the table is damaged: it has fewer rows than it states"


@contextmanager
def _naming_damage() -> Iterator[None]:
    try:
        yield
    except (Unreadable, ImportError):
        raise
    except Exception as error:  # pyarrow has many kinds.
        raise Unreadable(f"not a readable parquet table: {error}".splitlines()[0]) from error


def _content(cell: object) -> bytes | str | None:
    """A data set of Hugging Face stores a file as its bytes and its path."""
    content = cell.get("bytes") if isinstance(cell, dict) else cell
    return content if isinstance(content, (bytes, str)) else None


class Table:
    """Its cells, by names such as `midi/17`."""

    hidden: tuple[str, ...] = ()
    foreign: tuple[str, ...] = ()
    texts: tuple[str, ...] = ()
    faults: tuple[str, ...] = ()

    def __init__(self, file: IO[bytes]) -> None:
        parquet = import_extra("pyarrow.parquet", "parquet", "Reading a parquet table")
        with _naming_damage():
            self._file = parquet.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
            groups = map(self._file.metadata.row_group, range(self._file.num_row_groups))
            self._starts = [0, *accumulate(group.num_rows for group in groups)]
            self._types = {field.name: str(field.type) for field in self._file.schema_arrow}
        check_member_count(self._starts[-1], "rows")
        self.is_empty = not self._starts[-1]
        self._lock = threading.Lock()
        # By column, row group and number within the group.
        self._batches: OrderedDict[tuple[str, int, int], tuple[list[object], int]] = OrderedDict()
        self._next: tuple[str, int, int] = "", 0, 0
        self._reader: Iterator[Any] = iter(())
        self.held_bytes = 0

    def __contains__(self, name: str) -> bool:
        column, _, row = name.rpartition("/")
        return column in self._types and row.isdecimal() and int(row[:18]) < self._starts[-1]

    def names(self, prefix: str) -> list[str]:
        """Return a name for each row of the column that `prefix` names, or else of the music's."""
        if self.is_empty and self._file.metadata.num_rows:
            raise Unreadable(_FEWER_ROWS)
        if self.is_empty:
            return []
        column = prefix.removesuffix("/") or self._music_column()
        if column not in self._types:
            raise Unreadable(
                f"no such column or row; the columns are {first_few(list(self._types), 12)}"
            )
        return [f"{column}/{row}" for row in range(self._starts[-1])]

    def read(self, name: str) -> bytes | str:
        """Return a cell's content."""
        column, _, row = name.rpartition("/")
        cell = self._cell(column, int(row))
        if (content := _content(cell)) is not None:
            return content
        if isinstance(cell, dict) and cell.get("path"):
            raise Unreadable("the cell holds only a path, which is not followed")
        raise Unreadable(
            "the cell is empty" if cell is None else "the cell holds neither bytes nor text"
        )

    def _holds_music(self, column: str) -> bool:
        kind, filled = self._types[column], 0
        if not any(word in kind for word in ("binary", "string")) or "list<" in kind:
            return False
        for row in range(min(self._starts[-1], _SNIFFED_ROWS)):
            if content := _content(self._cell(column, row)):
                if suffix_by_content(content.encode() if isinstance(content, str) else content):
                    return True
                if (filled := filled + 1) == _SNIFFED_CELLS:
                    break
        return False

    def _music_column(self) -> str:
        if len(found := list(filter(self._holds_music, self._types))) == 1:
            return found[0]
        cause = (
            f"the columns {listed(found)} all hold music"
            if found
            else f"none of its columns shows music ({first_few(list(self._types), 12)})"
        )
        raise Unreadable(
            f"{cause}; add one's name to the path, as in 'songs.parquet/{[*found, 'column'][0]}'"
        )

    def _cell(self, column: str, row: int) -> object:
        group = bisect_right(self._starts, row) - 1
        number, place = divmod(row - self._starts[group], _ROWS_AT_ONCE)
        with self._lock:
            if (column, group, number) not in self._batches:
                with _naming_damage():
                    self._decode_until(column, group, number)
            cells = self._batches[column, group, number][0]
        if place >= len(cells):
            raise Unreadable(_FEWER_ROWS)
        return cells[place]

    def _open_group(self, column: str, group: int) -> None:
        about = self._file.metadata.row_group(group)
        # Not by column: on damaged metadata, pyarrow's `about.column` ends the process.
        if about.total_byte_size > (MAX_FILE_BYTES + 1024) * about.num_rows * about.num_columns:
            raise Unreadable(f"larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
        self._reader = self._file.iter_batches(_ROWS_AT_ONCE, [group], [column], use_threads=False)

    def _decode_until(self, column: str, group: int, wanted: int) -> None:
        first = self._next[2]
        if self._next[:2] != (column, group) or first > wanted:
            first = 0
            self._open_group(column, group)
        self._next = "", 0, 0  # After an error, the reader is of no more use.
        for number in range(first, wanted + 1):
            batch = next(self._reader)
            if (key := (column, group, number)) not in self._batches:
                self._batches[key] = batch.column(0).to_pylist(), batch.nbytes
                self.held_bytes += batch.nbytes
            self._batches.move_to_end(key)
            while self.held_bytes > _MOST_KEPT_BYTES and len(self._batches) > 1:
                self.held_bytes -= self._batches.popitem(last=False)[1][1]
        self._next = column, group, wanted + 1
