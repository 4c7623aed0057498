"""Whether the preset hears pieces that wander or loop."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import collages
import numpy as np
from common import few, make_parser, parted, print_table, run
from data_folder import Data
from sklearn.metrics import roc_auc_score

from sklearn_stylerank import Ranking, StyleModel, find_files, rank

# A shorter piece would be a collage of only two or three stretches.
FEWEST_STRETCHES = 4
TURNS, LOOPS = 50, 30


def auc(first: Any, second: Any) -> float:
    return float(roc_auc_score([1] * len(first) + [0] * len(second), [*first, *second]))


def without_coherence(ranking: Ranking) -> Any:
    preset = ranking.evidence.model.preset
    return type(preset)([t for t in preset.terms if t.name != "coherence"])(ranking.evidence.scores)


def halves(folder: Path, size: int) -> tuple[list[str], list[str]]:
    files = np.random.default_rng(0).permutation(find_files(folder)).tolist()
    return parted(files, size)


def wandering_table(data: Data) -> None:
    folk = data / "generators/folk"
    pop = data / "generators/pop" if data.has("generators/pop") else None
    styles: dict[str, Any] = {"pop": (pop / "corpus", pop / "real")} if pop else {}
    styles |= {
        "folk tunes": (folk / "corpus.abc", folk / "real.abc"),
        "Haydn": halves(data / "quartets/Haydn", 100),
        "chorales": halves(data / "generators/chorales/corpus", 200),
    }
    models = {name: StyleModel().fit(corpus) for name, (corpus, _) in styles.items()}

    def row(name: str, model: StyleModel, real: Any, others: Any) -> list[object]:
        both = model.rank(real), model.rank(others)
        figures = (auc(*map(of, both)) for of in (without_coherence, lambda own: own.scores))
        kept = (f"{model.predict(pieces).mean():.0%}" for pieces in (real, others))
        return [name, len(both[1]), *figures, auc(*(own.coherence for own in both)), *kept]

    def rows() -> Iterator[list[object]]:
        if pop:
            yield row("The samples in `pop/remi_xl`", models["pop"], pop / "real", pop / "remi_xl")
        for style, bars in few([(style, 4) for style in styles] + [("pop", 8)] * bool(pop)):
            music = collages.load(styles[style][1])
            real = [piece for piece in music if len(piece.stretches(bars)) >= FEWEST_STRETCHES]
            made = collages.collages(real, bars, np.random.default_rng(0), by_density=bars == 8)
            name = f"Collages of {bars} bars of {style}" + ", matched in density" * (bars == 8)
            yield row(
                name, models[style], *([own.score() for own in side] for side in (real, made))
            )

    header = ["Real pieces over", "Pieces", "Without coherence", "The score", "Coherence alone"]
    print_table([*header, "Real kept", "Others kept"], rows())


def loop_table(data: Data) -> None:
    corpus, real = halves(data / "generators/chorales/corpus", 200)
    samples = find_files(data / "generators/chorales/deepbach")
    (known, samples), music = parted(samples[:200], 100), collages.load(real[:LOOPS])
    loops = [collages.looped(piece, 4, TURNS).score() for piece in music]
    cluster = np.array([[0, collages.TICKS, pitch, 80, 0] for pitch in range(128)])
    clusters = [music[0].of_stretches([cluster] * n, 1).score() for n in (1, 4, 16, 64)]
    models = {
        "The corpus alone": StyleModel().fit(corpus),
        "With `like`": StyleModel().fit(corpus, like=known),
        "With forests": StyleModel().fit(corpus + known, [1] * len(corpus) + [0] * len(known)),
    }

    def rows() -> Iterator[list[object]]:
        for name, model in models.items():
            own = model.score_samples(samples)
            beaten = [auc(model.score_samples(junk), own) for junk in (loops, clusters)]
            kept = [model.predict(pieces).mean() for pieces in (loops, real)]
            yield [name, *(f"{share:.0%}" for share in beaten + kept)]
        scores = rank(samples + loops + clusters, corpus, preset="best").scores
        own, *junk = np.split(scores, [len(samples), len(samples) + len(loops)])
        yield ["`rank`", *(f"{auc(scores, own):.0%}" for scores in junk), "", ""]

    header = ["Samples that a loop beats", "That a cluster beats", "Loops kept", "Real kept"]
    print_table(["The fit", *header], rows())


if __name__ == "__main__":
    tables = {"wandering": wandering_table, "loops": loop_table}
    parser = make_parser(__doc__, tables)
    warnings.filterwarnings(
        "ignore", "(?s).*(repaired|skipped|unreadable|too short|misjudged|one source|also in)"
    )
    run(parser, tables)
