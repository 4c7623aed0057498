"""What CopyDetector finds, what it costs, and what the guide's reward pays for copies."""

import statistics
import tempfile
import time
import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import collages
import numpy as np
from common import in_new_process, make_parser, median_seconds, megabytes, print_table, run, sized
from corpus_sizes import write_songs
from data_folder import Data

from sklearn_stylerank import CopyDetector, StyleModel, find_files, find_pieces

warnings.simplefilter("ignore")
COLLAGES = 20


def spliced(corpus: Sequence[str], bars: int = 2, in_one_key: bool = False) -> list[collages.Music]:
    """Collages that consist wholly of the corpus's bars, each stretch transposed."""
    music, random = collages.load(corpus), np.random.default_rng(0)
    if in_one_key:
        return collages.collages(music, bars, random)
    found = []
    for piece in (
        music[i] for i in random.choice(len(music), min(COLLAGES, len(music)), replace=False)
    ):
        pool = [part for m in music if m.meter == piece.meter for part in m.stretches(bars)]
        drawn = random.choice(len(pool), len(piece.stretches(bars)))
        parts = [pool[i] + np.array([0, 0, random.integers(-5, 7), 0, 0]) for i in drawn]
        found.append(piece.of_stretches(parts, bars))
    return found


def on_sixteenths(piece: collages.Music) -> collages.Music:
    notes, step = piece.notes.copy(), collages.TICKS // 4
    notes[:, 0] = (notes[:, 0] + step // 2) // step * step
    return piece._replace(notes=notes)


def share_table(data: Data) -> None:
    def optional(name: str) -> Path | None:
        return data / name if data.has(name) else None

    haydn, folk = find_files(data / "quartets/Haydn"), data / "generators/folk"
    chorales, pop = find_files(data / "generators/chorales/corpus"), optional("generators/pop")
    styles: dict[str, Any] = {"pop": (pop / "corpus", pop / "real", pop / "remi_xl")} if pop else {}
    styles |= {
        "quartets": (haydn[::2], haydn[1::2], None),
        "chorales": (chorales[::2], chorales[1::2], optional("generators/chorales/deepbach")),
        "folk": (folk / "corpus.abc", folk / "real.abc", optional("generators/folk/lstm.abc")),
    }

    def row(name: str, corpus: Any, unseen: Any, generated: Any) -> list[object]:
        detector, music = CopyDetector().fit(corpus), spliced(find_pieces(corpus))
        whole, rounded = [m.score() for m in music], [on_sixteenths(m).score() for m in music]
        shares = [np.nanmean(detector.copied_share(own)) for own in (whole, rounded, unseen)]
        shares += [np.nanmean(detector.copied_share(generated)) if generated else ""]
        return [name, *shares, detector.corpus_shares_.mean()]

    header = ["Mean copied share", "Collages", "The same on sixteenths", "Unseen real pieces"]
    header += ["A generator", "The corpus itself"]
    print_table(header, (row(name, *sets) for name, sets in styles.items()))


def costs(corpus: list[str], songs: list[str]) -> list[object]:
    start = time.perf_counter()
    detector = CopyDetector().fit(corpus)
    seconds, peak = time.perf_counter() - start, megabytes("VmHWM") / 1.024
    with tempfile.TemporaryDirectory() as folder:
        detector.save(path := Path(folder, "copies.stylerank"))
        size = path.stat().st_size / 1e6
    model = StyleModel(cache=False).fit(corpus[:300])
    calls = {"check": detector.copied_share, "score": model.score_samples}
    ratios = []
    for song in songs:
        times = median_seconds({}, {name: partial(call, [song]) for name, call in calls.items()})
        ratios.append(times["check"] / times["score"])
    sizes = f"{peak:.0f} MiB", f"{size:.0f} MB"
    return [f"{len(corpus):,}", f"{seconds:.1f}", *sizes, f"{statistics.median(ratios):.2f}"]


def cost_table(data: Data) -> None:
    with tempfile.TemporaryDirectory() as folder:
        sizes, songs = sized((1000, 10_000), (12,)), find_files(data.any_music("bands"))[::12]
        corpus = write_songs(data, Path(folder), max(sizes))
        header = [
            "Songs",
            "Seconds to fit",
            "Peak memory",
            "File",
            "Checking over scoring",
        ]
        print_table(header, (in_new_process(costs, corpus[:n], songs) for n in sizes))


def reward_table(data: Data) -> None:
    chorales = find_files(data / "bachbot/corpus")
    corpus, real = [p for i, p in enumerate(chorales) if i % 4], chorales[::4]
    judge, detector = StyleModel().fit(corpus), CopyDetector().fit(corpus)
    usual = min(np.quantile(detector.corpus_shares_, 0.75), 0.5)
    sets = {
        "Unseen chorales": real,
        "Splices of two bars": [m.score() for m in spliced(corpus, in_one_key=True)],
        "Splices of one bar": [m.score() for m in spliced(corpus, 1, in_one_key=True)],
        "Transposed copies": [m.transposed(2).score() for m in collages.load(corpus)],
    }
    if data.has("bachbot/generated"):
        sets["BachBot's own compositions"] = find_files(data / "bachbot/generated" / "out-*")

    def row(name: str, pieces: Any) -> list[object]:
        scores, shares = judge.score_samples(pieces).clip(max=0.5), detector.copied_share(pieces)
        rewards = scores * ((1 - shares) / (1 - usual)).clip(max=1)
        return [name, scores.mean(), shares.mean(), rewards.mean()]

    print_table(["Pieces", "Capped score", "Copied share", "Reward"], map(row, sets, sets.values()))


if __name__ == "__main__":
    tables = {"shares": share_table, "reward": reward_table, "cost": cost_table}
    parser = make_parser(__doc__, tables)
    run(parser, tables)
