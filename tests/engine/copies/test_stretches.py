import numpy as np
import pytest

from sklearn_stylerank._core import StretchIndex


def intervals(text, begin, end):
    steps = zip(text[begin : end - 1], text[begin + 1 : end], strict=True)
    return text[begin] > 127, [(b % 128 - a % 128, b > 127) for a, b in steps]


def plain_stretches(corpus, piece, length, variety, ignored=None):
    """Each seed that reaches beyond the stretches so far is extended in its first source."""
    found = []
    for place in range(len(piece) - length):
        seed = intervals(piece, place, place + length + 1)
        if not seed[0] or len(set(seed[1])) < variety or (found and place + length < found[-1][1]):
            continue
        sources = (
            (number, text, at - place)
            for number, text in enumerate(corpus)
            for at in range(len(text) - length)
            if number != ignored and intervals(text, at, at + length + 1) == seed
        )
        if source := next(sources, None):
            number, text, lag = source
            spans = [
                (begin, end)
                for begin in range(max(-lag, 0), place + 1)
                for end in range(place + 1, min(len(piece), len(text) - lag) + 1)
                if intervals(piece, begin, end) == intervals(text, begin + lag, end + lag)
            ]
            begin, end = max(spans, key=lambda span: span[1] - span[0])
            found = [stretch for stretch in found if stretch[0] < begin]
            found.append([begin, end, sum(map(len, corpus[:number])) + begin + lag])
    return found


def covered(stretches):
    return len({note for begin, end, _ in stretches for note in range(begin, end)})


@pytest.mark.parametrize("seed", range(25))
def test_the_core_agrees_with_the_plain_statement(seed):
    random = np.random.default_rng(seed)
    corpus = [random.choice([188, 190, 191, 64], random.integers(1, 40)).tolist() for _ in range(5)]
    corpus.append(corpus[seed % 5][seed % 3 :] + corpus[0])
    piece = [note + 3 for i in random.integers(6, size=3) for note in corpus[i][2:25]] + [200]
    length, variety = 3 + seed % 4, 1 + seed % 3
    text, ends = np.concatenate(corpus).astype(np.uint8), np.cumsum(list(map(len, corpus)))
    index = StretchIndex(text, ends.astype(np.int64), length, variety)
    expected = plain_stretches(corpus, piece, length, variety)
    assert index.stretches(np.array(piece, np.uint8)) == expected
    assert index.copied_notes(np.array(piece, np.uint8)) == covered(expected)
    for number, own in enumerate(corpus):
        others = plain_stretches(corpus, own, length, variety, number)
        assert index.copied_notes_of_own(number) == covered(others)


@pytest.mark.parametrize("ends", [[], [3], [5, 2, 4], [-1, 4]])
def test_wrong_arrays_are_refused(ends):
    with pytest.raises(ValueError, match="do not describe a corpus"):
        StretchIndex(np.full(4, 200, np.uint8), np.array(ends, np.int64), 2, 1)
