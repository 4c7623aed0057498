"""Whether the music decides a ranking, and not the way that its files were made or their length."""

import importlib.util
import itertools
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import reencodings
from common import few, make_parser, median_seconds, print_table, run, sized
from data_folder import Data
from sklearn.metrics import roc_auc_score

from sklearn_stylerank import compare, cut_excerpts, find_files, rank
from sklearn_stylerank._api.settings import resolve_settings
from sklearn_stylerank._engine.input.folders import gather
from sklearn_stylerank._engine.training import survey

SIZE = 20
# Fewer than the default, which leaves time for more pairs and trials.
TREES = 100
METHODS: dict[str, dict[str, Any]] = {"default": {}, "preset": {"preset": "best"}}
UNMATCHED = {"match": None}
# The right composer, and the wrong one.
PIANO = [
    *itertools.permutations(["Bach", "Beethoven", "Chopin"], 2),
    ("Beethoven", "Schubert"),
    ("Chopin", "Liszt"),
]
QUARTETS = [("Haydn", "Beethoven"), ("Beethoven", "Mozart"), ("Mozart", "Haydn")]
PAIRS = {"piano": PIANO, "performances": PIANO, "quartets": QUARTETS}
TABLES = {
    "known": ["gated", "lengthened", "piano_roll", "clock_time", "jittered"],
    "invented": ["swung", "drifting", "doubled", "grid_of_six", "shortened", "repeats_joined"],
    "scaled": ["scaled_by_1_2", "scaled_by_3_2", "scaled_by_2", "scaled_by_8_3"],
}

Change = Callable[[str], str]
scratch = tempfile.TemporaryDirectory()


@cache
def saved_as(name: str, path: str) -> str:
    target = Path(scratch.name, name, *Path(path).parts[-3:])
    target.parent.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(list(Path(path).name.encode()))
    getattr(reencodings, name)(reencodings.load(path), random).dump_midi(target)
    return str(target)


def performed(path: str) -> str:
    return str(Path(Path(path).parents[2], "performances", *Path(path).parts[-2:]))


def draw(folder: Path, seed: int) -> tuple[list[str], list[str]]:
    """Two lists that share no piece."""
    files = np.random.default_rng(seed).permutation(find_files(folder)).tolist()
    size = min(SIZE, len(files) // 2)
    return files[:size], files[size : 2 * size]


def auc(
    first: Sequence[Any], second: Sequence[Any], corpus: Sequence[str], **options: Any
) -> float:
    scores = rank([*first, *second], corpus, n_estimators=TREES, **options).scores
    return float(roc_auc_score(np.arange(len(scores)) < len(first), scores))


def aucs_by_pair(folder: Path, change: Change, trials: int, **options: Any) -> Any:
    found = []
    for (right, wrong), seed in itertools.product(few(PAIRS[folder.name]), range(trials)):
        corpus, own = draw(folder / right, seed)
        others = np.concatenate(draw(folder / wrong, seed))[: len(own)].tolist()
        found.append(auc(list(map(change, own)), others, corpus, random_state=seed, **options))
    return np.reshape(found, (-1, trials)).mean(axis=1)


def reencoded_table(names: Sequence[str], data: Data, trials: int) -> None:
    def rows() -> Iterator[list[object]]:
        for folder in (data / name for name in few(filter(data.has, ("piano", "quartets")))):
            plain = [aucs_by_pair(folder, str, trials, **method) for method in METHODS.values()]
            before = aucs_by_pair(folder, str, trials, **UNMATCHED).mean()
            yield [folder.name, "untouched", before, *(found.mean() for found in plain), ""]
            for name in few(names):
                aucs = partial(aucs_by_pair, folder, partial(saved_as, name), trials)
                found = np.array([aucs(**method) for method in METHODS.values()])
                loss = (plain - found).max()
                yield [
                    folder.name,
                    name.replace("_", " "),
                    aucs(**UNMATCHED).mean(),
                    *found.mean(axis=1),
                    loss,
                ]

    print_table(
        ["Set", "The right composer is", "`match=None`", *METHODS, "Worst pair's loss"], rows()
    )


def jitter_table(data: Data, trials: int) -> None:
    def aucs(folder: Path, right: str, wrong: str, change: Change, seed: int) -> list[float]:
        corpus, own = draw(folder / right, seed)
        others = np.concatenate(draw(folder / wrong, seed))[: len(own)].tolist()
        pieces, options = (
            [*map(change, own), *others],
            {"n_estimators": TREES, "random_state": seed},
        )
        found = rank(pieces, corpus, preset="best", **options)
        is_own = np.arange(len(found)) < len(own)
        return [roc_auc_score(is_own, values) for values in (found.flow, found.scores)]

    changes, found = (str, partial(saved_as, "jittered")), {}
    for name in filter(data.has, ("piano", "quartets")):
        for pair in few(PAIRS[name]):
            runs = [
                [aucs(data / name, *pair, change, seed) for change in changes]
                for seed in range(trials)
            ]
            found[f"{name}, {' over '.join(pair)}"] = np.mean(runs, axis=0).T.ravel()
    found["The mean over all pairs"] = np.mean(list(found.values()), axis=0)
    header = ["AUC", "Flow", "Flow, jittered", "The preset", "The preset, jittered"]
    print_table(header, ([name, *values] for name, values in found.items()))


def played_table(data: Data, trials: int) -> None:
    def pedal_auc(composer: str, **options: Any) -> float:
        found = []
        for seed in range(trials):
            corpus, own = draw(data / "performances" / composer, seed)
            baked = [saved_as("pedal_baked", path) for path in own]
            found.append(auc(own, baked, corpus, random_state=seed, **options))
        return float(np.mean(found))

    methods = [UNMATCHED, *METHODS.values()]
    cases = {
        "Performances among scores": (data / "piano", performed),
        "Performances among performances": (data / "performances", str),
        "REMI among performances": (data / "performances", partial(saved_as, "remi")),
    }
    if not importlib.util.find_spec("miditok"):
        data.tell('The row of REMI is left out. It needs: pip install miditok "tokenizers<0.23"')
        del cases["REMI among performances"]
    rows = itertools.chain(
        (
            [name, *(aucs_by_pair(*case, trials, **m).mean() for m in methods)]
            for name, case in cases.items()
        ),
        (
            [
                f"Pedal events against the same baked, {composer}",
                *(pedal_auc(composer, **m) for m in methods),
            ]
            for composer in few(["Bach", "Beethoven", "Chopin"])
        ),
    )
    print_table(["AUC", "`match=None`", *METHODS], rows)


def length_table(data: Data, trials: int) -> None:
    count = sized(50, 1) * trials

    def alarms(folder: Path, n_notes: int, **options: Any) -> str:
        found = 0
        for seed in range(count):
            files = np.random.default_rng(seed).permutation(find_files(folder))[: 3 * SIZE]
            corpus, whole, rest = np.array_split(files, 3)
            short = cut_excerpts(rest, n_notes, per_piece=1, random_state=seed).pieces
            sets = {"whole": whole, "short": short}
            found += (
                compare(sets, corpus, n_estimators=TREES, random_state=seed, **options)
                .tests[0]
                .significant
            )
        return f"{found / count:.0%}"

    methods = [{"excerpts": None}, *METHODS.values()]
    cases = [("quartets/Haydn", 150), ("quartets/Haydn", 600), ("piano/Beethoven", 150)]
    rows = (
        [style, n, *(alarms(data / style, n, **m) for m in methods)]
        for style, n in few(cases)
        if data.has(style)
    )
    print_table([f"False alarms in {count} trials", "Notes", "`excerpts=None`", *METHODS], rows)


def cost_table(data: Data, trials: int) -> None:
    """Even `match=None` profiles the pieces, so the base is a ranking that is handed them."""

    def row(name: str, size: int) -> list[object]:
        files = find_files(data / name)
        size = min(size, len(files) // 2)
        sets = files[: 2 * size : 2], files[1 : 2 * size : 2]
        job = resolve_settings({}, -1)
        known = survey.survey([(name, gather(pieces, name)) for pieces in sets], job)
        read = [item for members in known.sets for item in members]

        def read_without_profiles(*_: Any) -> Any:
            rows = job.extraction.read_again([i.piece for i in read], -1, job.extraction.extract)
            again = [i._replace(distributions=row) for i, row in zip(read, rows, strict=True)]
            return known.outcomes, [again[:size], again[size:]]

        def unprofiled() -> None:
            with mock.patch.object(survey, "_read_sets", read_without_profiles):
                rank(*sets, match=None)

        jobs = {"without": unprofiled, "with": partial(rank, *sets)}
        seconds = np.median(
            [list(median_seconds({}, jobs).values()) for _ in range(trials)], axis=0
        )
        return [f"{name}, {size} against {size}", *seconds, f"{seconds[1] / seconds[0]:.2f}"]

    cases = [("bachbot/corpus", 100), ("quartets/Haydn", 50), ("performances", 50)]
    print_table(
        ["Seconds", "Without profiles", "With", "Ratio"],
        (row(name, size) for name, size in few(cases) if data.has(name)),
    )


if __name__ == "__main__":
    tables: dict[str, Callable[[Data, int], None]] = {
        **{table: partial(reencoded_table, names) for table, names in TABLES.items()},
        "jitter": jitter_table,
        "played": played_table,
        "length": length_table,
        "cost": cost_table,
    }
    parser = make_parser(__doc__, tables)
    parser.add_argument("--trials", type=int, default=2, help="for each pair of composers")
    warnings.filterwarnings("ignore", ".* (also in the corpus|too short to judge)")
    run(parser, tables, "trials")
