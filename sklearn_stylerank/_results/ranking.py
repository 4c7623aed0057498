"""The data of a ranking, and ways to find pieces in it."""

import os
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from .._engine.copies.quotes import Copy
from .._engine.flow.sequences import SEQUENCES
from .._engine.input.sources import PieceLike, is_path
from .._engine.input.stream import Outcome, Problem, repaired, skipped
from .._support.arrays import Flags, Floats, Positions
from .._support.errors import check_integer, invalid, is_integer, is_number, warn
from .._support.text import first_few, plural, printable
from .evidence import Evidence


def best_first(scores: Floats, top: int | None = None, threshold: float | None = None) -> Positions:
    """Return the positions of the best `top` among the scores above `threshold`."""
    check_integer("top", top, 0, optional=True)
    if threshold is not None and not is_number(threshold):
        raise invalid("threshold", "a number or None", threshold)
    order = np.argsort(-scores, kind="stable")
    return (order if threshold is None else order[scores[order] > threshold])[:top]


class Problems(NamedTuple):
    skipped: list[Problem]
    repaired: list[Problem]

    @classmethod
    def of(cls, outcomes: Sequence[Outcome[Any]]) -> "Problems":
        """Return what went wrong in reading these pieces."""
        return cls(skipped(outcomes), repaired(outcomes))


class RankingData:
    """The attributes that Ranking documents."""

    def __init__(self, evidence: Evidence, outcomes: Sequence[Outcome[Any]]) -> None:
        found = evidence.scores
        self.evidence = evidence
        self.names = [piece.name for piece in evidence.candidates]
        self.feature_names = evidence.model.feature_names
        has_forests = found.similarity is not None
        self.by_feature: Floats = (
            cast(Floats, found.similarity) if has_forests else evidence.outlier_scores.by_feature
        )
        self.scores = found.scores
        self.order = best_first(self.scores)
        self.skipped, self.repaired = Problems.of(outcomes)
        self.excerpt_notes = evidence.model.row_maker.length_policy.excerpt
        self.copies: list[Copy] | None = None

    @property
    def typicality(self) -> Floats:
        return self.evidence.outlier_scores.typicality

    @property
    def outliers(self) -> Flags:
        return self.evidence.outlier_scores.outliers

    @cached_property
    def flow(self) -> Floats:
        model, flows = self.evidence.flow
        return model.overall(flows)

    @property
    def flow_by_sequence(self) -> Floats:
        model, flows = self.evidence.flow
        return np.asarray(flows[:, model.weights > 0], np.float64)

    @property
    def sequence_names(self) -> list[str]:
        return [SEQUENCES[i].name for i in np.flatnonzero(self.evidence.flow[0].weights)]

    @property
    def window_notes(self) -> int | None:
        policy = self.evidence.model.row_maker.length_policy
        return policy.window if policy.is_long(self.evidence.scores.lengths).any() else None

    @property
    def too_short(self) -> list[str]:
        return [self.names[i] for i in np.flatnonzero(self.evidence.is_too_short)]

    @property
    def matched(self) -> dict[str, Any]:
        return dict(self.evidence.model.matched.settings)

    @property
    def match_note(self) -> str | None:
        return self.evidence.model.matched.note

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.evidence.model.settings)

    def __len__(self) -> int:
        return len(self.names)


def kept_by_model(ranking: RankingData, top: int | None, threshold: float | None) -> Flags:
    """Return which pieces are among the best `top` of those that the model keeps."""
    passes = ranking.evidence.model.keeps(ranking.evidence.scores, threshold)
    return np.isin(np.arange(len(ranking)), ranking.order[passes[ranking.order]][:top])


def selected(
    ranking: RankingData, top: int | None, threshold: float | None, skip_copies: bool
) -> list[int]:
    """Return positions as `best_first` does. To skip copies, they must have been looked for."""
    check_integer("top", top, 0, optional=True)
    copies = {copy.candidate for copy in ranking.copies or ()} if skip_copies else set()
    order = best_first(ranking.scores, None if copies else top, threshold).tolist()
    return [i for i in order if ranking.names[i] not in copies][:top]


def warn_of_copies(ranking: RankingData, positions: Sequence[int], remedy: str) -> None:
    """Warn if any of these pieces is known to take music from the corpus."""
    copies = {copy.candidate for copy in ranking.copies or ()}
    if names := [ranking.names[i] for i in positions if ranking.names[i] in copies]:
        warn(
            f"keeping {plural(len(names), 'file')} with music copied from the corpus; use "
            f"{remedy} to leave such files out: {first_few(names)}"
        )


def position_of(ranking: RankingData, piece: int | PieceLike) -> int:
    """Return the position of a candidate that is given by position, name, path or itself."""
    if is_integer(piece):
        check_integer("piece", piece, -len(ranking), len(ranking) - 1)
        return int(cast(int, piece)) % len(ranking)
    for position, candidate in enumerate(ranking.evidence.candidates):
        if candidate.source is piece:
            return position
    if not is_path(piece):
        raise invalid("piece", "a position, a name or a candidate", type(piece).__name__)
    name = os.fsdecode(cast(str, piece))
    if name in ranking.names:
        return ranking.names.index(name)
    wanted = os.path.realpath(name)
    for position, (_, source) in enumerate(ranking.evidence.candidates):
        if is_path(source) and os.path.realpath(source) == wanted:
            return position
    matches = [i for i, known in enumerate(ranking.names) if os.path.basename(known) == name]
    if len(matches) == 1:
        return matches[0]
    reasons = [f"was skipped: {reason}" for known, reason in ranking.skipped if known == name]
    reasons += [f"is the name of {len(matches)} candidates; give its path"] if matches else []
    raise ValueError(printable(f"{name} {[*reasons, 'is not among the candidates'][0]}"))


def members_of(ranking: RankingData, piece: int | PieceLike | None) -> tuple[str, list[int]]:
    """Return a name and the positions for one candidate, or for all if `piece` is None."""
    if piece is None:
        return f"all {plural(len(ranking), 'candidate')}", list(range(len(ranking)))
    position = position_of(ranking, piece)
    return ranking.names[position], [position]
