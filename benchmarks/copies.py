"""What duplicate removal discards, and what the check for copies finds."""

from collections.abc import Iterator
from pathlib import Path

from common import make_parser, print_table, run
from data_folder import Data

from sklearn_stylerank import find_copies, find_files
from sklearn_stylerank.evaluation import remove_duplicates

THRESHOLDS = (0.1, 0.25, 0.5, 0.75)


def kept_rows(data: Data) -> Iterator[list[object]]:
    for name in filter(data.has, ("bachbot/corpus", "piano", "quartets")):
        files = find_files(data / name)
        kept = [len(remove_duplicates(files, threshold=t, transposed=False)) for t in THRESHOLDS]
        yield [name, len(files), *kept]


def copy_rows(data: Data) -> Iterator[list[object]]:
    for candidates, corpus in (
        ("bachbot/generated/*-mask-*", "bachbot/corpus"),
        ("bachbot/generated/out-*", "bachbot/corpus"),
        ("piano", "quartets"),
        ("quartets/Mozart", "quartets/Haydn"),
    ):
        folder, _, pattern = (
            candidates.rpartition("/") if "*" in candidates else (candidates, "", "")
        )
        if not data.has(folder):
            continue
        files = find_files(data / folder / pattern)
        copies = find_copies(files, data / corpus)
        kinds = [copy.kind for copy in copies]
        named = sum(f"BWV-{Path(c.source).stem[3:]}-mask" in c.candidate for c in copies)
        counts = [len(files), kinds.count("duplicate"), kinds.count("quote"), named]
        yield [f"`{candidates}`", corpus, *counts]


def main(data: Data) -> None:
    print_table(["Set", "Pieces", *(f"Kept at {t}" for t in THRESHOLDS)], kept_rows(data))
    header = ["Candidates", "Corpus", "Pieces", "Duplicates", "Quotes", "Named as in the file name"]
    print_table(header, copy_rows(data))


if __name__ == "__main__":
    run(make_parser(__doc__), main)
