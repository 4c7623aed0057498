"""Fitting once and scoring later, for StyleModel and for the commands alike."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from .._engine.input.sources import Piece, with_absolute_paths
from .._engine.model.fitted import FittedModel
from .._engine.model.fitting import fit_and_score, fit_model
from .._engine.model.scoring import Scored, mismatch_message, score_new_pieces
from .._engine.training.settings import Job
from .._results.evaluation import Evaluation, evaluate_pieces
from .._results.evidence import Evidence
from .._results.ranking import Problems, Ranking
from .._support.arrays import Ints
from .._support.defaults import SAMPLE_SIZE
from .._support.errors import check_flag, check_n_jobs
from .settings import make_job


def _job_of(parameters: Mapping[str, Any], n_jobs: int | None, others: str | None) -> Job:
    """`others` says what the pieces outside the corpus are for, if there are any."""
    given = dict(parameters)
    preset, max_fit = given.pop("preset"), given.pop("max_fit", "auto")
    if isinstance(max_fit, str) and max_fit == "auto":
        max_fit = SAMPLE_SIZE if preset or others == "like" else None
    rejects_outliers = given.pop("reject_outliers", True)
    check_flag("reject_outliers", rejects_outliers)
    excerpts, match = given.pop("excerpts"), given.pop("match")
    job = make_job(given, excerpts, n_jobs, match, preset, max_fit, others)
    # Without forests, nothing else could decide.
    return replace(job, rejects_outliers=rejects_outliers or not job.grows_forests)


def fit_for_later(
    corpus: Sequence[Piece],
    parameters: Mapping[str, Any],
    n_jobs: int | None,
    *,
    against: Sequence[Piece] = (),
    like: Sequence[Piece] = (),
    sources: Ints | None = None,
    strict: bool = False,
) -> tuple[FittedModel, Problems]:
    """Return a fitted model, and the pieces that were skipped or repaired.

    `parameters` are those of StyleModel that were given. `sources` has a number for each piece of
    `against` or `like`, and then of the corpus.
    """
    role = "against" if against else "like" if like else None
    job = replace(_job_of(parameters, n_jobs, role), strict=strict)
    name = "the pieces outside the corpus" if against else "the samples"
    sets = {name: with_absolute_paths(against or like)} if role else {}
    model, outcomes = fit_model(sets, with_absolute_paths(corpus), job, sources)
    return replace(model, parameters=dict(parameters)), Problems.of(outcomes)


def rank_with_model(
    model: FittedModel,
    pieces: Sequence[Piece],
    n_jobs: int | None,
    *,
    strict: bool = False,
    by_feature: bool = True,
) -> Ranking:
    """Return the ranking of new pieces. The caller reports those that were skipped or repaired."""
    check_n_jobs(n_jobs)
    pieces = with_absolute_paths(pieces)
    found = score_new_pieces(model, pieces, n_jobs, strict=strict, by_feature=by_feature)
    scored = Scored.of(pieces, found, "the files")
    message = mismatch_message(model, found.mismatch, len(scored.pieces))
    notes = [f"{message}."] if message else []
    return Ranking(
        Evidence(model, scored.pieces, scored.scores, n_jobs, notes=notes), scored.outcomes
    )


def evaluate_with_model(
    model: FittedModel, pieces: Sequence[Piece], n_jobs: int | None, *, strict: bool = False
) -> Evaluation:
    """Return the figures of a set. The caller reports the pieces that were skipped or repaired."""
    check_n_jobs(n_jobs)
    return evaluate_pieces(model, with_absolute_paths(pieces), n_jobs, strict)


def rank_by_corpus_alone(
    pieces: Sequence[Piece],
    corpus: Sequence[Piece],
    parameters: Mapping[str, Any],
    n_jobs: int | None,
    by_feature: bool,
) -> Ranking:
    """Return what a fit with `like=pieces` makes of those pieces, without reading them twice."""
    sets, job = {"the files": with_absolute_paths(pieces)}, _job_of(parameters, n_jobs, "like")
    model, scored, _ = fit_and_score(sets, with_absolute_paths(corpus), job, by_feature)
    return Ranking(Evidence(model, scored.pieces, scored.scores, n_jobs), scored.outcomes)
