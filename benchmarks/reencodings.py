"""Ways to save the same music differently. Each takes a symusic Score and a generator."""

from collections.abc import Callable
from typing import Any

import numpy as np
import symusic

TICKS = 960
Score = Any
Random = np.random.Generator


def load(path: str) -> Score:
    return symusic.Score(path).resample(TICKS)


def retimed(score: Score, change: Callable[[Any, Any], tuple[Any, Any]]) -> Score:
    """`change` maps onsets and ends, in quarters."""
    score = score.copy()
    for track in score.tracks:
        notes = track.notes.numpy()
        times = change(notes["time"] / TICKS, (notes["time"] + notes["duration"]) / TICKS)
        onsets, ends = (np.rint(t * TICKS).clip(0).astype(np.int32) for t in times)
        lengths = (ends - onsets).clip(1) * (notes["duration"] > 0)
        track.notes = symusic.Note.from_numpy(onsets, lengths, notes["pitch"], notes["velocity"])
    return score


def warped(score: Score, warp: Callable[[Any], Any]) -> Score:
    return retimed(score, lambda onsets, ends: (warp(onsets), warp(ends)))


def on_grid(score: Score, steps: int, join_repeats: bool = False) -> Score:
    """One track, in which a pitch sounds once at a time."""
    result = symusic.Score(steps)
    kept: list[list[int]] = []
    for pitch, onset, end in sorted(
        (note.pitch, round(note.time * steps / TICKS), round(note.end * steps / TICKS))
        for track in score.tracks
        for note in track.notes
    ):
        end = max(end, onset + 1)
        if kept and kept[-1][0] == pitch and kept[-1][2] >= onset:
            end = kept[-1][2] = max(end, kept[-1][2])
            if join_repeats or kept[-1][1] == onset:
                continue
            kept[-1][2] = onset
        kept.append([pitch, onset, end])
    notes = [symusic.Note(onset, end - onset, pitch, 80) for pitch, onset, end in kept]
    result.tracks.append(symusic.Track(notes=notes))
    return result


def gated(score: Score, random: Random) -> Score:
    return retimed(score, lambda onsets, ends: (onsets, onsets + 0.8 * (ends - onsets)))


def lengthened(score: Score, random: Random) -> Score:
    return retimed(score, lambda onsets, ends: (onsets, ends + 0.03))


def piano_roll(score: Score, random: Random) -> Score:
    return on_grid(score, 4)


def clock_time(score: Score, random: Random) -> Score:
    """At the piece's own tempos; one that states none, or 120, is played at 70 to 160."""
    marks = [(0, 500_000), *((tempo.time, tempo.mspq) for tempo in score.tempos)]
    starts, paces = np.array([*marks, (score.end() + 10**6, 500_000)]).T / [[TICKS], [500_000]]
    if (paces == 1).all():
        paces = paces * 120 / random.uniform(70, 160)
    elapsed = np.hstack([0, np.cumsum(np.diff(starts) * paces[:-1])])
    result = warped(score, lambda times: np.interp(times, starts, elapsed))
    result.tempos.clear()
    return result


def jittered(score: Score, random: Random) -> Score:
    return warped(score, lambda times: times + random.normal(0, 0.015, len(times)))


def pedal_baked(score: Score, random: Random) -> Score:
    score = score.copy()
    for track in score.tracks:
        spans = np.array([(-2, -1), *((pedal.time, pedal.end) for pedal in track.pedals)])
        next_strike: dict[int, int] = {}
        for note in sorted(track.notes, key=lambda note: -note.time):
            lift = spans[np.searchsorted(spans[:, 0], note.end) - 1, 1]
            note.duration = max(note.end, min(lift, next_strike.get(note.pitch, lift))) - note.time
            next_strike[note.pitch] = note.time
        track.pedals.clear()
        track.controls.clear()
    return score


def remi(score: Score, random: Random) -> Score:
    from miditok import REMI

    tokenizer = REMI()
    return tokenizer.decode(tokenizer.encode(score))


# These were invented after the method was fixed.


def swung(score: Score, random: Random) -> Score:
    """The second half of each quarter starts at 0.6."""
    return warped(score, lambda t: np.floor(t) + np.interp(t % 1, [0, 0.5, 1], [0, 0.6, 1]))


def drifting(score: Score, random: Random) -> Score:
    """The tempo sways by a tenth, over 30 to 60 quarters."""
    pace = 2 * np.pi / random.uniform(30, 60)
    return warped(score, lambda times: times + 0.1 * np.sin(pace * times) / pace)


def doubled(score: Score, random: Random) -> Score:
    score = score.copy()
    score.tracks.extend([track.copy() for track in score.tracks])
    return score


def grid_of_six(score: Score, random: Random) -> Score:
    return on_grid(score, 6)


def shortened(score: Score, random: Random) -> Score:
    return retimed(score, lambda onsets, ends: (onsets, ends - 0.05))


def repeats_joined(score: Score, random: Random) -> Score:
    return on_grid(score, 12, join_repeats=True)


def _rescaled(score: Score, scale: float) -> Score:
    """Each quarter is written as `scale` quarters, at a tempo that makes it sound the same."""
    result = warped(score, lambda times: scale * times)
    marks = [(0, 120), *((tempo.time, tempo.qpm) for tempo in score.tempos)]
    result.tempos = [symusic.Tempo(round(scale * time), scale * qpm) for time, qpm in marks]
    for track in result.tracks:
        for event in [*track.controls, *track.pedals]:
            event.time = round(scale * event.time)
        for pedal in track.pedals:
            pedal.duration = round(scale * pedal.duration)
    return result


def scaled_by_1_2(score: Score, random: Random) -> Score:
    return _rescaled(score, 1 / 2)


def scaled_by_3_2(score: Score, random: Random) -> Score:
    return _rescaled(score, 3 / 2)


def scaled_by_2(score: Score, random: Random) -> Score:
    return _rescaled(score, 2)


def scaled_by_8_3(score: Score, random: Random) -> Score:
    return _rescaled(score, 8 / 3)
