"""The first pass over all pieces, which settles the features and how the pieces are read."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Positions
from ..._support.parallel import stage
from ..features.choice import only_features, with_supported_features
from ..features.contents import Contents
from ..features.definition import Needs
from ..features.extraction import Distributions, Extraction
from ..features.table import Open
from ..input.notes import Notes
from ..input.sources import Piece
from ..input.stream import Outcome, usable
from ..matching.encodings import Matched, match
from ..matching.pace import Rescaling, match_pace
from ..matching.profiles import Profile, Profiles, profile
from ..terms.preset import Items, read_terms
from ..terms.term import Heard, Term
from .settings import FitSettings

# Sets of pieces, each with a name for messages.
NamedSets = Sequence[tuple[str, Sequence[Piece]]]


class SurveyedPiece(NamedTuple):
    piece: Piece
    distributions: Distributions
    profile: Profile
    items: Items  # For the preset's terms, which would otherwise read the piece again.


class Survey(NamedTuple):
    outcomes: list[Outcome[None]]  # For every piece that was given.
    sets: list[list[SurveyedPiece]]  # Those that were read, with the settled features.
    extraction: Extraction
    matched: Matched
    is_stale: bool  # Whether the distributions are of another reading than the settled one.


def profiles_of(read: Sequence[SurveyedPiece]) -> Profiles:
    """Return the pieces' profiles as columns."""
    return Profiles.of([item.profile for item in read])


def _survey_pieces(
    pieces: list[Notes], extraction: Extraction, terms: Sequence[Term]
) -> list[tuple[Distributions, Profile, Items]]:
    judged = extraction.judged(pieces)
    rows = [whole for (whole,) in extraction.count(judged, [None] * len(pieces))]
    items = read_terms(terms, Heard(pieces, judged, extraction))
    return list(zip(rows, profile(pieces, extraction), items, strict=True))


def _read_sets(
    named: NamedSets, settings: FitSettings
) -> tuple[list[Outcome[None]], list[list[SurveyedPiece]]]:
    pieces = [piece for _, members in named for piece in members]
    digest = partial(_survey_pieces, extraction=settings.extraction, terms=settings.terms)
    with stage("Reading the pieces"):
        how = {"strict": settings.strict, "performance": True}
        outcomes = settings.extraction.read(pieces, settings.n_jobs, digest, **how)
    remaining = iter(outcomes)
    sets = [usable([next(remaining) for _ in members], name) for name, members in named]
    return [item.without_result() for item in outcomes], [
        [SurveyedPiece(item.piece, *item.result) for item in members] for members in sets
    ]


def _rescaled(
    sets: list[list[SurveyedPiece]],
    rescaling: Rescaling,
    extraction: Extraction,
    settings: FitSettings,
) -> list[list[SurveyedPiece]]:
    """The sets, in which those pieces have been read again that the pace changes."""
    read = [item for members in sets for item in members]
    changed = np.flatnonzero(rescaling.scales != 1).tolist()
    digest = partial(_survey_pieces, extraction=extraction, terms=settings.terms)
    again = extraction.read_again([read[i].piece for i in changed], settings.n_jobs, digest)
    for i, result in zip(changed, again, strict=True):
        read[i] = SurveyedPiece(read[i].piece, *result)
    remaining = iter(read)
    return [[next(remaining) for _ in members] for members in sets]


def _with_rescaling(matched: Matched, rescaling: Rescaling | None) -> Matched:
    if rescaling is None or (note := rescaling.note()) is None:
        return matched
    settings = {"pace": tuple(rescaling.pace), **matched.settings}
    note = " ".join(filter(None, [note, matched.note]))
    topics = ["the note value of a beat", *matched.topics]
    return Matched(settings, note, False, topics, matched.left_out)


def _match_sets(
    sets: Sequence[list[SurveyedPiece]], extraction: Extraction, settings: FitSettings
) -> Matched:
    read = [item for members in sets for item in members]

    def with_pedal(members: Positions) -> Profiles:
        digest = partial(profile, extraction=extraction, with_pedal=True)
        pieces = [read[i].piece for i in members]
        return Profiles.of(extraction.read_again(pieces, settings.n_jobs, digest, performance=True))

    sizes = [len(members) for members in sets]
    return match(profiles_of(read), sizes, extraction, settings.given, with_pedal)


def _with_supported_features(
    sets: Sequence[list[SurveyedPiece]], extraction: Extraction
) -> Extraction:
    if not isinstance(extraction.features, Open):
        return extraction
    rows = [item.distributions for members in sets for item in members]
    contents = [item.profile.contents for members in sets for item in members]
    shortest = min(float(np.median(profiles_of(members).notes)) for members in sets)
    return with_supported_features(extraction, rows, contents, shortest)


def _narrowed(
    read: list[SurveyedPiece], before: Extraction, after: Extraction
) -> list[SurveyedPiece]:
    if before.features == after.features:
        return read
    rows = only_features([item.distributions for item in read], before, after)
    return [item._replace(distributions=row) for item, row in zip(read, rows, strict=True)]


def survey(named: NamedSets, settings: FitSettings) -> Survey:
    """Read each piece once, and return it with the settings that suit all the sets."""
    first = settings.extraction
    outcomes, sets = _read_sets(named, settings)
    rescaling, profiles = None, [[item.profile for item in members] for members in sets]
    if (
        settings.match
        and "pace" not in settings.given
        and (rescaling := match_pace(profiles, bool(settings.preset)))
    ):
        first = replace(first, pace=rescaling.pace)
        sets = _rescaled(sets, rescaling, first, settings)
    extraction = _with_supported_features(sets, first)
    matched = _match_sets(sets, extraction, settings) if settings.match else Matched({}, None)
    matched = _with_rescaling(matched, rescaling)
    extraction = replace(extraction, **matched.settings)
    if first.wanted.drums and not extraction.wanted.drums:
        contents = [item.profile.contents for members in sets for item in members]
        if not Contents.PITCHES.among(contents).all():
            # Nothing is left to judge a piece of drums by, so it must be skipped.
            pitched = first.only(first.definitions.keys() - first.having(Needs.DRUMS))
            without = replace(settings.extraction, features=type(first.features)(pitched))
            return survey(named, replace(settings, extraction=without))
    sets = [_narrowed(members, first, extraction) for members in sets]
    is_stale = replace(extraction, features=first.features) != first
    return Survey(outcomes, sets, extraction, matched, is_stale)
