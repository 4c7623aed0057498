"""How a prompt raises the score of junk, and how exactly `drop_prompts` takes it off."""

import warnings
from collections.abc import Iterator

import collages
import numpy as np
from common import few, make_parser, print_table, run
from copied_shares import on_sixteenths
from data_folder import Data

from sklearn_stylerank import StyleModel, drop_prompts, find_pieces

warnings.simplefilter("ignore")
BARS, PIECES = 8, 40
STYLES = {
    "chorales": "bachbot/corpus",
    "pop": "generators/pop/corpus",
    "quartets": "quartets/Haydn",
    "folk": "generators/folk/corpus.abc",
}


def rows(data: Data) -> Iterator[list[object]]:
    for name, folder in few(style for style in STYLES.items() if data.has(style[1])):
        files, random = find_pieces(data / folder), np.random.default_rng(0)
        music = [m for m in collages.load(files[::2][:PIECES]) if len(m.stretches(BARS)) > 1]
        prompts, samples, sizes = [], [], []
        for piece in music:
            prompt, rest = piece.stretches(BARS)[:2]
            rest = rest[: len(rest) // 2]
            rest[:, 2] = random.integers(rest[:, 2].min(), rest[:, 2].max() + 1, len(rest))
            prompts.append(piece.of_stretches([prompt], BARS).score())
            samples.append(piece.of_stretches([prompt, rest], BARS))
            sizes.append(len(rest))
        whole, rounded = [m.score() for m in samples], [on_sixteenths(m).score() for m in samples]
        cut = [drop_prompts(own, prompts) for own in (whole, rounded)]
        exact = [np.abs([piece.note_num() for piece in own] - np.array(sizes)) <= 2 for own in cut]
        others = drop_prompts(whole, prompts[1:] + prompts[:1])
        wrong = np.mean([a.note_num() < b.note_num() for a, b in zip(others, whole, strict=True)])
        model = StyleModel().fit(files[1::2], like=whole)
        scores = [model.score_samples(own).mean() for own in (whole, cut[0])]
        yield [name, *scores, *(f"{share:.0%}" for share in (*np.mean(exact, axis=1), wrong))]


def main(data: Data) -> None:
    header = ["Style", "Score with the prompt", "Without", "Cut to within 2 notes"]
    header += ["The same on sixteenths", "Cut by another piece's prompt"]
    print_table(header, rows(data))


if __name__ == "__main__":
    run(make_parser(__doc__), main)
