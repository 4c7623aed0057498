"""Asks Verovio when each note and bar of an MEI score begins and ends.

Verovio runs in a process of its own, since a malformed score can crash it.
"""

import importlib.util
import json
import os
import re
import subprocess
import sys
from itertools import product
from typing import NamedTuple
from xml.etree.ElementTree import Element, tostring

from ...._support.errors import missing_extra
from ..notes import Unreadable
from .mei_source import ID

# A score with as many notes as are allowed takes under a minute.
_MOST_SECONDS = 120
_PROGRAM = """
import json, sys
if sys.platform == "win32":  # Or a crash would open a dialog, and wait for an answer.
    import msvcrt
    msvcrt.SetErrorMode(msvcrt.SEM_NOGPFAULTERRORBOX)
sys.path.append(sys.argv[1])
import verovio
toolkit = verovio.toolkit()
toolkit.setOptions({"breaks": "none", "inputFrom": "mei", "expandNever": True, "mdivAll": True})
if toolkit.loadData(sys.stdin.buffer.read().decode()):
    wanted = dict.fromkeys(["includeMeasures", "includeRests", "useFractions"], True)
    print(json.dumps(toolkit.renderToTimemap(wanted)))
"""


class Times(NamedTuple):
    """In quarters, by an element's id. Bars have only a start."""

    starts: dict[str, float]
    ends: dict[str, float]


def times_of(root: Element) -> Times:
    """Return the times of a score from `parsed_mei`."""
    spec = importlib.util.find_spec("verovio")
    if spec is None or spec.origin is None:
        raise Unreadable(missing_extra("verovio", "mei", "reading MEI"))
    folder = os.path.dirname(os.path.dirname(spec.origin))
    # Verovio would lengthen a short bar up to a mark that stands beyond its notes.
    text = re.sub(r' tstamp2?="[^"]*"', "", tostring(root, "unicode"))
    try:
        run = subprocess.run(
            [sys.executable, "-I", "-S", "-c", _PROGRAM, folder],
            input=text.encode(),
            capture_output=True,
            timeout=_MOST_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise Unreadable(f"Verovio did not finish it within {_MOST_SECONDS} seconds") from None
    if run.returncode or not run.stdout:
        last_words = run.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
        raise Unreadable(f"Verovio cannot read it: {last_words or 'it crashed'}")
    times = Times({}, {})
    for moment in json.loads(run.stdout):
        time = moment["qfrac"][0] / moment["qfrac"][1]
        begun = [*moment.get("on", ()), *moment.get("restsOn", ()), moment.get("measureOn")]
        times.starts.update(dict.fromkeys(begun, time))
        times.ends.update(
            dict.fromkeys([*moment.get("off", ()), *moment.get("restsOff", ())], time)
        )
    for chord in root.iter("chord"):
        for known, note in product(times, chord.iter("note")):
            if note.attrib[ID] in known:
                known.setdefault(chord.attrib[ID], known[note.attrib[ID]])
    return times
