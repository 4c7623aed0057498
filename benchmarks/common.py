"""What the benchmarks share. docs/results.md describes the data folder that they take."""

import argparse
import csv
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Job = Callable[[], object]

ROUNDS = 3
METHODS = {
    "paper": {},
    "paper, probability": {"similarity": "probability"},
    "all": {"features": "all"},
    "all, probability": {"features": "all", "similarity": "probability"},
}


def make_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder with bachbot, piano and quartets")
    return parser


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
    for name, job in [*slow.items(), *list(quick.items()) * 5] * ROUNDS:
        start = time.perf_counter()
        job()
        times[name].append(time.perf_counter() - start)
    return {name: statistics.median(values) for name, values in times.items()}


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, each row as soon as it is known."""
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        cells = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)
    print()
