"""The docs' commands run, and their tables are whole. pytest runs their Python as doctests."""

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


def test_the_feature_table_is_the_cores():
    rows = re.findall(
        r"^\| ([A-Z]\w+)( ★)? \| ([a-z_]+) \|", read("docs/features.md"), re.MULTILINE
    )
    stars = {"duration": " ★", "count": ""}
    assert rows == [
        (f.name, stars[f.weighting], f.family) for f in package.list_features("everything")
    ]


@pytest.mark.parametrize("module", [package, package.evaluation, package.plots, package.datasets])
def test_the_reference_has_every_public_name_and_signature(module):
    text = " ".join(read("docs/api.md").replace('"', "'").split())
    for name in module.__all__:
        item = getattr(module, name)
        if inspect.isfunction(item) or hasattr(item, "fit"):
            parameters = inspect.signature(item).parameters.values()
            bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
            assert f"{name}{bare}" in text
        else:
            assert f"`{name}`" in text or f"## {name}" in text
