"""Time and peak memory of `rank` as the pieces grow, and memory over repeated calls. Linux only."""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
import symusic
from common import in_new_process, make_parser, megabytes, print_table, run, sized
from data_folder import Data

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


def main(data: Data, largest: int) -> None:
    sizes = sized([1000, 10_000] * 3 + [largest], [10, 20])
    with tempfile.TemporaryDirectory() as scratch:
        files = write_variants(find_files(data / "bachbot/corpus"), Path(scratch), max(sizes))
        runs: dict[int, list[tuple[float, int]]] = {}
        for size in filter(None, sizes):
            runs.setdefault(size, []).append(in_new_process(rank_halves, files[:size]))
        seconds = {size: statistics.median(t for t, _ in done) for size, done in runs.items()}
        rows = (
            [
                f"{n:,}",
                f"{t:.1f}",
                f"{t / seconds[sizes[0]]:.1f}",
                f"{max(m for _, m in runs[n])} MB",
            ]
            for n, t in seconds.items()
        )
        print_table(["Pieces", "Seconds", f"Over {sizes[0]:,} pieces", "Peak memory"], rows)
        calls = sized([10, 50, 100, 200], [1, 2])
        resident = in_new_process(resident_after_calls, files[:200], calls)
        print_table([f"After {call} calls" for call in calls], [[f"{mb} MB" for mb in resident]])


if __name__ == "__main__":
    parser = make_parser(__doc__)
    parser.add_argument("--largest", type=int, default=100_000, help="0 leaves the large run out")
    run(parser, main, "largest")
