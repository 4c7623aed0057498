"""Output that must not harm what is already there."""

import gc
import os
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from sklearn_stylerank._support.array_files import write_arrays
from sklearn_stylerank._support.files import replacing


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such names")
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1"])
def test_standard_output_that_appends_to_a_file_keeps_it(name, tmp_path):
    (log := tmp_path / "log.csv").write_text("old\n")
    code = (
        "from sklearn_stylerank._support.files import replacing\n"
        f"with replacing({name!r}, text=True) as file: file.write('new')"
    )
    with open(log, "a") as appended:
        subprocess.run([sys.executable, "-c", code], stdout=appended, check=True)
    assert log.read_text() == "old\nnew"


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_an_interrupted_save_stays_an_interrupt(tmp_path, monkeypatch):
    opened = zipfile.ZipFile.open
    members = []

    def interrupted(*arguments, **options):
        members.append(opened(*arguments, **options))
        raise KeyboardInterrupt

    (path := tmp_path / "a.stylerank").write_text("old")
    monkeypatch.setattr(zipfile.ZipFile, "open", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_arrays({"a": np.arange(3)}, path)
    assert os.listdir(tmp_path) == [path.name] and path.read_text() == "old"
    members.clear()
    gc.collect()


def test_an_error_in_a_save_after_an_interrupt_stays_an_error(tmp_path):
    try:
        raise KeyboardInterrupt
    except KeyboardInterrupt:
        with pytest.raises(ValueError, match="bad"), replacing(tmp_path / "a"):
            raise ValueError("bad") from None
