"""Chooses the least lossy reading that hides how sets differ in their encoding."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Flags
from ..._support.parameters import Parameters
from ..._support.text import listed, plural
from ..features.extraction import Extraction
from ..features.table import DRUMS_NEED_BEAT, NEEDS_BEAT, NEEDS_LENGTHS, NEEDS_PLAYING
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
    note: str | None  # One sentence, if there is anything to say.
    is_about_a_few: bool = False  # The note only counts pieces that differ.
    topics: Sequence[str] = ()  # What the sets differ in.


def _is_many(part: Flags, whole: Flags) -> bool:
    return bool(part.sum() >= max(_DECIDING_SHARE * whole.sum(), 1))


def _times(p: Profiles, in_corpus: Flags, topics: Collection[str]) -> tuple[str, int | None, bool]:
    """The reading, the resolution and whether the beat is lost, as the timing alone demands."""
    if traits.TIMING not in topics and traits.BEAT not in topics:
        return "written", None, False
    has_beat = is_loose(p) & ~is_beatless(p)
    if (grid := rounded_grid(p)) and not _is_many(has_beat, is_loose(p)) and is_loose(p).any():
        # A finer grid would still show which notes of a chord each side's rounding parted.
        return "written", 4 if grid % 4 == 0 else 3, False
    odd = is_loose(p) | is_beatless(p)
    if not _is_many(is_beatless(p), odd):
        return "heard", None, False
    # A player's lengths are not a score's. Among performances, though, they are part of the style.
    has_players = _is_many(is_played(p), is_beatless(p))
    is_among_scores = has_players and is_played(p)[in_corpus].mean() < _PLAYED_SHARE
    return "onsets" if is_among_scores else "heard", None, True


def _sentence(
    topics: Sequence[str], settings: Parameters, left_out: set[str], overruled: bool
) -> str:
    ways = [_WORDS[settings["reading"]]] if "reading" in settings else []
    if "pedal" in settings:
        ways.append("with the pedal" if settings["pedal"] else "without the pedal")
    ways += (
        [f"on a grid of {settings['resolution']} steps to the quarter"]
        if "resolution" in settings
        else []
    )
    kind = "of time" if left_out <= NEEDS_BEAT | NEEDS_LENGTHS else "that would show it"
    ways += [f"without {plural(len(left_out), 'feature')} {kind}"] if left_out else []
    found = f"The files differ in {listed(topics)}"
    if not ways:
        return f"{found}, which may affect the scores, but the settings that you gave were kept."
    kept = "; otherwise the settings that you gave were kept" if overruled else ""
    reading = f' (reading="{settings["reading"]}")' if "reading" in settings else ""
    return f"{found}, so all were read {listed(ways)}{reading}{kept}."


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
    sets = [np.repeat(np.arange(len(sizes)), sizes) == number for number in range(len(sizes))]
    census = Census(p)
    # Each set against the last and against all others: linear in the number of sets.
    pairs = [(own, other) for own in sets[:-1] for other in [sets[-1], ~own][: len(sets) - 1]]
    differing = {trait for pair in pairs for trait in differences(*map(census.tally, pair))}
    found = [trait for trait in traits.TRAITS.values() if trait in differing]
    topics = list(dict.fromkeys(trait.topic for trait in found if trait.topic))

    reading, resolution, loses_beat = _times(p, sets[-1], topics)
    is_tokenized = resolution is not None
    if not (is_tokenized or loses_beat):
        kinds = (
            kind for trait in found for kind in census.kinds[trait] if trait.topic != traits.PEDAL
        )
        grids = [imposed_grid(p.take(kind), p.take(~kind), is_foreign=True) for kind in kinds]
        grids += [imposed_grid(p.take(own), p.take(~own)) for own in sets[:-1]]
        grids.append(grid_of_corpus(p.take(sets[-1]), p.take(~sets[-1])))
        if resolution := min(filter(None, grids), default=None):
            topics.append(traits.GRID)
        if resolution or {traits.CHORDS, traits.ENDS, traits.UNISONS} & set(topics):
            reading = "heard"
    if traits.REPEATS in topics and reading != "onsets":
        reading = "roll"
    if loses_beat and "features" in given and NEEDS_BEAT & set(extraction.features):
        reading = "onsets"  # The features must stay, so their times go.

    wanted = {"reading": reading, "resolution": resolution}
    wanted = {name: value for name, value in wanted.items() if value not in ("written", None)}
    if traits.PEDAL in topics and reading != "onsets":
        shows_signs = traits.BAKED_PEDAL in found
        if (
            is_tokenized
        ):  # The tokenizer took the pedal away with the timing, unless it baked it in.
            pedal = seems_baked(p, with_pedal, shows_signs)
        else:
            pedal = needs_pedal(p, sets, with_pedal, shows_signs, by_default=extraction.pedal)
        wanted = {"pedal": pedal, **wanted} if pedal or extraction.pedal else wanted
    if "pedal" not in wanted or ("pedal" in given and not wanted["pedal"]):
        wanted.pop("pedal", None)
        topics = [topic for topic in topics if topic != traits.PEDAL]
    if NEEDS_PLAYING.issuperset(extraction.features):
        wanted = {}  # No feature goes by the reading.
    settings: Parameters = {name: value for name, value in wanted.items() if name not in given}
    overruled = any(getattr(extraction, name) != wanted[name] for name in wanted.keys() & given)
    is_onsets = settings.get("reading", extraction.reading) == "onsets"
    contents = [(p.contents[own], p.contents[other]) for own, other in pairs]
    missing, lost = find_missing_contents(contents, extraction.features)
    lost |= features_that_see(topics) | (DRUMS_NEED_BEAT if loses_beat else set())
    overruled |= "features" in given and not lost.isdisjoint(extraction.features)
    if loses_beat:
        lost |= NEEDS_BEAT | NEEDS_LENGTHS if is_onsets else NEEDS_BEAT
    topics, left_out = [*topics, *missing], lost & set(extraction.features)
    if "features" in given or len(left_out) == len(extraction.features):
        left_out = set()
    if left_out:
        settings["features"] = [name for name in extraction.features if name not in left_out]
    if settings or (overruled and topics):
        return Matched(settings, _sentence(topics, settings, left_out, overruled), topics=topics)
    check = EncodingCheck(p.take(sets[-1]), extraction)
    return too_few_to_match(check.single_pieces(p.take(~sets[-1])))


def too_few_to_match(found: Mismatch) -> Matched:
    """Return a result that changes nothing, with a note on the mismatched pieces, if any."""
    if not found.pieces:
        return Matched({}, None)
    note = (
        f"{plural(found.pieces, 'piece')} may be misjudged. They differ from the corpus in "
        f"{listed(found.topics)}, but are too few to change how all pieces are read."
    )
    return Matched({}, note, is_about_a_few=True)
