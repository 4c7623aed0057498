"""The preset's score. docs/method.md gives the formula and its reasons.

A model stores the weights, so that it keeps its numbers when the preset changes.
"""

from dataclasses import dataclass

import numpy as np

from ..._support.arrays import Flags, Floats
from ..flow.gains import Flows
from ..flow.model import FlowModel
from ..norms.outliers import OutlierScores

# In the corpus's out-of-bag scores. This keeps a corpus that the forests never mistake in bounds.
_LEAST_DEVIATION = 0.01


@dataclass(frozen=True)
class PresetScore:
    """Its terms are in standard deviations of the corpus's own pieces."""

    flow_weight: float
    surprise_weight: float
    # The mean and the deviation of the corpus's out-of-bag scores by the forests.
    centre: float = 0
    unit: float = 1
    # Real music reaches the outliers' limit and junk goes far beyond, so the excess is squared.
    junk_weight: float = 16
    # Without flow, a piece is noise from half of the random figure's limit on.
    random_weight: float = 2
    # Shuffled beats lie below this plain mean of the sequences' flow, and few real pieces do.
    least_flow: float = -1.25
    # A sum of minus this gives the score 0.25.
    spread: float = 4
    threshold: float | None = None  # With forests, the score that best divides corpus and rest.

    @classmethod
    def of(cls, corpus_by_forests: Floats | None, flow: FlowModel) -> "PresetScore":
        """Return the present weights. Without forests, surprise takes their place."""
        if corpus_by_forests is None:
            return cls(flow_weight=flow.reliability, surprise_weight=1)
        unit = max(float(corpus_by_forests.std()), _LEAST_DEVIATION)
        return cls(1.5 * flow.reliability, 0, float(corpus_by_forests.mean()), unit)

    def __call__(
        self, by_forests: Floats | None, model: FlowModel, flows: Flows, found: OutlierScores
    ) -> Floats:
        """Return scores from 0 to 1. A usual piece of the corpus has about 0.5."""
        assert found.surprise is not None
        random, repetitive, distant = found.figures.T
        # A stuck note that the corpus never has shows no repeats, but is far from random. Rich
        # music seems random too, but unlike noise it flows.
        stuck = np.minimum(distant, -random)
        noise = np.minimum(self.random_weight * random, -model.plain_mean(flows))
        excess = (np.maximum.reduce([repetitive, stuck, noise]) - 1).clip(0)
        total = self.flow_weight * model.overall(flows) - self.surprise_weight * found.surprise
        total -= self.junk_weight * excess**2
        if by_forests is not None:
            total += (by_forests - self.centre) / self.unit
        return np.asarray(0.5 + np.arctan(total / self.spread) / np.pi)

    def has_no_flow(self, model: FlowModel, flows: Flows) -> Flags:
        """Return which pieces to drop for the order of their events."""
        return model.plain_mean(flows) < self.least_flow
