"""Help, mistakes in usage, and where the output goes."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from systems import not_on_windows

from sklearn_stylerank._cli import main
from sklearn_stylerank._cli.parser import build_parser
from sklearn_stylerank._support.causes import lines_by_cause

FIT = ["--corpus", "corpus", "--n-estimators", "5"]
COMMAND = [sys.executable, "-m", "sklearn_stylerank"]


def test_each_help_ends_in_an_example_that_runs(example_folders):
    for name, parser in build_parser().commands.items():
        program, *arguments = shlex.split(parser.format_help().splitlines()[-1])
        assert (program, arguments[0]) == ("stylerank", name) and main(arguments) == 0


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("rank mixed --corpsu corpus", "unknown option --corpsu; did you mean --corpus?"),
        ("rank mixed -corpus corpus", "unknown option -corpus; did you mean --corpus?"),
        ("rank mixed --corpus corpus --form=csv", "did you mean --format?"),
        ("rank mixed --corpus corpus --zzz", "unknown option --zzz (see"),
        ("rnak mixed", "unknown command 'rnak'; did you mean rank?"),
        ("rank --corpus a b", "--corpus took both a and b, so none is left for CANDIDATES"),
        ("check --corpus a b c -j 1", "as in 'stylerank check c --corpus a'"),
        ("rank --corpus a -j 1", "arguments are required: CANDIDATES"),
    ],
)
def test_a_mistake_is_named(line, words, run):
    assert words in run(*line.split(), status=2)[1]


@pytest.mark.parametrize(("name", "form"), [("a.csv", "csv"), ("a.JSON", "json"), ("a", "table")])
def test_results_go_to_a_file(name, form, run):
    assert run("rank", "mixed", *FIT, "-o", name) == ("", f"stylerank: wrote {name}\n")
    assert Path(name).read_text("utf-8") == run("rank", "mixed", *FIT, "--format", form)[0]


def test_a_failure_keeps_the_old_results(run):
    Path("a.csv").write_text("good")
    assert "nowhere: no such file" in run("rank", "nowhere", *FIT, "-o", "a.csv", status=1)[1]
    assert Path("a.csv").read_text() == "good"
    assert "folder does not exist" in run("rank", "mixed", *FIT, "-o", "no/a.csv", status=1)[1]


def test_classify_keeps_its_output_for_the_model(run):
    run("classify", "mixed", "--n-estimators", "5", "-o", "a.stylerank", "--results", "a.json")
    assert json.loads(Path("a.json").read_text())["labels"] == ["hymn", "swing"]


def test_quiet_leaves_results_and_errors(run):
    Path("mixed/bad.mid").touch()
    out, err = run("rank", "mixed", *FIT)
    assert err and run("rank", "mixed", *FIT, "--quiet") == (out, "")
    assert "no such file" in run("rank", "nowhere", *FIT, "-q", status=1)[1]


@not_on_windows("bash")
def test_bash_completes_an_option(run):
    script = run("completion", "bash")[0]
    trial = "COMP_WORDS=(stylerank rank --corp); COMP_CWORD=2; _shtab_stylerank; echo $COMPREPLY"
    assert subprocess.check_output(["bash"], input=script + trial, text=True) == "--corpus\n"


def test_a_pipe_gets_utf8(folders):
    shutil.copy("mixed/hymn/hymn20.mid", "mixed/Dvořák.mid")
    legacy = os.environ | {"PYTHONIOENCODING": "cp1252"}
    out = subprocess.check_output([*COMMAND, "rank", "mixed", *FIT, "--format", "csv"], env=legacy)
    assert "mixed/Dvořák.mid" in out.decode()


def test_a_closed_pipe_ends_quietly():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "list-features", "--format", "json"], **pipes) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


def test_numbers_and_quotations_make_no_new_cause():
    problems = [("a", "1 note lost"), ("b", "line 2: 'x' is odd"), ("c", "line 3: 'y' is odd")]
    assert lines_by_cause([*problems, ("d", "25 notes lost")]) == [
        "a: 1 note lost (likewise d)",
        "b: line 2: 'x' is odd (likewise c)",
    ]
    assert lines_by_cause((c, c) for c in "abcdefghijkl")[-1] == "2 more with other causes"
