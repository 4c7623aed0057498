"""New files as a saved model sees, judges and explains them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from .._engine.input.sources import Piece
from .._engine.input.stream import Outcome, usable
from .._engine.joint.kept import KeptNorms
from .._engine.joint.material import warn_of_scraps
from .._engine.matching.encodings import unlike_fitted
from .._engine.matching.lengths import Footing
from .._engine.matching.profiles import Profiles
from .._engine.matrix.sparse import Matrix
from .._engine.matrix.vocabulary import column_names
from .._engine.norms.ladder import BASE
from .._engine.norms.outliers import DistributionJudge
from .._engine.norms.passages import read_windows
from .._engine.norms.plain import from_plain
from .._engine.norms.shares import mean_shares
from .._engine.streaming.rows import PieceRows, RowMaker
from .._engine.streaming.run import Look, stream
from .._engine.streaming.scorer import Judge, Scorer
from .._estimators.columns import side_by_side
from .._estimators.stylerank import StyleRank
from .._estimators.vectorizer import fitted_extraction
from .._results.departures import limits_of_mean, ordinary_limits
from .._results.explainer import Explainer
from .._results.explanation import ExplanationData
from .._support.arrays import Floats
from .._support.errors import warn
from .._support.text import listed, plural
from .keeping import Judged
from .models import Model


def kept_norms(model: Model) -> KeptNorms | None:
    plain = getattr(model.vectorizer, "fitted_on_", {}).get("norms")
    return KeptNorms.from_plain(plain) if plain else None


def feature_names(model: Model) -> list[str]:
    last = model.ranker or model.detector
    assert last is not None
    if isinstance(last.feature_groups, str):
        return list(model.vectorizer.vocabulary_)
    return list(last.get_feature_names_out(column_names(model.vectorizer.vocabulary_)))


def _maker_of(model: Model) -> RowMaker:
    vectorizer = model.vectorizer
    footing = Footing(**getattr(vectorizer, "fitted_on_", {}).get("footing", {}))
    return RowMaker(fitted_extraction(vectorizer), footing, vectorizer.vocabulary_)


def _look_of(model: Model) -> Look | None:
    if not (known := getattr(model.vectorizer, "fitted_on_", {}).get("profiles")):
        return None
    extraction = fitted_extraction(model.vectorizer)
    return partial(unlike_fitted, fitted=Profiles(**known), extraction=extraction)


def _warn_of_strangers(model: Model, count: int, topics: Sequence[str], total: int) -> None:
    if count:
        advice = "; use stylerank check, which sees both sides" if model.detector else ""
        warn(
            f"{count:,} of {plural(total, 'file')} may be misjudged, being encoded unlike those "
            f"that the model was fitted on in {listed(topics)}"
            + ("; fit again with some such files in --against" if model.ranker else advice)
        )


def _judge_of(model: Model) -> Judge | None:
    if (detector := model.detector) is None:
        return None
    # A Pipeline that was fitted in Python has only its detector's norms.
    norms = kept_norms(model) or KeptNorms({BASE: from_plain(detector.norms_)})
    arrange = partial(side_by_side, groups=detector.feature_groups_)
    return Judge(replace(norms, passages=None), detector.contamination, arrange)


def _similarity(matrix: Matrix, ranker: StyleRank) -> Floats:
    return np.asarray(ranker.transform(matrix.to_scipy()))


def score_pieces(
    model: Model, pieces: Sequence[Piece], by_feature: bool, n_jobs: int
) -> tuple[Judged, list[Outcome]]:
    """Also the pieces that were skipped or repaired."""
    maker, ranker = _maker_of(model), model.ranker
    similarity = partial(_similarity, ranker=ranker.set_params(n_jobs=1)) if ranker else None
    scorer = Scorer(maker, similarity, _judge_of(model), by_feature)
    found = stream(pieces, scorer, n_jobs, "the files", _look_of(model))
    too_short = np.flatnonzero(found.columns["lengths"] < maker.footing.fewest).tolist()
    _warn_of_strangers(model, *found.strangers, len(found.pieces))
    warn_of_scraps(found.names(too_short), maker.footing)
    return Judged(
        [piece.name for piece in found.pieces],
        feature_names(model),
        too_short,
        found.verdicts,
        found.columns.get("scores"),
        found.columns.get("similarity"),
        ranker.threshold_ if ranker else None,
    ), found.troubled


def read_pieces(
    model: Model, pieces: Sequence[Piece], n_jobs: int
) -> tuple[list[Outcome], list[Piece], PieceRows]:
    """What came of reading each, and those that were read, with their rows."""
    maker = _maker_of(model)
    outcomes = maker.extraction.read(pieces, n_jobs, maker.count, performance=True)
    read = usable(outcomes, "the files")
    rows = maker.assemble([item.result for item in read])
    if look := _look_of(model):
        _warn_of_strangers(model, *look(rows.profiles), len(read))
    warn_of_scraps([read[i].piece.name for i in rows.too_short], maker.footing)
    return outcomes, [item.piece for item in read], rows


def explain_pieces(
    model: Model,
    norms: KeptNorms,
    pieces: Sequence[Piece],
    rows: PieceRows,
    n_features: int,
    n_categories: int,
) -> ExplanationData:
    """All the pieces together, with passages if there is but one."""
    maker, base = _maker_of(model), norms.ladder[BASE]
    name = pieces[0].name if len(pieces) == 1 else f"all {len(pieces):,} candidates"
    verdicts = Judge(norms)(rows, maker.footing.row_lengths(rows.lengths))
    assert isinstance(base.judge, DistributionJudge)
    explainer = Explainer(maker.vocabulary, base.judge.shares.means())
    limits = limits_of_mean(ordinary_limits(base.by_feature), len(pieces))
    departures, shares = verdicts.by_feature.clip(0).mean(axis=0), mean_shares(rows.matrix)
    features = explainer.explain(departures, limits, shares, n_features, n_categories)
    if len(pieces) > 1 or norms.passages is None:
        return ExplanationData(name, features)
    (windows,) = read_windows(pieces, maker.extraction, 1)
    passages = explainer.passages(windows, norms.passages, 3)
    return ExplanationData(name, features, tuple(p for p in passages if p.unusual))
