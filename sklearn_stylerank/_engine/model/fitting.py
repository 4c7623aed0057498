"""Fits the model: for pieces that will come later, or to score its own candidates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Floats, Ints, Positions, evenly
from ..._support.errors import warn
from ..forests.settings import class_weights
from ..forests.style import best_threshold, importances
from ..input.sources import Piece
from ..input.stream import Outcome
from ..matching.encodings import Matched, too_few_to_match
from ..matching.mismatches import EncodingCheck
from ..matching.profiles import Profiles
from ..norms.departures import TooFewPieces
from ..terms.preset import Preset, measure_terms, read_terms_again
from ..terms.term import Lesson
from ..training.data import Sets, TrainingData, read_training_data
from ..training.repeats import count_repeats, joined_sources, repeats_note
from ..training.sample import Sample, draw_sample, fair_size
from ..training.settings import FitSettings
from ..training.table import fit_table
from .fitted import FittedModel, ForestModel, SeenRows
from .rows import PieceRows, RowMaker
from .scoring import Scored, warn_of_overlap, warn_of_short_pieces
from .streaming import stream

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


def _fit(data: TrainingData, settings: FitSettings, sources: Ints) -> FittedModel:
    """The model without its norms, which take time and are not always needed."""
    forests = None
    if settings.grows_forests:
        fit = fit_table(data.table, settings.forests, settings.n_jobs, sources)
        shares = importances(fit.oob, data.table.labels() == 1)
        forests = ForestModel(
            fit.forests,
            settings.forests.similarity,
            fit.threshold,
            fit.oob,
            shares,
            slopes=fit.slopes,
        )
    return FittedModel(
        RowMaker(data.extraction, data.length_policy, data.table.vocabulary),
        forests,
        corpus=data.corpus,
        matched=data.matched,
        n_others=len(data.candidates),
        n_repeats=count_repeats(data.fingerprints[len(data.candidates) :]),
        settings=settings.as_parameters(data.extraction),
    )


def _for_later_pieces(model: FittedModel, data: TrainingData) -> FittedModel:
    # Samples of the encoding are scored whole by `fit_and_score`, and so they must be later.
    longest = 0 if model.forests else data.candidate_lengths.max(initial=0)
    policy = data.length_policy.for_later_pieces(longest)
    return replace(model, row_maker=replace(model.row_maker, length_policy=policy))


def _with_preset(model: FittedModel, data: TrainingData, settings: FitSettings) -> FittedModel:
    terms, n_jobs, corpus = settings.terms, settings.n_jobs, data.corpus
    items = data.items[len(data.candidates) :]
    items = items or read_terms_again(terms, corpus.pieces, data.extraction, n_jobs)
    lesson = Lesson(corpus, data.extraction, model.corpus_similarity(), n_jobs)
    fitted = [
        term.fit(lesson, own) for term, own in zip(terms, zip(*items, strict=True), strict=True)
    ]
    return replace(model, preset=Preset(fitted))


def _candidate_measures(
    model: FittedModel, data: TrainingData, settings: FitSettings
) -> dict[str, Floats]:
    if not data.items:
        return model.read_measures(model.terms, data.candidates, settings.n_jobs)
    return measure_terms(model.terms, data.items[: len(data.candidates)])


def _with_threshold(model: FittedModel, data: TrainingData, settings: FitSettings) -> FittedModel:
    """The preset's score needs a cut of its own. The two sides weigh as in the forests."""
    if not (model.preset and model.forests):
        return model
    rows = _candidate_rows(data)._replace(measures=_candidate_measures(model, data, settings))
    others, own = (
        model.score(rows, model.forests.oob[: data.table.split]).scores,
        model.corpus_scores(),
    )
    assert own is not None
    weights = class_weights(
        settings.forests.class_weight, [0, 1], np.repeat([0, 1], [len(others), len(own)])
    )
    gains = np.repeat(weights * [-1, 1], [len(others), len(own)])
    threshold = best_threshold(np.append(others, own), gains)
    return replace(model, preset=replace(model.preset, threshold=threshold))


def fit_model(
    sets: Sets, corpus: Sequence[Piece], settings: FitSettings, sources: Ints | None = None
) -> tuple[FittedModel, list[Outcome[None]]]:
    """Return a model that needs its corpus no more, and what came of reading each piece."""
    if sample := draw_sample(sets, settings):
        sets = sample.sets
        if sources is not None:
            sources = np.append(sources[sample.places], sources[-len(corpus) :])
    data = read_training_data(sets, corpus, settings, sources)
    if settings.grows_forests:
        warn_of_overlap(data.candidates, *np.split(data.fingerprints, [len(data.candidates)]))
    model = _for_later_pieces(_fit(data, settings, data.sources), data)
    among_others = count_repeats(data.fingerprints[: len(data.candidates)]) * settings.grows_forests
    if note := repeats_note(model.n_repeats, among_others):
        warn(note)
    try:
        model = model.with_outliers(settings.n_jobs).with_passages(settings.n_jobs)
        model = (
            _with_threshold(_with_preset(model, data, settings), data, settings)
            if settings.preset
            else model
        )
    except TooFewPieces as error:
        if not model.forests:
            raise
        if settings.rejects_outliers:
            warn(f"no outliers will be rejected, since {error}")
    kept = kept_profiles(data.profiles)
    # A slice of the table would keep the candidates' rows alive.
    own = replace(data.corpus, rows=data.corpus.rows.take(np.arange(len(data.corpus.rows))))
    model = replace(model, corpus=own, profiles=kept, rejects_outliers=settings.rejects_outliers)
    return model, data.outcomes + (sample.passed_over if sample else [])


def _candidate_rows(data: TrainingData) -> PieceRows:
    table, count = data.table, len(data.candidates)
    owners = table.owners[: table.split].astype(np.intp)
    return PieceRows(
        table.candidate_rows, owners, data.candidate_lengths, data.fingerprints[:count], {}
    )


def _score_all_candidates(
    data: TrainingData, settings: FitSettings, by_window: bool
) -> tuple[FittedModel, Scored]:
    model, rows, by_row = _fit(data, settings, data.sources), _candidate_rows(data), None
    if not model.forests or (settings.preset and model.can_find_outliers):
        model = model.with_outliers(settings.n_jobs, rows.lengths)
    if settings.preset and model.outliers:
        model = _with_preset(model, data, settings)
        rows = rows._replace(measures=_candidate_measures(model, data, settings))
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
    """Each piece is scored by the trees that never saw it, whether or not it is in the sample."""
    model = _fit(data, settings, _sources_of_twins(data))
    if model.forests:
        hashes, rows = np.unique(data.table.candidate_rows.hashes(), return_index=True)
        seen = SeenRows(hashes, model.forests.oob[rows])
        model = replace(model, forests=replace(model.forests, seen=seen))
    else:
        model = _for_later_pieces(model, data)
    if not model.forests or model.can_find_outliers:
        model = model.with_outliers(settings.n_jobs)
        model = _with_preset(model, data, settings) if settings.preset else model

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
    (sample, data), by_window = _read_fairly(sets, corpus, settings), len(sets) > 1
    if sample:
        pieces = [piece for members in sets.values() for piece in members]
        model, scored = _stream_candidates(data, pieces, settings, by_feature, by_window)
        scored = scored._replace(outcomes=scored.outcomes + data.outcomes[-len(corpus) :])
    else:
        model, scored = _score_all_candidates(data, settings, by_window)
    known = data.fingerprints[len(data.candidates) :]
    warn_of_overlap(scored.pieces, scored.scores.fingerprints, known)
    warn_of_short_pieces(scored.pieces, scored.scores.lengths, data.length_policy)
    return ScoredFit(model, scored, _fitted_candidates(model, data, scored, sample))
