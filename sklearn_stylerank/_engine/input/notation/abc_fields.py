"""The values of ABC's fields, by the standard 2.1."""

import re
from typing import NamedTuple

from .accidentals import FIFTHS, SEMITONES, Key, key_signature

_MODES = {
    "maj": 0,
    "ion": 0,
    "mix": -1,
    "dor": -2,
    "min": -3,
    "aeo": -3,
    "phr": -4,
    "loc": -5,
    "lyd": 1,
}
ACCIDENTALS = {"^": 1, "^^": 2, "_": -1, "__": -2, "=": 0}
_TONIC = re.compile(
    r"([A-G])\s?([#b](?!ass|aritone))?\s*((?i:maj|ion|mix|dor|min|aeo|phr|loc|lyd)[a-zA-Z]*|[mM]\b)?"
)
_PROPERTY = re.compile(r"""([a-zA-Z]+)\s*=\s*("[^"]*"|\S*)|(\S+)""")
_CLEF = re.compile(
    r"(treble|alto|tenor|baritone|bass|soprano|mezzo\w*|perc\w*|drum|none|[CFG](?=\d|$))\d?([-+^_](?:8|15))?$",
    re.I,
)
_CLEF_SHIFTS = {"-8": -12, "+8": 12, "-15": -24, "+15": 24}
_SIGNED = re.compile(r"(\^\^?|__?|=)([A-Ga-g])")
_PITCH = re.compile(r"(\^\^?|__?|=|)([A-Ga-g])([,']*)")
_FRACTION = re.compile(r"(\d{1,4})\s*/\s*(\d{1,4})")
_HARMLESS = frozenset(["exp", "merge", "up", "down"])


def natural_pitch(letter: str, octaves: str) -> int:
    return (
        60
        + SEMITONES[letter.upper()]
        + 12 * (letter.islower() + octaves.count("'") - octaves.count(","))
    )


def pitches_in(text: str) -> list[int]:
    return [natural_pitch(*rest) + ACCIDENTALS.get(sign, 0) for sign, *rest in _PITCH.findall(text)]


def length_of(text: str) -> float | None:
    """The factor after a note, such as 3/2 or //. None if it divides by 0."""
    head, *tails = text.split("/")
    length = float(head or 1)
    for tail in tails:
        if not (divisor := float(tail or 2)):
            return None
        length /= divisor
    return length


def unit_of(text: str) -> float | None:
    """In quarters."""
    if text.strip() == "1":
        return 4
    found = _FRACTION.match(text.strip())
    return 4 * int(found[1]) / int(found[2]) if found and int(found[1]) and int(found[2]) else None


def meter_of(text: str) -> tuple[int, int] | None:
    """None for free meter, and for what is not understood."""
    text = "".join(text.split())
    if text in ("C", "c", "C|", "c|"):
        return (2, 2) if "|" in text else (4, 4)
    if found := re.match(r"\(?(\d{1,3}(?:\+\d{1,3})*)\)?/(\d{1,3})", text):
        beats, unit = sum(map(int, found[1].split("+"))), int(found[2])
        return (beats, unit) if beats and unit else None
    return None


def tempo_of(text: str, unit: float) -> float | None:
    """In quarters a minute. A bare number counts units."""
    beats, _, pace = re.sub(r'"[^"]*"', "", text).rpartition("=")
    if not (number := re.match(r"\s*(\d{1,4}(?:\.\d+)?)", pace)):
        return None
    lengths = [unit_of(f"{a}/{b}") or 0 for a, b in _FRACTION.findall(beats)]
    if not lengths and (old := re.fullmatch(r"\s*[CL](\d{1,2})\s*", beats)):
        unit *= int(old[1])
    return float(number[1]) * (sum(lengths) or unit)


class Setting(NamedTuple):
    """What a K: or V: field sets. None leaves a thing as it is."""

    key: Key | None = None  # By capital letter.
    clef: int | None = None  # These three are in semitones.
    octave: int | None = None
    transpose: int | None = None
    is_drum: bool | None = None
    name: str = ""
    unknown: str = ""


def properties_of(text: str) -> Setting:
    found, unknown = Setting(), []
    for name, value, word in _PROPERTY.findall(text):
        name, is_number = name.lower(), re.fullmatch(r"[-+]?\d{1,3}", value)
        if (word or name == "clef") and (clef := _CLEF.match(word or value)):
            is_drum = clef[1].lower().startswith(("perc", "drum"))
            found = found._replace(clef=_CLEF_SHIFTS.get(clef[2], 0), is_drum=is_drum)
        elif name in ("name", "nm"):
            found = found._replace(name=value.strip('"').replace("\\n", " "))
        elif name in ("transpose", "t") and is_number:
            found = found._replace(transpose=int(value))
        elif name == "octave" and is_number:
            found = found._replace(octave=12 * int(value))
        elif name in ("sound", "shift") and len(pair := pitches_in(value)) == 2:
            found = found._replace(transpose=pair[1] - pair[0])
        elif name in ("transpose", "octave", "sound", "shift", "instrument"):
            unknown.append(f"{name}={value}")
        elif word and word.lower() not in _HARMLESS:
            unknown.append(word)
    return found._replace(unknown=" ".join(unknown))


def key_of(text: str, present: Key) -> Setting:
    text, key = text.strip(), None
    if text[:2] in ("HP", "Hp"):
        text, key = text[2:], key_signature(2)  # The pipes play so, whether it is printed or not.
    elif not text or text.lower().startswith("none"):
        text, key = text[4:], key_signature(0)
    elif found := _TONIC.match(text) or (
        re.fullmatch(r"[a-g][#b]?\s*(m|[a-z]{3,10})?", text)
        and not _CLEF.match(text)
        and _TONIC.match(text.capitalize())
    ):
        mode = "min" if found[3] in ("m", "M") else (found[3] or "maj")[:3].lower()
        shift = {"#": 7, "b": -7, None: 0}[found[2]]
        text, key = (
            text[found.end() :],
            key_signature(FIFTHS.index(found[1]) - 1 + shift + _MODES[mode]),
        )
    words = re.split(r"\s+", text)
    signs = [word for word in words if re.fullmatch(f"(?:{_SIGNED.pattern}[,']*)+", word)]
    if signs or "exp" in words:
        key = key_signature(0) if "exp" in words else dict(key or present)
        key |= {letter.upper(): ACCIDENTALS[s] for s, letter in _SIGNED.findall("".join(signs))}
    used = set(signs)
    return properties_of(" ".join(w for w in words if w not in used))._replace(key=key)
