"""Results go to stdout, and everything else to stderr."""

import csv
import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import IO, Any

from .._display.tables import explanation_table
from .._display.text import explanation_text
from .._engine.input.stream import Outcome, repaired, skipped
from .._results.explanation import ExplanationData
from .._support.text import csv_cell, text_table
from .terminal import tell, terminal_width

_MOST_REPAIRS_LISTED = 10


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


def records(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(header, row, strict=True)) for row in rows]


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


def show(
    form: str,
    table: tuple[Sequence[str], Sequence[Sequence[Any]]],
    document: Mapping[str, Any],
    text: str | None = None,
) -> None:
    """Print `document` as JSON or `table` as CSV; for people, `text` or else `table`."""
    if form == "json":
        print(json.dumps(_plain(document), indent=1))
    elif form == "csv":
        write_csv(sys.stdout, *table)
    else:
        print(text_table(*table) if text is None else text)


def show_explanation(found: ExplanationData, form: str, facts: Mapping[str, Any]) -> None:
    document = {"name": found.name, "features": found.features, **facts, "passages": found.passages}
    show(form, explanation_table(found), document, explanation_text(found, terminal_width()))
