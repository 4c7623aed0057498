"""A picture of a piece's form: which of its bars resemble which."""

import base64
import io
import os
from typing import TYPE_CHECKING

from .._engine.input.sources import PieceLike
from .._results.comparison import Result, ranking_of
from .._results.ranking import position_of
from .._results.rolls import Form, form_of, read_roll
from .._support.arrays import Floats
from .._support.errors import MidiError, warn
from .base import Display, short_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLOURS = "Blues"


def form_picture(form: Form) -> str:
    """Return the form as the address of an image with one pixel for each two bars."""
    from matplotlib.image import imsave

    imsave(png := io.BytesIO(), form.similarity, 0, 1, _COLOURS, "png")
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()


class FormDisplay(Display):
    """The form of pieces side by side, each as a picture of which of its bars resemble which.

    Time runs to the right and downwards. A dark line beside the diagonal is music that returns. A
    piece that wanders has only the diagonal, and a loop is striped all over.

    Parameters
    ----------
    similarities : dict of str to ndarray of shape (n_bars, n_bars)
        For each piece's name, the similarity of each two bars, from 0 to 1.
    bars : dict of str to (int, int), default=None
        The numbers of each piece's first and last bar. None counts the rows from 1.

    See Also
    --------
    PianoRollDisplay : Draws a piece's notes.
    """

    def __init__(
        self, similarities: dict[str, Floats], bars: dict[str, tuple[int, int]] | None = None
    ) -> None:
        self.similarities = similarities
        self.bars = bars

    @classmethod
    def from_result(
        cls, result: Result, piece: int | PieceLike, *, ax: "Axes | Figure | None" = None
    ) -> "FormDisplay":
        """Plot a candidate's form beside that of the corpus piece which is most like it.

        Parameters
        ----------
        result : Ranking or Comparison
            What to plot.
        piece : int, str or path
            A candidate, named as for :meth:`Ranking.explain`.
        ax : matplotlib Axes or None, default=None
            The axes to draw on. None makes a new figure.
        """
        ranking = ranking_of(result)
        evidence, position = ranking.evidence, position_of(ranking, piece)
        own = evidence.candidates[position]
        forms = {os.path.basename(own.name): form_of(read_roll(own))}
        try:
            if near := evidence.nearest_corpus_piece(position):
                forms[f"corpus: {os.path.basename(near.name)}"] = form_of(read_roll(near))
        except MidiError as error:
            warn(f"the plot has no corpus piece, since it cannot be read again: {error}")
        bars = {name: (form.first_bar, form.last_bar) for name, form in forms.items()}
        return cls({name: form.similarity for name, form in forms.items()}, bars).plot(ax)

    def _size(self) -> tuple[float, float]:
        return 1 + 3.8 * len(self.similarities), 3.9

    def _draw(self, ax: "Axes") -> None:
        ax.set_axis_off()
        width = 0.9 / max(len(self.similarities), 1)
        for number, (name, similarity) in enumerate(self.similarities.items()):
            first, last = (self.bars or {}).get(name, (1, len(similarity)))
            panel = ax.inset_axes((number * width, 0, 0.85 * width, 1))
            ends = first - 0.5, last + 0.5
            image = panel.imshow(
                similarity,
                _COLOURS,
                vmin=0,
                vmax=1,
                extent=(*ends, *ends[::-1]),
                interpolation="none",
            )
            panel.locator_params(integer=True)
            panel.set_xlabel("bar")
            panel.set_title(short_label(name), size=10, loc="left")
        if self.similarities:
            ax.figure.colorbar(image, ax.inset_axes((0.9, 0.1, 0.02, 0.8)), label="similarity")
