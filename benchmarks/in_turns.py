"""Two jobs, in turns with another release of this package: a search, and a classifier's fit."""

import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import make_parser, print_table, run, sized
from data_folder import Data
from search import collection, split

SEARCH = """
import sys, time, sklearn_stylerank
start = time.perf_counter()
sklearn_stylerank.rank(sys.argv[1], sys.argv[2:], preset="best")
print(time.perf_counter() - start)
"""
CLASSIFY = """
import pathlib, sys, time, sklearn_stylerank as package
paths = package.find_files(sys.argv[1])
X = package.MidiVectorizer("auto", n_jobs=-1).fit_transform(paths)
classifier = package.StyleRankClassifier(n_jobs=-1, random_state=0)
start = time.perf_counter()
classifier.fit(X, [pathlib.Path(path).parent.name for path in paths])
print(time.perf_counter() - start)
"""


def rows(data: Data, other: str, songs: int, rounds: int) -> Iterator[list[object]]:
    corpus, others, _ = split(data)
    with tempfile.TemporaryDirectory() as scratch:
        collection(others, folder := Path(scratch, "collection"), songs)
        jobs = {
            f"Searching {songs:,} songs": ([SEARCH, folder, *corpus], rounds),
            "Fitting the classifier on the pianists": (
                [CLASSIFY, data.any_music("pianists")],
                sized(3, 1) * rounds,
            ),
        }
        for name, (arguments, count) in jobs.items():
            times = [
                float(subprocess.check_output([python, "-Wignore", "-c", *arguments], cwd=scratch))
                for python in [other, sys.executable] * count
            ]
            theirs, ours = (statistics.median(times[first::2]) for first in (0, 1))
            yield [name, f"{theirs:.1f}", f"{ours:.1f}", f"{ours / theirs:.2f}"]


def main(data: Data, other: str, songs: int, rounds: int) -> None:
    header = ["Median seconds", "The other release", "This one", "Ratio"]
    print_table(header, rows(data, other, sized(songs, 20), rounds))


if __name__ == "__main__":
    parser = make_parser(__doc__)
    about = "the python of an environment with the other release; without it, this one runs twice"
    parser.add_argument("--other", default=sys.executable, help=about)
    parser.add_argument("--songs", type=int, default=20_000)
    parser.add_argument("--rounds", type=int, default=3)
    run(parser, main, "other", "songs", "rounds")
