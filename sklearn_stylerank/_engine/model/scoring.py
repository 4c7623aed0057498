"""Scores new pieces with a fitted model, and warns of those whose scores may mislead."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Flags, Floats, Hashes
from ..._support.errors import warn
from ..._support.text import first_few, listed, plural
from ..input.sources import Piece
from ..input.stream import Outcome, usable
from ..matching.length_policy import LengthPolicy
from ..matching.mismatches import Mismatch
from ..terms.term import PieceScores
from .fitted import FittedModel
from .rows import PieceRows
from .streaming import Streamed, stream


class Scored(NamedTuple):
    pieces: list[Piece]  # Those that were read.
    scores: PieceScores
    is_read: Flags  # For each piece that was given.
    outcomes: list[Outcome[None]]  # At least those with a problem.

    @classmethod
    def of(cls, pieces: Sequence[Piece], found: Streamed, name: str) -> "Scored":
        """Return the pieces that were read. If there are none, raise an error with this name."""
        if found.scores is None:
            usable(found.troubled, name)
        assert found.scores is not None
        read = list(compress(pieces, found.is_read.tolist()))
        return cls(read, found.scores, found.is_read, found.troubled)


def warn_of_overlap(pieces: Sequence[Piece], fingerprints: Hashes, corpus: Hashes) -> None:
    """Warn of candidates that have the notes of a corpus piece."""
    if names := [pieces[i].name for i in np.flatnonzero(np.isin(fingerprints, corpus)).tolist()]:
        warn(
            f"{plural(len(names), 'candidate')} also in the corpus, as the same file or the same "
            f"notes, which distorts the scores: {first_few(names)}"
        )


def warn_of_short_pieces(pieces: Sequence[Piece], lengths: Floats, policy: LengthPolicy) -> None:
    """Warn of the pieces that are too short to judge."""
    if names := [pieces[i].name for i in np.flatnonzero(policy.is_too_short(lengths)).tolist()]:
        warn(
            f"{plural(len(names), 'piece')} too short to judge beside this corpus, with fewer than "
            f"{policy.fewest} notes, and so given the score 0: {first_few(names)}"
        )


def mismatch_message(model: FittedModel, found: Mismatch, total: int) -> str | None:
    """Return a sentence on the pieces that are encoded unlike those of the fit, if any."""
    if not found.pieces:
        return None
    remedy = ""
    if model.forests:
        remedy = "; fit again with some such files outside the corpus (--against, or 0 in y)"
    elif model.outliers:
        remedy = "; fit again with some such files as samples (--like, or like=)"
    return (
        f"{found.pieces:,} of {plural(total, 'file')} may be misjudged. They differ from those "
        f"that the model was fitted on in {listed(found.topics)}{remedy}"
    )


def score_new_pieces(
    model: FittedModel,
    pieces: Sequence[Piece],
    n_jobs: int | None,
    *,
    strict: bool = False,
    by_feature: bool = True,
    on_rows: Callable[[PieceRows], None] | None = None,
) -> Streamed:
    """Return the pieces' scores. The caller reports those that were skipped or repaired."""
    check = model.encoding_check.whole_set if model.encoding_check else None
    found = stream(
        model, pieces, n_jobs, check, strict=strict, by_feature=by_feature, on_rows=on_rows
    )
    if found.scores is not None:
        read = list(compress(pieces, found.is_read.tolist()))
        if message := mismatch_message(model, found.mismatch, len(read)):
            warn(message)
        warn_of_short_pieces(read, found.scores.lengths, model.row_maker.length_policy)
    return found
