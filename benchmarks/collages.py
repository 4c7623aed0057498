"""Music that wanders or loops, made of the bars of real pieces."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import symusic
from numpy.typing import NDArray

from sklearn_stylerank import cut_excerpts

TICKS = 480
MAJOR_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
# A collage that is matched in density draws from so many of the stretches that are nearest in it.
NEAREST_IN_DENSITY = 40


class Music(NamedTuple):
    notes: NDArray[np.int64]  # Rows of onset, length, pitch, velocity and track, in order.
    meter: tuple[int, int]
    tempo: float

    @property
    def bar(self) -> int:
        return 4 * TICKS * self.meter[0] // self.meter[1]

    def stretches(self, bars: int) -> list[NDArray[np.int64]]:
        """Return each whole stretch of so many bars that has notes, moved to time 0."""
        span, found = bars * self.bar, []
        for start in range(0, self.notes[-1, 0] + self.bar - span + 1, span):
            part = self.notes[
                (self.notes[:, 0] >= start) & (self.notes[:, 0] < start + span)
            ].copy()
            part[:, 0] -= start
            part[:, 1] = np.minimum(part[:, 1], span - part[:, 0])
            found += [part] if len(part) else []
        return found

    def of_stretches(self, parts: Sequence[NDArray[np.int64]], bars: int) -> "Music":
        """Return the stretches one after another, in this piece's meter and tempo."""
        step = np.array([bars * self.bar, 0, 0, 0, 0])
        return self._replace(notes=np.vstack([part + i * step for i, part in enumerate(parts)]))

    def transposed(self, semitones: int) -> "Music":
        return self._replace(notes=self.notes + np.array([0, 0, semitones, 0, 0]))

    def score(self) -> symusic.Score:
        score = symusic.Score(TICKS)
        score.time_signatures.append(symusic.TimeSignature(0, *self.meter))
        score.tempos.append(symusic.Tempo(0, self.tempo))
        for number in np.unique(self.notes[:, 4]):
            times, rest = np.split(self.notes[self.notes[:, 4] == number, :4].T, 2)
            score.tracks.append(track := symusic.Track())
            track.notes = symusic.Note.from_numpy(
                *times.astype(np.int32), *rest.clip(0, 127).astype(np.int8)
            )
        return score


def load(pieces: Any) -> list[Music]:
    """Return the pitched notes of pieces in any format."""
    found = []
    for whole in cut_excerpts(pieces, 10**9).pieces:
        score, columns = whole.resample(TICKS, min_dur=1), ("time", "duration", "pitch", "velocity")
        tracks = [track.notes.numpy() for track in score.tracks]
        notes = np.vstack(
            [
                np.column_stack([*map(t.get, columns), np.full(len(t["time"]), i)])
                for i, t in enumerate(tracks)
            ]
        )
        meters = [(mark.numerator, mark.denominator) for mark in score.time_signatures]
        tempo = float(np.median([mark.qpm for mark in score.tempos] or [120]))
        order = np.lexsort((notes[:, 2], notes[:, 0]))
        found.append(Music(notes[order], meters[-1] if meters else (4, 4), tempo))
    return found


def tonic_of(notes: NDArray[np.int64]) -> int:
    """Return the major scale that holds most of the notes."""
    counts = np.bincount(notes[:, 2] % 12, minlength=12)
    return int(np.argmax([counts[(MAJOR_SCALE + tonic) % 12].sum() for tonic in range(12)]))


def collages(
    pieces: Sequence[Music], bars: int, random: np.random.Generator, by_density: bool = False
) -> list[Music]:
    """For each piece, one as long and in its key, made of stretches of the others in its meter."""
    tonics = [tonic_of(piece.notes) for piece in pieces]
    stretches, found = [piece.stretches(bars) for piece in pieces], []
    for number, piece in enumerate(pieces):
        pool = [
            part + np.array([0, 0, (tonics[number] - tonics[other] + 6) % 12 - 6, 0, 0])
            for other in range(len(pieces))
            if other != number and pieces[other].meter == piece.meter
            for part in stretches[other]
        ]
        count = len(stretches[number])
        if by_density:
            usual = np.median(list(map(len, stretches[number])))
            pool = sorted(pool, key=lambda part: abs(len(part) - usual))[
                : max(NEAREST_IN_DENSITY, count)
            ]
        if 2 <= count <= len(pool):
            drawn = random.choice(len(pool), count, replace=False)
            found.append(piece.of_stretches([pool[i] for i in drawn], bars))
    return found


def looped(piece: Music, bars: int, turns: int) -> Music:
    """Return the piece's first bars, over and over."""
    return piece.of_stretches(piece.stretches(bars)[:1] * turns, bars)
