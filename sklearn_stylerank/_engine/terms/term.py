"""What every term of the score does. A term is one subclass, and one line in `preset.py`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..._support.arrays import Flags, Floats, Hashes
from ..._support.forms import NUMBER, TABLE, Form, optional, record
from ..features.extraction import Extraction
from ..input.notes import Notes
from ..norms.corpus import Corpus
from ..norms.outliers import OutlierScores

# What a term takes from one piece: arrays, numbers and tuples, which only that term understands.
Item = Any


class Heard(NamedTuple):
    """A batch of whole pieces on the corpus's time scale, before and after their reading."""

    pieces: list[Notes]
    judged: list[Notes]
    extraction: Extraction


class Lesson(NamedTuple):
    """What a term is fitted on."""

    corpus: Corpus
    extraction: Extraction
    similarity: (
        Floats | None
    )  # With forests, out of bag and by feature. The corpus's rows are last.
    n_jobs: int | None


class PieceScores(NamedTuple):
    """One value, or one row, for each piece."""

    scores: Floats
    lengths: Floats
    fingerprints: Hashes
    similarity: Floats | None  # By feature, if the model has forests.
    outliers: OutlierScores | None  # If the model has norms.
    window_scores: Floats | None  # Each window's score as a piece of its own, if asked for.
    measures: dict[str, Floats]  # What each term has measured, by its name.

    def without_features(self, keep_one_kind: bool) -> "PieceScores":
        """Return a copy that needs less memory. It may keep similarities, else departures."""
        similarity, outliers = self.similarity, self.outliers
        if outliers is not None and not (keep_one_kind and similarity is None):
            outliers = outliers._replace(by_feature=outliers.by_feature[:, :0])
        if similarity is not None and not keep_one_kind:
            similarity = similarity[:, :0]
        return self._replace(similarity=similarity, outliers=outliers)


@dataclass(frozen=True)
class Term:
    """One summand of the score. Its fields hold what it has learned, and all of its constants."""

    name: ClassVar[str]
    stored: ClassVar[dict[str, Form]] = {}  # A key and a form for each field of the subclass.
    # If it drops pieces: a mark for tables, and the cause in words.
    flag: ClassVar[str] = ""
    reason: ClassVar[str] = ""

    weight: float = 0
    own: Floats | None = None  # The measures of the corpus's rows, each without its source.

    @classmethod
    def form(cls) -> Form:
        """Return the form in which the term is stored."""
        return record(cls, weight=NUMBER, own=optional(TABLE), **cls.stored)

    @property
    def cache_key(self) -> object:
        """All that `read` depends on."""
        return self.name

    def read(self, heard: Heard) -> Sequence[Item]:
        """Return what the term needs from the notes of each piece. It must work before `fit`."""
        return [None] * len(heard.pieces)

    def fit(self, lesson: Lesson, items: Sequence[Item]) -> "Term":
        """Return the fitted term, from what `read` gave for each piece of the corpus."""
        return replace(self, own=self.measure(items)[lesson.corpus.owners])

    def measure(self, items: Sequence[Item]) -> Floats:
        """Return a row of numbers for each piece. Results keep these, and not the items."""
        return np.empty((len(items), 0))

    def value(self, found: PieceScores, terms: Mapping[str, "Term"]) -> Floats:
        """Return each piece's value, in standard deviations of the corpus. Higher is better."""
        raise NotImplementedError

    def drops(self, found: PieceScores) -> Flags:
        """Return which pieces are dropped whatever their score."""
        return np.zeros(len(found.scores), bool)

    def columns(self, measures: Floats) -> dict[str, Floats]:
        """Return the figures for tables. The one with the term's own name is also in the report."""
        return {}

    def findings(self, measures: Floats) -> list[str]:
        """Return sentences on what is wrong with one piece or with a set, from its measures."""
        return []
