"""New files as a saved model sees, judges and explains them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._engine.input.sources import Piece
from .._engine.input.stream import Outcome
from .._engine.joint.kept import KeptNorms
from .._engine.joint.material import find_too_short, lengths_of, parts_of
from .._engine.joint.survey import profiles_of, survey
from .._engine.matching.encodings import unlike_fitted
from .._engine.matching.lengths import Footing
from .._engine.matching.profiles import Profiles
from .._engine.matrix.sparse import Matrix
from .._engine.matrix.vocabulary import assemble, column_names
from .._engine.norms.ladder import BASE, Verdicts, judge_pieces
from .._engine.norms.outliers import DistributionJudge
from .._engine.norms.passages import read_windows
from .._engine.norms.plain import from_plain
from .._engine.norms.shares import mean_shares
from .._estimators.columns import side_by_side
from .._estimators.detector import StyleOutlierDetector
from .._estimators.vectorizer import fitted_extraction
from .._results.departures import limits_of_mean, ordinary_limits
from .._results.explainer import Explainer
from .._results.explanation import ExplanationData
from .._support.arrays import Floats, Positions
from .._support.errors import warn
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


@dataclass(frozen=True)
class NewPieces:
    model: Model
    outcomes: list[Outcome]
    read: list[Outcome]
    matrix: Matrix
    owners: Positions  # For each row, its place in `read`. A long piece has several windows.
    row_lengths: Floats  # For each piece, the notes in one of its rows.
    too_short: list[int]

    @classmethod
    def of(cls, model: Model, pieces: Sequence[Piece], n_jobs: int) -> "NewPieces":
        vectorizer, extraction = model.vectorizer, fitted_extraction(model.vectorizer)
        fitted_on = getattr(vectorizer, "fitted_on_", {})
        footing = Footing(**fitted_on.get("footing", {}))
        outcomes, (read,) = survey([("the files", pieces)], extraction, n_jobs)
        known = fitted_on.get("profiles")
        if known and (warning := unlike_fitted(profiles_of(read), Profiles(**known), extraction)):
            advice = "; use stylerank check, which sees both sides" if model.detector else ""
            warn(
                warning
                + ("; fit again with some such files in --against" if model.ranker else advice)
            )
        parts = parts_of(read, extraction, footing, n_jobs)
        rows = [row for piece in parts for row in piece]
        return cls(
            model,
            outcomes,
            read,
            assemble(rows, vectorizer.vocabulary_, extraction.normalize, n_jobs),
            np.repeat(np.arange(len(read)), [len(piece) for piece in parts]),
            footing.row_lengths(lengths_of(read, extraction)),
            find_too_short(read, extraction, footing),
        )

    def by_piece(self, values: Floats) -> Floats:
        """From values of shape (rows, features) to each piece's mean. A scrap gets 0."""
        starts = np.searchsorted(self.owners, np.arange(len(self.read)))
        means = np.add.reduceat(values, starts) / np.bincount(self.owners)[:, None]
        means[self.too_short] = 0
        return np.asarray(means)

    def verdicts(self, detector: StyleOutlierDetector) -> Verdicts:
        # A Pipeline that was fitted in Python has only its detector's norms.
        norms = kept_norms(self.model) or KeptNorms({BASE: from_plain(detector.norms_)})
        matrix = side_by_side(self.matrix, detector.feature_groups_)
        rungs = norms.rungs(self.row_lengths, self.too_short)
        return judge_pieces(
            norms.ladder, matrix, self.owners, rungs, self.too_short, detector.contamination
        )

    def explain(
        self, norms: KeptNorms, name: str, n_features: int, n_categories: int
    ) -> ExplanationData:
        """All the pieces together, with passages if there is but one."""
        rungs = norms.rungs(self.row_lengths, self.too_short)
        verdicts = judge_pieces(norms.ladder, self.matrix, self.owners, rungs, self.too_short)
        base = norms.ladder[BASE]
        assert isinstance(base.judge, DistributionJudge)
        explainer = Explainer(self.model.vectorizer.vocabulary_, base.judge.shares.means())
        limits = limits_of_mean(ordinary_limits(base.by_feature), len(self.read))
        departures, shares = verdicts.by_feature.clip(0).mean(axis=0), mean_shares(self.matrix)
        features = explainer.explain(departures, limits, shares, n_features, n_categories)
        if len(self.read) > 1 or norms.passages is None:
            return ExplanationData(name, features)
        extraction = fitted_extraction(self.model.vectorizer)
        (windows,) = read_windows([self.read[0].piece], extraction, 1)
        passages = explainer.passages(windows, norms.passages, 3)
        return ExplanationData(name, features, tuple(p for p in passages if p.unusual))
