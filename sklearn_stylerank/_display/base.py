"""What all Displays share."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, TypeVar, cast

from .._support.errors import import_extra
from .._support.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_Self = TypeVar("_Self", bound="Display")
CORPUS_COLOUR = "#8c8c8c"
# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


def short_label(text: str, width: int = 36) -> str:
    """Short, and not taken for matplotlib's mathematics."""
    text = printable(text)
    if len(text) > width:
        text = text[: width // 2 - 1] + "…" + text[-(width // 2) :]
    return text.replace("$", r"\$")


class Display(ABC):
    def _size(self) -> tuple[float, float]:
        return 7.0, 5.0

    @abstractmethod
    def _draw(self, ax: "Axes") -> None: ...

    def plot(self: _Self, ax: "Axes | Figure | None" = None) -> _Self:
        """Draw the plot, and set the attributes ``ax_`` and ``figure_``.

        Parameters
        ----------
        ax : matplotlib Axes, Figure or None, default=None
            Where to draw. An empty figure is resized to fit, and None makes a new one.

        Returns
        -------
        display : object
            This display.
        """
        if ax is None:
            ax = import_extra("matplotlib.pyplot", "plot", "Plotting").figure()
        if not hasattr(ax, "spines"):
            ax.set_size_inches(self._size())
            ax.set_layout_engine("constrained")
            ax = ax.subplots()
        ax = cast("Axes", ax)
        ax.spines[["top", "right"]].set_visible(False)
        self._draw(ax)
        self.ax_, self.figure_ = ax, ax.figure
        return self
