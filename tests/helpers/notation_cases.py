"""Small scores, and the notes that the formats' specifications give them: "onset,pitch,length"."""

from fractions import Fraction


def notes(text):
    rows = ([float(Fraction(value)) for value in note.split(",")] for note in text.split())
    return sorted((round(onset, 3), round(length, 3), int(pitch)) for onset, pitch, length in rows)


def line(*pitches, length="1"):
    return " ".join(f"{i * Fraction(length)},{p},{length}" for i, p in enumerate(pitches))


def tune(body, key="C", header="M:4/4\nL:1/4\n"):
    return f"X:1\nT:A tune\n{header}K:{key}\n{body}\n"


ABC = {
    "octaves": (tune("C, C c c' B,, b''"), line(48, 60, 72, 84, 47, 107)),
    "lengths": (tune("C3/2 D/ E// F/4 G2"), "0,60,3/2 3/2,62,1/2 2,64,1/4 9/4,65,1/4 5/2,67,2"),
    "a lone quote in a field": (tune('[T:5" disk]C D'), line(60, 62)),
    "quotes within brackets": (tune('[T:5" disk]C ["a]b"DF]'), "0,60,1 1,62,1 1,65,1"),
    "lone quotes in two fields": (tune('[T:5" disk]C "Am"D [T:7" disk]E'), line(60, 62, 64)),
    "brackets in a field's text": (tune('[V:1 name="[a] b] [c]"]C D'), line(60, 62)),
    "a bracket in a chord's text": (tune('["a]b"CE]D'), "0,60,1 0,64,1 1,62,1"),
    "accidentals last a bar": (
        tune("^c c C =c|_B __B ^^C B|B"),
        line(73, 73, 61, 72, 70, 69, 62, 69, 71),
    ),
    "accidentals in a staff score": (tune("^c C c", header="%%score 1\nL:1/4\n"), line(73, 60, 73)),
    "accidentals by directive": (tune("%%propagate-accidentals not\n^c c"), line(73, 72)),
    "a tie carries an accidental": (tune("^F2-|F F|"), "0,66,3 3,65,1"),
    "a grace note's accidental": (tune("{/^f}g f"), line(79, 78)),
    "modes": (
        tune("FB[K:Gm]FB[K:A dorian]FB[K:Bbmix]EA[K:none]E", "F#m"),
        line(66, 71, 65, 70, 66, 71, 63, 68, 64),
    ),
    "keys with signs": (
        tune("FCE[K:D exp _e]FCE[K:clef=bass]E", "D =c"),
        line(66, 60, 64, 65, 60, 63, 63),
    ),
    "pipes": (tune("fcg", "HP"), line(78, 73, 79)),
    "key before a bass clef": (tune("F B", "G bass"), line(66, 71)),
    "octave clef and transposing": (
        tune("c [K:octave=-1] c [K:transpose=3] c", "C clef=treble-8"),
        line(60, 48, 51),
    ),
    "unit from a short meter": (tune("CD", header="M:2/4\n"), line(60, 62, length="1/4")),
    "unit changes": (tune("C[L:1/8]D\nL:1/2\nE[M:2/4]F"), "0,60,1 1,62,1/2 3/2,64,2 7/2,65,2"),
    "broken rhythm": (
        tune("C>D [CE]<{g}z G>>A"),
        "0,60,3/2 3/2,62,1/2 2,60,1/2 2,64,1/2 4,67,7/4 23/4,69,1/4",
    ),
    "tuplets": (
        tune("(3C[DF]z (2EF G"),
        "0,60,2/3 2/3,62,2/3 2/3,65,2/3 2,64,3/2 7/2,65,3/2 5,67,1",
    ),
    "tuplets in full": (
        tune("(3:2:2C2D (3::2E2F G"),
        "0,60,4/3 4/3,62,2/3 2,64,4/3 10/3,65,2/3 4,67,1",
    ),
    "five in compound time": (
        tune("(5CDEFG", header="M:6/8\nL:1/4\n"),
        line(60, 62, 64, 65, 67, length="3/5"),
    ),
    "chords": (tune("[C2E2]/ [G-c]G [D4F]E"), "0,60,1 0,64,1 1,67,2 1,72,1 3,62,4 3,65,1 7,64,1"),
    "tied chords": (tune("[DF]-[DF]-|[DA]"), "0,62,3 0,65,2 2,69,1"),
    "old chords": (tune("+CE+ +f+G"), "0,60,1 0,64,1 1,67,1"),
    "rests": (tune("Cz/x/|Z3|X|D", header="M:3/4\nL:1/4\n"), "0,60,1 14,62,1"),
    "repeats and endings": (tune("|:C|1D:|2E::F|[3,4 G:|]"), line(60, 62, 64, 65, 67)),
    "ornaments": (
        tune('"Am"~C !trill!D "^a|b"TE (uF.G) y $ HA % B\nw: a b c'),
        line(60, 62, 64, 65, 67, 69),
    ),
    "defined symbols": (tune("WC", header="L:1/4\nU:W=!trill!\n"), line(60)),
    "overlays": (tune("c d & E2 & C2|e"), "0,72,1 1,74,1 0,64,2 0,60,2 2,76,1"),
    "voices keep their own state": (
        tune(
            "[V:a]^F[L:1/8]G|\n[V:b]F/|\nV:a\nA|\nV:b\nC3/2|", header="L:1/4\nV:a\nV:b octave=-1\n"
        ),
        "0,66,1 1,67,1/2 3/2,69,1/2 0,53,1/2 1/2,48,3/2",
    ),
    "interleaved, with a stream's marks": (
        tune("[r:0/1][V:1]c|[V:2]C|\n[r:1/0][V:1]d|[V:2]D|"),
        line(72, 74) + " " + line(60, 62),
    ),
    "a tie stays in its voice": (tune("V:1\nC-D\nV:2\nzC"), "0,60,1 1,62,1 1,60,1"),
    "drums": (tune("V:1\nc\nV:2 perc\nD\nV:3\n%%MIDI channel 10\nE"), line(72)),
    "a tie within an overlay": (tune("c2 & ^F2-|F2 & F F|"), "0,72,2 0,66,3 2,65,2 3,65,1"),
    "a chain of ties carries an accidental": (tune("_E-|E-|_E E|E"), "0,63,3 3,63,1 4,64,1"),
    "a tie to another accidental": (tune("^F-|=F"), line(66, 65)),
    "NotaGen's lines without the voices that rest": (
        tune("[r:0/3][V:2]C|\n[r:1/2][V:1]c4-|[V:2]D4|\n[r:2/1]\n[r:3/0][V:3]E4|[V:1]c4|]"),
        "0,60,1 1,72,4 1,62,4 9,64,4 9,72,4",
    ),
    "tied unisons": (tune("[AA]-[AA] [A-A]-[AA]"), "0,69,2 0,69,2 2,69,2 2,69,2"),
    "decorations in a chord": (
        tune("[+slide+C!f!RE][WDF]", header="L:1/4\nU:W=!accent!\n"),
        "0,60,1 0,64,1 1,62,1 1,65,1",
    ),
    "music on a voice's line": (
        tune('V:1 name="a|b" c=f|\nV:2 bass octave=-1 C5|\nV:3 C2 z3|\nV:1 d e f'),
        line(72, 77, 74, 76, 77) + " 0,48,5 0,60,2",
    ),
    "a voice that is named later": (
        tune("c|\nV:2\nC|\nV:1\nd|\nV:2\nD|"),
        f"{line(72, 74)} {line(60, 62)}",
    ),
    "bars in groups": (
        'X:1<n>L:1/4<n>K:C<n><|> |: "a|b"c | |: C | <|> <|> d :| D :| <|>',
        f"{line(72, 74)} {line(60, 62)}",
    ),
    "a tie past an overlay": (tune("^F2- & C2|F F|"), "0,66,3 0,60,2 3,65,1"),
    "a later voice starts from the header": (
        tune("C|[K:D]C|\nV:2\nC|C|"),
        "0,60,1 1,61,1 0,60,1 1,60,1",
    ),
    "a decoration with spaces": (tune("C !D.C. al fine!E|"), line(60, 64)),
    "sections with letters": (tune("A: |: C|D :|\n\nB: |: E|F :|"), line(60, 62, 64, 65)),
    "in a chat": (
        "Sure! Here is a dance:\n```abc\n" + tune("CD|") + "```\nHave a good day, and dance.",
        line(60, 62),
    ),
    "blank lines within": (
        "X:1\nL:1/4\nK:C\n\nCD|\n\n% second part\nP:B\nEF|\n\nA bad dance.\n",
        line(60, 62, 64, 65),
    ),
    "no X": ("  L:1/4\r\n  K:D\r\n  FG|\r\n", line(66, 67)),
    "escaped line breaks": (r"X:1\nL:1/4\nK:C\nCD|", line(60, 62)),
    "typography": (tune("c\u2019\xa0\u201cG\u201dB", "B\u266d"), line(84, 70)),
    "signs after letters": (
        tune('E\u266d F\u266f "B\u266d7"B\u266e c\u266f\'|G,\u266d A2\u266d F#G', "F"),
        line(63, 66, 71, 85, 54) + " 5,68,2 7,66,1 8,66,1",
    ),
    "signs before letters": (tune("\u266dE C2\u266fF D\U0001d12a"), "0,63,1 1,60,2 3,66,1 4,64,1"),
    **{
        f"the token {token}": (
            f"{token}{tune(f'C<D E>z|E2|| {token}').strip()}{token}",
            "0,60,1/2 1/2,62,3/2 2,64,3/2 4,64,2",
        )
        for token in (
            "</s>",
            "<s>",
            "<|endoftext|>",
            "<|im_end|>",
            "<eos>",
            "<EOS>",
            "[EOS]",
            "<end_of_turn>",
            "</abc>",
        )
    },
    **{
        f"a draft in the reasoning, after {start!r}": (
            f"{start}Perhaps this:\n{tune('GA|')}\nNo, lower.</think>{tune('CD|')}",
            line(60, 62),
        )
        for start in ("<think>", "")
    },
    "a tune before the reasoning": (tune("CD|") + "<think>Or |: G A :|</think>", line(60, 62)),
    "chatter after an end token": (tune("CD|<|im_end|>\nA bad dance.\nE F G"), line(60, 62)),
    **{
        f"a field after {chatter}": (f"{chatter}L:1/4\nK:D\nFG|", line(66, 67))
        for chatter in ("Assistant: ", "Sure! Here it is. ", "```abc ", "[INST] A jig [/INST]")
    },
    "fields in bold": ("**X:1**\n**L:1/2**\n`K:D`\nF|", "0,66,2"),
    "notes and a text after a double bar": (tune('C|| "Fine, in time"D|| E'), line(60, 62, 64)),
    "voices that break their lines at other bars": (
        tune("[V:1]c4|d4|[V:2]C4|\n[V:1]e4|[V:2]D4|E4|"),
        f"{line(72, 74, 76, length='4')} {line(60, 62, 64, length='4')}",
    ),
    "signs of the tune's own in an open bar": (
        tune("CDCD|CDCD| WE WF", header="L:1/4\nU:W=!fermata!\n"),
        line(60, 62, 60, 62, 60, 62, 60, 62, 64, 65),
    ),
    "a block quote": ("> X:1\n> L:1/2\n> K:D\n>\n> F|\n> G|", "0,66,2 2,67,2"),
    **{
        f"a guitar tab {where}": (text, line(60, 62))
        for tab in ["e|--0--3h5--|\nB|--1-------|\nF#|----------|\nD |--x--2/4--|\n"]
        for where, text in {
            "after the tune": f"{tune('CD|]')}\n{tab}",
            "before the tune": f"{tab}\n{tune('CD|]')}",
            "in a fence of its own": f"```\n{tune('CD|]')}```\n```\n{tab}```",
        }.items()
    },
    "a list of remarks with bars": (
        tune("CD|]") + "\n1. Bar 1 | C D E F |\n- End: G2 A2 | B4 c4 |\n",
        line(60, 62),
    ),
    "fields in an explanation": (
        tune("CD|")
        + "\nThe unit is set by L:1/8 and the key by K:G.\nKey: K:G\n- M:6/8 is a jig\n",
        line(60, 62),
    ),
    "a field in a remark": (tune("CD|", header="L:1/4\nN:once in K:G GA|B\n"), line(60, 62)),
    "one line": (
        "X:1 T:A jig C:Trad. M:2/4 L:1/4 Q:1/4=90 K:D |: F G | A2 :|",
        "0,66,1 1,67,1 2,69,2",
    ),
    "one line after chatter": ("Here: X:1 M:C| L:1/4 K:A minor c B| K:G F|", line(72, 71, 66)),
    "one line with voices": ("L:1/4 K:Bb V:1 B c| V:2 C D|", f"{line(70, 72)} {line(60, 62)}"),
    "a header on one line": ("T:A jig, M:2/4, L:1/4, K:D\nFG|", line(66, 67)),
    "music after the key": ("X:1\nL:1/4\nK:Gm B A|\nG|", line(70, 69, 67)),
    **{
        f"the chart {chart}, {place}": (text.format(chart, tune("CD|EF|]")), line(60, 62, 64, 65))
        for chart in (
            "| C | F | G7 | C |",
            "Am F | C/G G7",
            "| B\u266d | F#dim | % |",
            "Verse: C | F | G | C | D | E | A",
        )
        for place, text in {
            "before a fence": "These chords:\n{0}\n```abc\n{1}```",
            "after a fence": "```abc\n{1}```\n{0}\n{0}",
            "before the tune": "{0}\n{1}",
        }.items()
    },
    "a chart before a header": ("| C | G |\nL:1/4\nK:C\nCD|", line(60, 62)),
    "a chart of minor chords": (tune("CD|") + "\n| Am | F | C | G |", line(60, 62)),
    "whole bars after a pause": (tune("C4|\n\n| D4 | E2 F2 |"), "0,60,4 4,62,4 8,64,2 10,65,2"),
    "short bars after a pause": (tune("CD|\n\nE F | G A |"), line(60, 62, 64, 65, 67, 69)),
    "tables": (
        "{0}\n{1}\n{0}".format("| Bar | A |\n|:--|---|\n| 1 | CDEF |\n| 2 | G A |\n", tune("CD|")),
        line(60, 62),
    ),
    "a file's header": ("%abc\nL:1/2\n\nX:1\nK:C\nC|", "0,60,2"),
    "typeset text": (tune("C\n%%begintext\nA B\n%%endtext\nD"), line(60, 62)),
}
# With words of their warnings.
DOUBTFUL_ABC = {
    **{
        f"{chatter!r} after the last bar line": (
            f"X:1 L:1/4 K:C CD{chatter}",
            line(60, 62),
            "prose after the last bar line",
        )
        for chatter in (
            "|] Enjoy!",
            "|]` Enjoy!",
            ":| Fine",
            "|| I hope that you like this little dance.",
        )
    },
    **{
        f"{remark!r} after a bar within the tune": (
            tune(f"CD| {remark}\nEF|]"),
            line(60, 62, 64, 65),
            "prose after the last bar line",
        )
        for remark in ("// A section", "# bar one", "(rising)", "- first phrase", "<- the motif")
    },
    **{
        f"{explanation!r} right below {bars!r}": (
            tune(f"{bars}\n{explanation}"),
            line(60, 62),
            "prose within the tune",
        )
        for bars, explanation in [
            ("CD|", "A | the opening phrase"),
            ("CD|]", "C D | the opening phrase"),
        ]
    },
    **{
        f"{bars!r} after a blank line": (
            tune(f"CD|\n\n{bars}"),
            line(60, 62),
            "prose within the tune",
        )
        for bars in ("EF| // rising to the top", "EF|] Enjoy this little tune!")
    },
    "a word after the notes of an open bar": (
        tune("CDCD|CDCD| E F fine"),
        line(60, 62, 60, 62, 60, 62, 60, 62, 64, 65, 77, 76),
        "was not understood",
    ),
    "NotaGen's lines without their counts": (
        tune("[V:1]c4|\n[V:1]d4|[V:2]D4|\n[V:1]e4|"),
        "0,72,4 4,74,4 4,62,4 8,76,4",
        "missing from a line",
    ),
    "the same, where each voice rests once": (
        tune("[V:1]c4|\n[V:1]d4|[V:2]D4|\n[V:2]E4|"),
        "0,72,4 4,74,4 4,62,4 8,64,4",
        "missing from a line",
    ),
    "a short bar in a line of NotaGen": (
        tune("[r:0/1][V:1]c3|[V:2]C4|\n[r:1/0][V:1]d4|"),
        "0,72,3 0,60,4 4,74,4",
        "aligned at the bar lines",
    ),
    "a tremolo": (tune("!//!C"), line(60), "tremolo"),
    "cut in a chord": (tune("CD|[EG"), line(60, 62), "line 6: '[EG'"),
    "an open chord before many texts": (
        tune("[C" + '"Am"D' * 40 + "|"),
        line(60, *[62] * 40),
        "line 6: '['",
    ),
    "an open field before many texts": (
        tune("[K:" + '"Am"D' * 40 + "|"),
        line(*[62] * 40),
        "line 6: '['",
    ),
    "cut in a text": (tune('CD|"A'), line(60, 62), "line 6: '\"A'"),
    "stray signs": (
        tune("C\nD ? 2 E"),
        line(60, 62, 64),
        "line 7: '?' was not understood; line 7: '2'",
    ),
    "prose amid it": (
        tune("CD|\nNow the second part begins\nEF|"),
        line(60, 62, 64, 65),
        "line 7: prose",
    ),
    "a chart after prose": (
        tune("CD|\nThe harmony:\n| C | F |\n| G7 | C |"),
        line(60, 62),
        "line 8: a chord chart",
    ),
    "a chart after the end": (tune("CD|]\nC | F | G | C"), line(60, 62), "line 7: a chord chart"),
    "a chart after a pause": (tune("C4|\n\nC G | F G | C"), "0,60,4", "line 8: a chord chart"),
    "an unknown token": (tune("C<unk>D|"), line(60, 62), "line 6: '?'"),
    "no key": ("L:1/4\nCD|", line(60, 62), "no K: field"),
    "odd key": (tune("C", "H"), line(60), "line 5: 'K:H'"),
    "a short bar": (
        tune("V:1\nc2|d|\nV:2\nC|D|"),
        "0,72,2 2,74,1 0,60,1 2,62,1",
        "aligned at the bar lines",
    ),
    "a short voice": (tune("V:1\nc|d|\nV:2\nC|"), "0,72,1 1,74,1 0,60,1", "differ in length"),
    "two tunes": (tune("C|") + "\nM:3/4\nK:G\nD|\n", line(60), "holds 2 tunes"),
}


def kern(*rows, end=True):
    rows = [row.replace(" | ", "\t") for row in rows]
    return "\n".join([*rows, "\t".join(["*-"] * len(rows[-1].split("\t"))) if end else ""]) + "\n"


KERN = {
    "pitches": (
        kern("**kern", "*k[f#]", "4CC", "4f", "4cc#", "4B--", "4bn"),
        line(36, 65, 73, 57, 71),
    ),
    "lengths": (
        kern("**kern", "0c", "4..d", "12e", "3%2f", "8r", "(8g'L"),
        "0,60,8 8,62,7/4 39/4,64,1/3 121/12,65,8/3 53/4,67,1/2",
    ),
    "chords and ties": (kern("**kern", "[4c 4e", "=2", "4c_ g", "4c]"), "0,60,3 0,64,1 1,67,1"),
    "disjunct ties": (
        kern("**kern", "[[8G", "8B[[", "4G__ 4B]]", "4c", "4G]]"),
        "0,55,4 1/2,59,3/2 2,60,1",
    ),
    "a tie across staves": (
        kern("**kern | **kern", "4A[ | 4d", "4C | 4A_", "4A] | 4e"),
        "0,57,3 0,62,1 1,48,1 2,64,1",
    ),
    "an open tie beside another part's note": (
        kern("**kern | **kern", "4A[ | 4d", "4C | 4A"),
        "0,57,1 0,62,1 1,48,1 1,57,1",
    ),
    "grace notes": (
        kern("**kern | **kern", "2C | 4c", ". | 8qd", ". | 4e"),
        "0,48,2 0,60,1 1,64,1",
    ),
    "an ossia that splits": (
        kern("**kern", "*^", "* | *S/ossia", "* | *^", "4c | 4e | 4g", "*v | *v | *v", "4d"),
        line(60, 62),
    ),
    "a rest with a place": (kern("**kern", "4ccr", "4d"), "1,62,1"),
    "other spines": (
        kern("**text | **kern | **harm", "a | 4c | r", "!x | ! | !", "4d | 4e | V"),
        line(60, 64),
    ),
    "nested splits": (
        kern(
            "**kern | **kern",
            "*^ | *",
            "*^ | * | *",
            "4C | 4E | 4G | 2c",
            "*v | *v | *v | *",
            "*^ | *",
            "4D | 4F | .",
            "*v | *v | *",
            "4C | 4d",
        ),
        "0,48,1 0,52,1 0,55,1 0,60,2 1,50,1 1,53,1 2,48,1 2,62,1",
    ),
    "exchanged and added spines": (
        kern(
            "**kern | **text",
            "*x | *x",
            "la | 4c",
            "* | *+",
            "* | * | **kern",
            "la | 4d | 4f",
            "*- | *- | *",
            "4g",
        ),
        line(60, 62, 67) + " 1,65,1",
    ),
    "sounding pitch": (kern("**kern", "*ITrd1c2", "*8va", "4c"), line(60)),
    "an ossia": (
        kern("**kern", "*^", "*S/sic | *S/ossia", "4c | 4e", "*v | *v", "4d"),
        line(60, 62),
    ),
    "percussion": (kern("**kern | **kern", "*clefX | *", "4e | 4c"), line(60)),
}
DOUBTFUL_KERN = {
    "no pitch": (kern("**kern", "4c", "4?", "4e"), "0,60,1 2,64,1", "line 3: '4?'"),
    "no length": (kern("**kern", "4c", "d", "4e"), line(60, 64), "line 3: 'd'"),
    "a missing field": (
        kern("**kern | **kern", "4C", "4D | 4d"),
        "0,48,1 1,50,1 1,62,1",
        "line 2: a line has more or fewer",
    ),
    "wrong rhythm": (
        kern("**kern | **kern", "2C | 4c", "4D | 4d"),
        "0,48,2 0,60,1 1,50,1 1,62,1",
        "line 3: the spines' rhythms",
    ),
    "cut off": (kern("**kern", "4c", end=False), line(60), "cut off"),
    "two pieces": (kern("**kern", "4c") + kern("**kern", "4d"), line(60), "line 4: a second piece"),
}


def note(name, duration=1, before="", after=""):
    alter = {"#": "<alter>1</alter>", "b": "<alter>-1.0</alter>"}.get(name[1:2], "")
    pitch = f"<pitch><step>{name[0]}</step>{alter}<octave>{name[-1]}</octave></pitch>"
    sound = "<rest/>" if name == "r" else pitch
    return f"<note>{before}{sound}<duration>{duration}</duration>{after}</note>"


def attributes(inside):
    return f"<attributes>{inside}</attributes>"


def move(way, duration):
    return f"<{way}><duration>{duration}</duration></{way}>"


def xml(*parts, about=""):
    """Each part is a list of bars, in 2/4."""
    start = attributes(
        "<divisions>1</divisions><time><beats>2</beats><beat-type>4</beat-type></time>"
    )
    listed = "".join(
        f'<score-part id="P{i}">{about * (i == 0)}</score-part>' for i in range(len(parts))
    )
    head = f"<part-list>{listed}</part-list>"
    body = "".join(
        f'<part id="P{i}">'
        + "".join(
            f'\n<measure number="{n}">{start * (n == 0)}{bar}</measure>'
            for n, bar in enumerate(bars)
        )
        + "</part>"
        for i, bars in enumerate(parts)
    )
    return f'<?xml version="1.0"?>\n<score-partwise>{head}{body}</score-partwise>'


START, STOP, UPPER = '<tie type="start"/>', '<tie type="stop"/>', [note("C5", 2), note("D5", 2)]
MIDI = '<midi-instrument id="a"><midi-channel>{}</midi-channel></midi-instrument>'
QUARTER = "<type>quarter</type>"
MUSICXML = {
    "accidentals": (xml([note("F#4") + note("Bb3")]), line(66, 58)),
    "durations, not types": (
        xml(
            [
                attributes("<divisions>3</divisions>")
                + note("C4", 2, after="<type>half</type>")
                + note("D4", 4)
            ]
        ),
        "0,60,2/3 2/3,62,4/3",
    ),
    "a short bar in one part": (
        xml(UPPER, [note("C3"), note("D3")]),
        "0,72,2 2,74,2 0,48,1 2,50,1",
    ),
    "a bar that ends in a forward": (
        xml([note("C3") + move("forward", 1), note("D3")]),
        "0,48,1 2,50,1",
    ),
    "a pickup beside a bar's rest": (
        xml([note("C5"), note("D5")], [note("r", 4), note("D3")]),
        "0,72,1 1,74,1 1,50,1",
    ),
    "a bar's rest written twice": (
        xml([note("C5", 2, after=START), note("C5", 2, after=STOP)], [2 * note("r", 2)] * 2),
        "0,72,4",
    ),
    "the same where all are silent": (
        xml([note("r", 2), note("C5")], [2 * note("r", 2), note("C3")]),
        "2,72,1 2,48,1",
    ),
    "a long silence in the only part": (xml([2 * note("r", 2), note("C5")]), "4,72,1"),
    "a pickup beside a padded rest": (
        xml([note("C5"), note("D5")], [note("r", after=QUARTER) + move("forward", 1), note("D3")]),
        "0,72,1 1,74,1 1,50,1",
    ),
    "a short bar beside counted rests": (
        xml([note("C5"), note("D5")], [2 * note("r", after=QUARTER), note("D3")]),
        "0,72,1 2,74,1 2,50,1",
    ),
    "an empty bar": (xml(["", note("C4")]), "2,60,1"),
    "a last voice that is short": (
        xml([note("C5", 2) + move("backup", 2) + note("C4"), note("D4")]),
        "0,72,2 0,60,1 2,62,1",
    ),
    "a chord after a direction": (
        xml([note("C4") + "<direction/>" + note("E4", 1, "<chord/>") + note("G4")]),
        "0,60,1 0,64,1 1,67,1",
    ),
    "cue and grace notes": (
        xml([note("C4", 1, "<cue/>") + note("D4", 0, "<grace/>") + "<harmony/>" + note("E4")]),
        "1,64,1",
    ),
    "a tie into an earlier voice": (
        xml(
            [
                move("forward", 1)
                + note("C4", 1, after=STOP + "<voice>1</voice>")
                + move("backup", 2)
                + note("C4", 1, after=START + "<voice>2</voice>")
            ]
        ),
        "0,60,2",
    ),
    "an arpeggio that is tied to its chord": (
        xml(
            [
                note("C4", after=START) + note("E4", after=START),
                note("C4", 2, after=STOP) + note("E4", 2, "<chord/>", STOP),
            ]
        ),
        "0,60,4 1,64,3",
    ),
    "an open tie, and its pitch struck again": (
        xml([note("C4", after=START) + note("E4"), note("C4") + note("r"), note("C4", after=STOP)]),
        "0,60,1 1,64,1 2,60,1 4,60,1",
    ),
    "a tie into a second ending": (
        xml([note("C4", 2, after=START), note("D4", 2), note("C4", 2, after=STOP)]),
        line(60, 62, 60, length="2"),
    ),
    "an open tie, and a far stop": (
        xml([note("C4", 2, after=START), *[note("r", 2)] * 4, note("C4", after=STOP)]),
        "0,60,2 10,60,1",
    ),
    "a tie beside a unison": (
        xml(
            [
                note("C4", 2, after=START),
                note("C4", 1) + move("backup", 1) + note("C4", 2, after=STOP),
            ]
        ),
        "0,60,4 2,60,1",
    ),
    "transposing from a bar on": (
        xml(
            [
                note("C4", 2),
                attributes(
                    "<transpose><chromatic>-2</chromatic><octave-change>-1</octave-change></transpose>"
                )
                + note("C4", 2),
            ]
        ),
        "0,60,2 2,46,2",
    ),
    "linked tablature": (
        xml(
            [
                attributes('<clef number="2"><sign>TAB</sign></clef>')
                + note("E3")
                + move("backup", 1)
                + note("E3", after="<staff>2</staff>")
                + note("G3", after="<staff>2</staff>")
            ]
        ),
        line(52, 55),
    ),
    "an ossia": (
        xml(
            [
                attributes(
                    '<staff-details number="2"><staff-type>ossia</staff-type></staff-details>'
                )
                + note("E3")
                + note("G3", after="<staff>2</staff>")
            ]
        ),
        line(52),
    ),
    "channel 10": (xml([note("D2")], [note("C4")], about=MIDI.format(10)), line(60)),
    "a percussion clef": (
        xml([attributes("<clef><sign>percussion</sign></clef>") + note("D2")], [note("C4")]),
        line(60),
    ),
    "comments, spaces and a late chord": (
        xml(
            [note("C4") + f"<!-- {note('D4')} -->" + note("E4", after="<type>half</type><chord/>")]
        ).replace("</note>", "</note >"),
        "0,60,1 0,64,1",
    ),
    "timewise": (
        "<score-timewise>"
        + "".join(
            f'<measure><part id="a">{attributes("<divisions>1</divisions>")}{note(a, 4)}</part>'
            f'<part id="b">{attributes("<divisions>2</divisions>")}{note(b, 2)}</part></measure>'
            for a, b in (("C5", "C3"), ("D5", "D3"))
        )
        + "</score-timewise>",
        "0,72,4 4,74,4 0,48,1 4,50,1",
    ),
    "entities stay unopened": (
        xml([note("C4", after="<lyric>&a; &nbsp; R&B \x01</lyric>")]).replace(
            "\n", '<!DOCTYPE x [<!ENTITY a SYSTEM "a.txt">]>', 1
        ),
        line(60),
    ),
}
DOUBTFUL_MUSICXML = {
    "cut off": (xml(UPPER)[:-60], "0,72,2", "line 4: it is cut off"),
    "a broken note": (
        xml([note("C4", 2), note("D4", 2)[:-7]]),
        "0,60,2",
        "line 4: a <note> is not well",
    ),
    "a bad pitch": (
        xml([note("C4", 2), note("H4") + note("D4")]),
        "0,60,2 3,62,1",
        "line 4: a note without a valid pitch",
    ),
    "a bad duration": (
        xml([note("C4", "x", after="<type>half</type>")]),
        "0,60,2",
        "line 3: a duration",
    ),
    "a missing bar": (xml(UPPER, [note("C3")]), "0,72,2 2,74,2 0,48,1", "number of bars"),
}
