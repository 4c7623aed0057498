"""Streams pieces through a function of their notes, so that only its results stay in memory."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Generic, NamedTuple, TypeVar, cast

from ..._support.causes import lines_by_cause
from ..._support.errors import MidiError, MidiWarning, MissingFileError, warn
from ..._support.models_on_workers import map_on_workers
from ..._support.parallel import map_in_order, progress_bar, uses_workers
from ..._support.text import plural, printable
from . import cache
from .loading import Loaded, load_all, read
from .notes import NOTES_ALONE, Decoded, Notes, NotFound, Unreadable, UserCodeFailed, Wanted
from .sources import Piece

BATCH_SIZE = 16  # Fewer hand the GIL over too often, and more fall out of the cache.
_MOST_SINGLE_WARNINGS = 10

Result = TypeVar("Result", covariant=True)
# Takes many pieces at once, and gives one result for each.
Digest = Callable[[list[Notes]], Sequence[Result]]


class Problem(NamedTuple):
    """A piece's name, and what was wrong with it."""

    name: str
    reason: str

    def __str__(self) -> str:
        return printable(f"{self.name}: {self.reason}")


@dataclass(slots=True)
class Outcome(Generic[Result]):
    """What came of reading one piece. A piece that has a problem and is usable was repaired."""

    piece: Piece
    usable: bool
    problem: Problem | None
    _result: Result | None = None

    @classmethod
    def of(cls, piece: Piece, found: "Digested[Result] | Unreadable") -> "Outcome[Result]":
        """Return the outcome with the piece's name put to its problem."""
        if isinstance(found, Unreadable):
            return cls(piece, False, Problem(piece.name, str(found)))
        problem = Problem(piece.name, found.warning) if found.warning else None
        return cls(piece, True, problem, found.result)

    @property
    def result(self) -> Result:
        """What the digest made of the notes. Only a usable piece has it."""
        return cast(Result, self._result)

    def without_result(self) -> "Outcome[None]":
        """Return a copy that takes little memory."""
        return Outcome(self.piece, self.usable, self.problem)


@dataclass(slots=True)
class Digested(Generic[Result]):
    result: Result
    warning: str


def digest_loaded(
    batch: list[Loaded], digest: Digest[Result], wanted: Wanted, work_key: bytes | None = None
) -> list[Digested[Result] | Unreadable]:
    """Return, for each item, the digest's result or the reason why there is none.

    With a `work_key` from `cache.key_of_work`, results are taken from the cache and put into it.
    """
    if work_key is None:
        return _digest_anew(batch, digest, wanted)
    keys = [work_key + cache.key_of_content(item) for item in batch]
    found = [known and Digested(*known) for known in cache.shared.find(keys)]
    if new := [i for i, known in enumerate(found) if known is None]:
        for i, item in zip(new, _digest_anew([batch[i] for i in new], digest, wanted), strict=True):
            found[i] = item
            if isinstance(item, Digested):
                cache.shared.keep(keys[i], (item.result, item.warning))
    return found


def _digest_anew(
    batch: list[Loaded], digest: Digest[Result], wanted: Wanted
) -> list[Digested[Result] | Unreadable]:
    decoded = read(batch, wanted)
    try:
        results = iter(digest([item.notes for item in decoded if isinstance(item, Decoded)]))
    except UserCodeFailed as failure:
        if len(batch) == 1:
            return [failure]
        # Each piece is tried alone, so that the error can name the one at fault.
        return [_digest_anew([item], digest, wanted)[0] for item in batch]
    return [
        Digested(next(results), item.warning) if isinstance(item, Decoded) else item
        for item in decoded
    ]


def raise_if_fatal(piece: Piece, found: object, strict: bool) -> None:
    """Raise the error for a piece that a user's code failed on, or that had to be readable."""
    if isinstance(found, UserCodeFailed):
        raise ValueError(str(Problem(piece.name, str(found)))) from found.__cause__
    if strict and isinstance(found, Unreadable):
        kind = MissingFileError if isinstance(found, NotFound) else MidiError
        raise kind(str(Problem(piece.name, str(found))))


def _outcomes(
    label: str,
    pieces: Sequence[Piece],
    digest: Digest[Result],
    strict: bool,
    wanted: Wanted,
    n_jobs: int | None,
    on_workers: Callable[..., Generator[list[Digested[Result] | Unreadable], None, None]],
) -> Iterator[Outcome[Result]]:
    def load_batch(start: int) -> list[Loaded]:
        return load_all([piece.source for piece in pieces[start : start + BATCH_SIZE]], wanted)

    starts = range(0, len(pieces), BATCH_SIZE)
    work_key = cache.key_of_work(digest, wanted)
    work = partial(digest_loaded, digest=digest, wanted=wanted, work_key=work_key)
    if uses_workers():
        # Workers may not see this machine's files, so they are sent the bytes.
        batches = on_workers(work, map(load_batch, starts), n_jobs)
    else:
        batches = map_in_order(lambda start: work(load_batch(start)), starts, n_jobs)
    with closing(batches), progress_bar(label) as show:
        for batch, start in zip(batches, starts, strict=True):
            for place, item in enumerate(batch, start):
                raise_if_fatal(pieces[place], item, strict)
                yield Outcome.of(pieces[place], item)
            show((start + len(batch)) / len(pieces))


def digest_pieces(
    pieces: Sequence[Piece],
    digest: Digest[Result],
    *,
    strict: bool,
    wanted: Wanted = NOTES_ALONE,
    n_jobs: int | None = None,
) -> list[Outcome[Result]]:
    """Return one outcome for each piece. With `strict`, an unreadable one raises MidiError."""
    return list(_outcomes("Reading", pieces, digest, strict, wanted, n_jobs, map_in_order))


def stream_pieces(
    label: str,
    pieces: Sequence[Piece],
    digest: Digest[Result],
    *,
    strict: bool,
    wanted: Wanted,
    n_jobs: int | None,
) -> Iterator[Outcome[Result]]:
    """Yield the same, for a long job. Workers are sent the digest only once, so it may be large."""
    return _outcomes(label, pieces, digest, strict, wanted, n_jobs, map_on_workers)


def skipped(outcomes: Sequence[Outcome[object]]) -> list[Problem]:
    """Return the problems of the pieces that could not be read."""
    return [item.problem for item in outcomes if item.problem and not item.usable]


def repaired(outcomes: Sequence[Outcome[object]]) -> list[Problem]:
    """Return the problems of the pieces that were read with notes lost or guessed."""
    return [item.problem for item in outcomes if item.problem and item.usable]


def _summary(problems: Sequence[Problem], fate: str) -> str:
    return f"{plural(len(problems), 'piece')} {fate}: {' | '.join(lines_by_cause(problems))}"


def warn_of_problems(
    unread: Sequence[Problem], mended: Sequence[Problem], fate: str = "skipped"
) -> None:
    """Give one warning for all problems. It is raised in the caller's thread and process."""
    kinds = (unread, fate), (mended, "repaired")
    if summary := "\n".join(_summary(problems, verb) for problems, verb in kinds if problems):
        warn(summary, MidiWarning)


def warn_once(outcomes: Sequence[Outcome[object]], fate: str = "skipped") -> None:
    """Give one warning for the problems of these pieces."""
    warn_of_problems(skipped(outcomes), repaired(outcomes), fate)


def warn_each(outcomes: Sequence[Outcome[object]], fate: str) -> None:
    """A warning for each problem while they are few."""
    troubled = [item for item in outcomes if item.problem]
    if len(troubled) > _MOST_SINGLE_WARNINGS:
        return warn_once(troubled, fate)
    for item in troubled:
        warn(str(item.problem) + ("" if item.usable else f" ({fate})"), MidiWarning)


def read_all(
    items: Sequence[Piece], digest: Digest[Result], n_jobs: int | None, wanted: Wanted = NOTES_ALONE
) -> list[Result]:
    """Return the results for pieces that must all be readable."""
    outcomes = digest_pieces(items, digest, strict=True, wanted=wanted, n_jobs=n_jobs)
    warn_once(outcomes)
    return [outcome.result for outcome in outcomes]


def usable(outcomes: Sequence[Outcome[Result]], role: str) -> list[Outcome[Result]]:
    """Return those that were read. If there are none, raise an error that says why."""
    if kept := [item for item in outcomes if item.usable]:
        return kept
    raise MidiError(f"no readable piece in {role}. " + _summary(skipped(outcomes), "skipped"))
