"""
From two folders of samples to a paper's table and figure
=========================================================

Two generators have continued the same prompts, and their samples lie in two folders. This example
takes off the prompts, writes the table of the usual metrics, and draws which generator is nearer to
the style and how much each has copied.
"""

# %%
# The folders are made up here from real chorales. One generator writes a chorale that it has not
# seen, with some wrong notes. The other has memorised its training set.
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from symusic import Score

from sklearn_stylerank import compare, compare_metrics, datasets, drop_prompts

chorales, random = datasets.load_chorales(60), np.random.default_rng(0)
training, unseen = chorales[:40], chorales[40:]
folder = Path((scratch := tempfile.TemporaryDirectory()).name)
for name, pieces, wrong in (("careless", unseen, 0.1), ("memoriser", training[:20], 0)):
    (folder / name).mkdir()
    for number, path in enumerate(pieces):
        sample = Score(path)
        for note in (note for track in sample.tracks for note in track.notes):
            note.pitch += 2 + int(random.random() < wrong)
        sample.dump_midi(folder / name / f"{number}.mid")

# %%
# Each sample begins with a prompt of eight quarter notes, which should not be judged.
samples = {name: drop_prompts(folder / name, 8) for name in ("careless", "memoriser")}

# %%
# The table has the metrics that papers print. The set that is nearest to the corpus is in bold.
table = compare_metrics(samples, corpus=training)
print(table.to_latex(["polyphony", "scale_consistency", "pitch_class_entropy", "mid_term_return"]))

# %%
# The table favours the memoriser, and so does the distance from the style. The copied share shows
# why, so always report it too.
result = compare(samples, corpus=training, preset="best", check_copies=True, n_estimators=50)
figure, (left, right) = plt.subplots(1, 2, figsize=(7, 2), sharey=True, layout="constrained")
margins = result.distance_intervals[:, 1] - result.distances
left.barh(result.names, result.distances, xerr=margins)
left.set_xlabel("distance from the corpus, with 95% interval")
right.barh(result.names, result.copied_shares, color="tab:red")
right.set_xlabel("share of notes that are copied")
figure.savefig(folder / "figure.pdf")

# %%
# For the text of the paper, ``explain`` says in words how a set differs.
print(result.explain("careless", n_features=2))
scratch.cleanup()
