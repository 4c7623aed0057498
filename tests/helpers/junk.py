"""Junk for the tests, from a real piece's notes: (onset, length, pitch), in quarters."""

import numpy as np
from music import notes_of, score


def one_note(notes):
    return [(i / 2, 0.5, 60) for i in range(len(notes))]


def one_chord(notes):
    return [(i, 1, pitch) for i in range(len(notes) // 4) for pitch in (48, 55, 60, 64)]


def random_pitches(notes):
    random = np.random.default_rng(len(notes))
    return [(onset, length, random.integers(43, 78)) for onset, length, _ in notes]


def shuffled_pitches(notes):
    pitches = np.random.default_rng(0).permutation([pitch for _, _, pitch in notes])
    return [(onset, length, p) for (onset, length, _), p in zip(notes, pitches, strict=True)]


def looped_bar(notes):
    bar = [(o - 4, min(length, 8 - o), pitch) for o, length, pitch in notes if 4 <= o < 8]
    return [(o + 4 * turn, *rest) for turn in range(len(notes) // len(bar)) for o, *rest in bar]


def shuffled_beats(notes):
    places = np.random.default_rng(len(notes)).permutation(int(notes[-1][0]) + 1)
    return [(places[int(o)] + o % 1, min(length, 1 - o % 1), pitch) for o, length, pitch in notes]


def wrong_notes(notes, start=16, end=24):
    random = np.random.default_rng(len(notes))
    slips = random.choice([0, -1, 1], len(notes), p=[0.6, 0.2, 0.2])
    return [(o, d, p + s * (start <= o < end)) for (o, d, p), s in zip(notes, slips, strict=True)]


KINDS = [one_note, one_chord, random_pitches, shuffled_pitches, looped_bar]


def made_of(kind, path):
    return score([(96 * o, 96 * length, p) for o, length, p in kind(notes_of(path)[0])], tpq=96)
