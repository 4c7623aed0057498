"""Tells chord charts, guitar tabs and Markdown tables from ABC music. All have bar lines."""

import re
from collections.abc import Sequence

# An accidental may already have been moved before its letter.
_ROOT = r"[_^]?[A-G][#b]?"
_QUALITY = r"maj|min|m|dim|aug|sus|add|°|ø|Δ"
_CHORD = rf"{_ROOT}(?:{_QUALITY}|M|[-+#b(),\d]){{0,12}}(?:/{_ROOT})?"
_SYMBOL = re.compile(
    rf"\(?{_CHORD}\)?[,.]?|[-%/.]{{1,4}}|N\.?C\.?|\d{{1,3}}(?:-\d{{1,3}})?|\(?x\d\)?"
)
_LABEL = re.compile(r"(?:[-*>]\s+)?([^|:\[\"]{0,40}[h-tw][^|:\[\"]{0,40}:[*_]{0,2}\s)?")
_NO_NOTE = re.compile(_QUALITY)
_RULE = re.compile(r"\|?(?:\s{0,9}:?-{1,200}:?\s{0,9}\|){1,99}(?:\s{0,9}:?-{1,200}:?)?")
_GUITAR_STRING = re.compile(r"[_^]?[A-Ga-g][#b]?\s?[|:][-\d|:hpbrsvxX/\\~()^*. ]+")
_LONGEST_CHART_LINE = 400


def chart_bars(line: str) -> list[list[str]]:
    """Return the symbols of each bar if the line could be a chord chart, and else nothing."""
    if "|" not in line or len(line) > _LONGEST_CHART_LINE:
        return []
    bars = [bar.strip(":[]*` ").split() for bar in _LABEL.sub("", line, 1).split("|")]
    is_chart = all(_SYMBOL.fullmatch(symbol) for bar in bars for symbol in bar)
    return list(filter(None, bars)) if is_chart else []


def is_surely_a_chart(line: str) -> bool:
    """Return whether a line from which `chart_bars` gives bars cannot be read as notes."""
    label = _LABEL.match(line)
    return bool((label and label[1]) or _NO_NOTE.search(line))


def is_guitar_tab(line: str) -> bool:
    """Return whether the line is one string of a tab, such as `e|--0--3--|`."""
    return "--" in line and bool(_GUITAR_STRING.fullmatch(line))


def table_rows(lines: Sequence[str]) -> set[int]:
    """Return the positions of the lines that belong to a Markdown table."""
    rows: set[int] = set()
    for i, line in enumerate(lines):
        if "--" in line and i not in rows and _RULE.fullmatch(line):
            rows.add(end := i)
            if i and "|" in lines[i - 1]:
                rows.add(i - 1)
            while (end := end + 1) < len(lines) and "|" in lines[end] and lines[end][1:2] != ":":
                rows.add(end)
    return rows
