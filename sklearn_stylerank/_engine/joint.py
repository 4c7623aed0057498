"""One fit on candidates and corpus together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core import BLOCK_WIDTH
from .._support.arrays import Floats, Ints
from .._support.errors import check_n_jobs, invalid, is_integer
from .._support.seeds import draw_seed
from .features.extraction import Distributions, Extraction
from .forests.settings import ForestSettings, make_training
from .forests.style import StyleFit, fit_style
from .input.sources import Piece
from .input.stream import Outcome, usable
from .matrix.groups import resolve_groups
from .matrix.sparse import Matrix
from .matrix.vocabulary import Vocabulary, assemble, choose_vocabulary
from .reading.excerpts import EXCERPTS_PER_PIECE, by_excerpt

# "auto" cuts when the corpus's median piece has this many times the candidates' median notes.
_MUCH_LONGER = 2


@dataclass(frozen=True)
class Job:
    """Everything that a joint fit is told, checked before any file is read."""

    extraction: Extraction
    forests: ForestSettings
    excerpts: Any = None
    n_jobs: int | None = None

    def __post_init__(self) -> None:
        check_n_jobs(self.n_jobs)
        excerpts = self.excerpts
        is_auto = isinstance(excerpts, str) and excerpts == "auto"
        if not (is_auto or excerpts is None or (is_integer(excerpts) and excerpts > 0)):
            raise invalid("excerpts", "'auto', None or a positive number of notes", excerpts)


@dataclass(frozen=True)
class Table:
    """The candidates' rows, and then the corpus's."""

    vocabulary: Vocabulary
    matrix: Matrix
    sources: Ints  # For each row its piece, the candidates being numbered first.
    split: int  # The first row of the corpus.

    @property
    def candidate_rows(self) -> Matrix:
        return self.matrix.span(0, self.split)

    @property
    def corpus_rows(self) -> Matrix:
        return self.matrix.span(self.split, len(self.matrix))

    def labels(self) -> Any:
        return (np.arange(len(self.matrix)) >= self.split).astype(np.intp)


@dataclass(frozen=True)
class Material:
    """What was read for a fit."""

    table: Table
    candidates: list[Piece]
    corpus: list[Piece]
    excerpt_notes: int | None


@dataclass(frozen=True)
class JointFit:
    job: Job
    material: Material
    style: StyleFit

    @property
    def table(self) -> Table:
        return self.material.table

    @property
    def candidate_oob(self) -> Floats:
        return self.style.oob[: self.table.split]

    @property
    def corpus_oob(self) -> Floats:
        return self.style.oob[self.table.split :]

    def similarity(self) -> Floats:
        """Of shape (candidates, features)."""
        kind = self.job.forests.similarity
        return self.style.forests.similarity(self.table.candidate_rows, kind, self.job.n_jobs)


def tabulate(
    candidates: Sequence[Distributions],
    corpus: Sequence[Sequence[Distributions]],
    extraction: Extraction,
    n_jobs: int | None,
) -> Table:
    """Each corpus piece is a list of its excerpts."""
    rows = [*candidates, *(excerpt for piece in corpus for excerpt in piece)]
    vocabulary = choose_vocabulary(rows, extraction, n_jobs)
    sizes = [1] * len(candidates) + [len(piece) for piece in corpus]
    sources = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
    matrix = assemble(rows, vocabulary, extraction.normalize, n_jobs)
    return Table(vocabulary, matrix, sources, len(candidates))


def fit_table(table: Table, settings: ForestSettings, n_jobs: int | None) -> StyleFit:
    training = make_training(table.matrix, table.labels(), table.sources, settings.class_weight)
    return fit_style(training, resolve_groups(BLOCK_WIDTH, table.matrix.width), settings, n_jobs)


def _excerpt_length(
    excerpts: Any, candidates: Sequence[Outcome], corpus: Sequence[Outcome]
) -> int | None:
    corpus_lengths = [item.note_count for item in corpus]
    if excerpts == "auto":
        typical = int(np.median([item.note_count for item in candidates]))
        return typical if np.median(corpus_lengths) >= _MUCH_LONGER * typical else None
    return int(excerpts) if excerpts is not None and max(corpus_lengths) > excerpts else None


def read_material(
    sets: Mapping[str, Sequence[Piece]], corpus: Sequence[Piece], job: Job
) -> tuple[Material, list[Outcome], list[int]]:
    """The material, what came of reading each piece, and how many of each set were usable."""
    extraction = job.extraction
    groups = [*sets.items(), ("corpus", corpus)]
    outcomes = extraction.read([piece for _, pieces in groups for piece in pieces], job.n_jobs)
    remaining = iter(outcomes)
    *read_sets, read_corpus = (
        usable([next(remaining) for _ in pieces], role) for role, pieces in groups
    )
    candidates = [item for group in read_sets for item in group]

    length = _excerpt_length(job.excerpts, candidates, read_corpus)
    corpus = [item.piece for item in read_corpus]
    if length is None:
        corpus_rows = [[item.result] for item in read_corpus]
    else:
        # Notes are not kept, so the corpus is read again.
        seed = draw_seed(job.forests.random_state)
        cutter = by_excerpt(extraction.extract, length, EXCERPTS_PER_PIECE, seed)
        again = extraction.read(corpus, job.n_jobs, cutter, strict=True)
        corpus_rows = [item.result for item in again]
    table = tabulate([item.result for item in candidates], corpus_rows, extraction, job.n_jobs)
    material = Material(table, [item.piece for item in candidates], corpus, length)
    return material, outcomes, [len(group) for group in read_sets]


def fit_jointly(material: Material, job: Job) -> JointFit:
    return JointFit(job, material, fit_table(material.table, job.forests, job.n_jobs))
