"""Stand-ins for some folders of the data, made of the corpus that the music21 package ships."""

import csv
import shutil
from pathlib import Path

from sklearn_stylerank import cut_excerpts, datasets, find_files

# The corpus has only a few quartets, so each movement gives several parts of this many notes.
PART_NOTES = 200
PARTS_OF_A_MOVEMENT = {"Beethoven": 6, "Haydn": 12, "Mozart": 8}
PIANO_SONATA = "k545"
CHORALES = 340


def corpus_folder() -> Path:
    import music21

    return Path(music21.__file__).with_name("corpus")


def write_chorales(folder: Path, is_tiny: bool) -> None:
    for path in datasets.load_chorales(36 if is_tiny else CHORALES):
        shutil.copy(path, folder)


def write_quartets(folder: Path, is_tiny: bool) -> None:
    rows = [("file", "composer", "work")]
    for composer, count in PARTS_OF_A_MOVEMENT.items():
        (folder / composer).mkdir()
        files = sorted(corpus_folder().glob(f"{composer.lower()}/*/movement*.mxl"))
        for file in [f for f in files if f.parent.name != PIANO_SONATA][: 8 if is_tiny else None]:
            parts = cut_excerpts([file], PART_NOTES, per_piece=4 if is_tiny else count).pieces
            movement = f"{composer}/{file.parent.name}-{file.stem}"
            for number, part in enumerate(parts):
                part.dump_midi(folder / (name := f"{movement}-{number}.mid"))
                rows.append((name, composer, movement))
    with open(folder / "labels.csv", "w", newline="", encoding="utf-8") as table:
        csv.writer(table).writerows(rows)


def write_folk_tunes(folder: Path, is_tiny: bool) -> None:
    books = find_files(corpus_folder() / "oneills1850")[: 2 if is_tiny else 6]
    for name, own in ("corpus.abc", books[::2]), ("real.abc", books[1::2]):
        (folder / name).write_bytes(b"\n\n".join(Path(book).read_bytes() for book in own))


# Each folder's stand-in in words, and what writes it.
STAND_INS = {
    "bachbot/corpus": ("Bach's chorales", write_chorales),
    "generators/chorales/corpus": ("Bach's chorales", write_chorales),
    "generators/folk": ("tunes of O'Neill's collection", write_folk_tunes),
    "quartets": ("parts of a few string quartets", write_quartets),
}
