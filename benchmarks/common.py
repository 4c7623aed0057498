"""What the benchmarks share. docs/results.md describes the data folder that they take."""

import argparse
import csv
import multiprocessing
import re
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import chain, islice
from pathlib import Path
from typing import TypeVar

import numpy as np
from data_folder import Data, MissingData
from numpy.typing import NDArray

Job = Callable[[], object]
Table = Callable[..., None]
Item = TypeVar("Item")

is_tiny = False
ROUNDS = 3
METHODS = {
    "paper": {},
    "paper, probability": {"similarity": "probability"},
    "all": {"features": "all"},
    "all, probability": {"features": "all", "similarity": "probability"},
}


def make_parser(
    description: str | None, tables: Iterable[str] = (), default: Sequence[str] = ()
) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    about = "the data folder; without it, example music stands in where it can"
    parser.add_argument("data", type=Path, nargs="?", metavar="DATA", help=about)
    parser.add_argument("--tiny", action="store_true", help="only check that the benchmark runs")
    if names := list(tables):
        parser.add_argument("--table", choices=names, nargs="+", default=default or names)
    return parser


def run(parser: argparse.ArgumentParser, tables: Mapping[str, Table] | Table, *counts: str) -> None:
    """Print the chosen tables. Each is given the data, and the options that `counts` names."""
    global is_tiny
    options = parser.parse_args()
    data, is_tiny, printed = Data(options.data, options.tiny), options.tiny, 0
    # A tiny run has one trial, seed or round.
    values = [getattr(options, name) for name in counts]
    values = [sized(value, 1) if type(value) in (int, type(None)) else value for value in values]
    for table in map(tables.get, options.table) if isinstance(tables, Mapping) else [tables]:
        try:
            table(data, *values)
            printed += 1
        except MissingData as missing:
            data.tell(missing)
    if not printed:
        sys.exit(1)


def sized(full: Item, tiny: Item) -> Item:
    """Return the size that this run uses."""
    return tiny if is_tiny else full


def few(items: Iterable[Item]) -> list[Item]:
    """Return all the items, or in a tiny run the first."""
    return list(islice(items, sized(None, 1)))


def parted(files: list[str], size: int) -> tuple[list[str], list[str]]:
    """Return so many files and the others. Of a small set, a third is left for the others."""
    size = min(size, 2 * len(files) // 3)
    return files[:size], files[size:]


def in_scratch_folder(table: Callable[[Data, Path], None]) -> Table:
    """Return a table that gets an empty folder of its own."""

    def with_folder(data: Data) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            (folder := Path(scratch, "collection")).mkdir()
            table(data, folder)

    return with_folder


def megabytes(field: str) -> int:
    """Return a figure of this process's memory. Linux only."""
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) // 1000


def in_new_process(function: Callable[..., Item], *arguments: object) -> Item:
    """Return the function's result from a process whose memory and caches are its own."""
    if is_tiny:
        return function(*arguments)
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def read_columns(path: Path) -> dict[str, NDArray[np.str_]]:
    with open(path, newline="", encoding="utf-8-sig") as file:
        header, *rows = csv.reader(file)
    return dict(zip(header, np.array(rows).T, strict=True))


def load_labelled(folder: Path) -> dict[str, NDArray[np.str_]]:
    """The columns of labels.csv, and "path"."""
    columns = read_columns(folder / "labels.csv")
    return {**columns, "path": np.array([str(folder / name) for name in columns["file"]])}


def load_jsymbolic(folder: Path, files: Sequence[str]) -> NDArray[np.float64]:
    """One row for each of `files`, without the columns that never vary."""
    columns = read_columns(folder / "jsymbolic.csv")
    row_of = {name: row for row, name in enumerate(columns.pop("file"))}
    matrix = np.array(list(columns.values()), dtype=float).T[[row_of[name] for name in files]]
    return matrix[:, matrix.std(axis=0) > 0]


def median_seconds(slow: dict[str, Job], quick: dict[str, Job]) -> dict[str, float]:
    """The jobs take turns, so that a busy spell of the machine falls on all of them."""
    times: dict[str, list[float]] = {name: [] for name in slow | quick}
    for name, job in [*slow.items(), *list(quick.items()) * sized(5, 1)] * sized(ROUNDS, 1):
        start = time.perf_counter()
        job()
        times[name].append(time.perf_counter() - start)
    return {name: statistics.median(values) for name, values in times.items()}


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, each row as soon as it is known."""
    first = list(islice(rows := iter(rows), 1))  # If the data is missing, no header is printed.
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in chain(first, rows):
        cells = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)
    print()
