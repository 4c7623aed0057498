"""Results go to stdout, and everything else to stderr."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .._calls.results import Ranking, copy_candidates
from .._display.tables import explanation_table
from .._display.text import explanation_text
from .._results.explanation import ExplanationData
from .._support.text import plural, table_lines, write_csv
from .terminal import tell, terminal_width

_MOST_REPAIRS_LISTED = 10
_ROWS_AT_ONCE = 20_000


def tell_problems(skipped: Sequence[object], repaired: Sequence[object]) -> dict[str, Any]:
    """Name each problem on stderr, and return them all as the JSON output has them."""
    for problem in skipped:
        tell(f"skipped {problem}")
    for problem in repaired[:_MOST_REPAIRS_LISTED]:
        tell(f"warning: repaired {problem}")
    if (rest := len(repaired) - _MOST_REPAIRS_LISTED) > 0:
        tell(f"warning: repaired {rest:,} more; --format json lists them all")
    return {"skipped": skipped, "repaired": repaired}


def copy_kept(ranking: Ranking, positions: Sequence[int], folder: str | None) -> None:
    """Copy these candidates' files, if a folder was given."""
    if folder is not None:
        count = len(copy_candidates(ranking, positions, folder))
        tell(f"copied {plural(count, 'file')} to {folder}")


@dataclass(frozen=True)
class RowsInBlocks:
    """A long table's rows, made anew and a block at a time whenever they are gone through."""

    count: int
    block: Callable[[slice], Iterable[Sequence[Any]]]

    def __iter__(self) -> Iterator[Sequence[Any]]:
        for start in range(0, self.count, _ROWS_AT_ONCE):
            yield from self.block(slice(start, start + _ROWS_AT_ONCE))


def records(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[dict[str, Any]]:
    """Return the rows as dicts."""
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
    document |= {"sequences": found.sequences} if found.sequences else {}
    show(form, explanation_table(found), document, explanation_text(found, terminal_width()))
