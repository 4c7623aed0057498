"""Other readers of notation. Each gives a list of onset, length and pitch, in quarters."""

import base64
import re
import subprocess
import sys
import tempfile
from itertools import zip_longest
from pathlib import Path
from typing import Any

import music21
import symusic

Notes = list[tuple[float, float, int]]
ABC2MIDI = Path(symusic.__file__).with_name("bin") / "abc2midi"


def _of_midi(content: bytes, shift: int = 0) -> Notes:
    score = symusic.Score.from_midi(content)
    notes = (n for track in score.tracks if not track.is_drum for n in track.notes)
    return [
        ((n.time - shift) / score.tpq, (n.duration + shift) / score.tpq, n.pitch) for n in notes
    ]


def _as_written(line: str) -> str:
    """Without what abc2midi would play and we leave: repeats, parts, ornaments and staccato."""
    if re.match(r"[A-Za-z]:(?!\|)|%", line):
        return "%" if line[0] in "PRwW" else line
    line = re.sub(r'"[^"]*"|![^!\s|]*!|\[P:[^\]]*\]', "", line)
    parts = re.split(r"(\[[A-Za-z]:[^\]]*\]|\(\d:[\d:]*)", line)
    for i in range(0, len(parts), 2):
        plain = re.sub(r"[.~HLMOPRSTuv]", "", parts[i])
        parts[i] = re.sub(r"(?:\[\||:*\||::)[|:\]]*(?: ?\[?\d[\d,-]*)?|\[\d[\d,-]*", "|", plain)
    return "".join(parts) or "%"


def by_abc2midi(text: str) -> Notes:
    lines = [_as_written(line.strip()) for line in text.splitlines() if line.strip()]
    start = next(i for i, line in enumerate(lines) if line.startswith("K:"))
    lines[start + 1 : start + 1] = ["%%MIDI chordattack 0", "%%MIDI ratio 3 1"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.abc").write_text("\n".join([*lines, ""]), "utf-8")
        command = [ABC2MIDI, "a.abc", "-NFER", "-NGRA", "-NGUI", "-o", "a.mid"]
        subprocess.run(command, cwd=folder, capture_output=True, timeout=10, check=False)
        return _of_midi(Path(folder, "a.mid").read_bytes(), 1)


def by_verovio(text: str) -> Notes:
    import verovio

    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit()
    toolkit.setOptions({"breaks": "none", "inputFrom": "humdrum", "expandNever": True})
    toolkit.loadData(text)
    return _of_midi(base64.b64decode(toolkit.renderToMIDI()))


def mei_by_verovio(musicxml: str) -> str:
    """Verovio runs in a process of its own, since some scores crash it."""
    program = (
        "import sys, verovio; verovio.enableLog(verovio.LOG_OFF); toolkit = verovio.toolkit();"
        "toolkit.setOptions({'breaks': 'none', 'inputFrom': 'musicxml', 'expandNever': True});"
        "assert toolkit.loadData(sys.stdin.buffer.read().decode());"
        "sys.stdout.buffer.write(toolkit.getMEI().encode())"
    )
    text = re.sub(r"^\ufeff?\s*<\?xml[^>]*>", "", musicxml).encode()
    command = [sys.executable, "-c", program]
    return subprocess.run(command, input=text, capture_output=True, check=True).stdout.decode()


def _bar_length(bars: list[Any]) -> float:
    """music21 lets a direction, or a rest that it takes for a whole one, lengthen a bar."""
    flat = [bar.flatten().notesAndRests.getElementsNotOfClass("Harmony") for bar in bars]
    ends = [max((float(i.offset + i.quarterLength) for i in items), default=0) for items in flat]
    sounding = [end for end, items in zip(ends, flat, strict=True) if items.notes]
    return max(sounding) if sounding else min(ends)


def by_music21(text: str) -> Notes:
    """Its parts drift apart where a bar is short in one, so each bar starts after the longest."""
    # It would take a step of no length for one of a quarter.
    text = re.sub(r"<forward>\s*<duration>0</duration>.*?</forward>", "", text, flags=re.DOTALL)
    score = music21.converter.parseData(text, format="musicxml")
    parts = [part.toSoundingPitch() for part in score.parts]
    rows: list[list[Any]] = []
    ties: dict[tuple[int, int, float], list[Any]] = {}
    start = 0.0
    for bars in zip_longest(*(part.getElementsByClass("Measure") for part in parts)):
        for number, bar in enumerate(bars):
            for item in bar.flatten().notes if bar else ():
                if "Harmony" in item.classes or not item.quarterLength:
                    continue
                onset = start + float(item.offset)
                end = onset + float(item.quarterLength)
                for note in (n for n in getattr(item, "notes", [item]) if "Note" in n.classes):
                    row = ties.pop((number, note.pitch.ps, round(onset, 3)), None)
                    if row is None:
                        rows.append(row := [onset, end, round(note.pitch.ps)])
                    row[1] = end
                    if note.tie and note.tie.type in ("start", "continue"):
                        ties[number, note.pitch.ps, round(end, 3)] = row
        start += _bar_length([bar for bar in bars if bar is not None])
    return [(onset, end - onset, pitch) for onset, end, pitch in rows]
