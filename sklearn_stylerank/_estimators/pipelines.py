"""A fitted model as a Pipeline and back. That is the form of every pickled model file.

What the two steps cannot hold stands in the vectorizer's `fitted_on_`, under its released keys.
"""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._core import BLOCK_WIDTH
from .._engine.features.table import select_features
from .._engine.matching.length_policy import LengthPolicy
from .._engine.matching.profiles import Profiles
from .._engine.matrix.groups import resolve_groups
from .._engine.matrix.vocabulary import column_names
from .._engine.model.fitted import FittedModel
from .._engine.model.rows import RowMaker
from .._engine.model.storage import model_to_plain
from .._engine.norms.departures import Norms
from .._engine.norms.outliers import FULL_LENGTH, OutlierModel
from .._engine.training.settings import FOREST_PARAMETERS
from .._support.plain import from_plain, to_plain
from .detector import StyleOutlierDetector, detector_with
from .stylerank import StyleRank, forests_of, ranker_with
from .vectorizer import MidiVectorizer, fitted_extraction

# The parts of a model that release 0.2 did not store.
_LATER_PARTS = (
    "corpus",
    "flow",
    "preset",
    "matched",
    "settings",
    "parameters",
    "n_others",
    "n_repeats",
)


def vectorizer_of(maker: RowMaker, profiles: Profiles | None) -> MidiVectorizer:
    """Return a fitted vectorizer that gives the same rows, but for whole pieces."""
    vectorizer = MidiVectorizer(**asdict(maker.extraction))
    if vectorizer.features == select_features("paper"):
        vectorizer.set_params(features="paper")
    vectorizer.vocabulary_ = maker.vocabulary
    vectorizer.fitted_on_ = {
        "footing": to_plain(maker.length_policy),
        "profiles": to_plain(profiles),
    }
    return vectorizer


def reader_of(vectorizer: MidiVectorizer) -> FittedModel:
    """Return a model that reads and checks pieces, and has nothing yet to score them by."""
    extraction, stored = fitted_extraction(vectorizer), getattr(vectorizer, "fitted_on_", {})
    policy = from_plain(LengthPolicy, stored.get("footing", {}))
    profiles = None
    if columns := stored.get("profiles"):
        unknown = {} if "holdings" in columns else {"contents": columns["notes"].astype(int) * 0}
        profiles = from_plain(Profiles, unknown | columns)
    return FittedModel(RowMaker(extraction, policy, vectorizer.vocabulary_), profiles=profiles)


def _detector_of(model: FittedModel, groups: Any) -> StyleOutlierDetector | None:
    if not (model.outliers and model.rejects_outliers):
        return None
    detector = StyleOutlierDetector(model.outliers.contamination, feature_groups=groups)
    if model.corpus:  # A Pipeline knows no lengths, so all the corpus's rows set its limit.
        return detector.fit(model.corpus.rows.to_scipy(), sources=model.corpus.row_sources)
    width = BLOCK_WIDTH * len(model.row_maker.vocabulary)
    return detector_with(detector, model.outliers.full_length, resolve_groups(groups, width), width)


def steps_of(model: FittedModel) -> tuple[MidiVectorizer, StyleRank | StyleOutlierDetector]:
    """Return the two steps of the model's Pipeline."""
    vectorizer, plain = vectorizer_of(model.row_maker, model.profiles), model_to_plain(model)
    vectorizer.fitted_on_ |= {name: plain[name] for name in _LATER_PARTS}
    if model.outliers:
        by_length = {key: plain["outliers"][key] for key in ("norms_by_length", "usual_length")}
        vectorizer.fitted_on_["norms"] = {**by_length, "passages": plain["passages"]}
    groups = model.groups or "auto"
    detector = _detector_of(model, groups)
    if not model.forests:
        assert detector is not None
        return vectorizer, detector
    given = {name: value for name, value in model.settings.items() if name in FOREST_PARAMETERS}
    ranker = StyleRank(**given, reject_outliers=model.rejects_outliers, feature_groups=groups)
    ranker.set_params(estimator=model.parameters.get("estimator"))
    width = BLOCK_WIDTH * len(model.row_maker.vocabulary)
    return vectorizer, ranker_with(ranker, model.forests, model.labels, detector, width)


def _outliers_of(stored: Any, detector: StyleOutlierDetector | None) -> OutlierModel | None:
    outliers = from_plain(OutlierModel, stored) if stored else None
    if detector is None:
        return outliers
    # A Pipeline that was fitted in Python has only its detector's norms.
    outliers = outliers or OutlierModel({FULL_LENGTH: from_plain(Norms, detector.norms_)})
    blocks = np.arange(detector.n_features_in_).reshape(-1, BLOCK_WIDTH)
    groups = None if np.array_equal(detector.feature_groups_, blocks) else detector.feature_groups_
    return replace(outliers, contamination=detector.contamination, groups=groups)


def model_of(vectorizer: MidiVectorizer, last: StyleRank | StyleOutlierDetector) -> FittedModel:
    """Return the model that these two steps of a Pipeline stand for."""
    check_is_fitted(last)
    reader, stored = reader_of(vectorizer), getattr(vectorizer, "fitted_on_", {})
    ranker = last if isinstance(last, StyleRank) else None
    detector = last.outlier_detector_ if isinstance(last, StyleRank) else last
    used = asdict(reader.row_maker.extraction)
    used |= {name: getattr(ranker, name) for name in FOREST_PARAMETERS if ranker}
    used = {"preset": None, "match": None, "excerpts": None, "max_fit": None, **used}
    plain = {
        "row_maker": to_plain(reader.row_maker),
        "passages": (stored.get("norms") or {}).get("passages"),
        "settings": used,
        "parameters": used | {"reject_outliers": detector is not None},
    }
    plain |= {name: stored[name] for name in _LATER_PARTS if name in stored}
    groups = None
    if not isinstance(last.feature_groups, str):
        names = last.get_feature_names_out(column_names(vectorizer.vocabulary_))
        groups = dict(zip(names.tolist(), last.feature_groups_, strict=True))
    labels = (
        sorted(ranker.classes_.tolist(), key=lambda c: c == ranker.style_) if ranker else [0, 1]
    )
    return replace(
        from_plain(FittedModel, plain),
        forests=forests_of(ranker) if ranker else None,
        outliers=_outliers_of(stored.get("norms"), detector),
        profiles=reader.profiles,
        rejects_outliers=detector is not None,
        groups=groups,
        labels=labels,
    )
