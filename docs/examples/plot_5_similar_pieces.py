"""
Similar pieces, and a map of styles
===================================

Two pieces are alike if their distributions overlap. This example finds the pieces that are most
like one piece, and then draws a whole collection on a plane.
"""

# %%
# The square roots of the distributions are points whose Euclidean distance is proportional to the
# Hellinger distance. Any of scikit-learn's tools for neighbours or clusters can work on them.
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from sklearn.neighbors import NearestNeighbors
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from sklearn_stylerank import MidiVectorizer, compare, datasets, plots

chorales, masses = datasets.load_chorales(80), datasets.load_palestrina(30)
collection = chorales + masses
points = make_pipeline(MidiVectorizer("all"), FunctionTransformer(np.sqrt)).fit_transform(
    collection
)

# %%
# Without a query, ``kneighbors`` gives each piece's neighbours other than itself.
distances, neighbours = NearestNeighbors(n_neighbors=4).fit(points).kneighbors()
for query in (0, len(chorales)):
    print(f"Most like {Path(collection[query]).stem}:")
    for place, distance in zip(neighbours[query], distances[query], strict=True):
        print(f"  {Path(collection[place]).stem:24} {distance:.2f}")

# %%
# The map uses the forests of a comparison. Pieces lie near each other if they often reach the same
# leaves, so it shows above all what separates the sets from the corpus.
result = compare({"other chorales": chorales[50:], "Palestrina": masses}, corpus=chorales[:50])
plots.StyleMapDisplay.from_result(result)
plt.show()
