"""Remembers what digests made of pieces, so that a search does not read them for every fit.

An entry's key is the hash of a piece's content together with a description of the digest. Names and
times of change play no part, so a changed file can never get an old result.
"""

import hashlib
import itertools
import os
import pickle
import sys
import threading
from collections import OrderedDict
from collections.abc import Hashable, Sequence
from contextlib import AbstractContextManager
from contextvars import ContextVar
from functools import partial
from types import FunctionType, MethodType
from typing import Any, NamedTuple

import numpy as np

from ..._support.contexts import setting
from .files import forget_files

# Enough for several thousand pieces under a few settings, and little beside a fit on that many.
MOST_BYTES = 256 * 2**20
# An entry's key and its place in the dictionary.
_ENTRY_BYTES = 400
# More pieces than fit into the cache. Their records take about 8 MiB.
_MOST_REFUSALS = 50_000

_is_wanted = ContextVar("cache_is_wanted", default=False)


def _frozen_size(value: object) -> int:
    """The bytes that a result keeps alive. Its arrays become read-only, since fits share them."""
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
        return sys.getsizeof(value) + (value.nbytes if value.base is not None else 0)
    parts = value if isinstance(value, (tuple, list)) else ()
    return sys.getsizeof(value) + sum(map(_frozen_size, parts))


class _Entry(NamedTuple):
    result: object
    size: int
    last_use: int


class Cache:
    """Holds at most `MOST_BYTES`.

    A search goes round its folds, so forgetting the oldest entry would always forget the one that
    is needed next. A full cache therefore takes a result only when it comes for the second time,
    and only in place of entries that were not used in between.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()  # By their last use.
        self._refused: OrderedDict[int, int] = OrderedDict()  # When, by a key's hash.
        self._clock = itertools.count(1)
        self.size = 0

    def _use(self, key: Hashable) -> object:
        if (entry := self._entries.pop(key, None)) is None:
            return None
        self._entries[key] = _Entry(entry.result, entry.size, next(self._clock))
        return entry.result

    def find(self, keys: Sequence[Hashable]) -> list[Any]:
        """Return each key's result, or None."""
        with self._lock:
            return list(map(self._use, keys))

    def keep(self, key: Hashable, result: object) -> None:
        """Offer a result that is made of arrays, numbers, text, tuples and lists."""
        size = _frozen_size(result) + _ENTRY_BYTES
        with self._lock:
            if size > MOST_BYTES or key in self._entries:
                return
            last_offer = self._refused.pop(hash(key), 0)
            while self.size + size > MOST_BYTES:
                if next(iter(self._entries.values())).last_use > last_offer:
                    self._refused[hash(key)] = next(self._clock)
                    if len(self._refused) > _MOST_REFUSALS:
                        self._refused.popitem(last=False)
                    return
                self.size -= self._entries.popitem(last=False)[1].size
            self._entries[key] = _Entry(result, size, next(self._clock))
            self.size += size


shared = Cache()


def clear_cache() -> None:
    """Free the memory of the cache that :class:`MidiVectorizer` and :class:`StyleModel` share.

    The cache knows pieces by their content, so a changed file never gets an old result. This also
    forgets the lists of the archives, tables and tune books that were read last.

    See Also
    --------
    MidiVectorizer : Turns pieces into a matrix, for a Pipeline.
    StyleModel : Learns a style once, and scores any pieces later.

    Examples
    --------
    >>> from sklearn_stylerank import clear_cache
    >>> clear_cache()
    """
    global shared
    shared = Cache()
    forget_files()


if hasattr(os, "register_at_fork"):  # Another thread may hold a lock at that moment.
    os.register_at_fork(after_in_child=clear_cache)


def caching(wanted: bool = True) -> AbstractContextManager[None]:
    """Return a context in which reading uses the cache, or takes everything from the files."""
    if not wanted:
        forget_files()
    return setting(_is_wanted, wanted)


def uncached_results() -> AbstractContextManager[None]:
    """Return a context for results that are needed only once, and would crowd out the others."""
    return setting(_is_wanted, False)


class NotCacheable(Exception):
    """A `cache_key` raises it if the results depend on something that no key can show."""


def _description(value: object) -> str:
    if isinstance(value, partial):
        return _description([value.func, value.args, sorted(value.keywords.items())])
    if isinstance(value, MethodType):
        return _description([value.__func__, value.__self__])
    if isinstance(value, FunctionType) and "<" not in value.__qualname__:
        return f"{value.__module__}.{value.__qualname__}"
    if isinstance(value, (tuple, list)):
        return f"({','.join(map(_description, value))})"
    if value is None or isinstance(value, (str, int, float, np.generic)):
        return repr(value)
    if hasattr(value, "cache_key"):
        return _description(value.cache_key)
    raise TypeError(f"{value!r} has no cache_key, so its results cannot be cached")


def key_of_work(*work: object) -> bytes | None:
    """Return what stands for a digest and its settings in a key, or None if no cache is wanted.

    A digest is built from functions, methods, `partial`, plain values and objects with a
    `cache_key`.
    """
    try:
        return hashlib.sha256(_description(work).encode()).digest() if _is_wanted.get() else None
    except NotCacheable:
        return None


def key_of_content(loaded: object) -> bytes:
    """Return the hash of a loaded source."""
    content = loaded if isinstance(loaded, bytes) else pickle.dumps(loaded, pickle.HIGHEST_PROTOCOL)
    return bytes([content is loaded]) + hashlib.sha256(content).digest()
