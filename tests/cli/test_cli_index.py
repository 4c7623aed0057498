import os
import pickle
from pathlib import Path

import pytest
from music import rows_of, write_pieces

from sklearn_stylerank import StyleEmbedding, load_model


def test_the_commands_give_what_the_estimator_does(run):
    assert (
        "wrote a.stylerank: an index of 12 pieces" in run("index", "mixed", "-o", "a.stylerank")[1]
    )
    query = ["similar", "corpus/hymn00.mid", "corpus/hymn01.mid", "--index", "a.stylerank"]
    rows = rows_of(run(*query, "--format", "csv")[0])
    expected = StyleEmbedding().fit("mixed").most_similar(query[1:3])
    assert [(row["name"], float(row["similarity"])) for row in rows] == expected
    assert len(rows_of(run(*query, "--format", "csv", "--threshold", "0")[0])) == 6


def test_what_is_found_is_copied_from_any_folder(run):
    run("index", "mixed", "-o", "a.stylerank")
    os.chdir("corpus")
    run("similar", "hymn00.mid", "--index", "../a.stylerank", "--top", "3", "--copy-to", "found")
    assert [name[:4] for name in os.listdir("found")] == ["hymn"] * 3


def test_indexing_again_updates_the_file(run):
    run("index", "mixed/hymn", "-o", "a.stylerank", "--features", "all", "--n-components", "4")
    before = load_model("a.stylerank")
    write_pieces(Path("mixed/organum"), "organum", 3)
    err = run("index", "mixed", "-o", "a.stylerank", "--features", "all")[1]
    assert "updated a.stylerank: an index of 15" in err and "only 6 pieces; --refit" in err
    assert (load_model("a.stylerank").embedding_[:6] == before.embedding_).all()
    err = run("index", "mixed", "-o", "a.stylerank", "--n-components", "5", status=1)[1]
    assert "made with n_components=4; --refit" in err
    run("index", "mixed", "-o", "a.stylerank", "--n-components", "5", "--refit")
    assert load_model("a.stylerank").embedding_.shape == (15, 5)


@pytest.mark.parametrize("name", ["model.stylerank", "model.pickle"])
def test_another_file_is_neither_searched_nor_replaced(name, run):
    run("fit", "--corpus", "corpus", "-o", "model.stylerank")
    Path("model.pickle").write_bytes(pickle.dumps([]))
    before = Path(name).read_bytes()
    assert "--refit replaces it" in run("index", "mixed", "-o", name, status=1)[1]
    assert name in run("similar", "corpus", "--index", name, status=1)[1]
    assert Path(name).read_bytes() == before
