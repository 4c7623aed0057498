"""Opens the pickled rankings of releases 0.1 and 0.2, which held the engine's own objects."""

from dataclasses import replace

import numpy as np

from .._engine.features.extraction import Extraction
from .._engine.forests.settings import ForestSettings
from .._engine.forests.style import Forests, importances
from .._engine.matching.encodings import Matched
from .._engine.matching.length_policy import LengthPolicy
from .._engine.matching.profiles import judged_lengths
from .._engine.matrix.sparse import Matrix
from .._engine.model.fitted import FittedModel, ForestModel
from .._engine.model.fitting import FittedCandidates
from .._engine.model.rows import PieceRows, RowMaker
from .._engine.norms.corpus import Corpus
from .._engine.norms.outliers import OutlierScores
from .._engine.terms.term import PieceScores
from .._engine.training.settings import FOREST_PARAMETERS, VECTORIZER_PARAMETERS, FitSettings
from .._support.arrays import Floats
from .._support.forms import Document, Stored
from .._support.parameters import picked
from .._support.text import plural
from .evidence import Evidence


class FormerObject:
    """Takes the state of a class that is gone."""

    def __init__(self, **state: object) -> None:
        self.__dict__.update(state)


def _as_in_second_release(former: Stored) -> FormerObject:
    """Release 0.1 held two estimators."""
    vectorizer, ranker = former.vectorizer, former.ranker
    reading, trees = (
        picked(vars(vectorizer), VECTORIZER_PARAMETERS),
        picked(vars(ranker), FOREST_PARAMETERS),
    )
    settings = Extraction(**reading), ForestSettings(**trees)
    job = FitSettings(*settings, former.excerpt_notes, ranker.n_jobs, given=reading | trees)
    table = FormerObject(
        vocabulary=vectorizer.vocabulary_,
        matrix=Matrix.of(former.matrix),
        sources=former.sources.astype(np.int32),
        split=len(former.candidates),
    )
    data = FormerObject(
        table=table,
        candidates=former.candidates,
        corpus=former.corpus,
        extraction=job.extraction,
        footing=LengthPolicy(excerpt=former.excerpt_notes),
        matched=Matched({}, None),
        profiles=None,
    )
    forests = Forests.from_arrays(ranker.__getstate__()["_forests"])
    style = FormerObject(forests=forests, oob=ranker.oob_similarity_, threshold=ranker.threshold_)
    return FormerObject(fit=FormerObject(job=job, material=data, style=style))


def _model_and_rows(fit: Stored) -> tuple[FittedModel, PieceRows]:
    data, table, job, style = (
        fit.material,
        fit.material.table,
        FitSettings(**vars(fit.job)),
        fit.style,
    )
    count, split, matrix = len(data.candidates), table.split, table.matrix
    lengths = np.zeros(count + len(data.corpus))
    if data.profiles is not None:
        lengths = judged_lengths(data.profiles, data.extraction)
    corpus = Corpus(
        data.corpus,
        lengths[count:].clip(max=data.footing.excerpt or np.inf),
        np.arange(len(data.corpus), dtype=np.int32),
        matrix.span(split, len(matrix)),
        table.sources[split:] - count,
    )
    shares = importances(style.oob, np.arange(len(matrix)) >= split)
    model = FittedModel(
        RowMaker(data.extraction, data.footing, table.vocabulary),
        ForestModel(style.forests, job.forests.similarity, style.threshold, style.oob, shares),
        corpus=corpus,
        matched=data.matched,
        settings=job.as_parameters(data.extraction),
        parameters=job.given,
    )
    owners, fingerprints = table.sources[:split].astype(np.intp), np.zeros(count, np.uint64)
    return model, PieceRows(matrix.span(0, split), owners, lengths[:count], fingerprints, {})


def _present_evidence(former: Stored, scores: Floats, by_feature: Floats) -> Evidence:
    model, rows = _model_and_rows(former.fit)
    oob = rows.by_piece(former.fit.style.oob[: len(rows.matrix)])
    oob[model.row_maker.length_policy.is_too_short(rows.lengths)] = 0
    candidates, lengths = former.fit.material.candidates, rows.lengths
    positions, outliers = np.arange(len(candidates)), vars(former).get("verdicts")
    if collection := vars(former).get("_collection"):
        candidates, columns = collection.streamed.pieces, collection.streamed.columns
        positions, lengths = collection.sampled, columns["lengths"]
        model = replace(model, matched=collection.matched)
        if "outliers" in columns:
            outliers = OutlierScores(**picked(columns, list(OutlierScores._fields)))
    notes = []
    if model.settings["preset"] and outliers and (count := int(outliers.outliers.sum())):
        notes.append(f"Ranked last for being unlike the corpus: {plural(count, 'outlier')}.")
    return Evidence(
        replace(model, passages=vars(former).get("_passage_norms")),
        candidates,
        PieceScores(
            scores, lengths, np.zeros(len(scores), np.uint64), by_feature, outliers, None, {}
        ),
        former.fit.job.n_jobs,
        FittedCandidates(positions, rows, oob, collection is not None),
        notes,
        list(vars(former).get("unchecked", [])),
    )


def migrated_ranking(state: Document) -> Document:
    """Return the attributes of a ranking of this release, from those of an earlier one."""
    former = _as_in_second_release(state["_fit"]) if "_fit" in state else state["evidence"]
    public = {name: value for name, value in state.items() if not name.startswith("_")}
    return {**public, "evidence": _present_evidence(former, state["scores"], state["by_feature"])}
