"""A fitted model as plain data that can leave this process, and the checks on its way back."""

import os
from dataclasses import replace

import numpy as np

from ..._core import BLOCK_WIDTH
from ..._support.forms import Document
from ..input.notes import Notes
from ..input.performance import Performance, make_layout
from ..input.sources import Piece, is_path
from ..norms.departures import DistributionMeasure
from .fitted import FittedModel
from .schema import MODEL
from .upgrades import from_document, to_document


def _paths_only(pieces: list[Piece]) -> list[Piece]:
    return [
        Piece(name, os.fsdecode(source) if is_path(source) else None) for name, source in pieces
    ]


def dump_model(model: FittedModel) -> Document:
    """Return the model as dicts and arrays. Of the corpus's pieces, only the paths are kept."""
    corpus, whole = model.corpus, model.whole_corpus
    corpus = corpus and replace(corpus, pieces=_paths_only(corpus.pieces))
    whole = whole and whole._replace(pieces=_paths_only(whole.pieces))
    model = replace(model, corpus=corpus, whole_corpus=whole)
    return to_document("model", MODEL, model)


def restore_model(document: Document) -> FittedModel:
    """Return the model in a document of any release. Raise ValueError if it does not fit."""
    model: FittedModel = from_document("model", MODEL, document)
    return model


def trial_notes() -> Notes:
    """Return a scale, with which a model that was loaded can be tried."""
    steps = np.arange(8, dtype=np.int32)
    played = np.full(8, 80, np.int8), 0 * steps, steps < 0, make_layout([0], [], [], [])
    return Notes(steps, np.ones(8, np.int32), (60 + steps).astype(np.int8), 1, Performance(*played))


def _check_widths(model: FittedModel) -> None:
    """Memory is allocated by these numbers, so they must be checked before they are used."""
    maker, width = model.row_maker, BLOCK_WIDTH * len(model.row_maker.vocabulary)
    if list(maker.vocabulary) != list(maker.extraction.definitions):
        raise ValueError("its vocabulary is not that of its features")
    if any(length is not None and not 0 <= length < 2**31 for length in maker.length_policy):
        raise ValueError("its rule for lengths is out of range")
    measures = (
        [n.measure for n in model.outliers.norms_by_length.values()] if model.outliers else []
    )
    edges = [m.shares.edges if isinstance(m, DistributionMeasure) else m.edges for m in measures]
    groups = model.outliers and model.outliers.groups
    fits = all(own[-1] == (sum(map(len, groups)) if groups else width) for own in edges)
    if not fits or (model.passages and model.passages.shares.edges[-1] != width):
        raise ValueError("its norms are for other columns")
    sizes = {len(term.own) for term in model.terms if term.own is not None}
    if model.corpus and sizes - {len(model.corpus.rows)}:
        raise ValueError("its terms are of another corpus")
    if model.corpus and model.corpus.rows.width != width:
        raise ValueError("its corpus has other columns")
    points = [*model.outliers.points_by_length.values()] if model.outliers else []
    points += [model.whole_corpus.points] if model.whole_corpus else []
    if any(own.mean.size != width for own in points):
        raise ValueError("the sums of its corpus are of other columns")


def tried(model: FittedModel) -> FittedModel:
    """Return the model, once it has shown that it can score. Its faults raise any exception."""
    _check_widths(model)
    if np.array(model.labels).shape != (2,) or model.labels[0] == model.labels[1]:
        raise ValueError("it does not have two labels")
    rows, profiles = model.row_maker.assemble(model.count([trial_notes()]), model.terms)
    lengths = [1.0, 2.0**30, *(model.outliers.norms_by_length if model.outliers else ())]
    with np.errstate(all="ignore"):
        if model.encoding_check:
            model.encoding_check.whole_set(profiles)
        for length in lengths:
            if not np.isfinite(model.score(rows._replace(lengths=np.full(1, length))).scores).all():
                raise ValueError("its scores are not numbers")
    return model
