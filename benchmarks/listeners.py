"""Spearman's correlation of the scores with listeners' judgements, in every rated set."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from common import make_parser, print_table, read_columns, run, sized
from data_folder import Data
from scipy.stats import rankdata

from sklearn_stylerank import Ranking, StyleModel, find_files, match_encodings, rank

LEVELS = ("novice", "intermediate", "advanced", "expert")
RESAMPLES = 2000
TERMS = {"forests": "the forests", "junk": "the penalty for junk"}


class Study(NamedTuple):
    pieces: list[str]
    corpus: list[str]
    ratings: Any


def load_studies(data: Data) -> dict[str, Study]:
    counts = read_columns(data / "bachbot/counts.csv")
    missed, correct = (
        sum(counts[f"{level}_{word}"].astype(float) for level in LEVELS)
        for word in ("missed", "correct")
    )
    samples = [str(data / "bachbot/generated" / name) for name in counts["file"]]
    corpus = find_files(data / "bachbot/corpus")
    studies = {"BachBot": Study(samples, corpus, missed / (missed + correct))}
    for table in sorted((data / "rated").glob("*/ratings.csv"), reverse=True):
        columns, lines = read_columns(table), table.with_name("corpus.txt").read_text().splitlines()
        studies[table.parent.name.capitalize()] = Study(
            [str(table.parent / name) for name in columns["file"]],
            [str(table.parent / line) for line in lines if line],
            columns["rating"].astype(float),
        )
    return studies


def with_terms_left_out(name: str, ranking: Ranking) -> dict[str, Any]:
    preset, scores = ranking.evidence.model.preset, {name: ranking.scores}
    for term in preset.terms:
        others = [replace(other, weight=0) if other is term else other for other in preset.terms]
        without = replace(preset, terms=others)(ranking.evidence.scores)
        scores[f"{name}, without {TERMS.get(term.name, term.name)}"] = without
    return scores


def scores_of(study: Study, seed: int) -> dict[str, Any]:
    pieces, corpus, _ = study
    preset = rank(pieces, corpus, preset="best", random_state=seed)
    alone = StyleModel(random_state=seed).fit(corpus, like=pieces).rank(pieces)
    return {
        "The paper's method": rank(
            pieces, corpus, match=None, excerpts=None, random_state=seed
        ).scores,
        "The defaults": rank(pieces, corpus, random_state=seed).scores,
        **with_terms_left_out("The preset", preset),
        **with_terms_left_out("The corpus alone", alone),
        "The corpus alone, and no samples": StyleModel().fit(corpus).score_samples(pieces),
        "Typicality": preset.typicality,
    }


def correlations(runs: Any, ratings: Any, draws: Any) -> Any:
    """For each draw of the pieces, the mean over the runs."""
    ours, theirs = (rankdata(values[..., draws], axis=-1) for values in (runs, ratings))
    ours, theirs = (ranks - ranks.mean(axis=-1, keepdims=True) for ranks in (ours, theirs))
    products = (ours * theirs).sum(axis=-1) / np.sqrt((ours**2).sum(-1) * (theirs**2).sum(-1))
    return products.mean(axis=0)


def agreement_table(data: Data, seeds: int) -> None:
    studies = load_studies(data)
    found: dict[str, list[Any]] = {}
    random = np.random.default_rng(0)
    for study in studies.values():
        count, runs = len(study.pieces), [scores_of(study, seed) for seed in range(seeds)]
        draws = np.vstack([np.arange(count), random.integers(count, size=(RESAMPLES, count))])
        for method in runs[0]:
            scores = np.array([own[method] for own in runs])
            found.setdefault(method, []).append(correlations(scores, study.ratings, draws))

    def cell(values: Any) -> str:
        low, high = np.percentile(values[1:], [2.5, 97.5])
        return f"{values[0]:.2f} ({low:.2f} to {high:.2f})"

    rows = ([name, *map(cell, [*each, np.mean(each, axis=0)])] for name, each in found.items())
    print_table(["Score", *studies, "Mean"], rows)


def stability_table(data: Data, seeds: int) -> None:
    """How often random halves of a study's pieces are read as all of them are."""

    def reading(pieces: list[str], corpus: list[str], preset: str | None) -> list[Any]:
        chosen = match_encodings(pieces, corpus, preset=preset)
        return [chosen.get(name) for name in ("reading", "pedal", "resolution")]

    def cells(pieces: list[str], corpus: list[str]) -> Iterator[str]:
        draws = [
            np.random.default_rng(seed).permutation(pieces) for seed in range(sized(10, 1) * seeds)
        ]
        for preset in (None, "best"):
            halves = [reading(draw[: len(draw) // 2].tolist(), corpus, preset) for draw in draws]
            yield f"{halves.count(reading(pieces, corpus, preset))} of {len(halves)}"

    rows = (
        [name, *cells(study.pieces, study.corpus)] for name, study in load_studies(data).items()
    )
    print_table(["Halves that are read alike", "The defaults", "The preset"], rows)


if __name__ == "__main__":
    tables = {"agreement": agreement_table, "stability": stability_table}
    parser = make_parser(__doc__, tables)
    parser.add_argument("--seeds", type=int, default=5)
    warnings.filterwarnings("ignore", ".*(repaired|may be misjudged|one source)")
    run(parser, tables, "seeds")
