"""Each benchmark runs once at a tiny size, on a data folder of the tests' own music."""

import csv
import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from music import write_pieces
from notation_cases import tune

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"
SCRIPTS = sorted(p.stem for p in BENCHMARKS.glob("*.py") if "__main__" in p.read_text("utf-8"))
STYLES = ["hymn", "organum", "swing"]
PIANO = ["Bach", "Beethoven", "Chopin", "Liszt"]
LABELLED = {
    "bands": ("artist", ["ABBA", "Queen"]),
    "grooves": ("style", ["funk", "rock"]),
    "performances": ("composer", PIANO),
    "pianists": ("pianist", ["Bethel", "Hancock"]),
    "piano": ("composer", PIANO),
    "quartets": ("composer", ["Beethoven", "Haydn", "Mozart"]),
}

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="the benchmarks read memory from /proc"),
    pytest.mark.filterwarnings("ignore"),  # So little music gets many warnings.
]


def write_table(path, rows):
    with open(path, "w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def write_labelled(folder, column, labels, random):
    rows = []
    for i, label in enumerate(labels):
        write_pieces(folder / label, STYLES[i % 3], 20 if i < 2 else 12, first=100 * i)
        for n, path in enumerate(sorted((folder / label).iterdir())):
            row = {"file": f"{label}/{path.name}", column: label, "period": i % 2}
            rows.append(row | {"work": n, "drummer": n, "split": ["test", "train", "train"][n % 3]})
    for name in "labels.csv", "split.csv":
        write_table(folder / name, rows)
    write_table(folder / "jsymbolic.csv", [{"file": r["file"], "a": random.random()} for r in rows])


def write_studies(folder, random):
    write_pieces(folder / "bachbot/corpus", "hymn", 30, chords=80)
    write_pieces(samples := folder / "bachbot/generated", "swing", 8)
    names = [f"out-{i}.mid" if i % 2 else f"BWV-{i}-mask-a.mid" for i in range(8)]
    for path, name in zip(sorted(samples.iterdir()), names, strict=True):
        path.rename(samples / name)
    levels = "novice", "intermediate", "advanced", "expert"
    columns = [f"{level}_{word}" for level in levels for word in ("correct", "missed")]
    counts = [{"file": n, **{c: random.integers(1, 300) for c in columns}} for n in names]
    write_table(folder / "bachbot/counts.csv", counts)
    (rated := folder / "rated/songs").mkdir(parents=True)
    rows = [{"file": samples / name, "rating": random.random()} for name in names]
    write_table(rated / "ratings.csv", rows)
    (rated / "corpus.txt").write_text("\n".join(map(str, folder.glob("bachbot/corpus/*"))))


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("data"), np.random.default_rng(0)
    for name, (column, labels) in LABELLED.items():
        write_labelled(folder / name, column, labels, random)
    write_studies(folder, random)
    sets = ["chorales/corpus", "chorales/deepbach", "pop/corpus", "pop/real", "pop/remi_xl"]
    for i, name in enumerate(sets):
        write_pieces(folder / "generators" / name, "hymn", 18, first=20 * i, chords=140)
    (folk := folder / "generators/folk").mkdir()
    for name in "corpus", "real", "lstm":
        bars = random.choice(list("CDEFGABc"), (12, 24, 4))
        tunes = (tune("|".join(map("".join, own))) for own in bars)
        (folk / f"{name}.abc").write_text("\n".join(tunes))
    return folder


@pytest.fixture
def benchmark(monkeypatch, capsys):
    """Runs a script, and gives its exit status, stdout and stderr."""
    monkeypatch.syspath_prepend(BENCHMARKS)

    def call(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments), "--tiny"])
        try:
            runpy.run_path(str(BENCHMARKS / f"{name}.py"), run_name="__main__")
        except SystemExit as stop:
            return stop.code, *capsys.readouterr()
        return 0, *capsys.readouterr()

    return call


@pytest.mark.parametrize("name", SCRIPTS)
def test_a_benchmark_prints_its_tables(name, data, benchmark):
    choices = re.search(r"--table \{(.*?)\}", benchmark(name, "--help")[1])
    tables = ["--table", *choices[1].split(",")] if choices else []
    status, out, err = benchmark(name, data, *tables)
    assert status == 0 and "DATA/" not in err
    assert len(re.findall(r"---\|\n\| ", out)) == out.count("---|\n") >= max(len(tables) - 1, 1)


def test_without_data_example_music_stands_in_or_the_source_is_named(benchmark):
    status, out, err = benchmark("copies")
    assert status == 0 and "| bachbot/corpus | 36 |" in out and "`quartets/Mozart`" in out
    assert "Bach's chorales stand in" in err and "DATA/piano: ASAP" in err
    status, out, err = benchmark("listeners")
    assert (status, out) == (1, "") and "DATA/bachbot/counts.csv: the BachBot study, from" in err
