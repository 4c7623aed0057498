"""Converts records to dicts, lists and arrays, so that what is stored names no class of ours.

A record is a dataclass or a named tuple. Its fields' annotations say what to rebuild, and its
fields' names are part of the stored formats.
"""

import types
from dataclasses import MISSING, fields, is_dataclass
from functools import lru_cache
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

Record = TypeVar("Record")

# From a field's name to the name under which release 0.2 stored it.
_FORMER_NAMES = {
    "measure": "judge",
    "contents": "holdings",
    "norms_by_length": "ladder",
    "usual_length": "usual",
}
_SCALARS: dict[Any, Any] = {
    bool: (bool, np.bool_),
    int: (int, np.integer),
    float: (int, float, np.number),
    str: str,
}


def _is_record(kind: Any) -> bool:
    return isinstance(kind, type) and (is_dataclass(kind) or hasattr(kind, "_fields"))


@lru_cache
def _fields_of(kind: Any) -> dict[str, tuple[Any, bool]]:
    """Each field's annotation, and whether the field must be given."""
    hints = get_type_hints(kind)
    if is_dataclass(kind):
        defaults = {f.name: (f.default, f.default_factory) for f in fields(kind)}
        return {
            name: (hints[name], all(d is MISSING for d in own)) for name, own in defaults.items()
        }
    return {name: (hints[name], name not in kind._field_defaults) for name in kind._fields}


def to_plain(value: Any) -> Any:
    """Return the value with a dict in place of each record in it."""
    kind: Any = type(value)
    if hasattr(kind, "to_arrays"):
        return value.to_arrays()
    if _is_record(kind):
        return {name: to_plain(getattr(value, name)) for name in _fields_of(kind)}
    if isinstance(value, dict):
        return {key: to_plain(item) for key, item in value.items()}
    return [to_plain(item) for item in value] if isinstance(value, list) else value


def _stored_name(name: str, plain: dict[str, Any]) -> str | None:
    return next((key for key in (name, _FORMER_NAMES.get(name)) if key in plain), None)


def _has_fields(kind: Any, plain: Any) -> bool:
    return isinstance(plain, dict) and all(
        _stored_name(name, plain) for name, (_, needed) in _fields_of(kind).items() if needed
    )


def _require(condition: bool, where: str) -> None:
    if not condition:
        raise ValueError(f"its part {where!r} is missing or of the wrong type")


def _rebuild(kind: Any, plain: Any, where: str) -> Any:
    origin, parts = get_origin(kind), get_args(kind)
    if origin in (Union, types.UnionType):
        if plain is None and type(None) in parts:
            return None
        fitting = (part for part in parts if not _is_record(part) or _has_fields(part, plain))
        kind = next(fitting, type(None))
        _require(kind is not type(None), where)
        return _rebuild(kind, plain, where)
    if hasattr(kind, "from_arrays"):
        return kind.from_arrays(plain)
    if _is_record(kind):
        _require(_has_fields(kind, plain), where)
        keys = {name: _stored_name(name, plain) for name in _fields_of(kind)}
        hints = _fields_of(kind)
        return kind(**{n: _rebuild(hints[n][0], plain[k], n) for n, k in keys.items() if k})
    expected = origin if isinstance(origin, type) else _SCALARS.get(kind, object)
    _require(isinstance(plain, expected), where)
    if origin is dict:
        return {key: _rebuild(parts[1], item, where) for key, item in plain.items()}
    return [_rebuild(parts[0], item, where) for item in plain] if origin is list else plain


def from_plain(kind: type[Record], plain: Any) -> Record:
    """Return the record that `to_plain` made this of. Raise ValueError if it does not fit."""
    record: Record = _rebuild(kind, plain, kind.__name__)
    return record
