"""Norms as dicts of arrays, so that a saved model names none of the engine's classes."""

from dataclasses import fields, is_dataclass
from typing import Any

from .outliers import DistributionJudge, Figures, Norms, NumberJudge
from .passages import PassageNorms
from .scales import Scale
from .shares import Shares

# Saved models hold these words, and the names of the classes' fields.
_KINDS: dict[str, Any] = {
    "norms": Norms,
    "distributions": DistributionJudge,
    "numbers": NumberJudge,
    "figures": Figures,
    "passages": PassageNorms,
    "scale": Scale,
    "shares": Shares,
}
_WORDS = {kind: word for word, kind in _KINDS.items()}


def to_plain(value: Any) -> Any:
    if not is_dataclass(value):
        return value
    parts = {field.name: to_plain(getattr(value, field.name)) for field in fields(value)}
    return {"kind": _WORDS[type(value)], **parts}


def from_plain(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return _KINDS[value["kind"]](**{k: from_plain(v) for k, v in value.items() if k != "kind"})
