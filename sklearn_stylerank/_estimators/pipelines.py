"""A fitted model as a Pipeline and back. That is the form of every pickled model file.

What the two steps cannot hold stands in the vectorizer's `fitted_on_`.
"""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._core import BLOCK_WIDTH
from .._engine.features.table import select_features
from .._engine.matrix.groups import resolve_groups
from .._engine.matrix.vocabulary import column_names
from .._engine.model.fitted import FittedModel
from .._engine.model.rows import RowMaker
from .._engine.model.storage import dump_model, restore_model
from .._engine.norms.outliers import FULL_LENGTH, OutlierModel
from .._engine.training.settings import FOREST_PARAMETERS
from .detector import StyleOutlierDetector, detector_with, norms_of
from .stylerank import StyleRank, forests_of, ranker_with
from .vectorizer import MidiVectorizer, fitted_extraction


def vectorizer_of(model: FittedModel) -> MidiVectorizer:
    """Return a fitted vectorizer that gives the model's rows, but for whole pieces."""
    vectorizer = MidiVectorizer(**asdict(model.row_maker.extraction))
    if vectorizer.features == select_features("paper"):
        vectorizer.set_params(features="paper")
    vectorizer.vocabulary_ = model.row_maker.vocabulary
    vectorizer.fitted_on_ = dump_model(replace(model, forests=None))
    return vectorizer


def reader_of(vectorizer: MidiVectorizer) -> FittedModel:
    """Return the model in a fitted vectorizer. It has no forests, and may only read pieces."""
    extraction, stored = fitted_extraction(vectorizer), dict(getattr(vectorizer, "fitted_on_", {}))
    if "layout" not in stored:  # Up to release 0.3, the parts of the model stood here singly.
        norms = dict(stored.pop("norms", None) or {})
        maker = {"extraction": asdict(extraction), "length_policy": stored.pop("footing", {})}
        stored = {"profiles": None, "settings": {}, "parameters": {}} | stored
        stored |= {"passages": norms.pop("passages", None), "outliers": norms or None}
        stored["row_maker"] = maker | {"vocabulary": {}}
    model = restore_model(stored)
    maker_now = RowMaker(extraction, model.row_maker.length_policy, vectorizer.vocabulary_)
    return replace(model, row_maker=maker_now)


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
    vectorizer, groups = vectorizer_of(model), model.groups or "auto"
    detector = _detector_of(model, groups)
    if not model.forests:
        assert detector is not None
        return vectorizer, detector
    given = {name: value for name, value in model.settings.items() if name in FOREST_PARAMETERS}
    ranker = StyleRank(**given, reject_outliers=model.rejects_outliers, feature_groups=groups)
    ranker.set_params(estimator=model.parameters.get("estimator"))
    width = BLOCK_WIDTH * len(model.row_maker.vocabulary)
    return vectorizer, ranker_with(ranker, model.forests, model.labels, detector, width)


def _outliers_of(
    outliers: OutlierModel | None, detector: StyleOutlierDetector | None
) -> OutlierModel | None:
    if detector is None:
        return outliers
    # A Pipeline that was fitted in Python has only its detector's norms.
    outliers = outliers or OutlierModel({FULL_LENGTH: norms_of(detector)})
    blocks = np.arange(detector.n_features_in_).reshape(-1, BLOCK_WIDTH)
    groups = None if np.array_equal(detector.feature_groups_, blocks) else detector.feature_groups_
    return replace(outliers, contamination=detector.contamination, groups=groups)


def model_of(vectorizer: MidiVectorizer, last: StyleRank | StyleOutlierDetector) -> FittedModel:
    """Return the model that these two steps of a Pipeline stand for."""
    check_is_fitted(last)
    reader = reader_of(vectorizer)
    ranker = last if isinstance(last, StyleRank) else None
    detector = last.outlier_detector_ if isinstance(last, StyleRank) else last
    used = asdict(reader.row_maker.extraction)
    used |= {name: getattr(ranker, name) for name in FOREST_PARAMETERS if ranker}
    used = {"preset": None, "match": None, "excerpts": None, "max_fit": None, **used}
    if not reader.settings:
        parameters = used | {"reject_outliers": detector is not None}
        reader = replace(reader, settings=used, parameters=parameters)
    groups = None
    if not isinstance(last.feature_groups, str):
        names = last.get_feature_names_out(column_names(vectorizer.vocabulary_))
        groups = dict(zip(names.tolist(), last.feature_groups_, strict=True))
    labels = (
        sorted(ranker.classes_.tolist(), key=lambda c: c == ranker.style_) if ranker else [0, 1]
    )
    return replace(
        reader,
        forests=forests_of(ranker) if ranker else None,
        outliers=_outliers_of(reader.outliers, detector),
        rejects_outliers=detector is not None,
        groups=groups,
        labels=labels,
    )
