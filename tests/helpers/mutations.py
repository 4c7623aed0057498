"""Feeds mutated files through the whole path, symusic included.

The tests run a few thousand. `python tests/mutations.py SECONDS [FOLDER]` runs for longer, with the
files of FOLDER as further seeds.
"""

import random
import sys
import time
from pathlib import Path

import midi_forms
from music import decoded, notes_of, performance_of

from sklearn_stylerank import _core, list_features
from sklearn_stylerank._engine.input.notes import Unreadable, Wanted
from sklearn_stylerank._engine.input.scores import decode

TOKENS = [b"MTrk", b"MThd", b"\xff\x2f\0", b"\xff\xff\xff\x7f", b"\0\xff", b"\xf0", b"\0\xb0\x7b\0"]
TOKENS += [b"\0\xc0\x05", b"\0\xc1\x07", b"\0\xb0\x40\x7f", b"\0\xb1\x40\0"]
EVERY_FEATURE = range(len(list_features()))


def mutate(seeds, rng):
    data = bytearray(rng.choice(seeds))
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.randrange(len(data) + 1)
        donor = rng.choice(seeds)
        start = rng.randrange(len(donor) + 1)
        new = rng.choice(
            [rng.randbytes(1), rng.randbytes(1), b"", rng.choice(TOKENS), donor[start : start + 12]]
        )
        data[at : at + rng.choice([len(new), len(new), 0, 3])] = new
    return bytes(data)


def outcome(data):
    try:
        return notes_of(data, include_drums=True)[0]
    except Unreadable as problem:
        assert "decoder" not in str(problem), data
        return None


def check(data):
    """Whether it was readable. symusic must get the same notes from it as from its rewriting."""
    notes = outcome(data)
    if notes is not None:
        ((rewritten, _, layout),) = _core.regularize([data], True, always_rewrite=True)
        if rewritten is None:
            return True  # It was read as notation, which has a fuzzer of its own.
        assert outcome(rewritten) == notes, data
        reading = decoded(data, drums=True)
        again = decode(rewritten, "", layout, Wanted(drums=True, performance=True))
        assert performance_of(again.notes) == performance_of(reading.notes), data
        ((_, _, weights),) = _core.extract(
            [(reading.notes[:4], None, [[0, len(reading.notes.onsets)]])], EVERY_FEATURE, 0, False
        )
        assert (weights > 0).all(), data
    return notes is not None


if __name__ == "__main__":
    seeds = midi_forms.ALL + [p.read_bytes() for f in sys.argv[2:] for p in Path(f).iterdir()]
    rng, deadline = random.Random(), time.monotonic() + float(sys.argv[1])
    readable = []
    while time.monotonic() < deadline:
        readable.append(check(mutate(seeds, rng)))
    print(f"{len(readable)} mutations, {sum(readable)} readable, no fault")
