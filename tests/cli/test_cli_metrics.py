import json
from pathlib import Path

from music import rows_of

from sklearn_stylerank import compare_metrics

COMMAND = ["metrics", "mixed/hymn", "x=mixed/swing", "--corpus", "corpus"]
SETS = {"hymn": "mixed/hymn", "x": "mixed/swing"}


def test_every_format_holds_the_table(run):
    table = compare_metrics(SETS, "corpus", quarters_per_bar=3)
    command = [*COMMAND, "--quarters-per-bar", "3"]
    assert run(*command)[0] == f"{table}\n"
    run(*command, "--metrics", "polyphony,notes_per_bar", "-o", "a.tex")
    assert Path("a.tex").read_text("utf-8") == table.to_latex(["polyphony", "notes_per_bar"]) + "\n"
    markdown = run(*command, "--format", "markdown", "--figure", "overlap", "--transpose")[0]
    assert markdown == table.to_markdown(figure="overlap", transpose=True) + "\n"
    rows = rows_of(run(*command, "--format", "csv")[0])
    assert [float(row["notes_per_bar"]) for row in rows] == list(table.to_frame()["notes_per_bar"])
    sets = json.loads(run(*command, "--format", "json")[0])["sets"]
    assert sets[0]["name"] == "corpus" and sets[0]["drum_pattern_consistency"] is None


def test_mistakes_are_named(run):
    assert "got ['range']" in run(*COMMAND, "--metrics", "range", status=1)[1]
    assert "NAME=PATH" in run("metrics", "corpus", "--corpus", "mixed", status=1)[1]


def test_other_commands_still_write_a_plain_table_under_those_suffixes(run):
    run("list-features", "melody", "-o", "a.md")
    assert Path("a.md").read_text("utf-8") == run("list-features", "melody")[0]


def test_the_report_of_a_comparison_has_the_metrics(run):
    run("compare", *COMMAND[1:], "--n-estimators", "5", "--report", "a.html")
    cell = compare_metrics(SETS, "corpus").to_markdown(["pitch_range"]).split("**")[1]
    assert f"<b>{cell}</b>" in Path("a.html").read_text("utf-8")
