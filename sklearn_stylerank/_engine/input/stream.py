"""Streams pieces through a function of their notes, so that only its results stay in memory."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

from ..._support.errors import MidiError, MidiWarning, MissingFileError, warn
from ..._support.parallel import map_in_order, progress_bar, uses_workers
from ..._support.text import plural, printable
from .notes import NOTES_ALONE, Decoded, Notes, NotFound, Unreadable, Wanted
from .sources import Loaded, Piece, load_all, read

BATCH_SIZE = 16  # Fewer hand the GIL over too often, and more fall out of the cache.
_MOST_SINGLE_WARNINGS = 10
_NAMED_IN_SUMMARY = 3

# Takes many pieces at once, and gives one result for each.
Digest = Callable[[list[Notes]], Sequence[Any]]


class Problem(NamedTuple):
    """A piece's name, and what was wrong with it."""

    name: str
    reason: str

    def __str__(self) -> str:
        return printable(f"{self.name}: {self.reason}")


class Outcome(NamedTuple):
    piece: Piece
    result: Any  # None if the piece cannot be read.
    note_count: int
    problem: Problem | None

    @property
    def usable(self) -> bool:
        return self.note_count > 0


Digested = tuple[Any, int, str] | Unreadable


def digest_loaded(batch: list[Loaded], digest: Digest, wanted: Wanted) -> list[Digested]:
    decoded = read(batch, wanted)
    results = iter(digest([item.notes for item in decoded if isinstance(item, Decoded)]))
    return [
        (next(results), len(item.notes.onsets), item.warning) if isinstance(item, Decoded) else item
        for item in decoded
    ]


def _digest_all(pieces: Sequence[Piece], digest: Digest, wanted: Wanted, n_jobs: int | None) -> Any:
    def load_batch(start: int) -> list[Loaded]:
        return load_all([piece.source for piece in pieces[start : start + BATCH_SIZE]], wanted)

    starts = range(0, len(pieces), BATCH_SIZE)
    work = partial(digest_loaded, digest=digest, wanted=wanted)
    if uses_workers():
        # Workers may not see this machine's files, so they are sent the bytes.
        return map_in_order(work, map(load_batch, starts), n_jobs)
    return map_in_order(lambda start: work(load_batch(start)), starts, n_jobs)


def digest_pieces(
    pieces: Sequence[Piece],
    digest: Digest,
    *,
    strict: bool,
    wanted: Wanted = NOTES_ALONE,
    n_jobs: int | None = None,
) -> list[Outcome]:
    """One outcome for each piece. With `strict`, the first unreadable one raises MidiError."""
    outcomes: list[Outcome] = []
    batches = _digest_all(pieces, digest, wanted, n_jobs)
    with closing(batches), progress_bar("Reading") as show:
        for batch in batches:
            for item in batch:
                piece = pieces[len(outcomes)]
                result, count, reason = (
                    (None, 0, str(item)) if isinstance(item, Unreadable) else item
                )
                problem = Problem(piece.name, reason) if reason else None
                if strict and not count:
                    error = MissingFileError if isinstance(item, NotFound) else MidiError
                    raise error(str(problem))
                outcomes.append(Outcome(piece, result, count, problem))
            show(len(outcomes) / len(pieces))
    return outcomes


def skipped(outcomes: Sequence[Outcome]) -> list[Problem]:
    return [item.problem for item in outcomes if item.problem and not item.usable]


def repaired(outcomes: Sequence[Outcome]) -> list[Problem]:
    return [item.problem for item in outcomes if item.problem and item.usable]


def _summaries(outcomes: Sequence[Outcome], fate: str) -> Iterator[str]:
    for problems, verb in ((skipped(outcomes), fate), (repaired(outcomes), "repaired")):
        if problems:
            named = " | ".join(map(str, problems[:_NAMED_IN_SUMMARY]))
            rest = len(problems) - _NAMED_IN_SUMMARY
            more = f" | and {rest:,} more" if rest > 0 else ""
            yield f"{plural(len(problems), 'piece')} {verb}: {named}{more}"


def warn_once(outcomes: Sequence[Outcome], fate: str = "skipped") -> None:
    """One warning for all problems. It is raised here, in the caller's thread and process."""
    if summary := "\n".join(_summaries(outcomes, fate)):
        warn(summary, MidiWarning)


def warn_each(outcomes: Sequence[Outcome], fate: str) -> None:
    """A warning for each problem while they are few."""
    troubled = [item for item in outcomes if item.problem]
    if len(troubled) > _MOST_SINGLE_WARNINGS:
        return warn_once(troubled, fate)
    for item in troubled:
        warn(str(item.problem) + ("" if item.usable else f" ({fate})"), MidiWarning)


def read_all(
    items: Sequence[Piece], digest: Digest, n_jobs: int | None, wanted: Wanted = NOTES_ALONE
) -> list[Any]:
    """The results for pieces that must all be readable."""
    outcomes = digest_pieces(items, digest, strict=True, wanted=wanted, n_jobs=n_jobs)
    warn_once(outcomes)
    return [outcome.result for outcome in outcomes]


def usable(outcomes: Sequence[Outcome], role: str) -> list[Outcome]:
    """Those that were read. If there are none, an error that says why."""
    if kept := [item for item in outcomes if item.usable]:
        return kept
    raise MidiError(f"no readable piece in {role}. " + next(_summaries(outcomes, "skipped")))
