"""Chooses the least lossy reading that hides how sets differ in their encoding."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Flags
from ..._support.parameters import Parameters
from ..._support.text import listed, plural
from ..features.definition import Needs
from ..features.extraction import Extraction
from . import traits
from .census import Census, differences
from .grids import grid_of_corpus, imposed_grid, rounded_grid
from .mismatches import EncodingCheck, Mismatch, features_that_see
from .missing_contents import find_missing_contents
from .pedal import WithPedal, needs_pedal, seems_baked
from .profiles import Profiles
from .traits import is_beatless, is_loose, is_played

# A kind of timing decides the reading if this share of the pieces with odd timing has it. Fewer
# may be pieces that the traits mistook.
_DECIDING_SHARE = 0.15
# A corpus is of performances if this share is played, which allows for those to a click.
_PLAYED_SHARE = 0.8

_WORDS = {
    "heard": "as a listener would write them down",
    "roll": "as piano rolls",
    "onsets": "by their onsets alone",
}


class Matched(NamedTuple):
    settings: Parameters  # For MidiVectorizer. Empty if nothing was changed.
    note: str | None  # In whole sentences, if there is anything to say.
    is_about_a_few: bool = False  # The note only counts pieces that differ.
    topics: Sequence[str] = ()  # What the sets differ in.
    left_out: Sequence[str] = ()  # The features that would show it.


def _is_many(part: Flags, whole: Flags) -> bool:
    return bool(part.sum() >= max(_DECIDING_SHARE * whole.sum(), 1))


class _Differences:
    """What the sets differ in. `profiles` has the sets end to end, with the corpus last."""

    def __init__(self, profiles: Profiles, sizes: Sequence[int], needs_beat: bool) -> None:
        self.p = p = profiles
        self.needs_beat = needs_beat  # The user fixed the features, and some need the beat.
        self.sets = sets = [np.repeat(np.arange(len(sizes)), sizes) == i for i in range(len(sizes))]
        # Each set against the last and against all others: linear in the number of sets.
        self.pairs = [
            (own, rest) for own in sets[:-1] for rest in [sets[-1], ~own][: len(sets) - 1]
        ]
        census = Census(p)
        differing = {t for pair in self.pairs for t in differences(*map(census.tally, pair))}
        self.traits = [trait for trait in traits.TRAITS.values() if trait in differing]
        self.topics = list(dict.fromkeys(trait.topic for trait in self.traits if trait.topic))
        self.resolution = self._tokenizer_grid()
        self.is_tokenized = self.resolution is not None
        self.loses_beat = (
            self.has(traits.TIMING, traits.BEAT)
            and not self.is_tokenized
            and _is_many(is_beatless(p), is_loose(p) | is_beatless(p))
        )
        if not (self.is_tokenized or self.loses_beat) and (grid := self._imposed_grid(census)):
            self.resolution = grid
            self.topics.append(traits.GRID)

    def has(self, *topics: str) -> bool:
        return any(topic in self.topics for topic in topics)

    def is_played_among_scores(self) -> bool:
        """A player's lengths are not a score's. Among performances they are part of the style."""
        played = is_played(self.p)
        return (
            _is_many(played, is_beatless(self.p)) and played[self.sets[-1]].mean() < _PLAYED_SHARE
        )

    def _tokenizer_grid(self) -> int | None:
        """Return the resolution that hides a tokenizer's rounding of some performances, if any."""
        loose = is_loose(self.p)
        if not (self.has(traits.TIMING, traits.BEAT) and (grid := rounded_grid(self.p))):
            return None
        if _is_many(loose & ~is_beatless(self.p), loose) or not loose.any():
            return None
        # A finer grid would still show which notes of a chord each side's rounding parted.
        return 4 if grid % 4 == 0 else 3

    def _imposed_grid(self, census: Census) -> int | None:
        p, (*others, corpus) = self.p, self.sets
        kinds = (k for t in self.traits for k in census.kinds[t] if t.topic != traits.PEDAL)
        grids = [imposed_grid(p.take(kind), p.take(~kind), is_foreign=True) for kind in kinds]
        grids += [imposed_grid(p.take(own), p.take(~own)) for own in others]
        grids.append(grid_of_corpus(p.take(corpus), p.take(~corpus)))
        return min(filter(None, grids), default=None)


# The first rule that applies gives the reading. docs/readings.md explains them in the same order.
_RULES: list[tuple[Callable[[_Differences], bool], str]] = [
    (lambda found: found.loses_beat and found.is_played_among_scores(), "onsets"),
    (lambda found: found.loses_beat and found.needs_beat, "onsets"),
    (lambda found: found.has(traits.REPEATS), "roll"),
    (lambda found: found.is_tokenized, "written"),
    (lambda found: found.has(traits.TIMING, traits.BEAT, traits.GRID), "heard"),
    (lambda found: found.has(traits.CHORDS, traits.ENDS, traits.UNISONS), "heard"),
    (lambda found: True, "written"),
]


def _wanted_reading(found: _Differences, by_default: bool, with_pedal: WithPedal) -> Parameters:
    """Return the parameters that hide the differences. `by_default` is the pedal's setting."""
    reading = next(reading for applies, reading in _RULES if applies(found))
    wanted: Parameters = {}
    if found.has(traits.PEDAL) and reading != "onsets":
        shows_signs = traits.BAKED_PEDAL in found.traits
        # A tokenizer takes the pedal away with the timing, unless it bakes it in.
        if found.is_tokenized:
            pedal = seems_baked(found.p, with_pedal, shows_signs)
        else:
            pedal = needs_pedal(found.p, found.sets, with_pedal, shows_signs, by_default)
        wanted = {"pedal": pedal} if pedal or by_default else {}
    chosen = {"reading": reading, "resolution": found.resolution}
    return wanted | {k: v for k, v in chosen.items() if v not in ("written", None)}


def _sentence(
    topics: Sequence[str],
    settings: Parameters,
    left_out: set[str],
    of_time: set[str],
    overruled: bool,
) -> str:
    ways = [_WORDS[settings["reading"]]] if "reading" in settings else []
    if "pedal" in settings:
        ways.append("with the pedal" if settings["pedal"] else "without the pedal")
    ways += (
        [f"on a grid of {settings['resolution']} steps to the quarter"]
        if "resolution" in settings
        else []
    )
    note = f"The files differ in {listed(topics)}"
    if not (ways or left_out):
        return f"{note}, which may affect the scores, but the settings that you gave were kept."
    reading = f' (reading="{settings["reading"]}")' if "reading" in settings else ""
    note += f", so all were read {listed(ways)}{reading}." if ways else "."
    if left_out:
        kind = "of rhythm and timing" if left_out <= of_time else "that would show it"
        verb = "was" if len(left_out) == 1 else "were"
        note += f" {plural(len(left_out), 'feature')} {kind} {verb} left out."
    return note + " Otherwise the settings that you gave were kept." * overruled


def match(
    p: Profiles,
    sizes: Sequence[int],
    extraction: Extraction,
    given: Collection[str],
    with_pedal: WithPedal,
) -> Matched:
    """Return the settings under which the sets no longer differ, and a sentence about them.

    `p` has the sets end to end, the corpus last. `given` names the parameters that must stay.
    """
    definitions, of_beat = extraction.definitions, extraction.needing_beat
    of_time, needs_beat = (
        of_beat | extraction.having(Needs.LENGTHS),
        "features" in given and bool(of_beat),
    )
    found = _Differences(p, sizes, needs_beat)
    wanted, topics = _wanted_reading(found, extraction.pedal, with_pedal), found.topics
    if "pedal" not in wanted or ("pedal" in given and not wanted["pedal"]):
        wanted.pop("pedal", None)
        topics = [topic for topic in topics if topic != traits.PEDAL]
    if all(own.reads_file for own in definitions.values()):
        wanted = {}  # No feature goes by the reading.
    settings: Parameters = {name: value for name, value in wanted.items() if name not in given}
    overruled = any(getattr(extraction, name) != wanted[name] for name in wanted.keys() & given)
    is_onsets = settings.get("reading", extraction.reading) == "onsets"
    contents = [(p.contents[own], p.contents[other]) for own, other in found.pairs]
    missing, left_out = find_missing_contents(contents, definitions)
    left_out |= features_that_see(topics, extraction)
    left_out |= extraction.drums_needing_beat if found.loses_beat else set()
    overruled |= "features" in given and bool(left_out)
    if found.loses_beat:
        left_out |= of_time if is_onsets else of_beat
    topics = [*topics, *missing]
    if "features" in given or len(left_out) == len(definitions):
        left_out = set()
    if left_out:
        settings["features"] = extraction.only(definitions.keys() - left_out)
    if settings or (overruled and topics):
        note = _sentence(topics, settings, left_out, of_time, overruled)
        return Matched(settings, note, False, topics, sorted(left_out))
    corpus = found.sets[-1]
    return too_few_to_match(
        EncodingCheck(p.take(corpus), extraction).single_pieces(p.take(~corpus))
    )


def too_few_to_match(found: Mismatch) -> Matched:
    """Return a result that changes nothing, with a note on the mismatched pieces, if any."""
    if not found.pieces:
        return Matched({}, None)
    note = (
        f"{plural(found.pieces, 'piece')} may be misjudged. They differ from the corpus in "
        f"{listed(found.topics)}, but are too few to change how all pieces are read."
    )
    return Matched({}, note, is_about_a_few=True)
