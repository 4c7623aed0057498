"""
A Pipeline with a grid search
=============================

:class:`~sklearn_stylerank.MidiVectorizer` turns files into a matrix, and
:class:`~sklearn_stylerank.StyleRank` scores its rows. Together they form a Pipeline that takes a
list of paths, so scikit-learn's searches can tune both.
"""

# %%
# Bach and Palestrina are too easy to tell apart, so the other pieces here are chorales in which one
# note in fifty is moved by a whole tone. The corpus has the label 1.
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import symusic
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import MidiVectorizer, StyleRank, datasets

random = np.random.default_rng(0)
chorales = datasets.load_chorales(120)
spoiled = [symusic.Score(path) for path in chorales[60:]]
for piece in spoiled:
    for note in piece.tracks[0].notes:
        note.pitch += 2 * (random.random() < 0.02)

X, y = chorales[:60] + spoiled, [1] * 60 + [0] * 60

# %%
# The search is scored by the AUC, which is the chance that a real chorale ranks above a spoiled
# one. The vectorizer remembers each file, so it is not read again for every fold.
pipeline = make_pipeline(MidiVectorizer(), StyleRank(n_estimators=50, random_state=0))
grid = {
    "midivectorizer__features": ["rhythm", "melody", "harmony", "paper"],
    "stylerank__similarity": ["proximity", "probability"],
}
search = GridSearchCV(pipeline, grid).fit(X, y)
print(search.best_params_, f"AUC {search.best_score_:.2f}")

# %%
# The features of rhythm cannot see a wrong pitch, and so stay near chance.
results = pd.DataFrame(search.cv_results_["params"]).set_axis(["features", "similarity"], axis=1)
results["AUC"] = search.cv_results_["mean_test_score"]
table = results.pivot(index="features", columns="similarity", values="AUC")
ax = table.plot.bar(rot=0, ylim=(0, 1.15), ylabel="cross-validated AUC")
ax.axhline(0.5, color="grey", linestyle="--")
ax.legend(ncols=2, loc="upper center")
plt.show()
