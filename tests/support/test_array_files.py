"""The container of a .stylerank file."""

import io
import json
import os
import pickle
import zipfile

import numpy as np
import pytest
from forgery import members_of, write_members

from sklearn_stylerank._support import array_files
from sklearn_stylerank._support.array_files import read_arrays, write_arrays

CONTENT = {
    "numbers": [1, 2.5, None, True, "text"],
    7: {"grid": np.arange(6, dtype=np.int8).reshape(2, 3).T, "none": np.zeros((0, 3))},
    "labels": np.array(["Bach", "Dvořák"]),
    "objects": np.array(["a", 1], object),
    "columns": slice(2, 9),
}


@pytest.fixture
def path(tmp_path):
    write_arrays(CONTENT, tmp_path / "a.stylerank")
    return tmp_path / "a.stylerank"


def read(path):
    with open(path, "rb") as file:
        return read_arrays(file)


def test_the_content_comes_back(path):
    np.testing.assert_equal(read(path), CONTENT)
    assert read(path)[7]["grid"].dtype == np.int8


def test_other_programs_can_read_and_compress_it(path):
    members = members_of(path)
    assert json.loads(members["manifest.json"])["format_version"] == 4
    np.testing.assert_array_equal(np.load(path)["0"], CONTENT[7]["grid"])
    write_members(path, members, zipfile.ZIP_DEFLATED)
    np.testing.assert_equal(read(path), CONTENT)


def test_a_changed_byte_is_noticed_or_harmless(path):
    whole, refused = path.read_bytes(), 0
    for place in range(len(whole)):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
        try:
            found = read(path)
        except ValueError:
            refused += 1
        else:
            np.testing.assert_equal(found, CONTENT)
    assert refused > len(whole) / 2


def test_a_file_that_is_cut_short_is_refused(path):
    whole = path.read_bytes()
    for size in range(0, len(whole), 7):
        path.write_bytes(whole[:size])
        with pytest.raises(ValueError, match="cut short|empty"):
            read(path)


def test_a_valid_zip_with_other_contents_fails_the_checksum(path):
    members = members_of(path)
    members["model.json"] = members["model.json"].replace(b"2.5", b"3.5")
    write_members(path, members, sign=False)
    with pytest.raises(ValueError, match="checksum"):
        read(path)


@pytest.mark.parametrize(("version", "cause"), [(99, "newer.*upgrade"), ("1", "no valid format")])
def test_an_unknown_version_is_refused(path, version, cause):
    manifest = json.dumps({"format_version": version}).encode()
    write_members(path, members_of(path) | {"manifest.json": manifest})
    with pytest.raises(ValueError, match=cause):
        read(path)


def test_a_huge_file_is_refused_by_its_size(path, monkeypatch):
    monkeypatch.setattr(array_files, "_MOST_BYTES", path.stat().st_size - 1)
    with pytest.raises(ValueError, match="too large"):
        read(path)


def test_a_small_file_that_unpacks_to_much_is_refused(path):
    write_members(path, members_of(path) | {"9.npy": bytes(65 << 20)}, zipfile.ZIP_DEFLATED)
    assert path.stat().st_size < 1 << 20
    with pytest.raises(ValueError, match="too large"):
        read(path)


def test_an_array_is_no_larger_than_its_data(path):
    header = io.BytesIO()
    description = {"descr": "<f8", "fortran_order": False, "shape": (2**50,)}
    np.lib.format.write_array_header_1_0(header, description)
    write_members(path, members_of(path) | {"0.npy": header.getvalue()})
    with pytest.raises(ValueError, match="header says"):
        read(path)


def test_nothing_is_unpickled(path, tmp_path):
    class MakesFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    np.save(array := io.BytesIO(), np.array([MakesFolder()], object))
    write_members(path, members_of(path) | {"0.npy": array.getvalue()})
    with pytest.raises(ValueError, match="damaged"):
        read(path)
    for protocol, cause in ((0, "not a zip"), (4, "it is a pickle")):
        path.write_bytes(pickle.dumps(MakesFolder(), protocol))
        with pytest.raises(ValueError, match=cause):
            read(path)
    assert not (tmp_path / "ran").exists()


def test_a_failed_write_leaves_the_old_file(path, monkeypatch):
    def fail(archive, name, data, *compression):
        archive.fp.write(b"half")
        raise OSError("the disk is full")

    monkeypatch.setattr(zipfile.ZipFile, "writestr", fail)
    with pytest.raises(OSError, match="full"):
        write_arrays({"other": 1}, path)
    assert list(path.parent.iterdir()) == [path]
    np.testing.assert_equal(read(path), CONTENT)
