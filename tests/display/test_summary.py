"""The sentences that open the report."""

import re
from html import unescape

import pytest
from music import pieces, write_pieces

from sklearn_stylerank import compare, rank

FAST = {"n_estimators": 20}


def summary_of(result, folder):
    result.write_report(folder / "r.html")
    section = re.search(
        r'id="summary">(.*?)</section>', (folder / "r.html").read_text("utf-8"), re.S
    )
    return " ".join(unescape(re.sub("<.*?>", " ", section[1])).split())


def test_it_names_the_corpus_the_closest_set_and_what_sets_each_apart(folders):
    sets = {
        "swing": pieces("swing", 12),
        "hymn": pieces("hymn", 12, 40),
        "few": pieces("organum", 3),
    }
    text = summary_of(compare(sets, "corpus", **FAST), folders)
    assert text.startswith("The corpus is corpus (12 pieces). hymn is closest to the corpus, and")
    assert "clearly closer than every other set (p = " in text
    assert re.search(
        r"swing can easily be told from the corpus \(AUC 1.00\)\. It differs most", text
    )
    assert "hymn can easily" not in text and "few has only 3 pieces" in text


def test_it_names_no_winner_among_equals(tmp_path):
    sets = {"a": pieces("hymn", 12, 20), "b": pieces("hymn", 12, 40)}
    text = summary_of(compare(sets, pieces("hymn", 12), **FAST), tmp_path)
    assert "is not clearly closer to the corpus than" in text and "12 pieces: corpus[0]" in text


def test_it_says_when_the_best_pieces_make_the_worse_set(tmp_path):
    corpus, real = pieces("hymn", 30), pieces("hymn", 60, 50)
    best = real[rank(real, corpus, **FAST).order[0]]
    sets = {"real": real, "same": [best] * 60}
    result = compare(sets, corpus, **FAST)
    assert result.distances[1] > result.distance_intervals[0, 1]
    assert "same is closest" not in summary_of(result, tmp_path)


def test_a_ranking_names_its_ends_and_its_copies(folders):
    write_pieces(folders / "mixed", "hymn", 1, 3)
    with pytest.warns(UserWarning, match="also in the corpus"):
        text = summary_of(rank("mixed", "corpus", **FAST), folders)
    assert re.search(r"Of the 13 candidates, hymn\d\d.mid is closest to it, and swing", text)
    assert "raises their scores: 1 of them." in text
