"""Which pieces a classifier of string quartets takes for none of its styles."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import junk_kinds
import numpy as np
from common import load_labelled, make_parser, print_table
from sklearn.model_selection import GroupKFold
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import MidiVectorizer, StyleRankClassifier, find_files, find_pieces

warnings.simplefilter("ignore")
UNKNOWN, FOLDS = "none", 4


def rows(data: Path) -> Iterator[list[object]]:
    quartets, random = load_labelled(data / "quartets"), np.random.default_rng(0)
    paths, labels = quartets["path"], quartets["composer"]
    noise = [
        junk_kinds.save(junk_kinds.random_pitches(junk_kinds.load(path), random), path)
        for path in paths[::6]
    ]
    others = {
        "Rock songs": find_files(data / "bands"),
        "Folk tunes": find_pieces(data / "generators/folk/real.abc"),
        "Chorales": find_files(data / "bachbot/corpus"),
        "Quartets with random pitches": noise,
        "Piano scores": find_files(data / "piano"),
    }

    def rejected(train: np.ndarray, sets: list[list[object]]) -> list[float]:
        classifier = StyleRankClassifier(20, unknown_label=UNKNOWN, random_state=0, n_jobs=-1)
        pipe = make_pipeline(MidiVectorizer("auto", on_error="warn", n_jobs=-1), classifier)
        pipe.fit(paths[train], labels[train])
        return [float(np.mean(pipe.predict(pieces) == UNKNOWN)) for pieces in sets]

    folds = GroupKFold(FOLDS).split(paths, groups=quartets["work"])
    shares = np.mean([rejected(train, [paths[test], *others.values()]) for train, test in folds], 0)
    yield from zip(["Unseen quartets", *others], (f"{s:.0%}" for s in shares), strict=True)
    for composer in np.unique(labels):
        (share,) = rejected(labels != composer, [paths[labels == composer]])
        yield [f"{composer}'s quartets, by a classifier of the other two", f"{share:.0%}"]


if __name__ == "__main__":
    print_table(["Pieces", "Given the unknown label"], rows(make_parser(__doc__).parse_args().data))
