"""An archive gives what it still has, and says what it lost."""

import gzip
import io
import random
import tarfile
import zipfile
from pathlib import Path

import container_fuzz
import pytest
from containers import tarred, zipped
from music import notes_of, pieces

from sklearn_stylerank import MidiError, StyleRankWarning, find_pieces
from sklearn_stylerank._engine.input.containers import tars

MEMBERS = {f"{i}.mid": song for i, song in enumerate(pieces("hymn", 10))}


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def members_of(name, content):
    Path(name).write_bytes(content)
    return {piece.partition("/")[2]: notes_of(piece) for piece in find_pieces(name)}


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("damage", [b"?" * 512, bytes(512)])
@pytest.mark.parametrize("lost", [0, 3])
def test_a_bad_header_costs_one_member(pack, damage, lost):
    whole = tarred(MEMBERS, "w")
    at = whole.index(f"{lost}.mid".encode())
    with pytest.warns(StyleRankWarning, match="a.tar: it has a damaged header"):
        found = members_of("a.tar", pack(whole[:at] + damage + whole[at + 512 :]))
    assert found == {
        name: notes_of(song) for name, song in MEMBERS.items() if name != f"{lost}.mid"
    }


class Pipe(io.RawIOBase):
    """zipfile cannot go back in it, so it puts the sizes after the data."""

    content = b""

    def write(self, data):
        self.content += data
        return len(data)


def streamed():
    with zipfile.ZipFile(pipe := Pipe(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, song in MEMBERS.items():
            archive.writestr(name, song)
    return pipe.content


@pytest.mark.parametrize(
    "whole",
    [zipped(MEMBERS), zipped(MEMBERS, zipfile.ZIP_STORED), streamed()],
    ids=["deflated", "stored", "streamed"],
)
def test_a_cut_off_zip_gives_its_whole_members(whole):
    with pytest.warns(StyleRankWarning, match="a.zip: it is damaged or cut off"):
        found = members_of("a.zip", whole[: whole.index(b"6.mid") + 20])
    assert found == {f"{i}.mid": notes_of(MEMBERS[f"{i}.mid"]) for i in range(6)}


@pytest.mark.parametrize("encoding", ["utf-8", "cp437"])
def test_zip_names_without_the_flag(encoding):
    name = "Fauré.mid".encode(encoding)
    content = zipped({"x" * len(name): MEMBERS["0.mid"]}).replace(b"x" * len(name), name)
    assert list(members_of("a.zip", content)) == ["Fauré.mid"]


@pytest.mark.parametrize(
    "first",
    ["PK\3\4.mid", "PKs.mid", "BZh9.mid", "long" * 80 + ".mid", "what?.mid", "two\nlines.mid"],
)
def test_a_tars_first_name_does_not_decide_its_format(first):
    assert list(members_of("a.tar", tarred({first: MEMBERS["0.mid"]}, "w"))) == [first]


@pytest.mark.parametrize(
    ("kind", "size", "count", "words"),
    [
        (tarfile.DIRTYPE, 0, tars.MOST_EMPTY_HEADERS + 1, "more headers in a row"),
        (tarfile.GNUTYPE_LONGNAME, 0, tars.MOST_EXTENSIONS + 1, "more headers in a row"),
        (tarfile.XHDTYPE, 2**32, 1, "a header is larger"),
    ],
)
def test_headers_are_limited(kind, size, count, words):
    header = tarfile.TarInfo("a")
    header.type, header.size = kind, size
    with pytest.raises(MidiError, match=f"a.tgz: {words}"):
        members_of("a.tgz", gzip.compress(header.tobuf(tarfile.GNU_FORMAT) * count, 1))


def test_an_archive_is_not_kept_open():
    members_of("a.zip", zipped(MEMBERS))
    Path("a.zip").unlink()
    assert list(members_of("a.zip", zipped({"b.mid": MEMBERS["0.mid"]}))) == ["b.mid"]


@pytest.mark.parametrize("suffix", container_fuzz.SEEDS)
def test_mutated_containers_are_read_or_refused(suffix, tmp_path):
    rng = random.Random(0)
    assert 10 < sum(container_fuzz.check(suffix, rng, tmp_path) for _ in range(150)) < 150
