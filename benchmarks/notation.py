"""The readers of notation on music21's corpus: agreement, speed and scaling."""

import gc
import random
import time
import warnings
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

import music21
import notation_peers as peers
import numpy as np
from common import (
    make_parser,
    median_seconds,
    print_table,
    run,
    sized,
)
from data_folder import Data
from joblib import Parallel, delayed

from sklearn_stylerank import find_pieces
from sklearn_stylerank._engine.input.files import read_named
from sklearn_stylerank._engine.input.notation import NotationFile, from_notation_file
from sklearn_stylerank._engine.input.notation.sheet import text_of
from sklearn_stylerank._engine.input.notation.streams import from_stream
from sklearn_stylerank._engine.input.notation.xml_files import score_text
from sklearn_stylerank._engine.input.notes import Unreadable, Wanted

CORPUS = Path(music21.__file__).with_name("corpus")
SUFFIXES = {"ABC": [".abc"], "kern": [".krn"], "MusicXML": [".mxl", ".xml", ".musicxml"]}
# The corpus has no MEI, so Verovio converts its MusicXML, and the two readings are compared.
SUFFIXES["MEI"] = SUFFIXES["MusicXML"]


SMALL_FILE = 1000


def files_of(kind: str) -> list[Path]:
    files = sorted(path for path in CORPUS.rglob("*") if path.suffix in SUFFIXES[kind])
    return sized(files, [min(files, key=lambda path: abs(path.stat().st_size - SMALL_FILE))])


def ours(file: NotationFile) -> tuple[peers.Notes, str]:
    try:
        notes, warning = from_notation_file(file, Wanted(False, True))
    except Unreadable as problem:
        return [], str(problem)
    rows = zip(*(column.tolist() for column in notes[:3]), strict=True)
    return [(o / notes[3], d / notes[3], pitch) for o, d, pitch in rows], warning


def unmatched(first: peers.Notes, second: peers.Notes) -> list[Any]:
    """The notes of either that the other lacks. Times count from the first note, within 0.02."""
    a, b = (
        sorted((p, o - start, d) for start in [min(n)[0]] for o, d, p in n) if n else []
        for n in (first, second)
    )
    found, i = [], 0
    for pitch, onset, length in a:
        while i < len(b) and b[i][:2] < (pitch, onset - 0.02):
            found.append((*b[i][1:], b[i][0], "theirs"))
            i += 1
        near = [
            j
            for j in range(i, min(i + 24, len(b)))
            if b[j][0] == pitch and max(abs(b[j][1] - onset), abs(b[j][2] - length)) <= 0.02
        ]
        if near:
            del b[near[0]]
        else:
            found.append((onset, length, pitch, "ours"))
    return sorted(found + [(*note[1:], note[0], "theirs") for note in b[i:]])


def verdict(kind: str, name: str) -> tuple[str, str]:
    warnings.simplefilter("ignore")
    file = NotationFile(*read_named(name))
    own, warning = ours(file)
    try:
        if kind == "MEI":
            other, converted = own, peers.mei_by_verovio(score_text(file.content))
        elif kind == "MusicXML":
            other = peers.by_music21(score_text(file.content))
        else:
            other = (peers.by_abc2midi if kind == "ABC" else peers.by_verovio)(
                text_of(file.content)
            )
    except Exception as error:
        return "peer fails", repr(error)[:100]
    if kind == "MEI":
        own, warning = ours(NotationFile(".mei", converted.encode()))
    if not (differing := unmatched(own, other)):
        return "alike", ""
    first = [(round(o, 2), round(d, 2), *rest) for o, d, *rest in differing[:4]]
    return "warned" if warning else "differ", f"{len(differing)} of {len(own)} {first} {warning}"


def agreement_table(_: Data, kinds: list[str], verbose: bool) -> None:
    def row(kind: str) -> list[object]:
        names = find_pieces(files_of(kind))
        verdicts = Parallel(sized(-1, 1))(delayed(verdict)(kind, name) for name in names)
        for name, (word, detail) in zip(names, verdicts, strict=True):
            if verbose and word != "alike":
                print(word, Path(name).relative_to(CORPUS), detail)
        counts = Counter(word for word, _detail in verdicts)
        share = f"{counts['alike'] / len(names):.1%}"
        return [kind, len(names), share, counts["warned"], counts["differ"], counts["peer fails"]]

    print_table(
        ["Format", "Pieces", "Alike", "Differ, with a warning", "Differ", "Peer fails"],
        map(row, kinds),
    )


def forget_music21s_objects() -> None:
    """Or our reader would pay for a full collection through all of them."""
    gc.collect()
    gc.freeze()


def speed_table(_: Data, kinds: list[str], verbose: bool) -> None:
    def through_music21(path: Path) -> list[float]:
        """The seconds for its parse, and for taking the notes from its stream."""
        marks = [time.perf_counter()]
        stream = music21.converter.parseFile(path, forceSource=True, storePickle=False)
        marks.append(time.perf_counter())
        from_stream(stream, Wanted(False, True))
        return np.diff([*marks, time.perf_counter()]).tolist()

    def row(kind: str) -> list[object]:
        files = [path for path in files_of(kind) if len(find_pieces(path)) == 1]
        files = random.Random(0).sample(files, min(len(files), 60))
        forget_music21s_objects()
        start = time.perf_counter()
        for path in files:
            ours(NotationFile(*read_named(str(path))))
        own = time.perf_counter() - start
        parse, walk = np.sum(list(map(through_music21, files)), axis=0)
        return [kind, parse + walk, own, f"{(parse + walk) / own:.0f}", f"{parse / own:.0f}"]

    header = ["60 random files", "Through music21, s", "Ours, s", "Ratio", "To its parse alone"]
    print_table(header, (row(kind) for kind in kinds if kind != "MEI"))


def written(kind: str, bars: int) -> NotationFile:
    """Two voices, with a tie in each bar."""
    if kind == "ABC":
        return NotationFile(
            ".abc", b"X:1\nL:1/4\nK:D\n" + b"[V:1] c d e c-|\n[V:2] [CE]2 G,2|\n" * bars
        )
    if kind == "kern":
        bar = b"2C 2E\t4cc]\n.\t4dd\n2G\t4ee\n.\t[4cc\n=\t=\n"
        return NotationFile(".krn", b"**kern\t**kern\n" + bar * bars + b"*-\t*-\n")
    note = "<note><pitch><step>{}</step><octave>4</octave></pitch><duration>1</duration>{}</note>"
    notes = "".join(note.format(step, "") for step in "CDE") + note.format(
        "C", '<tie type="start"/>'
    )
    bar = f"<measure><attributes><divisions>1</divisions></attributes>{notes}</measure>"
    parts = "".join(f'<part id="{name}">{bar * bars}</part>' for name in "ab")
    return NotationFile(".xml", f"<score-partwise>{parts}</score-partwise>".encode())


def scaling_table(_: Data, kinds: list[str], verbose: bool) -> None:
    def row(kind: str) -> list[object]:
        jobs = {
            str(n): partial(from_notation_file, written(kind, n), Wanted())
            for n in sized((60, 600, 6000), (1, 2, 3))
        }
        small, middle, large = median_seconds({}, jobs).values()
        return [kind, f"{1000 * middle:.1f}", f"{middle / small:.1f}", f"{large / middle:.1f}"]

    forget_music21s_objects()
    print_table(
        ["Format", "600 bars, ms", "600 over 60", "6,000 over 600"],
        (row(kind) for kind in kinds if kind != "MEI"),
    )


if __name__ == "__main__":
    tables = {"agreement": agreement_table, "speed": speed_table, "scaling": scaling_table}
    parser = make_parser(__doc__, tables)
    parser.add_argument("--format", choices=SUFFIXES, nargs="+", default=list(SUFFIXES))
    parser.add_argument("--verbose", action="store_true", help="list the pieces that differ")
    warnings.simplefilter("ignore")
    run(parser, tables, "format", "verbose")
