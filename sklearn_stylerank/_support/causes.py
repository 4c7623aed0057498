"""Groups the problems of many files by their cause."""

import re
from collections.abc import Iterable

from .text import first_few, printable

# What differs between files that have the same fault: numbers, quotations and plurals.
_PARTICULARS = re.compile(r"'[^']*'|\d+|s\b")
_MOST_CAUSES = 10


def lines_by_cause(problems: Iterable[tuple[str, str]]) -> list[str]:
    """Return a line for each cause, the commonest first. A problem is a name and a reason."""
    groups: dict[str, list[tuple[str, str]]] = {}
    for name, reason in problems:
        groups.setdefault(_PARTICULARS.sub("", reason.partition(";")[0]), []).append((name, reason))
    ordered = sorted(groups.values(), key=len, reverse=True)
    lines = []
    for (name, reason), *others in ordered[:_MOST_CAUSES]:
        also = f" (likewise {first_few([name for name, _ in others], 2)})" if others else ""
        lines.append(printable(f"{name}: {reason}") + also)
    if rest := sum(map(len, ordered[_MOST_CAUSES:])):
        lines.append(f"{rest:,} more with other causes")
    return lines
