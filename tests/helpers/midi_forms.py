"""One small piece, saved in the ways that real collections hold.

Run as a script, it writes them into a folder as the fuzzer's seeds.
"""

import gzip
import struct
import sys
from pathlib import Path

from music import END, body, chunk, events_of, header, midi, number
from notation_tables import CLEAR

TOP = [(0, 24, 72), (24, 24, 74), (48, 24, 72), (72, 12, 72), (84, 36, 71), (120, 48, 72)]
BASS = [(0, 48, 48), (48, 24, 52), (72, 48, 55), (120, 48, 48)]
DRUMS = [(0, 6, 36), (24, 6, 38), (48, 6, 36)]

top, bass = events_of(TOP), events_of(BASS, 1)
top_body, bass_body = body(top), body(bass)
head, first, second = header(2), chunk(top_body), chunk(bass_body)
CLEAN = head + first + second


def with_events(*extra, time=30):
    return midi(top + [(time, message) for message in extra], bass)


def meta(kind, data):
    return bytes([0xFF, kind]) + number(len(data)) + data


def sysex(text, status=0xF0):
    return bytes([status]) + number(len(bytes.fromhex(text))) + bytes.fromhex(text)


def running(interruption=None):
    """The top voice with one status byte, and velocity 0 for note-off."""
    events = [(time, message[1:]) for time, message in top]
    events[0] = (0, top[0][1])
    return midi(events + ([(30, interruption)] if interruption else []), bass)


def drums_on(channel, *setup):
    return midi(top, bass, [(0, message) for message in setup] + events_of(DRUMS, channel))


def bass_on(channel, *setup):
    return midi([(0, message) for message in setup], top, events_of(BASS, channel))


def coarse_tuning(channel, semitones):
    return [bytes([0xB0 | channel, *pair]) for pair in ((101, 0), (100, 2), (6, 64 + semitones))]


def tuned(top_shift, bass_shift, *setup):
    """The clean piece, written so that it needs these shifts, and with drums."""
    voices = (
        events_of([(onset, length, pitch - shift) for onset, length, pitch in voice], channel)
        for channel, (voice, shift) in enumerate([(TOP, top_shift), (BASS, bass_shift)])
    )
    return midi([(0, message) for message in setup], *voices, events_of(DRUMS, 9))


def without(events, *unwanted):
    return [event for event in events if event not in unwanted]


def smpte(division, *tempos):
    """`tempos` are (tick of the clean piece, microseconds per quarter), from tick 0 on."""
    rate = (256 - (division >> 8)) * (division & 255)

    def ticks(time):
        ends = [start for start, _ in tempos[1:]] + [time]
        spans = zip(tempos, ends, strict=True)
        return round(sum(max(min(end, time) - at, 0) * t for (at, t), end in spans) / 24e6 * rate)

    conductor = [(at, meta(0x51, tempo.to_bytes(3, "big"))) for at, tempo in tempos]
    tracks = ([(ticks(time), m) for time, m in track] for track in (conductor, top, bass))
    return midi(*tracks, division=division)


GS_RESET, XG_RESET = sysex("41 10 42 12 40 00 7f 00 41 f7"), sysex("43 10 4c 00 00 7e 00 f7")
GM_ON, KIT_ON_2 = sysex("7e 7f 09 01 f7"), (b"\xb1\0\x7f", b"\xc1\0")
riff = b"RMIDdata" + struct.pack("<I", len(CLEAN)) + CLEAN + b"LIST\4\0\0\0INFO"

# These give the clean notes without a warning.
SAME = {
    "clean": CLEAN,
    "coarse tuning": tuned(0, -12, *coarse_tuning(1, -12), *coarse_tuning(9, 3)),
    "master tuning beside a channel's": tuned(
        2, 5, sysex("7f 7f 04 04 00 42 f7"), *coarse_tuning(1, 3)
    ),
    "gs key shifts": tuned(
        -1, 1, sysex("41 10 42 12 40 00 05 3f 7c f7"), sysex("41 10 42 12 40 12 16 42 56 f7")
    ),
    "xg key shifts": tuned(
        3, 1, sysex("43 10 4c 00 00 06 43 f7"), sysex("43 10 4c 08 01 08 3e f7")
    ),
    "another parameter after the tuning": tuned(
        2,
        0,
        *coarse_tuning(0, 2),
        b"\xb0\x63\1",
        b"\xb0\6\x45",
        b"\xb1\x65\0",
        b"\xb1\x64\0",
        b"\xb1\6\x46",
    ),
    "format 0": midi(top + bass, form=0),
    "format 0 with two tracks": midi(top, bass, form=0),
    "riff wrapper": b"RIFF" + struct.pack("<I", len(riff)) + riff,
    "macbinary wrapper": b"\0\x08song.mid".ljust(128, b"\0") + CLEAN + bytes(40),
    "text that names the header": b"MThd starts a MIDI file\r\n" + CLEAN,
    "header twice": head + CLEAN,
    "trailing padding": CLEAN + b"\x1a" * 30,
    "trailing text": CLEAN + b"Thanks for listening",
    "junk between tracks": head + first + b"\0\0junk\x90" + second,
    "padding inside a track": head + chunk(top_body + b"\x1a" * 9) + second,
    "foreign chunk holding a tag": head
    + chunk(b"MTrk\0\0\0\4\0\x90\x30\x40", b"XFIH")
    + first
    + second,
    "long header": chunk(head[8:] + b"\0\0", b"MThd") + first + second,
    "too few tracks stated": header(1) + first + second,
    "no tracks stated": header(0) + first + second,
    "empty track": header(3) + chunk(b"") + first + second,
    **{
        f"{name} length off by {error}": head
        + chunk(top_body, length=len(top_body) + error * (name == "first"))
        + chunk(bass_body, length=len(bass_body) + error * (name == "last"))
        for name in ("first", "last")
        for error in (-len(bass_body), -12, -7, -4, -1, 1, 3, len(second), 10**6)
    },
    "lengths never filled in": head
    + b"".join(chunk(b, length=2**32 - 1) for b in (top_body, bass_body)),
    "no end-of-track": head + chunk(top_body[:-4]) + chunk(bass_body[:-4]),
    "no end-of-track, then padding": head + first + chunk(bass_body[:-4]) + b"\x1a" * 20,
    "last byte missing": CLEAN[:-1],
    "running status": running(),
    "running status after a meta": running(meta(1, b"la")),
    "running status after a sysex": running(sysex("7d 01 f7")),
    "running status after a clock": running(b"\xf8"),
    "sysex in packets": with_events(sysex("43 12 00"), sysex("43 12 f7", 0xF7)),
    "escape": with_events(sysex("f3 01", 0xF7)),
    "escaped note-off": midi([*top[:-1], (168, sysex("80 48 00", 0xF7))], bass),
    "stray system bytes": with_events(b"\xfe", b"\xf2\x01\x02", b"\xf1\x03", b"\xf6", b"\xf4"),
    "data over 127": with_events(b"\xb0\x07\xc8", b"\xc0\xff", b"\xe0\xff\xff", sysex("43 c8 f7")),
    "velocity over 127": CLEAN.replace(b"\x90\x4a\x50", b"\x90\x4a\x8c"),
    "senseless metas": with_events(
        *(meta(0x59, data) for data in (b"", b"\xee\1", b"\1\xff")),
        *(meta(0x58, data) for data in (b"\0\2\x18\x08", b"\4\x21\x18\x08", b"\4")),
        *(meta(0x51, b"\0\0\0"), meta(0x51, b"\1"), meta(0, b""), meta(0x4B, b"\xf0")),
    ),
    "texts": with_events(meta(3, b""), meta(6, b"la " * 99), meta(5, b"\x8e\x6c"), meta(1, first)),
    "padded delta": head + chunk(b"\x80\x80\x80\x80" + top_body) + second,
    "negative delta": head + chunk(number(2**32 - 6) + b"\xb0\7\x64\6" + top_body[1:]) + second,
    "smpte": smpte(0xE728, (0, 480_000)),
    "smpte with tempo changes": smpte(0xE250, (0, 666_667), (72, 431_000)),
    "on before off": midi(sorted(top, reverse=True), bass),
    "every off twice": midi(sorted(top + [e for e in top if e[1][0] == 0x80]), bass),
    "stray off": with_events(b"\x80\x48\0"),
    "note of no length": with_events(b"\x90\x48\x50", b"\x80\x48\0"),
    "program change and pedal": with_events(b"\xc0\x05", b"\xb0\x40\x7f"),
    "all notes off": midi([*top[:-1], (168, b"\xb0\x7b\0")], bass),
    "all sound off from another track": midi(top[:-1], [*bass, (168, b"\xb0\x78\0")]),
    "offs in another track": midi(*([e for e in top if e[1][0] == s] for s in (0x80, 0x90)), bass),
    "one off in another track": midi(without(top, top[1]), [*bass, top[1]]),
    "drums": drums_on(9),
    "drums in bank 0": drums_on(9, GS_RESET, b"\xb9\0\0", b"\xc9\0"),
    "drums never ended": midi(top, bass, [e for e in events_of(DRUMS, 9) if e[1][0] == 0x99]),
    "xg drum bank": drums_on(10, XG_RESET, b"\xba\0\x7f", b"\xca\0"),
    "xg drums never ended": midi(
        top, bass, [(0, m) for m in (XG_RESET, b"\xba\0\x7f", b"\xca\0", b"\x9a\x24\x50")]
    ),
    "yamaha xf chunk": CLEAN + chunk(b"\0" + meta(1, b"XFhd") + END, b"XFIH"),
    "xg drum part": drums_on(3, sysex("43 10 4c 08 03 07 02 f7")),
    "gm2 drum bank": drums_on(10, b"\xba\0\x78", b"\xca\0"),
    "gs drum part": drums_on(10, sysex("41 10 42 12 40 1a 15 02 0f f7"), b"\xba\0\0"),
    "gs drum part in packets": drums_on(3, sysex("41 10 42 12"), sysex("40 14 15 01 16 f7", 0xF7)),
    "gs melodic channel 10": bass_on(9, sysex("41 10 42 12 40 10 15 00 1b f7")),
    "xg melodic channel 10": bass_on(9, XG_RESET, b"\xb9\0\0", b"\xc9\x20"),
    "gs melodic bank 127": bass_on(1, GS_RESET, b"\xb1\0\x7f", b"\xc1\0"),
    "drum bank on another port": midi(
        top,
        [(0, meta(0x21, b"\0")), *bass],
        [(0, m) for m in (meta(0x21, b"\1"), XG_RESET, *KIT_ON_2)] + events_of(DRUMS, 1),
    ),
    "drum bank on the first port": midi(
        top,
        [(0, meta(0x21, b"\1")), *bass],
        [(0, m) for m in (XG_RESET, *KIT_ON_2)] + events_of(DRUMS, 1),
    ),
    "melodic bank without a program change": drums_on(9, XG_RESET, b"\xb9\0\0"),
    "drum bank after the program change": bass_on(1, XG_RESET, *KIT_ON_2[::-1]),
    "bank 127 in general midi 1": bass_on(1, GM_ON, *KIT_ON_2),
    "bank 127 after a system mode set": bass_on(
        1, sysex("41 10 42 12 00 00 7f 00 01 f7"), *KIT_ON_2
    ),
    "bank 127 on channel 10 without a reset": drums_on(9, b"\xb9\0\x7f", b"\xc9\0"),
}

# These give the notes shown, and a warning with the words shown.
WARN = {
    "a senseless tuning": (tuned(0, 0, *coarse_tuning(0, -62)), TOP + BASS, "coarse tuning"),
    "drums in bank 127 without a reset": (
        drums_on(4, b"\xb4\0\x7f", b"\xc4\0"),
        TOP + BASS,
        "taken as drums",
    ),
    "a tune in bank 127 without a reset": (bass_on(1, *KIT_ON_2), TOP + BASS, "taken as pitched"),
    "garbage amid a track": (
        head + first + chunk(bass_body[:-4] + b"\xd9\xff" * 8 + b"\x1e\x91\x31\x40\5\x31\0" + END),
        TOP + BASS,
        "1 note at senseless times",
    ),
    "notes ages apart": (
        midi(top, bass, events_of([(2**30 * i + 7, 1, 62) for i in range(1, 5)], 2)),
        TOP + BASS,
        "4 notes at senseless times",
    ),
    "too many tracks stated": (header(4) + first + second, TOP + BASS, "2 tracks missing"),
    "last track missing": (head + first, TOP, "1 track missing"),
    "cut in a track": (CLEAN[: -len(bass_body) + 18], TOP + BASS[:2], "cut off"),
    "cut in a track's header": (head + first + second[:6], TOP, "cut off"),
    "damaged track header": (head + first + b"\0" + second[1:], TOP, "unreadable"),
    "data with no status": (
        head + chunk(b"\0\x12\x34" + top_body[1:]) + second,
        TOP + BASS,
        "unreadable",
    ),
    "text after a track without end": (
        head + first + chunk(bass_body[:-4]) + b"Thanks for listening",
        TOP + BASS,
        "unreadable",
    ),
    "early end-of-track": (with_events(END[1:]), TOP + BASS, "early end-of-track"),
    "two files joined": (CLEAN + CLEAN, TOP + BASS, "second MIDI file"),
    "format 2": (midi(top, bass, form=2), TOP + [(o + 168, d, p) for o, d, p in BASS], "format 2"),
    "pitch over 127": (
        CLEAN.replace(b"\x90\x4a", b"\x90\xca"),
        TOP[:1] + TOP[2:] + BASS,
        "over 127",
    ),
    "lost off of a pitch that recurs": (
        midi(without(top, top[1]), bass),
        TOP + BASS,
        "1 note never",
    ),
    "lost off, with on before off": (
        midi(sorted(without(top, top[1]), reverse=True), bass),
        TOP + BASS,
        "1 note never",
    ),
    "last note never ended": (midi([*top[:-1], (168, meta(6, b"end"))], bass), TOP + BASS, "never"),
    "no offs at all": (
        midi([e for e in top if e[1][0] == 0x90], bass),
        [*TOP[:-1], (120, 24, 72), *BASS],
        "6 notes never",
    ),
    "every on twice": (midi(top + [e for e in top if e[1][0] == 0x90], bass), TOP + BASS, "twice"),
    "off before on, twice": (
        midi(top + [(t, m) for t in (30, 90) for m in (b"\x80\x48\0", b"\x90\x48\x50")], bass),
        TOP + BASS,
        "2 notes of no length",
    ),
}

REFUSE = {
    "empty": (b"", "empty"),
    "text": (b"Ten bars for four voices\n", "plain text"),
    "html": (b"<!DOCTYPE html><title>Not found</title>", "HTML page"),
    "gzip": (gzip.compress(CLEAN, 0, mtime=0), "gzip"),
    "zip": (b"PK\3\4" + CLEAN, "zip archive"),
    "sidecar": (b"\0\5\x16\7" + bytes(30), "macOS sidecar"),
    "midi 2": (b"SMF2CLIP" + bytes(30), "MIDI 2.0"),
    "audio": (b"RIFF\0\0\0\0WAVEfmt ", "WAV"),
    "cut in the header": (CLEAN[:10], "cut off"),
    "no header": (first + second, "header .* missing"),
    "only a header": (head, "no tracks"),
    "no notes": (midi([(0, meta(3, b"name"))]), "no notes"),
    "only drums": (midi(events_of(DRUMS, 9)), "only drums"),
    "no ticks": (midi(top, division=0), "0 ticks per quarter"),
    "no ticks per frame": (midi(top, division=0xE700), "0 ticks per frame"),
    "beyond 32 bits": (midi(events_of([(1, 2**32 + 5, 60)])), "2\\^31 ticks"),
    "endless delta": (
        header(1) + chunk(b"\0\x90\x3c\x40" + b"\xff" * 20 + b"\0\x3c\0" + END),
        "2\\^31",
    ),
}

NAMED_DRUMS = midi(top, [(0, meta(3, b"DrumKit 2")), *events_of([(0, 6, 36), (6, 6, 42)], 1)])
SWUNG = midi(events_of([(24 * (n // 2) + 14 * (n % 2), 10, 60 + n) for n in range(8)]))
ALL = [*SAME.values(), NAMED_DRUMS, SWUNG]
ALL += [form[0] for form in [*WARN.values(), *REFUSE.values()]]

if __name__ == "__main__":
    Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    for index, data in enumerate(ALL + [case[0].encode() for case in CLEAR[".musicxml"].values()]):
        Path(sys.argv[1], f"seed{index}").write_bytes(data)
