"""Set-up for the tests and for the examples in docstrings and docs."""

import os
import shutil
from pathlib import Path

import pytest

os.environ["MPLBACKEND"] = "Agg"
# Lets scikit-learn's array API check run. SciPy reads it on import.
os.environ["SCIPY_ARRAY_API"] = "1"

collect_ignore = ["docs/make_picture.py"]


@pytest.fixture(autouse=True)
def example_folders(request):
    """The docs' examples run in a scratch folder that holds the folders they name."""
    if request.node.path.suffix != ".md":
        return
    from sklearn_stylerank import datasets

    request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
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
