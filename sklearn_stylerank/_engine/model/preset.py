"""The preset's score. It depends on the model and the piece alone."""

import numpy as np

from ..._support.arrays import Floats
from ..norms.outliers import OutlierScores

# Outliers keep this part of the forests' score, which is less than any other piece gets.
_PART_OF_OUTLIERS = 0.01


def preset_scores(by_forests: Floats | None, found: OutlierScores) -> Floats:
    """Return scores from 0 to 1. Among outliers, junk is below music of another kind."""
    if by_forests is None:
        return 0.5 - np.arctan(found.figures.max(axis=1)) / np.pi
    random, repetitive, distant = found.figures.T
    # Noise also repeats less than the corpus, and a loop surprises less. Richer music than the
    # corpus's is like noise in that, but is also distant.
    junk = np.maximum(random - repetitive - distant, repetitive - random).clip(1)
    return np.where(found.outliers, _PART_OF_OUTLIERS * by_forests / junk**3, by_forests)
