"""The settings that lead from pieces to a matrix, and the step from notes to distributions."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, partial
from itertools import islice, starmap
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._support.arrays import Positions
from ..._support.errors import check_flag, check_integer, check_option
from ..input.cache import NotCacheable
from ..input.notes import Notes, Origin, Wanted
from ..input.sources import Piece
from ..input.stream import Digest, Outcome, Result, digest_pieces
from ..input.tracks import checked_tracks
from ..reading.excerpts import Cut
from ..reading.readings import READINGS, reread, without_drums
from ..reading.time_scales import at_pace, checked_pace
from .custom import CUSTOM_FAMILY, codes_of, notes_for, tally
from .definition import Definition, Definitions, Needs, having
from .table import definitions_of, select_features


class Distributions(NamedTuple):
    """The categories that one piece has, feature after feature."""

    offsets: NDArray[np.uint32]  # Where each feature begins, and where the last one ends.
    codes: NDArray[np.uint64]
    weights: NDArray[np.float64]
    categories: tuple[str, ...] = ()  # Those of users' features, whose codes are their hashes.

    def with_feature(self, place: int, weights: dict[str, float]) -> "Distributions":
        """Return these with a user's feature before the one at `place`."""
        start, after = self.offsets[place], self.offsets[place:] + len(weights)
        return Distributions(
            np.append(self.offsets[: place + 1], after).astype(np.uint32),
            np.insert(self.codes, start, codes_of(weights)),
            np.insert(self.weights, start, list(weights.values())),
            (*self.categories, *weights),
        )


# The distributions of each excerpt or window of a piece, or of the whole.
Parts = list[Distributions]


@dataclass(frozen=True)
class Extraction:
    """MidiVectorizer's parameters, checked. `features` becomes a list of single features."""

    features: Any = "paper"
    max_categories: int = 1000
    normalize: bool = True
    resolution: int | None = None
    include_drums: bool = False
    pedal: bool = False
    reading: str = "written"
    pace: Sequence[float] | None = None
    tracks: Any = None

    def __post_init__(self) -> None:
        check_integer("max_categories", self.max_categories, 1, _core.BLOCK_WIDTH - 1)
        check_integer("resolution", self.resolution, 1, _core.MAX_RESOLUTION, optional=True)
        check_flag("normalize", self.normalize)
        check_flag("include_drums", self.include_drums)
        check_flag("pedal", self.pedal)
        check_option("reading", self.reading, READINGS)
        object.__setattr__(self, "features", select_features(self.features))
        if self.pace is not None:
            object.__setattr__(self, "pace", checked_pace(self.pace))
        if self.tracks is not None:
            object.__setattr__(self, "tracks", checked_tracks(self.tracks))

    @property
    def cache_key(self) -> list[object]:
        """The settings that a piece's distributions depend on."""
        if self.custom:
            raise NotCacheable  # A function may depend on anything, such as a global variable.
        of_the_matrix = ("max_categories", "normalize")
        return [getattr(self, f.name) for f in fields(self) if f.name not in of_the_matrix]

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def definitions(self) -> Definitions:
        return definitions_of(self.features)

    @cached_property
    def custom(self) -> dict[int, Definition]:
        """The features that the user wrote, by their places among all."""
        places = enumerate(self.definitions.values())
        return {place: own for place, own in places if own.family == CUSTOM_FAMILY}

    def having(self, needs: Needs) -> set[str]:
        """Return the names of the features that have any of these needs."""
        return having(self.definitions, needs)

    def only(self, names: Container[str]) -> list[Any]:
        """Return those of `features` that have these names."""
        return [f for f, name in zip(self.features, self.definitions, strict=True) if name in names]

    @cached_property
    def needing_beat(self) -> set[str]:
        """The features of pitched notes that need a beat."""
        return self.having(Needs.BEAT) - self.having(Needs.DRUMS)

    @cached_property
    def drums_needing_beat(self) -> set[str]:
        return self.having(Needs.BEAT) & self.having(Needs.DRUMS)

    @cached_property
    def needs_performance_data(self) -> bool:
        """Whether a feature reads more than pitches and lengths."""
        return bool(self.having(Needs.VELOCITIES)) or any(
            own.reads_file or (self.include_drums and own.family == "structure")
            for own in self.definitions.values()
        )

    @cached_property
    def wanted(self) -> Wanted:
        of_drums = [Needs.DRUMS in own.needs for own in self.definitions.values()]
        performance = (
            self.needs_performance_data
            or self.pedal
            or self.reading != "written"
            or bool(self.pace)
        )
        return Wanted(self.include_drums or any(of_drums), performance, all(of_drums), self.tracks)

    def pitched(self, pieces: list[Notes]) -> list[Notes]:
        """Return the notes that count as pitches. A piece with only drums keeps them."""
        if self.include_drums or not self.wanted.drums:
            return pieces
        return [without_drums(notes) for notes in pieces]

    def rescaled(self, pieces: list[Notes]) -> tuple[list[Notes], list[float]]:
        """Return the pieces on the corpus's time scale, and the time scale that each had."""
        if self.pace is None:
            return pieces, [1.0] * len(pieces)
        return at_pace(pieces, _core.paces(self.pitched(pieces)), self.pace)

    def _digest_rescaled(self, pieces: list[Notes], digest: Digest[Result]) -> Sequence[Result]:
        return digest(self.rescaled(pieces)[0])

    def judged(self, pieces: list[Notes], with_origin: bool = False) -> list[Notes]:
        """Return the notes as the reading gives them."""
        pitched = self.pitched(pieces)
        read = reread(pitched, self.pedal, self.reading, self.resolution)
        if not (with_origin or self.needs_performance_data):
            return [notes for notes, _ in read]
        found = []
        for whole, written, (notes, places) in zip(pieces, pitched, read, strict=True):
            beside = whole.played().layout.meters, written.onsets, written.played().drums
            origin = Origin(whole.played_for_core(), *beside)
            kept = slice(None) if places is None else places
            played = written.played().take(kept) if self.custom else None
            found.append(Notes(*notes[:4], played, origin if places is None else origin.take(kept)))
        return found

    def extract(self, pieces: list[Notes]) -> list[Distributions]:
        """Return each piece's distributions."""
        return [whole for (whole,) in self.count(self.judged(pieces), [None] * len(pieces))]

    def extract_parts(self, pieces: list[Notes], cut: Cut) -> list[Parts]:
        """Return the distributions of the stretches that `cut` finds in each piece."""
        ordered = [notes.in_order() for notes in self.judged(pieces)]
        return self.count(ordered, list(map(cut, ordered)))

    def count(self, judged: list[Notes], stretches: Sequence[Positions | None]) -> list[Parts]:
        """Return the distributions of stretches of notes that have had their reading.

        Each piece has a row with the first note and the end of each stretch, or None for the whole.
        """
        pieces = [
            (notes[:4], notes.origin, np.array([[0, len(notes.onsets)]]) if own is None else own)
            for notes, own in zip(judged, stretches, strict=True)
        ]
        known = [own.counter for own in self.definitions.values() if own.family != CUSTOM_FAMILY]
        counted = _core.extract(pieces, known, self.resolution or 0, self.include_drums)
        rows = starmap(Distributions, counted)
        if self.custom:
            spans = [(n, slice(*s)) for n, own in zip(judged, pieces, strict=True) for s in own[2]]
            rows = starmap(self._with_custom, zip(rows, spans, strict=True))
        return [list(islice(rows, len(bounds))) for *_, bounds in pieces]

    def _with_custom(self, row: Distributions, stretch: tuple[Notes, slice]) -> Distributions:
        for place, feature in self.custom.items():
            notes = notes_for(feature, *stretch, self.resolution, self.include_drums)
            row = row.with_feature(place, tally(feature, notes))
        return row

    def nothing(self) -> Distributions:
        """Return the distributions that stand for a piece that cannot be read."""
        offsets = np.zeros(len(self.features) + 1, np.uint32)
        return Distributions(offsets, np.empty(0, np.uint64), np.empty(0))

    def read(
        self,
        pieces: Sequence[Piece],
        n_jobs: int | None,
        digest: Digest[Result],
        *,
        strict: bool = False,
        performance: bool = False,
    ) -> list[Outcome[Result]]:
        """Return what `digest` makes of each piece's rescaled notes, or why they are unreadable."""
        wanted = self.wanted._replace(performance=performance or self.wanted.performance)
        if self.pace is not None:
            digest = partial(self._digest_rescaled, digest=digest)
        return digest_pieces(pieces, digest, strict=strict, wanted=wanted, n_jobs=n_jobs)

    def read_again(
        self,
        pieces: Sequence[Piece],
        n_jobs: int | None,
        digest: Digest[Result],
        *,
        performance: bool = False,
    ) -> list[Result]:
        """Return the results for pieces that were readable before. Notes are never kept."""
        outcomes = self.read(pieces, n_jobs, digest, strict=True, performance=performance)
        return [item.result for item in outcomes]
