"""The data of a ranking, and ways to find pieces in it."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from .._engine.copies.quotes import Copy
from .._engine.input.sources import is_path
from .._engine.input.stream import Outcome, repaired, skipped
from .._engine.joint.verdicts import with_outliers_last
from .._support.arrays import Flags, Floats, Positions
from .._support.errors import check_integer, invalid, is_integer, is_number, warn
from .._support.text import first_few, plural, printable
from .evidence import Evidence


def best_first(scores: Any, top: int | None = None, threshold: float | None = None) -> Any:
    """Positions of the best `top` among the scores above `threshold`."""
    check_integer("top", top, 0, optional=True)
    if threshold is not None and not is_number(threshold):
        raise invalid("threshold", "a number or None", threshold)
    order = np.argsort(-scores, kind="stable")
    return (order if threshold is None else order[scores[order] > threshold])[:top]


class RankingData:
    """The attributes that Ranking documents."""

    def __init__(self, evidence: Evidence, outcomes: Sequence[Outcome]) -> None:
        self.evidence, fit = evidence, evidence.fit
        self.names = [piece.name for piece in evidence.candidates]
        self.feature_names = list(fit.table.vocabulary)
        self.by_feature = evidence.similarity()
        self.scores: Floats = self.by_feature.mean(axis=1)
        if fit.job.preset and self.evidence.can_judge:
            self.scores = with_outliers_last(self.scores, self.evidence.verdicts.junk)
        self.order: Positions = best_first(self.scores)
        self.skipped = skipped(outcomes)
        self.repaired = repaired(outcomes)
        self.excerpt_notes = fit.material.footing.excerpt
        self.copies: list[Copy] | None = None

    @property
    def typicality(self) -> Floats:
        return self.evidence.verdicts.typicality

    @property
    def outliers(self) -> Flags:
        return self.evidence.verdicts.outliers

    @property
    def window_notes(self) -> int | None:
        return self.evidence.fit.material.footing.window if self.evidence.has_windows else None

    @property
    def too_short(self) -> list[str]:
        return [self.names[i] for i in self.evidence.too_short]

    @property
    def matched(self) -> dict[str, Any]:
        return dict(self.evidence.matched.settings)

    @property
    def match_note(self) -> str | None:
        return self.evidence.matched.note

    @property
    def settings(self) -> dict[str, Any]:
        fit = self.evidence.fit
        forests = {name: value for name, value in vars(fit.job.forests).items() if name != "grower"}
        job = {name: getattr(fit.job, name) for name in ("preset", "match", "excerpts", "max_fit")}
        return {**job, **asdict(fit.material.extraction), **forests}

    def __len__(self) -> int:
        return len(self.names)


def selected(
    ranking: RankingData, top: int | None, threshold: float | None, skip_copies: bool
) -> list[int]:
    """As `best_first`. To skip copies, they must have been looked for."""
    check_integer("top", top, 0, optional=True)
    copies = {copy.candidate for copy in ranking.copies or ()} if skip_copies else set()
    order = best_first(ranking.scores, None if copies else top, threshold).tolist()
    return [i for i in order if ranking.names[i] not in copies][:top]


def warn_of_copies(ranking: RankingData, positions: Sequence[int], remedy: str) -> None:
    copies = {copy.candidate for copy in ranking.copies or ()}
    if names := [ranking.names[i] for i in positions if ranking.names[i] in copies]:
        warn(
            f"passing on {plural(len(names), 'file')} with music copied from the corpus, which "
            f"{remedy} leaves out: {first_few(names)}"
        )


def position_of(ranking: RankingData, piece: Any) -> int:
    if is_integer(piece):
        check_integer("piece", piece, -len(ranking), len(ranking) - 1)
        return int(piece) % len(ranking)
    for position, candidate in enumerate(ranking.evidence.candidates):
        if candidate.source is piece:
            return position
    if not is_path(piece):
        raise invalid("piece", "a position, a name or a candidate", type(piece).__name__)
    name = os.fsdecode(piece)
    for key in (str, os.path.realpath):
        wanted = key(name)
        if matches := [i for i, known in enumerate(ranking.names) if key(known) == wanted]:
            return matches[0]
    matches = [i for i, known in enumerate(ranking.names) if os.path.basename(known) == name]
    if len(matches) == 1:
        return matches[0]
    reasons = [f"was skipped: {reason}" for known, reason in ranking.skipped if known == name]
    reasons += [f"is the name of {len(matches)} candidates; give its path"] if matches else []
    raise ValueError(printable(f"{name} {[*reasons, 'is not among the candidates'][0]}"))


def members_of(ranking: RankingData, piece: Any) -> tuple[str, list[int]]:
    """A name and the positions for one candidate, or for all if `piece` is None."""
    if piece is None:
        return f"all {plural(len(ranking), 'candidate')}", list(range(len(ranking)))
    position = position_of(ranking, piece)
    return ranking.names[position], [position]
