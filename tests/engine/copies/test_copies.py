import numpy as np
import pytest
from music import compose, pieces, score

from sklearn_stylerank import MidiWarning, find_copies, rank
from sklearn_stylerank.evaluation import find_duplicates, remove_duplicates

CORPUS = pieces("hymn", 10, chords=120)
SOURCE = compose("hymn", 4, chords=120)


def shifted(voices, semitones=0, stretch=1):
    return [[(o * stretch, d * stretch, p + semitones) for o, d, p in voice] for voice in voices]


def quoting(start, end, semitones=0):
    """A new piece with a stretch of SOURCE in its middle."""
    voices = compose("hymn", 77, chords=120)
    for voice, original in zip(voices, SOURCE, strict=True):
        for i in range(end - start):
            voice[40 + i] = (*voice[40 + i][:2], original[start + i][2] + semitones)
    return score(*voices)


def test_duplicates_and_quotes_in_any_key_and_tempo():
    melody_only = [[(o, d, 30 + (i * i) % 7) for i, (o, d, _) in enumerate(SOURCE[0])], SOURCE[3]]
    candidates = [
        score(*shifted(SOURCE, 3, stretch=2)),
        quoting(50, 85, -2),
        score(*melody_only),
        quoting(50, 62),
        *pieces("hymn", 30, 100, chords=120),
    ]
    duplicate, quote, melody = find_copies(candidates, CORPUS)
    assert duplicate == ("candidates[0]", "corpus[4]", "duplicate", "all voices", 100, 3)
    assert quote.describe() == "quotes 35 chords of corpus[4], 2 semitones lower"
    assert melody[:4] == ("candidates[2]", "corpus[4]", "quote", "melody")


def test_a_shared_scale_is_no_quote():
    scale = [48 + 12 * octave + step for octave in range(3) for step in (0, 2, 4, 5, 7, 9, 11)]

    def piece(seed):
        before, after = np.random.default_rng(seed).integers(50, 80, (2, 120))
        return score([(6 * i, 6, p) for i, p in enumerate([*before, *scale, *scale[::-1], *after])])

    assert find_copies(piece(0), piece(1)) == []


def test_ranking_checks_only_when_asked():
    candidates = [pieces("hymn", 1, 2, chords=121)[0], *pieces("swing", 5, chords=120)]
    assert rank(candidates, CORPUS, n_estimators=5).copies is None
    checked = rank(candidates, CORPUS, n_estimators=5, check_copies=True)
    assert checked.to_frame()["copy"][0] == "nearly duplicates corpus[2]"


def line(pitches):
    return score([(i, 1, pitch) for i, pitch in enumerate(pitches)])


@pytest.mark.parametrize("transposed", [False, True])
def test_the_threshold_is_a_share_of_the_first_or_last_100_pitches(transposed):
    original, other = np.random.default_rng(0).integers(30, 70, (2, 300))
    edited = np.where((np.arange(300) % 5 == 0), 100, original)
    edited[:150] = other[:150]
    sources = [line(original), line(other[::-1]), line(edited)]
    assert find_duplicates(sources, transposed=transposed) == [("pieces[0]", "pieces[2]", 0.2, 0)]
    assert find_duplicates(sources, threshold=0.2, transposed=transposed) == []


def test_removal_keeps_the_first_and_passes_over_bad_pieces():
    higher = score(*shifted(SOURCE, 5))
    with pytest.warns(MidiWarning, match="empty"):
        assert remove_duplicates([b"", *CORPUS, higher, CORPUS[0]]) == CORPUS
    assert len(remove_duplicates([*CORPUS, higher], transposed=False)) == 11
    with pytest.raises(ValueError, match="threshold"):
        find_duplicates(CORPUS, threshold=25)
