import re
import shutil

import pytest
from junk import made_of, one_note
from music import write_pieces

from sklearn_stylerank import StyleModel, compare, rank


def table_of(result):
    rows = re.findall("<tr>(.*?)</tr>", result._repr_html_())
    header, *rows = (re.findall("<t[hd]>(.*?)</t[hd]>", row) for row in rows)
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.fixture
def samples(folders):
    folder = folders / "runs" / "first"
    paths = write_pieces(folder, "hymn", 20, first=30)
    made_of(one_note, paths[0]).dump_midi(folder / "stuck.mid")
    shutil.copy("corpus/hymn01.mid", folder / f"{'long' * 30}.mid")
    return folder


@pytest.mark.filterwarnings("ignore:.*also in the corpus")
def test_a_ranking_shows_both_ends_with_short_names_and_flags(samples):
    ranking = rank(samples, "corpus", preset="best", check_copies=True, n_estimators=20)
    rows = table_of(ranking)
    assert [row["rank"] for row in rows[4:7]] == ["5", "...", "18"] and len(rows) == 11
    assert rows[-1]["name"] == "stuck.mid" and "outlier" in rows[-1]["flags"]
    assert len(rows[0]["name"]) == 61 and rows[0]["flags"] == "duplicate, mostly copied"
    assert (rows[0]["score"], rows[0]["copied"]) == (f"{ranking.scores.max():.3f}", "100%")


@pytest.mark.filterwarnings("ignore:.*also in the corpus")
def test_a_comparison_counts_the_flags_of_each_set(samples):
    sets = {samples: samples, samples.with_name("second"): "mixed/swing"}
    result = compare(sets, "corpus", n_estimators=20)
    first, second = table_of(result)
    assert (first["set"], second["set"], second["flags"]) == ("first", "second", "outlier: 6")
    assert first["distance"].startswith(f"{result.distances[0]:.3f} (") and len(first) <= 8
    assert "first is nearer" in result._repr_html_()


def test_an_evaluation_is_one_row(folders):
    with pytest.warns(UserWarning, match="unreadable"):
        result = StyleModel().fit("corpus").evaluate(["mixed/hymn", b""])
    (row,) = table_of(result)
    assert (row["pieces"], row["flags"]) == ("7", "skipped: 1")
    assert row["score"] == "{:.3f} ({:.3f} to {:.3f})".format(result.score, *result.score_interval)
