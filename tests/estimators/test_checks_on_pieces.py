"""scikit-learn's checks for the estimators that take pieces.

Most checks hand over a numeric matrix. Here each row becomes a piece on its way in, so that those
checks run too. Those about the matrix itself, such as its width or its dtype, do not apply.
"""

import zlib
from functools import lru_cache

import numpy as np
import pytest
from music import compose, midi_of_voices
from sklearn.utils import estimator_checks

from sklearn_stylerank import CopyDetector, MidiMetrics, StyleEmbedding, StyleModel

OF_THE_INTERFACE = [
    "check_estimator_cloneable",
    "check_estimator_repr",
    "check_estimator_tags_renamed",
    "check_valid_tag_types",
    "check_mixin_order",
    "check_no_attributes_set_in_init",
    "check_parameters_default_constructible",
    "check_do_not_raise_errors_in_init_or_set_params",
    "check_get_params_invariance",
    "check_set_params",
]
OF_FITTING = [
    "check_estimators_fit_returns_self",
    "check_estimators_overwrite_params",
    "check_dont_overwrite_parameters",
    "check_dict_unchanged",
    "check_estimators_pickle",
    "check_fit_check_is_fitted",
    "check_fit_idempotent",
    "check_fit_score_takes_y",
    "check_methods_sample_order_invariance",
    "check_methods_subset_invariance",
    "check_pipeline_consistency",
]
OF_TRANSFORMERS = ["check_set_output_transform"]
METHODS = ["fit", "fit_transform", "transform", "predict", "decision_function", "score_samples"]


@lru_cache
def piece_of(row):
    return midi_of_voices(compose("hymn", zlib.crc32(row.encode()), 12))


def taking_rows(method):
    def call(self, X, y=None):
        if not isinstance(X[0], bytes):
            X = [piece_of(str(np.round(row, 3))) for row in np.asarray(X, float)]
        return method(self, X) if y is None else method(self, X, y)

    return call


ESTIMATORS = [
    MidiMetrics(),
    CopyDetector(),
    StyleEmbedding(4, features="melody"),
    StyleModel(None, features="melody", n_estimators=5),
]
CASES = [
    pytest.param(estimator, check, id=f"{type(estimator).__name__}-{check}")
    for estimator in ESTIMATORS
    for check in OF_THE_INTERFACE + OF_FITTING + OF_TRANSFORMERS * hasattr(estimator, "transform")
]


@pytest.mark.filterwarnings("ignore::sklearn_stylerank.StyleRankWarning")
@pytest.mark.parametrize(("estimator", "check"), CASES)
def test_the_checks_that_apply_to_pieces(estimator, check, monkeypatch):
    kind = type(estimator)
    for name in (name for name in [*METHODS, "score"] if check not in OF_THE_INTERFACE):
        if hasattr(kind, name):
            monkeypatch.setattr(kind, name, taking_rows(getattr(kind, name)))
    getattr(estimator_checks, check)(kind.__name__, estimator)
