"""`max_fit`: a fit on a sample, through which all candidates stream."""

import gc
import inspect
import io
import json
import os
import pickle
import sys
import tracemalloc

import numpy as np
import pytest
from encodings_of import encoded, gated, plain
from music import pieces, rows_of, score, write_pieces
from sklearn.metrics import roc_auc_score

from sklearn_stylerank import MidiError, MidiWarning, StyleModel, StyleRankWarning, compare, rank
from sklearn_stylerank._api import path_lists, settings
from sklearn_stylerank._cli import output
from sklearn_stylerank._engine.model import streaming
from sklearn_stylerank._support.arrays import equal_parts

FAST = {"n_estimators": 30}
CORPUS = pieces("hymn", 20)
MIXED = pieces("hymn", 40, first=50) + pieces("swing", 40)


def in_sample(ranking):
    return np.isin(np.arange(len(ranking)), ranking.evidence.fitted.positions)


def test_a_bound_that_is_not_reached_changes_nothing():
    joint, bounded = (rank(MIXED, CORPUS, max_fit=bound, **FAST) for bound in (None, 80))
    np.testing.assert_array_equal(joint.by_feature, bounded.by_feature)
    assert "sample" not in repr(bounded)


def test_all_are_ranked_by_a_seeded_sample():
    ranking = rank(MIXED, CORPUS, max_fit=24, **FAST)
    assert ranking.names == [f"candidates[{i}]" for i in range(80)]
    assert in_sample(ranking).sum() == 24 == ranking.settings["max_fit"]
    assert roc_auc_score(np.arange(80) < 40, ranking.scores) == 1
    np.testing.assert_array_equal(ranking.scores, ranking.by_feature.mean(axis=1))
    assert "a sample of 24 of the 80 candidates" in repr(ranking)
    assert ranking.outliers[40:].all() and ranking.outliers[:40].mean() < 0.2
    for same in (
        rank(MIXED, CORPUS, max_fit=24, n_jobs=1, **FAST),
        pickle.loads(pickle.dumps(ranking)),
    ):
        assert same.to_frame().equals(ranking.to_frame())
    other = rank(MIXED, CORPUS, max_fit=24, random_state=1, **FAST)
    assert (in_sample(other) != in_sample(ranking)).any()


@pytest.mark.parametrize("similarity", ["proximity", "probability"])
def test_a_piece_scores_alike_in_the_sample_and_out_of_it(similarity):
    candidates, options = pieces("hymn", 40, first=50), {"similarity": similarity, **FAST}
    fits = [rank(candidates, CORPUS, max_fit=20, random_state=s, **options) for s in range(12)]
    scores, sampled = np.array([r.scores for r in fits]), np.array(list(map(in_sample, fits)))
    # Less each piece's own level, and each fit's.
    rest = scores - scores.mean(axis=0) - scores.mean(axis=1, keepdims=True) + scores.mean()
    spread = scores.mean(axis=0).std()
    assert abs(rest[sampled].mean() - rest[~sampled].mean()) < 0.15 * spread
    # The trees that saw a piece would have shown it.
    fitted, model = fits[0].evidence.fitted, fits[0].evidence.model
    in_bag = model.forests.forests.similarity(fitted.rows.matrix, similarity, 1)
    assert (fitted.oob - in_bag).mean() > spread


@pytest.mark.parametrize("options", [{}, {"preset": "best"}, {"reading": "heard"}])
@pytest.mark.parametrize("long", [40, 300])
def test_the_sample_streams_as_it_was_fitted(options, long):
    candidates = MIXED[20:60] + pieces("hymn", 30, first=200, chords=long)
    ranking = rank(candidates, CORPUS, max_fit=30, **options, **FAST)
    assert bool(ranking.window_notes) == (long == 300)
    oob = ranking.evidence.fitted.oob
    np.testing.assert_allclose(ranking.by_feature[in_sample(ranking)], oob, rtol=1e-12)


def test_copies_of_a_piece_score_alike_and_out_of_bag():
    ranking = rank(MIXED[30:50] * 5, CORPUS, max_fit=30, **FAST)
    assert (ranking.scores.reshape(5, 20) == ranking.scores[:20]).all()
    once = rank(MIXED[30:50], CORPUS, max_fit=19, **FAST)
    assert ranking.scores[:10].mean() == pytest.approx(once.scores[:10].mean(), rel=0.15)


def test_typicality_is_that_of_the_joint_fit():
    candidates = MIXED[20:50] + pieces("hymn", 2, first=200, chords=14)
    joint, bounded = (rank(candidates, CORPUS, max_fit=n, **FAST) for n in (None, 12))
    np.testing.assert_allclose(bounded.typicality, joint.typicality, atol=0.051)


def test_the_preset_sets_a_bound_unless_one_is_given(monkeypatch):
    assert inspect.signature(rank).parameters["max_fit"].default == "auto"
    assert rank(MIXED[:6], CORPUS, preset="best", **FAST).settings["max_fit"] == 1000
    monkeypatch.setattr(settings, "SAMPLE_SIZE", 25)
    for given, size in (({}, 25), ({"max_fit": None}, 80), ({"max_fit": 30}, 30)):
        ranking = rank(MIXED, CORPUS, preset="best", **given, **FAST)
        assert in_sample(ranking).sum() == size
        assert ranking.scores[40:].max() < ranking.scores[:40].min()


@pytest.mark.parametrize("bound", [0, -1, 2.5, "10", True])
def test_a_wrong_bound_is_named(bound):
    with pytest.raises(ValueError, match="max_fit must be an integer"):
        rank(MIXED, CORPUS, max_fit=bound)


def test_bad_files_neither_fill_the_sample_nor_get_lost():
    scrap = score([(0, 24, 60), (24, 24, 62)])
    candidates = [b"<html>"] * 300 + MIXED[30:50] + [scrap, CORPUS[0], MIXED[0][:-9]]
    with pytest.warns(StyleRankWarning) as caught:
        ranking = rank(candidates, [*CORPUS, b""], max_fit=12, **FAST)
    assert in_sample(ranking).sum() == 12 and len(ranking) == 23
    assert [name for name, _ in ranking.skipped][299:] == ["candidates[299]", "corpus[20]"]
    assert [name for name, _ in ranking.repaired] == ["candidates[322]"]
    assert ranking.too_short == ["candidates[320]"] and ranking.scores[20] == 0
    starts = ["1 candidate also in", "1 piece too short", "301 pieces skipped"]
    assert all(str(w.message).startswith(s) for w, s in zip(caught, starts, strict=True))
    with pytest.raises(MidiError, match="no readable piece in candidates"):
        rank(candidates[:300], CORPUS, max_fit=12)


def test_mismatched_pieces_outside_the_sample_are_counted(monkeypatch):
    monkeypatch.setattr(streaming, "_PROFILES_AT_ONCE", 40)
    candidates = encoded(plain, "hymn", 150, first=50)
    candidates[20], candidates[140] = encoded(gated, "hymn", 2, first=300)
    ranking = rank(candidates, encoded(plain, "hymn", 20), max_fit=10, **FAST)
    assert not in_sample(ranking)[[20, 140]].any()
    assert ranking.match_note.startswith("2 pieces may be misjudged")


def test_sets_share_the_sample():
    assert equal_parts([1000, 3, 500], 20) == [9, 3, 8]
    sets = {"swing": MIXED[40:], "few": MIXED[:6], "long": pieces("hymn", 20, 200, chords=200)}
    result = compare(sets, CORPUS, max_fit=30, preset="best", **FAST)
    assert np.bincount(result.membership, in_sample(result.ranking)).tolist() == [10, 6, 10]
    assert result.sizes.tolist() == [40, 6, 20] and result.order[-1] == 0
    assert [test.significant for test in result.tests[:2]] == [True, True]
    assert abs(result.means[1] - result.means[2]) < 0.1
    assert result.outlier_shares[0] == 1 and (result.diversity > 0).all()
    assert result.explain("swing").features
    with pytest.raises(ValueError, match="max_fit must be at least the number of sets"):
        compare(sets, CORPUS, max_fit=2)


def test_pieces_are_read_again_to_be_explained(folders, monkeypatch):
    from sklearn_stylerank._display import report

    write_pieces(folders / "mixed" / "more", "swing", 20, first=30)
    ranking, joint = (rank("mixed", "corpus", max_fit=n, **FAST) for n in (10, None))
    piece = int(np.flatnonzero(~in_sample(ranking))[-1])
    found, expected = ranking.explain(piece, n_features=None), joint.explain(piece, n_features=None)
    assert [f.feature for f in found.features[:3]] == [f.feature for f in expected.features[:3]]
    assert ranking.passages(piece)[0].start == joint.passages(piece)[0].start

    monkeypatch.setattr(report, "_STREAMED_AT_EACH_END", 8)
    ranking.write_report("report.html")
    page = (folders / "report.html").read_text(encoding="utf-8")
    assert "Of the 32 pieces, only the best and the worst 8 are listed" in page
    assert "<tr><td>8<td>" in page and "<tr><td>9<td>" not in page and "<tr><td>32<td>" in page

    os.remove(ranking.names[piece])
    assert ranking.explain().features
    with pytest.raises(MidiError, match=f"{ranking.names[piece]}: no such file"):
        ranking.explain(piece)


def test_memory_holds_no_distributions():
    def held(copies):
        gc.collect()
        tracemalloc.start()
        try:
            rank(MIXED * copies, CORPUS, max_fit=20, n_estimators=2, n_jobs=1)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    # A piece's distributions alone take 7,000 bytes.
    assert held(26) - held(13) < 1500 * 13 * len(MIXED)


def test_the_commands_take_the_bound(run, folders, monkeypatch):
    monkeypatch.setattr(output, "_ROWS_AT_ONCE", 5)
    given = ["--corpus", "corpus", "--n-estimators", "30", "--max-fit", "8", "--format"]
    expected = rank("mixed", "corpus", max_fit=8, **FAST)
    out, err = run("rank", "mixed", *given, "json")
    assert out == json.dumps(json.loads(out), indent=1) + "\n" and "a sample of 8" in err
    assert [row["score"] for row in json.loads(out)["ranking"]] == sorted(expected.scores)[::-1]
    assert len(run("rank", "mixed", *given, "table")[0].splitlines()) == 13
    assert "4 pieces of each" in run("compare", "mixed/hymn", "mixed/swing", *given, "csv")[1]
    assert "a sample of 8" in run("explain", "swing01.mid", "--among", "mixed", *given, "csv")[1]
    monkeypatch.setattr(settings, "SAMPLE_SIZE", 8)
    preset = ["rank", "mixed", *given[:4], "--preset", "best"]
    assert "a sample of 8" in run(*preset)[1]
    assert "a sample" not in run(*preset, "--max-fit", "none")[1]
    assert "--max-fit" in run("explain", "--model", "m", "a.mid", "--max-fit", "9", status=2)[1]


def test_check_streams_to_the_same_results(run, monkeypatch):
    command = ["check", "mixed", "--corpus", "corpus", "--by-feature", "--format", "csv"]
    expected = rows_of(run(*command)[0])
    monkeypatch.setattr(settings, "SAMPLE_SIZE", 4)
    for found, row in zip(rows_of(run(*command)[0]), expected, strict=True):
        assert found.keys() == row.keys()
        assert [found[k] for k in ("name", "keep")] == [row[k] for k in ("name", "keep")]
        assert float(found["ChordPCD"]) == pytest.approx(float(row["ChordPCD"]))


def test_ctrl_c_while_streaming_leaves_the_files_alone(run, folders, monkeypatch):
    def interrupt(self, sources):
        raise KeyboardInterrupt

    (folders / "report.html").write_text("the last one")
    before = sorted(folders.rglob("*"))
    monkeypatch.setattr(streaming._ChunkScorer, "__call__", interrupt)
    command = "rank mixed --corpus corpus --max-fit 8 --report report.html --copy-to kept"
    out, err = run(*command.split(), "--n-estimators", "5", status=130)
    assert not out and "interrupted" in err and sorted(folders.rglob("*")) == before
    assert (folders / "report.html").read_text() == "the last one"


def test_a_terminal_shows_the_progress(monkeypatch):
    import tqdm

    class Terminal(io.StringIO):
        def isatty(self):
            return True

    class AtOnce(tqdm.tqdm):
        def __init__(self, **options):
            super().__init__(**{**options, "delay": 0, "mininterval": 0})

    monkeypatch.setattr(tqdm, "tqdm", AtOnce)
    monkeypatch.setattr(sys, "stderr", Terminal())
    with pytest.warns(MidiWarning):
        rank([*MIXED, b""], CORPUS, max_fit=10, progress=True, n_jobs=1, **FAST)
    assert "Scoring  49%" in sys.stderr.getvalue()
    for progress in (False, True):
        monkeypatch.setattr(sys, "stderr", Terminal())
        StyleModel(progress=progress).fit(CORPUS).predict(MIXED)
        assert ("Scoring" in sys.stderr.getvalue()) == progress


def test_a_list_of_paths_may_be_larger_than_a_piece(run, folders, monkeypatch):
    (folders / "all.txt").write_text("mixed/hymn/hymn20.mid\n" * 3)
    command = ["check", "all.txt", "--corpus", "corpus", "--format", "csv"]
    monkeypatch.setattr(path_lists, "MAX_FILE_BYTES", 30)
    assert len(rows_of(run(*command)[0])) == 3
    monkeypatch.setattr(path_lists, "_MOST_LIST_BYTES", 30)
    assert "all.txt: larger than the limit" in run(*command, status=1)[1]
