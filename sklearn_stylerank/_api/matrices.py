"""One set of pieces as a matrix, without scikit-learn."""

from collections.abc import Sequence
from typing import NamedTuple

from .._engine.features.extraction import Extraction
from .._engine.input.sources import Piece
from .._engine.input.stream import Outcome
from .._engine.matching.profiles import Profiles
from .._engine.matrix.sparse import Matrix
from .._engine.matrix.vocabulary import Vocabulary
from .._engine.training.survey import profiles_of, survey
from .._engine.training.table import tabulate
from .._support.parameters import Parameters
from .settings import resolve_settings


class PieceMatrix(NamedTuple):
    names: list[str]  # Of the pieces that were read, one for each row.
    matrix: Matrix
    vocabulary: Vocabulary
    extraction: Extraction
    profiles: Profiles
    outcomes: list[Outcome[None]]  # For every piece that was given.


def read_matrix(
    pieces: Sequence[Piece], name: str, parameters: Parameters, n_jobs: int | None
) -> PieceMatrix:
    """Return what MidiVectorizer makes of the pieces that can be read. Errors call them `name`."""
    found = survey([(name, pieces)], resolve_settings(parameters, n_jobs))
    (read,), extraction = found.sets, found.extraction
    table = tabulate([], [[item.distributions] for item in read], extraction, n_jobs)
    names = [item.piece.name for item in read]
    return PieceMatrix(
        names, table.matrix, table.vocabulary, extraction, profiles_of(read), found.outcomes
    )
