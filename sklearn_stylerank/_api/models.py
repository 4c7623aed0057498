"""Fitting once and scoring later, for StyleModel and for the commands alike."""

from collections.abc import Sequence
from dataclasses import replace

from .._engine.input.sources import Piece, with_absolute_paths
from .._engine.model.fitted import FittedModel
from .._engine.model.fitting import fit_and_score, fit_model
from .._engine.model.scoring import Scored, mismatch_message, score_new_pieces
from .._results.evaluation import Evaluation, evaluate_pieces
from .._results.evidence import Evidence
from .._results.ranking import Problems, Ranking
from .._support.arrays import Ints
from .._support.errors import check_n_jobs
from .._support.parameters import Parameters
from .settings import Role, resolve_settings


def fit_for_later(
    corpus: Sequence[Piece],
    parameters: Parameters,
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
    role: Role = "against" if against else "like" if like else None
    settings = resolve_settings(parameters, n_jobs, role, strict)
    name = "the pieces outside the corpus" if against else "the samples"
    sets = {name: with_absolute_paths(against or like)} if role else {}
    model, outcomes = fit_model(sets, with_absolute_paths(corpus), settings, sources)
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
    parameters: Parameters,
    n_jobs: int | None,
    by_feature: bool,
) -> Ranking:
    """Return what a fit with `like=pieces` makes of those pieces, without reading them twice."""
    sets = {"the files": with_absolute_paths(pieces)}
    settings = resolve_settings(parameters, n_jobs, "like")
    model, scored, _ = fit_and_score(sets, with_absolute_paths(corpus), settings, by_feature)
    return Ranking(Evidence(model, scored.pieces, scored.scores, n_jobs), scored.outcomes)
