"""Measure how close MIDI files are to a musical style, with scikit-learn estimators."""

import pkgutil as _pkgutil

# Python started in a clone imports this folder; the compiled module is in the installed one.
__path__ = _pkgutil.extend_path(__path__, __name__)

from . import datasets, evaluation, plots
from ._calls.rank import compare, rank
from ._calls.results import Comparison, Explanation, Ranking
from ._engine.copies.quotes import Copy, find_copies
from ._engine.features.table import Feature, list_features
from ._engine.input.folders import find_files
from ._engine.reading.excerpts import Excerpts, cut_excerpts
from ._estimators.classifier import StyleRankClassifier
from ._estimators.stylerank import StyleRank
from ._estimators.vectorizer import MidiVectorizer
from ._results.explanation import Category, Departure
from ._results.statistics import PairTest
from ._support.errors import MidiError, MidiWarning, StyleRankWarning
from ._support.moved import keep_former_modules as _keep_former_modules

_keep_former_modules()

__version__ = "0.1.0"

__all__ = [
    "Category",
    "Comparison",
    "Copy",
    "Departure",
    "Excerpts",
    "Explanation",
    "Feature",
    "MidiError",
    "MidiVectorizer",
    "MidiWarning",
    "PairTest",
    "Ranking",
    "StyleRank",
    "StyleRankClassifier",
    "StyleRankWarning",
    "compare",
    "cut_excerpts",
    "datasets",
    "evaluation",
    "find_copies",
    "find_files",
    "list_features",
    "plots",
    "rank",
]
