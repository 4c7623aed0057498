"""The stored form of a ranking's attributes, which holds that of its model."""

from .._engine.copies.quotes import Copy
from .._engine.input.stream import Problem
from .._engine.model.fitting import FittedCandidates
from .._engine.model.rows import PieceRows
from .._engine.model.schema import MATRIX, MODEL, PIECES
from .._engine.model.upgrades import from_document, to_document
from .._engine.norms.outliers import OutlierScores
from .._engine.terms.preset import TERM_LIST
from .._engine.terms.term import PieceScores
from .._support.forms import (
    FLAG,
    FLAGS,
    FLOATS,
    INTEGER,
    INTEGERS,
    TABLE,
    TEXT,
    Form,
    dict_of,
    list_of,
    optional,
    record,
)
from .evidence import Evidence

_OUTLIERS = record(
    OutlierScores,
    typicality=FLOATS,
    outliers=FLAGS,
    figures=TABLE,
    furthest=INTEGERS,
    by_feature=TABLE,
    surprise=optional(FLOATS),
)
_SCORES = record(
    PieceScores,
    **dict.fromkeys(["scores", "lengths"], FLOATS),
    fingerprints=INTEGERS,
    similarity=optional(TABLE),
    outliers=optional(_OUTLIERS),
    window_scores=optional(TABLE),
    measures=dict_of(TABLE),
)
_ROWS = record(
    PieceRows,
    matrix=MATRIX,
    owners=INTEGERS,
    lengths=FLOATS,
    fingerprints=INTEGERS,
    measures=dict_of(TABLE),
)
_FITTED = record(FittedCandidates, positions=INTEGERS, rows=_ROWS, oob=TABLE, is_sample=FLAG)
_EVIDENCE = record(
    Evidence,
    model=MODEL,
    candidates=PIECES,
    scores=_SCORES,
    n_jobs=optional(INTEGER),
    fitted=optional(_FITTED),
    **dict.fromkeys(["notes", "unchecked"], list_of(TEXT)),
    extra_terms=TERM_LIST,
)
_COPY = record(
    Copy,
    **dict.fromkeys(["candidate", "source", "kind", "part"], TEXT),
    **dict.fromkeys(["length", "transposition"], INTEGER),
)
# The other attributes are public, and are plain values already.
ATTRIBUTES = {
    "evidence": Form(
        lambda evidence: to_document("evidence", _EVIDENCE, evidence),
        lambda document: from_document("evidence", _EVIDENCE, document),
    ),
    **dict.fromkeys(["skipped", "repaired"], list_of(record(Problem, name=TEXT, reason=TEXT))),
    "copies": optional(list_of(_COPY)),
}
