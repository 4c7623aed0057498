"""Takes the README's picture of a report: `make picture`. It needs Chromium."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from sklearn_stylerank import compare, datasets


def named_by_file(paths: list[str]) -> list[dict[str, object]]:
    """The picture should not show the folder in which the example music is kept."""
    return [{"bytes": Path(path).read_bytes(), "path": Path(path).name} for path in paths]


if __name__ == "__main__":
    chorales, masses = map(
        named_by_file, [datasets.load_chorales(80), datasets.load_palestrina(30)]
    )
    sets = {"Other chorales": chorales[50:], "Palestrina": masses}
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        report = Path(folder, "report.html")
        compare(sets, corpus=chorales[:50], preset="best").write_report(report)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1100, "height": 900})
        page.goto(report.as_uri())
        page.screenshot(path=Path(__file__).with_name("picture.png"))
