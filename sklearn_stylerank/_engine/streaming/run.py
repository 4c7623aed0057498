"""Hands out chunks of pieces to threads or workers, and gathers what comes back."""

import os
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._support.arrays import Flags, Positions
from ..._support.errors import warn
from ..._support.models_on_workers import map_on_workers
from ..._support.parallel import map_in_order, progress_bar, thread_count, uses_workers
from ..._support.text import first_few, plural
from ..input.notes import Unreadable
from ..input.sources import Piece, is_path, load
from ..input.stream import BATCH_SIZE, Outcome, Problem, usable
from ..matching.profiles import Profiles
from ..norms.ladder import Verdicts
from .scorer import Chunk, Columns, Scorer

# Enough pieces to repay fetching the forests into the cache.
_CHUNK_SIZE = 256
_PROFILES_AT_ONCE = 5000


@dataclass(frozen=True)
class Streamed:
    pieces: list[Piece]  # Those that were read.
    is_read: Flags  # For each that was given.
    troubled: list[Outcome]  # Skipped or repaired.
    columns: Columns
    # How many are encoded unlike the model's own pieces, and in what.
    strangers: tuple[int, list[str]]

    @property
    def verdicts(self) -> Verdicts | None:
        if "outliers" not in self.columns:
            return None
        return Verdicts._make(self.columns[name] for name in Verdicts._fields)

    def names(self, members: Positions | Sequence[int]) -> list[str]:
        return [self.pieces[i].name for i in members]


# Counts the pieces that are encoded unlike those of a fit, and says in what.
Look = Callable[[Profiles], tuple[int, list[str]]]


class _Lookout:
    """Applies a Look to one block of profiles after another."""

    def __init__(self, look: Look | None) -> None:
        self._look = look
        self._waiting: list[Profiles] = []
        self._count = 0
        self._topics: list[str] = []

    def add(self, profiles: Profiles) -> None:
        self._waiting.append(profiles)
        if sum(map(len, self._waiting)) >= _PROFILES_AT_ONCE:
            self.findings()

    def findings(self) -> tuple[int, list[str]]:
        if self._look and self._waiting:
            count, topics = self._look(Profiles.joined(self._waiting))
            self._count += count
            self._topics = list(dict.fromkeys([*self._topics, *topics]))
        self._waiting = []
        return self._count, self._topics


def _on_workers(
    spans: list[slice], pieces: Sequence[Piece], scorer: Scorer, n_jobs: int | None
) -> Generator[Chunk, None, None]:
    folder, wanted = os.getcwd(), scorer.maker.wanted

    def portable(source: Any) -> Any:
        return (
            os.path.join(folder, os.fsdecode(source)) if is_path(source) else load(source, wanted)
        )

    tasks = ([portable(piece.source) for piece in pieces[span]] for span in spans)
    unseen = []
    with closing(map_on_workers(scorer, tasks, n_jobs)) as chunks:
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
    pieces: Sequence[Piece], scorer: Scorer, n_jobs: int | None
) -> tuple[list[slice], Generator[Chunk, None, None]]:
    size = min(max(len(pieces) // (4 * thread_count(n_jobs)), BATCH_SIZE), _CHUNK_SIZE)
    spans = [slice(start, start + size) for start in range(0, len(pieces), size)]
    if uses_workers():
        return spans, _on_workers(spans, pieces, scorer, n_jobs)
    return spans, map_in_order(lambda s: scorer([p.source for p in pieces[s]]), spans, n_jobs)


def stream(
    pieces: Sequence[Piece], scorer: Scorer, n_jobs: int | None, role: str, look: Look | None = None
) -> Streamed:
    """`role` names the pieces in the error, if none can be read."""
    is_read, troubled, lookout = np.ones(len(pieces), bool), [], _Lookout(look)
    columns: Columns = {}
    count = 0
    spans, chunks = _scored_chunks(pieces, scorer, n_jobs)
    with closing(chunks), progress_bar("Scoring") as show:
        for chunk, span in zip(chunks, spans, strict=True):
            for place, was_read, reason in chunk.problems:
                piece = pieces[span.start + place]
                is_read[span.start + place] = was_read
                troubled.append(Outcome(piece, None, int(was_read), Problem(piece.name, reason)))
            if chunk.profiles is not None:
                lookout.add(chunk.profiles)
                for name, values in chunk.columns.items():
                    if name not in columns:
                        columns[name] = np.empty((len(pieces), *values.shape[1:]), values.dtype)
                    columns[name][count : count + len(values)] = values
                count += len(chunk.profiles)
            show(min(span.stop / len(pieces), 1))
    if not count:
        usable(troubled, role)
    read = [piece for piece, kept in zip(pieces, is_read.tolist(), strict=True) if kept]
    columns = {name: values[:count] for name, values in columns.items()}
    return Streamed(read, is_read, troubled, columns, lookout.findings())
