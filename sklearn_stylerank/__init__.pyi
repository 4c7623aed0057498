# The public namespace. lazy_loader reads this file too, so it must be installed.

from . import datasets, evaluation, plots
from ._api.contrast import contrast
from ._api.metrics import compare_metrics
from ._api.rank import compare, match_encodings, rank
from ._engine.copies.quotes import Copy, find_copies
from ._engine.copies.stretches import CopiedStretch
from ._engine.features.custom import CustomFeature, NoteArrays
from ._engine.features.table import Feature, list_features
from ._engine.input.cache import clear_cache
from ._engine.input.folders import find_files, find_pieces
from ._engine.input.note_arrays import from_notes
from ._engine.input.rolls import from_piano_roll
from ._engine.reading.excerpts import Excerpts, cut_excerpts
from ._engine.reading.prompts import drop_prompts
from ._estimators.classifier import StyleRankClassifier
from ._estimators.copy_detector import CopyDetector
from ._estimators.detector import StyleOutlierDetector
from ._estimators.embedding import StyleEmbedding
from ._estimators.metrics import MidiMetrics
from ._estimators.stylerank import StyleRank
from ._estimators.vectorizer import MidiVectorizer
from ._results.comparison import Comparison
from ._results.evaluation import Evaluation
from ._results.explanation import (
    Category,
    Departure,
    Explanation,
    Passage,
    SequenceFlow,
    Succession,
)
from ._results.metrics import MetricComparison
from ._results.ranking import Ranking
from ._results.statistics import DistanceTest, PairTest
from ._style_model import StyleModel, load_model, load_pipeline, save_model
from ._support.errors import MidiError, MidiWarning, StyleRankWarning

__version__: str

__all__ = [
    "Category",
    "Comparison",
    "CopiedStretch",
    "Copy",
    "CopyDetector",
    "CustomFeature",
    "Departure",
    "DistanceTest",
    "Evaluation",
    "Excerpts",
    "Explanation",
    "Feature",
    "MetricComparison",
    "MidiError",
    "MidiMetrics",
    "MidiVectorizer",
    "MidiWarning",
    "NoteArrays",
    "PairTest",
    "Passage",
    "Ranking",
    "SequenceFlow",
    "StyleEmbedding",
    "StyleModel",
    "StyleOutlierDetector",
    "StyleRank",
    "StyleRankClassifier",
    "StyleRankWarning",
    "Succession",
    "clear_cache",
    "compare",
    "compare_metrics",
    "contrast",
    "cut_excerpts",
    "datasets",
    "drop_prompts",
    "evaluation",
    "find_copies",
    "find_files",
    "find_pieces",
    "from_notes",
    "from_piano_roll",
    "list_features",
    "load_model",
    "load_pipeline",
    "match_encodings",
    "plots",
    "rank",
    "save_model",
]
