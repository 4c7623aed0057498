"""The stored form of a fitted model. A change here needs a new entry in `upgrades.py`."""

from ..._support.forms import (
    FLAG,
    FLAGS,
    FLOATS,
    INTEGER,
    INTEGERS,
    NUMBER,
    RAW,
    TABLE,
    TEXT,
    Form,
    array,
    dict_of,
    list_of,
    one_of,
    optional,
    record,
)
from ..features.extraction import Extraction
from ..forests.calibration import Slopes
from ..forests.style import Forests
from ..input.sources import Piece
from ..matching.encodings import Matched
from ..matching.length_policy import LengthPolicy
from ..matching.profiles import Profiles
from ..matrix.sparse import Matrix
from ..norms.corpus import Corpus
from ..norms.departures import ColumnMeasure, DistributionMeasure, Norms
from ..norms.distance import CorpusPoints
from ..norms.figures import Figures
from ..norms.outliers import OutlierModel
from ..norms.passages import PassageNorms
from ..norms.scales import Scale
from ..norms.shares import Shares
from ..terms.preset import PRESET
from .fitted import FittedModel, ForestModel, SeenRows, WholeCorpus
from .rows import RowMaker

PIECES = list_of(record(Piece, name=TEXT, source=RAW))
MATRIX = record(Matrix, data=FLOATS, indices=INTEGERS, indptr=INTEGERS, width=INTEGER)
_LENGTH = optional(INTEGER)
EXTRACTION = record(
    Extraction,  # It validates its own values.
    **dict.fromkeys(["features", "max_categories", "normalize", "resolution"], RAW),
    **dict.fromkeys(["include_drums", "pedal", "reading", "pace", "tracks"], RAW),
)
VOCABULARY = dict_of(array("iuU", 1))
_ROW_MAKER = record(
    RowMaker,
    extraction=EXTRACTION,
    length_policy=record(
        LengthPolicy, fewest=INTEGER, excerpt=_LENGTH, window=_LENGTH, long=_LENGTH
    ),
    vocabulary=VOCABULARY,
)
_FORESTS = record(
    ForestModel,
    forests=Form(Forests.to_arrays, Forests.from_arrays),
    similarity=TEXT,
    threshold=NUMBER,
    oob=TABLE,
    importances=FLOATS,
    seen=optional(record(SeenRows, hashes=INTEGERS, oob=TABLE)),
    slopes=optional(record(Slopes, below=NUMBER, above=NUMBER)),
)
_SCALE = record(Scale, centre=FLOATS, unit=FLOATS)
_SHARES = record(
    Shares,
    edges=INTEGERS,
    columns=INTEGERS,
    sums=FLOATS,
    **dict.fromkeys(["unseen", "least_sameness", "least_overuse", "rarity_floor"], NUMBER),
)
_FIGURES = record(
    Figures,
    **dict.fromkeys(["surprise", "variety", "distance"], _SCALE),
    **dict.fromkeys(["steady", "rich"], INTEGERS),
    **dict.fromkeys(["worst_steady", "furthest"], INTEGER),
    **dict.fromkeys(["deviations_in_tail", "least_surprise"], NUMBER),
)
_MEASURES = {
    "distributions": record(
        DistributionMeasure,
        shares=_SHARES,
        distance=_SCALE,
        figures=_FIGURES,
        scale=_SCALE,
        weights=FLOATS,
    ),
    "columns": record(ColumnMeasure, edges=INTEGERS, columns=_SCALE, furthest=INTEGER),
}
NORMS = record(
    Norms,
    measure=one_of(lambda: _MEASURES),
    hashes=INTEGERS,
    by_feature=TABLE,
    figures=TABLE,
    surprise=optional(FLOATS),
)
_POINTS = record(CorpusPoints, mean=TABLE, mean_product=FLOATS, variance=FLOATS)
_OUTLIERS = record(
    OutlierModel,
    norms_by_length=dict_of(NORMS, keys=INTEGER),
    **dict.fromkeys(["usual_length", "contamination"], NUMBER),
    groups=optional(list_of(INTEGERS)),
    **dict.fromkeys(["shortest", "lengths_per_doubling", "least_limit"], NUMBER),
    points_by_length=dict_of(_POINTS, keys=INTEGER),
)
_PASSAGES = record(
    PassageNorms, shares=_SHARES, features=_SCALE, is_pitch=FLAGS, kinds=_SCALE, limit=NUMBER
)
_CORPUS = record(
    Corpus, pieces=PIECES, lengths=FLOATS, sources=INTEGERS, rows=MATRIX, owners=INTEGERS
)
_PROFILES = record(
    Profiles,
    **dict.fromkeys(["notes", "exact", "spread", "finest", "on_beat", "meeting", "flush"], FLOATS),
    **dict.fromkeys(["gate", "overlap", "unisons", "restrikes", "sounding", "pedal"], FLOATS),
    off_grid=TABLE,
    contents=INTEGERS,
)
_PARAMETERS = dict_of(RAW)
MODEL = record(
    FittedModel,
    row_maker=_ROW_MAKER,
    forests=optional(_FORESTS),
    outliers=optional(_OUTLIERS),
    passages=optional(_PASSAGES),
    corpus=optional(_CORPUS),
    whole_corpus=optional(record(WholeCorpus, pieces=PIECES, points=_POINTS)),
    profiles=optional(_PROFILES),
    preset=optional(PRESET),
    rejects_outliers=FLAG,
    groups=optional(dict_of(INTEGERS)),
    matched=record(
        Matched,
        settings=_PARAMETERS,
        note=optional(TEXT),
        is_about_a_few=FLAG,
        **dict.fromkeys(["topics", "left_out"], list_of(TEXT)),
    ),
    **dict.fromkeys(["settings", "parameters"], _PARAMETERS),
    **dict.fromkeys(["n_others", "n_repeats"], INTEGER),
    labels=list_of(RAW),
)
