import numpy as np
import pytest
from music import pieces, write_pieces

from sklearn_stylerank import MidiVectorizer
from sklearn_stylerank._cli import main


@pytest.fixture(scope="session")
def two_styles():
    """Pieces, their labels (sorted; 1 for hymns) and their matrix."""
    sources = pieces("swing", 15) + pieces("hymn", 15)
    return sources, np.repeat([0, 1], 15), MidiVectorizer().fit_transform(sources)


@pytest.fixture(scope="session")
def three_styles():
    styles = ["hymn", "organum", "swing"]
    return [piece for style in styles for piece in pieces(style, 12)], np.repeat(styles, 12)


@pytest.fixture
def folders(tmp_path, monkeypatch):
    """Works in a folder with corpus/ (hymns), and mixed/ with hymn/ and swing/ inside."""
    write_pieces(tmp_path / "corpus", "hymn", 12)
    write_pieces(tmp_path / "mixed" / "hymn", "hymn", 6, first=20)
    write_pieces(tmp_path / "mixed" / "swing", "swing", 6)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def run(capsys, folders, monkeypatch):
    """Runs a command, and gives its stdout and stderr."""
    monkeypatch.delenv("COLUMNS", raising=False)

    def call(*arguments, status=0):
        try:
            code = main(arguments)
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        assert code == status, err
        return out, err

    return call
