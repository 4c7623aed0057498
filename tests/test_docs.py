"""The docs' commands run, and their tables are whole. pytest runs their Python as doctests."""

import doctest
import inspect
import re
import shlex
from pathlib import Path

import pytest

import sklearn_stylerank as package
from sklearn_stylerank._cli import main

ROOT = Path(__file__).parent.parent


def read(name):
    return (ROOT / name).read_text("utf-8")


@pytest.mark.parametrize("page", ["README.md", "docs/command-line.md"])
def test_commands_run(page, example_folders):
    commands = re.findall(r"^stylerank (.*)", read(page), re.MULTILINE)
    assert commands
    for command in commands:
        assert main(shlex.split(command, comments=True)) == 0, command


def test_the_tutorial_needs_only_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = str(ROOT / "docs/tutorial.md")
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.testfile(page, False, optionflags=flags, encoding="utf-8").failed == 0
    for command in re.findall(r"^stylerank (.*)", read(page), re.MULTILINE):
        assert main(shlex.split(command)) == 0, command
    assert Path("report.html").exists()


def test_the_feature_table_is_the_cores():
    rows = re.findall(
        r"^\| ([A-Z]\w+)( ★)? \| ([a-z_]+) \|", read("docs/features.md"), re.MULTILINE
    )
    stars = {"duration": " ★", "count": ""}
    assert rows == [
        (f.name, stars[f.weighting], f.family) for f in package.list_features("everything")
    ]


@pytest.mark.parametrize("module", [package, package.evaluation, package.plots, package.datasets])
def test_the_reference_lists_every_public_name(module):
    sections = re.findall(
        rf"currentmodule:: {module.__name__}\n(.*?)```", read("docs/api.md"), re.S
    )
    names = {name for name in module.__all__ if not inspect.ismodule(getattr(module, name))}
    assert set(re.findall(r"^   (\w+)$", "".join(sections), re.MULTILINE)) == names


@pytest.mark.parametrize("module", [package, package.evaluation, package.plots, package.datasets])
def test_functions_and_estimators_point_to_their_neighbours(module):
    for name in module.__all__:
        item = getattr(module, name)
        if inspect.isfunction(item) or hasattr(item, "fit") or hasattr(item, "plot"):
            assert "See Also" in item.__doc__, name
