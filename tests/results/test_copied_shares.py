import json
import pickle
import re

import numpy as np
import pytest
from bands import band
from songs import BAR, rows_of_song, wandering

from sklearn_stylerank import CopyDetector, compare, rank

CORPUS = [wandering(seed, (73,)) for seed in range(12)]


def collage(first):
    """Six bars from three corpus pieces, and two new ones."""
    return band(
        [
            row
            for place, seed in enumerate([first, first + 1, 500 + first, first + 2])
            for row in rows_of_song(seed, "ABCDEFGH")
            if row[0] // (2 * BAR) == place and row[4] == 73
        ]
    )


@pytest.fixture(scope="module")
def result():
    sets = {"spliced": [collage(i) for i in range(6)]}
    sets["new"] = [wandering(seed, (73,)) for seed in range(50, 56)]
    return sets, compare(sets, CORPUS, check_copies=True, n_estimators=5, features="melody")


def test_a_comparison_gives_each_sets_mean_share(result):
    sets, comparison = result
    detector = CopyDetector().fit(CORPUS)
    means = [detector.copied_share(pieces).mean() for pieces in sets.values()]
    assert means[0] > 0.6 and means[1] == 0
    for own in (comparison, pickle.loads(pickle.dumps(comparison))):
        np.testing.assert_allclose(own.copied_shares, means)
        assert own.to_frame().sort_index()["copied_share"].tolist() == pytest.approx(means)
    assert comparison.ranking.to_frame().columns[-1] == "copied_share"


def test_nothing_is_measured_unless_it_is_asked_for():
    ranking = rank([collage(i) for i in range(6)], CORPUS, n_estimators=5, features="melody")
    assert ranking.copied_shares is None and "copied_share" not in ranking.to_frame()


def test_the_report_marks_the_copied_bars(result, tmp_path):
    result[1].write_report(tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    marks = [json.loads(text) for text in re.findall('data-copied="(.*?)"', page)]
    assert [[0, 8], [12, 16]] in marks  # A bar lasts two seconds.
    assert re.search(r"<li>bars 7-8 from bars 7-8 of corpus\[\d\]</li>", page)
    assert "raises their scores: 6 of spliced." in page
