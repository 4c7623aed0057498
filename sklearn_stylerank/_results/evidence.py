"""What a fit shows beyond the scores. Each measure is computed when it is first read."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._engine.input.clock import seconds_at
from .._engine.input.notes import Notes, Wanted
from .._engine.input.sources import Piece
from .._engine.input.stream import digest_pieces
from .._engine.joint.fit import JointFit
from .._engine.joint.verdicts import judge_candidates, with_outliers_last
from .._engine.matching.encodings import Matched
from .._engine.matrix.sparse import Matrix
from .._engine.norms.ladder import Verdicts
from .._engine.norms.outliers import FEWEST_SOURCES
from .._engine.norms.passages import PassageNorms, read_windows
from .._engine.norms.shares import mean_shares
from .._engine.reading.readings import sustained
from .._support.arrays import Flags, Floats, Positions
from .._support.errors import check_integer
from .departures import Yardstick, diversity, limits_of_mean, ordinary_limits
from .explainer import Explainer, outlier_reasons
from .explanation import Departure, Passage


class Roll(NamedTuple):
    """A piece's notes in order, with times in seconds."""

    starts: Floats
    ends: Floats
    sounds_until: Floats  # Under the pedal.
    pitches: Positions
    velocities: Positions
    drums: Flags


def _rolls(pieces: list[Notes]) -> list[Roll]:
    def roll(notes: Notes, held: Notes) -> Roll:
        played, onsets = notes.played(), notes.onsets.astype(np.int64)
        ticks = np.array([onsets, onsets + notes.durations, onsets + held.durations])
        starts, ends, until = seconds_at(ticks, played.layout.tempos, notes.ticks_per_quarter)
        return Roll(
            starts,
            ends,
            until,
            notes.pitches.astype(np.intp),
            played.velocities.astype(np.intp),
            played.drums,
        )

    ordered = [notes.in_order() for notes in pieces]
    return list(map(roll, ordered, sustained(ordered)))


class Evidence:
    """`members` and `piece` are positions among the candidates."""

    # The pieces that the search for copies had to pass over.
    unchecked: Sequence[str] = ()

    # How many candidates the fit was on, if not on all.
    sample_size: int | None = None

    def __init__(self, fit: JointFit) -> None:
        self.fit = fit
        self.corpus_size = len(fit.material.corpus)
        # Out of bag, and for the corpus one for each excerpt.
        self.corpus_scores: Floats = fit.corpus_oob.mean(axis=1)
        self.candidate_scores: Floats = fit.candidate_oob.mean(axis=1)

    @property
    def candidates(self) -> list[Piece]:
        return self.fit.material.candidates

    @property
    def too_short(self) -> list[int]:
        return self.fit.material.too_short

    @property
    def doubtful(self) -> list[int]:
        return self.fit.material.doubtful

    @property
    def matched(self) -> Matched:
        return self.fit.material.matched

    @property
    def has_windows(self) -> bool:
        return self.fit.table.depth > 1

    def similarity(self) -> Floats:
        """Of shape (candidates, features)."""
        return self.fit.similarity()

    @property
    def can_judge(self) -> bool:
        """Whether the corpus is large enough for `verdicts`."""
        return self.corpus_size >= FEWEST_SOURCES

    @cached_property
    def verdicts(self) -> Verdicts:
        return judge_candidates(self.fit.material, self.fit.job.n_jobs)

    def window_scores(self) -> Floats:
        """Of shape (candidates, windows), each window being scored as a short piece would be."""
        fit, table = self.fit, self.fit.table
        scores = fit.style.oob[: table.split].mean(axis=1)
        scores[table.rows_of(fit.material.too_short)] = 0
        if fit.job.preset and self.can_judge:
            verdicts = judge_candidates(fit.material, fit.job.n_jobs, each_row=True)
            scores = with_outliers_last(scores, verdicts.junk)
        return scores.reshape(-1, table.depth)

    @cached_property
    def reasons(self) -> list[str | None]:
        """For each candidate, why it is an outlier, if it is one."""
        return outlier_reasons(self.verdicts, list(self.fit.table.vocabulary), self.too_short)

    @cached_property
    def _yardstick(self) -> Yardstick:
        return Yardstick.of(self.fit)

    @cached_property
    def _fitted_departures(self) -> Floats:
        table = self.fit.table
        distances = table.by_candidate(self._yardstick.distances(table.candidate_rows))
        return self._yardstick(self.fit.candidate_oob, distances)

    def departures(self, members: Sequence[int]) -> Floats:
        """Of shape (members, features)."""
        return self._fitted_departures[list(members)]

    @cached_property
    def limits(self) -> Floats:
        """For each feature, the departure up to which one piece is ordinary."""
        return ordinary_limits(self._yardstick.distance(self._yardstick.own_distances))

    @cached_property
    def explainer(self) -> Explainer:
        return Explainer(self.fit.table.vocabulary, mean_shares(self.fit.table.corpus_rows))

    def stand_ins(self, members: Sequence[int]) -> Sequence[int]:
        """The pieces by which a set is described."""
        return members

    def _rows(self, members: Sequence[int], firsts: bool = False) -> Matrix:
        """Equally many for each piece. With `firsts` that is one."""
        table = self.fit.table
        return table.matrix.take(table.rows_of(members)[:: table.depth if firsts else 1])

    def shares(self, members: Sequence[int]) -> Floats:
        """Of shape (features, categories)."""
        return mean_shares(self._rows(self.stand_ins(members)))

    def diversity(self, members: Sequence[int] | None) -> float:
        """Of the corpus if `members` is None. Each piece counts by its first row."""
        if members is not None:
            return diversity(self._rows(self.stand_ins(members), firsts=True))
        firsts = np.unique(self.fit.table.sources, return_index=True)[1]
        return diversity(self.fit.table.matrix.take(firsts[-self.corpus_size :]))

    def pairwise(self, members: Positions, corpus_rows: Positions) -> Floats:
        """The forests' similarity among these candidates and then these rows of the corpus."""
        own = self._rows(members.tolist(), firsts=True)
        rows = own.followed_by(self.fit.table.corpus_rows.take(corpus_rows))
        return self.fit.style.forests.pairwise(rows, None, self.fit.job.n_jobs)

    def explain(
        self, members: Sequence[int], n_features: int | None, n_categories: int
    ) -> list[Departure]:
        members = self.stand_ins(members)
        departures = self.departures(members).mean(axis=0)
        limits = limits_of_mean(self.limits, len(members))
        return self.explainer.explain(
            departures, limits, self.shares(members), n_features, n_categories
        )

    @cached_property
    def _passage_norms(self) -> PassageNorms:
        material, n_jobs = self.fit.material, self.fit.job.n_jobs
        return PassageNorms.fit(
            material.corpus, material.extraction, material.table.vocabulary, n_jobs
        )

    def passages(self, piece: int, count: int) -> list[Passage]:
        """Reads the piece again, and the first time a sample of the corpus."""
        check_integer("n", count, 0)
        material = self.fit.material
        (windows,) = read_windows([self.candidates[piece]], material.extraction, 1)
        return self.explainer.passages(windows, self._passage_norms, count)

    def roll(self, piece: int) -> Roll:
        """Reads the piece again."""
        pieces, wanted = [self.candidates[piece]], Wanted(True, True)
        (outcome,) = digest_pieces(pieces, _rolls, strict=True, wanted=wanted, n_jobs=1)
        found: Roll = outcome.result
        return found
