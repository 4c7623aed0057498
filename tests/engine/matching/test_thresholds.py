"""Each threshold of the matching of encodings, with a case on either side."""

import numpy as np
import pytest
from made_up_profiles import CLOCKED, PLAYED, mixed, profiles

from sklearn_stylerank._engine.features.contents import Contents
from sklearn_stylerank._engine.features.extraction import Extraction
from sklearn_stylerank._engine.matching.census import Census, differences
from sklearn_stylerank._engine.matching.grids import imposed_grid, rounded_grid
from sklearn_stylerank._engine.matching.mismatches import EncodingCheck
from sklearn_stylerank._engine.matching.missing_contents import find_missing_contents
from sklearn_stylerank._engine.matching.traits import TRAITS, is_played

ROUNDED = {"grid": 8, "on_beat": 0.13, "flush": 0.7}

# A trait, its kind, the other figures, and one figure with a value inside the kind and one outside.
TRAIT_CASES = [
    ("loose timing", "present", {}, "exact", 0.24, 0.26),
    ("loose timing", "absent", {}, "exact", 0.41, 0.39),
    ("no beat", "present", PLAYED, "on_beat", 0.11, 0.12),
    ("no beat", "present", PLAYED | {"notes": 25}, "on_beat", 0.39, 0.41),
    ("no beat", "present", ROUNDED, "on_beat", 0.18, 0.2),
    ("no beat", "present", ROUNDED, "off", 0.31, 0.29),
    ("no beat", "present", ROUNDED, "flush", 0.51, 0.49),
    ("no beat", "present", ROUNDED, "flush", 0.94, 0.96),
    ("no beat", "absent", {}, "on_beat", 0.27, 0.25),
    ("a player's timing", "present", PLAYED, "spread", 0.16, 0.14),
    ("a player's timing", "present", PLAYED, "meeting", 0.54, 0.56),
    ("a player's timing", "absent", CLOCKED, "spread", 0.095, 0.105),
    ("split chords", "present", {}, "spread", 0.21, 0.19),
    ("split chords", "absent", {}, "spread", 0.048, 0.052),
    ("frames", "present", PLAYED, "finest", 0.0125, 0.0115),
    ("frames", "absent", PLAYED, "finest", 0.0067, 0.0073),
    ("frames", "absent", PLAYED, "notes", 100, 99),
    ("gate", "present", {}, "gate", 0.98, 0.99),
    ("gate", "absent", {}, "meeting", 0.61, 0.59),
    ("short gate", "present", {}, "gate", 0.81, 0.83),
    ("short gate", "absent", {}, "gate", 0.89, 0.87),
    ("detached notes", "present", {}, "meeting", 0.24, 0.26),
    ("unisons", "present", {}, "unisons", 0.0052, 0.0048),
    ("unisons", "present", {"notes": 128}, "unisons", 2 / 128, 1.9 / 128),
    ("unisons", "absent", {}, "sounding", 1.55, 1.45),
    ("doubled tracks", "present", {}, "unisons", 0.41, 0.39),
    ("doubled tracks", "absent", {}, "unisons", 0.19, 0.21),
    ("joined repeats", "present", {"restrikes": 0}, "flush", 0.61, 0.59),
    ("joined repeats", "absent", {}, "restrikes", 0.021, 0.019),
    ("baked pedal", "present", PLAYED, "restrikes", 0.0105, 0.0095),
    ("pedal events", "present", {}, "pedal", 0.0052, 0.0048),
]


@pytest.mark.parametrize(("trait", "kind", "others", "figure", "inside", "outside"), TRAIT_CASES)
def test_traits(trait, kind, others, figure, inside, outside):
    pair = mixed((1, others | {figure: inside}), (1, others | {figure: outside}))
    assert getattr(TRAITS[trait], kind)(pair).tolist() == [True, False]


def test_a_score_in_clock_time_is_no_performance():
    pair = mixed((1, CLOCKED | {"meeting": 0.29}), (1, CLOCKED | {"meeting": 0.31}))
    assert is_played(pair).tolist() == [True, False]


def differ(first, second, trait="loose timing"):
    """Each set has so many loose, exact and untellable pieces, and then so many gated ones."""
    kinds = [{"exact": 0}, {}, {"exact": 0.3}, {"gate": 0.5, "meeting": 0.3}]
    sets = (mixed(*zip(counts, kinds, strict=False)) for counts in (first, second))
    return TRAITS[trait] in differences(*(Census(p).tally() for p in sets))


@pytest.mark.parametrize(
    ("different", "alike"),
    [
        pytest.param([(52, 948), (0, 1000)], [(48, 952), (0, 1000)], id="least excess"),
        pytest.param(
            [(500, 495, 5), (0, 600, 400)], [(500, 500), (0, 595, 405)], id="enough shortfall"
        ),
        pytest.param([(305, 695), (100, 900)], [(295, 705), (100, 900)], id="clear excess"),
        pytest.param([(7, 93), (0, 100)], [(7, 93), (0, 95)], id="level if one-sided"),
        pytest.param([(12, 18), (1, 30)], [(12, 19), (1, 30)], id="level if mixed"),
        pytest.param([(2, 3), (0, 5)], [(1, 3), (0, 5)], id="fewest of a kind"),
        pytest.param([(2, 1, 2), (0, 6, 4)], [(2, 1, 2), (0, 7, 5)], id="mostly opposite"),
        pytest.param([(2, 6), (0, 9, 0, 1)], [(2, 6), (0, 8, 0, 1)], id="stray share"),
    ],
)
def test_differences_between_sets(different, alike):
    assert differ(*different) and not differ(*alike)


def grid_of(own, rest, is_foreign=False):
    return imposed_grid(mixed(*own), mixed(*rest), is_foreign)


ON_FOUR, ON_SIX, FREE = {"grid": 4}, {"grid": 6}, {}


@pytest.mark.parametrize(
    ("found", "not_found"),
    [
        pytest.param(
            ([(96, ON_FOUR), (4, FREE)], [(50, FREE)]),
            ([(94, ON_FOUR), (6, FREE)], [(50, FREE)]),
            id="on grid",
        ),
        pytest.param(
            ([(50, ON_FOUR)], [(50, FREE)]), ([(50, {"grid": 2})], [(50, FREE)]), id="eighths"
        ),
        pytest.param(
            ([(50, ON_FOUR)], [(89, ON_SIX), (11, FREE)]),
            ([(50, ON_FOUR)], [(91, ON_SIX), (9, FREE)]),
            id="plain style",
        ),
        pytest.param(
            ([(50, ON_FOUR)], [(50, {"off": 0.021})]),
            ([(50, ON_FOUR)], [(50, {"off": 0.019})]),
            id="lost onsets",
        ),
        pytest.param(
            ([(99, ON_FOUR)], [(31, FREE), (69, ON_FOUR)]),
            ([(99, ON_FOUR)], [(29, FREE), (71, ON_FOUR)]),
            id="losing share",
        ),
        pytest.param(
            ([(99, ON_FOUR)], [(21, FREE), (79, ON_FOUR)], True),
            ([(99, ON_FOUR)], [(19, FREE), (81, ON_FOUR)], True),
            id="losing share if foreign",
        ),
        pytest.param(
            ([(50, ON_FOUR)], [(50, FREE)]), ([(50, {"grid": 3})], [(50, FREE)]), id="triplets"
        ),
        pytest.param(([(2, ON_FOUR)], [(141, FREE)]), ([(2, ON_FOUR)], [(138, FREE)]), id="level"),
        pytest.param(
            ([(1, ON_FOUR)], [(51, FREE)], True),
            ([(1, ON_FOUR)], [(47, FREE)], True),
            id="level if foreign",
        ),
    ],
)
def test_imposed_grids(found, not_found):
    assert (grid_of(*found), grid_of(*not_found)) == (4, None)


def test_a_rounded_performance_spreads_evenly():
    grids = [rounded_grid(profiles(grid=8, on_beat=share)) for share in (0.193, 0.197)]
    assert grids == [8, None]
    assert [rounded_grid(profiles(grid=g, on_beat=0.2)) for g in (6, 4)] == [6, None]


def is_missing(poor, rich, kind=Contents.PEDAL):
    """Each set is given as the pieces with that kind of contents, and all its pieces."""
    sets = (np.where(np.arange(n) < k, kind, 0) | Contents.PITCHES for k, n in (poor, rich))
    return bool(find_missing_contents([tuple(sets)], Extraction("everything").definitions)[0])


@pytest.mark.parametrize(
    ("missing", "not_missing"),
    [
        pytest.param([(49, 1000), (600, 1000)], [(52, 1000), (600, 1000)], id="hardly any"),
        pytest.param(
            [(0, 100), (51, 100), Contents.DRUMS], [(0, 100), (49, 100), Contents.DRUMS], id="most"
        ),
        pytest.param([(50, 100), (91, 100)], [(50, 100), (89, 100)], id="nearly all"),
        pytest.param([(845, 1000), (1000, 1000)], [(855, 1000), (1000, 1000)], id="least gap"),
        pytest.param([(1, 2), (103, 103)], [(1, 2), (93, 93)], id="level"),
    ],
)
def test_missing_contents(missing, not_missing):
    assert is_missing(*missing) and not is_missing(*not_missing)


def test_a_kind_is_foreign_if_most_known_pieces_are_of_the_opposite_one():
    known = (mixed((n, {}), (100 - n, {"exact": 0.3})) for n in (81, 79))
    found = [EncodingCheck(p, Extraction()).single_pieces(profiles(exact=0)) for p in known]
    assert [item.pieces for item in found] == [1, 0]


def test_a_reading_hides_what_is_finer_than_its_grid():
    checks = (EncodingCheck(profiles(20), Extraction(resolution=steps)) for steps in (9, 8))
    assert [check.single_pieces(profiles(exact=0)).pieces for check in checks] == [1, 0]
    checks = (EncodingCheck(profiles(20, g), Extraction(reading="heard")) for g in (8, 12))
    assert [check.whole_set(profiles(20)).pieces for check in checks] == [20, 0]
