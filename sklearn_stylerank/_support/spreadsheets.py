"""CSV files as spreadsheets save them."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator

from .._core import MAX_FILE_BYTES
from .decoding import wide_encoding
from .errors import warn

# A line's number, and its cells. All rows are equally long.
Row = tuple[int, list[str]]


def _as_windows(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _text_of(path: str) -> str:
    try:
        with open(path, "rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise OSError(f"cannot read {path}: {error.strerror or error}") from error
    if len(content) > MAX_FILE_BYTES:
        raise ValueError(f"{path}: larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    if content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{path} is a workbook, not CSV: save it as CSV")
    encoding = wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(f"{path} is not a text file: {error}") from error
        warn(
            f"{path} is not UTF-8, and was read as Windows-1252; if names look wrong, save it anew"
        )
        text = re.sub("[\udc80-\udcff]", _as_windows, content.decode("utf-8", "surrogateescape"))
    if re.search("[\x00-\x08\x0e-\x19]", text := text.rstrip("\0")):
        raise ValueError(f"{path} is not a text file")
    return re.sub("[\ufeff\u200b\x1a]", "", text)


def readings_of(path: str) -> Iterator[list[Row]]:
    """Yield the rows that are not empty, once for each separator that the file may have."""
    text = _text_of(path)
    for separator in ",;\t|":
        lines = io.StringIO(text, newline=None)
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        try:
            rows = [(reader.line_num, cells) for cells in reader]
        except csv.Error as error:
            raise ValueError(f"{path}, line {reader.line_num}: {error}") from error
        rows = [
            (line, [unicodedata.normalize("NFC", c).strip() for c in cells]) for line, cells in rows
        ]
        width = max((len(cells) for _, cells in rows), default=0)
        if 2 <= width <= 1000:
            yield [
                (line, cells + [""] * (width - len(cells))) for line, cells in rows if any(cells)
            ]
