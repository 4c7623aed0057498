"""Says how candidates depart from the corpus."""

from dataclasses import dataclass
from typing import NamedTuple


def _percent(share: float) -> str:
    if 0 < share < 0.001:
        return "under 0.1%"
    return f"{share:.1%}" if 0 < share < 0.0095 else f"{share:.0%}"


class Category(NamedTuple):
    """A category's share of one feature, in the explained music and in the corpus."""

    name: str
    share: float
    corpus_share: float

    def __str__(self) -> str:
        here, there = _percent(self.share), _percent(self.corpus_share)
        return f"{self.name}: {here} here, {there} in the corpus"


class Departure(NamedTuple):
    """How the explained music differs from the corpus on one feature.

    Attributes
    ----------
    feature, description : str
    departure : float
        How much further from the corpus it lies than the corpus's own pieces do, in their standard
        deviations. Below 2 is ordinary.
    overused, lacking : list of Category
        The greatest difference first.
    """

    feature: str
    description: str
    departure: float
    overused: list[Category]
    lacking: list[Category]

    def __str__(self) -> str:
        return f"{self.feature} ({self.description}): {self.departure:.1f} SD from the corpus"


@dataclass(frozen=True, repr=False)
class ExplanationData:
    """The attributes that Explanation documents."""

    name: str
    features: list[Departure]
