"""Tables in Markdown, LaTeX and HTML, in which users' text stays text."""

import html
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .text import printable

_LATEX_WORDS = {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\texttt{\char18}",
    "±": r"$\pm$",
    # The line break before a row would take these two for its own arguments.
    "[": "{[}",
    "*": "{*}",
    **{sign: "\\" + sign for sign in "{}$&#_%"},
}


class Cell(NamedTuple):
    text: str
    is_bold: bool = False


# The first row is the header, and the first column has the rows' names.
Grid = Sequence[Sequence[Cell]]


def _in_markdown(text: str) -> str:
    # An underscore within a word starts no emphasis, and the metrics' names read better so.
    signs = r"[\\`*\[\]|~$]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])"
    return re.sub(signs, r"\\\g<0>", html.escape(text, quote=False))


def _in_latex(text: str) -> str:
    return re.sub("-(?=-)", "-{}", "".join(_LATEX_WORDS.get(sign, sign) for sign in text))


def _written(grid: Grid, escape: Callable[[str], str], bold: str) -> list[list[str]]:
    return [
        [(bold if cell.is_bold else "%s") % escape(printable(cell.text)) for cell in row]
        for row in grid
    ]


def markdown_table(grid: Grid) -> str:
    """Return a table in GitHub's Markdown."""
    header, *rows = _written(grid, _in_markdown, "**%s**")
    rule = [":--", *["--:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])


def latex_table(grid: Grid) -> str:
    """Return a `tabular` with the rules of the booktabs package."""
    header, *rows = (" & ".join(row) + r" \\" for row in _written(grid, _in_latex, r"\textbf{%s}"))
    begin = rf"\begin{{tabular}}{{l{'r' * (len(grid[0]) - 1)}}}"
    return "\n".join(
        [begin, r"\toprule", header, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}"]
    )


def html_grid(grid: Grid) -> str:
    """Return a table in HTML."""
    header, *rows = _written(grid, html.escape, "<b>%s</b>")
    body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows)
    head = f"<tr><th>{'</th><th>'.join(header)}</th></tr>"
    return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
