"""Sends any number of pieces through a model, in chunks, on threads or on workers."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ..._support.arrays import Flags
from ..._support.errors import warn
from ..._support.models_on_workers import map_on_workers
from ..._support.parallel import map_in_order, progress_bar, thread_count, uses_workers
from ..._support.text import first_few, plural
from ..input.cache import key_of_work
from ..input.loading import load, load_all
from ..input.notes import Unreadable
from ..input.sources import Piece, is_path
from ..input.stream import BATCH_SIZE, Digested, Outcome, digest_loaded, raise_if_fatal
from ..matching.mismatches import Mismatch
from ..matching.profiles import Profiles
from ..terms.term import PieceScores
from .fitted import FittedModel
from .rows import PieceRows

# Enough pieces to repay fetching the forests into the cache.
_CHUNK_SIZE = 256
_CHUNKS_PER_THREAD = 4
_PROFILES_AT_ONCE = 5000
# A larger collection would only flush the cache.
_MOST_CACHED = 2000


class _Chunk(NamedTuple):
    scores: PieceScores | None  # None if no piece was readable, as are the profiles.
    profiles: Profiles | None
    problems: dict[int, Digested[None] | Unreadable]  # By place in the chunk.
    unopened: list[int]
    rows: PieceRows | None = None  # If they were asked for.


@dataclass(frozen=True)
class _ChunkScorer:
    """All that a thread or a worker needs to turn a chunk of sources into scores."""

    model: FittedModel
    by_feature: bool
    by_window: bool
    with_rows: bool
    work_key: bytes | None

    def __call__(self, sources: Sequence[object]) -> _Chunk:
        maker, counted, unopened = self.model.row_maker, [], []
        problems: dict[int, Digested[None] | Unreadable] = {}
        for start in range(0, len(sources), BATCH_SIZE):
            loaded = load_all(sources[start : start + BATCH_SIZE], maker.wanted)
            unopened += [i for i, item in enumerate(loaded, start) if isinstance(item, Unreadable)]
            for place, item in enumerate(
                digest_loaded(loaded, self.model.count, maker.wanted, self.work_key), start
            ):
                if isinstance(item, Unreadable):
                    problems[place] = item
                    continue
                counted.append(item.result)
                if item.warning:
                    problems[place] = Digested(None, item.warning)
        if not counted:
            return _Chunk(None, None, problems, unopened)
        rows, profiles = maker.assemble(counted, self.model.terms)
        scores = self.model.score(rows, by_window=self.by_window)
        scores = scores.without_features(self.by_feature)
        return _Chunk(scores, profiles, problems, unopened, rows if self.with_rows else None)


class Streamed(NamedTuple):
    scores: PieceScores | None  # Of the pieces that were read. None if there are none.
    is_read: Flags  # For each piece that was given.
    troubled: list[Outcome[None]]  # Those that were skipped or repaired.
    mismatch: Mismatch


class _MismatchCounter:
    """Checks the encodings of one large block of pieces after another."""

    def __init__(self, check: Callable[[Profiles], Mismatch] | None) -> None:
        self._check = check
        self._waiting: list[Profiles] = []
        self._found = Mismatch()

    def add(self, profiles: Profiles) -> None:
        self._waiting.append(profiles)
        if sum(map(len, self._waiting)) >= _PROFILES_AT_ONCE:
            self.total()

    def total(self) -> Mismatch:
        if self._check and self._waiting:
            self._found = self._found.plus(self._check(Profiles.joined(self._waiting)))
        self._waiting = []
        return self._found


def _on_workers(
    spans: list[slice], pieces: Sequence[Piece], scorer: _ChunkScorer, n_jobs: int | None
) -> Generator[_Chunk, None, None]:
    wanted = scorer.model.row_maker.wanted
    tasks = (
        [p.source if is_path(p.source) else load(p.source, wanted) for p in pieces[span]]
        for span in spans
    )
    light = replace(scorer.model, corpus=None, whole_corpus=None, passages=None, profiles=None)
    unseen = []
    with closing(map_on_workers(replace(scorer, model=light), tasks, n_jobs)) as chunks:
        for chunk, span in zip(chunks, spans, strict=True):
            failed = (pieces[span.start + place] for place in chunk.unopened)
            if here := [
                p.name for p in failed if not isinstance(load(p.source, wanted), Unreadable)
            ]:
                unseen += here
                chunk = scorer([piece.source for piece in pieces[span]])
            yield chunk
    if unseen:
        warn(
            f"the workers cannot open {plural(len(unseen), 'file')}, so this machine scored them, "
            f"which is slower; give all machines the same paths: {first_few(unseen)}"
        )


def _scored_chunks(
    pieces: Sequence[Piece], scorer: _ChunkScorer, n_jobs: int | None
) -> tuple[list[slice], Generator[_Chunk, None, None]]:
    size = BATCH_SIZE
    if len(pieces) > size:  # Counting the cores takes long beside scoring one piece.
        size = min(
            max(len(pieces) // (_CHUNKS_PER_THREAD * thread_count(n_jobs)), size), _CHUNK_SIZE
        )
    spans = [slice(start, start + size) for start in range(0, len(pieces), size)]
    if uses_workers():
        return spans, _on_workers(spans, pieces, scorer, n_jobs)
    return spans, map_in_order(lambda s: scorer([p.source for p in pieces[s]]), spans, n_jobs)


def _each_array(function: Callable[..., Any], *records: Any) -> Any:
    """Apply a function to the matching arrays of nested named tuples and dicts."""
    if isinstance(records[0], dict):
        return {key: _each_array(function, *(own[key] for own in records)) for key in records[0]}
    if isinstance(records[0], tuple):
        return type(records[0])(*(_each_array(function, *f) for f in zip(*records, strict=True)))
    return None if records[0] is None else function(*records)


def stream(
    model: FittedModel,
    pieces: Sequence[Piece],
    n_jobs: int | None,
    check: Callable[[Profiles], Mismatch] | None,
    *,
    strict: bool = False,
    by_feature: bool = True,
    by_window: bool = False,
    on_rows: Callable[[PieceRows], None] | None = None,
) -> Streamed:
    """Return the pieces' scores, and keep nothing else of them. Paths must be absolute.

    `on_rows` is called with the rows of one chunk after another.
    """
    is_read, troubled, counter = np.ones(len(pieces), bool), [], _MismatchCounter(check)
    scores, count = None, 0
    work_key = key_of_work(model.count) if len(pieces) <= _MOST_CACHED else None
    scorer = _ChunkScorer(model, by_feature, by_window, on_rows is not None, work_key)
    spans, chunks = _scored_chunks(pieces, scorer, n_jobs)
    with closing(chunks), progress_bar("Scoring") as show:
        for chunk, span in zip(chunks, spans, strict=True):
            for place, found in chunk.problems.items():
                piece = pieces[span.start + place]
                raise_if_fatal(piece, found, strict)
                troubled.append(Outcome.of(piece, found))
                is_read[span.start + place] = troubled[-1].usable
            if on_rows and chunk.rows:
                on_rows(chunk.rows)
            if chunk.profiles is not None:
                counter.add(chunk.profiles)
                # Joining the chunks at the end would need twice the memory.
                scores = scores or _each_array(
                    lambda part: np.empty((len(pieces), *part.shape[1:]), part.dtype), chunk.scores
                )
                room = _each_array(itemgetter(slice(count, count + len(chunk.profiles))), scores)
                _each_array(np.copyto, room, chunk.scores)
                count += len(chunk.profiles)
            show(min(span.stop / len(pieces), 1))
    scores = _each_array(itemgetter(slice(count)), scores)
    return Streamed(scores, is_read, troubled, counter.total())
