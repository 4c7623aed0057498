"""Plots of a :class:`Ranking` or a :class:`Comparison`, in the manner of scikit-learn's Displays.

``from_result`` computes and draws. ``plot`` draws again, on any axes. They need the plot extra.
"""

from ._display.form import FormDisplay
from ._display.plots import (
    FeatureDistributionDisplay,
    FeatureHeatmapDisplay,
    PianoRollDisplay,
    ScoreDistributionDisplay,
)
from ._display.style_map import StyleMapDisplay

__all__ = [
    "FeatureDistributionDisplay",
    "FeatureHeatmapDisplay",
    "FormDisplay",
    "PianoRollDisplay",
    "ScoreDistributionDisplay",
    "StyleMapDisplay",
]
