"""One set of pieces as a matrix, without scikit-learn."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._engine.features.extraction import Extraction
from .._engine.input.cache import caching
from .._engine.input.sources import Piece
from .._engine.input.stream import Outcome, usable
from .._engine.matching.encodings import Matched
from .._engine.matching.profiles import Profiles
from .._engine.matrix.sparse import Matrix
from .._engine.matrix.vocabulary import Vocabulary
from .._engine.training.survey import profiles_of, survey
from .._engine.training.table import tabulate
from .._support.arrays import Hashes
from .._support.parameters import Label, Parameters
from .settings import resolve_settings


class PieceMatrix(NamedTuple):
    names: list[str]  # Of the pieces that were read, one for each row.
    matrix: Matrix
    vocabulary: Vocabulary
    extraction: Extraction
    profiles: Profiles
    fingerprints: Hashes
    outcomes: list[Outcome[None]]  # For every piece that was given.


def read_matrix(
    pieces: Sequence[Piece], name: str, parameters: Parameters, n_jobs: int | None
) -> PieceMatrix:
    """Return what MidiVectorizer makes of the pieces that can be read. Errors call them `name`."""
    found = survey([(name, pieces)], resolve_settings(parameters, n_jobs))
    (read,), extraction = found.sets, found.extraction
    table = tabulate([], [[item.distributions] for item in read], extraction, n_jobs)
    names = [item.piece.name for item in read]
    fingerprints = np.array([item.profile.fingerprint for item in read], np.uint64)
    beside = profiles_of(read), fingerprints, found.outcomes
    return PieceMatrix(names, table.matrix, table.vocabulary, extraction, *beside)


def read_labelled(
    pieces: Sequence[Piece],
    labels: Sequence[Label],
    name: str,
    parameters: Parameters,
    match: str | None,
    n_jobs: int | None,
) -> tuple[PieceMatrix, Matched]:
    """Return the matrix, and how the labels' encodings differ. With `match`, that is hidden."""
    with caching():
        read = read_matrix(pieces, name, parameters, n_jobs)
        sets: dict[Label, list[Outcome[None]]] = {label: [] for label in sorted(labels, key=str)}
        for label, outcome in zip(labels, read.outcomes, strict=True):
            sets[label].append(outcome)
        named = [(str(k), [item.piece for item in usable(v, str(k))]) for k, v in sets.items()]
        matched = survey(named, resolve_settings(parameters | {"match": "auto"}, n_jobs)).matched
        if match and matched.settings:
            read = read_matrix(pieces, name, parameters | matched.settings, n_jobs)
    return read, matched
