"""What `StyleModel().fit` costs as the corpus grows: time, memory and the file. Linux only."""

import statistics
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import symusic
from common import ROUNDS, in_new_process, make_parser, megabytes, print_table, run, sized
from data_folder import Data

from sklearn_stylerank import StyleModel, find_files

warnings.filterwarnings("ignore", "(?s).*(repaired|too short)")
CHANGED_SHARE = 0.05


def write_songs(data: Data, folder: Path, count: int) -> list[str]:
    """The bands' songs in other keys and with some notes moved, so that none repeats another."""
    songs, random, paths = find_files(data.any_music("bands")), np.random.default_rng(0), []
    for number in range(count):
        score, key = symusic.Score(songs[number % len(songs)]), random.integers(-5, 7)
        for track in (track for track in score.tracks if not track.is_drum):
            notes = track.notes.numpy()
            slips = random.choice([-2, -1, 1, 2], len(track.notes))
            slips *= random.random(len(slips)) < CHANGED_SHARE
            notes["pitch"] = (notes["pitch"] + key + slips).clip(0, 127).astype(np.int8)
            track.notes = symusic.Note.from_numpy(**notes)
        score.dump_midi(path := folder / f"{number:05}.mid")
        paths.append(str(path))
    return paths


def costs(files: list[str], options: dict[str, object], rounds: int) -> list[object]:
    """The fit and the scoring take turns. Memory is the process's peak after the first fit."""
    fits, ratios, peaks = [], [], []
    for _ in range(rounds):
        start = time.perf_counter()
        model = StyleModel(**options).fit(files)
        fits.append(time.perf_counter() - start)
        peaks.append(megabytes("VmHWM") / 1.024)
        model.score_samples(files)
        ratios.append(fits[-1] / (time.perf_counter() - start - fits[-1]))
    with tempfile.TemporaryDirectory() as folder:
        model.save(path := Path(folder, "model.stylerank"))
        size = path.stat().st_size / 1e6
    seconds, ratio = statistics.median(fits), statistics.median(ratios)
    return [f"{seconds:.1f}", f"{ratio:.1f}", f"{peaks[0]:.0f} MiB", f"{size:.1f} MB"]


def rows(data: Data, sizes: list[int]) -> Iterator[list[object]]:
    quartets, alone = find_files(data / "quartets"), {"n_jobs": 1, "cache": False}
    name = f"{len(quartets)} quartets, one thread, no cache"
    yield [name, *in_new_process(costs, quartets, alone, sized(ROUNDS, 1))]
    with tempfile.TemporaryDirectory() as folder:
        songs = write_songs(data, Path(folder), max(sizes))
        for size in sizes:
            yield [f"{size:,} songs", *in_new_process(costs, songs[:size], {}, 1)]


def main(data: Data, sizes: list[int]) -> None:
    header = ["Corpus", "Seconds", "Over scoring it", "Peak memory", "File"]
    print_table(header, rows(data, sized(sizes, [12])))


if __name__ == "__main__":
    parser = make_parser(__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[300, 1000, 2500, 10_000])
    run(parser, main, "sizes")
