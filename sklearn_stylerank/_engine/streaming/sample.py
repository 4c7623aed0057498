"""Draws the candidates that stand for all the others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..._support.arrays import Floats, Positions
from ..._support.errors import invalid, muting
from ..._support.seeds import draw_seed
from ..input.notes import Notes
from ..input.sources import Piece
from ..input.stream import Outcome, digest_pieces, usable
from ..joint.job import Job
from ..joint.material import Material, judged_lengths, read_material
from ..matching.encodings import unlike_corpus
from ..matching.profiles import Profiles
from .run import Look

Sets = Mapping[str, Sequence[Piece]]

_FEWEST_TRIED = 64


@dataclass(frozen=True)
class Sample:
    material: Material
    places: Positions  # Of its candidates, among all the sets' pieces end to end.
    corpus_outcomes: list[Outcome]

    @property
    def corpus_profiles(self) -> Profiles:
        assert self.material.profiles is not None
        return self.material.profiles.take(slice(len(self.material.candidates), None))

    @property
    def corpus_lengths(self) -> Floats:
        return judged_lengths(self.corpus_profiles, self.material.extraction)

    @property
    def look(self) -> Look:
        extraction = self.material.extraction
        return partial(unlike_corpus, corpus=self.corpus_profiles, extraction=extraction)


def equal_parts(sizes: Sequence[int], total: int) -> list[int]:
    """What a small set cannot fill goes to the others."""
    parts = [0] * len(sizes)
    for done, number in enumerate(np.argsort(sizes, kind="stable").tolist()):
        parts[number] = min(sizes[number], (total - sum(parts)) // (len(sizes) - done))
    return parts


def _nothing(pieces: list[Notes]) -> list[None]:
    return [None] * len(pieces)


def _first_readable(
    pieces: Sequence[Piece], order: Positions, count: int, job: Job, role: str
) -> list[int]:
    found: list[int] = []
    outcomes: list[Outcome] = []
    wanted = job.extraction.wanted
    wanted = wanted._replace(performance=wanted.only_drums)
    while len(found) < count and len(outcomes) < len(order):
        tried = order[len(outcomes) :][: max(count - len(found) if outcomes else 0, _FEWEST_TRIED)]
        # An archive is read fastest from front to back.
        ascending = np.sort(tried).tolist()
        some = [pieces[i] for i in ascending]
        read = digest_pieces(some, _nothing, strict=False, wanted=wanted, n_jobs=job.n_jobs)
        readable = {i for i, item in zip(ascending, read, strict=True) if item.usable}
        found += [i for i in tried.tolist() if i in readable]
        outcomes += read
        if len(found) == len(outcomes):  # Then the others will be readable too, or nearly all.
            return sorted(order[:count].tolist())
    usable(outcomes, role)
    return sorted(found[:count])


def read_sample(sets: Sets, corpus: Sequence[Piece], job: Job, size: int) -> Sample:
    """Each set gets an equal part, so that a small one is heard beside a large one."""
    if size < len(sets):
        raise invalid("max_fit", f"at least the number of sets, {len(sets)}", size)
    random = np.random.default_rng(draw_seed(job.forests.random_state))
    sizes = [len(pieces) for pieces in sets.values()]
    drawn, places = {}, []
    for number, (role, count) in enumerate(zip(sets, equal_parts(sizes, size), strict=True)):
        own = _first_readable(sets[role], random.permutation(sizes[number]), count, job, role)
        drawn[role] = [sets[role][i] for i in own]
        places += [sum(sizes[:number]) + i for i in own]
    with muting():  # The whole stream will give the same warnings, with their true numbers.
        material, outcomes, _ = read_material(drawn, corpus, job)
    is_read = [item.usable for item in outcomes[: len(places)]]
    return Sample(material, np.array(places)[is_read], outcomes[len(places) :])
