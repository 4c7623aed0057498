"""Writing files without harming those that exist."""

import itertools
import os
import re
import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from .text import printable

StrPath = str | os.PathLike[str]

_DESCRIPTOR = re.compile(r"/(?:dev|proc/self)/fd/(\d+)")
_MOST_LINKS = 8


def check_writable(path: StrPath) -> None:
    """Lets a command fail before its long work, not after."""
    target = Path(path)
    if target.is_dir():
        raise IsADirectoryError(f"cannot write {printable(target)}: it is a folder")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {printable(target)}: its folder does not exist")


def _descriptor_of(path: StrPath) -> int | None:
    """The number of the open file that a name such as /dev/stdout stands for."""
    name = os.path.abspath(path)
    for _ in range(_MOST_LINKS):
        if found := _DESCRIPTOR.fullmatch(name):
            return int(found[1])
        if not os.path.islink(name):
            break
        name = os.path.normpath(os.path.join(os.path.dirname(name), os.readlink(name)))
    return None


@contextmanager
def _keeping_interrupts() -> Iterator[None]:
    """When zipfile is interrupted, its cleaning up raises an error that would hide the Ctrl-C."""
    handled_before = sys.exc_info()[1]
    try:
        yield
    except Exception as error:
        cause = error.__context__
        while cause is not None and not isinstance(cause, KeyboardInterrupt):
            cause = cause.__context__
        if cause is None or cause is handled_before:
            raise
        raise cause from None


@contextmanager
def replacing(path: StrPath, *, text: bool = False) -> Iterator[IO[Any]]:
    """Yield a file that takes the place of `path` only once it is written whole."""
    check_writable(path)
    options: dict[str, Any] = {"encoding": "utf-8", "newline": ""} if text else {}
    kind = "t" if text else "b"
    if os.path.exists(path) and not os.path.isfile(path):
        # A pipe or a device must be written to, not replaced.
        with _keeping_interrupts(), open(path, "w" + kind, **options) as file:
            yield file
        return
    if os.path.isfile(path) and (descriptor := _descriptor_of(path)) is not None:
        # The shell has opened this file, perhaps to append to it.
        with _keeping_interrupts(), tempfile.TemporaryFile("w+" + kind, **options) as file:
            yield file
            file.seek(0)
            with open(os.dup(descriptor), "w" + kind, **options) as opened:
                shutil.copyfileobj(file, opened)
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with _keeping_interrupts(), open(draft, "x" + kind, **options) as file:
            yield file
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise OSError(f"cannot write {printable(path)}: {error.strerror or error}") from error
    finally:
        draft.unlink(missing_ok=True)


def _file_name(given: str) -> str:
    """The last part of a name. That of an archive's member may have signs that Windows forbids."""
    name = os.path.basename(given)
    return re.sub(r'[<>:"|?*\x00-\x1f]', "_", name) if os.name == "nt" else name


def copy_files(files: Iterable[tuple[str, IO[bytes]]], folder: StrPath) -> list[Path]:
    """Copy the files into `folder`, and return their paths. A second a.mid becomes a-2.mid."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    numbers: dict[str, Iterator[int]] = {}
    copies = []
    for given, original in files:
        path = Path(_file_name(given))
        with original:
            for number in numbers.setdefault(path.name, itertools.count(1)):
                name = path.name if number == 1 else f"{path.stem}-{number}{path.suffix}"
                if _copy_if_new(original, Path(folder, name)):
                    copies.append(Path(folder, name))
                    break
    return copies


def _copy_if_new(original: IO[bytes], target: Path) -> bool:
    try:
        copy = open(target, "xb")  # noqa: SIM115
    except FileExistsError:
        return False
    try:
        with copy:
            shutil.copyfileobj(original, copy)
    except BaseException:
        target.unlink()
        raise
    return True
