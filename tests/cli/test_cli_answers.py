"""The saved answers of a language model, in folders and on the command line."""

import gzip
import shutil

import pytest
from notation_cases import kern, tune

from sklearn_stylerank import StyleRankWarning, find_pieces
from sklearn_stylerank._api.path_lists import pieces_from

ANSWER = "Let me think. " * 500 + f"\n***\n```abc\n{tune('CDEF|G4|]')}```\n*\nEnjoy it!\n"
REFUSAL = "I am sorry, but I cannot do that.\n***\n*\n.\n| a | b |\nAnything else?\n"


@pytest.fixture
def answers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "out").mkdir()
    texts = {"a.txt": ANSWER, "b.md": kern("**kern", "4c"), "c.txt": REFUSAL, "README.md": ANSWER}
    for name, text in texts.items():
        (folder / name).write_text(text)
    (folder / "d.txt.gz").write_bytes(gzip.compress(ANSWER.encode()))
    return folder


@pytest.mark.parametrize("path", ["out", "out/*", "out.zip", "out.tar.gz"])
def test_answers_are_read_and_failed_ones_are_counted(answers, path):
    for kind in "zip", "gztar":
        shutil.make_archive("out", kind, answers)
    with pytest.warns(StyleRankWarning, match="1 text file without notation: .*c.txt"):
        names = find_pieces(path)
    assert [name.rpartition("/")[2] for name in names] == ["a.txt", "b.md", "d.txt.gz"]


def test_notes_beside_other_music_are_passed_over_in_silence(tmp_path):
    (tmp_path / "notes.txt").write_text("The key field is\nK:C\nin all of these.")
    with pytest.raises(ValueError, match="no MIDI or notation.*1 text file without notation"):
        find_pieces(tmp_path)
    (tmp_path / "a.abc").write_text(tune("C4|"))
    assert len(find_pieces(tmp_path)) == 1


def test_an_answer_is_never_a_list_of_paths(answers):
    paths = ["out/a.txt", "out/c.txt", "out/b.md"]
    assert [piece.name for piece in pieces_from(paths)] == paths
    with pytest.raises(ValueError, match="c.txt: read as a list of paths, but none of its lines"):
        pieces_from(["out/c.txt"])


def test_a_list_may_have_a_heading_and_a_pattern(answers):
    (answers / "chosen.lst").write_text("The best ones\na.txt\n*.md\n")
    names = [piece.name for piece in pieces_from(["out/chosen.lst"])]
    assert [name[-4:] for name in names] == ["ones", ".txt", "b.md"]
