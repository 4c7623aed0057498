"""Makes the tests' music. A note is (onset, duration, pitch), in ticks."""

import csv
import io
import struct

import numpy as np
import symusic

from sklearn_stylerank import MidiVectorizer
from sklearn_stylerank._engine.input.loading import load, read
from sklearn_stylerank._engine.input.notes import Wanted

TPQ = 24
END = b"\x00\xff\x2f\x00"


def number(value):
    """A variable-length quantity."""
    parts = [value & 127]
    while value := value >> 7:
        parts.insert(0, value & 127 | 128)
    return bytes(parts)


def events_of(notes, channel=0):
    """(time, message) pairs, with note-offs first within a tick."""
    ons = [(onset, bytes([0x90 | channel, pitch, 80])) for onset, _, pitch in notes]
    offs = [(onset + length, bytes([0x80 | channel, pitch, 0])) for onset, length, pitch in notes]
    return sorted(ons + offs)


def body(events, end=END):
    data, now = [], 0
    for time, message in sorted(events, key=lambda event: event[0]):
        data.append(number(int(time - now)) + message)
        now = time
    return b"".join(data) + end


def chunk(data, tag=b"MTrk", length=None):
    return tag + struct.pack(">I", len(data) if length is None else length) + data


def header(tracks, division=TPQ, form=1):
    return chunk(struct.pack(">HHH", form, tracks, division), b"MThd")


def midi(*tracks, division=TPQ, form=1):
    """From lists of events."""
    return header(len(tracks), division, form) + b"".join(chunk(body(t)) for t in tracks)


def midi_of_voices(voices, division=TPQ):
    return midi(*(events_of(voice, i) for i, voice in enumerate(voices)), division=division)


def score(*voices, tpq=TPQ):
    result = symusic.Score(tpq)
    for voice in voices:
        track = symusic.Track()
        for onset, length, pitch in voice:
            track.notes.append(symusic.Note(int(onset), int(length), int(pitch), 80))
        result.tracks.append(track)
    return result


def compose(style, seed, chords=40):
    """Voices in one of three made-up styles, which differ in chords, rhythm and voice count."""
    random = np.random.default_rng([seed, len(style)])
    shapes, lengths = {
        "hymn": ([(0, 7, 12, 16), (0, 7, 12, 15), (0, 8, 15, 20)], [24, 24, 48, 12]),
        "swing": ([(0, 10, 16, 21), (0, 7, 12, 16), (0, 10, 15, 19)], [16, 8, 24, 24]),
        "organum": ([(0, 7, 12), (0, 5, 12), (0, 7, 16)], [24, 48, 72]),
    }[style]
    voices = [[] for _ in shapes[0]]
    time = 0
    for _ in range(chords):
        root, length = int(random.integers(45, 57)), int(random.choice(lengths))
        for voice, step in zip(voices, shapes[random.integers(len(shapes))], strict=True):
            voice.append((time, length, root + step))
        time += length
    return voices


def pieces(style, count, first=0, chords=40):
    return [midi_of_voices(compose(style, first + i, chords)) for i in range(count)]


def write_pieces(folder, style, count, first=0, chords=40):
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{style}{first + i:02}.mid" for i in range(count)]
    for path, data in zip(paths, pieces(style, count, first, chords), strict=True):
        path.write_bytes(data)
    return [str(path) for path in paths]


def distributions(source, features="all", **options):
    """{feature: {code: weight}} of one piece."""
    vectorizer = MidiVectorizer(features, normalize=False, **options)
    blocks = vectorizer.fit_transform([source]).toarray().reshape(-1, 1001)
    return {
        name: dict(zip(codes.tolist(), block.tolist(), strict=False))
        for (name, codes), block in zip(vectorizer.vocabulary_.items(), blocks, strict=True)
    }


def decoded(source, drums=False, performance=True):
    wanted = Wanted(drums, performance)
    (result,) = read([load(source, wanted)], wanted)
    if isinstance(result, Exception):
        raise result
    return result


def notes_of(source, include_drums=False):
    """The notes that the package reads, in quarters, and its warning."""
    notes, warning = decoded(source, include_drums, performance=False)
    tpq = notes.ticks_per_quarter
    rows = zip(*(column.tolist() for column in notes[:3]), strict=True)
    return sorted((onset / tpq, length / tpq, pitch) for onset, length, pitch in rows), warning


def performance_of(notes):
    """Notes as (onset, length, pitch, velocity, program, is drum, pedal spans), by track; then the
    tempos and the meters. Times are in quarters."""
    played, tpq = notes.performance, notes.ticks_per_quarter
    layout = played.layout
    tracks, pedals = {}, {}
    for line, down, up in layout.pedal.tolist():
        pedals.setdefault(line, []).append((down / tpq, up / tpq))
    columns = (*notes[:3], played.velocities, played.programs, played.drums, played.tracks)
    for onset, length, *rest, track in zip(*(column.tolist() for column in columns), strict=True):
        pedal = pedals.get(layout.pedal_lines[track], [])
        tracks.setdefault(track, []).append((onset / tpq, length / tpq, *rest, pedal))
    marks = (
        [(tick / tpq, *rest) for tick, *rest in m.tolist()] for m in (layout.tempos, layout.meters)
    )
    return [sorted(tracks[track]) for track in sorted(tracks)], *marks


def in_quarters(*voices):
    return sorted((o / TPQ, length / TPQ, pitch) for voice in voices for o, length, pitch in voice)


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))
