"""Finds the tunes in ABC text, which may stand among prose and code fences."""

import re
from typing import NamedTuple

from .abc_charts import chart_bars, is_guitar_tab, is_surely_a_chart, table_rows
from .abc_lines import FIELD, FOREIGN, MARKS, Line, numbered_lines
from .limits import check_limit

_LETTER = re.compile(r"[^\W\d_]")
_WORD = re.compile(r"[a-z]{3}")
_AFTER_THE_END = re.compile(r"(?:\|\]|[:|]\|)([\s`][^|]*)$")
# A tune may go on after a single bar line, so a remark there must begin with a mark or a word.
_PLAIN_WORD = rf"(?=[A-Za-z][a-z]{{2}})[A-Za-z]{{0,9}}{FOREIGN.pattern}"
# One letter before the bar line names a section, as in `A | the opening`.
_AFTER_A_BAR = re.compile(rf"(?<!^[A-G] )\|(\s+(?://|#|[-(<← ]{{0,4}}{_PLAIN_WORD})[^|]*)$")
_LIST_ITEM = re.compile(r"(?:\d{1,2}[.)]|[-*•])\s")


class Tune(NamedTuple):
    number: str  # Of its X: field, if it has one.
    lines: list[Line]
    prose: list[Line]  # The lines within it that were passed over.
    charts: set[Line]  # Those of its lines that stand apart, and could be chord charts.


def _is_prose(line: str, needs_bar: bool) -> bool:
    if not FOREIGN.search(line) and "|" in line:
        return False
    bare = MARKS.sub("", line)
    has_bar = "|" in bare or "::" in bare
    foreign = len(FOREIGN.findall(bare))
    if foreign >= 2 and foreign > (0.3 if has_bar else 0.15) * len(_LETTER.findall(bare)):
        return bool(_WORD.search(bare)) or not has_bar
    return needs_bar and not has_bar


def without_chatter(line: str, needs_closing_bar: bool = False) -> str:
    """Return a line of music without any prose after its last bar line, as in `c4|] Enjoy!`."""
    last = max(line.rfind("|") - 1, 0)
    found = _AFTER_THE_END.search(line, last)
    if not found and not needs_closing_bar:
        found = _AFTER_A_BAR.search(line, last)
    music = line[: found.start(1)] if found else line
    is_in_mark = "%" in music or music.count('"') % 2
    return music if found and not is_in_mark and _is_prose(found[1], False) else line


def _has_bars_before_prose(line: str) -> bool:
    """Such a line may continue a tune or explain it, so passing over it needs a warning."""
    music = without_chatter(line)
    return music != line and not FOREIGN.search(MARKS.sub("", music))


def _is_remark(line: str) -> bool:
    """Whether the line is an item of a Markdown list with words in it. It may quote some bars."""
    return bool(_LIST_ITEM.match(line) and FOREIGN.search(MARKS.sub("", line)))


def is_music(line: Line) -> bool:
    """Return whether the line is neither a field nor a comment."""
    return not (FIELD.match(line[1]) or line[1].startswith("%"))


def _holds_only_charts(tune: Tune) -> bool:
    return all(chart_bars(line[1]) for line in reversed(tune.lines) if is_music(line))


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
        self.is_interrupted = False  # Whether prose, a pause or a final bar line came last.

    def close(self) -> None:
        if self.tune and (self.has_music or self.has_key):
            self.tunes.append(self.tune)
        elif self.tune and not self.tunes and not self.tune.number:
            self.header = self.tune.lines
        self.tune, self.waiting, self.size = None, [], 0
        self.has_music = self.has_key = self.is_paused = self.is_interrupted = False

    def open(self, number: str = "") -> Tune:
        self.close()
        self.tune = Tune(number, [], [], set())
        return self.tune

    def on_field(self, line: Line) -> None:
        name = line[1][0]
        tune = (
            self.open(line[1][2:].partition("%")[0].strip() or "?")
            if name == "X"
            else self.tune or self.open()
        )
        if name == "K" and self.has_music and not self.has_key and _holds_only_charts(tune):
            tune.lines[:] = [own for own in tune.lines if not is_music(own)]
            tune.lines.extend(self.waiting)
            self.has_music, self.waiting = False, []
        self.is_interrupted &= name != "V"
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

    def on_other(self, line: Line, is_table: bool) -> None:
        text, is_unsure = line[1], self.is_paused or not self.has_key
        is_apart = (self.is_interrupted or self.is_paused) and self.has_music
        # A line that stands apart may be an explanation, which quotes a bar before its words.
        text = text if is_unsure else without_chatter(text, needs_closing_bar=is_apart)
        is_chart = bool((is_apart or "m" in text or "s" in text) and chart_bars(text))
        if (
            is_table
            or is_guitar_tab(text)
            or (is_apart and _is_remark(text))
            or (is_chart and is_surely_a_chart(text))
            or _is_prose(text, is_unsure and not text.startswith(("[V:", "[r:")))
        ):
            if self.tune and (not is_unsure or (is_apart and _has_bars_before_prose(text))):
                self.tune.prose.append(line)
            self.is_interrupted = True
            return
        tune = self.tune or self.open()
        tune.lines.extend([*self.waiting, line])
        if is_chart:
            tune.charts.add(line)
        self.is_interrupted = is_chart or text.endswith("|]")
        self.has_music, self.is_paused, self.waiting = True, False, []


def split_tunes(lines: list[Line]) -> tuple[list[Line], list[Tune]]:
    """Return the file's own header, and its tunes."""
    found, in_text = _Splitter(), False
    tables = table_rows([text for _, text in lines])
    for i, line in enumerate(lines):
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
            found.on_other(line, i in tables)
    check_limit("characters in one tune", found.size)
    found.close()
    # Bars without any field could be either. Beside a tune they are a chart.
    tunes = [t for t in found.tunes if not all(chart_bars(text) for _, text in t.lines)]
    return found.header, tunes or found.tunes


def tunes_by_label(text: str) -> dict[str, tuple[str, int]]:
    """Return each tune as a text of its own, with what to add to its line numbers.

    The labels are the X: numbers if all differ, and else count from 1.
    """
    header, tunes = split_tunes(lines := numbered_lines(text))
    positions = {id(line): i for i, line in enumerate(lines)}
    labels = [tune.number.lstrip("0") or tune.number[:1] for tune in tunes]
    if len(set(labels)) < len(labels) or not all(map(str.isdecimal, labels)):
        labels = [str(place + 1) for place in range(len(tunes))]
    lead = [*(line for _, line in header), ""] if header else []
    found = {}
    for label, tune in zip(labels, tunes, strict=True):
        ends = [positions[id(line)] for line in [tune.lines[0], tune.lines[-1], *tune.prose[-1:]]]
        own = (text for _, text in lines[ends[0] : max(ends) + 1])
        found[label] = "\n".join([*lead, *own, ""]), tune.lines[0][0] - 1 - len(lead)
    return found
