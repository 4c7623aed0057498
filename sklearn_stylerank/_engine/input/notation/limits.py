"""The limits on notation, which the readers check as they go. docs/input.md lists them.

Each lies far above real music, and is low enough that a reader reaches it within seconds.
"""

from ..notes import Unreadable

LIMITS = {
    "notes": 500_000,
    "bars": 500_000,  # Of all voices together.
    "voices": 1_000,
    "spines": 1_000,
    "parts": 1_000,
    "staves": 1_000,
    "lines": 2_000_000,
    "characters in one line": 2_000_000,
    "characters in one tune": 2_000_000,
    "characters in one element": 1_000_000,
    "elements": 1_500_000,
    "fields": 10_000_000,
    "pedal marks": 2_000_000,  # Counted for each track that they hold for.
}


def check_limit(unit: str, count: float) -> None:
    """Raise an error if a piece has more of something than is allowed."""
    if count > LIMITS[unit]:
        raise Unreadable(f"more {unit} than the limit of {LIMITS[unit]:,}")


def lines_of(text: str) -> list[str]:
    """Return the lines of a text, if their number and their lengths are within the limits."""
    check_limit("lines", text.count("\n"))
    lines = text.split("\n")
    check_limit("characters in one line", max(map(len, lines)))
    return lines
