"""The container of a `.stylerank` file: a zip of JSON and `.npy` arrays. Nothing is unpickled.

docs/architecture.md describes the format.
"""

import hashlib
import io
import json
import math
import os
import zipfile
import zlib
from collections.abc import Callable, Mapping
from typing import IO

import numpy as np

from .. import __version__
from .errors import is_integer
from .files import StrPath, replacing
from .forms import Document, Stored

# Raise it when anything that is stored changes, and migrate the older ones.
FORMAT_VERSION = 4
ZIP_MAGIC = b"PK\3\4"

_MANIFEST, _CONTENT = "manifest.json", "model.json"
# A model of 100,000 chorales stays below this. The arrays are loaded whole.
_MOST_BYTES = 2 << 30
_MOST_JSON_BYTES = 64 << 20
_MOST_MANIFEST_BYTES = 1 << 16
_MOST_MEMBERS = 100_000
# The members may be this many times as large as the file.
_MOST_EXPANSION = 100
# The fastest level. Higher ones take several times as long, and save little.
_DEFLATE_LEVEL = 1
_SAMPLED_BYTES = 1 << 18
_ARRAY_KINDS = "biufU"


class _Refused(ValueError):
    """Its message gives the cause in words."""


def _encode(value: Stored, arrays: list[bytes]) -> Stored:
    """Every JSON object has one key, which says what it stands for."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, np.ndarray) and value.dtype.kind in _ARRAY_KINDS:
        np.save(stream := io.BytesIO(), value.astype(value.dtype, order="C"), allow_pickle=False)
        arrays.append(stream.getvalue())
        return {"array": len(arrays) - 1}
    if isinstance(value, np.ndarray) and value.dtype == object and value.ndim == 1:
        return {"objects": _encode(value.tolist(), arrays)}
    if isinstance(value, Mapping):
        return {"dict": [[_encode(k, arrays), _encode(v, arrays)] for k, v in value.items()]}
    if isinstance(value, slice):
        return {"slice": _encode([value.start, value.stop, value.step], arrays)}
    if isinstance(value, (list, tuple, range)):
        return [_encode(item, arrays) for item in value]
    if value is None or isinstance(value, (str, int, float)):
        return value
    raise TypeError(f"a {type(value).__name__} cannot be stored in a .stylerank file")


def can_store(value: Stored) -> bool:
    """Return whether the value is made of numbers, text, lists, dicts and arrays alone."""
    try:
        _encode(value, [])
    except TypeError:
        return False
    return True


def _checksum(members: Mapping[str, bytes]) -> str:
    digest = hashlib.sha256()
    for name in sorted(members):
        digest.update(f"{name}\0{len(members[name])}\0".encode())
        digest.update(members[name])
    return digest.hexdigest()


def _check_sizes(sizes: Mapping[str, int], most: int) -> None:
    if sum(sizes.values()) > most or len(sizes) > _MOST_MEMBERS:
        raise _Refused(f"it is too large: its contents may take at most {most >> 20:,} MiB")
    if sizes[_CONTENT] > _MOST_JSON_BYTES:
        raise _Refused(f"its JSON is too large: the limit is {_MOST_JSON_BYTES >> 20} MiB")


def _method_for(data: bytes) -> int:
    """A large array of noisy numbers, such as an index, would take seconds to save a tenth."""
    middle = (
        data[len(data) // 2 : len(data) // 2 + _SAMPLED_BYTES]
        if len(data) > 16 * _SAMPLED_BYTES
        else b""
    )
    is_noise = middle and len(zlib.compress(middle, _DEFLATE_LEVEL)) > 0.9 * len(middle)
    return zipfile.ZIP_STORED if is_noise else zipfile.ZIP_DEFLATED


def write_arrays(content: Document, path: StrPath) -> None:
    """Write the file, which takes the place of an older one only once it is whole."""
    arrays: list[bytes] = []
    members = {_CONTENT: json.dumps(_encode(content, arrays)).encode()}
    members |= {f"{number}.npy": data for number, data in enumerate(arrays)}
    _check_sizes(
        {name: len(data) for name, data in members.items()}, _MOST_BYTES - _MOST_JSON_BYTES
    )
    manifest = {
        "format": "stylerank",
        "format_version": FORMAT_VERSION,
        "written_by": __version__,
        "sha256": _checksum(members),
    }
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, data in {_MANIFEST: json.dumps(manifest).encode(), **members}.items():
            entry = zipfile.ZipInfo(name)  # Without a date, so that saves are equal.
            archive.writestr(entry, data, _method_for(data), _DEFLATE_LEVEL)


def _array(data: bytes) -> np.ndarray:
    """Unlike `np.load`, this allocates no more than the data fills, whatever the header says."""
    stream = io.BytesIO(data)
    if np.lib.format.read_magic(stream) != (1, 0):
        raise _Refused("it is damaged: an array has an unknown header")
    shape, is_fortran, dtype = np.lib.format.read_array_header_1_0(stream)
    size = len(data) - stream.tell()
    if is_fortran or dtype.kind not in _ARRAY_KINDS or math.prod(shape) * dtype.itemsize != size:
        raise _Refused("it is damaged: an array does not hold what its header says")
    return (
        np.frombuffer(data, dtype, offset=stream.tell())
        .reshape(shape)
        .astype(dtype.newbyteorder("="))
    )


def _decode(members: dict[str, bytes]) -> Stored:
    decoders: dict[str, Callable[[Stored], Stored]] = {
        "array": lambda number: _array(members.pop(f"{number}.npy")),  # Each serves once.
        "objects": lambda items: np.fromiter(items, object),
        "dict": dict,
        "slice": lambda bounds: slice(*bounds),
    }

    def decoded(item: Document) -> Stored:
        ((kind, value),) = item.items()
        return decoders[kind](value)

    return json.loads(members.pop(_CONTENT), object_hook=decoded)


def _checked_members(file: IO[bytes]) -> dict[str, bytes]:
    start, size = file.read(len(ZIP_MAGIC)), os.fstat(file.fileno()).st_size
    if start.startswith(b"\x80"):
        raise _Refused(
            "it is a pickle, which is never opened under this suffix. If you trust it, give it "
            "another suffix"
        )
    if start != ZIP_MAGIC:
        raise _Refused("it is not a zip archive" if size else "it is empty")
    if size > _MOST_BYTES:
        raise _Refused(f"it is too large: the limit is {_MOST_BYTES >> 20:,} MiB")
    with zipfile.ZipFile(file) as archive:

        def read(entry: zipfile.ZipInfo, most: int) -> bytes:
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise _Refused("it is compressed by a method whose output has no bound")
            with archive.open(entry) as member:
                return member.read(most)

        entries = {entry.filename: entry for entry in archive.infolist()}
        if _MANIFEST not in entries:
            raise _Refused(f"it is a zip archive without a {_MANIFEST}")
        manifest = json.loads(read(entries.pop(_MANIFEST), _MOST_MANIFEST_BYTES))
        if not is_integer(version := manifest["format_version"]) or version < 1:
            raise _Refused("it is damaged: it has no valid format version")
        if version > FORMAT_VERSION:
            raise _Refused(
                f"it has format version {version}, newer than the {FORMAT_VERSION} that this "
                "release reads: upgrade sklearn_stylerank"
            )
        most = min(_MOST_BYTES, max(_MOST_EXPANSION * size, _MOST_JSON_BYTES))
        _check_sizes({name: entry.file_size for name, entry in entries.items()}, most)
        members = {name: read(entry, entry.file_size) for name, entry in entries.items()}
    if _checksum(members) != manifest["sha256"]:
        raise _Refused("it is damaged: its contents do not match their checksum")
    return members


def read_arrays(file: IO[bytes]) -> Stored:
    """Return what was written, with lists for tuples. Raise ValueError for any fault."""
    try:
        return _decode(_checked_members(file))
    except (_Refused, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, json and NumPy each have several kinds.
        raise ValueError(f"it is damaged or cut short ({type(error).__name__}: {error})") from error
