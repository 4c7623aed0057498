"""Pieces with the same notes are one source, or each would vouch for the other."""

import numpy as np
from numpy.typing import ArrayLike

from ..._support.arrays import Hashes, Ints
from ..._support.parameters import Label
from ..._support.text import plural


def count_repeats(fingerprints: Hashes) -> int:
    """Return how many pieces have the notes of an earlier one."""
    return len(fingerprints) - len(np.unique(fingerprints))


def joined_sources(sources: Ints, fingerprints: Hashes) -> Ints:
    """Return the sources, with the least of their numbers for all those that share a piece."""
    groups = [np.unique(keys, return_inverse=True)[1] for keys in (fingerprints, sources)]
    while True:
        before = sources
        for members in groups:
            least = np.full(len(sources), np.iinfo(sources.dtype).max, sources.dtype)
            np.minimum.at(least, members, sources)
            sources = least[members]
        if np.array_equal(sources, before):
            return sources


def repeats_note(in_corpus: int, among_candidates: int) -> str | None:
    """Return a sentence on so many repeated pieces, if there are any."""
    counts = {"in the corpus": in_corpus, "among the candidates": among_candidates}
    found = " and ".join(f"{plural(n, 'repeat')} {where}" for where, n in counts.items() if n)
    return f"Found {found}. Pieces with the same notes count as one source." if found else None


def number_sources(sources: ArrayLike | None, n_rows: int) -> Ints:
    """Return numbers for the sources, from 0 in order of first appearance."""
    if sources is None:
        return np.arange(n_rows, dtype=np.int32)
    if np.shape(sources) != (n_rows,):
        raise ValueError(f"sources must have shape ({n_rows},); got {np.shape(sources)}")
    numbers: dict[Label, int] = {}
    labels = np.asarray(sources).tolist()
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels], np.int32)
