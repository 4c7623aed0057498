"""The building blocks of a stored schema.

A *form* says how one value is stored as dicts, lists, arrays, numbers and text, and checks it on
the way back. What is stored therefore names no class and no field of this package.
"""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from itertools import pairwise
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

# Stored data is unchecked until a form has loaded it.
Stored = Any
Document = dict[str, Stored]


class Form(NamedTuple):
    dump: Callable[[Stored], Stored]
    load: Callable[[Stored], Stored]
    kind: type = object  # The class that it stores, if it is a record.


def _leaf(is_valid: Callable[[Stored], bool], expected: str) -> Form:
    def load(stored: Stored) -> Stored:
        if not is_valid(stored):
            raise ValueError(f"expected {expected}, got {type(stored).__name__}")
        return stored

    return Form(lambda value: value, load)


def array(kinds: str, dimensions: int) -> Form:
    """Return the form of an array whose dtype has one of these kinds, in NumPy's letters."""
    return _leaf(
        lambda a: isinstance(a, np.ndarray) and a.dtype.kind in kinds and a.ndim == dimensions,
        f"an array with {dimensions} dimensions of the kind {kinds!r}",
    )


RAW = _leaf(lambda value: True, "anything")
TEXT = _leaf(lambda value: isinstance(value, str), "text")
FLAG = _leaf(lambda value: isinstance(value, (bool, np.bool_)), "a boolean")
INTEGER = _leaf(lambda value: isinstance(value, Integral), "an integer")
NUMBER = _leaf(lambda value: isinstance(value, Real), "a number")
FLAGS, INTEGERS, FLOATS, TABLE = array("b", 1), array("iu", 1), array("f", 1), array("f", 2)
_LIST = _leaf(lambda value: isinstance(value, list), "a list")
_DICT = _leaf(lambda value: isinstance(value, dict), "a dict")


def _are_lengths(stored: Stored) -> bool:
    return len(INTEGERS.load(stored)) > 1 and bool(stored[0] > 0 and all(stored[1:] > stored[:-1]))


# The lengths of a table between whose columns values are interpolated.
LENGTHS = _leaf(_are_lengths, "positive integers that ascend")


def optional(form: Form) -> Form:
    """Return the form of a value that may be None."""
    return Form(
        lambda value: None if value is None else form.dump(value),
        lambda stored: None if stored is None else form.load(stored),
    )


def list_of(form: Form) -> Form:
    return Form(
        lambda items: list(map(form.dump, items)),
        lambda stored: list(map(form.load, _LIST.load(stored))),
    )


def _joined(names: list[str]) -> Document:
    encoded = [name.encode("utf-8", "surrogatepass") for name in names]
    sizes = np.array(list(map(len, encoded)), np.int32)
    return {"bytes": np.frombuffer(b"".join(encoded), np.uint8), "sizes": sizes}


def _parted(stored: Stored) -> list[str]:
    content, sizes = load_keys(stored, {"bytes": INTEGERS, "sizes": INTEGERS}).values()
    data, ends = content.tobytes(), np.cumsum(sizes, dtype=np.int64).tolist()
    return [data[a:b].decode("utf-8", "surrogatepass") for a, b in pairwise([0, *ends])]


# A list of text that may be too long for JSON.
NAMES = Form(_joined, _parted)


def dict_of(form: Form, keys: Form = TEXT) -> Form:
    return Form(
        lambda items: {key: form.dump(item) for key, item in items.items()},
        lambda stored: {keys.load(k): form.load(item) for k, item in _DICT.load(stored).items()},
    )


def load_keys(stored: Stored, forms: Mapping[str, Form]) -> Document:
    """Return the values of a dict that must have exactly these keys."""
    if wrong := _DICT.load(stored).keys() ^ forms.keys():
        key = min(wrong, key=str)
        raise ValueError(f"the key {key!r} is {'missing' if key in forms else 'unknown'}")
    loaded = {}
    for key, form in forms.items():
        try:
            loaded[key] = form.load(stored[key])
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from error
    return loaded


def record(kind: type, /, **forms: Form) -> Form:
    """Return the form of a dataclass or a named tuple, with a key for each field in their order.

    A field can thus be renamed freely, while a field without a key is an error on import.
    """
    names = [field.name for field in fields(kind)] if is_dataclass(kind) else vars(kind)["_fields"]
    pairs = list(zip(forms.items(), names, strict=True))
    return Form(
        lambda value: {key: form.dump(getattr(value, name)) for (key, form), name in pairs},
        lambda stored: kind(*load_keys(stored, forms).values()),
        kind,
    )


def one_of(records: Callable[[], Mapping[str, Form]]) -> Form:
    """Return the form of one of several records, as a dict with that record's name as its key."""

    def dump(value: object) -> Document:
        return {name: f.dump(value) for name, f in records().items() if f.kind is type(value)}

    def load(stored: Stored) -> Stored:
        (name,) = _DICT.load(stored)
        return load_keys(stored, {name: records()[name]} if name in records() else {})[name]

    return Form(dump, load)
