"""The report, in the machine's own Chromium."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from junk import made_of, one_note, wrong_notes
from music import notes_of, pieces, write_pieces

from sklearn_stylerank import compare, datasets, rank

sync_api = pytest.importorskip("playwright.sync_api")
expect, sync_playwright = sync_api.expect, sync_api.sync_playwright

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
MARKUP = '<img src=x onerror="alert(1)">{{7*7}}&amp;<!--<script>é音.mid'
RECORD_TONES = """
window.tones = [];
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (time) {
  tones.push([time, 69 + 12 * Math.log2(this.frequency.value / 440)]);
  start.call(this, time);
};
"""

pytestmark = pytest.mark.skipif(
    BROWSER is None and "STYLERANK_NEEDS_BROWSER" not in os.environ, reason="needs Chromium"
)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder, chorales = tmp_path_factory.mktemp("report"), datasets.load_chorales(40)
    for i, path in enumerate(chorales[30:38]):
        shutil.copy(path, folder / (f"real{i + 5}.mid" if i else MARKUP))
    made_of(one_note, chorales[38]).dump_midi(folder / "stuck.mid")
    made_of(wrong_notes, chorales[39]).dump_midi(folder / "slip.mid")
    ranking = rank(folder, chorales[:30], preset="best", n_estimators=20)
    ranking.write_report(folder / "report.html")
    return ranking, folder / "report.html"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER)


@pytest.fixture
def visit(browser):
    """Opens a file. An error, a dialog or a request for anything else fails the test."""
    context, troubles = browser.new_context(offline=True), []

    def opened(path, width=1100):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.add_init_script(RECORD_TONES)
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("console", lambda message: troubles.append(message.text))
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda r: r.url == path.as_uri() or troubles.append(r.url))
        page.goto(path.as_uri())
        return page

    yield opened
    context.close()
    assert troubles == []


def column(page, number):
    return page.locator(f"#pieces td:nth-child({number}):visible").all_text_contents()


def test_sorting_and_filtering(report, visit):
    ranking, path = report
    page = visit(path)
    assert column(page, 2) == [f"{score:.4f}" for score in ranking.scores[ranking.order]]
    for direction in (1, -1):
        page.get_by_role("button", name="Typicality").click()
        assert column(page, 3) == [f"{t:.2f}" for t in np.sort(ranking.typicality)[::direction]]
    page.get_by_role("button", name="Piece").click()
    names = [name.split(".")[0] for name in column(page, 4) if name.startswith("real")]
    assert names == [f"real{i}" for i in range(6, 13)]
    page.get_by_role("button", name="Rank").click()
    assert column(page, 1) == [str(place) for place in range(1, 11)]
    page.fill("#filter", "STUCK")
    assert column(page, 4) == ["stuck.mid outlier"]


def test_names_stay_text_and_the_settings_show(report, visit):
    page = visit(report[1])
    assert any(name.startswith(MARKUP) for name in column(page, 4))
    assert page.locator("img[src=x]").count() == 0
    page.get_by_role("link", name="Settings").click()
    settings = page.locator("#settings + table").inner_text().split()
    assert {"sklearn_stylerank", "best", "probability", "30"} <= set(settings)


def test_a_passage_is_marked_and_plays_its_own_notes(report, visit):
    ranking, path = report
    page, (passage, *_) = visit(path), ranking.passages("slip.mid")
    card = page.locator(".card", has_text="slip.mid")
    expect(card).to_contain_text(passage.place())
    assert card.locator(".odd").bounding_box()["width"] > 20
    button = card.get_by_role("button").nth(1)
    button.click()
    expect(button).to_have_text("Stop")
    expect(card.locator("i")).to_be_visible()
    expect(button).to_have_text("Play", timeout=30_000)
    notes = notes_of(str(path.with_name("slip.mid")))[0]
    wanted = sorted((o / 2, pitch) for o, _, pitch in notes if passage.start <= o < passage.end)
    tones = np.array(page.evaluate("tones"))
    np.testing.assert_allclose(tones - [tones[0, 0] - wanted[0][0], 0], wanted, atol=0.002)


def test_one_piece_plays_at_a_time(report, visit):
    page = visit(report[1])
    first, second = (page.locator(".card").nth(i).get_by_role("button").first for i in (0, 1))
    first.click()
    page.locator(".card .roll").nth(1).click()
    expect(first).to_have_text("Play")
    expect(second).to_have_text("Stop")
    second.click()
    assert page.locator("[aria-pressed=true], .roll i:visible").count() == 0


def test_many_candidates_at_a_phones_width(tmp_path, visit):
    sets = {"hymn": pieces("hymn", 150, 20), MARKUP: pieces("swing", 100)}
    compare(sets, pieces("hymn", 12), n_estimators=5).write_report(tmp_path / "r.html")
    page = visit(Path(tmp_path, "r.html"), width=360)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator("#pieces").bounding_box()["width"] <= 360
    assert len(column(page, 1)) == 200
    page.get_by_role("button", name="Score").click()
    assert int(column(page, 1)[0]) > 240
    page.check("#all")
    assert len(column(page, 1)) == 250


def test_a_roll_has_bars_pitches_and_a_colour_for_each_track(folders, visit):
    rank("mixed", "corpus", n_estimators=5).write_report("r.html")
    card = visit(folders / "r.html").locator(".card").first
    assert {"C3", "C4"} <= set(card.locator(".keys span").all_text_contents())
    bars = list(map(int, card.locator(".frame span").all_text_contents()))
    assert bars[0] == 1 and bars == sorted(set(bars)) and len(bars) > 3
    fills = card.locator(".notes").evaluate_all("all => all.map(p => getComputedStyle(p).fill)")
    assert len(set(fills)) == len(fills) == 4


def test_a_copy_plays_beside_its_source(folders, visit):
    shutil.copy("corpus/hymn07.mid", "mixed/copy.mid")
    with pytest.warns(UserWarning, match="also in the corpus"):
        rank("mixed", "corpus", n_estimators=5).write_report("r.html")
    page = visit(folders / "r.html")
    pair = page.locator(".pair", has_text="copy.mid")
    expect(pair.locator(".beside")).to_contain_text("Copied from: hymn07.mid")
    left, right = (pair.locator(".roll").nth(i).bounding_box() for i in (0, 1))
    assert left["x"] + left["width"] < right["x"]
    pair.locator(".beside button").click()
    assert page.evaluate("tones")[0][1] == pytest.approx(notes_of("corpus/hymn07.mid")[0][0][2])
    expect(page.locator(".pair", has_text="swing").first).to_contain_text("Nearest in the corpus")


def test_a_comparison_is_short_until_it_is_unfolded_and_then_fits_a_phone(tmp_path, visit):
    sets = {style: pieces(style, 12, 20) for style in ("hymn", "swing", "organum")}
    compare(sets, pieces("hymn", 12), preset="best", n_estimators=5).write_report(
        tmp_path / "r.html"
    )
    assert visit(tmp_path / "r.html").evaluate("document.documentElement.scrollHeight") < 3500
    page = visit(tmp_path / "r.html", width=390)
    assert page.locator(".roll svg").count() == 0
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    expect(page.locator(".roll svg")).to_have_count(page.locator(".roll").count())
    too_wide = "all => all.filter(box => box.scrollWidth > box.clientWidth + 1).length"
    assert page.locator("html, .scroll, .pair").evaluate_all(too_wide) == 0


def test_the_maps_points_have_names_and_paths_break_between_words(visit, tmp_path):
    long = "_".join(["temperature"] * 8)
    sets = {"a": write_pieces(tmp_path / "a" / long, "hymn", 6, 20) + pieces("hymn", 1, 40)}
    compare(sets, pieces("hymn", 12), n_estimators=5).write_report(tmp_path / "r.html")
    page = visit(tmp_path / "r.html")
    page.click("nav a[href='#map']")
    point, picture = page.locator(".map i[title$='hymn25.mid']"), page.locator(".map img")
    place, frame = point.bounding_box(), picture.bounding_box()
    assert all(0 < place[k] - frame[k] < frame[s] for k, s in (("x", "width"), ("y", "height")))
    assert page.locator(".map i").count() == 19
    lines_of_words = """cell => [...cell.childNodes].filter(n => /^temp/.test(n.data)).map(node => {
        const range = document.createRange();
        range.selectNode(node);
        return range.getClientRects().length;
    })"""
    lines = page.locator("#pieces td", has_text="hymn25.mid").evaluate(lines_of_words)
    assert lines == [1] * 8
