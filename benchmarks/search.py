"""Ranking a large collection against a small corpus, with the preset. Linux only."""

import itertools
import os
import shutil
import time
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import symusic
from common import (
    few,
    in_new_process,
    in_scratch_folder,
    make_parser,
    megabytes,
    parted,
    print_table,
    run,
    sized,
)
from data_folder import Data
from scaling import write_variants
from sklearn.metrics import roc_auc_score

from sklearn_stylerank import MidiWarning, find_files, rank

warnings.simplefilter("ignore", MidiWarning)


def collection(files: Sequence[str], folder: Path, count: int) -> list[int]:
    """Fills the folder with links to the files, over and over, and gives each link's file."""
    folder.mkdir(exist_ok=True)
    copies = [shutil.copy(path, folder.parent / f"file{i}") for i, path in enumerate(files)]
    numbers = list(itertools.islice(itertools.cycle(range(len(files))), count))
    for place, number in enumerate(numbers):
        part = folder / f"{place // 1000:04}"
        if place % 1000 == 0:
            part.mkdir()
        os.link(copies[number], part / f"{place:07}.mid")
    return numbers


def bands_of(data: Data) -> list[Path]:
    return sorted(path for path in data.any_music("bands").iterdir() if path.is_dir())


def split(data: Data, band: Path | None = None) -> tuple[list[str], list[str], Any]:
    """Half of the band's songs, all other songs, and which of those are the band's."""
    band = band or max(bands_of(data), key=lambda folder: folder.name == "Queen")
    own = find_files(band)
    others = [path for path in find_files(band.parent) if path not in own[::2]]
    return own[::2], others, np.isin(others, own)


def search(folder: Path, corpus: list[str], options: dict[str, Any]) -> tuple[Any, float, int]:
    start = time.perf_counter()
    scores = rank(folder, corpus, preset="best", **options).scores
    return scores, time.perf_counter() - start, round(megabytes("VmHWM") / 1.024)


def parse(folder: Path) -> float:
    start = time.perf_counter()
    for path in find_files(folder):
        symusic.Score.from_midi(Path(path).read_bytes())
    return time.perf_counter() - start


def songs(data: Data, folder: Path, joint: bool = False) -> None:
    corpus, others, is_own = split(data)
    labels = is_own[collection(others, folder, sized(20_000, len(others)))]
    before, runs = parse(folder), {"The preset": in_new_process(search, folder, corpus, {})}
    parsing = (before + parse(folder)) / 2
    if joint:
        runs["`max_fit=None`"] = in_new_process(search, folder, corpus, {"max_fit": None})
    rows = (
        [name, f"{t:.0f}", f"{t / parsing:.1f}", f"{peak} MiB", roc_auc_score(labels, scores)]
        for name, (scores, t, peak) in runs.items()
    )
    print_table([f"{len(labels):,} songs", "Seconds", "Over parsing", "Peak memory", "AUC"], rows)


def distinct(data: Data, folder: Path) -> None:
    """No song is repeated here, so most are new to the forests."""
    aucs, gaps = [], []
    for band in few(bands_of(data)):
        corpus, others, is_own = split(data, band)
        joint, bounded = (
            rank(others, corpus, preset="best", max_fit=n) for n in (None, sized(100, 10))
        )
        aucs.append([roc_auc_score(is_own, result.scores) for result in (joint, bounded)])
        in_sample = np.isin(np.arange(len(bounded)), bounded.evidence.fitted.positions)
        gaps.append(roc_auc_score(in_sample, bounded.scores))
    header = ["AUC, joint fit", "AUC, `max_fit=100`", "AUC of having been in the sample"]
    print_table(header, [[*np.mean(aucs, axis=0), np.mean(gaps)]])


def chorales(data: Data, folder: Path, count: int) -> list[str]:
    """Fills the folder, and gives a corpus."""
    corpus, others = parted(find_files(data / "bachbot/corpus"), 100)
    collection(write_variants(others, folder.parent, min(count, 10_000)), folder, count)
    return corpus


def million(data: Data, folder: Path) -> None:
    scores, t, peak = in_new_process(search, folder, chorales(data, folder, sized(10**6, 30)), {})
    print_table(
        ["Chorales", "Seconds", "Peak memory"], [[f"{len(scores):,}", f"{t:.0f}", f"{peak} MiB"]]
    )


def workers(data: Data, folder: Path) -> None:
    from distributed import Client, LocalCluster

    corpus, others, _ = split(data)
    collection(others, folder, sized(20_000, len(others)))
    runs = []
    for count in (1, 2):
        options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
        with (
            LocalCluster(n_workers=count, **options) as cluster,
            Client(cluster),
            joblib.parallel_config(backend="dask"),
        ):
            runs.append(search(folder, corpus, {}))
    (first, one, _), (second, two, _) = runs
    row = [f"{one:.0f} s", f"{two:.0f} s", f"{one / two:.2f}", np.array_equal(first, second)]
    print_table(["One worker", "Two workers", "Ratio", "Equal scores"], [row])


if __name__ == "__main__":
    tables = {
        "songs": songs,
        "joint": lambda data, folder: songs(data, folder, joint=True),
        "distinct": distinct,
        "million": million,
        "workers": workers,
    }
    parser = make_parser(__doc__, tables, ["songs", "distinct"])
    run(parser, {name: in_scratch_folder(table) for name, table in tables.items()})
