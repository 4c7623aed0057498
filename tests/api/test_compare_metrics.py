import pickle
import re

import numpy as np
import pytest
from bands import band, groove
from music import pieces
from scipy import stats
from scipy.spatial.distance import cdist, pdist

from sklearn_stylerank import MidiError, MidiMetrics, MidiWarning, compare_metrics
from sklearn_stylerank._engine.metrics import sets

CORPUS = pieces("hymn", 30)
SETS = {"organum": pieces("organum", 12), "hymn": pieces("hymn", 12, first=50)}


@pytest.fixture(scope="module")
def table():
    return pickle.loads(pickle.dumps(compare_metrics(SETS, CORPUS)))


def test_the_frame_has_means_with_students_intervals(table):
    frame, values = table.to_frame(), MidiMetrics().transform(SETS["hymn"])[:, 6]
    assert frame["pieces"].to_dict() == {"corpus": 30, "organum": 12, "hymn": 12}
    low, high = stats.t.interval(0.95, 11, values.mean(), stats.sem(values))
    row = frame.loc["hymn", ["pitch_entropy", "pitch_entropy_low", "pitch_entropy_high"]]
    assert row.tolist() == pytest.approx([values.mean(), low, high])
    assert frame["drum_pattern_consistency"].isna().all()


def test_the_nearest_set_is_marked_and_not_the_highest(table):
    nearest = table.to_frame().filter(like="_nearest")
    assert nearest["polyphony_nearest"].tolist() == [False, False, True]
    assert nearest["mean_inter_onset_interval_nearest"].tolist() == [False, False, True]
    assert not nearest["drum_pattern_consistency_nearest"].any()
    assert table.to_markdown(["polyphony"]).splitlines()[2:] == [
        "| corpus | 4.00 ± 0.00 |",
        "| organum | 3.00 ± 0.00 |",
        "| hymn | **4.00 ± 0.00** |",
    ]
    assert "drum" not in table.to_latex() and "4.00 ± 0.00 *" in repr(table)


def test_a_set_like_the_corpus_overlaps_more_and_diverges_less(table):
    frame = table.to_frame()
    for name in ["polyphony", "notes_per_bar", "note_length_histogram", "note_length_transitions"]:
        assert frame.loc["hymn", f"{name}_overlap"] > 0.7 > frame.loc["organum", f"{name}_overlap"]
        assert frame[f"{name}_kl_divergence"].idxmin() == "hymn"
    for figure in ("overlap", "kl_divergence"):
        text = table.to_markdown(["note_length_histogram"], figure=figure, transpose=True)
        assert re.fullmatch(r"\| note_length_histogram \| [\d.]+ \| \*\*.*", text.splitlines()[-1])


@pytest.mark.parametrize("width", [1, 12])
def test_overlap_and_divergence_are_those_of_exact_kernel_densities(width):
    corpus, other = np.random.default_rng(0).normal([[[0]], [[0.5]]], size=(2, 30, width))
    grid, step = np.linspace(-3, 12, 3000, retstep=True)
    p, q = (stats.gaussian_kde(d)(grid) for d in (pdist(corpus), cdist(other, corpus).ravel()))
    exact = np.minimum(p, q).sum() * step, stats.entropy(p + 1e-12, q + 1e-12)
    assert sets.overlap_and_divergence(corpus, other) == pytest.approx(exact, abs=0.003)


def test_only_a_bounded_sample_is_paired_but_all_pieces_count_in_the_means(table, monkeypatch):
    monkeypatch.setattr(sets, "MOST_IN_PAIRS", 5)
    bounded = compare_metrics(SETS, CORPUS)
    np.testing.assert_array_equal(bounded.means, table.means)
    sample = [CORPUS[i] for i in (0, 7, 14, 22, 29)]
    few = {name: [own[i] for i in (0, 3, 6, 8, 11)] for name, own in SETS.items()}
    np.testing.assert_array_equal(bounded.overlap, compare_metrics(few, sample).overlap)


def test_a_metric_counts_only_the_pieces_that_it_applies_to():
    mixed = [band(groove("rock", 0)), *SETS["hymn"][:1]]
    frame = compare_metrics({"mixed": mixed}, CORPUS[:2]).to_frame()
    assert frame.loc["mixed", ["polyphony", "drum_pattern_consistency"]].tolist() == [4, 1]
    assert frame.loc["mixed", ["polyphony_low", "polyphony_overlap"]].isna().all()


def test_names_stay_text():
    name = "[a]_b|*c* <i>&50%\n\\input{x}$--"
    table = compare_metrics({name: CORPUS[:1]}, CORPUS[:1])
    assert table.to_markdown(["polyphony"]).splitlines()[-1] == (
        r"| \[a\]\_b\|\*c\* &lt;i&gt;&amp;50%\\x0a\\input{x}\$-- | 4.00 |"
    )
    assert table.to_latex(["polyphony"]).splitlines()[-3] == (
        r"{[}a]\_b\textbar{}{*}c{*} \textless{}i\textgreater{}\&50\%\textbackslash{}x0a"
        r"\textbackslash{}input\{x\}\$-{}- & 4.00 \\"
    )
    assert "<i>" not in table._repr_html_()


def test_unreadable_pieces_are_listed_and_wrong_arguments_are_named(table):
    with pytest.warns(MidiWarning, match="1 piece skipped"):
        result = compare_metrics({"a": [b"", *CORPUS[:3]]}, CORPUS)
    assert result.sizes.tolist() == [30, 3] and result.skipped[0].name == "a[0]"
    with pytest.raises(MidiError, match="no readable piece in a"):
        compare_metrics({"a": [b""]}, CORPUS)
    with pytest.raises(ValueError, match="other names than 'corpus'"):
        compare_metrics({"corpus": CORPUS}, CORPUS)
    for wrong in ({"metrics": ["polyfony"]}, {"metrics": "polyphony"}, {"figure": "kl"}):
        with pytest.raises(ValueError, match=next(iter(wrong))):
            table.to_latex(**wrong)
