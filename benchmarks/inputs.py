"""Streaming a parquet table, and refusing input that is past a limit. Linux only."""

import gzip
import itertools
import multiprocessing
import resource
import tarfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow
import pyarrow.parquet
from common import (
    in_new_process,
    in_scratch_folder,
    make_parser,
    print_table,
    run,
    sized,
)
from data_folder import Data
from scaling import write_variants
from search import search

from sklearn_stylerank import MidiError, MidiVectorizer, StyleRankWarning, find_files, find_pieces

ROWS = 100_000
ABC = "X:1\nL:1/4\nK:C\n"
XML = '<score-partwise><part id="a"><measure>{}</measure></part></score-partwise>'
NOTE = "<note><pitch><step>C</step><octave>4</octave></pitch><duration>1</duration></note>"

warnings.simplefilter("ignore", StyleRankWarning)


def table(data: Data, folder: Path) -> None:
    corpus = find_files(data / "bachbot/corpus")
    (folder / "files").mkdir()
    write_variants(corpus, folder / "files", count := sized(ROWS, 40))
    column = [Path(name).read_bytes() for name in find_files(folder / "files")]
    pyarrow.parquet.write_table(pyarrow.table({"midi": column}), folder / "a.parquet")
    del column
    places = [folder / "files", folder / "a.parquet"] * 2
    runs = [in_new_process(search, place, corpus[:100], {}) for place in places]
    seconds = np.reshape([own[1] for own in runs], (2, 2)).mean(axis=0)
    rows = (
        [
            name,
            f"{t:.0f}",
            f"{t / seconds[0]:.2f}",
            f"{own[2]} MiB",
            np.array_equal(own[0], runs[0][0]),
        ]
        for name, t, own in zip(["In a folder", "In a parquet table"], seconds, runs, strict=False)
    )
    print_table([f"{count:,} chorales", "Seconds", "Ratio", "Peak memory", "Equal scores"], rows)


def headers(kind: bytes, count: int) -> bytes:
    header = tarfile.TarInfo("a")
    header.type = kind
    return gzip.compress(header.tobuf() * count, 1)


def splits() -> str:
    return "**kern\n" + "".join("\t".join(["*^"] * 2**i) + "\n" for i in range(22))


PAST_A_LIMIT: dict[str, Callable[[], str | bytes]] = {
    "long rests.abc": lambda: ABC + "Z4000|" * 20_000,
    "one line.abc": lambda: ABC + "CDEF|" * 6_000_000,
    "many lines.abc": lambda: ABC + "C|\n" * 10_000_000,
    "long tune.abc": lambda: ABC + ("z|" * 30 + "\n") * 1_000_000,
    "notes.abc": lambda: ABC + ("CDEF" * 20 + "|\n") * 20_000,
    "bars.abc": lambda: ABC + ("z|" * 30 + "\n") * 30_000,
    "voices.abc": lambda: ABC + "".join(f"V:{i}\nC|\n" for i in range(100_000)),
    "spines.krn": splits,
    "notes.krn": lambda: "**kern\n" + "4c\n" * 1_900_000,
    "bars.krn": lambda: "**kern\n" + "4r\n=\n" * 900_000,
    "notes.musicxml": lambda: XML.format(NOTE * 700_000),
    "bars.musicxml": lambda: XML.format("</measure><measure>" * 3_000_000),
    "notes.mei": lambda: f"<mei ><music><staff>{'<note/>' * 5_000_000}</staff></music></mei>",
    "folders.tgz": lambda: headers(tarfile.DIRTYPE, 1_000_000),
    "long names.tgz": lambda: headers(tarfile.GNUTYPE_LONGNAME, 1_000_000),
    "zeros.mid.gz": lambda: b"".join(itertools.repeat(gzip.compress(bytes(1 << 26), 1), 100)),
}


def refusal(path: Path) -> tuple[float, str]:
    if multiprocessing.parent_process():
        resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
    start = time.perf_counter()
    try:
        MidiVectorizer().fit(find_pieces(path))
    except MidiError as error:
        return time.perf_counter() - start, str(error).rpartition(": ")[2]
    return time.perf_counter() - start, "it was not refused"


def limits(data: Data, folder: Path) -> None:
    def row(name: str) -> list[str]:
        content = PAST_A_LIMIT[name]()
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        seconds, reason = in_new_process(refusal, folder / name)
        return [name, f"{len(content) / 1e6:.2f}", f"{seconds:.1f}", reason]

    print_table(
        ["Under a cap of 4 GiB", "MB", "Seconds", "Reason"],
        map(row, sized(PAST_A_LIMIT, ["voices.abc"])),
    )


if __name__ == "__main__":
    tables = {"parquet": in_scratch_folder(table), "limits": in_scratch_folder(limits)}
    run(make_parser(__doc__, tables), tables)
