"""What is imported, and when."""

import subprocess
import sys

import pytest

import sklearn_stylerank as package

EXTRAS = {"music21", "mido", "pretty_midi", "matplotlib", "dask"}


def imported_by(code):
    code += "\nimport sys; print(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    return set(done.stderr.split())


def test_the_public_names_import_no_extra():
    found = imported_by("from sklearn_stylerank import *")
    assert "sklearn" in found and not found & EXTRAS


def test_help_imports_no_numerical_library():
    code = "from sklearn_stylerank._cli.parser import build_parser; build_parser().print_help()"
    assert not imported_by(code) & {"numpy", "scipy", "sklearn", "symusic", "joblib"}


@pytest.mark.parametrize(
    ("command", "unneeded"),
    [
        ("rank mixed --corpus corpus", {"sklearn", "scipy"}),
        ("check mixed --corpus corpus", {"sklearn", "scipy"}),
        ("features mixed -o a.npz", {"sklearn", "scipy"}),
        ("compare mixed/hymn mixed/swing --corpus corpus", {"sklearn"}),
    ],
)
def test_commands_import_only_what_they_need(folders, command, unneeded):
    found = imported_by(
        f"from sklearn_stylerank._cli import main; assert not main({command.split()})"
    )
    assert "symusic" in found and not found & (unneeded | EXTRAS)


def test_safe_model_files_need_no_scikit_learn(folders):
    commands = [
        "fit --corpus corpus --against mixed/swing --preset best -o a.stylerank",
        "score a.stylerank mixed",
        "explain --among mixed --model a.stylerank",
    ]
    calls = "".join(f"; assert not main({command.split()})" for command in commands)
    found = imported_by(f"from sklearn_stylerank._cli import main{calls}")
    assert "symusic" in found and not found & {"sklearn", "scipy"}


def test_the_lazy_namespace_completes():
    assert {"rank", "StyleRank", "plots"} <= set(dir(package))
    assert callable(package.rank) and not hasattr(package, "rnak")
