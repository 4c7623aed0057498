"""Draws the candidates that stand for all the others in a fit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Positions, equal_parts
from ..._support.errors import invalid
from ..._support.seeds import draw_seed
from ..input.notes import Notes
from ..input.sources import Piece
from ..input.stream import Outcome, digest_pieces, usable
from .data import Sets
from .settings import FitSettings

# If so many pieces in a row are readable, nearly all of the set will be.
_FEWEST_TRIED = 64
# A tiny set must not starve the forests, so each of the others may still give this many pieces.
_FEWEST_OF_A_SET = 10
# Up to this ratio of sizes, as after a few unreadable files, no set has a say to speak of.
_ABOUT_AS_LARGE = 1.1


class Sample(NamedTuple):
    sets: Sets
    places: Positions  # Of its pieces, among all the sets' pieces end to end.
    passed_over: list[Outcome[None]]  # Those that were drawn and could not be read.


def _nothing(pieces: list[Notes]) -> list[None]:
    return [None] * len(pieces)


def _first_readable(
    pieces: Sequence[Piece], order: Positions, count: int, settings: FitSettings, name: str
) -> tuple[list[int], list[Outcome[None]]]:
    found: list[int] = []
    outcomes: list[Outcome[None]] = []
    wanted = settings.extraction.wanted
    wanted = wanted._replace(performance=wanted.only_drums)
    while len(found) < count and len(outcomes) < len(order):
        tried = order[len(outcomes) :][: max(count - len(found) if outcomes else 0, _FEWEST_TRIED)]
        # An archive is read fastest from front to back.
        ascending = np.sort(tried).tolist()
        some = [pieces[i] for i in ascending]
        read = digest_pieces(
            some, _nothing, strict=settings.strict, wanted=wanted, n_jobs=settings.n_jobs
        )
        readable = {i for i, item in zip(ascending, read, strict=True) if item.usable}
        found += [i for i in tried.tolist() if i in readable]
        outcomes += read
        if len(found) == len(outcomes):
            return sorted(order[:count].tolist()), []
    usable(outcomes, name)
    return sorted(found[:count]), [item for item in outcomes if not item.usable]


def fair_size(sizes: Sequence[int]) -> int | None:
    """Return the most pieces that each set may give to a fit, or None if they are about as large.

    The forests learn a larger set better, and so would score it lower.
    """
    size = max(min(sizes, default=0), _FEWEST_OF_A_SET)
    return size if max(sizes, default=0) > _ABOUT_AS_LARGE * size else None


def draw_sample(
    sets: Sets, settings: FitSettings, most_of_a_set: int | None = None
) -> Sample | None:
    """Return the candidates to fit on, or None if that is all of them.

    They are at most `max_fit`, in equal parts, so that a small set counts beside a large one.
    """
    sizes = [len(pieces) for pieces in sets.values()]
    counts = [min(size, most_of_a_set or size) for size in sizes]
    if settings.max_fit is not None and sum(counts) > settings.max_fit:
        if settings.max_fit < len(sets):
            raise invalid("max_fit", f"at least the number of sets, {len(sets)}", settings.max_fit)
        counts = equal_parts(counts, settings.max_fit)
    if counts == sizes:
        return None
    random = np.random.default_rng(draw_seed(settings.forests.random_state))
    drawn, places, passed_over = {}, [], []
    for number, (name, count) in enumerate(zip(sets, counts, strict=True)):
        order = random.permutation(sizes[number])
        own, unreadable = _first_readable(sets[name], order, count, settings, name)
        drawn[name] = [sets[name][i] for i in own]
        places += [sum(sizes[:number]) + i for i in own]
        passed_over += unreadable
    return Sample(drawn, np.array(places), passed_over)
