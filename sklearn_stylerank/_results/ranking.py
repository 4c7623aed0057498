"""The result of ranking."""

import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._engine.copies.quotes import Copy, search_copies
from .._engine.input.sources import is_path
from .._engine.input.stream import Outcome, repaired, skipped
from .._engine.joint import JointFit
from .._support.errors import check_integer, import_extra, invalid, is_integer, is_number
from .._support.files import StrPath, copy_files
from .._support.text import html_paragraphs, html_table, plural, printable, text_table
from .explanation import Explainer, Explanation

_SHOWN_AT_EACH_END = 10


def best_first(scores: Any, top: int | None = None, threshold: float | None = None) -> Any:
    """Positions of the best `top` among the scores above `threshold`."""
    check_integer("top", top, 0, optional=True)
    if threshold is not None and not is_number(threshold):
        raise invalid("threshold", "a number or None", threshold)
    order = np.argsort(-scores, kind="stable")
    return (order if threshold is None else order[scores[order] > threshold])[:top]


class Ranking:
    """The result of :func:`rank`. Its scores compare with each other only.

    Attributes
    ----------
    names : list of str
        The candidates that were read, in input order.
    scores : ndarray of shape (n_candidates,)
        In the same order, from 0 to 1. Higher is closer to the corpus.
    order : ndarray of shape (n_candidates,)
        Positions in ``names``, the best first.
    by_feature : ndarray of shape (n_candidates, n_features)
    feature_names : list of str
    skipped : list of (name, reason)
        Candidates and corpus pieces that could not be read.
    repaired : list of (name, reason)
        Those that were read with notes lost or guessed.
    excerpt_notes : int or None
        The length of the excerpts that the corpus was cut into; None if it was not cut.
    copies : list of Copy, or None
        None unless the check was asked for.
    """

    def __init__(self, fit: JointFit, outcomes: Sequence[Outcome]) -> None:
        self._fit = fit
        self.names = [piece.name for piece in fit.candidates]
        self.feature_names = list(fit.vectorizer.vocabulary_)
        self.by_feature: NDArray[np.float64] = np.asarray(fit.ranker.transform(fit.candidate_rows))
        self.scores: NDArray[np.float64] = self.by_feature.mean(axis=1)
        self.order: NDArray[np.intp] = best_first(self.scores)
        self.skipped = skipped(outcomes)
        self.repaired = repaired(outcomes)
        self.excerpt_notes = fit.excerpt_notes
        self.copies: list[Copy] | None = None

    def __len__(self) -> int:
        return len(self.names)

    def to_frame(self) -> Any:
        """A pandas DataFrame, best first, indexed by position in ``names``.

        Its columns are rank, score, name, copy (if checked) and one for each feature.
        """
        pandas = import_extra("pandas", "pandas", "to_frame")
        header, rows = self._table(self.order, by_feature=True)
        frame = pandas.DataFrame(rows, columns=header, index=self.order, dtype=object)
        # Names stay objects: Arrow strings cannot hold a file name's invalid bytes.
        return frame.astype({"rank": int, **dict.fromkeys(["score", *self.feature_names], float)})

    def explain(
        self, piece: Any = None, *, n_features: int | None = 5, n_categories: int = 3
    ) -> Explanation:
        """Say on which features a piece departs most from the corpus, and in which categories.

        Parameters
        ----------
        piece : int, str, path or None, default=None
            A position in ``names``, a name, or a file name that only one candidate has. None
            explains the candidates as a whole.
        n_features : int or None, default=5
            None means all.
        n_categories : int, default=3
            The most that are listed as overused, and as lacking.

        Returns
        -------
        explanation : Explanation
        """
        return self._explain(*self._members(piece), n_features, n_categories)

    def select(self, *, top: int | None = None, threshold: float | None = None) -> list[str]:
        """Name the best ``top`` of the candidates that score above ``threshold``, best first."""
        return [self.names[i] for i in best_first(self.scores, top, threshold)]

    def copy_to(
        self, folder: StrPath, *, top: int | None = None, threshold: float | None = None
    ) -> list[Path]:
        """Copy the files that :meth:`select` names into ``folder``, and return the copies' paths.

        Nothing is overwritten: where a name is taken, ``a.mid`` becomes ``a-2.mid``.
        """
        pieces = [self._fit.candidates[i] for i in best_first(self.scores, top, threshold)]
        for piece in pieces:
            if not is_path(piece.source):
                raise ValueError(f"{piece.name} was not given as a file, so it cannot be copied")
        return copy_files([piece.name for piece in pieces], folder)

    def write_report(self, path: StrPath) -> None:
        """Write one self-contained HTML page. It checks for copies, and needs the plot extra."""
        from .._display.report import write_report

        write_report(self, path)

    @cached_property
    def _explainer(self) -> Explainer:
        return Explainer(self._fit)

    def _explain(
        self, name: str, members: Sequence[int], n_features: int | None, n_categories: int
    ) -> Explanation:
        check_integer("n_features", n_features, optional=True)
        check_integer("n_categories", n_categories, 0)
        return self._explainer.explain(name, members, n_features, n_categories)

    def _members(self, piece: Any) -> tuple[str, list[int]]:
        if piece is None:
            return f"all {plural(len(self), 'candidate')}", list(range(len(self)))
        position = self._position(piece)
        return self.names[position], [position]

    def _position(self, piece: Any) -> int:
        if is_integer(piece):
            check_integer("piece", piece, -len(self), len(self) - 1)
            return int(piece) % len(self)
        for position, candidate in enumerate(self._fit.candidates):
            if candidate.source is piece:
                return position
        if not is_path(piece):
            raise invalid("piece", "a position, a name or a candidate", type(piece).__name__)
        name = os.fsdecode(piece)
        for key in (str, os.path.realpath):
            wanted = key(name)
            if matches := [i for i, known in enumerate(self.names) if key(known) == wanted]:
                return matches[0]
        matches = [i for i, known in enumerate(self.names) if os.path.basename(known) == name]
        if len(matches) == 1:
            return matches[0]
        reasons = [f"was skipped: {reason}" for known, reason in self.skipped if known == name]
        reasons += [f"is the name of {len(matches)} candidates; give its path"] if matches else []
        raise ValueError(printable(f"{name} {[*reasons, 'is not among the candidates'][0]}"))

    def _check_copies(self) -> list[Copy]:
        if self.copies is None:
            fit = self._fit
            _, self.copies = search_copies(fit.candidates, fit.corpus, n_jobs=fit.ranker.n_jobs)
        return self.copies

    def _table(
        self, positions: Sequence[int] | NDArray[np.intp], by_feature: bool = False
    ) -> tuple[list[str], list[list[Any]]]:
        ranks = np.argsort(self.order) + 1
        header = ["rank", "score", "name"]
        rows = [[int(ranks[i]), float(self.scores[i]), self.names[i]] for i in positions]
        if self.copies is not None:
            header.append("copy")
            found = {copy.candidate: copy.describe() for copy in self.copies}
            rows = [
                [*row, found.get(self.names[i])] for row, i in zip(rows, positions, strict=True)
            ]
        if by_feature:
            header += self.feature_names
            rows = [
                row + self.by_feature[i].tolist() for row, i in zip(rows, positions, strict=True)
            ]
        return header, rows

    def _excerpt_notice(self) -> list[str]:
        if self.excerpt_notes is None:
            return []
        return [f"The corpus was cut into excerpts of {plural(self.excerpt_notes, 'note')}."]

    def _notices(self) -> list[str]:
        counts = {"skipped": self.skipped, "repaired": self.repaired, "copies": self.copies}
        tally = [f"{label}: {len(items):,}" for label, items in counts.items() if items]
        return self._excerpt_notice() + ([", ".join(tally).capitalize() + "."] if tally else [])

    def _preview(self) -> tuple[str, list[str], list[list[Any]]]:
        title = (
            f"{plural(len(self), 'candidate')} ranked against "
            f"{plural(len(self._fit.corpus), 'corpus piece')}"
        )
        if len(self) <= 2 * _SHOWN_AT_EACH_END:
            return title, *self._table(self.order)
        header, best = self._table(self.order[:_SHOWN_AT_EACH_END])
        _, worst = self._table(self.order[-_SHOWN_AT_EACH_END:])
        return title, header, [*best, ["..."] + [None] * (len(header) - 1), *worst]

    def __repr__(self) -> str:
        title, header, rows = self._preview()
        return "\n".join([title, text_table(header, rows), *self._notices()])

    def _repr_html_(self) -> str:
        title, header, rows = self._preview()
        return (
            html_paragraphs([title]) + html_table(header, rows) + html_paragraphs(self._notices())
        )
