"""Coherence and loops in scores, in what is kept, and in explanations."""

import pickle
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
from bands import band
from music import rows_of
from songs import rows_of_song, song, wandering

from sklearn_stylerank import StyleModel, compare, load_model, plots, rank
from sklearn_stylerank._engine.input.sources import Piece
from sklearn_stylerank._results.rolls import form_of, read_roll

FAST = {"n_estimators": 10}
CORPUS = [song(seed) for seed in range(50)]
REAL, WANDERING = ([make(seed) for seed in range(100, 110)] for make in (song, wandering))
SHORT = [song(seed, "AB") for seed in range(200, 220)]


@pytest.fixture(scope="module", params=["alone", "like", "forests"])
def any_model(request):
    """With `like` and with forests, long pieces are scored by short windows."""
    if request.param == "forests":
        return StyleModel(**FAST).fit(CORPUS + SHORT, [1] * 50 + [0] * 20)
    return StyleModel().fit(CORPUS, like=SHORT if request.param == "like" else None)


@pytest.fixture(scope="module")
def model():
    return StyleModel().fit(CORPUS)


def test_a_piece_that_wanders_scores_low_and_is_dropped(any_model):
    ranking = any_model.rank(REAL + WANDERING)
    assert ranking.coherence[:10].mean() > -0.75 > -3 > ranking.coherence[10:].max()
    assert ranking.scores[:10].min() > ranking.scores[10:].max()
    assert not any_model.predict(WANDERING).any()
    np.testing.assert_array_equal(ranking.to_frame().sort_index()["coherence"], ranking.coherence)


def test_a_loop_gains_nothing_and_is_dropped(any_model):
    loops = [song(seed, "AB" * turns) for seed, turns in enumerate((15, 50), 300)]
    # Neither a new key for each turn nor a few wrong notes hide it.
    rows = [row for row in rows_of_song(302, "AB" * 50) if row[4] is not None]
    loops.append(
        band(
            [(t, d, p + t // 7680 % 5 + (i % 200 == 0), *r) for i, (t, d, p, *r) in enumerate(rows)]
        )
    )
    ranking = any_model.rank(loops + SHORT[:5] + REAL)
    assert ranking.scores[:3].max() < ranking.scores[3:].min() and ranking.coherence.max() <= 0
    assert not any_model.predict(loops).any() and all(ranking.evidence.reasons[:3])
    assert "goes round in a loop: 2% of the music is new" in repr(ranking.explain(1))


def test_real_pieces_are_kept_and_need_no_words(model):
    assert model.predict(REAL).mean() >= 0.8
    assert not model.rank(REAL).explain().findings


def test_the_explanation_says_how_little_comes_back(model):
    ranking = model.rank(WANDERING)
    pattern = r"Little of (this|each) piece comes back: (\d+)% .* against (\d+)% in the corpus"
    for explanation in (ranking.explain(0), ranking.explain()):
        _, here, there = re.search(pattern, repr(explanation)).groups()
        assert int(here) < 20 < 50 < int(there) and "comes back" in explanation._repr_html_()


def test_a_piece_too_short_to_show_it_is_not_marked_down(model):
    rows = [row for row in rows_of_song(1000, "AB") if row[4] is not None]
    shorter, longer = (band([row for row in rows if row[0] < 240 * n]) for n in (31, 32))
    assert model.rank([shorter]).coherence == 0 > model.rank([longer]).coherence


def test_the_score_is_as_stated(model):
    ranking = model.rank([*WANDERING, song(0, "ABCD")])
    found, term = ranking.evidence.scores, model.model_.terms[3]
    without = type(model.model_.preset)(model.model_.terms[:3])(found)
    change = 4 * (np.tan(np.pi * (ranking.scores - 0.5)) - np.tan(np.pi * (without - 0.5)))
    habit = found.measures["coherence"][:, 1]
    np.testing.assert_allclose(
        change, 3 * habit * ranking.coherence * np.r_[[1] * 10, 0.5], atol=1e-9
    )
    assert term.name == "coherence" and (habit[:10] == 1).all()
    assert StyleModel().fit(CORPUS[:25]).model_.terms[3].weight == pytest.approx(3 / 4)


@pytest.mark.parametrize("program", [73, 33, None])
def test_a_voice_that_is_neither_top_nor_bottom_counts_and_so_do_drums(program):
    def framed(seed, form):
        """The outer voices are the same random ones, whatever the form of the voice between."""
        random = np.random.default_rng(seed)
        outer = [
            (240 * i, 240, int(low + random.integers(9)), 80, 50)
            for i in range(128)
            for low in (20, 90)
        ]
        return band(outer + [row for row in rows_of_song(seed, form) if row[4] == program])

    model = StyleModel().fit([framed(seed, None) for seed in range(30)])
    sound, lost = (
        model.rank([framed(s, form) for s in range(50, 58)]) for form in (None, "ABCDEFGH")
    )
    assert lost.coherence.mean() < sound.coherence.mean() - 1


def test_drums_alone_have_coherence():
    model = StyleModel().fit([song(seed, programs=[None]) for seed in range(30)])
    found = model.rank([song(50, programs=[None]), wandering(50, [None])]).coherence
    assert found[1] < -2 < found[0]


def test_without_the_preset_it_is_measured_on_request_and_moves_no_score():
    plain = rank(REAL + WANDERING, CORPUS, **FAST)
    assert plain.coherence[10:].max() < -3 and "coherence" not in plain.to_frame()
    np.testing.assert_array_equal(plain.scores, plain.by_feature.mean(axis=1))
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(plain)).coherence, plain.coherence)
    with pytest.raises(ValueError, match="too small to measure coherence"):
        rank(REAL, CORPUS[:9], **FAST).coherence.tolist()


def test_a_saved_model_has_it_without_its_corpus(model, tmp_path):
    model.save(path := tmp_path / "songs.stylerank")
    np.testing.assert_array_equal(
        load_model(path).rank(WANDERING).coherence, model.rank(WANDERING).coherence
    )


def test_sets_have_their_mean(model):
    assert dict(model.evaluate(WANDERING))["coherence"] == model.rank(WANDERING).coherence.mean()
    assert "coherence" in repr(model.evaluate(REAL))
    plain = StyleModel(None).fit(CORPUS).evaluate(REAL)
    assert np.isnan(plain.coherence) and "coherence" not in dict(plain)
    result = compare({"real": REAL, "lost": WANDERING}, CORPUS, preset="best", **FAST)
    assert result.coherence[0] > -1 > -3 > result.coherence[1]
    assert result.to_frame()["coherence"].tolist() == result.coherence.tolist()
    assert "coherence: how far" in repr(result) and result.explain("lost").findings


def test_the_commands_give_it(run, folders):
    for folder, made in {"songs": CORPUS, "new": REAL[:6] + WANDERING[:6]}.items():
        (folders / folder).mkdir()
        for number, piece in enumerate(made):
            piece.dump_midi(f"{folder}/{number:02}.mid")
    fit = ["--corpus", "songs", "--preset", "best"]
    run("fit", *fit, "-o", "m.stylerank")
    few = ["--n-estimators", "5"]
    commands = ["check", "new", *fit], ["score", "m.stylerank", "new"], ["rank", "new", *fit, *few]
    for command in commands:
        last = rows_of(run(*command, "--format", "csv")[0])[-1]
        assert float(last["coherence"]) < -3 and last.get("keep", "False") == "False"
    for command in ["evaluate", "m.stylerank", "new"], ["compare", "new", *fit, *few]:
        assert float(rows_of(run(*command, "--format", "csv")[0])[0]["coherence"]) < -1.5
    assert "comes back" in run("explain", "new/11.mid", "--model", "m.stylerank")[0]


def test_the_plot_and_the_report_show_which_bars_return(model, tmp_path):
    ranking = model.rank([song(500, "ABAC"), wandering(501)])
    display = plots.FormDisplay.from_result(ranking, 0)
    (name, own), (beside, _) = display.similarities.items()
    assert (name, display.bars[name]) == ("X[0]", (1, 8)) and beside.startswith("corpus: ")
    returns = np.argwhere(np.triu(own, 1) > 0.85).tolist()
    assert returns == [[0, 4], [1, 5]] and np.allclose(own.diagonal(), 1)
    plt.close(display.figure_)
    ranking.write_report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.count('<img class="form"') == 4 and "Little of this piece comes back" in page


@pytest.mark.parametrize(("bars", "rows"), [(1, 1), (400, 134)])
def test_the_form_of_any_piece_is_small(bars, rows):
    form = form_of(read_roll(Piece("", band([(1920 * i, 480, 60, 80, 0) for i in range(bars)]))))
    assert form.similarity.shape == (rows, rows) and form[1:] == (1, bars)
