"""Archives, tables and books that change, or that a forked process reads."""

import multiprocessing
import os
import time
import zipfile

import pytest
from containers import parquet, tarred, zipped
from notation_cases import tune

from sklearn_stylerank import MidiVectorizer, clear_cache, find_pieces
from sklearn_stylerank._engine.input import files
from sklearn_stylerank._engine.input.containers import opening

WRITERS = {
    "a.zip": lambda text: zipped({"a.abc": text}, zipfile.ZIP_STORED),
    "a.tar": lambda text: tarred({"a.abc": text.encode()}, "w"),
    "a.parquet": lambda text: parquet({"abc": [text]}, compression="none"),
    "a.abc": lambda text: (text + "\n" + text.replace("X:1", "X:2")).encode(),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("way", ["by its status", "clear_cache", "no cache"])
def test_a_rewritten_file_of_the_same_size_and_time_is_read_anew(name, way, tmp_path, monkeypatch):
    if way != "by its status":  # As on a system that does not note the change.
        for module in files, opening:
            monkeypatch.setattr(module, "stamp_of", lambda status: 0)
    elif os.name == "nt":
        pytest.skip("Windows has no time of a status change")
    old, new = tune("CDEF|"), tune("CEGB|")
    vectorizer = MidiVectorizer(cache=way != "no cache").fit([old, new])
    path = tmp_path / name
    for text in old, new:
        time.sleep(0.02)  # The clock of a file system is coarse.
        path.write_bytes(WRITERS[name](text))
        os.utime(path, (1e9, 1e9))
        if way == "clear_cache":
            clear_cache()
        found = vectorizer.transform(find_pieces(path)[:1])
        assert (found != vectorizer.transform([text])).nnz == 0


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_process_that_is_forked_while_an_archive_is_opened_can_open_one(tmp_path):
    (path := tmp_path / "a.zip").write_bytes(WRITERS["a.zip"](tune("C|")))
    child = multiprocessing.get_context("fork").Process(target=find_pieces, args=(path,))
    with opening._shared[1]:
        child.start()
    child.join(20)
    child.kill()
    assert child.exitcode == 0
