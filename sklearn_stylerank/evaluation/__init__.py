"""The protocols of Ens and Pasquier (2019), for anyone's data.

Pieces are whatever :class:`MidiVectorizer` takes. A higher score always means closer to the corpus.
"""

from .._engine.copies.duplicates import Duplicate, find_duplicates, remove_duplicates
from ._baselines import distance_similarity, ngram_log_likelihood
from ._listeners import Agreement, listener_agreement
from ._trials import Trials, style_trials

__all__ = [
    "Agreement",
    "Duplicate",
    "Trials",
    "distance_similarity",
    "find_duplicates",
    "listener_agreement",
    "ngram_log_likelihood",
    "remove_duplicates",
    "style_trials",
]
