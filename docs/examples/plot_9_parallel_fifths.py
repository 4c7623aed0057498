"""
A feature of your own: parallel fifths
======================================

A harmony teacher looks for parallel fifths and octaves first. This example counts them with a
:class:`~sklearn_stylerank.CustomFeature`, which then takes part in a ranking like any other.
"""

# %%
# The function gets a piece's notes, and returns a category for each event. Here an event is a move
# of the outer voices from one onset to the next.
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
from symusic import Score

from sklearn_stylerank import CustomFeature, NoteArrays, datasets, plots, rank


def outer_motion(notes: NoteArrays) -> list[str]:
    ends = notes.onsets + notes.durations
    chords = [notes.pitches[(notes.onsets <= t) & (t < ends)] for t in np.unique(notes.onsets)]
    moves = []
    for (bass, top), (next_bass, next_top) in pairwise((c.min(), c.max()) for c in chords):
        before, after = (top - bass) % 12, (next_top - next_bass) % 12
        if (next_bass - bass) * (next_top - top) <= 0:
            moves.append("contrary or oblique")
        elif after in (0, 7):
            kind = "parallel" if before == after else "hidden"
            moves.append(f"{kind} {'fifths' if after else 'octaves'}")
        else:
            moves.append("similar")
    return moves


parallels = CustomFeature("Parallels", outer_motion, description="motion of the outer voices")

# %%
# The student's exercises are real chorales in which the bass now and then follows the soprano.
chorales, random = datasets.load_chorales(50), np.random.default_rng(0)
exercises = [Score(path) for path in chorales[40:]]
for exercise in exercises:
    soprano = {note.time: note.pitch for note in exercise.tracks[0].notes}
    for note in exercise.tracks[-1].notes:
        if note.time in soprano and random.random() < 0.4:
            note.pitch = soprano[note.time] - 19

# %%
# List the feature beside the built-in ones. It then appears in explanations and plots.
ranking = rank(exercises, corpus=chorales[:40], features=["melody", parallels])
print(ranking.explain(n_features=1))
plots.FeatureDistributionDisplay.from_result(ranking, "Parallels")
plt.show()
