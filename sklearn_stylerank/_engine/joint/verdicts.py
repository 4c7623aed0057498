"""Holds the candidates of a joint fit against the corpus's norms."""

import numpy as np

from ..._support.arrays import Floats
from ..._support.errors import MidiError, warn
from ..norms.ladder import BASE, Verdicts, fit_rungs, judge_pieces, rungs_for, shortest_usual
from ..norms.outliers import Norms
from ..norms.shares import blocks_of
from .material import Material, judged_lengths


def _corpus_lengths(material: Material) -> Floats:
    """For each corpus piece, the notes in one of its rows. Old results do not know them."""
    if material.profiles is None:
        return np.zeros(len(material.corpus))
    lengths = judged_lengths(material.profiles, material.extraction)[len(material.candidates) :]
    return np.asarray(lengths.clip(max=material.footing.excerpt or np.inf))


def usual_length(material: Material) -> float:
    """The length below which a piece needs norms of its own."""
    return shortest_usual(_corpus_lengths(material))


def base_norms(material: Material) -> Norms:
    table = material.table
    sources = table.sources[table.split :]
    peers = _corpus_lengths(material)[sources - sources[0]] >= usual_length(material)
    return Norms.fit(table.corpus_rows, blocks_of(table.matrix), sources, peers=peers)


def judge_candidates(material: Material, n_jobs: int | None, each_row: bool = False) -> Verdicts:
    table, count = material.table, len(material.candidates)
    ladder = {BASE: base_norms(material)}
    rungs = np.full(count, BASE)
    if material.profiles is not None:
        lengths = judged_lengths(material.profiles, material.extraction)[:count]
        wanted = rungs_for(material.footing.row_lengths(lengths), usual_length(material))
        wanted[material.too_short] = BASE
        try:
            ladder |= fit_rungs(
                wanted, material.corpus, material.extraction, table.vocabulary, n_jobs
            )
            rungs = wanted
        except MidiError as error:
            warn(f"short pieces seem less typical than they are, as the corpus is gone: {error}")
    owners, too_short = table.sources[: table.split], material.too_short
    if each_row:
        rungs, too_short = rungs[owners], table.rows_of(too_short).tolist()
        owners = np.arange(table.split, dtype=np.int32)
    return judge_pieces(ladder, table.candidate_rows, owners, rungs, too_short)


def with_outliers_last(scores: Floats, junk: Floats) -> Floats:
    """Moves the outliers below all others. Among them, junk goes below music of another kind."""
    outliers = junk > 0
    lowered = scores[outliers] / junk[outliers] ** 3
    ceiling = 0.99 * scores[~outliers].min(initial=1)
    moved = scores.copy()
    moved[outliers] = lowered * min(ceiling / lowered.max(initial=1e-300), 1)
    return moved
