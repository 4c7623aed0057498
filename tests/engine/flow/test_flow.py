"""Flow in scores, in what is kept, and in explanations."""

import json
import warnings

import encodings_of as ways
import numpy as np
import pytest
import symusic
from bands import band, groove
from junk import looped_bar, made_of, shuffled_beats, wrong_notes
from music import pieces, rows_of, score

from sklearn_stylerank import StyleModel, compare, datasets, rank

FAST = {"n_estimators": 20}


@pytest.fixture(scope="module")
def chorales():
    found = datasets.load_chorales(40)
    return found[:30], found[30:], [made_of(shuffled_beats, path) for path in found[30:]]


@pytest.fixture(scope="module")
def ranking(chorales):
    corpus, real, shuffled = chorales
    return rank(real + shuffled, corpus, preset="best", **FAST)


def test_shuffled_beats_have_no_flow(ranking):
    assert abs(ranking.flow[:10].mean()) < 0.5 and ranking.flow[10:].max() < -1
    assert ranking.scores[:10].min() > ranking.scores[10:].max()
    assert ranking.flow_by_sequence.shape == (20, 9) and len(ranking.sequence_names) == 9
    frame = ranking.to_frame().sort_index()
    np.testing.assert_array_equal(frame["flow"], ranking.flow)
    np.testing.assert_array_equal(frame["flow:TopInterval"], ranking.flow_by_sequence[:, 0])


def test_without_the_preset_flow_is_measured_on_request_and_moves_no_score(chorales):
    corpus, real, shuffled = chorales
    plain = rank(real + shuffled, corpus, **FAST)
    assert plain.flow[:10].min() > plain.flow[10:].max()
    np.testing.assert_array_equal(plain.scores, plain.by_feature.mean(axis=1))
    assert not plain.explain(15).sequences and "flow" not in plain.to_frame()
    with pytest.raises(ValueError, match="too small to measure flow"):
        rank(real, corpus[:9], **FAST).flow.tolist()


@pytest.mark.parametrize("has_forests", [False, True])
def test_pieces_without_flow_are_dropped(chorales, has_forests):
    corpus, real, shuffled = chorales
    others = datasets.load_palestrina(10) * has_forests
    y = [1] * len(corpus) + [0] * len(others) if others else None
    model = StyleModel(**FAST).fit(corpus + others, y)
    assert model.predict(real).mean() >= 0.8 and not model.predict(shuffled).any()


def test_check_gives_the_reason(run, example_folders):
    made_of(shuffled_beats, datasets.load_chorales(40)[31]).dump_midi("model_a/shuffled.mid")
    command = ["check", "model_a", "--corpus", "chorales", "--format", "csv"]
    row = rows_of(run(*command, "--preset", "best")[0])[-1]
    assert row["keep"] == "False" and row["reason"]


def test_the_score_is_as_stated(ranking):
    model, found = ranking.evidence.model, ranking.evidence.outlier_scores
    own = model.corpus_similarity().mean(axis=1)
    by_forests = (ranking.by_feature.mean(axis=1) - own.mean()) / own.std()
    random, repetitive, distant = found.figures.T
    plain = ranking.flow_by_sequence.clip(-3, 1).mean(axis=1)
    junk = np.max(
        [repetitive, np.minimum(distant, -random), np.minimum(2 * random, -plain)], axis=0
    )
    worst = np.percentile(model.forests.oob[: -len(own)].mean(axis=1), 5)
    low = np.minimum(by_forests, (worst - own.mean()) / own.std()) - found.surprise.clip(0)
    by_forests += (np.maximum(random, distant) - 1).clip(0, 1) * (low - by_forests)
    flow = 1.5 * model.terms[1].model.reliability * ranking.flow
    total = by_forests + flow - 16 * (junk - 1).clip(0) ** 2
    total += sum(t.weight * t.value(ranking.evidence.scores, {}) for t in model.terms[3:])
    np.testing.assert_allclose(ranking.scores, 0.5 + np.arctan(total / 4) / np.pi)
    np.testing.assert_array_equal(model.terms[1].drops(ranking.evidence.scores), plain < -1.25)


def test_by_the_corpus_alone_surprise_takes_the_forests_place(chorales):
    corpus, real, _ = chorales
    ranking = StyleModel().fit(corpus).rank(real)
    found, reliability = (
        ranking.evidence.outlier_scores,
        ranking.evidence.model.terms[0].model.reliability,
    )
    expected = 0.5 + np.arctan((reliability * ranking.flow - found.surprise) / 4) / np.pi
    is_sound = (found.figures.max(axis=1) < 0.5) & (ranking.coherence == 0)
    np.testing.assert_allclose(ranking.scores[is_sound], expected[is_sound])
    assert is_sound.sum() > 1


def test_an_outlier_that_is_music_is_not_moved_to_the_bottom(chorales):
    def widely_spaced(notes):
        return [(o, length, p + 24 * (p > 66) - 24 * (p < 55)) for o, length, p in notes]

    corpus, real, shuffled = chorales
    wide, loops = ([made_of(kind, path) for path in real] for kind in (widely_spaced, looped_bar))
    found = rank(wide + shuffled + loops, corpus, preset="best", **FAST)
    assert found.outliers.reshape(3, 10).mean(axis=1).round().tolist() == [1, 0, 1]
    assert (np.diff(np.median(found.scores.reshape(3, 10), axis=1)) < 0).all()


def test_a_copy_of_the_corpus_gains_little(chorales):
    corpus, _, _ = chorales
    found = StyleModel().fit(corpus).rank([symusic.Score(corpus[0]).shift_pitch(2)])
    assert found.flow_by_sequence.max() > 3 and found.flow[0] <= 1


def test_an_explanation_names_the_least_expected_successions(chorales, run):
    corpus, real, _ = chorales
    faulty = made_of(wrong_notes, real[0])
    found = StyleModel().fit(corpus).rank([faulty]).explain(0, n_features=None)
    assert [item.flow for item in found.sequences] == sorted(item.flow for item in found.sequences)
    (notes,) = (item for item in found.sequences if item.sequence == "NoteInterval")
    first = notes.successions[0]
    assert first.bar in (5, 6) and 2 * first.bar - 2 <= first.seconds < 2 * first.bar
    assert len(first.before) == 3 and first.bits >= notes.successions[1].bits > 0
    assert str(first) in repr(found) and f"bar {first.bar}" in found._repr_html_()
    assert first.event.endswith(("up", "down", "same note"))


def test_a_set_is_explained_and_reported_by_sequence(chorales, tmp_path):
    corpus, real, shuffled = chorales
    result = compare({"real": real, "shuffled": shuffled}, corpus, preset="best", **FAST)
    assert not result.explain("real").sequences and len(result.explain("shuffled").sequences) == 3
    result.write_report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<td>Moves of the bass</td>" in page and "Weak flow in the" in page


def test_the_command_line_explains_flow(run, example_folders):
    made_of(shuffled_beats, datasets.load_chorales(40)[31]).dump_midi("shuffled.mid")
    run("fit", "--corpus", "chorales", "--preset", "best", "-o", "bach.stylerank")
    out, _ = run("explain", "shuffled.mid", "--model", "bach.stylerank", "--format", "json")
    assert json.loads(out)["sequences"][0]["successions"][0]["bar"] >= 1


def test_rhythm_counts_only_where_the_features_have_a_beat():
    found = rank(pieces("swing", 5), pieces("hymn", 12), features="melody", **FAST)
    assert len(found.sequence_names) == 6 and "Time" not in found.sequence_names


@pytest.mark.parametrize(("resolution", "counts"), [(3, False), (4, True), (6, False), (12, True)])
def test_rhythm_does_not_count_on_a_grid_without_sixteenths(resolution, counts):
    found = rank(pieces("swing", 5), pieces("hymn", 12), resolution=resolution, **FAST)
    assert ("Time" in found.sequence_names) == counts


def test_swing_costs_no_flow():
    model = StyleModel().fit(ways.encoded(ways.plain, "hymn", 12))
    even, swung = (model.rank(ways.encoded(way, "hymn", 3, 50)) for way in (ways.plain, ways.swung))
    np.testing.assert_allclose(swung.flow, even.flow, atol=0.3)
    assert (swung.scores < even.scores).all()  # The features still hear it.


def test_drums_have_flow():
    def shuffled(rows, seed):
        places = np.random.default_rng(seed).permutation(64)
        return [(240 * int(places[time // 240]) + time % 240, *rest) for time, *rest in rows]

    new = [groove("rock", seed) for seed in range(30, 35)]
    new += [shuffled(rows, seed) for seed, rows in enumerate(new)]
    model = StyleModel().fit([band(groove("rock", seed)) for seed in range(20)])
    found = model.rank(list(map(band, new)))
    assert found.sequence_names == ["Drums", "DrumsTime"]
    assert np.median(found.flow[:5]) > -1 > -2.5 > found.flow[5:].max()
    assert "hi-hat" in str(found.explain(9).sequences[0].successions[0])


def test_a_piece_with_nothing_to_follow_has_no_flow():
    found = StyleModel(excerpts=None).fit(pieces("hymn", 12)).rank([score([(0, 96, 60)])])
    assert np.isnan(found.flow_by_sequence).all() and found.flow[0] == -3


def test_a_corpus_with_nothing_to_follow_is_judged_without_flow():
    corpus = [score([(0, 24, pitch) for pitch in (low, low + 7)]) for low in range(40, 70)]
    model = StyleModel().fit(corpus)
    assert not model.rank(corpus).flow.any() and model.predict(corpus).mean() > 0.8


def test_clusters_score_below_the_pieces_that_the_forests_were_grown_against(chorales):
    corpus, _, _ = chorales
    others, random = datasets.load_palestrina(20), np.random.default_rng(0)
    model = StyleModel(**FAST).fit(corpus + others[:10], [1] * 30 + [0] * 10)
    chords = [[range(128)] * 4, [range(128)] * 40, [random.permutation(128)[:30] for _ in range(6)]]
    junk = [score([(24 * i, 24, p) for i, own in enumerate(c) for p in own]) for c in chords]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*may be misjudged")
        assert model.score_samples(junk).max() < np.median(model.score_samples(others[10:]))
