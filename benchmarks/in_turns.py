"""The search of 20,000 songs, in turns with another release of this package."""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import make_parser, print_table
from search import collection, split
from sklearn.metrics import roc_auc_score

SEARCH = """
import sys, time, numpy, sklearn_stylerank
start = time.perf_counter()
scores = sklearn_stylerank.rank(sys.argv[2], sys.argv[3:], preset="best").scores
print(time.perf_counter() - start)
numpy.save(sys.argv[1], scores)
"""

if __name__ == "__main__":
    parser = make_parser(__doc__)
    parser.add_argument("other", help="the python of an environment that has the other release")
    parser.add_argument("--songs", type=int, default=20_000)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    corpus, others, is_own = split(options.data.resolve(), "Queen")
    pythons = {"The other release": options.other, "This one": sys.executable}
    times: dict[str, list[float]] = {name: [] for name in pythons}
    aucs = {}
    with tempfile.TemporaryDirectory() as scratch:
        folder, scores = Path(scratch, "collection"), Path(scratch, "scores.npy")
        labels = is_own[collection(others, folder, options.songs)]
        for name, python in list(pythons.items()) * options.rounds:
            command = [python, "-W", "ignore", "-c", SEARCH, scores, folder, *corpus]
            times[name].append(float(subprocess.check_output(command, cwd=scratch)))
            aucs[name] = roc_auc_score(labels, np.load(scores))
    medians = {name: statistics.median(values) for name, values in times.items()}
    rows = (
        [n, f"{t:.1f}", f"{t / medians['The other release']:.2f}", aucs[n]]
        for n, t in medians.items()
    )
    print_table([f"{options.songs:,} songs", "Seconds", "Ratio", "AUC"], rows)
