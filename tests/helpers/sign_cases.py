"""Scores with tuplets and with signs that change what sounds, in MusicXML and in MEI."""

import re

from notation_cases import attributes, line, move, note, xml

CHORD = "<chord/>"


def value(name, dots=0, ratio=None):
    tuplet = "<time-modification><actual-notes>{}</actual-notes><normal-notes>{}</normal-notes>"
    after = tuplet.format(*ratio) + "</time-modification>" if ratio else ""
    return f"<type>{name}</type>{'<dot/>' * dots}{after}"


def divided(count):
    return attributes(f"<divisions>{count}</divisions>")


def tuplet(durations, name="eighth", ratio=(3, 2)):
    return "".join(note("C4", d, after=value(name, ratio=ratio)) for d in durations)


def hidden(name, duration):
    return note(name, duration).replace("<note>", '<note print-object="no">')


def muted(notes):
    return notes.replace("<note>", '<note dynamics="0.00">')


def saved_by(software, score):
    about = f"<identification><encoding><software>{software}</software></encoding></identification>"
    return score.replace("<part-list>", about + "<part-list>")


def tremolo(strokes, kind="single"):
    return (
        f'<notations><ornaments><tremolo type="{kind}">{strokes}</tremolo></ornaments></notations>'
    )


def harmonic(pitch):
    return f"<notations><technical><harmonic><{pitch}-pitch/></harmonic></technical></notations>"


def bar_repeat(kind, bars="", staff=""):
    sign = f'<measure-repeat type="{kind}">{bars}</measure-repeat>'
    return attributes(f"<measure-style{staff}>{sign}</measure-style>")


TRILL = "<notations><ornaments><trill-mark/></ornaments></notations>"
DIAMOND = "<notehead>diamond</notehead>"
START, STOP = '<tie type="start"/>', '<tie type="stop"/>'
LOWER = "<staff>2</staff>"
TAB = attributes("<clef><sign>TAB</sign></clef>")
CUES = xml([note("C4") + note("D4", 1, "<cue/>"), note("r", 1, "<cue/>") + note("E4")])
THIRDS = line(60, 60, 60, length="1/3")

MUSICXML = {
    "triplets that add up": (
        xml([divided(256) + tuplet([85, 85, 86]) + note("D4", 256)]),
        f"{THIRDS} 1,62,1",
    ),
    "triplets that fall short, and a second voice": (
        xml([divided(256) + tuplet([85] * 6) + move("backup", 255) + note("D4", 256)]),
        line(*[60] * 6, length="1/3") + " 1,62,1",
    ),
    "a septuplet whose last note takes the rest": (
        xml([divided(256) + tuplet([36] * 6 + [40], "16th", (7, 4))]),
        line(*[60] * 7, length="1/7"),
    ),
    "triplets in few divisions": (xml([divided(4) + tuplet([1, 1, 2])]), THIRDS),
    "a forward and a rest in a triplet": (
        xml([divided(256) + move("forward", 85) + note("r", 85) + tuplet([86])]),
        "2/3,60,1/3",
    ),
    "a tuplet's wrong type": (xml([divided(300) + tuplet([200, 100])]), "0,60,2/3 2/3,60,1/3"),
    "a chord note without its dot": (
        xml(
            [
                divided(2)
                + note("C4", 3, after=value("quarter", 1))
                + note("E4", 2, CHORD, value("quarter", 1))
            ]
        ),
        "0,60,3/2 0,64,3/2",
    ),
    "a chord of two values": (
        xml([note("C4", 2, after=value("half")) + note("E4", 1, CHORD, value("quarter"))]),
        "0,60,2 0,64,1",
    ),
    "a spelled trill over a tie": (
        xml(
            [
                note("D5", 2, after=START + TRILL)
                + move("backup", 2)
                + hidden("E5", 1)
                + hidden("D5", 1),
                note("D5", 2, after=STOP) + move("backup", 2) + hidden("E5", 1) + hidden("D5", 1),
            ]
        ),
        "0,74,4",
    ),
    "harmonics at a fourth and a fifth": (
        xml(
            [
                note("D4")
                + note("G4", 1, CHORD, DIAMOND)
                + note("D4", after=harmonic("base"))
                + note("A4", 1, CHORD, harmonic("touching"))
            ]
        ),
        line(86, 81),
    ),
    "a harmonic with its sounding pitch": (
        xml(
            [
                note("D4", after=harmonic("base"))
                + note("G4", 1, CHORD, DIAMOND)
                + note("D6", 1, CHORD, harmonic("sounding"))
            ]
        ),
        line(86),
    ),
    "a harmonic with a small note above": (
        xml([note("D4") + note("G4", 1, CHORD, DIAMOND) + note("D6", 1, CHORD)]),
        line(86),
    ),
    "a tremolo on a tied chord": (
        xml(
            [
                note("C4", after=value("quarter") + START + tremolo(1))
                + note("E4", 1, CHORD)
                + note("C4", after=STOP)
            ]
        ),
        "0,60,1/2 1/2,60,1/2 0,64,1/2 1/2,64,1/2 1,60,1",
    ),
    "a tremolo of triplets": (
        xml([note("C4", after=value("quarter", 1, (3, 2)) + tremolo(1))]),
        THIRDS,
    ),
    "a tremolo on an eighth": (
        xml([divided(2) + note("C4", after=value("eighth") + tremolo(1))]),
        line(60, 60, length="1/4"),
    ),
    "a tremolo between two notes": (
        xml(
            [
                note("C4", after=value("half", 0, (2, 1)) + tremolo(1, "start"))
                + note("G4", after=value("half", 0, (2, 1)) + tremolo(1, "stop"))
            ]
        ),
        line(60, 67, 60, 67, length="1/2"),
    ),
    "a bar repeated twice, with its tie": (
        xml(
            [
                note("C4", after=START) + note("C4", after=STOP),
                bar_repeat("start", 1) + note("r", 2),
                "",
                bar_repeat("stop") + note("r", 2),
                note("D4", 2),
            ]
        ),
        "0,60,2 2,60,2 4,60,2 8,62,2",
    ),
    "two bars repeated": (
        xml([note("C4", 2), note("D4", 2), bar_repeat("start", 2) + note("r", 2), note("r", 2)]),
        line(60, 62, 60, 62, length="2"),
    ),
    "a repeated bar that is written out": (
        xml([note("C4", 2), bar_repeat("start", 1) + note("C4", 2)]),
        line(60, 60, length="2"),
    ),
    "a bar repeated on one staff": (
        xml(
            [
                note("E4", 2) + move("backup", 2) + note("C3", 2, after=LOWER),
                bar_repeat("start", 1, ' number="2"') + note("r", 2),
            ]
        ),
        "0,64,2 0,48,2 2,48,2",
    ),
    "all notes muted": (xml([muted(note("C4") + note("D4"))]), line(60, 62)),
    "a muted trill, and a tie's muted end": (
        xml([muted(note("C4", after=TRILL)) + note("D4", after=START), muted(note("D4"))]),
        "0,60,1 1,62,2",
    ),
    "cues of a later MuseScore": (saved_by("MuseScore 3.6.2", CUES), "0,60,1 3,64,1"),
    "a second guitar in tablature": (
        xml([note("E4") + note("G4")], [TAB + note("E3") + note("B3")]),
        "0,64,1 1,67,1 0,52,1 1,59,1",
    ),
    "a cadenza in all parts": (xml([note("C4", 3)], [note("E4", 3)]), "0,60,3 0,64,3"),
}

DOUBTFUL_MUSICXML = {
    "chord marks at the start of a bar and of a voice": (
        xml(
            [
                note("C4", 2),
                note("D4", 1, CHORD)
                + note("F4", 1, CHORD)
                + note("E4")
                + move("backup", 2)
                + note("C3", 1, CHORD)
                + note("D3"),
            ]
        ),
        "0,60,2 2,62,1 2,65,1 3,64,1 2,48,1 3,50,1",
        "chord mark",
    ),
    "a chord mark after a grace note": (
        xml([note("C4") + note("A4", 0, "<grace/>") + note("D4", 1, CHORD)]),
        line(60, 62),
        "chord mark",
    ),
    "a muted note with its tie": (
        xml([note("C4") + muted(note("D4", after=START)), note("D4", after=STOP) + note("E4")]),
        "0,60,1 3,64,1",
        "muted",
    ),
    "small notes of an old MuseScore": (
        saved_by("MuseScore 2.3.2", CUES),
        "0,60,1 1,62,1 3,64,1",
        "small notes",
    ),
    "tablature as a part above its staff": (
        xml([TAB + note("E3") + note("G3")], [note("E3") + note("G3")]),
        line(52, 55),
        "tablature",
    ),
    "two staves above their two tablatures": (
        xml([note("E3")], [note("G3")], [TAB + note("E3")], [TAB + note("G3")]),
        "0,52,1 0,55,1",
        "tablature",
    ),
    "a second guitar in unison, which has only tablature": (
        xml([note("E3")], [TAB + note("E3")], [TAB + note("E2")]),
        "0,52,1 0,40,1",
        "tablature",
    ),
    "a chord's first note without its dot": (
        xml(
            [
                divided(2)
                + note("C4", 2, after=value("quarter", 1))
                + note("E4", 3, CHORD, value("quarter", 1))
            ]
        ),
        "0,60,1 0,64,3/2",
        "contradict its written values",
    ),
    "other hidden notes": (
        xml([note("D5", 2, after=TRILL) + move("backup", 2) + hidden("C3", 2)]),
        "0,74,2 0,48,2",
        "hidden notes",
    ),
    "a lone diamond": (xml([note("A4", after=DIAMOND)]), line(69), "harmonic"),
    "a roll": (xml([note("C4", 2, after=value("half") + tremolo(3))]), "0,60,2", "not measured"),
    "slashes": (
        xml([note("B4", after="<notehead>slash</notehead>") + note("C4")]),
        "1,60,1",
        "slashes",
    ),
    "a beat repeat": (
        xml(
            [
                note("C4")
                + attributes('<measure-style><beat-repeat type="start"/></measure-style>')
                + note("r")
            ]
        ),
        line(60),
        "beat-repeat",
    ),
    "nothing to repeat": (xml([bar_repeat("start", 1) + note("C4")]), line(60), "no bar to repeat"),
    "an overfull bar": (
        xml([note("C4", 3), note("D4", 2)], [note("C3", 2), note("D3", 2)]),
        "0,60,3 0,48,2 3,62,2 3,50,2",
        "overfull",
    ),
    "an overfull voice": (
        xml([note("C3", 2) + move("backup", 2) + note("C4", 3)]),
        "0,60,3 0,48,2",
        "overfull",
    ),
}


def n(name, duration=4, more=""):
    length = f'dur="{duration}"' if duration else ""
    return f'<note pname="{name[0]}" oct="{name[1]}" {length} {more}/>'


def bar(*staves, controls=""):
    """A staff is one layer, or a tuple of them."""
    layers = (staff if isinstance(staff, tuple) else (staff,) for staff in staves)
    inside = (
        "".join(f'<layer n="{i}">{text}</layer>' for i, text in enumerate(own, 1)) for own in layers
    )
    body = "".join(f'<staff n="{i}">{text}</staff>' for i, text in enumerate(inside, 1))
    return f"<measure>{body}{controls}</measure>"


def mei(*bars, score="", staves='<staffDef n="1" lines="5"/>'):
    """In 2/4."""
    start = (
        f'<scoreDef meter.count="2" meter.unit="4" {score}><staffGrp>{staves}</staffGrp></scoreDef>'
    )
    return (
        '<?xml version="1.0"?>\n<mei xmlns="http://www.music-encoding.org/ns/mei" meiversion="5.0">'
        f"<meiHead/><music><body><mdiv><score>{start}<section>{''.join(bars)}</section></score>"
        "</mdiv></body></music></mei>"
    )


def marked(marks, duration=8):
    return "".join(n("c4", duration, f'tuplet="{mark}1"') for mark in marks)


def named(name, pitch, duration=4, more=""):
    return n(pitch, duration, f'xml:id="{name}" {more}')


CLARINET = '<staffDef n="1" lines="5" trans.semi="-2"/>'
TRIPLET = '<tuplet num="3" numbase="2">{}</tuplet>'
OCTAVE = '<octave dis="8" dis.place="above" {}/>'
MEI = {
    "triplets by attribute": (
        mei(
            bar(marked("imt") + '<rest dur="4" tuplet="i1"/>' + marked("t")),
            bar(f'<tuplet num="3" numbase="2">{marked("imt")}</tuplet>{n("d4")}'),
        ),
        f"{THIRDS} 5/3,60,1/3 2,60,1/3 7/3,60,1/3 8/3,60,1/3 3,62,1",
    ),
    "a grace note's accidental": (
        mei(bar(n("f4", 8, 'grace="acc" accid="s"') + n("g4") + n("f4")), bar(n("f4", 2))),
        "0,67,1 1,66,1 2,65,2",
    ),
    "a tuplet by attribute and by time stamps": (
        mei(bar(marked("imt"), controls='<tupletSpan staff="1" tstamp="1" tstamp2="1.67"/>')),
        THIRDS,
    ),
    "nested tuplets": (
        mei(bar(TRIPLET.format(n("c4") + TRIPLET.format(n("d4") * 3)))),
        "0,60,2/3 2/3,62,4/9 10/9,62,4/9 14/9,62,4/9",
    ),
    "tuplets that are nested by mistake": (
        mei(bar(TRIPLET.format(n("c4", 8) * 3 + TRIPLET.format(n("c4", 8) * 3)))),
        line(*[60] * 6, length="1/3"),
    ),
    "a tuplet as a span": (
        mei(
            bar(
                f"<beam>{named('a', 'c4', 8)}{n('c4', 8)}</beam>{named('b', 'c4', 8)}{n('d4')}",
                controls='<tupletSpan staff="1" num="3" numbase="2" startid="#a" endid="#b"/>',
            )
        ),
        f"{THIRDS} 1,62,1",
    ),
    "ties by time stamp": (
        mei(
            bar((n("c4") + n("g4"), n("e4", 2)), controls='<tie tstamp="2" tstamp2="1m+1"/>'),
            bar(
                f'<chord dur="4">{n("g4", 0)}{n("e4", 0)}</chord>'
                f'<chord dur="4">{n("g4", 0)}{named("a", "e4", 0)}</chord>',
                controls='<tie staff="1" tstamp="1" endid="#a"/>',
            ),
        ),
        "0,60,1 0,64,2 1,67,2 2,64,2 3,67,1",
    ),
    "an octave line from a rest to a rest": (
        mei(
            bar(
                f'{n("c4", 8)}<rest dur="8" xml:id="a"/>{n("c4")}',
                controls=OCTAVE.format('startid="#a" endid="#b"'),
            ),
            bar(f'{n("c4", 8)}<rest dur="8" xml:id="b"/>{n("c4")}'),
        ),
        "0,60,1/2 1,72,1 2,72,1/2 3,60,1",
    ),
    "an octave line between grace notes": (
        mei(
            bar(
                n("c4") + named("a", "d4", 8, 'grace="acc"') + n("c4"),
                controls=OCTAVE.format('startid="#a" endid="#b"'),
            ),
            bar(f"{n('c4')}<graceGrp>{named('b', 'd4', 8)}</graceGrp>{n('c4')}"),
        ),
        line(60, 72, 72, 60),
    ),
    "an octave line by its duration": (
        mei(
            bar(n("c4") * 2, controls=OCTAVE.format('tstamp="2" dur="2"')),
            bar(n("c4") * 2),
        ),
        line(60, 72, 72, 60),
    ),
    "an octave line from a pickup": (
        mei(
            bar(n("c4"), controls=OCTAVE.format('tstamp="1" tstamp2="1m+1"')),
            bar(n("c4") * 2),
        ),
        line(72, 72, 60),
    ),
    "a new movement's key": (
        mei(bar(n("f4", 2)), score='keysig="1s"', staves=CLARINET).replace(
            "</body>", re.findall("<mdiv>.*</body>", mei(bar(n("f4", 2))))[0]
        ),
        line(64, 65, length="2"),
    ),
    "sounding pitches on a transposing staff": (
        mei(
            bar(n("d4", 4, 'pname.ges="c"') + n("c4", 4, 'pname.ges="b" accid.ges="f"')),
            bar(n("c5", 4, 'pname.ges="b" oct.ges="4"') + n("d4")),
            staves=CLARINET,
        ),
        line(60, 58, 70, 60),
    ),
    "a double bass's sounding octave": (
        mei(bar(n("c3", 4, 'oct.ges="2"') + n("c3")), staves='<staffDef n="1" trans.semi="-12"/>'),
        line(36, 36),
    ),
    "a mensural accidental": (
        mei(
            '<staff n="1"><layer n="1">'
            + n("f4", "minima", 'accid="s"')
            + n("g4", "minima")
            + n("f4", "minima")
            + "</layer></staff>",
            staves='<staffDef n="1" notationtype="mensural.white" tempus="2" prolatio="2"/>',
        ),
        line(66, 67, 65, length="2"),
    ),
    "chords, dots and tuplets": (
        mei(
            bar(f'<chord dur="4" dots="1">{n("c4", 0)}{n("e4", 0)}</chord><rest dur="8"/>'),
            bar(f'<tuplet num="3" numbase="2">{n("d4")}{n("f4", 2)}</tuplet>'),
        ),
        "0,60,3/2 0,64,3/2 2,62,2/3 8/3,65,4/3",
    ),
    "keys and accidentals": (
        mei(
            bar(n("f4") + n("f4", 8, 'accid="n"') + n("f4", 8)),
            '<scoreDef><keySig sig="1f"/></scoreDef>',
            bar(n("b4") + n("f4", 4, 'accid.ges="s"')),
            score='keysig="1s"',
        ),
        "0,66,1 1,65,1/2 3/2,65,1/2 2,70,1 3,66,1",
    ),
    "an accidental holds for a unison in another layer": (
        mei(bar((n("g4") + n("b3"), n("b3", 4, 'accid="f"') + n("b3", 4, 'accid="n"')))),
        "0,67,1 0,58,1 1,59,1 1,59,1",
    ),
    "a note that is printed on another staff takes the accidentals there": (
        mei(
            bar(
                n("f4", 4, 'accid="s"') + n("g4"),
                n("g4", 4, 'staff="1" accid="f"') + n("f4", 4, 'staff="1"'),
            ),
            staves='<staffDef n="1" lines="5"/><staffDef n="2" lines="5"/>',
        ),
        "0,66,1 0,66,1 1,66,1 1,66,1",
    ),
    "ties carry accidentals": (
        mei(
            bar(n("c4", 2, 'accid="s" tie="i"')),
            bar(
                n("c4", 4, 'tie="t"') + n("c4", 4, 'xml:id="a"'),
                controls='<tie startid="#a" endid="#b"/>',
            ),
            bar(n("c4", 2, 'xml:id="b"')),
        ),
        "0,61,3 3,60,3",
    ),
    "a tie that is left open": (
        mei(bar(n("c4", 2, 'accid="s" tie="i"')), bar(n("d4", 2)), bar(n("c4", 2))),
        line(61, 62, 60, length="2"),
    ),
    "grace notes, ornaments and repeats": (
        mei(
            bar(
                n("d4", 8, 'grace="acc"') + n("c4", 2, 'xml:id="a"'),
                controls='<trill startid="#a"/>',
            ).replace("<measure", '<measure right="rptend"'),
            bar(n("e4", 2)),
        ),
        line(60, 64, length="2"),
    ),
    "transposition and octave lines": (
        mei(
            bar(
                n("c4") + n("c4", 4, 'oct.ges="5"'),
                controls='<octave staff="1" tstamp="2" tstamp2="1m+1" dis="8" dis.place="above"/>',
            ),
            bar(n("c4") + n("c4")),
            staves='<staffDef n="1" lines="5" trans.semi="-2"/>',
        ),
        line(58, 70, 70, 58),
    ),
    "tremolos": (
        mei(
            bar(f'<fTrem beams="1">{n("c4", 2)}{n("g4", 2)}</fTrem>'),
            bar(f"""<bTrem>{n("e4", 2, 'stem.mod="1slash"')}</bTrem>"""),
        ),
        line(60, 67, 60, 67, 64, 64, 64, 64, length="1/2"),
    ),
    "a repeated bar": (
        mei(bar(n("c4") + n("d4")), bar("<mRpt/>"), bar("<mRpt/>")),
        line(*[60, 62] * 3),
    ),
    "a spelled trill": (
        mei(
            bar(
                (n("d5", 2, 'xml:id="a"'), n("e5", 4, 'visible="false"') * 2),
                controls='<trill startid="#a"/>',
            )
        ),
        "0,74,2",
    ),
    "a pickup beside a whole-bar rest": (
        mei(
            bar(n("c4"), "<mRest/>", controls='<dynam staff="1" tstamp="3">p</dynam>'),
            bar(n("d4", 2), "<mRest/>"),
            staves='<staffDef n="1"/><staffDef n="2"/>',
        ),
        "0,60,1 1,62,2",
    ),
    "an arpeggio": (
        mei(
            bar(
                f'<chord dur="2" xml:id="a">{n("c4", 0)}{n("e4", 0)}</chord>',
                controls='<arpeg plist="#a"/>',
            )
        ),
        "0,60,2 0,64,2",
    ),
    "an editor's corrections": (
        mei(
            bar(
                f"<subst><del>{n('c4')}</del><add>{n('d4')}</add></subst><del>{n('b4')}</del>"
                f"<choice><sic>{n('c4')}</sic><corr>{n('e4')}</corr></choice>"
            ),
            bar(
                f"<app><rdg>{n('c4')}</rdg><lem>{n('f4')}</lem></app>"
                f"<restore><del>{n('g4')}</del></restore>"
            ),
        ),
        line(62, 64, 65, 67),
    ),
    "an octave line for one layer": (
        mei(
            bar(
                (n("c5") + n("d5"), n("c4", 2)),
                controls=OCTAVE.format('staff="1" layer="1" tstamp="1" tstamp2="0m+2"'),
            )
        ),
        "0,84,1 1,86,1 0,60,2",
    ),
    "variants in groups": (
        mei(
            bar(
                f"<app><rdgGrp><rdg>{n('c4')}</rdg><rdg>{n('d4')}</rdg></rdgGrp></app>"
                f"<app><rdg>{n('e4')}</rdg><rdgGrp><lem>{n('f4')}</lem></rdgGrp></app>"
            )
        ),
        line(60, 65),
    ),
    "variants of an accidental and of a bar": (
        mei(
            bar(
                '<note pname="c" oct="4" dur="2"><app><rdg><accid accid="f"/></rdg>'
                '<lem><accid accid="s"/></lem></app></note>'
            ),
            f"<app><rdg>{bar(n('d4', 2))}</rdg><rdg>{bar(n('e4', 2))}</rdg></app>",
        ),
        line(61, 62, length="2"),
    ),
    "a whole rest in a shorter bar": (
        mei(
            bar(n("c4", 2), '<rest dur="1"/>'),
            bar('<rest dur="1"/>', '<space dur="1"/>'),
            bar(n("d4", 2), n("d3", 2)),
            staves='<staffDef n="1"/><staffDef n="2"/>',
        ),
        "0,60,2 4,62,2 4,50,2",
    ),
    "one of two readings": (
        mei(bar(f"<app><lem>{n('c4', 2)}</lem><rdg>{n('d4', 2)}</rdg></app>")),
        "0,60,2",
    ),
}

DOUBTFUL_MEI = {
    "coll'ottava": (
        mei(bar(n("c5", 2), controls=OCTAVE.format('coll="coll" tstamp="1" tstamp2="0m+2"'))),
        "0,72,2",
        "doubling at the octave",
    ),
    "an endless octave line": (mei(bar(n("c4"), controls=OCTAVE.format(""))), line(60), "no end"),
    "a muted note": (mei(bar(n("c4") + n("d4", 4, 'vel="0"'))), line(60), "muted"),
    "a quintuplet by attribute": (
        mei(bar(marked("immmt", 16))),
        line(*[60] * 5, length="1/5"),
        "usual one",
    ),
    "a tuplet without an end": (mei(bar(marked("im"))), line(60, 60, length="1/2"), "not found"),
    "cue notes": (mei(bar(n("c4", 4, 'cue="true"') + n("d4"))), "1,62,1", "cue notes"),
    "a beat repeat": (mei(bar(n("c4") + "<beatRpt/>")), line(60), "repeat a beat"),
    "an overfull bar": (
        mei(bar((n("c4", 2), n("e4", 2) + n("e4"))), bar(n("d4"))),
        "0,60,2 0,64,2 2,64,1 3,62,1",
        "overfull",
    ),
    "a copy": (mei(bar(n("c4", 2)), '<measure copyof="#a"/>'), "0,60,2", "copyof"),
    "no pitch": (mei(bar('<note dur="4"/>' + n("d4"))), "1,62,1", "valid pitch"),
}
