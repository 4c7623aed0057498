"""The paper's Experiment 2: pairwise agreement with the listeners of the BachBot study."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import symusic
from common import METHODS, few, make_parser, print_table, read_columns, run
from data_folder import Data

from sklearn_stylerank import find_files, rank
from sklearn_stylerank.evaluation import listener_agreement, ngram_log_likelihood

LEVELS = ("novice", "intermediate", "advanced", "expert")
ALPHAS = (5, 0.5, 0.05, 0.005)
SEEDS = range(10)
# The StyleRank rows of the table in Ens and Pasquier (2019), by level and alpha.
PRINTED = (
    (0.716, 0.774, 0.855, 0.899),
    (0.702, 0.715, 0.758, 0.808),
    (0.718, 0.756, 0.806, 0.808),
    (0.692, 0.745, 0.821, 0.881),
)


def all_scores(samples: list[str], corpus: list[str]) -> dict[str, Any]:
    """For each method, its scores by run and sample."""
    scores: dict[str, Any] = {
        name: [
            rank(samples, corpus, excerpts=None, random_state=s, **method).scores
            for s in few(SEEDS)
        ]
        for name, method in METHODS.items()
    }
    scores["default"] = [rank(samples, corpus, random_state=s).scores for s in few(SEEDS)]
    scores["preset"] = [
        rank(samples, corpus, preset="best", random_state=s).scores for s in few(SEEDS)
    ]
    scores["n-gram"] = [ngram_log_likelihood(samples, corpus)]
    scores["length"] = [[symusic.Score(sample).note_num() for sample in samples]]
    scores["random"] = [np.random.default_rng(seed).random(len(samples)) for seed in few(SEEDS)]
    return scores


def agreement(scores: Any, counts: dict[str, Any]) -> Any:
    """By run and cell."""
    judged = [(counts[f"{level}_correct"], counts[f"{level}_missed"]) for level in LEVELS]
    return np.hstack([listener_agreement(scores, *pair, ALPHAS).accuracy for pair in judged])


def with_error(runs: Any) -> str:
    error = f" ± {runs.std(ddof=1) / np.sqrt(len(runs)):.3f}" if len(runs) > 1 else ""
    return f"{runs.mean():.3f}{error}"


def main(data: Data) -> None:
    folder = data / "bachbot"
    counts = read_columns(folder / "counts.csv")
    samples = [str(folder / "generated" / name) for name in counts["file"]]
    corpus = find_files(folder / "corpus")
    sources = {f"bwv{m[1]}" for name in counts["file"] if (m := re.match("BWV-(.*)-mask", name))}
    others = [path for path in corpus if Path(path).stem not in sources]

    full, reduced = (
        {name: agreement(scores, counts) for name, scores in all_scores(samples, pieces).items()}
        for pieces in (corpus, others)
    )
    cells = [(level, alpha) for level in LEVELS for alpha in ALPHAS]
    rows = [
        [f"{level}, {alpha}", printed, *(with_error(runs[:, i]) for runs in full.values())]
        for i, ((level, alpha), printed) in enumerate(zip(cells, np.ravel(PRINTED), strict=True))
    ]
    rows.append(["**mean**", np.mean(PRINTED), *(with_error(r.mean(1)) for r in full.values())])
    label = f"mean without the {len(corpus) - len(others)} source chorales"
    rows.append([label, "", *(with_error(runs.mean(1)) for runs in reduced.values())])
    print_table(["Listeners, alpha", "printed", *full], rows)


if __name__ == "__main__":
    run(make_parser(__doc__), main)
