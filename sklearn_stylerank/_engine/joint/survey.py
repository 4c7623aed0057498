"""The first reading of all pieces, which settles the features and how the pieces are read."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._support.arrays import Positions
from ..features.choice import choose_features, only_features
from ..features.extraction import Distributions, Extraction
from ..features.holdings import Holds
from ..features.table import FEATURES, Open
from ..input.notes import Notes
from ..input.sources import Piece
from ..input.stream import Digest, Outcome, usable
from ..matching.encodings import Matched, match
from ..matching.profiles import Profile, Profiles, profile
from .job import Job

# Each has a name for messages.
Groups = Sequence[tuple[str, Sequence[Piece]]]


class Settled(NamedTuple):
    outcomes: list[Outcome]
    groups: list[list[Outcome]]  # The usable ones, with distributions of the settled features.
    extraction: Extraction
    matched: Matched

    @property
    def is_stale(self) -> bool:
        """Whether the distributions are of another reading than the settled one."""
        return bool(self.matched.settings.keys() - {"features"})


def _count_and_profile(
    pieces: list[Notes], extraction: Extraction
) -> list[tuple[Distributions, Profile]]:
    return list(zip(extraction.extract(pieces), profile(pieces, extraction), strict=True))


def survey(
    groups: Groups, extraction: Extraction, n_jobs: int | None
) -> tuple[list[Outcome], list[list[Outcome]]]:
    """Each piece's distributions and profile: all outcomes, and each group's usable ones."""
    pieces = [piece for _, members in groups for piece in members]
    digest = partial(_count_and_profile, extraction=extraction)
    outcomes = extraction.read(pieces, n_jobs, digest, performance=True)
    remaining = iter(outcomes)
    return outcomes, [usable([next(remaining) for _ in members], role) for role, members in groups]


def profiles_of(read: Sequence[Outcome]) -> Profiles:
    return Profiles.of([item.result[1] for item in read])


def read_again(
    read: Sequence[Outcome],
    extraction: Extraction,
    digest: Digest,
    n_jobs: int | None,
    performance: bool = False,
) -> list[Any]:
    """Notes are not kept, so the pieces are read once more."""
    pieces = [item.piece for item in read]
    outcomes = extraction.read(pieces, n_jobs, digest, strict=True, performance=performance)
    return [item.result for item in outcomes]


def _match_groups(groups: Sequence[Sequence[Outcome]], extraction: Extraction, job: Job) -> Matched:
    read = [item for group in groups for item in group]

    def with_pedal(members: Positions) -> Profiles:
        digest = partial(profile, extraction=extraction, with_pedal=True)
        return Profiles.of(
            read_again([read[i] for i in members], extraction, digest, job.n_jobs, True)
        )

    sizes = [len(group) for group in groups]
    return match(profiles_of(read), sizes, extraction, job.given, with_pedal, job.preset == "best")


def supported(groups: Sequence[Sequence[Outcome]], extraction: Extraction) -> Extraction:
    """With open features, those that the surveyed pieces support."""
    if not isinstance(extraction.features, Open):
        return extraction
    rows, profiles = zip(*(item.result for group in groups for item in group), strict=True)
    shortest = min(float(np.median(profiles_of(group).notes)) for group in groups)
    holdings = [found.holdings for found in profiles]
    return replace(
        extraction, features=choose_features(extraction.features, rows, holdings, shortest)
    )


def _narrowed(read: list[Outcome], before: Extraction, after: Extraction) -> list[Outcome]:
    if before.features == after.features:
        return read
    rows = only_features([item.result[0] for item in read], before.features, after.features)
    return [
        item._replace(result=(row, item.result[1])) for item, row in zip(read, rows, strict=True)
    ]


def settle(named: Groups, job: Job) -> Settled:
    outcomes, groups = survey(named, job.extraction, job.n_jobs)
    extraction = supported(groups, job.extraction)
    matched = _match_groups(groups, extraction, job) if job.match else Matched({}, None)
    extraction = replace(extraction, **matched.settings)
    if job.extraction.wanted.drums and not extraction.wanted.drums:
        holdings = [item.result[1].holdings for group in groups for item in group]
        if not Holds.PITCHES.among(holdings).all():
            # Nothing is left to judge a piece of drums by, so it must be skipped.
            pitched = [name for name in job.extraction.features if FEATURES[name].family != "drums"]
            without = replace(job.extraction, features=type(job.extraction.features)(pitched))
            return settle(named, replace(job, extraction=without))
    groups = [_narrowed(group, job.extraction, extraction) for group in groups]
    outcomes = [item._replace(result=None) for item in outcomes]
    return Settled(outcomes, groups, extraction, matched)
