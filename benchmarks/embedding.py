"""How well StyleEmbedding finds similar pieces, and what an index costs. Linux only."""

import statistics
import subprocess
import sys
import tempfile
import time
import timeit
import warnings
from collections.abc import Iterator
from pathlib import Path

import collages
import numpy as np
from common import (
    ROUNDS,
    few,
    in_new_process,
    load_labelled,
    make_parser,
    megabytes,
    print_table,
    run,
    sized,
)
from data_folder import Data
from search import collection, parse

from sklearn_stylerank import StyleEmbedding, find_files, load_model

warnings.simplefilter("ignore")
LABELS = {
    "bands": "artist",
    "pianists": "pianist",
    "piano": "composer",
    "quartets": "composer",
    "grooves": "style",
}
BARS = 16


def neighbour_table(data: Data) -> None:
    def rows() -> Iterator[list[object]]:
        for name in few(filter(data.has, LABELS)):
            table = load_labelled(data / name)
            vectors, labels = StyleEmbedding().fit_transform(table["path"]), table[LABELS[name]]
            cosines = vectors @ vectors.T - 9 * np.eye(len(vectors))
            shares = (labels[np.argsort(-cosines)[:, :5]] == labels[:, None]).mean(axis=1)
            kinds = np.unique(labels)
            yield [name, np.mean([shares[labels == kind].mean() for kind in kinds]), 1 / len(kinds)]

    print_table(["Set", "Same label among the five nearest", "By chance"], rows())


def continuation_table(data: Data) -> None:
    """Each prompt's continuation meets those of all other songs, moved into its key."""
    embedding = StyleEmbedding().fit(data / "generators/pop/corpus")
    songs = [m for m in collages.load(data / "generators/pop/real") if len(m.stretches(BARS)) > 1]
    prompts, rests = ([m.of_stretches([m.stretches(BARS)[i]], BARS) for m in songs] for i in (0, 1))
    tonics, wins, echoes = [collages.tonic_of(m.notes) for m in prompts], [], []
    for number, prompt in enumerate(prompts):
        shifts = [(tonics[number] - collages.tonic_of(m.notes) + 6) % 12 - 6 for m in rests]
        shifts[number] = 0
        moved = [
            m.transposed(s)._replace(tempo=prompt.tempo) for m, s in zip(rests, shifts, strict=True)
        ]
        cosines = embedding.similarity(prompt.score(), [m.score() for m in [*moved, prompt]])
        wins += list(cosines[number] > np.delete(cosines[:-1], number))
        echoes.append(cosines[-1] > cosines[number])
    header = ["Songs", "The true continuation beats another song's", "An echo beats the true one"]
    print_table(header, [[len(songs), f"{np.mean(wins):.1%}", f"{np.mean(echoes):.0%}"]])


def index(folder: Path, path: Path) -> tuple[float, float, float]:
    start = time.perf_counter()
    StyleEmbedding().fit(folder).save(path)
    seconds, peak = time.perf_counter() - start, megabytes("VmHWM") / 1.024
    load_model(path).update(folder).save(path)
    return seconds, peak, time.perf_counter() - start - seconds


def cost_table(data: Data) -> None:
    count, many, rounds = sized((20_000, 1_000_000, ROUNDS), (80, 1000, 1))
    with tempfile.TemporaryDirectory() as scratch:
        folder, path = Path(scratch, "collection"), Path(scratch, "index.stylerank")
        collection(songs := find_files(data.any_music("bands")), folder, count)
        runs = [(parse(folder), *in_new_process(index, folder, path)) for _ in range(rounds)]
        _, seconds, peak, again = np.median(runs, axis=0)
        ratio = statistics.median(own[1] / own[0] for own in runs)
        header = ["Songs", "Seconds", "Over parsing", "Peak memory", "Seconds to index again"]
        row = [f"{count:,}", f"{seconds:.0f}", f"{ratio:.1f}", f"{peak:.0f} MiB", f"{again:.1f}"]
        print_table([*header, "Bytes a piece"], [[*row, path.stat().st_size // count]])

        # A search does not depend on what the vectors are, so random ones stand in.
        large, random = load_model(path), np.random.default_rng(0)
        large.embedding_ = random.standard_normal((many, large.embedding_.shape[1]), np.float32) / 8
        large.stamps_ = random.integers(2**63, size=many, dtype=np.uint64)
        large.names_ = [f"collection/{i % 256:x}/{random.bytes(16).hex()}.mid" for i in range(many)]
        large.save(path)
        query = statistics.median(timeit.repeat(lambda: large.most_similar(songs[0]), number=1))
        command = [sys.executable, "-m", "sklearn_stylerank", "similar", songs[0], "--index", path]
        whole = min(
            timeit.repeat(lambda: subprocess.check_output(command), number=1, repeat=rounds)
        )
        header = ["Pieces", "Seconds for a query", "For the whole command", "Bytes a piece"]
        print_table(header, [[f"{many:,}", query, f"{whole:.1f}", path.stat().st_size // many]])


if __name__ == "__main__":
    tables = {
        "neighbours": neighbour_table,
        "continuations": continuation_table,
        "cost": cost_table,
    }
    parser = make_parser(__doc__, tables)
    run(parser, tables)
