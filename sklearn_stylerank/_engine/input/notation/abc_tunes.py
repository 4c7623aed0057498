"""Finds the tunes in ABC text, which may stand among prose and code fences."""

import re
from typing import NamedTuple

from .abc_lines import FOREIGN, MARKS, Line, numbered_lines
from .limits import check_limit

# A field of the music's own, or one that only describes it.
FIELD = re.compile(r"([A-Za-z+]):(?![|:])|([H-Zh-z]):")
_LETTER = re.compile(r"[^\W\d_]")
_WORD = re.compile(r"[a-z]{3}")


class Tune(NamedTuple):
    number: str  # Of its X: field, if it has one.
    lines: list[Line]
    prose: list[int]  # The lines within it that were passed over.


def _is_prose(line: str, needs_bar: bool) -> bool:
    if not FOREIGN.search(line) and "|" in line:
        return False
    bare = MARKS.sub("", line)
    has_bar = "|" in bare or "::" in bare
    foreign = len(FOREIGN.findall(bare))
    if foreign >= 2 and foreign > (0.3 if has_bar else 0.15) * len(_LETTER.findall(bare)):
        return bool(_WORD.search(bare)) or not has_bar
    return needs_bar and not has_bar


class _Splitter:
    """A blank line ends a tune. But language models leave blank lines within theirs, so the tune
    goes on if music follows that has no header of its own."""

    def __init__(self) -> None:
        self.header: list[Line] = []  # Of the file.
        self.tunes: list[Tune] = []
        self.tune: Tune | None = None
        self.has_music = self.has_key = self.is_paused = False
        self.waiting: list[Line] = []  # Fields after a pause, which may begin another tune.
        self.size = 0  # Of the lines since the tune began.

    def close(self) -> None:
        if self.tune and (self.has_music or self.has_key):
            self.tunes.append(self.tune)
        elif self.tune and not self.tunes and not self.tune.number:
            self.header = self.tune.lines
        self.tune, self.waiting, self.size = None, [], 0
        self.has_music = self.has_key = self.is_paused = False

    def open(self, number: str = "") -> Tune:
        self.close()
        self.tune = Tune(number, [], [])
        return self.tune

    def on_field(self, line: Line) -> None:
        name = line[1][0]
        tune = (
            self.open(line[1][2:].partition("%")[0].strip() or "?")
            if name == "X"
            else self.tune or self.open()
        )
        if not (self.is_paused and self.has_music):
            tune.lines.append(line)
            self.has_key |= name == "K"
            return
        self.waiting.append(line)
        names = {text[0] for _, text in self.waiting[-20:]} if name == "K" else set()
        if names & set("TML") and "P" not in names:
            fields = self.waiting
            self.open().lines.extend(fields)
            self.has_key = True

    def on_other(self, line: Line) -> None:
        is_unsure = self.is_paused or not self.has_key
        if _is_prose(line[1], is_unsure and not line[1].startswith("[V:")):
            if self.tune and not is_unsure:
                self.tune.prose.append(line[0])
            return
        tune = self.tune or self.open()
        tune.lines.extend([*self.waiting, line])
        self.has_music, self.is_paused, self.waiting = True, False, []


def split_tunes(text: str) -> tuple[list[Line], list[Tune]]:
    """Return the file's own header, and its tunes."""
    found, in_text = _Splitter(), False
    for line in numbered_lines(text):
        start = line[1]
        check_limit("characters in one tune", found.size)
        found.size += len(start)
        if in_text or start.startswith(("%%begin", "I:begin")):
            in_text = not start.startswith(("%%end", "I:end", "X:"))
            if not start.startswith("X:"):
                continue
        if start.startswith(("```", "~~~")) and "|" not in start:
            found.close()
        elif not start:
            found.is_paused = True
        elif start.startswith("%%") or FIELD.match(start):
            found.on_field(line)
        elif start[0] != "%":
            found.on_other(line)
    check_limit("characters in one tune", found.size)
    found.close()
    return found.header, found.tunes


def tunes_by_label(text: str) -> dict[str, tuple[str, int]]:
    """Return each tune as a text of its own, with what to add to its line numbers.

    The labels are the X: numbers if all differ, and else count from 1.
    """
    (header, tunes), lines = split_tunes(text), [line for _, line in numbered_lines(text)]
    labels = [tune.number.lstrip("0") or tune.number[:1] for tune in tunes]
    if len(set(labels)) < len(labels) or not all(map(str.isdecimal, labels)):
        labels = [str(place + 1) for place in range(len(tunes))]
    lead = [*(line for _, line in header), ""] if header else []
    found = {}
    for label, tune in zip(labels, tunes, strict=True):
        first, last = tune.lines[0][0] - 1, max([tune.lines[-1][0], *tune.prose])
        found[label] = "\n".join([*lead, *lines[first:last], ""]), first - len(lead)
    return found
