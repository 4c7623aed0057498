"""Makes songs that build on their own material, and songs that do not. Rows are as in `bands`."""

import numpy as np
from bands import band

BAR = 4 * 480
SCALE = np.array([0, 2, 4, 5, 7, 9, 11, 12, 14, 16])
FORMS = ["AABACABA", "ABABCCAB", "AABBAACC", "ABACABAC", "AABCAABD"]


def phrase(random):
    """Two bars of melody, bass and drums."""
    steps = np.abs(random.integers(4) + random.integers(-2, 3, 16).cumsum()) % len(SCALE)
    melody = [(240 * i, 240, 60 + SCALE[step], 80, 73) for i, step in enumerate(steps)]
    bass = [(480 * i, 480, 36 + SCALE[random.integers(7)], 80, 33) for i in range(8)]
    return (
        melody
        + bass
        + [(240 * i, 60, random.choice([36, 38, 42, 45]), 80, None) for i in range(16)]
    )


def rows_of_song(seed, form=None):
    random = np.random.default_rng(seed)
    form = form or FORMS[seed % len(FORMS)]
    phrases = {letter: phrase(random) for letter in sorted(set(form))}
    return [
        (2 * BAR * place + onset, length, int(pitch), *rest)
        for place, letter in enumerate(form)
        for onset, length, pitch, *rest in phrases[letter]
    ]


def song(seed, form=None, programs=(73, 33)):
    return band([row for row in rows_of_song(seed, form) if row[4] in programs])


def wandering(seed, programs=(73, 33)):
    return song(seed, "ABCDEFGH", programs)
