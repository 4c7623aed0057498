import random
import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import music21
import notation_fuzz
import pytest
from music import decoded, notes_of, performance_of
from notation_cases import kern, note, notes, tune, xml
from notation_tables import CLEAR, DOUBTFUL
from sign_cases import bar, mei, n

from sklearn_stylerank import MidiError, MidiVectorizer, MidiWarning, _core
from sklearn_stylerank._engine.input.notation.xml_files import score_text


def cases(tables):
    return [
        pytest.param(s, *case, id=f"{s} {name}") for s in tables for name, case in tables[s].items()
    ]


@pytest.fixture
def save(tmp_path):
    def saved(suffix, text, encoding="utf-8"):
        (tmp_path / f"a{suffix}").write_bytes(text.encode(encoding))
        return tmp_path / f"a{suffix}"

    return saved


def read(path):
    found, warning = notes_of(path)
    return [(round(onset, 3), round(length, 3), pitch) for onset, length, pitch in found], warning


@pytest.mark.parametrize(("suffix", "text", "expected"), cases(CLEAR))
def test_the_notes_of_the_specification(suffix, text, expected, save, capfd):
    assert read(save(suffix, text)) == (notes(expected), "")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("suffix", "text", "expected", "words"), cases(DOUBTFUL))
def test_what_is_not_understood_gets_a_warning(suffix, text, expected, words, save):
    assert read(save(suffix, text))[0] == notes(expected)
    with pytest.warns(MidiWarning, match=f"a{suffix}: .*{re.escape(words)}"):
        MidiVectorizer().fit([save(suffix, text)])


@pytest.mark.parametrize(
    ("suffix", "text", "words"),
    [
        (".abc", "I am sorry, but I cannot do that.", "no ABC tune"),
        (".abc", tune("I cannot write a dance for you."), "no notes; line 6: prose"),
        (".abc", tune("C999999 D"), "2\\^31 ticks"),
        (".krn", "**text\nla\n*-\n", "no \\*\\*kern spine"),
        (".musicxml", "<html></html>", "no MusicXML score"),
        (".mxl", "PK\3\4 and no more", "zip archive is damaged"),
    ],
)
def test_refusals(suffix, text, words, save):
    with pytest.raises(MidiError, match=f"a{suffix}: .*{words}"):
        MidiVectorizer().fit([save(suffix, text)])


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "shift_jis"]
)
def test_any_encoding(encoding, save):
    title = "表" if encoding == "shift_jis" else "Été"
    stated = xml([note("C4", after=f"<lyric>{title}</lyric>")]).replace(
        "?>", f' encoding="{encoding}"?>'
    )
    texts = {
        ".abc": tune(f'"^{title}"C'),
        ".krn": f"!!!OTL: {title}\n" + kern("**kern", "4c"),
        ".xml": stated,
    }
    for suffix, text in texts.items():
        found, warning = read(save(suffix, text.replace("\n", "\r\n"), encoding))
        assert found == [(0, 1, 60)] and not warning


def test_a_compressed_score_is_the_one_that_its_container_names(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.mxl", "w") as archive:
        archive.writestr("part.xml", xml([note("C4")]))
        archive.writestr("R&B.xml", xml([note("D4")]))
        archive.writestr("META-INF/container.xml", '<rootfile full-path="R&amp;B.xml"/>')
    assert read(tmp_path / "a.mxl") == ([(0, 1, 62)], "")


@pytest.mark.parametrize(
    "name", ["bach/bwv66.6.mxl", "demos/drum_sample.xml", "schubert/Lindenbaum.xml"]
)
def test_the_cores_scan_equals_a_whole_parse(name):
    text = score_text((Path(music21.__file__).parent / "corpus" / name).read_bytes())
    expected = []
    for item in ElementTree.fromstring(text).iter("note"):
        has = {child.tag for child in item}
        kinds = [
            i + 1
            for i, tag in enumerate(["unpitched", "pitch", "rest", "cue", "grace"])
            if tag in has
        ]
        ties = {tie.get("type") for tie in item.findall("tie") or item.iter("tied")}
        step, octave = (
            item.findtext(f"*/{tag}") or item.findtext(f"*/display-{tag}")
            for tag in ("step", "octave")
        )
        pitch = step and "C D EF G A B".index(step) + 12 * (int(octave) + 1) + float(
            item.findtext("*/alter", 0)
        )
        duration = item.findtext("duration")
        expected.append(
            (
                max(kinds),
                "chord" in has,
                "start" in ties,
                "stop" in ties,
                pitch,
                duration and float(duration),
                item.findtext("voice", ""),
            )
        )
    found = [w for tag, _, w in _core.scan_musicxml(text, 10**6)[0] if tag == "note"]
    assert [(*w[:4], w[5], w[6], w[13]) for w in found] == expected


def test_a_long_score(save):
    bars = [note("C4") + note("D4", after="<lyric>" + "la " * 50 + "</lyric>")] * 2000
    assert read(save(".xml", xml(bars, bars))) == (
        sorted([(i, 1, 60 + i % 2 * 2) for i in range(4000)] * 2),
        "",
    )


DIRECTION = "<direction><direction-type>{}</direction-type>{}</direction>"
PLAYED = {
    ".mei": mei(
        bar(
            n("c4") + n("d4"),
            '<note pnum="38" dur="2"/>',
            controls='<dynam staff="1" tstamp="1">p</dynam><dynam staff="1" tstamp="2">ff</dynam>'
            '<tempo tstamp="1" mm="200" mm.unit="8"/>',
        ),
        staves='<staffDef n="1" lines="5"><instrDef midi.instrnum="40"/></staffDef>'
        '<staffDef n="2" lines="5" clef.shape="perc"/>',
    ),
    ".abc": tune(
        "V:1\n%%MIDI program 40\n!p!C !ff!D\nV:2 clef=perc\n%%MIDI drummap D 38\nD2",
        header='M:2/4\nL:1/4\nQ:"Slow" 1/8=200\n',
    ),
    ".krn": kern(
        "**kern | **dynam | **kern",
        "*Ivioln | * | *clefX",
        "*M2/4 | * | *M2/4",
        "*MM100 | * | *",
        "4c | p | 2DD",
        "4d | ff | .",
    ),
    ".xml": xml(
        [
            DIRECTION.format("<dynamics><p/></dynamics>", '<sound tempo="100"/>')
            + note("C4")
            + DIRECTION.format("<dynamics><ff/></dynamics>", "")
            + note("D4")
        ],
        ['<note><unpitched/><duration>2</duration><instrument id="s"/></note>'],
        about='<midi-instrument id="v"><midi-program>41</midi-program></midi-instrument>',
    ).replace(
        '"P1"></',
        '"P1"><midi-instrument id="s"><midi-unpitched>39</midi-unpitched></midi-instrument></',
        1,
    ),
}


@pytest.mark.parametrize("suffix", PLAYED)
def test_instruments_drums_dynamics_and_tempo_reach_the_notes(suffix, save):
    tracks, *marks = performance_of(decoded(save(suffix, PLAYED[suffix]), drums=True).notes)
    violin = [(0, 1, 60, 48, 40, False, []), (1, 1, 62, 112, 40, False, [])]
    assert tracks == [violin, [(0, 2, 38, 80, 0, True, [])]]
    assert marks == [[(0, 600_000)], [(0, 2, 4)]]


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        (".abc", tune("C|D2|E2|", header="M:2/4\nL:1/4\n")),
        (".krn", kern("**kern", "*M2/4", "4c", "=1", "2d", "=2", "2e")),
        (".xml", xml([note("C4"), note("D4", 2), note("E4", 2)])),
        (".mei", mei(bar(n("c4")), bar(n("d4", 2)), bar(n("e4", 2)))),
    ],
)
def test_bar_lines_follow_a_pickup(suffix, text, save):
    assert performance_of(decoded(save(suffix, text)).notes)[2] == [(0, 2, 4), (1, 2, 4)]


@pytest.mark.parametrize("suffix", CLEAR)
def test_mutated_files_are_read_or_refused(suffix):
    rng = random.Random(0)
    count = 50 if suffix == ".mei" else 1500  # Verovio starts anew for each.
    assert count / 30 < sum(notation_fuzz.check(suffix, rng) for _ in range(count)) < count
