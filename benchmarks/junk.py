"""Whether junk is dropped, typicality is calibrated, and wrong notes are found."""

import itertools
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import junk_kinds
import numpy as np
import symusic
from common import few, make_parser, parted, print_table, run, sized
from data_folder import Data
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import (
    MidiVectorizer,
    StyleModel,
    StyleRank,
    cut_excerpts,
    datasets,
    find_files,
    rank,
)

TREES = 100
MOST_PIECES = 100
JUNK_OF_A_KIND = 12
# The corpus's folder, and that of another style.
STYLES = {
    "chorales": ("bachbot/corpus", None),
    "quartets": ("quartets/Haydn", "quartets/Beethoven"),
    "piano, Beethoven": ("piano/Beethoven", "piano/Chopin"),
    "piano, Bach": ("piano/Bach", "piano/Beethoven"),
    "performances, Beethoven": ("performances/Beethoven", "performances/Chopin"),
    "performances, Bach": ("performances/Bach", "performances/Beethoven"),
}


def draw(data: Data, style: str, seed: int) -> tuple[list[str], list[str], list[str]]:
    """A corpus, unseen pieces of its style, and pieces of another."""
    own, other = STYLES[style]
    random = np.random.default_rng(seed)
    files = random.permutation(find_files(data / own)).tolist()
    others = find_files(data / other) if other else datasets.load_palestrina(sized(30, 8))
    corpus, rest = parted(files, MOST_PIECES)
    return corpus, rest[:MOST_PIECES], random.permutation(others)[:30].tolist()


def styles_of(data: Data) -> list[str]:
    return few(style for style, (own, _) in STYLES.items() if data.has(own))


def junk_table(kinds: Sequence[Any], data: Data, trials: int) -> None:
    def trial(style: str, seed: int) -> list[float]:
        corpus, real, others = draw(data, style, seed)
        random = np.random.default_rng(seed)
        junk = [
            junk_kinds.save(kind(junk_kinds.load(path), random), like=path)
            for kind in kinds
            for path in real[:JUNK_OF_A_KIND]
        ]
        ranker = StyleRank(TREES, reject_outliers=True, n_jobs=-1, random_state=seed)
        reading = "heard" if style.startswith("performances") else "written"
        pipe = make_pipeline(MidiVectorizer(reading=reading, n_jobs=-1), ranker)
        pipe.fit(corpus + others, [1] * len(corpus) + [0] * len(others))
        X, detector = pipe[0].transform(junk), ranker.outlier_detector_
        kept = ranker.predict(X).reshape(len(kinds), -1).mean(axis=1)
        before = np.mean(ranker.score_samples(X) > ranker.threshold_)
        alone = (detector.predict(X) > 0).reshape(len(kinds), -1).mean(axis=1)
        flagged = np.mean(detector.predict(pipe[0].transform(real)) < 0)
        scores = rank(others + junk, corpus, preset="best", n_estimators=TREES).scores
        auc = roc_auc_score(np.arange(len(scores)) < len(others), scores)
        return [before, *kept, *alone, flagged, auc]

    def rows() -> Iterator[list[object]]:
        for style in styles_of(data):
            before, *shares, flagged, auc = np.mean(
                [trial(style, s) for s in range(trials)], axis=0
            )
            pairs = zip(shares[: len(kinds)], shares[len(kinds) :], strict=True)
            cells = [
                f"{kept:.0%}" + (f" ({alone:.0%})" if alone > kept else "") for kept, alone in pairs
            ]
            yield [style, f"{before:.0%}", *cells, f"{flagged:.0%}", auc]

    names = [kind.__name__.replace("_", " ") for kind in kinds]
    print_table(
        ["Corpus", "Forests alone", *names, "Real flagged", "Other style over junk"], rows()
    )


def preset_table(data: Data, trials: int) -> None:
    """What `StyleModel.predict` keeps, by the corpus alone and against another style."""
    kinds = [*junk_kinds.KNOWN, *junk_kinds.INVENTED]

    def trial(style: str, seed: int) -> list[list[float]]:
        corpus, real, others = draw(data, style, seed)
        random = np.random.default_rng(seed)
        sets = [real] + [
            [
                junk_kinds.save(kind(junk_kinds.load(path), random), path)
                for path in real[:JUNK_OF_A_KIND]
            ]
            for kind in kinds
        ]
        y = [1] * len(corpus) + [0] * len(others)
        models = StyleModel().fit(corpus), StyleModel(n_estimators=TREES).fit(corpus + others, y)
        return [[model.predict(pieces).mean() for model in models] for pieces in sets]

    styles = styles_of(data)
    kept = np.array([np.mean([trial(style, s) for s in range(trials)], axis=0) for style in styles])
    names = ["real pieces", *(kind.__name__.replace("_", " ") for kind in kinds)]
    rows = (
        [name, *(f"{alone:.0%} ({forests:.0%})" for alone, forests in kept[:, number])]
        for number, name in enumerate(names)
    )
    print_table(["Kept by the corpus alone (and with forests)", *styles], rows)


def calibration_table(data: Data, trials: int) -> None:
    def rows() -> Iterator[list[object]]:
        for style in styles_of(data):
            whole, short = [], []
            for seed in range(2 * trials):
                corpus, real, _ = draw(data, style, seed)
                excerpts = cut_excerpts(real, 100, per_piece=1, random_state=seed).pieces
                whole += rank(real, corpus, n_estimators=1).typicality.tolist()
                short += rank(excerpts, corpus, n_estimators=1).typicality.tolist()
            shares = (
                np.mean(np.less(found, level)) for found in (whole, short) for level in (0.05, 0.25)
            )
            yield [style, len(whole), *shares]

    levels = ["Below 0.05", "Below 0.25", "100 notes, below 0.05", "100 notes, below 0.25"]
    print_table(["Corpus", "Judgements", *levels], rows())


def planted(path: str, random: np.random.Generator) -> tuple[Any, float, float]:
    """The first 64 bars with wrong notes in two, their first quarter, and a bar's length."""
    meters = symusic.Score(path).time_signatures
    bar = (
        junk_kinds.BAR * meters[0].numerator // meters[0].denominator if meters else junk_kinds.BAR
    )
    rows = junk_kinds.load(path)
    rows = rows[rows[:, 0] < 64 * bar]
    start = bar * int(random.integers(max(rows[-1, 0] // bar - 1, 1)))
    piece = junk_kinds.save(junk_kinds.with_wrong_notes(rows, start, start + 2 * bar, random), path)
    return piece, start / junk_kinds.TICKS, bar / junk_kinds.TICKS


def passage_table(data: Data, trials: int) -> None:
    def row(style: str, method: str) -> list[object]:
        hits, lengths = [], []
        for seed in range(trials):
            corpus, real, _ = draw(data, style, seed)
            random = np.random.default_rng(seed)
            cases = [planted(path, random) for path in real]
            preset = "best" if method == "preset" else None
            ranking = rank([case[0] for case in cases], corpus, preset=preset, n_estimators=1)
            for number, (_, start, bar) in enumerate(cases):
                (first,) = ranking.passages(number, 1)
                hits.append(first.start < start + 2 * bar and first.end > start)
                lengths.append(first.end_bar - first.start_bar + 1)
        return [style, method, len(hits), np.mean(hits), max(lengths)]

    rows = (
        row(style, method) for style in ("chorales", "quartets") for method in ("default", "preset")
    )
    print_table(["Corpus", "Settings", "Pieces", "Found first", "Most bars"], rows)


def report_table(data: Data, trials: int) -> None:
    """The worst case for its size: long pieces in the rolls, long names, and many flags."""
    short, long = (
        find_files(data / "bachbot/corpus"),
        find_files(data.any_music("performances/Liszt")),
    )
    with tempfile.TemporaryDirectory() as folder:
        candidates = [Path(folder, f"{i:05}-{'sample-' * 7}.mid") for i in range(sized(10_000, 30))]
        for link, path in zip(
            candidates, itertools.chain(long, itertools.cycle(short)), strict=False
        ):
            link.symlink_to(Path(path).resolve())
        rank(candidates, short[:100], n_estimators=10).write_report(Path(folder, "report.html"))
        size = Path(folder, "report.html").stat().st_size
    print_table(["Candidates", "Report, MB"], [[len(candidates), size / 1e6]])


if __name__ == "__main__":
    tables: dict[str, Callable[[Data, int], None]] = {
        "known": partial(junk_table, junk_kinds.KNOWN),
        "invented": partial(junk_table, junk_kinds.INVENTED),
        "preset": preset_table,
        "calibration": calibration_table,
        "passages": passage_table,
        "report": report_table,
    }
    parser = make_parser(__doc__, tables)
    parser.add_argument("--trials", type=int, default=5)
    warnings.filterwarnings(
        "ignore", ".* (also in the corpus|too short to judge|may be misjudged|one source)"
    )
    run(parser, tables, "trials")
