"""Splits ABC text into lines, and rewrites the dialects of language models as standard ABC."""

import re
from collections.abc import Iterator

from .limits import lines_of

Line = tuple[int, str]

# What is no note: texts, decorations, fields and comments.
MARKS = re.compile(r'"[^"]*"|![^!|]{0,40}!|\+[a-z.<>()-]+\+|\[[A-Za-z]:[^\]]{0,400}\]|%.*')
# A letter that has no meaning in a line of music.
FOREIGN = re.compile(r"[^\W\d_A-Ga-gzZxXyHJKLMOPRSTuvk]")
_TYPOGRAPHY = str.maketrans("’‘“”\xa0–♯♭", "''\"\" -#b", "\u200b")  # noqa: RUF001
# A voice's name and its properties. Their words have a letter that is no note.
_VOICE = re.compile(
    r"""V:\s*[^\s|]{1,40}
    (?:\s+(?:"[^"]{0,200}"|(?=[a-zA-Z]{0,20}[h-tw])[a-zA-Z]{1,20}
    (?:\s?=\s?(?:"[^"]{0,200}"|[^\s|]{0,40})|\d?(?:[-+]\d\d?)?))(?=\s|$)){0,20}""",
    re.VERBOSE,
)
_NOTES_ALONE = re.compile(r"(?:[\^_=]{0,2}[A-Ga-gz][,'\d/]{0,9}[ <>-]{0,2}){3,200}")
_BAR_GROUP = "<|>"
_BAR_END = re.compile(r'"[^"]{0,400}"|\[[A-Za-z]:[^\]]{0,400}\]|(:{0,3}\|[|\]:]{0,3}|::)')
_SOUND = re.compile(r"[A-Ga-gzxZX]")


def _unlabelled(line: str) -> str:
    """Music after a section's letter, as in `A: |: ...`, would pass for a field."""
    is_labelled = line[1:3] == ": " and line[0] in "ABCD" and line.count("|") > 1
    return line[3:] if is_labelled and not FOREIGN.search(MARKS.sub("", line)) else line


def _with_voice_inline(line: str) -> str:
    """The standard allows no music on a V: line, but `V:1 c d e f|` is common."""
    if not (field := _VOICE.match(line)):
        return line
    rest = line[field.end() :].strip()
    bare = MARKS.sub("", rest).strip()
    return f"[{field[0]}] {rest}" if "|" in bare or _NOTES_ALONE.fullmatch(bare) else line


def _bars_of(group: str) -> Iterator[str]:
    start = searched = 0
    for found in _BAR_END.finditer(group):
        if found[1]:
            if _SOUND.search(MARKS.sub("", group[searched : found.start()])):
                yield group[start : found.end()]
                start = found.end()
            searched = found.end()
    if rest := group[start:].strip():
        yield rest


def _with_voices_apart(line: str) -> str:
    """MuPT writes one bar of each voice, and then `<|>`."""
    if "[V:" in line:
        return line.replace(_BAR_GROUP, " ")
    return " ".join(
        f"[V:{voice}] {bar}"
        for group in line.split(_BAR_GROUP)
        for voice, bar in enumerate(_bars_of(group), 1)
    )


def numbered_lines(text: str) -> Iterator[Line]:
    """Yield each line with its number, without surrounding space."""
    if "\n" not in text.strip() or _BAR_GROUP in text:
        # Still escaped as in JSON, or with a tokenizer's mark for a line break.
        text = text.replace("\\n", "\n").replace("<n>", "\n")
    for number, line in enumerate(lines_of(text), 1):
        line = _unlabelled((line if line.isascii() else line.translate(_TYPOGRAPHY)).strip())
        if line.startswith("V:"):
            line = _with_voice_inline(line)
        is_grouped = _BAR_GROUP in line and line[0] != "%" and not re.match(r"[A-Za-z]:[^|:]", line)
        yield number, _with_voices_apart(line) if is_grouped else line
