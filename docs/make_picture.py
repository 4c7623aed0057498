"""Draws the README's picture: `make picture`."""

from pathlib import Path

from matplotlib.figure import Figure

from sklearn_stylerank import compare, datasets, plots

if __name__ == "__main__":
    chorales = datasets.load_chorales(80)
    sets = {"unseen chorales": chorales[50:], "Palestrina": datasets.load_palestrina(30)}
    result = compare(sets, corpus=chorales[:50])
    figure = Figure(figsize=(11, 3.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    plots.ScoreDistributionDisplay.from_result(result, ax=left)
    left.set_title("Against a corpus of Bach chorales", size=10, loc="right")
    plots.FeatureDistributionDisplay.from_result(
        result, "ChordPCD", "Palestrina", max_categories=8, ax=right
    )
    figure.savefig(Path(__file__).with_name("picture.png"), dpi=110)
