import pickle

import numpy as np
import pytest
from encodings_of import lengthened, notes_in, save
from music import pieces, score
from scipy import sparse

from sklearn_stylerank import MidiWarning, contrast, list_features, rank
from sklearn_stylerank._engine.matrix.sparse import Matrix
from sklearn_stylerank._engine.norms.differences import find_differences, unit_means


def melody(seed, leaning=0.0, notes=60):
    """Pieces vary widely in their share of eighths, and `leaning` raises it a little."""
    random = np.random.default_rng(seed)
    lengths = np.where(random.random(notes) < random.uniform(0.2, 0.6) + leaning, 12, 24)
    rows = zip(lengths.cumsum() - lengths, lengths, random.integers(60, 72, notes), strict=True)
    return score(list(rows), tpq=24)


PLAIN, QUICKER = [melody(i) for i in range(60)], [melody(100 + i, 0.12) for i in range(60)]
LABELS = ["quicker"] * 60 + ["plain"] * 60
FEATURES = ["NoteDuration", "ScaleDegree", "MelodyPCD"]


def test_a_difference_on_average_is_found_and_measured():
    found = contrast(QUICKER + PLAIN, LABELS, features=FEATURES)
    (item,), (mirror,) = (found[label].features for label in ("quicker", "plain"))
    shares = [
        np.array([np.mean(piece.tracks[0].notes.numpy()["duration"] == 12) for piece in own])
        for own in (QUICKER, PLAIN)
    ]
    pooled = np.sqrt(np.mean([own.var(ddof=1) for own in shares]))
    assert item.overused == [("eighth", *(pytest.approx(own.mean()) for own in shares))]
    assert item.departure == pytest.approx((shares[0].mean() - shares[1].mean()) / pooled)
    assert (mirror.departure, mirror.lacking[0].name) == (item.departure, "eighth")
    text = repr(pickle.loads(pickle.dumps(found["quicker"])))
    assert text.startswith("What sets quicker apart from plain:") and "corpus" not in text


def test_explain_finds_it_too_though_no_single_piece_is_unusual():
    ranking = rank(QUICKER, PLAIN, features=FEATURES, n_estimators=20)
    (item,) = ranking.explain().features
    assert item.overused[0].name == "eighth" and item.departure < 2
    everything = ranking.explain(n_features=None).features
    assert everything[0] == item and len(everything) == 3


@pytest.mark.parametrize(("sizes", "draws"), [((15, 15), (50, 50)), ((4, 40), (8, 400))])
def test_sets_of_one_style_seldom_differ_whatever_their_lengths(sizes, draws):
    random, alarms = np.random.default_rng(0), 0
    for _ in range(40):
        sides = []
        for size, count in zip(sizes, draws, strict=True):
            counts = np.zeros((size, 1001))
            counts[:, :30] = random.multinomial(count, 0.2 * 0.8 ** np.arange(30), size)
            sides.append(unit_means(Matrix.of(sparse.csr_matrix(counts)), np.arange(size)))
        alarms += find_differences(*sides, 0.05).effects.any()
    assert alarms <= 6


def test_repeats_and_the_pieces_of_one_source_are_no_further_evidence():
    few, labels = QUICKER[:3] + PLAIN[:3], np.repeat([1, 0], 3)
    found = contrast(few * 20, np.tile(labels, 20), features=FEATURES)
    assert list(found) == [1, 0] and not found[1].features
    assert "Nothing clearly sets 1 apart from 0" in repr(found[1]) and "fewer than 5" in repr(
        found[1]
    )
    assert "<ol>" not in found[1]._repr_html_()
    works = np.arange(120) // 20
    assert not contrast(QUICKER + PLAIN, LABELS, sources=works)["plain"].features


def test_each_of_several_labels_is_set_against_the_others(three_styles):
    found = contrast(*three_styles, features=["ChordSize", "NoteDuration"])
    size = next(item for item in found["organum"].features if item.feature == "ChordSize")
    assert size.overused == [("3 notes", pytest.approx(1), 0)]
    assert "100% here, 0% in the others" in repr(found["organum"])


def test_an_encoding_is_not_taken_for_a_style():
    random = np.random.default_rng(0)
    rows = [notes_in("hymn", seed, 40) for seed in range(15)] * 2
    music = [save(lengthened(own, random) if i % 2 else own) for i, own in enumerate(rows)]
    assert contrast(music, np.arange(30) % 2, match=None)[0].features
    matched = contrast(music, np.arange(30) % 2)[0]
    assert not matched.features and "how notes end" in matched.findings[0]


def test_length_is_not_taken_for_a_style():
    found = contrast(
        pieces("hymn", 20, chords=12) + pieces("hymn", 20, 50, 200), [0] * 20 + [1] * 20
    )
    assert not found[0].features and "windows of 48 notes" in found[0].findings[0]


def test_an_unreadable_piece_takes_its_label_with_it():
    with pytest.warns(MidiWarning, match="1 piece skipped"):
        found = contrast([b"", *QUICKER, *PLAIN], ["plain", *LABELS], features=FEATURES)
    assert found == contrast(QUICKER + PLAIN, LABELS, features=FEATURES)


@pytest.mark.parametrize(
    ("labels", "parameters", "words"),
    [
        ("aab", {}, "one item for each of 4 pieces"),
        ("aaaa", {}, "at least two different labels"),
        (["a", "a", None, "b"], {}, r"missing: labels\[2\]"),
        ("aabb", {"sources": [1]}, "sources must have shape"),
        ("aabb", {"max_depth": 1}, "unknown parameter 'max_depth'"),
        ("aabb", {"confidence": 95}, "confidence"),
    ],
)
def test_wrong_arguments_are_named(labels, parameters, words):
    with pytest.raises(ValueError, match=words):
        contrast(pieces("hymn", 4), list(labels), **parameters)


def test_scale_degrees_have_plain_names_and_keep_their_columns():
    (feature,) = list_features(["ScaleDegree"])
    assert [feature.describe(code) for code in (1, 10)] == ["raised degree 1", "lowered degree 7"]
    assert feature.label(1) == "di"
