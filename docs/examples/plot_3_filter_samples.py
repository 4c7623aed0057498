"""
Filtering a generator's samples
===============================

Generators sometimes get stuck, loop, or write wrong notes. A :class:`~sklearn_stylerank.StyleModel`
finds such samples with nothing but the corpus, and shows where they go wrong.
"""

# %%
# Our stand-in for a generator takes an unseen chorale, and may spoil it in one of three ways.
import matplotlib.pyplot as plt
import numpy as np
import symusic

from sklearn_stylerank import StyleModel, datasets, from_notes, plots

random = np.random.default_rng(0)


def generate(path: str, fault: str) -> symusic.Score:
    notes = symusic.Score(path).to("quarter").tracks[0].notes.numpy()
    onsets, durations, pitches = notes["time"], notes["duration"], notes["pitch"]
    if fault == "wrong bars":
        pitches = pitches + ((onsets >= 16) & (onsets < 24)) * random.integers(-1, 2, len(onsets))
    elif fault == "noise":
        pitches = random.permutation(pitches)
    elif fault == "loop":
        first = onsets < 4
        onsets = np.concatenate([onsets[first] + 4 * bar for bar in range(12)])
        durations, pitches = np.tile(durations[first], 12), np.tile(pitches[first], 12)
    return from_notes(onsets, durations, pitches)


chorales = datasets.load_chorales(120)
faults = np.repeat(["none", "wrong bars", "noise", "loop"], 10)
samples = [generate(path, fault) for path, fault in zip(chorales[80:], faults, strict=True)]

# %%
# ``predict`` gives 1 for each sample to keep.
model = StyleModel().fit(chorales[:80])
is_kept = model.predict(samples)
for fault in dict.fromkeys(faults):
    print(f"{fault}: {is_kept[faults == fault].mean():.0%} kept")

# %%
# Two bad bars lower a score, but they do not always make the piece an outlier. To be stricter, keep
# only the best samples with ``ranking.select(top=10)``.
ranking = model.rank(samples)
scores = {fault: ranking.scores[faults == fault] for fault in dict.fromkeys(faults)}
plots.ScoreDistributionDisplay(scores).plot()
plt.show()

# %%
# The piano roll marks the passage that is least like the corpus. We spoiled bars 5 and 6.
plots.PianoRollDisplay.from_result(ranking, 10, max_passages=1)
print(ranking.passages(10)[0])
plt.show()
