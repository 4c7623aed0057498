"""Real music for examples, from the corpus that the music21 package ships.

Pieces are converted to MIDI once and cached; nothing is downloaded. The encodings belong to their
makers, whom music21's corpus credits along with their terms of use.
"""

import random
from pathlib import Path

import platformdirs

from ._engine.input.export import to_score
from ._engine.input.notation import NotationFile, from_notation_file
from ._engine.input.notes import NOTES_ALONE
from ._support.errors import check_integer, import_extra
from ._support.files import StrPath, replacing
from ._support.parallel import progress_bar

__all__ = ["load_chorales", "load_palestrina"]


def load_chorales(n_pieces: int = 40, *, cache_dir: StrPath | None = None) -> list[str]:
    """Return the paths of chorales by J. S. Bach.

    Parameters
    ----------
    n_pieces : int, default=40
        How many to give. The order is fixed, so a longer list begins with the shorter one.
    cache_dir : path or None, default=None
        Where the converted files are kept. None means the user's cache folder.

    Returns
    -------
    paths : list of str

    See Also
    --------
    load_palestrina : Gives movements by Palestrina.
    """
    corpus = import_extra("music21.corpus", "music21", "Loading example music")
    numbered = corpus.chorales.Iterator(numberingSystem="riemenschneider", returnType="filename")
    folder = Path(corpus.__file__ or "").parent
    files = [folder / f"{name}.mxl" for name in numbered]
    return _load("chorales", [file for file in files if file.exists()], n_pieces, cache_dir)


def load_palestrina(n_pieces: int = 20, *, cache_dir: StrPath | None = None) -> list[str]:
    """Return the paths of movements of Palestrina's masses.

    Parameters
    ----------
    n_pieces : int, default=20
        How many to give. The order is fixed, so a longer list begins with the shorter one.
    cache_dir : path or None, default=None
        Where the converted files are kept. None means the user's cache folder.

    See Also
    --------
    load_chorales : Gives chorales by Bach.
    """
    corpus = import_extra("music21.corpus", "music21", "Loading example music")
    files = Path(corpus.__file__ or "").with_name("palestrina").glob("*.krn")
    # Short movements convert quickly, and are about as long as a chorale.
    short = [file for file in files if 2500 < file.stat().st_size < 5000]
    return _load("palestrina", short, n_pieces, cache_dir)


def _load(
    collection: str, files: list[Path], n_pieces: int, cache_dir: StrPath | None
) -> list[str]:
    files = sorted(set(files))
    check_integer("n_pieces", n_pieces, 1, len(files))
    random.Random(0).shuffle(files)
    folder = Path(cache_dir or platformdirs.user_cache_dir("sklearn_stylerank"), collection)
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    with progress_bar(f"Converting {collection}") as show:
        for file in files[:n_pieces]:
            path = folder / f"{file.stem}.mid"
            if not path.exists():
                source = NotationFile(file.suffix, file.read_bytes())
                notes = from_notation_file(source, NOTES_ALONE).notes
                with replacing(path) as target:
                    target.write(to_score(notes).dumps_midi())
            paths.append(str(path))
            show(len(paths) / n_pieces)
    return paths
