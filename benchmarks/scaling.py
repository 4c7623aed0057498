"""Time and peak memory of `rank` as the pieces grow, and memory over repeated calls. Linux only."""

import multiprocessing
import re
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import symusic
from common import make_parser, print_table

from sklearn_stylerank import find_files, rank


def write_variants(chorales: list[str], folder: Path, count: int) -> list[str]:
    """Chorales in random keys with 3% of the notes moved, so that no two are alike."""
    random = np.random.default_rng(0)
    scores = [symusic.Score(path) for path in chorales]
    paths = []
    for number in range(count):
        score = scores[random.integers(len(scores))].copy()
        key = random.integers(-6, 6)
        for track in score.tracks:
            notes = track.notes.numpy()
            moves = random.choice([-2, 0, 2], len(notes["pitch"]), p=[0.015, 0.97, 0.015])
            notes["pitch"] = (notes["pitch"] + key + moves).astype(np.int8)
            track.notes = symusic.Note.from_numpy(**notes)
        paths.append(str(folder / f"{number}.mid"))
        Path(paths[-1]).write_bytes(score.dumps_midi())
    return paths


def megabytes(field: str) -> int:
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) // 1000


def rank_halves(paths: list[str]) -> tuple[float, int]:
    start = time.perf_counter()
    rank(paths[::2], paths[1::2])
    return time.perf_counter() - start, megabytes("VmHWM")


def resident_after_calls(paths: list[str], calls: list[int]) -> list[int]:
    sizes = []
    for _ in range(max(calls)):
        rank_halves(paths)
        sizes.append(megabytes("VmRSS"))
    return [sizes[call - 1] for call in calls]


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


if __name__ == "__main__":
    parser = make_parser(__doc__)
    parser.add_argument("--largest", type=int, default=100_000, help="0 leaves the large run out")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        corpus = find_files(options.data / "bachbot/corpus")
        files = write_variants(corpus, Path(scratch), max(options.largest, 10_000))
        runs: dict[int, list[tuple[float, int]]] = {}
        for size in filter(None, [1000, 10_000] * 3 + [options.largest]):
            runs.setdefault(size, []).append(in_new_process(rank_halves, files[:size]))
        seconds = {size: statistics.median(t for t, _ in done) for size, done in runs.items()}
        print_table(
            ["Pieces", "Seconds", "Over 1,000 pieces", "Peak memory"],
            (
                [
                    f"{n:,}",
                    f"{t:.1f}",
                    f"{t / seconds[1000]:.1f}",
                    f"{max(m for _, m in runs[n])} MB",
                ]
                for n, t in seconds.items()
            ),
        )
        calls = [10, 50, 100, 200]
        sizes = in_new_process(resident_after_calls, files[:200], calls)
        print_table([f"After {call} calls" for call in calls], [[f"{mb} MB" for mb in sizes]])
