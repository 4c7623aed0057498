"""
Similar pieces, and a map of styles
===================================

:class:`~sklearn_stylerank.StyleEmbedding` gives each piece a short vector. This example finds the
pieces that are most like one piece, and then draws the whole collection on a plane.
"""

# %%
# The embedding needs no labels. It learns in which ways the collection's pieces differ.
from pathlib import Path

import matplotlib.pyplot as plt
from sklearn.cluster import KMeans

from sklearn_stylerank import StyleEmbedding, datasets, plots

(query, *chorales), masses = datasets.load_chorales(81), datasets.load_palestrina(30)
embedding = StyleEmbedding().fit(chorales + masses)

# %%
# A search reads only the piece that you ask about. If you give several, it uses their mean vector.
print(f"Most like {Path(query).stem}:")
for name, similarity in embedding.most_similar(query, top=4):
    print(f"  {Path(name).stem:24} {similarity:.2f}")

# %%
# The vectors suit any of scikit-learn's tools for neighbours or clusters. Here the clusters colour
# the map. You can also colour it by labels of your own, or leave it plain.
clusters = KMeans(3, random_state=0).fit_predict(embedding.embedding_)
plots.StyleMapDisplay.from_embedding(embedding, [f"cluster {number}" for number in clusters])
plt.show()
