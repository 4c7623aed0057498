"""Splits ABC text into lines, and rewrites the dialects of language models as standard ABC."""

import re
from collections.abc import Iterator

from .abc_one_line import parts_of
from .limits import check_limit, lines_of

Line = tuple[int, str]

# What is no note: texts, decorations, fields and comments.
MARKS = re.compile(r'"[^"]*"|![^!|]{0,40}!|\+[a-z.<>()-]+\+|\[[A-Za-z]:[^\]]{0,400}\]|%.*')
# A letter that has no meaning in a line of music.
FOREIGN = re.compile(r"[^\W\d_A-Ga-gzZxXyHJKLMOPRSTuvk]")
# A field of the music's own, or one that only describes it.
FIELD = re.compile(r"([A-Za-z+]):(?![|:])|([H-Zh-z]):")
_TYPOGRAPHY = str.maketrans("’‘“”\xa0–", "''\"\" -", "\u200b\ufe0e\ufe0f")  # noqa: RUF001
_IN_TEXT = str.maketrans("♯♭", "#b")
_ACCIDENTALS = str.maketrans({"♯": "^", "#": "^", "♭": "_", "♮": "=", "𝄪": "^^", "𝄫": "__"})
_SIGN = "[♯♭♮𝄪𝄫#]"
_ANY_SIGN = re.compile(_SIGN)
# A sign after a note, or else before one. It may follow the length, unless a note follows it.
_SIGNED_NOTE = re.compile(
    rf"""{MARKS.pattern}
    |[\^_=]{{0,2}}(?P<note>[A-Ga-g][,']{{0,9}}(?:[\d/]{{1,9}}(?={_SIGN}{{1,2}}(?![A-Ga-g])))?)
    (?P<after>{_SIGN}{{1,2}})
    |(?P<before>[♯♭♮𝄪𝄫]{{1,2}})(?=[A-Ga-g])""",
    re.VERBOSE,
)
# A tokenizer's or a chat's marks. Their names have a letter that is no note, unlike `A<B>c`.
_SPECIAL_TOKEN = re.compile(
    r"""(?:<(?:[|｜][\w▁ ]{1,40}[|｜]|/[a-z]{1,20}|(?=[a-z_]{0,20}[h-jl-tw_])[a-z_]{1,30}\s?/?
    |abc|[BE]OS|PAD|SEP|END)>|\[/?(?:[BE]OS|PAD|SEP|END|INST)\])""",  # noqa: RUF001
    re.VERBOSE,
)
_REASONING_TAG = re.compile(r"<(/?)(?:think|thinking|reasoning)>")
_QUOTE_MARK = re.compile(r"^ {0,3}> ?", re.MULTILINE)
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


def _accidental_first(found: re.Match[str]) -> str:
    if sign := found["after"] or found["before"]:
        return sign.translate(_ACCIDENTALS) + (found["note"] or "")
    return found[0]


def _standard(line: str) -> str:
    line = _unlabelled(line)
    if line.startswith("V:"):
        line = _with_voice_inline(line)
    if _BAR_GROUP in line and line[0] != "%" and not re.match(r"[A-Za-z]:[^|:]", line):
        line = _with_voices_apart(line)
    if not _ANY_SIGN.search(line):
        return line
    is_music = not FIELD.match(line)
    return (_SIGNED_NOTE.sub(_accidental_first, line) if is_music else line).translate(_IN_TEXT)


def _without_reasoning(text: str) -> str:
    """A model's reasoning may hold drafts. Its first tag may have been part of the prompt."""
    kept, start, is_open = [], 0, True
    for tag in _REASONING_TAG.finditer(text):
        before = text[start : tag.start()]
        kept.append("\n" * before.count("\n") if is_open and tag[1] else before)
        start, is_open = tag.start(), not tag[1]
    return "".join([*kept, text[start:]])


def _without_tokens(text: str) -> Iterator[Line]:
    """A special token becomes a blank line, which ends a tune unless more of its bars follow."""
    if "\n" not in text.strip() or _BAR_GROUP in text:
        text = text.replace("\\n", "\n")  # It is still escaped as in JSON.
    text = _without_reasoning(text.replace("<n>", "\n"))
    if "> K:" in text or ">K:" in text:  # The tune is a block quote of Markdown.
        text = _QUOTE_MARK.sub("", text)
    for number, line in enumerate(lines_of(text), 1):
        line = line if line.isascii() else line.translate(_TYPOGRAPHY)
        if (">" not in line and "]" not in line) or line.startswith("%"):
            yield number, line.strip()
            continue
        first, *others = _SPECIAL_TOKEN.split(line.replace("<unk>", "?"))
        yield number, first.strip()
        for part in others:
            yield from [(number, ""), (number, part.strip())]


def numbered_lines(text: str) -> list[Line]:
    """Return the lines of standard ABC, each with the number of the line that it comes from."""
    written, lines = list(_without_tokens(text)), []
    for i, (number, line) in enumerate(written):
        parts = [line]
        if line.find(":") > 0 and (found := parts_of(line)):
            chatter, fields = found
            following = next((text for _, text in written[i + 1 : i + 4] if text), "")
            # An explanation may end in a field too, but no tune goes on from there.
            goes_on = FIELD.match(following.lstrip("*`")) or following.startswith("%")
            has_bars = any("|" in text and not FIELD.match(text) for text in [*fields, following])
            if not chatter or goes_on or has_bars:
                parts = ["", *fields] if chatter else fields
        lines += [(number, _standard(part)) for part in parts]
    check_limit("lines", len(lines) - 1)
    return lines
