"""Each threshold of the rule for lengths, with a case on either side."""

import numpy as np
import pytest

from sklearn_stylerank._engine.matching.length_policy import LengthPolicy, choose_length_policy


def lengths(counts):
    return np.repeat(list(counts), list(counts.values())).astype(float)


def policy_for(*sets):
    """Each set maps a length to its number of pieces. The corpus is the last."""
    *candidates, corpus = map(lengths, sets)
    return choose_length_policy("auto", candidates, corpus)


def test_the_fewest_notes():
    assert policy_for({500: 9}, {500: 9}).is_too_short(np.array([31, 32])).tolist() == [True, False]
    assert policy_for({80: 9}, {80: 9}).is_too_short(np.array([19, 20])).tolist() == [True, False]


def test_a_piece_that_is_far_shorter_than_the_corpus_is_doubtful():
    found = LengthPolicy(32).is_doubtful(np.array([99, 100]), lengths({400: 9}))
    assert found.tolist() == [True, False]


@pytest.mark.parametrize(
    ("cut", "whole"),
    [
        pytest.param([{100: 9}, {200: 9}], [{101: 9}, {200: 9}], id="much longer"),
        pytest.param(
            [{100: 9}, {150: 9}, {120: 9}], [{100: 9}, {149: 9}, {120: 9}], id="longer set"
        ),
        pytest.param(
            [{100: 81, 300: 19}, {100: 20, 300: 80}],
            [{100: 79, 300: 21}, {100: 20, 300: 80}],
            id="least gap",
        ),
        pytest.param(
            [{100: 2}, {100: 2, 200: 108}], [{100: 2}, {100: 2, 200: 105}], id="level of gap"
        ),
        pytest.param(
            [{100: 21, 500: 179}, {500: 200}], [{100: 19, 500: 181}, {500: 200}], id="least group"
        ),
        pytest.param(
            [{100: 1, 500: 2}, {500: 152}], [{100: 1, 500: 2}, {500: 142}], id="level of group"
        ),
        pytest.param(
            [{100: 30, 500: 70}, {150: 49, 500: 951}],
            [{100: 30, 500: 70}, {150: 52, 500: 948}],
            id="tail",
        ),
        pytest.param([{100: 8, 401: 2}, {100: 9}], [{100: 8, 399: 2}, {100: 9}], id="far longer"),
    ],
)
def test_when_long_pieces_are_cut(cut, whole):
    assert policy_for(*cut).window and not policy_for(*whole).window
