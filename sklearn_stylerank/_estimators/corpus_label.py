"""Finds which of two labels is the corpus's, also after scikit-learn has renumbered them."""

import inspect
from typing import Any

import numpy as np

from .._support.errors import ParameterError, invalid, is_integer, warn
from .._support.parameters import Label

_CAUSE = "cross_val_predict, StackingClassifier and VotingClassifier replace the labels by 0 and 1"
_REMEDY = "Name the other label too, with other_label=, or pass y == style and leave style at None."
# cross_val_predict replaces the labels only for these.
_METHODS_BY_CLASS = ("decision_function", "predict_proba", "predict_log_proba")


def _is_called_by_an_encoder() -> bool:
    """Nothing in y shows whether its labels were replaced, so the callers must tell."""
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        package = str(frame.f_globals.get("__name__")).split(".")[:2]
        if package == ["sklearn", "ensemble"]:
            return True
        if (
            package == ["sklearn", "model_selection"]
            and frame.f_locals.get("method") in _METHODS_BY_CLASS
        ):
            return True
    return False


def _place_beside(style: Any, other_label: Any, labels: list[Label]) -> int:
    if style is None or np.ndim(other_label) or other_label == style:
        raise invalid(
            "other_label", "None, or a label that differs from a given style", other_label
        )
    if {style, other_label} == set(labels):
        return labels.index(style)
    if labels != [0, 1] or isinstance(style, str) != isinstance(other_label, str):
        raise ParameterError(
            f"style and other_label must be the labels of y, {labels}; got {style!r} and "
            f"{other_label!r}"
        )
    return int(style > other_label)


def corpus_number(style: Any, other_label: Any, labels: list[Label]) -> int:
    """Return the place of the corpus's label among two sorted ones."""
    if np.ndim(style):
        raise invalid("style", f"one of the labels of y, {labels}", style)
    if other_label is not None:
        return _place_beside(style, other_label, labels)
    if style is None:
        if isinstance(labels[1], (str, bytes)):
            warn(f"taking {labels[1]!r} as the corpus's label; set style to choose")
        return 1
    may_be_replaced = labels == [0, 1] and is_integer(labels[0])
    if style not in labels:
        hint = f". {_CAUSE}. {_REMEDY}" * may_be_replaced
        raise ParameterError(f"style must be one of the labels of y, {labels}; got {style!r}{hint}")
    if may_be_replaced and not isinstance(style, (bool, np.bool_)) and _is_called_by_an_encoder():
        warn(
            f"style={style} may now mean the wrong class, since {_CAUSE}. It is right only if "
            f"{style} was the {'greater' if style else 'lesser'} of your labels. {_REMEDY}"
        )
    return labels.index(style)
