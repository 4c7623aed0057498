"""How often `compare` calls two random halves of one style different, and their mean AUC."""

import warnings

import numpy as np
from common import make_parser, print_table, run
from data_folder import Data
from scipy import stats

from sklearn_stylerank import compare, find_files

SET_SIZE = 20
CORPUS_SIZE = 40
# The test's level does not depend on the trees, and fewer leave time for more trials.
TREES = 100


def row(data: Data, style: str, trials: int) -> list[object]:
    files = find_files(data / style)
    alarms, aucs, size = 0, [], min(SET_SIZE, len(files) // 4)
    for seed in range(trials):
        drawn = np.random.default_rng(seed).permutation(files)[: 2 * size + CORPUS_SIZE]
        first, second, corpus = np.split(drawn, [size, 2 * size])
        result = compare({"a": first, "b": second}, corpus, n_estimators=TREES, random_state=seed)
        alarms += result.tests[0].significant
        aucs.append(result.auc.mean())
    low, high = stats.binomtest(alarms, trials).proportion_ci()
    return [style, trials, f"{alarms / trials:.1%}", f"{low:.1%} to {high:.1%}", np.mean(aucs)]


def main(data: Data, trials: int) -> None:
    print_table(
        ["Style", "Trials", "Called different", "95% interval", "Mean AUC against the corpus"],
        (row(data, style, trials) for style in ("bachbot/corpus", "quartets/Haydn")),
    )


if __name__ == "__main__":
    parser = make_parser(__doc__)
    parser.add_argument("--trials", type=int, default=250)
    warnings.filterwarnings("ignore", ".* also in the corpus")
    run(parser, main, "trials")
