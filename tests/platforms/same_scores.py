"""Shows that a model gives the same scores on every platform, wherever it was saved.

Usage: same_scores.py save FOLDER NAME, or same_scores.py check FOLDER
"""

import sys
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "helpers"))

from music import pieces

from sklearn_stylerank import StyleModel, load_model

# Logarithms and arc tangents differ in their last digits from one C library to another.
TOLERANCE = 1e-12
NEW = [
    piece
    for style in ("hymn", "swing")
    for size in (12, 100)
    for piece in pieces(style, 3, 50, size)
]


def save(folder, name):
    X, y = pieces("hymn", 20, chords=80) + pieces("swing", 20, chords=80), [1] * 20 + [0] * 20
    for kind, model in {
        "forests": StyleModel().fit(X, y),
        "corpus": StyleModel().fit(X[:20]),
    }.items():
        model.save(Path(folder, f"{name}-{kind}.stylerank"))
        np.save(Path(folder, f"{name}-{kind}.npy"), model.score_samples(NEW))


def check(folder):
    paths = sorted(Path(folder).glob("*.stylerank"))
    assert paths, f"no models in {folder}"
    for path in paths:
        difference = np.abs(
            load_model(path).score_samples(NEW) - np.load(path.with_suffix(".npy"))
        ).max()
        print(f"{path.stem}: the scores differ by at most {difference:.1e}")
        assert difference <= TOLERANCE


if __name__ == "__main__":
    {"save": save, "check": check}[sys.argv[1]](*sys.argv[2:])
