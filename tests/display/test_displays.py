import base64
import os
import shutil
import sys
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pytest
from music import notes_of, pieces, score
from systems import not_on_windows

from sklearn_stylerank import MidiWarning, StyleEmbedding, compare, plots, rank
from sklearn_stylerank._cli import main

MARKUP = '<img src=x onerror="alert(1)">&amp;$\\frac$'


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def comparison():
    sets = {"_hymn": pieces("hymn", 25, 30), MARKUP: pieces("organum", 6)}
    return compare(sets, pieces("hymn", 10), n_estimators=20)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_score_distributions(comparison):
    _, ax = plt.subplots()
    display = plots.ScoreDistributionDisplay.from_result(comparison, ax=ax)
    assert display.ax_ is ax
    dots = [c.get_offsets()[:, 0] for c in ax.collections[::2]]
    np.testing.assert_array_equal(np.concatenate(dots[1:]), comparison.ranking.scores)
    display.figure_.canvas.draw()
    assert display.plot().ax_ is not ax


def test_heat_map_runs_from_the_best_piece_to_the_worst(comparison):
    display = plots.FeatureHeatmapDisplay.from_result(comparison.ranking, max_pieces=7)
    cells = display.ax_.images[0].get_array()
    assert cells.shape == (7, 31) and cells[-1].mean() > 5 * cells[0].mean()
    assert display.names[0].startswith("1. _hymn[") and display.names[-1].startswith("31. ")
    by_set = plots.FeatureHeatmapDisplay.from_result(comparison, max_pieces=7)
    assert by_set.names[0].endswith("(_hymn)") and by_set.names[-1].endswith(f"({MARKUP})")


def test_heat_map_says_when_it_leaves_rows_out(comparison):
    some, every = (
        plots.FeatureHeatmapDisplay.from_result(comparison, max_pieces=n) for n in (7, 31)
    )
    assert some.ax_.get_title("left").startswith("7 of 31 pieces") and not every.ax_.get_title(
        "left"
    )


def test_piano_roll(comparison):
    display = plots.PianoRollDisplay.from_result(comparison, 25, max_passages=2)
    corners = np.array([path.vertices[[0, 2]] for path in display.ax_.collections[0].get_paths()])
    notes = sorted(
        (o / 2, p - 0.4, (o + d) / 2, p + 0.4) for o, d, p in notes_of(pieces("organum", 1)[0])[0]
    )
    np.testing.assert_allclose(corners.reshape(-1, 4), notes)
    assert display.passages == comparison.ranking.passages(25, 2) and len(display.ax_.patches) == 2
    assert len(np.unique(display.ax_.collections[0].get_facecolors(), axis=0)) == 3
    assert list(display.bars.items())[:3] == [(1, 0), (2, 2), (3, 4)]
    display.figure_.canvas.draw()


def test_feature_distribution(comparison):
    display = plots.FeatureDistributionDisplay.from_result(comparison, "ChordSize", MARKUP)
    assert display.categories == ["3 notes", "4 notes"]
    assert [bar.get_width() for bar in display.ax_.patches] == [1, 0, 0, 1]
    with pytest.raises(ValueError, match="feature must be one of"):
        plots.FeatureDistributionDisplay.from_result(comparison, "Size")


def test_map_puts_like_pieces_together(comparison):
    display = plots.StyleMapDisplay.from_result(comparison, max_pieces=30)
    assert [len(points) for points in display.points.values()] == [10, 6]
    centre = display.corpus_points.mean(axis=0)
    near, far = (np.linalg.norm(points - centre, axis=1) for points in display.points.values())
    assert near.max() < far.min()
    assert len(display.ax_.get_legend().get_texts()) == 3
    named = {tuple(text.xy): text.get_text() for text in display.ax_.texts}
    points, names = (next(iter(own.values())) for own in (display.points, display.names))
    written = [
        (named[tuple(p)], n) for p, n in zip(points, names, strict=True) if tuple(p) in named
    ]
    assert written and all(text == name for text, name in written)


def test_map_of_a_plain_collection(three_styles):
    sources, styles = three_styles
    with pytest.warns(MidiWarning):
        embedding = StyleEmbedding(8).fit([b"", *sources])
    plain = plots.StyleMapDisplay.from_embedding(embedding)
    assert plain.points["collection"].shape == (36, 2) and plain.ax_.get_legend() is None
    display = plots.StyleMapDisplay.from_embedding(embedding, ["hymn", *styles], max_pieces=15)
    assert (
        display.names["organum"][0] == "X[13]"
        and list(map(len, display.points.values())) == [5] * 3
    )
    centres = np.array([points.mean(axis=0) for points in display.points.values()])
    for number, points in enumerate(display.points.values()):
        assert (np.linalg.norm(points[:, None] - centres, axis=2).argmin(axis=1) == number).all()
    with pytest.raises(ValueError, match=r"labels must have shape \(37,\)"):
        plots.StyleMapDisplay.from_embedding(embedding, styles)


def test_notebook_output_escapes_names(comparison):
    for result in (comparison, comparison.ranking, comparison.explain(MARKUP)):
        page = Page(result._repr_html_())
        assert MARKUP in page.text and MARKUP in repr(result)
        assert "img" not in dict(page.tags)
    assert len(repr(comparison.ranking).splitlines()) < 25


@pytest.mark.parametrize("command", [["rank", "mixed"], ["compare", "mixed/hymn", "mixed/swing"]])
@not_on_windows("file names with markup")
def test_report_is_self_contained_and_keeps_names_as_text(folders, command):
    shutil.copy("corpus/hymn07.mid", f"mixed/hymn/{MARKUP}é音.mid")
    Path(os.fsdecode(b"mixed/swing/<script>\xff.mid")).write_text("<html>")
    assert main([*command, "--corpus", "corpus", "--n-estimators", "9", "--report", "r.html"]) == 0
    page = Page(Path("r.html").read_text("utf-8"))
    for words in (
        f"{MARKUP}é音.mid",
        "<script>\\xff.mid",
        "duplicates corpus/hymn07.mid",
        "% here",
    ):
        assert words in page.text
    assert [tag for tag, _ in page.tags].count("script") == 1
    assert all(found["href"].startswith("#") for _, found in page.tags if "href" in found)
    images = [found["src"].split(",") for _, found in page.tags if "src" in found]
    images = [image for image in images if image[0] != "data:image/png;base64"]  # Not the forms.
    assert len(images) == 2 + len(command)
    for kind, content in images:
        assert kind == "data:image/svg+xml;base64"
        assert ElementTree.fromstring(base64.b64decode(content)).tag.endswith("svg")
    assert not plt.get_fignums()


def test_report_of_a_solo_line_with_empty_features(tmp_path):
    lines = [score([(i, 1, 60 + i * k % 11) for i in range(3)]) for k in range(10)]
    with pytest.warns(MidiWarning):
        ranking = rank([*lines[:5], b""], lines[5:], features=["IntervalDist"], n_estimators=3)
    ranking.write_report(tmp_path / "r.html")
    assert "the file is empty" in (tmp_path / "r.html").read_text("utf-8")


def test_report_of_long_pieces_and_of_files_that_are_gone(folders):
    ranking = rank(["mixed/hymn", *pieces("swing", 1, chords=1500)], "corpus", check_copies=True)
    shutil.rmtree("mixed")
    ranking.write_report("r.html")
    text = Page(Path("r.html").read_text("utf-8")).text
    assert (
        "No piano roll, as a file cannot be read again" in text and "5,000 of 6,000 notes" in text
    )


def test_missing_matplotlib_is_named(comparison, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="needs matplotlib, which the 'plot' extra"):
        plots.StyleMapDisplay.from_result(comparison)
