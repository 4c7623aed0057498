"""Chooses the least lossy reading that hides how sets differ in their encoding."""

import itertools
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._support.arrays import Flags, Floats, Positions
from ..._support.text import listed, plural
from ..features.extraction import Extraction
from ..features.table import (
    DRUMS_NEED_BEAT,
    NEEDS_BEAT,
    NEEDS_LENGTHS,
    NEEDS_PLAYING,
    SEES_ENDS,
    SEES_TIMING,
)
from . import traits
from .lacks import find_lacks
from .profiles import Profiles
from .traits import Census, Trait, is_beatless, is_exact, is_loose, is_played

_COMMON_GRIDS = (4, 6, 8, 12, 16, 24)
_WORDS = {
    "heard": "as a listener would write them down",
    "roll": "as piano rolls",
    "onsets": "by their onsets alone",
}


class Matched(NamedTuple):
    settings: dict[str, Any]  # For MidiVectorizer. Empty if nothing was changed.
    note: str | None  # One sentence, if there is anything to say.
    is_about_a_few: bool = False  # The note only counts pieces that differ.


def _is_many(part: Flags, whole: Flags) -> bool:
    return bool(part.sum() >= max(0.15 * whole.sum(), 1))


def _own_grid(p: Profiles, members: Flags) -> int | None:
    """The coarsest grid that holds the members. Eighths or triplets alone are just plain music."""
    if not members.any():
        return None
    for grid in (2, 3, *_COMMON_GRIDS):
        if np.mean(p.off(grid)[members] == 0) >= 0.95:
            return grid if grid in _COMMON_GRIDS else None
    return None


def _imposed_grid(p: Profiles, groups: Iterator[tuple[Flags, bool]]) -> int | None:
    """The coarsest grid that confines a group and not the rest. The flag says that it is known to
    come from another maker, so that less proof is needed."""
    found = []
    for members, is_foreign in groups:
        grid, rest = _own_grid(p, members), ~members
        if grid is None or not rest.any():
            continue
        is_free = p.off(grid) > 0
        # Two styles, each on a plain grid of its own, such as straight and swung.
        is_style = not is_foreign and np.mean(p.off(6)[rest] == 0) >= 0.9
        chance = traits.chance_of_excess(is_free[rest], is_free[members])
        loses = np.mean(p.off(grid)[rest] >= 0.02)
        if not is_style and (
            chance < 0.02 and loses >= 0.2 if is_foreign else chance < 1e-4 and loses >= 0.3
        ):
            found.append(grid)
    return min(found, default=None)


def _rounded_grid(p: Profiles) -> int | None:
    """The grid that performances were rounded to, if all the exact pieces are such."""
    exact = is_exact(p)
    grid = _own_grid(p, exact)
    if grid is None or np.median(p.on_beat[exact] - 1 / np.sqrt(p.notes[exact])) > 1 / grid + 0.06:
        return None
    return grid


def _texture(p: Profiles) -> Floats:
    figures = np.column_stack([np.log(p.sounding), np.sqrt(p.restrikes)])
    return np.asarray(np.percentile(figures, [10, 30, 50, 70, 90], axis=0))


def _pedal_brings_closer(
    p: Profiles, with_pedal: Callable[[Positions], Profiles], is_baked: bool
) -> bool:
    """Whether the pieces without pedal events are more like the others with theirs or without.

    Signs of a pedal baked into the lengths settle a close call.
    """
    has_events = p.pedal > 0
    if has_events.all() or not has_events.any():
        return False
    plain = _texture(p.take(~has_events))
    off, on = (_texture(q) for q in (p.take(has_events), with_pedal(np.flatnonzero(has_events))))
    return bool(np.abs(on - plain).sum() < (1.5 if is_baked else 0.8) * np.abs(off - plain).sum())


def _times(p: Profiles, topics: Collection[str]) -> tuple[str, int | None, bool]:
    """The reading, the resolution and whether the beat is lost, as the timing alone demands."""
    if traits.TIMING not in topics and traits.BEAT not in topics:
        return "written", None, False
    has_beat = is_loose(p) & ~is_beatless(p)
    if (grid := _rounded_grid(p)) and not _is_many(has_beat, is_loose(p)) and is_loose(p).any():
        # A finer grid would still show which notes of a chord each side's rounding parted.
        return "written", 4 if grid % 4 == 0 else 3, False
    odd = is_loose(p) | is_beatless(p)
    if not _is_many(is_beatless(p), odd):
        return "heard", None, False
    return "onsets" if _is_many(is_played(p), is_beatless(p)) else "heard", None, True


def _seeing(topics: Collection[str]) -> frozenset[str]:
    """The features that no reading shields from these differences."""
    if set(topics) - {traits.ENDS, traits.UNISONS, traits.PEDAL}:
        return SEES_TIMING
    return SEES_ENDS if topics else frozenset()


def _sentence(
    topics: Sequence[str], settings: dict[str, Any], left_out: set[str], overruled: bool
) -> str:
    ways = [_WORDS[settings["reading"]]] if "reading" in settings else []
    ways += ["with the pedal"] if settings.get("pedal") else []
    ways += (
        [f"on a grid of {settings['resolution']} steps to the quarter"]
        if "resolution" in settings
        else []
    )
    kind = "of time" if left_out <= NEEDS_BEAT | NEEDS_LENGTHS else "that would show it"
    ways += [f"without {plural(len(left_out), 'feature')} {kind}"] if left_out else []
    found = f"The files differ in {listed(topics)}" if topics else "The pieces are performances"
    if not ways:
        return f"{found}, which may sway the scores, but the settings that you gave were kept."
    kept = "; otherwise the settings that you gave were kept" if overruled else ""
    return f"{found}, so all were read {listed(ways)}{kept}."


def match(
    p: Profiles,
    sizes: Sequence[int],
    extraction: Extraction,
    given: Collection[str],
    with_pedal: Callable[[Positions], Profiles],
    favour_ears: bool = False,
) -> Matched:
    """`p` has the sets end to end, and `given` names the parameters that must stay.

    With `favour_ears`, performances are read as they sound even if they do not differ.
    """
    sets = [np.repeat(np.arange(len(sizes)), sizes) == number for number in range(len(sizes))]
    census = Census(p)
    # Each set against the last and against all others: linear in the number of sets.
    pairs = [(own, other) for own in sets[:-1] for other in [sets[-1], ~own][: len(sets) - 1]]
    differing = {trait for pair in pairs for trait in census.differences(*pair)}
    found = [trait for trait in traits.TRAITS if trait in differing]
    topics = list(dict.fromkeys(trait.topic for trait in found if trait.topic))

    reading, resolution, loses_beat = _times(p, topics)
    if resolution is None and not loses_beat:
        kinds = (
            kind for trait in found for kind in census.kinds[trait] if trait.topic != traits.PEDAL
        )
        groups = itertools.chain(((kind, True) for kind in kinds), ((own, False) for own in sets))
        if resolution := _imposed_grid(p, groups):
            topics.append(traits.GRID)
        if resolution or {traits.CHORDS, traits.ENDS, traits.UNISONS} & set(topics):
            reading = "heard"
    if traits.REPEATS in topics and reading != "onsets":
        reading = "roll"
    if loses_beat and "features" in given and NEEDS_BEAT & set(extraction.features):
        reading = "onsets"  # The features must stay, so their times go.

    pedal = (
        traits.PEDAL in topics
        and reading != "onsets"
        and _pedal_brings_closer(p, with_pedal, traits.BAKED_PEDAL in found)
    )
    if favour_ears and resolution is None and reading != "onsets" and np.mean(is_played(p)) >= 0.8:
        reading = "heard"
        pedal = pedal or (traits.PEDAL not in topics and bool(np.mean(p.pedal > 0) >= 0.9))
    if not pedal:
        topics = [topic for topic in topics if topic != traits.PEDAL]

    wanted = {"pedal": pedal, "reading": reading, "resolution": resolution}
    defaults = Extraction()
    wanted = {name: value for name, value in wanted.items() if value != getattr(defaults, name)}
    if NEEDS_PLAYING.issuperset(extraction.features):
        wanted = {}  # No feature goes by the reading.
    settings: dict[str, Any] = {name: value for name, value in wanted.items() if name not in given}
    overruled = any(getattr(extraction, name) != wanted[name] for name in wanted.keys() & given)
    is_onsets = settings.get("reading", extraction.reading) == "onsets"
    lacks, lost = find_lacks(p.holdings, pairs, extraction.features)
    lost |= _seeing(topics) | (DRUMS_NEED_BEAT if loses_beat else set())
    overruled |= "features" in given and not lost.isdisjoint(extraction.features)
    if loses_beat:
        lost |= NEEDS_BEAT | NEEDS_LENGTHS if is_onsets else NEEDS_BEAT
    topics, left_out = [*topics, *lacks], lost & set(extraction.features)
    if "features" in given or len(left_out) == len(extraction.features):
        left_out = set()
    if left_out:
        settings["features"] = [name for name in extraction.features if name not in left_out]
    if settings or (overruled and topics):
        return Matched(settings, _sentence(topics, settings, left_out, overruled))
    return too_few_to_match(*count_strangers(census, sets[-1], extraction))


def too_few_to_match(count: int, topics: Sequence[str]) -> Matched:
    if not count:
        return Matched({}, None)
    return Matched(
        {},
        f"{plural(count, 'piece')} may be misjudged for differing from the corpus in "
        f"{listed(topics)}, which is too few to change how all are read.",
        True,
    )


def _is_hidden(trait: Trait, extraction: Extraction) -> bool:
    if trait.topic and not _seeing([trait.topic]).isdisjoint(extraction.features):
        return False
    if not trait.topic or extraction.reading == "onsets":
        return True
    if trait.topic == traits.PEDAL:
        return extraction.pedal == (trait is traits.BAKED_PEDAL)
    if trait.topic == traits.BEAT:
        return not NEEDS_BEAT & set(extraction.features)
    if trait.topic == traits.REPEATS:
        return extraction.reading == "roll"
    is_coarse = extraction.resolution is not None and extraction.resolution <= 8
    return extraction.reading != "written" or (
        is_coarse and trait.topic in (traits.TIMING, traits.CHORDS)
    )


def count_strangers(census: Census, known: Flags, extraction: Extraction) -> tuple[int, list[str]]:
    """How many pieces are unlike the known ones in ways that this reading shows, and in what."""
    strangers = np.zeros(len(known), bool)
    topics = []
    for trait in traits.TRAITS:
        if not _is_hidden(trait, extraction) and (found := census.strangers(trait, known)).any():
            strangers |= found
            topics.append(trait.topic)
    return int(strangers.sum()), list(dict.fromkeys(topics))


def unlike_corpus(new: Profiles, corpus: Profiles, extraction: Extraction) -> tuple[int, list[str]]:
    p = Profiles.joined([new, corpus])
    return count_strangers(Census(p), np.arange(len(p)) >= len(new), extraction)


def unlike_fitted(new: Profiles, fitted: Profiles, extraction: Extraction) -> tuple[int, list[str]]:
    """The same for a model's own pieces, from which the new ones may also differ as a whole."""
    p = Profiles.joined([new, fitted])
    census, known = Census(p), np.arange(len(p)) >= len(new)
    count, topics = count_strangers(census, known, extraction)
    if differing := [
        t.topic
        for t in census.differences(~known, known)
        if not t.is_sharp and not _is_hidden(t, extraction)
    ]:
        count, topics = len(new), list(dict.fromkeys([*topics, *differing]))
    grid = _imposed_grid(p, iter([(known, False), (~known, False)]))
    if grid and extraction.reading != "onsets" and (extraction.resolution or np.inf) > grid:
        count, topics = len(new), [*topics, traits.GRID]
    if lacks := find_lacks(p.holdings, [(known, ~known)], extraction.features)[0]:
        count, topics = len(new), [*topics, *lacks]
    return count, topics
