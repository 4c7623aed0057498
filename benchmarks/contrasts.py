"""How many differences `contrast` and `explain` find between styles, and within one."""

import warnings
from collections.abc import Iterator

import numpy as np
from common import load_labelled, make_parser, parted, print_table, run
from data_folder import Data

from sklearn_stylerank import contrast, cut_excerpts, rank

warnings.simplefilter("ignore")


def difference_rows(data: Data) -> Iterator[list[object]]:
    quartets = load_labelled(data / "quartets")
    for pair in (["Mozart", "Haydn"], ["Beethoven", "Haydn"]):
        rows = np.isin(quartets["composer"], pair)
        paths, labels, works = (quartets[key][rows] for key in ("path", "composer", "work"))
        found = [contrast(paths, labels, sources=s, n_features=None) for s in (None, works)]
        ranking = rank(paths[labels == pair[0]], paths[labels == pair[1]], preset="best")
        counts = [len(own[pair[0]].features) for own in found]
        yield [" and ".join(pair), *counts, len(ranking.explain(n_features=1000).features)]


def alarm_rows(data: Data, trials: int) -> Iterator[list[object]]:
    quartets, random = load_labelled(data / "quartets"), np.random.default_rng(0)
    for composer in ("Haydn", "Mozart"):
        paths = quartets["path"][quartets["composer"] == composer]
        alarms = np.zeros(3)
        for _ in range(trials):
            order = random.permutation(paths).tolist()
            for column, count in enumerate([len(order) // 2, min(10, len(order) // 3)]):
                alarms[column] += bool(
                    contrast(order, np.arange(len(order)) < count)[True].features
                )
            first, rest = parted(order, 20)
            short = cut_excerpts(first, 300, per_piece=1).pieces
            labels = np.arange(len(order)) < len(first)
            alarms[2] += bool(contrast(short + rest, labels, features="all")[True].features)
        yield [composer, *(f"{count / trials:.0%}" for count in alarms)]


def main(data: Data, trials: int) -> None:
    header = ["Features that differ", "`contrast`", "With works as `sources`", "`explain`, preset"]
    print_table(header, difference_rows(data))
    header = ["Any finding", "Random halves", "10 and the rest", "20 excerpts and the rest"]
    print_table(header, alarm_rows(data, trials))


if __name__ == "__main__":
    parser = make_parser(__doc__)
    parser.add_argument("--trials", type=int, default=100)
    run(parser, main, "trials")
