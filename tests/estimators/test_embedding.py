import os
import pickle
import zipfile
from pathlib import Path

import joblib
import numpy as np
import pytest
from encodings_of import encoded, lengthened, plain
from music import pieces, write_pieces
from sklearn.cluster import KMeans
from sklearn.linear_model import Ridge
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import KFold, cross_val_score
from sklearn.neighbors import NearestNeighbors
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import (
    CustomFeature,
    MidiError,
    MidiVectorizer,
    MidiWarning,
    StyleEmbedding,
    load_model,
)
from sklearn_stylerank._estimators.style_space import StyleSpace
from sklearn_stylerank._support.array_files import read_arrays, write_arrays


@pytest.fixture(scope="module")
def embedding(three_styles):
    return StyleEmbedding(8).fit(three_styles[0])


@pytest.fixture
def reads(monkeypatch):
    """Counts the pieces that are embedded."""
    counts, embed = [], StyleSpace.embed
    monkeypatch.setattr(StyleSpace, "embed", lambda s, p: counts.append(len(p)) or embed(s, p))
    return counts


def test_the_vectors_are_the_principal_components_of_the_scaled_cube_roots(three_styles):
    features = ["ChordPCD", "NoteDuration", "MelodyPCD"]
    shares = MidiVectorizer(features, reading="heard").fit_transform(three_styles[0]).toarray()
    roots = np.cbrt(shares).reshape(36, 3, 1001)
    points = (roots - roots.mean(axis=0)) / np.sqrt(roots.var(axis=0).sum(axis=1))[:, None]
    points = points.reshape(36, -1) / np.linalg.norm(points, axis=(1, 2))[:, None]
    expected = points @ np.linalg.svd(points, full_matrices=False)[2][:6].T
    expected /= np.linalg.norm(expected, axis=1, keepdims=True)
    vectors = StyleEmbedding(6, features=features).fit_transform(three_styles[0])
    assert vectors.dtype == np.float32
    np.testing.assert_allclose(vectors @ vectors.T, expected @ expected.T, atol=2e-3)


def test_it_works_in_pipelines(three_styles):
    sources, styles = three_styles
    clusters = make_pipeline(StyleEmbedding(8), KMeans(3, n_init=5, random_state=0))
    assert adjusted_rand_score(styles, clusters.fit_predict(sources)) == 1
    ridge, folds = make_pipeline(StyleEmbedding(8), Ridge()), KFold(3, shuffle=True, random_state=0)
    assert cross_val_score(ridge, sources, 1.0 * (styles == "hymn"), cv=folds).min() > 0.8
    near = make_pipeline(StyleEmbedding(8), NearestNeighbors()).set_output(transform="pandas")
    frame = near.fit(sources)[0].transform(pieces("swing", 1, 90))
    assert frame.columns[0] == "styleembedding0"
    assert set(styles[near[1].kneighbors(frame)[1][0]]) == {"swing"}


def test_a_piece_has_one_vector_whether_it_was_sampled_or_streamed(three_styles):
    bounded = StyleEmbedding(8, max_fit=12, n_jobs=2).fit(three_styles[0])
    assert bounded.n_samples_fit_ == 12 and len(bounded.names_) == 36
    np.testing.assert_allclose(np.linalg.norm(bounded.embedding_, axis=1), 1, rtol=1e-6)
    again = bounded.set_params(n_jobs=1).transform(three_styles[0][::-1])
    np.testing.assert_array_equal(again[::-1], bounded.embedding_)
    with joblib.parallel_config("loky", n_jobs=2):
        remote = StyleEmbedding(8, max_fit=12, n_jobs=2).fit(three_styles[0])
    np.testing.assert_array_equal(remote.embedding_, bounded.embedding_)


def test_a_search_gives_names_and_cosines(embedding, three_styles):
    queries = pieces("organum", 2, 90)
    mean = embedding.transform(queries).mean(axis=0)
    cosines = embedding.embedding_ @ mean / np.linalg.norm(mean)
    best = np.argsort(-cosines)[:12]
    assert embedding.most_similar(queries, 12) == [
        (f"X[{i}]", pytest.approx(cosines[i])) for i in best
    ]
    assert set(three_styles[1][best]) == {"organum"}
    assert [len(embedding.most_similar(queries[0], top)) for top in (0, 99)] == [0, 36]


def test_similarity_goes_pair_by_pair_and_by_sound(embedding):
    hymns, swing = pieces("hymn", 2, 90), pieces("swing", 1, 90)
    same, other = embedding.similarity(hymns, [hymns[0], swing[0]])
    assert same == pytest.approx(1) and other < 0.3
    assert embedding.similarity(swing[0], hymns)[1] == other
    written = StyleEmbedding(8, features="all").fit(pieces("hymn", 20))
    assert (
        written.similarity(encoded(plain, "hymn", 3), encoded(lengthened, "hymn", 3)).min() > 0.95
    )
    with pytest.raises(ValueError, match="got 2 and 3"):
        embedding.similarity(hymns, hymns + swing)


@pytest.mark.parametrize("max_fit", [6, 100])
def test_an_unreadable_piece_never_shifts_a_row(max_fit):
    music = [*pieces("hymn", 6), b"", *pieces("swing", 6), "gone.mid"]
    with pytest.warns(MidiWarning, match="2 pieces unreadable, and so given a row of zeros"):
        fitted = StyleEmbedding(4, max_fit=max_fit).fit(music)
    assert np.flatnonzero(~fitted.embedding_.any(axis=1)).tolist() == [6, 13]
    np.testing.assert_array_equal(fitted.embedding_[7:13], fitted.transform(music[7:13]))
    assert len(fitted.most_similar(music[0], 99)) == 12
    with pytest.warns(MidiWarning, match="similarity NaN"):
        assert np.isnan(fitted.similarity(music[0], music[5:7])).tolist() == [False, True]
    with pytest.raises(MidiError, match="no readable piece in queries"):
        fitted.most_similar([b""])
    with pytest.raises(MidiError, match=r"X\[6\]|gone.mid"):
        fitted.set_params(on_error="raise").fit(music)


def test_a_small_collection_leaves_components_empty_and_one_piece_is_too_few():
    vectors = StyleEmbedding().fit_transform(pieces("hymn", 3))
    assert vectors.shape == (3, 64) and not vectors[:, 2:].any() and vectors[:, :2].all()
    with pytest.raises(ValueError, match="two readable pieces that differ"):
        StyleEmbedding().fit(pieces("hymn", 1) * 2)


def test_an_update_reads_only_what_is_new_or_changed(folders, reads):
    with zipfile.ZipFile("more.zip", "w") as archive:
        archive.write("corpus/hymn00.mid", "a/inner.mid")
    StyleEmbedding(4).fit(["mixed", "more.zip"]).save("a.stylerank")
    index, changed = load_model("a.stylerank"), Path("mixed/hymn/hymn21.mid")
    status = changed.stat()
    changed.write_bytes(pieces("hymn", 1, 77)[0])
    if os.name != "nt":  # Elsewhere the time of the status shows the change.
        os.utime(changed, ns=(status.st_atime_ns, status.st_mtime_ns))
    write_pieces(Path("mixed/a"), "organum", 2)
    Path("mixed/swing/swing03.mid").unlink()
    reads.clear()
    index.update(["mixed", "more.zip"])
    assert (
        sum(reads) == 3 and index.names_[-1] == "more.zip/a/inner.mid" and len(index.names_) == 14
    )
    np.testing.assert_array_equal(index.embedding_, index.transform(["mixed", "more.zip"]))


def test_it_is_saved_with_the_names_of_a_users_features(three_styles, tmp_path):
    octaves = CustomFeature("Octaves", lambda notes: notes.pitches // 12)
    fitted = StyleEmbedding(4, features=["melody", octaves]).fit(three_styles[0])
    fitted.save(path := tmp_path / "a.stylerank")
    query = pieces("hymn", 1, 90)
    assert load_model(path, features=[octaves]).most_similar(query) == fitted.most_similar(query)
    with pytest.raises(ValueError, match="CustomFeature Octaves"):
        load_model(path)


def test_a_pickle_gives_the_same(embedding):
    query = pieces("hymn", 1, 90)
    assert pickle.loads(pickle.dumps(embedding)).most_similar(query) == embedding.most_similar(
        query
    )


@pytest.mark.parametrize(
    "damage",
    [
        lambda state: state.update(embedding_=state["embedding_"][1:]),
        lambda state: state["embedding_"].fill(np.nan),
        lambda state: state["space_"].update(means=np.zeros(3)),
        lambda state: state["space_"]["vocabulary"].popitem(),
    ],
)
def test_a_file_with_wrong_contents_is_refused(embedding, damage, tmp_path):
    embedding.save(path := tmp_path / "a.stylerank")
    with open(path, "rb") as file:
        content = read_arrays(file)
    damage(content["estimator"]["StyleEmbedding"])
    write_arrays(content, path)
    with pytest.raises(ValueError, match="it is damaged"):
        load_model(path)
