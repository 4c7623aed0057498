"""Which of a ranking's candidates take music from the corpus."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._engine.copies.quotes import search_copies
from .._engine.input.notes import ONLY_DRUMS
from .._engine.input.stream import skipped
from .._support.arrays import Flags
from .._support.causes import lines_by_cause
from .._support.errors import warn
from .._support.text import first_few, plural

if TYPE_CHECKING:
    from .ranking import Ranking

# Real pieces share cadences and stock figures, but more than this only if one is made from another.
_MOSTLY_COPIED = 0.5


def add_copies(ranking: Ranking) -> None:
    """Look for the candidates that take music from the corpus, unless that was done."""
    evidence = ranking.evidence
    if ranking.copied_shares is None:
        ranking.copied_shares = evidence.copied_shares()
    if ranking.copies is not None:
        return
    corpus = evidence.model.corpus_pieces
    outcomes, ranking.copies = search_copies(evidence.candidates, corpus, n_jobs=evidence.n_jobs)
    evidence.unchecked = [item.piece.name for item in outcomes if not item.usable]
    unread = skipped(outcomes[len(ranking) :])
    if len(unread) == len(corpus):
        if len(evidence.unchecked) < len(outcomes):
            warn("no copies can be found, since no piece of the corpus can be read for its pitches")
        evidence.unchecked = [item.piece.name for item in outcomes]
    elif lost := [problem for problem in unread if not problem.reason.startswith(ONLY_DRUMS)]:
        warn(
            f"copies may be missed, since {len(lost):,} of the {len(corpus):,} corpus pieces "
            f"cannot be read again: {' | '.join(lines_by_cause(lost))}"
        )


def is_mostly_copied(ranking: Ranking) -> Flags:
    """Return which candidates have a high copied share, if that was measured."""
    shares = ranking.copied_shares
    return np.zeros(len(ranking), bool) if shares is None else shares > _MOSTLY_COPIED


def takes_from_corpus(ranking: Ranking) -> Flags:
    """Return which candidates are duplicates or quotes, or have a high copied share."""
    flagged = {copy.candidate for copy in ranking.copies or ()}
    return is_mostly_copied(ranking) | [name in flagged for name in ranking.names]


def warn_of_copies(ranking: Ranking, positions: Sequence[int], remedy: str) -> None:
    """Warn if any of these pieces is known to take music from the corpus."""
    copies = {copy.candidate for copy in ranking.copies or ()}
    if names := [ranking.names[i] for i in positions if ranking.names[i] in copies]:
        warn(
            f"keeping {plural(len(names), 'file')} with music copied from the corpus; use "
            f"{remedy} to leave such files out: {first_few(names)}"
        )
