"""Which pieces a classifier of string quartets takes for none of its styles."""

import warnings
from collections.abc import Iterator

import junk_kinds
import numpy as np
from common import few, load_labelled, make_parser, print_table, run
from data_folder import Data
from sklearn.model_selection import GroupKFold
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import MidiVectorizer, StyleRankClassifier, find_pieces

warnings.simplefilter("ignore")
UNKNOWN, FOLDS = "none", 4


def rows(data: Data) -> Iterator[list[object]]:
    quartets, random = load_labelled(data / "quartets"), np.random.default_rng(0)
    paths, labels = quartets["path"], quartets["composer"]
    noise = [
        junk_kinds.save(junk_kinds.random_pitches(junk_kinds.load(path), random), path)
        for path in paths[::6]
    ]
    folders = {
        "Rock songs": "bands",
        "Folk tunes": "generators/folk/real.abc",
        "Chorales": "bachbot/corpus",
        "Piano scores": "piano",
    }
    others = {name: find_pieces(data / own) for name, own in folders.items() if data.has(own)}
    others["Quartets with random pitches"] = noise

    def rejected(train: np.ndarray, sets: list[list[object]]) -> list[float]:
        classifier = StyleRankClassifier(20, unknown_label=UNKNOWN, random_state=0, n_jobs=-1)
        pipe = make_pipeline(MidiVectorizer("auto", on_error="warn", n_jobs=-1), classifier)
        pipe.fit(paths[train], labels[train])
        return [float(np.mean(pipe.predict(pieces) == UNKNOWN)) for pieces in sets]

    folds = GroupKFold(FOLDS).split(paths, groups=quartets["work"])
    shares = np.mean(
        [rejected(train, [paths[test], *others.values()]) for train, test in few(folds)], 0
    )
    yield from zip(["Unseen quartets", *others], (f"{s:.0%}" for s in shares), strict=True)
    for composer in few(np.unique(labels)):
        (share,) = rejected(labels != composer, [paths[labels == composer]])
        yield [f"{composer}'s quartets, by a classifier of the other two", f"{share:.0%}"]


def main(data: Data) -> None:
    print_table(["Pieces", "Given the unknown label"], rows(data))


if __name__ == "__main__":
    run(make_parser(__doc__), main)
