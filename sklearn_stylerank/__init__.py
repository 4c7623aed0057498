from ._errors import MidiError, MidiWarning, StyleRankWarning
from ._estimators.classifier import StyleRankClassifier
from ._estimators.stylerank import StyleRank
from ._estimators.vectorizer import MidiVectorizer
from ._features import Feature, list_features
from ._input.folders import find_files
