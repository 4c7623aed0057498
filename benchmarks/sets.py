"""Whether the figures of a set are fair: in `compare`, and from `StyleModel.evaluate`."""

import warnings
from collections.abc import Iterator
from functools import cache
from typing import Any

import junk_kinds
import numpy as np
from common import few, make_parser, parted, print_table, run, sized
from data_folder import Data
from scipy import sparse

from sklearn_stylerank import MidiVectorizer, StyleModel, compare, cut_excerpts, find_files
from sklearn_stylerank.evaluation import remove_duplicates

TREES = 100
METHODS = {"default": None, "preset": "best"}
CORPUS_SIZE = 120
WRONG_SHARES = (0.5, 0.2, 0.1, 0.05, 0.02, 0)
FOLK_SETS = ("real", "lstm", "lstm_pretrained", "gru", "gru_pretrained")
Random = np.random.Generator


@cache
def distinct_chorales(data: Data) -> list[str]:
    return remove_duplicates(find_files(data / "bachbot/corpus"))


def chorales(data: Data, seed: int) -> tuple[list[str], list[str]]:
    """A corpus, and the other chorales."""
    files = np.random.default_rng(seed).permutation(distinct_chorales(data)).tolist()
    return parted(files, CORPUS_SIZE)


def with_wrong_notes(paths: list[str], share: float, random: Random) -> list[Any]:
    def spoiled(rows: Any) -> Any:
        rows[:, 2] += random.choice([-2, -1, 1, 2], len(rows)) * (random.random(len(rows)) < share)
        return junk_kinds.save(rows)

    return [spoiled(junk_kinds.load(path)) for path in paths]


def with_short_notes(paths: list[str], share: float, random: Random) -> list[Any]:
    def spoiled(rows: Any) -> Any:
        rows[random.random(len(rows)) < share, 1] //= 2
        return junk_kinds.save(rows)

    return [spoiled(junk_kinds.load(path)) for path in paths]


def size_table(data: Data, trials: int) -> None:
    sizes = sized((120, 25), (5, 3))

    def effect(preset: str | None, first: int, seed: int) -> float:
        (corpus, rest), random = chorales(data, seed), np.random.default_rng(seed)
        sets = {
            "wrong": with_wrong_notes(rest[:first], 0.04, random),
            "short": with_short_notes(rest[first : sum(sizes)], 0.1, random),
        }
        options = {"preset": preset, "n_estimators": TREES, "random_state": seed}
        return compare(sets, corpus, **options).tests[0].effect_size

    def row(method: str) -> list[object]:
        means = [np.mean([effect(METHODS[method], n, s) for s in range(trials)]) for n in sizes]
        return [method, *means, abs(means[0] - means[1])]

    header = [
        "Effect size of wrong against shortened notes",
        "120 and 25",
        "25 and 120",
        "Moves by",
    ]
    print_table(header, map(row, METHODS))


def alarm_table(data: Data, trials: int) -> None:
    files, count = distinct_chorales(data), sized(10, 1) * trials

    def is_alarm(preset: str | None, seed: int) -> bool:
        corpus, large, small, _ = np.split(
            np.random.default_rng(seed).permutation(files), sized([40, 160, 185], [8, 16, 20])
        )
        options = {"preset": preset, "n_estimators": TREES, "random_state": seed}
        return compare({"large": large, "small": small}, corpus, **options).tests[0].significant

    alarms = [np.mean([is_alarm(p, seed) for seed in range(count)]) for p in METHODS.values()]
    print_table(
        [f"False alarms in {count} trials", *METHODS],
        [["120 and 25", *(f"{a:.1%}" for a in alarms)]],
    )


def company_table(data: Data, trials: int) -> None:
    def aucs(preset: str | None, seed: int) -> list[float]:
        corpus, rest = chorales(data, seed)
        real = {"real": rest[:40]}
        company = {"spoiled": with_wrong_notes(rest[:40], 0.05, np.random.default_rng(seed))}
        cases = (real, corpus), (real | company, corpus), (real, corpus * 2)
        return [compare(*case, preset=preset, n_estimators=TREES).auc[0] for case in cases]

    rows = ([m, *np.mean([aucs(p, s) for s in range(trials)], axis=0)] for m, p in METHODS.items())
    print_table(["AUC of real pieces", "Alone", "Beside spoiled versions", "Corpus doubled"], rows)


def frechet_distance(first: Any, second: Any) -> float:
    """Between Gaussians fitted to two sets of points, in units of the second's variance."""
    used = np.flatnonzero(sparse.vstack([first, second]).getnnz(axis=0))
    points = [rows[:, used].toarray() for rows in (first, second)]
    a, b = ((p - p.mean(axis=0)) / np.sqrt(len(p) - 1) for p in points)
    gap, shared = points[0].mean(axis=0) - points[1].mean(axis=0), np.linalg.norm(a @ b.T, "nuc")
    return float((gap @ gap + (a**2).sum() + (b**2).sum() - 2 * shared) / (b**2).sum())


def covers(interval: tuple[float, float], value: float) -> bool:
    return interval[0] <= value <= interval[1]


def distance_table(data: Data, trials: int) -> None:
    corpus, rest = chorales(data, 0)
    model, random = StyleModel().fit(corpus), np.random.default_rng(0)
    vectorizer = MidiVectorizer(model.feature_names_, reading="heard").fit(corpus)
    known = sparse.csr_matrix(vectorizer.transform(corpus)).sqrt()

    def column(share: float) -> dict[str, str]:
        # Each chorale with several draws of its faults, so that a sample is a small part of all.
        pool = with_wrong_notes(rest * 10, share, random)
        large, points = model.evaluate(pool), sparse.csr_matrix(vectorizer.transform(pool)).sqrt()
        cells = {
            "Score": f"{large.score:.3f}",
            f"Distance, from {len(pool):,}": f"{large.distance:.3f}",
        }
        covered, frechet = {}, {}
        for size in sized([10, 30, 150], [10]):
            draws = [
                random.integers(len(pool), size=size)
                for _ in range(trials * sized(600, 10) // size)
            ]
            found = [model.evaluate([pool[i] for i in draw]) for draw in draws]
            cells[f"Distance, from {size}"] = f"{np.mean([item.distance for item in found]):.3f}"
            hits = [
                [
                    covers(item.distance_interval, large.distance),
                    covers(item.score_interval, large.score),
                ]
                for item in found
            ]
            covered[f"Intervals from {size} cover: distance, score"] = ", ".join(
                f"{h:.0%}" for h in np.mean(hits, axis=0)
            )
            values = [frechet_distance(points[draw], known) for draw in draws[:trials]]
            frechet[f"Fréchet distance, from {size}"] = f"{np.mean(values):.3f}"
        return cells | covered | frechet

    columns = [column(share) for share in few(WRONG_SHARES)]
    rows = ([name, *(own[name] for own in columns)] for name in columns[0])
    print_table(["Wrong notes", *(f"{share:.0%}" for share in few(WRONG_SHARES))], rows)


def generator_table(data: Data, trials: int) -> None:
    def rows() -> Iterator[list[object]]:
        corpus, rest = chorales(data, 0)
        folk = StyleModel().fit(data / "generators/folk/corpus.abc")
        bach = StyleModel().fit(corpus)
        best = np.array(rest)[bach.rank(rest).order[:3]].tolist()
        cases = {
            "150 real chorales": (bach, rest[:150]),
            "The best 3, each 50 times": (bach, best * 50),
        }
        books = filter(data.has, (f"generators/folk/{name}.abc" for name in FOLK_SETS))
        cases |= {name.removeprefix("generators/"): (folk, data / name) for name in few(books)}
        for name, (model, pieces) in cases.items():
            found = model.evaluate(pieces)
            distance = "{:.3f} ({:.3f} to {:.3f})".format(found.distance, *found.distance_interval)
            yield [name, found.score, distance, found.outlier_share, found.diversity]

    print_table(["Set", "Score", "Distance", "Outliers", "Diversity"], rows())


def length_table(data: Data, trials: int) -> None:
    """Real pieces are cut short, and judged by a model that was fitted on whole ones."""
    files = np.random.default_rng(0).permutation(find_files(data / "quartets/Haydn")).tolist()
    corpus, rest = parted(files, 120)
    model, lengths = StyleModel().fit(corpus), (100, 300, 1000, 10**9)
    sets = [cut_excerpts(rest, length, per_piece=1).pieces for length in lengths]
    rows = [["From equally long excerpts", *(model.evaluate(own).distance for own in sets)]]
    model.model_.outliers.points_by_length.clear()
    rows.append(["From the whole pieces", *(model.evaluate(own).distance for own in sets)])
    print_table(["The distance of real quartets", "100 notes", "300", "1,000", "Whole"], rows)


def distance_test_table(data: Data, trials: int) -> None:
    def is_significant(shares: tuple[float, float], seed: int) -> bool:
        (corpus, rest), random = chorales(data, seed), np.random.default_rng(seed)
        sets = {
            i: with_wrong_notes(rest[i::2][:30], share, random) for i, share in enumerate(shares)
        }
        return compare(sets, corpus, n_estimators=1).distance_tests[0].significant

    cases, count = [(0, 0), (0.1, 0.1), (0.05, 0.1)], sized(10, 1) * trials
    found = [np.mean([is_significant(case, seed) for seed in range(count)]) for case in cases]
    header = ["Wrong notes in two sets of 30", *(f"{a:.0%} and {b:.0%}" for a, b in cases)]
    print_table(header, [[f"Distances differ, in {count} trials", *(f"{f:.1%}" for f in found)]])


if __name__ == "__main__":
    tables = {
        "sizes": size_table,
        "alarms": alarm_table,
        "company": company_table,
        "distance": distance_table,
        "generators": generator_table,
        "lengths": length_table,
        "distance_tests": distance_test_table,
    }
    parser = make_parser(__doc__, tables)
    parser.add_argument("--trials", type=int, default=20)
    warnings.filterwarnings(
        "ignore", "(?s).*(repaired|unreadable|too short|misjudged|diversity|one source)"
    )
    run(parser, tables, "trials")
