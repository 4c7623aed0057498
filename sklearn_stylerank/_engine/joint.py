"""One fit on candidates and corpus together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._estimators.stylerank import StyleRank
from .._estimators.vectorizer import Distributions, MidiVectorizer
from .._support.errors import ParameterError, invalid, is_integer
from .input.sources import Piece
from .input.stream import Outcome, usable
from .reading.excerpts import EXCERPTS_PER_PIECE, by_excerpt, draw_seed

_VECTORIZER_PARAMETERS = ("features", "max_categories", "normalize", "resolution", "include_drums")
# "auto" cuts when the corpus's median piece has this many times the candidates' median notes.
_MUCH_LONGER = 2


def make_estimators(
    parameters: Mapping[str, Any], n_jobs: int | None
) -> tuple[MidiVectorizer, StyleRank]:
    """Deals the parameters out to the two, and checks them before any file is read."""
    allowed = {*_VECTORIZER_PARAMETERS, *StyleRank().get_params()}
    allowed -= {"style", "feature_groups", "n_jobs"}
    if unknown := sorted(set(parameters) - allowed):
        raise ParameterError(
            f"unknown parameter {unknown[0]!r}; the model's are {', '.join(sorted(allowed))}"
        )
    own = {key: value for key, value in parameters.items() if key in _VECTORIZER_PARAMETERS}
    rest = {key: value for key, value in parameters.items() if key not in own}
    vectorizer = MidiVectorizer(**own, on_error="warn", n_jobs=n_jobs)
    ranker = StyleRank(**rest, n_jobs=n_jobs)
    vectorizer._extractor()
    ranker._check_parameters()
    return vectorizer, ranker


@dataclass(frozen=True)
class JointFit:
    """The matrix has the candidates' rows, and then the corpus's."""

    vectorizer: MidiVectorizer
    ranker: StyleRank
    matrix: Any
    sources: NDArray[np.intp]
    candidates: list[Piece]
    corpus: list[Piece]
    excerpt_notes: int | None

    @cached_property
    def candidate_rows(self) -> Any:
        return self.matrix[: len(self.candidates)]

    @property
    def corpus_rows(self) -> Any:
        return self.matrix[len(self.candidates) :]

    @property
    def candidate_oob(self) -> NDArray[np.float64]:
        return self.ranker.oob_similarity_[: len(self.candidates)]

    @property
    def corpus_oob(self) -> NDArray[np.float64]:
        return self.ranker.oob_similarity_[len(self.candidates) :]


def fit_distributions(
    vectorizer: MidiVectorizer,
    ranker: StyleRank | None,
    candidates: Sequence[Distributions],
    corpus: Sequence[Sequence[Distributions]],
) -> tuple[Any, NDArray[np.intp]]:
    """Gives the matrix and each row's source. Each corpus piece is a list of its excerpts."""
    rows = [*candidates, *(excerpt for piece in corpus for excerpt in piece)]
    vectorizer._fit_distributions(rows)
    matrix = vectorizer._matrix(rows)
    sizes = [1] * len(candidates) + [len(piece) for piece in corpus]
    sources = np.repeat(np.arange(len(sizes)), sizes)
    if ranker is not None:
        ranker.fit(matrix, (sources >= len(candidates)).astype(int), sources=sources)
    return matrix, sources


def _excerpt_length(
    excerpts: Any, candidates: Sequence[Outcome], corpus: Sequence[Outcome]
) -> int | None:
    corpus_lengths = [item.note_count for item in corpus]
    if excerpts == "auto":
        typical = int(np.median([item.note_count for item in candidates]))
        return typical if np.median(corpus_lengths) >= _MUCH_LONGER * typical else None
    return int(excerpts) if excerpts is not None and max(corpus_lengths) > excerpts else None


def fit_jointly(
    sets: Mapping[str, Sequence[Piece]],
    corpus: Sequence[Piece],
    vectorizer: MidiVectorizer,
    ranker: StyleRank,
    excerpts: Any,
) -> tuple[JointFit, list[Outcome], list[int]]:
    """The fit, what came of reading each piece, and how many pieces of each set were usable."""
    is_auto = isinstance(excerpts, str) and excerpts == "auto"
    if not (is_auto or excerpts is None or (is_integer(excerpts) and excerpts > 0)):
        raise invalid("excerpts", "'auto', None or a positive number of notes", excerpts)
    extract = vectorizer._extractor()
    groups = [*sets.items(), ("corpus", corpus)]
    outcomes = vectorizer._read([piece for _, pieces in groups for piece in pieces], extract)
    remaining = iter(outcomes)
    *read_sets, read_corpus = (
        usable([next(remaining) for _ in pieces], role) for role, pieces in groups
    )
    candidates = [item for group in read_sets for item in group]

    length = _excerpt_length(excerpts, candidates, read_corpus)
    corpus = [item.piece for item in read_corpus]
    if length is None:
        corpus_rows = [[item.result] for item in read_corpus]
    else:
        # Notes are not kept, so the corpus is read again.
        cutter = by_excerpt(extract, length, EXCERPTS_PER_PIECE, draw_seed(ranker.random_state))
        corpus_rows = [item.result for item in vectorizer._read(corpus, cutter, strict=True)]
    rows = fit_distributions(vectorizer, ranker, [c.result for c in candidates], corpus_rows)
    fit = JointFit(vectorizer, ranker, *rows, [c.piece for c in candidates], corpus, length)
    return fit, outcomes, [len(group) for group in read_sets]
