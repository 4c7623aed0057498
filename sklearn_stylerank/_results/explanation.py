"""Says how candidates depart from the corpus."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from .._support.errors import import_extra
from .._support.text import bar_span
from . import text
from .tables import explanation_table

if TYPE_CHECKING:
    from pandas import DataFrame


class Category(NamedTuple):
    """A category's share of one feature, in the explained music and in the corpus.

    Attributes
    ----------
    name : str
        The category in words.
    share, corpus_share : float
        Its share of the feature's weight, from 0 to 1.
    """

    name: str
    share: float
    corpus_share: float

    def __str__(self) -> str:
        return text.category_line(self)


class Departure(NamedTuple):
    """How the explained music differs from the corpus on one feature.

    Attributes
    ----------
    feature, description : str
        The feature's name, and what it counts.
    departure : float
        How much further from the corpus it lies than the corpus's own pieces do, in their standard
        deviations. For one piece, below 2 is ordinary. For a set that differs only on average,
        it is the largest difference in a category's share, in standard deviations of the pieces.
    overused, lacking : list of Category
        The categories that are more frequent than in the corpus, and those that are rarer. The
        greatest difference comes first.
    """

    feature: str
    description: str
    departure: float
    overused: list[Category]
    lacking: list[Category]

    def __str__(self) -> str:
        return text.departure_line(self)


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(max(seconds, 0)), 60)
    return f"{minutes}:{rest:02}"


class Passage(NamedTuple):
    """A stretch of a piece, and how it differs from the corpus.

    Attributes
    ----------
    start, end : float
        Where it starts and ends, in quarter notes of the file's own time.
    start_seconds, end_seconds : float
        The same in seconds.
    start_bar, end_bar : int
        Its first and its last bar, counted from 1 by the file's meters, or else in 4/4.
    departure : float
        How much more unexpected it is than the corpus's own stretches, in their standard
        deviations.
    unusual : bool
        Whether it goes beyond the worst stretch of nine corpus pieces in ten.
    features : list of Departure
        The features that depart most, with their categories.
    """

    start: float
    end: float
    start_seconds: float
    end_seconds: float
    start_bar: int
    end_bar: int
    departure: float
    unusual: bool
    features: list[Departure]

    def place(self) -> str:
        """Return the passage's place in words, such as ``bars 5-6 (0:08 to 0:12)``."""
        bars = bar_span(self.start_bar, self.end_bar)
        return f"{bars} ({_clock(self.start_seconds)} to {_clock(self.end_seconds)})"

    def __str__(self) -> str:
        faults = (
            f"{item.description} ({item.overused[0].name})" if item.overused else item.description
            for item in self.features[:2]
        )
        return f"{self.place()}, {self.departure:.1f} SD: {'; '.join(faults)}"


class Succession(NamedTuple):
    """An event that the corpus does not lead one to expect after the events before it.

    Attributes
    ----------
    before : list of str
        Up to three events, in words.
    event : str
        The unexpected event, in words.
    bar : int
        Counted from 1, as for a :class:`Passage`.
    seconds : float
        Its time in seconds.
    bits : float
        How much more the event surprises after those before it than it would alone.
    """

    before: list[str]
    event: str
    bar: int
    seconds: float
    bits: float

    def __str__(self) -> str:
        return f"bar {self.bar} ({_clock(self.seconds)}): {' -> '.join([*self.before, self.event])}"


class SequenceFlow(NamedTuple):
    """How well the events of one sequence follow each other.

    Attributes
    ----------
    sequence, description : str
        The sequence's name, and what its events are.
    flow : float
        In standard deviations of the corpus's own pieces, whose mean is 0. Lower is worse.
    successions : list of Succession
        For one piece, the least expected ones, the worst first.
    """

    sequence: str
    description: str
    flow: float
    successions: list[Succession]

    def __str__(self) -> str:
        return f"{self.sequence} ({self.description}): flow {self.flow:+.1f} SD"


@dataclass(frozen=True, repr=False)
class Explanation:
    """The result of :meth:`Ranking.explain`, or of :func:`contrast` for one label.

    Attributes
    ----------
    name : str
        The name of the piece or the set.
    features : list of Departure
        The greatest departure first. Those within the corpus's own spread are left out.
    passages : tuple of Passage
        For one piece, its unusual stretches, the worst first.
    sequences : tuple of SequenceFlow
        With the preset, the sequences whose events follow each other least as the corpus's do.
    findings : tuple of str
        With the preset, sentences on what else lowers the score.
    reference : str
        What the piece or the set is compared with. It is "the corpus", except in :func:`contrast`.
    """

    name: str
    features: list[Departure]
    passages: tuple[Passage, ...] = ()
    sequences: tuple[SequenceFlow, ...] = ()
    findings: tuple[str, ...] = ()
    reference: str = text.THE_CORPUS

    def to_frame(self) -> "DataFrame":
        """Return a pandas DataFrame with one row for each category."""
        pandas = import_extra("pandas", "pandas", "to_frame")
        header, rows = explanation_table(self)
        return pandas.DataFrame(rows, columns=header)

    def __repr__(self) -> str:
        return text.explanation_text(self)

    def _repr_html_(self) -> str:
        return text.explanation_html(self)
