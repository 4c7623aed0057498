"""Fits the model: for pieces that will come later, or to score its own candidates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Floats, Ints, Positions, evenly
from ..._support.errors import warn
from ..._support.parallel import stage
from ..forests.settings import class_weights
from ..forests.style import best_threshold, importances
from ..input.sources import Piece
from ..input.stream import Outcome
from ..matching.encodings import Matched, too_few_to_match
from ..matching.mismatches import EncodingCheck
from ..matching.profiles import Profiles
from ..norms.departures import too_few
from ..terms.preset import Preset, measure_terms, read_terms_again
from ..terms.term import Lesson
from ..training.data import Sets, TrainingData, read_training_data
from ..training.repeats import count_repeats, joined_sources, repeats_note
from ..training.sample import Sample, draw_corpus, draw_sample, fair_size
from ..training.settings import FitSettings
from ..training.table import fit_table
from .fitted import FittedModel, ForestModel, SeenRows
from .rows import PieceRows, RowMaker
from .scoring import Scored, warn_of_overlap, warn_of_short_pieces
from .streaming import stream
from .whole_corpus import count_rest

# So many profiles show how the pieces of a fit are encoded, and bound the time that a check takes.
_MOST_PROFILES = 1000


@dataclass(frozen=True)
class FittedCandidates:
    """The candidates that the forests were grown against."""

    positions: Positions  # Among all that were scored, or -1 for one that has since gone.
    rows: PieceRows  # Equally many for each.
    oob: Floats  # Of shape (pieces, features).
    is_sample: bool


class ScoredFit(NamedTuple):
    model: FittedModel
    scored: Scored
    fitted: FittedCandidates | None  # None without forests.


def kept_profiles(profiles: Profiles) -> Profiles:
    """Return the profiles that a model keeps, to compare the encodings of new pieces with."""
    return profiles.take(evenly(len(profiles), _MOST_PROFILES))


class _Use(Enum):
    """Which pieces a model will score."""

    OWN_CANDIDATES = auto()  # Exactly those that it is fitted on.
    STREAMED_CANDIDATES = auto()  # Those, and the others that they were drawn from.
    LATER_PIECES = auto()  # Any, perhaps when the corpus's files are gone.


def _grow_forests(data: TrainingData, settings: FitSettings, use: _Use) -> ForestModel:
    is_streamed, table, seen = use is _Use.STREAMED_CANDIDATES, data.table, None
    sources = _sources_of_twins(data) if is_streamed else data.sources
    fit = fit_table(table, settings.forests, settings.n_jobs, sources)
    if is_streamed:  # Each piece is then scored by the trees that never saw it.
        hashes, rows = np.unique(table.candidate_rows.hashes(), return_index=True)
        seen = SeenRows(hashes, fit.oob[rows])
    learned = fit.threshold, fit.oob, importances(fit.oob, table.labels() == 1)
    return ForestModel(fit.forests, settings.forests.similarity, *learned, seen, fit.slopes)


def _fit_preset(model: FittedModel, data: TrainingData, settings: FitSettings) -> Preset:
    terms, n_jobs, corpus = settings.terms, settings.n_jobs, data.corpus
    items = data.items[len(data.candidates) :]
    items = items or read_terms_again(terms, corpus.pieces, data.extraction, n_jobs)
    lesson = Lesson(corpus, data.extraction, model.forests.oob if model.forests else None, n_jobs)
    by_term = zip(terms, zip(*items, strict=True), strict=True)
    return Preset([term.fit(lesson, own) for term, own in by_term])


def _preset_threshold(model: FittedModel, data: TrainingData, settings: FitSettings) -> float:
    """Return the score that best divides the two sides, which weigh as in the forests."""
    own = model.corpus_scores()
    assert model.forests and own is not None
    others = model.score(
        _measured_rows(model, data, settings), model.forests.oob[: data.table.split]
    ).scores
    labels = np.repeat([0, 1], [len(others), len(own)])
    weights = class_weights(settings.forests.class_weight, [0, 1], labels)
    return best_threshold(np.append(others, own), (weights * [-1, 1])[labels])


def _assemble(data: TrainingData, settings: FitSettings, use: _Use) -> FittedModel:
    """Return the model with all the parts that this use needs. Every fit goes through here."""
    forests = _grow_forests(data, settings, use) if settings.grows_forests else None
    policy, is_joint, n_jobs = data.length_policy, use is _Use.OWN_CANDIDATES, settings.n_jobs
    if use is _Use.LATER_PIECES or not (is_joint or forests):
        # Samples of the encoding are scored whole in a joint fit, and so they must be later.
        policy = policy.for_later_pieces(0 if forests else data.candidate_lengths.max(initial=0))
    model = FittedModel(
        RowMaker(data.extraction, policy, data.table.vocabulary),
        forests,
        corpus=data.corpus,
        rejects_outliers=settings.rejects_outliers,
        matched=data.matched,
        settings=settings.as_parameters(data.extraction),
        parameters=settings.given,
        n_others=len(data.candidates),
        n_repeats=count_repeats(data.corpus_fingerprints),
    )
    # In a joint fit without the preset, the norms wait until a result asks for them.
    if not forests or (model.can_find_outliers and (settings.preset or not is_joint)):
        model = model.with_outliers(n_jobs, data.candidate_lengths if is_joint else None)
    if settings.preset and model.outliers:
        with stage("Learning the terms of the score"):
            model = replace(model, preset=_fit_preset(model, data, settings))
    if use is not _Use.LATER_PIECES:
        return model
    if model.preset and forests:
        threshold = _preset_threshold(model, data, settings)
        model = replace(model, preset=replace(model.preset, threshold=threshold))
    model = model.with_passages(n_jobs) if model.outliers else model
    # A slice of the table would keep the candidates' rows alive. Single precision halves the file.
    rows = data.corpus.rows.copy(np.float32 if settings.preset else np.float64)
    return replace(
        model, corpus=replace(data.corpus, rows=rows), profiles=kept_profiles(data.profiles)
    )


def fit_model(
    sets: Sets, corpus: Sequence[Piece], settings: FitSettings, sources: Ints | None = None
) -> tuple[FittedModel, list[Outcome[None]]]:
    """Return a model that needs its corpus no more, and what came of reading each piece."""
    drawn, sample = draw_corpus(corpus, settings), draw_sample(sets, settings)
    sets, of_rest = sample.sets if sample else sets, None
    if sources is not None:
        of_others, own = np.split(sources, [len(sources) - len(corpus)])
        of_others, of_rest = of_others[sample.places] if sample else of_others, own[~drawn]
        sources = np.append(of_others, own[drawn])
    data = read_training_data(sets, list(compress(corpus, drawn)), settings, sources)
    model, rest = _assemble(data, settings, _Use.LATER_PIECES), list(compress(corpus, ~drawn))
    model, known, troubled = count_rest(model, data.corpus_fingerprints, rest, of_rest, settings)
    others = data.fingerprints[: len(data.candidates) if settings.grows_forests else 0]
    warn_of_overlap(data.candidates, others, known)
    if note := repeats_note(model.n_repeats, count_repeats(others)):
        warn(note)
    if settings.rejects_outliers and not model.outliers:
        warn(f"no outliers will be rejected, since {too_few(data.corpus.source_count)}")
    return model, data.outcomes + troubled + (sample.passed_over if sample else [])


def _candidate_rows(data: TrainingData) -> PieceRows:
    table, count = data.table, len(data.candidates)
    owners = table.owners[: table.split].astype(np.intp)
    return PieceRows(
        table.candidate_rows, owners, data.candidate_lengths, data.fingerprints[:count], {}
    )


def _measured_rows(model: FittedModel, data: TrainingData, settings: FitSettings) -> PieceRows:
    """Return the candidates' rows with the measures of the model's terms."""
    if data.items or not model.terms:
        measures = measure_terms(model.terms, data.items[: len(data.candidates)])
    else:
        measures = model.read_measures(model.terms, data.candidates, settings.n_jobs)
    return _candidate_rows(data)._replace(measures=measures)


def _score_all_candidates(
    data: TrainingData, settings: FitSettings, by_window: bool
) -> tuple[FittedModel, Scored]:
    model = _assemble(data, settings, _Use.OWN_CANDIDATES)
    rows, by_row = _measured_rows(model, data, settings), None
    if model.forests and data.table.depth > 1:
        # In the bag, a piece's windows and their repeats would count against each other.
        by_row = model.forests.oob[: data.table.split]
    elif model.forests:
        by_row = model.forests(rows.matrix, settings.n_jobs)
    scores = model.score(rows, by_row, by_window and data.table.depth > 1)
    is_read = np.array([item.usable for item in data.outcomes])
    return model, Scored(data.candidates, scores, is_read, data.outcomes)


def _sources_of_twins(data: TrainingData) -> Ints:
    """Equal candidates are one source, or each would be in the bag for the other."""
    table = data.table
    hashes = table.candidate_rows.hashes().reshape(-1, table.depth).sum(axis=1)
    count, sources = len(hashes), np.unique(hashes, return_inverse=True)[1].astype(np.int32)
    return np.append(joined_sources(sources, data.fingerprints[:count]), data.sources[count:])


def _stream_candidates(
    data: TrainingData,
    pieces: list[Piece],
    settings: FitSettings,
    by_feature: bool,
    by_window: bool,
) -> tuple[FittedModel, Scored]:
    model = _assemble(data, settings, _Use.STREAMED_CANDIDATES)
    check = None
    if settings.match and (data.matched.note is None or data.matched.is_about_a_few):
        corpus = data.profiles.take(slice(len(data.candidates), None))
        check = EncodingCheck(corpus, data.extraction).single_pieces
    by_window = by_window and data.length_policy.window is not None
    found = stream(
        model, pieces, settings.n_jobs, check, by_feature=by_feature, by_window=by_window
    )
    if check:
        model = replace(model, matched=too_few_to_match(found.mismatch))
    return model, Scored.of(pieces, found, "the candidates")


def _out_of_bag(oob: Floats, data: TrainingData) -> Floats:
    """Each candidate's similarity by feature, from that of all the table's rows."""
    rows = _candidate_rows(data)
    too_short = data.length_policy.is_too_short(rows.lengths)
    return np.where(too_short[:, None], 0, rows.by_piece(oob[: data.table.split]))


def _fitted_candidates(
    model: FittedModel, data: TrainingData, scored: Scored, sample: Sample | None
) -> FittedCandidates | None:
    if not model.forests:
        return None
    rows, positions = _candidate_rows(data), np.arange(len(data.candidates))
    if sample:
        places = sample.places[[item.usable for item in data.outcomes[: len(sample.places)]]]
        positions = np.where(scored.is_read[places], np.cumsum(scored.is_read)[places] - 1, -1)
    return FittedCandidates(
        positions, rows, _out_of_bag(model.forests.oob, data), sample is not None
    )


def _read_fairly(
    sets: Sets, corpus: Sequence[Piece], settings: FitSettings
) -> tuple[Sample | None, TrainingData]:
    """About equally many different pieces of each set."""
    sample = draw_sample(sets, settings, fair_size([len(pieces) for pieces in sets.values()]))
    data = read_training_data(sample.sets if sample else sets, corpus, settings)
    if size := fair_size(data.distinct_set_sizes()):  # Repeats and unreadable files show only now.
        sample = draw_sample(sets, settings, size)
        data = read_training_data(sample.sets if sample else sets, corpus, settings)
    return sample, data


class FitOfOneSet(NamedTuple):
    """Out-of-bag scores by the forests."""

    corpus: Floats
    candidates: Floats
    matched: Matched


def fit_one_set(
    pieces: Sequence[Piece], corpus: Sequence[Piece], settings: FitSettings
) -> FitOfOneSet:
    """Return how forests that know no other candidates tell these pieces from the corpus."""
    _, data = _read_fairly({"candidates": pieces}, corpus, settings)
    oob, split = (
        fit_table(data.table, settings.forests, settings.n_jobs, data.sources).oob,
        data.table.split,
    )
    own = _out_of_bag(oob, data).mean(axis=1)
    return FitOfOneSet(oob[split:].mean(axis=1), own, data.matched)


def fit_and_score(
    sets: Sets, corpus: Sequence[Piece], settings: FitSettings, by_feature: bool = True
) -> ScoredFit:
    """Return a model and its own candidates' scores. If it is fitted on a sample, they stream."""
    drawn = draw_corpus(corpus, settings)
    corpus, rest = list(compress(corpus, drawn)), list(compress(corpus, ~drawn))
    (sample, data), by_window = _read_fairly(sets, corpus, settings), len(sets) > 1
    if sample:
        pieces = [piece for members in sets.values() for piece in members]
        model, scored = _stream_candidates(data, pieces, settings, by_feature, by_window)
        scored = scored._replace(outcomes=scored.outcomes + data.outcomes[-len(corpus) :])
    else:
        model, scored = _score_all_candidates(data, settings, by_window)
    model, known, troubled = count_rest(model, data.corpus_fingerprints, rest, None, settings)
    scored = scored._replace(outcomes=scored.outcomes + troubled)
    warn_of_overlap(scored.pieces, scored.scores.fingerprints, known)
    warn_of_short_pieces(scored.pieces, scored.scores.lengths, data.length_policy)
    return ScoredFit(model, scored, _fitted_candidates(model, data, scored, sample))
