"""Draws the candidates, and the pieces of a large corpus, that stand for all others in a fit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Flags, Positions, equal_parts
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
# The preset learns from as many corpus pieces as have about so many notes, within these bounds.
# The lower one leaves 20 pieces beyond the outliers' limit.
_NOTES_OF_A_CORPUS, _FEWEST_OF_A_CORPUS, _MOST_OF_A_CORPUS = 1_000_000, 400, 1000


class Sample(NamedTuple):
    sets: Sets
    places: Positions  # Of its pieces, among all the sets' pieces end to end.
    passed_over: list[Outcome[None]]  # Those that were drawn and could not be read.


def _note_counts(pieces: list[Notes]) -> list[int]:
    return [len(notes.onsets) for notes in pieces]


def _try(
    pieces: Sequence[Piece], places: Positions, settings: FitSettings
) -> dict[int, Outcome[int]]:
    """Return the number of notes of some of the pieces, or why they cannot be read."""
    wanted = settings.extraction.wanted
    wanted = wanted._replace(performance=wanted.only_drums)
    ascending = np.sort(places).tolist()  # An archive is read fastest from front to back.
    some, strict = [pieces[i] for i in ascending], settings.strict
    read = digest_pieces(some, _note_counts, strict=strict, wanted=wanted, n_jobs=settings.n_jobs)
    return dict(zip(ascending, read, strict=True))


def _first_readable(
    pieces: Sequence[Piece], order: Positions, count: int, settings: FitSettings, name: str
) -> tuple[list[int], list[Outcome[None]]]:
    found: list[int] = []
    outcomes: list[Outcome[None]] = []
    while len(found) < count and len(outcomes) < len(order):
        tried = order[len(outcomes) :][: max(count - len(found) if outcomes else 0, _FEWEST_TRIED)]
        read = _try(pieces, tried, settings)
        found += [i for i in tried.tolist() if read[i].usable]
        outcomes += [item.without_result() for item in read.values()]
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


def draw_corpus(corpus: Sequence[Piece], settings: FitSettings) -> Flags:
    """Return which pieces of the corpus a fit learns from. Without the preset, that is all."""
    if not settings.preset or len(corpus) <= _FEWEST_OF_A_CORPUS:
        return np.ones(len(corpus), bool)
    order = np.random.default_rng(draw_seed(settings.forests.random_state)).permutation(len(corpus))
    sizes = [
        own.result for own in _try(corpus, order[:_FEWEST_TRIED], settings).values() if own.usable
    ]
    wanted = _NOTES_OF_A_CORPUS * len(sizes) // max(sum(sizes), 1)
    count = min(max(wanted, _FEWEST_OF_A_CORPUS), _MOST_OF_A_CORPUS)
    return np.isin(
        np.arange(len(corpus)), _first_readable(corpus, order, count, settings, "corpus")[0]
    )
