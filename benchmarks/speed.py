"""Speed beside the authors' package, scikit-learn's forests and parsing alone."""

import statistics
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import symusic
from common import Job, make_parser, median_seconds, parted, print_table, run, sized
from data_folder import Data
from sklearn.ensemble import RandomForestClassifier
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import MidiVectorizer, StyleModel, StyleRank, find_files, load_model, rank

try:
    import style_rank as peer
except ImportError:
    peer = None

PEER = "authors' package"


def ours(job: Callable[..., object]) -> dict[str, Job]:
    return {"ours, 1 thread": partial(job, n_jobs=1), "ours, all cores": partial(job, n_jobs=-1)}


def report(title: str, seconds: dict[str, float]) -> None:
    bases = [seconds["ours, 1 thread"], seconds["ours, all cores"]]
    rows = ([name, t, *(f"{t / base:.2f}" for base in bases)] for name, t in seconds.items())
    print_table([title, "Seconds", "Over ours, 1 thread", "Over ours, all cores"], rows)


def ranking(chorales: list[str]) -> None:
    size, trees = min(100, len(chorales) // 2), sized(500, 1)
    sets = chorales[:size], chorales[size : 2 * size]
    job = partial(rank, *sets, excerpts=None, features=sized("paper", ["ChordSize"]))
    forest = RandomForestClassifier(
        trees, max_depth=5, criterion="entropy", class_weight="balanced"
    )
    slow: dict[str, Job] = {
        "`estimator=RandomForestClassifier`": partial(job, estimator=forest, n_jobs=1)
    }
    if peer:
        settings = {"upper_bound": 1000, "n_estimators": trees, "max_depth": 5}
        slow[PEER] = partial(peer.rank, *sets, **settings)
    report("Files to ranking", median_seconds(slow, ours(job)))


def extraction(files: list[str]) -> None:
    def parse() -> None:
        for file in files:
            symusic.Score.from_midi(Path(file).read_bytes())

    slow: dict[str, Job] = (
        {PEER: partial(peer.get_features, files, upper_bound=1000)} if peer else {}
    )
    quick = ours(lambda n_jobs: MidiVectorizer(cache=False, n_jobs=n_jobs).fit_transform(files))
    report("Files to matrix", median_seconds(slow, {"symusic's parsing alone": parse, **quick}))


def latency(chorales: list[str]) -> None:
    X, new = parted(chorales, 200)
    y = [int(2 * i >= len(X)) for i in range(len(X))]

    def row(name: str, model: StyleModel) -> list[str]:
        with tempfile.TemporaryDirectory() as folder:
            model.save(path := Path(folder, "model.stylerank"))
            loaded = load_model(path)
        vectorizer = MidiVectorizer(model.feature_names_, cache=False)
        pipe = make_pipeline(vectorizer, StyleRank(random_state=0)).fit(X, y)
        times: list[list[float]] = [[], []]
        for piece in new * 3:
            for own, scorer in zip(times, (pipe, loaded), strict=True):
                start = time.perf_counter()
                scorer.score_samples([piece])
                own.append(time.perf_counter() - start)
        base, ours = (1000 * statistics.median(own) for own in times)
        return [name, f"{base:.2f} ms", f"{ours:.2f} ms", f"{ours / base:.2f}"]

    models = {
        "The paper's features": StyleModel(None, cache=False).fit(X, y),
        "The preset": StyleModel(cache=False).fit(X, y),
        "The preset, on the corpus alone": StyleModel(cache=False).fit(X[len(X) // 2 :]),
    }
    header = ["Scoring one new chorale", "Pipeline", "Loaded `StyleModel`", "Ratio"]
    print_table(header, (row(name, model) for name, model in models.items()))


def main(data: Data) -> None:
    if peer is None:
        data.tell("The authors' package is not installed; see docs/performance.md.")
    ranking(find_files(data / "bachbot/corpus"))
    extraction(find_files([data / name for name in ("piano", "quartets") if data.has(name)]))
    latency(find_files(data / "bachbot/corpus"))


if __name__ == "__main__":
    warnings.filterwarnings("ignore", module="style_rank")
    warnings.filterwarnings("ignore", ".* count as one source")
    run(make_parser(__doc__), main)
