"""Feeds mutated notation to the readers. As a script, it runs for the seconds given."""

import random
import re
import signal
import sys
import time
import warnings

from notation_tables import CLEAR, DOUBTFUL

from sklearn_stylerank._engine.input.notation import NotationFile, from_notation_file
from sklearn_stylerank._engine.input.notation.abc_tunes import tunes_by_label
from sklearn_stylerank._engine.input.notation.sheet import text_of
from sklearn_stylerank._engine.input.notes import Unreadable, Wanted

SEEDS = {
    s: [case[0].encode() for case in [*CLEAR[s].values(), *DOUBTFUL[s].values()]] for s in CLEAR
}
VALUE = re.compile(rb'(?<==")([^"]*)(?=")')
TOKENS = [
    b"0",
    b"9" * 400,
    b"/0",
    b"-1",
    b"1e308",
    b"nan",
    b"\n",
    b"\t",
    b"\xff",
    b"\0",
    "\u0663".encode(),
]


def mutate(seeds, rng):
    data = bytearray(rng.choice(seeds))
    for _ in range(rng.choice([1, 2, 4, 8])):
        at, donor = rng.randrange(len(data) + 1), rng.choice(seeds)
        start = rng.randrange(len(donor))
        part = donor[start : start + rng.choice([1, 1, 3, 12, 60])]
        data[at : at + rng.choice([0, 1, 3])] = rng.choice(
            [part, part, part * rng.choice([40, 40, 40, 400]), b"", rng.choice(TOKENS)]
        )
    return bytes(data)


def swap_values(seeds, rng):
    """Changes only attributes, so that the XML stays well-formed and reaches the reader."""
    parts, values = VALUE.split(rng.choice(seeds)), VALUE.findall(rng.choice(seeds))
    for _ in range(rng.choice([1, 2, 4])):
        parts[rng.randrange(len(parts) // 2) * 2 + 1] = rng.choice([*values, *TOKENS[:6], b""])
    return b"".join(parts)


def is_readable(suffix, data):
    """Any other exception than the reader's Unreadable is a fault."""
    if suffix == ".abc":
        tunes_by_label(text_of(data))
    try:
        notes = from_notation_file(NotationFile(suffix, data), Wanted(True, True)).notes
    except Unreadable:
        return False
    assert (notes.durations > 0).all() and (notes.pitches >= 0).all(), data
    assert len(notes.performance.velocities) == len(notes.onsets), data
    return True


def check(suffix, rng):
    data = (swap_values if suffix == ".mei" and rng.random() < 0.5 else mutate)(SEEDS[suffix], rng)
    try:
        return is_readable(suffix, data)
    except TimeoutError:
        raise AssertionError(f"too slow: {data!r}") from None


def give_up(*_):
    raise TimeoutError


if __name__ == "__main__":
    signal.signal(signal.SIGALRM, give_up)
    warnings.simplefilter("error")
    rng, deadline, readable, slowest = random.Random(), time.monotonic() + float(sys.argv[1]), [], 0
    while (start := time.monotonic()) < deadline:
        signal.alarm(5)
        # MEI starts a process, and is a hundred times as slow.
        (suffix,) = rng.choices(list(SEEDS), [1 if s == ".mei" else 100 for s in SEEDS])
        readable.append(check(suffix, rng))
        slowest = max(slowest, time.monotonic() - start)
    print(f"{len(readable)} mutations, {sum(readable)} readable, no fault; at most {slowest:.2f} s")
