"""The search for duplicates, with its problems as a result and not as a warning."""

from collections.abc import Sequence

from .._engine.copies.duplicates import Duplicate, named, search
from .._engine.input.sources import Piece
from .._results.ranking import Problems

DUPLICATE_COLUMNS = Duplicate._fields


def list_duplicates(
    pieces: Sequence[Piece], threshold: float, transposed: bool, n_jobs: int | None
) -> tuple[list[Duplicate], Problems]:
    """Return what `find_duplicates` does, and the pieces that were skipped or repaired."""
    outcomes, matches = search(pieces, threshold, transposed, n_jobs)
    return named(pieces, matches), Problems.of(outcomes)
