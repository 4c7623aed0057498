"""
Predicting a number, such as a rating
=====================================

The vectors of :class:`~sklearn_stylerank.StyleEmbedding` suit any of scikit-learn's regressors. If
listeners have rated some pieces, a Pipeline can predict their ratings of others.
"""

# %%
# The example music has no ratings, so we make some up. Each chorale gets up to 20% wrong notes, and
# its rating falls with their share, with some noise.
import matplotlib.pyplot as plt
import numpy as np
import symusic
from scipy.stats import spearmanr
from sklearn.linear_model import RidgeCV
from sklearn.metrics import PredictionErrorDisplay
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import StyleEmbedding, StyleModel, datasets

random = np.random.default_rng(0)
chorales = datasets.load_chorales(120)
pieces = [symusic.Score(path) for path in chorales[40:]]
shares = random.uniform(0, 0.2, len(pieces))
for piece, share in zip(pieces, shares, strict=True):
    for note in piece.tracks[0].notes:
        if random.random() < share:
            note.pitch += random.choice([-2, -1, 1, 2])
ratings = 6 - 20 * shares + random.normal(0, 0.3, len(pieces))

# %%
# The embedding has few columns, which suits a small number of ratings.
pipeline = make_pipeline(StyleEmbedding(32), RidgeCV())
predicted = cross_val_predict(pipeline, pieces, ratings)
PredictionErrorDisplay.from_predictions(ratings, predicted, kind="actual_vs_predicted")
plt.show()

# %%
# If the listeners rated how close the pieces are to a style, also try a model of that style. It
# needs a corpus, but no ratings at all.
scores = StyleModel().fit(chorales[:40]).score_samples(pieces)
print(f"Spearman's correlation, regression: {spearmanr(predicted, ratings).statistic:.2f}")
print(f"Spearman's correlation, StyleModel: {spearmanr(scores, ratings).statistic:.2f}")
