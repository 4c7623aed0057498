"""Takes the prompt off the beginning of a generator's sample. docs/input.md states the rule."""

from collections.abc import Sequence
from numbers import Real
from typing import NamedTuple, cast

import numpy as np

from ..._support.arrays import Flags, Floats, Positions
from ..._support.errors import ParameterError, check_n_jobs, invalid, is_number, warn
from ..._support.text import first_few, plural
from ..input.clock import seconds_at
from ..input.export import NamedScore
from ..input.folders import gather
from ..input.notes import Notes, Wanted
from ..input.sources import PieceLike, PiecesLike, with_absolute_paths
from ..input.stream import read_all, stream_pieces, warn_once

_WANTED = Wanted(drums=True, performance=True)
# A tokenizer may round an onset by half a sixteenth, and the first onset as far the other way.
_REACH_IN_QUARTERS = 0.26
# This share of the notes must match, of the prompt and of the sample's beginning. A tokenizer loses
# a few, while other music in the same key and rhythm matches far fewer.
_LEAST_MATCH = 0.8
# A player may strike the first beat after the prompt this early, in quarters.
_EARLY = 0.05


class _Onsets(NamedTuple):
    """Notes in order, with times from the first of them."""

    keys: Positions  # The pitch, plus 128 for a drum.
    quarters: Floats
    seconds: Floats

    @classmethod
    def of(cls, notes: Notes, kept: Flags) -> "_Onsets":
        played, ticks = notes.played(), notes.onsets[kept].astype(np.int64)
        seconds = seconds_at(ticks, played.layout.tempos, notes.ticks_per_quarter)
        keys = (notes.pitches + 128 * played.drums.astype(np.intp))[kept]
        return cls(keys, (ticks - ticks[0]) / notes.ticks_per_quarter, seconds - seconds[0])


def _gaps(keys: Positions, times: Floats, other_keys: Positions, other_times: Floats) -> Floats:
    """For each note, how much later it is than the nearest of the others with its pitch."""
    span = 2 * max(times[-1], other_times[-1]) + 4  # Keeps the pitches apart on one axis.
    own, others = keys * span + times, np.sort(other_keys * span + other_times)
    after = np.searchsorted(others, own).clip(max=len(others) - 1)
    early, late = own - others[after], own - others[(after - 1).clip(0)]
    return np.where(np.abs(early) < np.abs(late), early, late)


def _match(keys: Positions, times: Floats, prompt: _Onsets) -> tuple[float, Flags]:
    """How well a sample begins with the prompt, and which of its notes are the prompt's."""
    gaps = _gaps(prompt.keys, prompt.quarters, keys, times)
    is_found = np.abs(gaps) <= _REACH_IN_QUARTERS
    if not is_found.any():
        return 0, np.zeros(len(keys), bool)
    # The prompt ends where the sample has its last note, and not at the next one of that pitch.
    last = np.flatnonzero(is_found)[-1]
    end = np.max((prompt.quarters - gaps)[is_found]) + 1e-6
    is_shared = np.abs(_gaps(keys, times, prompt.keys, prompt.quarters)) <= _REACH_IN_QUARTERS
    # A prompt may end within a chord, whose other notes are the generator's own.
    is_prompt = (times < prompt.quarters[last] - gaps[last] - 1e-6) | (is_shared & (times < end))
    return min(is_found.mean(), is_shared[is_prompt].mean()), is_prompt


def _continuation(sample: Notes, prompt: Notes) -> Flags | None:
    """Which notes follow the prompt, or None if the sample does not begin with it."""
    kinds = np.intersect1d(sample.played().drums, prompt.played().drums)
    if not len(kinds):
        return None
    is_compared = np.isin(sample.played().drums, kinds)
    own, known = (
        _Onsets.of(sample, is_compared),
        _Onsets.of(prompt, np.isin(prompt.played().drums, kinds)),
    )
    # The sample may keep the prompt's note values, or its seconds, or be written on another scale.
    last = min(len(known.keys), len(own.keys)) - 1
    rate = known.quarters[-1] / (known.seconds[-1] or 1)
    scale = known.quarters[last] / (own.quarters[last] or 1)
    in_seconds = known._replace(quarters=known.seconds * rate)
    tries = [(own.quarters, known), (own.seconds * rate, in_seconds), (own.quarters * scale, known)]
    matches = [_match(own.keys, times, notes) for times, notes in tries if times[-1] or not last]
    share, is_prompt = max(matches, key=lambda match: match[0], default=(0, is_compared))
    if share < _LEAST_MATCH:
        return None
    follows = sample.onsets > sample.onsets[is_compared][is_prompt].max()
    follows[is_compared] = ~is_prompt
    return follows


def _in_order(pieces: list[Notes]) -> list[Notes]:
    return [notes.in_order() for notes in pieces]


def _for_each_sample(
    prompts: PiecesLike | float, count: int, n_jobs: int | None
) -> Sequence[float | Notes]:
    if isinstance(prompts, Real):
        if not is_number(prompts) or float(prompts) < 0:
            raise invalid(
                "prompts", "pieces, or a number of quarters that is not negative", prompts
            )
        return [float(prompts)] * count
    pieces = gather(cast(PiecesLike, prompts), "prompts")
    if len(pieces) not in (1, count):
        raise ParameterError(
            f"prompts must be one piece, or one for each of {plural(count, 'sample')}; got "
            f"{len(pieces):,}"
        )
    return read_all(pieces, _in_order, n_jobs, _WANTED) * (count // len(pieces))


def drop_prompts(
    samples: PiecesLike, prompts: PiecesLike | float, *, n_jobs: int | None = -1
) -> list[PieceLike]:
    """Return each sample without the prompt that it begins with.

    Most generators write the prompt before their own music. It is real music, and would raise the
    score of whatever follows. A prompt is still found if the generator has rounded its times,
    changed its tempo or its tracks, or lost a few of its notes.

    Parameters
    ----------
    samples : piece, folder, glob pattern or list of them
        The generator's output. A folder gives it in the order of :func:`find_pieces`.
    prompts : piece, folder, glob pattern, list of them, or float
        One piece for each sample in the same order, or one for all. A number is the length of every
        prompt in quarter notes, counted from the start of the file.
    n_jobs : int or None, default=-1
        The number of threads, or of workers of the active joblib backend. It changes no result.

    Returns
    -------
    continuations : list of symusic.Score
        One for each sample, which results call by the sample's name. A sample that does not begin
        with its prompt is left whole, with a warning. One that is all prompt has no notes left. One
        that cannot be read is returned as it was given.

    See Also
    --------
    CopyDetector : Measures how much of a continuation only repeats its prompt, or the corpus.

    Examples
    --------
    >>> from sklearn_stylerank import datasets, drop_prompts
    >>> chorale = datasets.load_chorales(1)
    >>> (whole,), (rest,) = drop_prompts(chorale, 0), drop_prompts(chorale, 8)
    >>> (whole.end() - rest.end()) / whole.ticks_per_quarter
    8.0
    """
    check_n_jobs(n_jobs)
    pieces = gather(samples, "samples", keep_missing=True)
    known = _for_each_sample(prompts, len(pieces), n_jobs)
    read = stream_pieces("Cutting", pieces, _in_order, strict=False, wanted=_WANTED, n_jobs=n_jobs)
    results, troubled, left_whole, emptied = [], [], [], []
    for outcome, prompt in zip(read, known, strict=True):
        troubled += [outcome.without_result()] if outcome.problem else []
        if not outcome.usable:
            results.append(outcome.piece.source)
            continue
        notes = outcome.result
        if isinstance(prompt, Notes):
            follows = _continuation(notes, prompt)
        else:
            follows = notes.onsets >= (prompt - _EARLY * bool(prompt)) * notes.ticks_per_quarter
        if follows is None:
            left_whole.append(outcome.piece.name)
        elif not len((notes := notes.take(follows)).onsets):
            emptied.append(outcome.piece.name)
        results.append(NamedScore.of(notes, *with_absolute_paths([outcome.piece])[0]))
    warn_once(troubled, "unreadable, and so left as given")
    fates = {"left whole, since no prompt was found at the start": left_whole}
    fates["left without notes, since nothing follows the prompt"] = emptied
    for fate, names in fates.items():
        if names:
            warn(f"{plural(len(names), 'sample')} {fate}: {first_few(names)}")
    return results
