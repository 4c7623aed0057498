"""Feeds mutated archives, tables and gzip files to the readers. Its argument is in seconds."""

import gzip
import random
import sys
import tempfile
import time
import warnings
import zipfile
from pathlib import Path

from containers import parquet, tarred, zipped
from music import decoded, pieces
from notation_cases import kern, tune

from sklearn_stylerank import MidiError, find_pieces
from sklearn_stylerank._engine.input.notes import Unreadable

SONGS = pieces("hymn", 2, chords=3)
MEMBERS = {
    "a.mid": SONGS[0],
    "é" * 60 + "/b.mid.gz": gzip.compress(SONGS[1], mtime=0),
    "c.abc": tune("CDE|").encode(),
    "d.txt": ("Here it is:\n" + tune("CDE|")).encode(),
    "e.md": b"I cannot do that.",
}
SEEDS = {
    ".zip": [
        zipped(MEMBERS, method)
        for method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2)
    ],
    ".tar": [tarred(MEMBERS | {"in.zip": zipped(MEMBERS)}, mode) for mode in ("w", "w:gz", "w:xz")],
    ".parquet": [
        parquet({"midi": [*SONGS, None]}, compression="none"),
        parquet({"abc": [tune("CD|")] * 3, "n": [1, 2, 3]}, row_group_size=2),
        parquet({"file": [{"bytes": SONGS[0], "path": "a.mid"}]}, compression="none"),
    ],
    ".krn.gz": [
        gzip.compress(kern("**kern", "4c", "4d").encode(), level, mtime=0) for level in (0, 9)
    ],
}


def mutate(seeds, rng):
    data = bytearray(rng.choice(seeds))
    filled = len(data.rstrip(b"\0"))
    for _ in range(rng.choice([0, 1, 1, 3])):
        at = rng.randrange(filled)
        new = rng.choice([rng.randbytes(1), b"\xff" * 4, bytes(4), bytes(512), b"PK\3\4"])
        data[at : at + rng.choice([len(new), len(new), len(new), 0])] = new
    return bytes(data[: rng.randrange(filled)] if rng.random() < 0.2 else data)


def readable_pieces(path):
    """Any other exception than those for bad input is a fault."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            names = find_pieces(path)
    except MidiError:
        return 0
    except ValueError as error:
        assert f"{path}: no MIDI or" in str(error) or f"{path}: the table has no rows" in str(error)
        return 0
    count = 0
    # Content in memory has no name, so its bytes decide.
    for source in [*names[:20], path.read_bytes()]:
        try:
            count += len(decoded(source).notes.onsets) > 0
        except Unreadable:
            continue
    return count


def check(suffix, rng, folder):
    path = Path(folder, f"{rng.getrandbits(64)}{suffix}")
    path.write_bytes(mutate(SEEDS[suffix], rng))
    count = readable_pieces(path)
    path.unlink()
    return count > 0


if __name__ == "__main__":
    rng, deadline, readable = random.Random(), time.monotonic() + float(sys.argv[1]), []
    scratch = tempfile.mkdtemp()  # A file that shows a fault stays there.
    while time.monotonic() < deadline:
        readable.append(check(rng.choice(list(SEEDS)), rng, scratch))
    Path(scratch).rmdir()
    print(f"{len(readable)} mutations, {sum(readable)} readable, no fault")
