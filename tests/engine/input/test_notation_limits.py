"""Notation past a limit is refused while it is read. benchmarks/inputs.py times the real limits."""

import importlib.util
import subprocess

import pytest
from music import decoded
from notation_cases import attributes, kern, note, tune, xml
from sign_cases import bar, bar_repeat, mei, n, tremolo, value

from sklearn_stylerank._engine.input.notation import mei_times
from sklearn_stylerank._engine.input.notation.limits import LIMITS
from sklearn_stylerank._engine.input.notes import Unreadable

MANY = range(201)
PAST_200 = [
    ("notes", tune("C" * 201)),
    ("notes", tune("V:1\n" + "C" * 101 + "\nV:2\n" + "C" * 101)),
    ("bars", tune("CZ100|" * 3)),
    ("bars", tune("C|" * 201)),
    ("voices", tune("".join(f"[V:{i}]C" for i in MANY))),
    ("voices", tune("C&" * 201)),
    ("lines", tune("C|\n" * 201)),
    ("characters in one line", tune("C|" * 101)),
    ("characters in one tune", tune("C|\n" * 101)),
    ("pedal marks", tune("!ped!" * 101 + "C\nV:2\nC")),
    ("notes", kern("**kern", *["4c"] * 201)),
    ("bars", kern("**kern", "4c", *["="] * 201)),
    (
        "spines",
        kern("**kern", *("\t".join(["*^"] * 2**i) for i in range(8)), "\t".join(["4c"] * 256)),
    ),
    ("fields", kern("**kern | **kern", *["4c | 4c"] * 101)),
    ("notes", xml([note("C4") * 201])),
    ("notes", xml([note("C4") * 50, bar_repeat("start", 1), *[""] * 4])),
    ("notes", xml([note("C4", 8, after=value("breve") + tremolo(2)) * 7])),
    ("bars", xml([note("C4"), *[""] * 201])),
    ("parts", xml(*[[note("C4")]] * 201)),
    ("staves", xml([attributes("".join(f'<clef number="{i}"/>' for i in MANY)) + note("C4")])),
    ("elements", xml(["<sound/>" * 201 + note("C4")])),
    ("characters in one element", xml([attributes("<a/>" * 51) + note("C4")])),
    ("notes", mei(bar(n("c4") * 201))),
]


@pytest.mark.parametrize(("unit", "text"), PAST_200, ids=[unit for unit, _ in PAST_200])
def test_each_limit(unit, text, monkeypatch):
    assert len(decoded(text).notes.onsets)
    monkeypatch.setitem(LIMITS, unit, 200)
    with pytest.raises(Unreadable, match=f"more {unit} than the limit of 200"):
        decoded(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (mei(bar(n("c4")))[:-20], "not well-formed"),
        ("<mei >\n<meiHead/></mei>", "no MEI score"),
        (mei(bar(n("c4"))).replace("?>", '?><!DOCTYPE mei [<!ENTITY a "b">]>'), "entities"),
        (mei(bar("<beam>" * 3000 + n("c4") + "</beam>" * 3000)), "nested too deeply"),
    ],
    ids=["cut", "empty", "entity", "deep"],
)
def test_bad_mei(text, words):
    with pytest.raises(Unreadable, match=words):
        decoded(text)


def test_verovio_may_crash_hang_or_be_missing(monkeypatch):
    def hang(*_, **__):
        raise subprocess.TimeoutExpired("verovio", 1)

    for owner, name, stand_in, words in [
        (mei_times, "_PROGRAM", "import os; os._exit(139)", "it crashed"),
        (subprocess, "run", hang, "did not finish"),
        (importlib.util, "find_spec", lambda _: None, "'mei' extra"),
    ]:
        monkeypatch.setattr(owner, name, stand_in)
        with pytest.raises(Unreadable, match=words):
            decoded(mei(bar(n("c4"))))
