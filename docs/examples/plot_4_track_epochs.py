"""
Tracking a model over epochs
============================

Fit one :class:`~sklearn_stylerank.StyleModel`, and evaluate the samples of each epoch with it. The
figures can then be compared across epochs and runs.
"""

# %%
# Our stand-in for a generator writes fewer wrong notes in each epoch. In the last two it collapses,
# and repeats three good pieces.
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import symusic

from sklearn_stylerank import StyleModel, datasets

random = np.random.default_rng(0)
chorales = datasets.load_chorales(120)
judge = StyleModel().fit(chorales[:80])
unseen = chorales[80:]


def with_wrong_notes(path: str, share: float) -> symusic.Score:
    piece = symusic.Score(path)
    for note in piece.tracks[0].notes:
        if random.random() < share:
            note.pitch += random.choice([-2, -1, 1, 2])
    return piece


shares = [0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0]
epochs = [[with_wrong_notes(path, share) for path in unseen] for share in shares]
best = judge.rank(unseen).select(top=3)
epochs += [best * 7 + unseen[:19], best * 13]

# %%
# ``to_dict`` gives plain numbers, which any logger takes.
history = pd.DataFrame(judge.evaluate(samples).to_dict() for samples in epochs)
print(history[["score", "distance", "outlier_share", "diversity"]].round(3))

# %%
# The mean score keeps rising during the collapse, since each piece is good. The distance compares
# the set as a whole with the corpus, and shows that the last epoch before the collapse is best.
_, axes = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
for ax, name, better in zip(axes, ["score", "distance"], ["higher", "lower"], strict=True):
    ax.plot(history[name], marker="o")
    ax.fill_between(history.index, history[f"{name}_low"], history[f"{name}_high"], alpha=0.25)
    ax.set(xlabel="epoch", title=f"{name} ({better} is better)")
plt.show()
