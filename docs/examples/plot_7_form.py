"""
Hearing whether a piece holds together
======================================

A generator may write plausible bars of which none comes back. A
:class:`~sklearn_stylerank.StyleModel` measures this as *coherence*, which is how far a piece builds
on its own material. :class:`~sklearn_stylerank.plots.FormDisplay` shows it as a picture.
"""

# %%
# We make songs from the four-bar phrases of Bach's chorales. A song of the corpus has a verse and a
# chorus that come back. Our stand-in for a generator takes a new phrase each time.
import matplotlib.pyplot as plt
import numpy as np
import symusic

from sklearn_stylerank import StyleModel, datasets, from_notes, plots

random = np.random.default_rng(0)
chorales = [symusic.Score(path).to("quarter") for path in datasets.load_chorales(120)]


def song(form: str) -> symusic.Score:
    drawn = dict(zip(sorted(set(form)), random.permutation(len(chorales)), strict=False))
    notes = [
        (16 * place + note.time, min(note.duration, 16 - note.time), note.pitch)
        for place, letter in enumerate(form)
        for track in chorales[drawn[letter]].tracks
        for note in track.notes
        if note.time < 16
    ]
    return from_notes(*np.transpose(notes))


forms = ["AABACABA", "ABABCBAB", "AABBCABB", "ABCABDBB"]
model = StyleModel().fit([song(form) for form in forms * 15])
ranking = model.rank([song("ABABCABB"), song("ABCDEFGH"), song("A" * 24)])
print(ranking)

# %%
# The second sample wanders, and the third is a loop. The explanations say so in words.
for position in (1, 2):
    print(*ranking.explain(position).findings, sep="\n")

# %%
# In the picture of a form, music that returns is a line beside the diagonal. The sample on the left
# has none.
plots.FormDisplay.from_result(ranking, 1)
plt.show()
