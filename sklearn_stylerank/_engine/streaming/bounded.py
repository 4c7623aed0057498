"""A fit on a sample of the candidates, through which all of them then stream."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..._support.arrays import Floats, Ints, Positions
from ..forests.style import Forests
from ..input.sources import Piece
from ..input.stream import Outcome
from ..joint.fit import JointFit, fit_table
from ..joint.job import Job
from ..joint.kept import KeptNorms
from ..joint.material import warn_of_overlap, warn_of_scraps
from ..joint.table import Table
from ..matching.encodings import Matched, too_few_to_match
from ..matching.lengths import find_doubtful
from ..matrix.sparse import Matrix
from ..norms.outliers import FEWEST_SOURCES
from .rows import RowMaker
from .run import Streamed, stream
from .sample import Sample, Sets, read_sample
from .scorer import Judge, Scorer


@dataclass(frozen=True)
class UnseenSimilarity:
    """Scores each row by the trees that never saw it: a row of the sample, out of bag."""

    forests: Forests
    kind: str
    hashes: NDArray[np.uint64]  # Of the sample's rows, ascending.
    oob: Floats

    @classmethod
    def of(cls, fit: JointFit) -> "UnseenSimilarity":
        hashes, rows = np.unique(fit.table.candidate_rows.hashes(), return_index=True)
        return cls(fit.style.forests, fit.job.forests.similarity, hashes, fit.style.oob[rows])

    def __call__(self, matrix: Matrix) -> Floats:
        values, hashes = self.forests.similarity(matrix, self.kind, 1), matrix.hashes()
        places = np.searchsorted(self.hashes, hashes).clip(max=len(self.hashes) - 1)
        is_known = self.hashes[places] == hashes
        values[is_known] = self.oob[places[is_known]]
        return values


@dataclass(frozen=True)
class Collection:
    """What is known of all the candidates."""

    streamed: Streamed
    sampled: Positions  # For each piece of the sample its position here, or -1 if it is gone.
    sizes: list[int]  # How many of each set were read.
    troubled: list[Outcome]  # With those of the corpus.
    matched: Matched
    too_short: list[int]
    doubtful: list[int]


def _sources_of_twins(table: Table) -> Ints:
    """Equal candidates are one source, or each would be in the bag for the other."""
    pieces = table.candidate_rows.hashes().reshape(-1, table.depth).sum(axis=1)
    twins = np.unique(pieces, return_inverse=True)[1]
    sources = np.append(np.repeat(twins, table.depth), table.sources[table.split :])
    return np.unique(sources, return_inverse=True)[1].astype(np.int32)


def judge_of(sample: Sample, job: Job) -> Judge:
    return Judge(KeptNorms.fit(sample.material, job.n_jobs, passages=False))


def stream_all(sets: Sets, sample: Sample, scorer: Scorer, job: Job) -> Collection:
    material, footing = sample.material, sample.material.footing
    scorer = replace(scorer, corpus_fingerprints=material.corpus_fingerprints)
    matched = material.matched
    counts_strangers = job.match and (matched.note is None or matched.is_about_a_few)
    pieces = [piece for members in sets.values() for piece in members]
    look = sample.look if counts_strangers else None
    streamed = stream(pieces, scorer, job.n_jobs, "the candidates", look)

    lengths, is_read = streamed.columns["lengths"], streamed.is_read
    too_short = np.flatnonzero(lengths < footing.fewest).tolist()
    warn_of_overlap(streamed.names(np.flatnonzero(streamed.columns["in_corpus"])))
    warn_of_scraps(streamed.names(too_short), footing)
    read_before = np.append(0, np.cumsum(is_read))
    return Collection(
        streamed,
        np.where(is_read[sample.places], read_before[sample.places], -1),
        np.diff(read_before[np.cumsum([0, *map(len, sets.values())])]).tolist(),
        streamed.troubled + sample.corpus_outcomes,
        too_few_to_match(*streamed.strangers) if counts_strangers else matched,
        too_short,
        np.flatnonzero(find_doubtful(footing, lengths, sample.corpus_lengths)).tolist(),
    )


def fit_and_stream(sets: Sets, corpus: Sequence[Piece], job: Job) -> tuple[JointFit, Collection]:
    """The fit is that of the sample."""
    assert job.max_fit is not None
    sample = read_sample(sets, corpus, job, job.max_fit)
    material = sample.material
    table = replace(material.table, sources=_sources_of_twins(material.table))
    fit = JointFit(job, material, fit_table(table, job.forests, job.n_jobs))
    scorer = Scorer(
        RowMaker.like(material),
        UnseenSimilarity.of(fit),
        judge_of(sample, job) if len(material.corpus) >= FEWEST_SOURCES else None,
        by_window=len(sets) > 1 and material.footing.window is not None,
    )
    return fit, stream_all(sets, sample, scorer, job)
