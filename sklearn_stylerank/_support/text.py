"""Makes users' text safe for terminals, CSV and HTML, and lays out tables."""

import csv
import html
import itertools
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import IO

# Control characters, those that reorder or break a line, and the stand-ins for invalid bytes.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def _escape(match: re.Match[str]) -> str:
    point = ord(match.group())
    if 0xDC80 <= point <= 0xDCFF:
        point -= 0xDC00
    return f"\\x{point:02x}" if point < 256 else f"\\u{point:04x}"


def printable(text: object) -> str:
    """Return the text on one line, with control characters and invalid bytes spelled out."""
    return _UNSAFE.sub(_escape, str(text))


def csv_cell(value: object) -> object:
    """Numbers as they are, and text such that no spreadsheet takes it for a formula."""
    if not isinstance(value, str):
        return "" if value is None else value
    text = printable(value)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def write_csv(file: IO[str], header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(csv_cell, row) for row in rows)


def plural(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 piece" or "2 pieces"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def bar_span(first: int, last: int) -> str:
    """Return "bar 5" or "bars 5-6"."""
    return f"bar {first}" if first == last else f"bars {first}-{last}"


def shift_in_words(semitones: int) -> str:
    """Return the end of a sentence on a transposition, such as ", 2 semitones higher"."""
    direction = "higher" if semitones > 0 else "lower"
    return f", {plural(abs(semitones), 'semitone')} {direction}" if semitones else ""


def listed(items: Sequence[str]) -> str:
    """Return the items as in a sentence: "a, b and c"."""
    return " and ".join([", ".join(items[:-1]), items[-1]] if len(items) > 1 else items)


def first_few(names: Sequence[str], most: int = 3) -> str:
    """Return the first of the names, for a message."""
    more = [f"{len(names) - most:,} more"] if len(names) > most else []
    return printable(listed([*names[:most], *more]))


def wrapped(line: str, width: int | None, indent: int) -> str:
    """Return the text in lines that never break within a word, which may be a path."""
    if width is None:
        return line
    return textwrap.fill(
        line,
        max(width, 20),
        subsequent_indent=" " * indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.1e}" if 0 < abs(value) < 1e-4 else f"{value:.4f}"
    return "" if value is None else printable(value)


def text_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], width: int | None = None
) -> str:
    """Return aligned columns: text to the left and numbers to the right.

    With `width` the last column is prose, and wraps: in its column, or else below the row.
    """
    return "\n".join(table_lines(header, list(rows), width))


def table_lines(
    header: Sequence[str], rows: Iterable[Sequence[object]], width: int | None = None
) -> Iterator[str]:
    """Yield the lines of `text_table`. It goes through the rows twice, and keeps none."""
    numeric, widths = [False] * len(header), [len(_cell(name)) for name in header]
    for row in rows:
        for i, value in enumerate(row):
            numeric[i] = numeric[i] or isinstance(value, (int, float))
            widths[i] = max(widths[i], len(_cell(value)))
    indent = sum(widths[:-1]) + 2 * len(widths[:-1])

    def laid_out(row: Sequence[object]) -> str:
        line = [_cell(value) for value in row]
        cells = zip(line, widths, numeric, strict=True)
        text = "  ".join(c.rjust(w) if right else c.ljust(w) for c, w, right in cells).rstrip()
        if width is None or len(text) <= width or not line[-1]:
            return text
        if width - indent < 20:
            return text[:indent].rstrip() + "\n" + wrapped("    " + line[-1], width, 4)
        return text[:indent] + wrapped(" " * indent + line[-1], width, indent)[indent:]

    return map(laid_out, itertools.chain([header], rows))


def html_paragraphs(lines: Iterable[str]) -> str:
    """Return the sentences as HTML, with their text escaped."""
    return "".join(f"<p>{html.escape(line)}</p>" for line in lines)
