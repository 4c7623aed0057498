from collections.abc import Callable, Sequence
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Ints = NDArray[np.int32]
_Floats = NDArray[np.float64]
_Codes = NDArray[np.uint64]
_Events = NDArray[np.uint16]
_Plain = tuple[_Ints, _Ints, NDArray[np.int8], int]
_Notes = tuple[_Ints, _Ints, NDArray[np.int8], int, Any, Any]
_Layout = tuple[list[int], list[tuple[int, bytes]], _Ints, _Ints, _Ints, _Ints, _Ints]
_Distributions = tuple[NDArray[np.uint32], _Codes, _Floats]
_Outline = tuple[_Floats, _Ints, NDArray[np.int8], _Ints, _Floats, _Ints]
_Rows = tuple[_Ints, _Ints, NDArray[np.float32], int]

BLOCK_WIDTH: int
GRIDS: list[int]
MAX_FILE_BYTES: int
MAX_NOTES: int
MAX_RESOLUTION: int

class Columns(Enum):
    none = 0
    pitched = 1
    all = 2

def regularize(
    files: Sequence[bytes],
    with_layout: bool = False,
    always_rewrite: bool = False,
    columns: Columns = ...,
) -> list[tuple[bytes | tuple[Any, ...] | None, str, _Layout | None]]: ...
def join_tracks(
    tracks: Sequence[tuple[_Ints, _Ints, NDArray[np.int8]]], /
) -> tuple[_Ints, _Ints, NDArray[np.int8], int]: ...
def join_parts(
    parts: Sequence[tuple[_Ints, NDArray[np.int8], NDArray[np.int8], int, bool]], /
) -> tuple[NDArray[np.int8], _Ints, NDArray[np.bool_]]: ...
def is_named_kit(name: bytes, program: int, keys: NDArray[np.int8], /) -> bool: ...
def scan_musicxml(
    text: str, most_elements: int, /
) -> tuple[list[tuple[str, int, Any]], int, bool] | None: ...
def sustain(pieces: Sequence[_Notes], /) -> list[_Ints]: ...
def reread(
    pieces: Sequence[_Notes], reading: str, resolution: int, /
) -> list[tuple[_Ints, _Ints, NDArray[np.int8], int, _Ints]]: ...
def profile(pieces: Sequence[_Notes], /) -> list[tuple[_Floats, int, list[float]]]: ...
def paces(pieces: Sequence[_Notes], /) -> list[list[float]]: ...
def sequences(
    pieces: Sequence[_Notes],
    heard: Sequence[Any],
    pedal: bool,
    reading: str,
    resolution: int,
    with_ticks: bool,
    steadies_times: bool,
    /,
) -> list[tuple[_Events, _Ints, _Ints]]: ...
def learn_successions(
    corpora: Sequence[tuple[_Events, _Ints, _Ints]], holds_out: bool, threads: int, /
) -> tuple[Successions, list[_Floats]]: ...
def outlines(pieces: Sequence[_Notes], /) -> list[_Outline]: ...
def measure_coherence(pieces: Sequence[_Outline], stretches: NDArray[np.intp], /) -> _Floats: ...
def measure_metrics(pieces: Sequence[_Notes], bars: Sequence[int], /) -> _Floats: ...
def feature_table() -> list[tuple[str, str, str, str, str, int, bool]]: ...
def extract(
    pieces: Sequence[tuple[_Plain, object, NDArray[np.intp]]],
    features: Sequence[int],
    resolution: int,
    drums_are_pitches: bool,
    /,
) -> list[_Distributions]: ...
def outer_lines(notes: _Plain, /) -> tuple[NDArray[np.int64], NDArray[np.int64]]: ...
def choose_vocabulary(
    pieces: Sequence[_Distributions], features: int, max_categories: int, threads: int, /
) -> list[_Codes]: ...
def assemble(
    pieces: Sequence[_Distributions], vocabulary: Sequence[_Codes], normalize: bool, threads: int, /
) -> tuple[_Floats, _Ints, _Ints]: ...

class Successions:
    def gains(self, piece: tuple[_Events, _Ints], /) -> _Floats: ...
    def total_gains(self, pieces: Sequence[tuple[_Events, _Ints]], /) -> _Floats: ...

class Forest:
    def __init__(
        self,
        sizes: _Ints,
        columns: _Ints,
        thresholds: NDArray[np.float32],
        children: _Ints,
        proximity: _Floats,
        probability: _Floats,
        width: int,
    ) -> None: ...
    def to_arrays(self) -> dict[str, Any]: ...
    def tree_sizes(self) -> _Ints: ...

def fit_forests(
    rows: _Rows,
    sources: _Ints,
    weights: NDArray[np.uint32],
    styles: Sequence[tuple[NDArray[np.uint8], float, float, Sequence[int]]],
    groups: Sequence[tuple[_Ints, int]],
    trees: int,
    max_depth: int,
    min_samples_leaf: int,
    min_samples_split: int,
    draws: int,
    gini: bool,
    balance_each_tree: bool,
    threads: int,
    progress: Callable[[float], None] | None,
) -> list[tuple[Forest, _Floats, _Floats]]: ...
def score(
    forests: Sequence[Forest], rows: _Rows, probability: bool, threads: int, /
) -> _Floats: ...
def apply(forests: Sequence[Forest], rows: _Rows, threads: int, /) -> _Ints: ...
def share_of_equal_leaves(a: _Ints, b: _Ints, threads: int, /) -> _Floats: ...
def allow_vectors(allowed: bool, /) -> bool: ...
def read_files(paths: Sequence[bytes], /) -> list[bytes | None]: ...
def contents(pieces: Sequence[object], /) -> list[int]: ...
def measure_rows(
    starts: _Ints,
    columns: _Ints,
    values: _Floats,
    edges: _Ints,
    shares: _Floats,
    logs: _Floats,
    by_entry: bool,
    rarity_floor: float,
    /,
) -> _Floats: ...
def share_sums(starts: _Ints, columns: _Ints, values: _Floats, edges: _Ints, /) -> _Floats: ...
def held_out_shares(
    starts: _Ints,
    columns: _Ints,
    values: _Floats,
    edges: _Ints,
    sources: _Ints,
    sums: _Floats,
    unseen: float,
    /,
) -> tuple[_Floats, _Floats]: ...
def hash_rows(starts: _Ints, columns: _Ints, values: _Floats, /) -> NDArray[np.uint64]: ...
def as_hits(durations: _Ints, /) -> _Ints: ...
def without_drums(*arrays: Any) -> tuple[Any, ...] | None: ...

class StretchIndex:
    def __init__(
        self, text: NDArray[np.uint8], ends: NDArray[np.int64], intervals: int, variety: int, /
    ) -> None: ...
    def stretches(self, piece: NDArray[np.uint8], /) -> list[list[int]]: ...
    def copied_notes(self, piece: NDArray[np.uint8], /) -> int: ...
    def copied_notes_of_own(self, number: int, /) -> int: ...
