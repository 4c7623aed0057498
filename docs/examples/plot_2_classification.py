"""
Cross-validated classification
==============================

:class:`~sklearn_stylerank.StyleRankClassifier` tells any number of styles apart. Here it learns
three: Bach's chorales, Palestrina's masses, and chorales that are played backwards.
"""

# %%
# A reversed chorale has the same chords as the original, so only their order and the rhythm give
# it away. Different chorales are used for the two classes.
import matplotlib.pyplot as plt
import pandas as pd
import symusic
from sklearn.metrics import ConfusionMatrixDisplay, balanced_accuracy_score
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import MidiVectorizer, StyleRankClassifier, datasets, from_notes


def backwards(path: str) -> symusic.Score:
    notes = symusic.Score(path).to("quarter").tracks[0].notes.numpy()
    ends = notes["time"] + notes["duration"]
    return from_notes(ends.max() - ends, notes["duration"], notes["pitch"])


chorales = datasets.load_chorales(60)
X = chorales[:30] + [backwards(path) for path in chorales[30:]] + datasets.load_palestrina(30)
y = ["Bach"] * 30 + ["Bach backwards"] * 30 + ["Palestrina"] * 30

# %%
# Each piece is labelled by a model that was fitted on the other folds.
pipeline = make_pipeline(MidiVectorizer("all"), StyleRankClassifier(50, random_state=0))
predicted = cross_val_predict(pipeline, X, y)
print(f"Balanced accuracy {balanced_accuracy_score(y, predicted):.2f}")
ConfusionMatrixDisplay.from_predictions(y, predicted, cmap="Blues", colorbar=False)
plt.tight_layout()

# %%
# A fit on all pieces shows which features matter most. Look at them before you trust an accuracy,
# since a classifier learns anything that separates the classes, such as the software that wrote
# the files.
vectorizer, classifier = pipeline.fit(X, y)
importances = pd.Series(classifier.feature_importances_, list(vectorizer.vocabulary_))
_, ax = plt.subplots(layout="constrained")
importances.nlargest(10)[::-1].plot.barh(ax=ax, xlabel="importance")
plt.show()
