"""Results go to stdout, and everything else to stderr."""

import csv
import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import IO, Any

from .._display.tables import explanation_table
from .._display.text import explanation_text
from .._engine.input.stream import Outcome, repaired, skipped
from .._results.explanation import ExplanationData
from .._support.text import csv_cell, table_lines
from .terminal import tell, terminal_width

_MOST_REPAIRS_LISTED = 10
_ROWS_AT_ONCE = 20_000


def tell_problems(skipped: Sequence[object], repaired: Sequence[object]) -> None:
    for problem in skipped:
        tell(f"skipped {problem}")
    for problem in repaired[:_MOST_REPAIRS_LISTED]:
        tell(f"warning: repaired {problem}")
    if (rest := len(repaired) - _MOST_REPAIRS_LISTED) > 0:
        tell(f"warning: repaired {rest:,} more; --format json lists them all")


def tell_outcomes(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    problems = {"skipped": skipped(outcomes), "repaired": repaired(outcomes)}
    tell_problems(**problems)
    return problems


def write_csv(file: IO[str], header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(csv_cell, row) for row in rows)


@dataclass(frozen=True)
class RowsInBlocks:
    """A long table's rows, made anew and a block at a time whenever they are gone through."""

    count: int
    block: Callable[[slice], Iterable[Sequence[Any]]]

    def __iter__(self) -> Iterator[Sequence[Any]]:
        for start in range(0, self.count, _ROWS_AT_ONCE):
            yield from self.block(slice(start, start + _ROWS_AT_ONCE))


def records(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(header, row, strict=True)) for row in rows)


def _plain(value: Any) -> Any:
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


def _json_parts(document: Mapping[str, Any]) -> Iterator[str]:
    """An iterator among its values is never held whole."""

    def dumped(value: Any, depth: int) -> str:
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
    form: str,
    table: tuple[Sequence[str], Iterable[Sequence[Any]]],
    document: Mapping[str, Any],
    text: str | None = None,
    width: int | None = None,
) -> None:
    """Print `document` as JSON or `table` as CSV; for people, `text` or else `table`."""
    if form == "json":
        sys.stdout.writelines(_json_parts(document))
    elif form == "csv":
        write_csv(sys.stdout, *table)
    else:
        lines = table_lines(*table, width) if text is None else [text]
        sys.stdout.writelines(line + "\n" for line in lines)


def show_explanation(found: ExplanationData, form: str, facts: Mapping[str, Any]) -> None:
    document = {"name": found.name, "features": found.features, **facts, "passages": found.passages}
    show(form, explanation_table(found), document, explanation_text(found, terminal_width()))
