"""Set-up for the tests and for the examples in docstrings and docs."""

import os
import shutil
from pathlib import Path

import pytest

os.environ["MPLBACKEND"] = "Agg"
# Lets scikit-learn's array API check run. SciPy reads it on import.
os.environ["SCIPY_ARRAY_API"] = "1"
# The tests run in one process for each core, so further threads of BLAS would only wait.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# `make docs` runs the examples, and tests/test_docs.py the tutorial.
collect_ignore_glob = ["docs/*.py", "docs/tutorial.md"]


@pytest.fixture
def example_folders(tmp_path, monkeypatch):
    """A scratch working folder that holds the folders named in the docs."""
    from sklearn_stylerank import datasets  # Only now, since it imports SciPy.

    monkeypatch.chdir(tmp_path)
    chorales, masses = datasets.load_chorales(40), datasets.load_palestrina(20)
    folders = {
        "chorales": chorales[:30],
        "palestrina": masses,
        "generated": chorales[30:35] + masses[:5],
        "model_a": chorales[30:],
        "model_b": masses[10:],
    }
    for folder, files in folders.items():
        Path(folder).mkdir()
        for file in files:
            shutil.copy(file, folder)


@pytest.fixture(autouse=True)
def pages_run_among_the_example_folders(request):
    if request.node.path.suffix == ".md":
        request.getfixturevalue("example_folders")
