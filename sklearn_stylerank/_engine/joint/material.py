"""Reads candidates and corpus, matched in encoding and in length."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..._support.arrays import Floats
from ..._support.errors import warn
from ..._support.seeds import draw_seed
from ..._support.text import first_few, plural
from ..features.extraction import Extraction
from ..input.sources import Piece
from ..input.stream import Outcome
from ..matching.encodings import Matched
from ..matching.lengths import Footing, find_doubtful, find_footing, footing_of_corpus
from ..matching.profiles import Profiles
from ..reading.excerpts import EXCERPTS_PER_PIECE, by_excerpt, by_window
from .job import Job
from .survey import profiles_of, read_again, settle
from .table import Parts, Table, tabulate


@dataclass(frozen=True)
class Material:
    """What was read for a fit."""

    table: Table
    candidates: list[Piece]
    corpus: list[Piece]
    extraction: Extraction  # As it was after matching.
    footing: Footing
    matched: Matched = field(default_factory=lambda: Matched({}, None))
    too_short: list[int] = field(default_factory=list)
    profiles: Profiles | None = None  # Of the candidates, and then the corpus.
    doubtful: list[int] = field(default_factory=list)  # Short, but too few to cut the rest for.
    corpus_fingerprints: frozenset[int] = frozenset()


def judged_lengths(p: Profiles, extraction: Extraction) -> Floats:
    """About how many notes are judged. Every reading but the written one merges unisons."""
    return p.notes if extraction.reading == "written" else np.rint(p.notes * (1 - p.unisons))


def lengths_of(read: Sequence[Outcome], extraction: Extraction) -> Floats:
    return judged_lengths(profiles_of(read), extraction)


def parts_of(
    read: Sequence[Outcome],
    extraction: Extraction,
    footing: Footing,
    n_jobs: int | None,
    *,
    is_stale: bool = False,
) -> list[Parts]:
    """Each piece whole, or its windows if it is long. Stale pieces had another reading."""
    parts: list[Parts] = [[item.result[0]] for item in read]
    is_long = footing.is_long(lengths_of(read, extraction))
    if is_stale:
        whole = np.flatnonzero(~is_long).tolist()
        for i, row in zip(
            whole,
            read_again([read[i] for i in whole], extraction, extraction.extract, n_jobs),
            strict=True,
        ):
            parts[i] = [row]
    if footing.window:
        long = np.flatnonzero(is_long).tolist()
        digest = extraction.after_reading(by_window(extraction.count, footing.window))
        for i, rows in zip(
            long, read_again([read[i] for i in long], extraction, digest, n_jobs), strict=True
        ):
            parts[i] = rows
    return parts


def warn_of_scraps(names: Sequence[str], footing: Footing) -> None:
    if names:
        warn(
            f"{plural(len(names), 'piece')} too short to judge beside this corpus, with fewer than "
            f"{footing.fewest} notes, and so given the score 0: {first_few(names)}"
        )


def warn_of_overlap(names: Sequence[str]) -> None:
    if names:
        warn(
            f"{plural(len(names), 'candidate')} also in the corpus, as the same file or the same "
            f"notes, which distorts the scores: {first_few(names)}"
        )


def _corpus_parts(
    corpus: Sequence[Outcome], extraction: Extraction, footing: Footing, job: Job, is_stale: bool
) -> list[Parts]:
    if footing.excerpt is None:
        return parts_of(corpus, extraction, Footing(), job.n_jobs, is_stale=is_stale)
    seed = draw_seed(job.forests.random_state)
    cutter = by_excerpt(extraction.count, footing.excerpt, EXCERPTS_PER_PIECE, seed)
    return read_again(corpus, extraction, extraction.after_reading(cutter), job.n_jobs)


def read_corpus(pieces: Sequence[Piece], job: Job) -> tuple[Material, list[Outcome]]:
    """Material without candidates, and what came of reading each piece."""
    outcomes, (corpus,), extraction, matched = settled = settle([("corpus", pieces)], job)
    footing = footing_of_corpus(job.excerpts, lengths_of(corpus, extraction))
    parts = _corpus_parts(corpus, extraction, footing, job, settled.is_stale)
    table, read = tabulate([], parts, extraction, job.n_jobs), [item.piece for item in corpus]
    return Material(
        table, [], read, extraction, footing, matched, [], profiles_of(corpus)
    ), outcomes


def read_material(
    sets: Mapping[str, Sequence[Piece]], corpus_pieces: Sequence[Piece], job: Job
) -> tuple[Material, list[Outcome], list[int]]:
    """The material, what came of reading each piece, and how many of each set were usable."""
    n_jobs = job.n_jobs
    settled = settle([*sets.items(), ("corpus", corpus_pieces)], job)
    (outcomes, groups, extraction, matched), is_stale = settled, settled.is_stale
    candidates, corpus = [item for group in groups[:-1] for item in group], groups[-1]
    known = frozenset(item.result[1].fingerprint for item in corpus)
    warn_of_overlap([item.piece.name for item in candidates if item.result[1].fingerprint in known])

    *set_lengths, corpus_lengths = (lengths_of(group, extraction) for group in groups)
    footing = find_footing(job.excerpts, set_lengths, corpus_lengths)
    corpus_parts = _corpus_parts(corpus, extraction, footing, job, is_stale)
    parts = parts_of(candidates, extraction, footing, n_jobs, is_stale=is_stale)
    too_short = np.flatnonzero(np.concatenate(set_lengths) < footing.fewest).tolist()
    warn_of_scraps([candidates[i].piece.name for i in too_short], footing)
    material = Material(
        tabulate(parts, corpus_parts, extraction, n_jobs),
        [item.piece for item in candidates],
        [item.piece for item in corpus],
        extraction,
        footing,
        matched,
        too_short,
        profiles_of([*candidates, *corpus]),
        np.flatnonzero(
            find_doubtful(footing, np.concatenate(set_lengths), corpus_lengths)
        ).tolist(),
        known,
    )
    return material, outcomes, [len(group) for group in groups[:-1]]
