"""Results go to stdout, and everything else to stderr."""

import json
import math
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from .._results.explanation import Explanation
from .._results.ranking import Ranking, copy_candidates
from .._results.tables import Row, explanation_table
from .._results.text import explanation_text
from .._support.causes import lines_by_cause
from .._support.files import replacing
from .._support.forms import Document
from .._support.text import first_few, plural, table_lines, write_csv
from .terminal import standard_output, tell, terminal_width

_MOST_LISTED_SINGLY = 10
_ROWS_AT_ONCE = 20_000


def tell_problems(
    skipped: Sequence[tuple[str, str]], repaired: Sequence[tuple[str, str]]
) -> Document:
    """Report the problems on stderr, and return them all as the JSON output has them."""
    for problems, fate in (skipped, "skipped"), (repaired, "warning: repaired"):
        are_many = len(problems) > _MOST_LISTED_SINGLY
        for line in lines_by_cause(problems) if are_many else problems:
            tell(f"{fate} {line}")
        if are_many:
            tell(f"{fate} {len(problems):,} files in all; --format json lists each")
    return {"skipped": skipped, "repaired": repaired}


def tell_each(names: Sequence[str], of_one: str, of_many: str) -> None:
    """Report files that share a problem. The two messages have {} in place of the names."""
    if len(names) > _MOST_LISTED_SINGLY:
        return tell(of_many.format(first_few(names)) + "; --format json lists each")
    for name in names:
        tell(of_one.format(name))


def copy_kept(ranking: Ranking, positions: Sequence[int], folder: str | None) -> None:
    """Copy these candidates' files, if a folder was given."""
    if folder is not None:
        count = len(copy_candidates(ranking, positions, folder))
        tell(f"copied {plural(count, 'file')} to {folder}")


@dataclass(frozen=True)
class RowsInBlocks:
    """A long table's rows, made anew and a block at a time whenever they are gone through."""

    count: int
    block: Callable[[slice], Iterable[Row]]

    def __iter__(self) -> Iterator[Row]:
        for start in range(0, self.count, _ROWS_AT_ONCE):
            yield from self.block(slice(start, start + _ROWS_AT_ONCE))


def records(header: Sequence[str], rows: Iterable[Row]) -> Iterator[Document]:
    """Return the rows as dicts."""
    return (dict(zip(header, row, strict=True)) for row in rows)


def _plain(value: object) -> object:
    """As strict JSON, which has neither NaN nor invalid bytes."""
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    if isinstance(value, str):
        return value.encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace")
    return None if isinstance(value, float) and math.isnan(value) else value


def _json_parts(document: Document) -> Iterator[str]:
    """An iterator among its values is never held whole."""

    def dumped(value: object, depth: int) -> str:
        return json.dumps(_plain(value), indent=1).replace("\n", "\n" + " " * depth)

    for number, (key, value) in enumerate(document.items()):
        yield f"{',' if number else '{'}\n {dumped(key, 1)}: "
        if not isinstance(value, Iterator):
            yield dumped(value, 1)
            continue
        count = 0
        for count, item in enumerate(value, 1):
            yield f"{',' if count > 1 else '['}\n  {dumped(item, 2)}"
        yield "\n ]" if count else "[]"
    yield "\n}\n"


def show(
    options: Namespace,
    table: tuple[Sequence[str], Iterable[Row]],
    document: Document,
    text: str | None = None,
    width: int | None = None,
) -> None:
    """Write `document` as JSON or `table` as CSV. For people, write `text` or else `table`."""
    path = options.results_file
    with replacing(path, text=True) if path else standard_output() as file:
        if options.format == "json":
            file.writelines(_json_parts(document))
        elif options.format == "csv":
            write_csv(file, *table)
        else:
            lines = table_lines(*table, width) if text is None else [text]
            file.writelines(line + "\n" for line in lines)
    if path:
        tell(f"wrote {path}")


def show_explanation(found: Explanation, options: Namespace, facts: Document) -> None:
    document = {"name": found.name, "features": found.features, **facts, "passages": found.passages}
    document |= {"sequences": found.sequences} if found.sequences else {}
    document |= {"findings": found.findings} if found.findings else {}
    show(options, explanation_table(found), document, explanation_text(found, terminal_width()))
