"""MidiMetrics beside MusPy: where their values differ, why, and how long each takes."""

import time
import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any

import muspy
import numpy as np
from common import make_parser, print_table, run, sized
from data_folder import Data

from sklearn_stylerank import MidiMetrics, find_files

warnings.filterwarnings("ignore", "(?s).*(repaired|left out|note)")
NAMES = MidiMetrics().get_feature_names_out()[:12]
BY_BAR = ("empty_measure_rate", "groove_consistency")


def of_muspy(music: Any) -> list[float]:
    music.adjust_resolution(24)
    values = [getattr(muspy, name)(music, *[96] * (name in BY_BAR)) for name in NAMES]
    return [np.nan if value == -127 else value for value in values]  # The range of drums alone.


def without_controllers(music: Any) -> Any:
    for track in music.tracks:
        track.annotations, track.lyrics = [], []
    return music


def agree(ours: Any, theirs: Any) -> bool:
    return np.allclose(ours, theirs, rtol=0, atol=1e-9, equal_nan=True)


def cause(path: str, ours: Any) -> str:
    """Return why the two readings of a file give other values."""
    if agree(ours, of_muspy(without_controllers(muspy.read_midi(path)))):
        return "end"
    music = without_controllers(muspy.read_midi(path))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        (of_its_notes,) = MidiMetrics(quarters_per_bar=4).transform([music])[:, :12]
    if any("named as drums" in str(warning.message) for warning in caught):
        return "drums"
    for track in music.tracks:
        track.notes = [note for note in track.notes if note.duration or track.is_drum]
    return "notes" if agree(of_its_notes, of_muspy(music)) else "other"


def rows(data: Data, step: int) -> Iterator[list[object]]:
    for name in filter(data.has, ("quartets", "bands", "grooves")):
        files, theirs, seconds = find_files(data / name)[::step], {}, np.zeros(2)
        ours = np.empty((len(files), 12))
        for start in range(0, len(files), 16):  # In turns, on one thread.
            some, times = files[start : start + 16], [time.process_time()]
            ours[start : start + 16] = MidiMetrics(quarters_per_bar=4).transform(some)[:, :12]
            times.append(time.process_time())
            theirs |= {path: of_muspy(muspy.read_midi(path)) for path in some}
            seconds += np.diff([*times, time.process_time()])
        pairs = zip(files, ours, strict=True)
        causes = Counter("equal" if agree(own, theirs[p]) else cause(p, own) for p, own in pairs)
        counts = [causes[key] for key in ("equal", "end", "notes", "drums", "other")]
        means = np.ma.masked_invalid([ours, list(theirs.values())]).mean(axis=1)
        gap = f"{np.abs(means[0] - means[1]).max():.3f}"
        yield [name, len(files), *counts, gap, f"{seconds[1] / seconds[0]:.0f}"]


def main(data: Data, step: int) -> None:
    header = ["Set", "Files", "All twelve equal", "Other end", "Other notes", "Named drums"]
    header += ["Unexplained", "Largest difference of a mean", "Times as fast"]
    print_table(header, rows(data, sized(step, 6)))


if __name__ == "__main__":
    parser = make_parser(__doc__)
    parser.add_argument("--step", type=int, default=1, help="take every so many files")
    run(parser, main, "step")
