"""Takes apart a line of ABC that holds several fields, or a field with chatter or music."""

import re
from itertools import pairwise

_MODES = "(?:maj|min|ion|mix|dor|aeo|phr|loc|lyd)[a-z]{0,7}"
_TONIC = rf"(?:[A-G][#b♯♭]?(?:[ ]?(?i:{_MODES})|m)?|none|H[Pp])"
_PROPERTY = r"(?:\s+(?:[a-z]{1,12}=[^\s|]{1,40}|treble|bass|alto|tenor)(?=\s|$)){0,9}"
# The fields whose values have a known end.
_CLOSED = re.compile(
    rf"""X:\s?\d{{1,9}}
    |L:\s?\d{{1,3}}/\d{{1,4}}
    |M:\s?(?:\d{{1,3}}/\d{{1,3}}|C\|?|none)
    |Q:\s?(?:"[^"]{{0,60}}"\s?)?(?:\d/\d\d?\s?=\s?)?\d{{1,4}}(?![\d/])
    |K:\s?{_TONIC}{_PROPERTY}""",
    re.VERBOSE,
)
# Quoted texts and inline fields are matched only to be passed over.
_START = re.compile(
    r'"[^"]{0,400}"|\[[A-Za-z]:[^\]]{0,400}\]|(?<![^\s\d`*_>|\]:,;.!"])([A-Zw]:(?![|:])|%%)'
)
_MAY_HAVE_PARTS = re.compile(r"[^\[][XLMKQ]:|^[XLMKQ]:.{1,400}[|`*]")
_MARKDOWN = "`*, ;\t"


def _starts(line: str) -> list[int]:
    """After the key, a letter that is a note begins no field."""
    starts, has_key = [], False
    for found in _START.finditer(line):
        if found[1] and not (has_key and found[1][0] in "ABCDEFG"):
            starts.append(found.start())
            has_key = found[1] != "X:" and (has_key or found[1] == "K:")
    return starts


def _field_and_music(part: str) -> list[str]:
    field = _CLOSED.match(part)
    if field and "|" in part[field.end() :]:
        return [field[0], part[field.end() :].strip(_MARKDOWN)]
    return [part.strip(_MARKDOWN)]


def parts_of(line: str) -> tuple[str, list[str]] | None:
    """Return any chatter before the first field, and the fields and the music as lines.

    None means that the line is not of this kind.
    """
    if not _MAY_HAVE_PARTS.search(line) or line[0] == "%":
        return None
    text = re.sub(r"(?<!%)%(?![%]).*", "", line) if line[1:2] == ":" else line
    if not (starts := _starts(text)):
        return None
    chatter = text[: starts[0]]
    parts = [p for a, b in pairwise([*starts, len(text)]) for p in _field_and_music(text[a:b])]
    closed = [part for part in parts if _CLOSED.match(part)]
    if "|" in chatter or not closed or not all(map(_CLOSED.fullmatch, closed)):
        return None
    if chatter or _CLOSED.match(parts[0]):
        return chatter, parts
    # Notes and lyrics may mention a field, but a title hardly does so twice or before bars.
    return (chatter, parts) if parts[0][0] in "TCR" and len(parts) > 2 else None
