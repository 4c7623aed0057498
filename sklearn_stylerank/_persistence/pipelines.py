"""Stores Pipelines, and turns a fitted model into one and back.

Every pickled model file is a Pipeline. What its two steps cannot hold stands in the vectorizer's
`fitted_on_`.
"""

from copy import copy
from dataclasses import asdict, replace

import numpy as np
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.utils.validation import check_is_fitted

from .._core import BLOCK_WIDTH
from .._engine.features.table import select_features
from .._engine.input.export import to_score
from .._engine.input.tracks import checked_tracks
from .._engine.matrix.groups import resolve_groups
from .._engine.model.fitted import FittedModel
from .._engine.model.rows import RowMaker
from .._engine.model.storage import dump_model, restore_model, trial_notes
from .._engine.norms.outliers import FULL_LENGTH, OutlierModel
from .._engine.training.settings import FOREST_PARAMETERS
from .._estimators.classifier import StyleRankClassifier
from .._estimators.detector import StyleOutlierDetector, detector_with, norms_of
from .._estimators.state import PlainState
from .._estimators.stylerank import StyleRank, forests_of, ranker_with
from .._estimators.vectorizer import MidiVectorizer, fitted_extraction
from .._support.errors import check_option, invalid, muting
from .._support.forms import Document, Stored
from .._support.parameters import FeatureGroups

_LAST_STEPS = StyleRank, StyleOutlierDetector, StyleRankClassifier
_ESTIMATORS = {kind.__name__: kind for kind in (MidiVectorizer, *_LAST_STEPS)}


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


def _detector_of(model: FittedModel, groups: FeatureGroups) -> StyleOutlierDetector | None:
    if not (model.outliers and model.rejects_outliers):
        return None
    detector = StyleOutlierDetector(model.outliers.contamination, feature_groups=groups)
    if model.corpus:  # A Pipeline knows no lengths, so all the corpus's rows set its limit.
        return detector.fit(model.corpus.rows.to_scipy(), sources=model.corpus.row_sources)
    width = BLOCK_WIDTH * len(model.row_maker.vocabulary)
    return detector_with(detector, model.outliers.full_length, resolve_groups(groups, width), width)


def pipeline_of(model: FittedModel) -> Pipeline:
    """Return the Pipeline that comes closest to the model."""
    vectorizer, groups = vectorizer_of(model), model.groups or "auto"
    detector = _detector_of(model, groups)
    if not model.forests:
        assert detector is not None
        return make_pipeline(vectorizer, detector)
    given = {name: value for name, value in model.settings.items() if name in FOREST_PARAMETERS}
    ranker = StyleRank(**given, reject_outliers=model.rejects_outliers, feature_groups=groups)
    ranker.set_params(estimator=model.parameters.get("estimator"))
    width = BLOCK_WIDTH * len(model.row_maker.vocabulary)
    return make_pipeline(
        vectorizer, ranker_with(ranker, model.forests, model.labels, detector, width)
    )


def what_a_pipeline_lacks(model: FittedModel) -> list[str]:
    """Return the parts of the model that its Pipeline does not use."""
    by_length = (
        model.rejects_outliers and model.outliers and len(model.outliers.norms_by_length) > 1
    )
    parts = {
        "the preset": model.preset,
        "the rules for short and long pieces": by_length or any(model.row_maker.length_policy),
        "the scores from 0 to 1": not model.forests,
    }
    return [name for name, is_there in parts.items() if is_there]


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


def model_of(pipeline: Pipeline) -> FittedModel:
    """Return the model that a Pipeline with a ranker or a detector stands for."""
    vectorizer, last = pipeline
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
        names = last.get_feature_names_out(vectorizer.get_feature_names_out())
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


def is_classifier(pipeline: Pipeline) -> bool:
    return isinstance(pipeline[-1], StyleRankClassifier)


def checked_model(estimator: object) -> FittedModel | Pipeline:
    """Return the model of a fitted StyleModel, or a fitted Pipeline of ours. Refuse all else."""
    if isinstance(found := getattr(estimator, "model_", None), FittedModel):
        return found
    steps = getattr(estimator, "steps", []) if isinstance(estimator, Pipeline) else []
    kinds = [type(step) for _, step in steps]
    if kinds not in ([MidiVectorizer, last] for last in _LAST_STEPS):
        expected = "a fitted StyleModel, or a Pipeline of MidiVectorizer and StyleRank, "
        names = [kind.__name__ for kind in kinds or [type(estimator)]]
        raise invalid("the model", expected + "StyleOutlierDetector or StyleRankClassifier", names)
    for _, step in steps:
        check_is_fitted(step)
    return Pipeline(steps)


def _dump(value: Stored) -> Stored:
    """Return the value with a dict of class and state in place of each of our estimators."""
    if not isinstance(value, PlainState):
        return list(map(_dump, value)) if isinstance(value, list) else value
    state = {k: _dump(v) for k, v in value.__getstate__().items() if k != "_metadata_request"}
    return {"class": type(value).__name__, "state": state}


def _restore(stored: Stored) -> Stored:
    if not (isinstance(stored, dict) and stored.keys() == {"class", "state"}):
        return list(map(_restore, stored)) if isinstance(stored, list) else stored
    estimator = _ESTIMATORS[stored["class"]]()
    estimator.__setstate__({key: _restore(item) for key, item in stored["state"].items()})
    return estimator


def dump_pipeline(pipeline: Pipeline) -> Document:
    """Return the state of each step, by the step's name."""
    return {name: _dump(step) for name, step in pipeline.steps}


def restore_pipeline(content: Document) -> Pipeline:
    """Return the Pipeline in a file's content."""
    if "classifier" in content:  # Release 0.3 stored only classifiers so, and not their classes.
        last = content["classifier"]
        rankers = [{"class": "StyleRank", "state": state} for state in last["estimators_"]]
        states = {"MidiVectorizer": content["vectorizer"]}
        states["StyleRankClassifier"] = last | {"estimators_": rankers}
        content = {"pipeline": {k.lower(): {"class": k, "state": v} for k, v in states.items()}}
    pipeline = Pipeline([(name, _restore(step)) for name, step in content["pipeline"].items()])
    checked_model(pipeline)
    return pipeline


def tried_pipeline(pipeline: Pipeline) -> Pipeline:
    """Return the Pipeline, once it has shown that it can predict."""
    # The scale has no drums and only one track, so it may give an empty row.
    trial = copy(pipeline[0]).set_params(tracks=None, on_error="warn")
    check_option("on_error", pipeline[0].on_error, ("raise", "warn"))
    if pipeline[0].tracks is not None:
        checked_tracks(pipeline[0].tracks)
    with muting():
        pipeline[1].predict(trial.transform([to_score(trial_notes())]))
    return pipeline
