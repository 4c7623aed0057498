"""What sets the pieces of each label apart from the others."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from .._engine.features.table import FeaturesLike
from .._engine.input.folders import gather
from .._engine.input.sources import PiecesLike, is_missing
from .._engine.input.stream import warn_once
from .._engine.matching.length_policy import choose_length_policy
from .._engine.matching.profiles import judged_lengths
from .._engine.norms.differences import find_differences, unit_means
from .._engine.reading.excerpts import windows
from .._engine.training.repeats import joined_sources, number_sources
from .._engine.training.settings import VECTORIZER_PARAMETERS
from .._engine.training.table import Table, tabulate
from .._results.explainer import Explainer
from .._results.explanation import Explanation
from .._support.arrays import Flags, Ints
from .._support.errors import ParameterError, check_fraction, check_integer, check_option
from .._support.parameters import Label, Parameters
from .._support.text import first_few
from .matrices import PieceMatrix, read_labelled

# With fewer units on each side, no shuffle of the labels is rare enough to show a difference.
_FEWEST_UNITS = 5


def _at_one_length(
    read: PieceMatrix, members: Sequence[Flags], n_jobs: int | None
) -> tuple[Table, int | None]:
    """The pieces' rows, and the length of their windows if one label's pieces are far shorter."""
    extraction, lengths = read.extraction, judged_lengths(read.profiles, read.extraction)
    *sets, longest = sorted((lengths[own] for own in members), key=np.median)
    policy = choose_length_policy("auto", sets, longest)
    if not (length := policy.window or policy.excerpt):
        return Table(read.vocabulary, read.matrix, np.arange(len(lengths), dtype=np.int32), 0), None
    digest = partial(extraction.extract_parts, cut=partial(windows, n_notes=length))
    parts = extraction.read_again([o.piece for o in read.outcomes if o.usable], n_jobs, digest)
    return tabulate([], parts, extraction, n_jobs), length


def contrast_matrix(
    read: PieceMatrix,
    labels: Sequence[Label],
    sources: Ints,
    n_jobs: int | None,
    confidence: float = 0.95,
    n_features: int | None = 5,
    n_categories: int = 3,
) -> dict[Label, Explanation]:
    """Return an explanation for each label. `labels` and `sources` have one item for each row."""
    members = {name: np.array([own == name for own in labels]) for name in dict.fromkeys(labels)}
    table, length = _at_one_length(read, list(members.values()), n_jobs)
    units, is_pair = joined_sources(sources, read.fingerprints)[table.owners], len(members) == 2
    level, explanations, tested = (1 - confidence) / (1 if is_pair else len(members)), {}, None
    for name, is_own in members.items():
        sides = np.flatnonzero(is_own[table.owners]), np.flatnonzero(~is_own[table.owners])
        own, others = (unit_means(table.matrix.take(rows), units[rows]) for rows in sides)
        tested = tested.reversed() if is_pair and tested else find_differences(own, others, level)
        explainer = Explainer(table.vocabulary, tested.other_shares, read.extraction.definitions)
        features, notes = explainer.differences(tested, n_categories)[:n_features], []
        if not features and min(len(own), len(others)) < _FEWEST_UNITS:
            notes.append(f"That may be because a side has fewer than {_FEWEST_UNITS} sources.")
        if length:
            notes.append(f"The lengths differ, so windows of {length:,} notes were compared.")
        reference = str(labels[int(is_own.argmin())]) if is_pair else "the others"
        explanations[name] = Explanation(str(name), features, (), (), tuple(notes), reference)
    return explanations


def _checked_labels(labels: ArrayLike, count: int) -> list[Label]:
    given = np.asarray(labels, dtype=object)
    if given.shape != (count,):
        raise ValueError(
            f"labels must have one item for each of {count:,} pieces; got {given.shape}"
        )
    if missing := [f"labels[{i}]" for i, label in enumerate(given) if is_missing(label)]:
        raise ValueError(f"these labels are missing: {first_few(missing)}")
    if len(set(given)) < 2:
        raise ValueError(f"contrast needs at least two different labels; got only {given[0]!r}")
    return [label.item() if isinstance(label, np.generic) else label for label in given]


def contrast(
    pieces: PiecesLike,
    labels: ArrayLike,
    *,
    sources: ArrayLike | None = None,
    features: FeaturesLike = "auto",
    match: str | None = "auto",
    confidence: float = 0.95,
    n_features: int | None = 5,
    n_categories: int = 3,
    n_jobs: int | None = -1,
    **vectorizer_params: object,
) -> dict[Label, Explanation]:
    """Say what marks the pieces of each label, such as a composer, among the others.

    The share of every category is tested between a label's pieces and all the others, with a
    correction for the number of tests. The differences that remain are ordered by their size. A
    piece that cannot be read is skipped, with a warning.

    Parameters
    ----------
    pieces : list of pieces, folder or glob pattern
        A folder gives them in the order of :func:`find_pieces`.
    labels : array-like of shape (n_pieces,)
        The label of each piece. There must be at least two different ones.
    sources : array-like of shape (n_pieces,), default=None
        For excerpts or movements, the work that each comes from. The pieces of one :term:`source`
        count as one observation. Pieces with the same notes always do.
    features : str or list of str, default="auto"
        As for :class:`MidiVectorizer`.
    match : "auto" or None, default="auto"
        Whether to hide differences in how the labels' files were made, as :func:`rank` does.
    confidence : float, default=0.95
        The chance that nothing is reported if the labels do not differ.
    n_features : int or None, default=5
        The most features that are listed for a label. None means all that differ.
    n_categories : int, default=3
        The most categories of a feature that are listed as more frequent, and as rarer.
    n_jobs : int or None, default=-1
        The number of threads, or of workers of the active joblib backend. It changes no result.
    **vectorizer_params
        Further parameters of :class:`MidiVectorizer`, such as ``tracks`` or ``reading``.

    Returns
    -------
    explanations : dict of label to Explanation
        In the order in which the labels first appear. The other labels' pieces take the place of
        the corpus, and a feature's ``departure`` is its largest effect size, Cohen's d.

    See Also
    --------
    Ranking.explain : The same for a piece or a set, against a corpus.
    StyleRankClassifier : Learns to predict the labels.

    Examples
    --------
    >>> from sklearn_stylerank import contrast, datasets
    >>> pieces = datasets.load_chorales(15) + datasets.load_palestrina(15)
    >>> labels = ["Bach"] * 15 + ["Palestrina"] * 15
    >>> contrast(pieces, labels, features=["NoteDuration"], n_categories=1)["Bach"]
    What sets Bach apart from Palestrina:
    <BLANKLINE>
    1. NoteDuration (note lengths): ... SD from Palestrina
       more  ...% here, ...% in Palestrina
       less  ...% here, ...% in Palestrina
    """
    check_fraction("confidence", confidence)
    check_integer("n_features", n_features, optional=True)
    check_integer("n_categories", n_categories, 0)
    if match is not None:
        check_option("match", match, ["auto"])
    if unknown := sorted(vectorizer_params.keys() - set(VECTORIZER_PARAMETERS)):
        raise ParameterError(f"unknown parameter {unknown[0]!r}, which MidiVectorizer lacks too")
    items = gather(pieces, "pieces", keep_missing=True)
    given, units = _checked_labels(labels, len(items)), number_sources(sources, len(items))
    parameters: Parameters = {"features": features, **vectorizer_params}
    read, matched = read_labelled(items, given, "pieces", parameters, match, n_jobs)
    warn_once(read.outcomes)
    is_read = [outcome.usable for outcome in read.outcomes]
    kept, limits = list(compress(given, is_read)), (confidence, n_features, n_categories)
    explanations = contrast_matrix(read, kept, units[is_read], n_jobs, *limits)
    if not (match and matched.note):
        return explanations
    return {
        label: replace(own, findings=(*own.findings, matched.note))
        for label, own in explanations.items()
    }
