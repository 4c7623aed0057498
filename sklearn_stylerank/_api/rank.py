"""The main jobs, each in one call."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from .._engine.features.table import FeaturesLike
from .._engine.input.folders import gather
from .._engine.input.sources import PiecesLike, with_absolute_paths
from .._engine.input.stream import warn_of_problems, warn_once
from .._engine.matching.length_policy import ExcerptsSetting
from .._engine.model.fitting import FitOfOneSet, fit_and_score, fit_one_set
from .._engine.norms.departures import FEWEST_SOURCES
from .._engine.training.settings import FitSettings
from .._engine.training.survey import survey
from .._results.comparison import Comparison
from .._results.copies import add_copies
from .._results.evidence import Evidence
from .._results.ranking import Ranking
from .._results.statistics import share_of_wins
from .._support.errors import (
    ParameterError,
    StyleRankWarning,
    check_flag,
    check_fraction,
    muting,
    warn,
)
from .._support.parallel import showing_progress
from .._support.parameters import Parameters
from .._support.seeds import Seed
from .._support.text import listed
from .settings import AS_IT_SOUNDS, resolve_settings, sets_by_name


def _rank_sets(
    sets: Mapping[str, PiecesLike],
    corpus: PiecesLike,
    settings: FitSettings,
    check_copies: bool,
    progress: bool,
) -> tuple[Ranking, list[int]]:
    """The ranking of all the sets' pieces, and how many of each set were read."""
    check_flag("check_copies", check_copies)
    check_flag("progress", progress)
    pieces = {name: with_absolute_paths(gather(items, name)) for name, items in sets.items()}
    with showing_progress(progress):
        known = with_absolute_paths(gather(corpus, "corpus"))
        model, scored, fitted = fit_and_score(pieces, known, settings)
        evidence = Evidence(model, scored.pieces, scored.scores, settings.n_jobs, fitted)
        ranking = Ranking(evidence, scored.outcomes)
        if settings.given.get("reject_outliers") and not model.can_find_outliers:
            warn(f"no outliers will be rejected: that takes {FEWEST_SOURCES} corpus pieces")
        if check_copies:
            add_copies(ranking)
    warn_of_problems(ranking.skipped, ranking.repaired)
    ends = np.cumsum([len(members) for members in pieces.values()])
    return ranking, [int(flags.sum()) for flags in np.split(scored.is_read, ends)[:-1]]


def rank(
    candidates: PiecesLike,
    corpus: PiecesLike,
    *,
    features: FeaturesLike | None = None,
    preset: str | None = None,
    match: str | None = "auto",
    excerpts: ExcerptsSetting = "auto",
    max_fit: int | str | None = "auto",
    check_copies: bool = False,
    progress: bool = False,
    random_state: Seed = 0,
    n_jobs: int | None = -1,
    **stylerank_params: object,
) -> Ranking:
    """Rank candidates by how close they are to a corpus's style.

    The forests are fitted on both sets, as in the paper. A piece that cannot be read is skipped
    and listed, with one warning for all. A path that does not exist is an error.

    Parameters
    ----------
    candidates, corpus : piece, folder, glob pattern or list of them
        The pieces to judge, and the pieces that define the style.
    features : str, list of str or None, default=None
        As for :class:`MidiVectorizer`. None leaves the choice to the preset, or means "paper".
    preset : {"best"} or None, default=None
        The settings that agree best with listeners, which may improve from release to release. It
        reads pieces as they sound, and adds their flow to the score: whether their events follow
        each other as the corpus's do. Parameters that you give win.
    match : "auto" or None, default="auto"
        With "auto", differences in :term:`encoding` between the sets are kept out of the scores.
        All pieces get the :term:`reading` that hides the difference and loses least, and features
        that one set cannot have are left out. Parameters that you give are kept, but the feature
        sets "auto" and "everything" may lose features. None is the paper's method.
    excerpts : "auto", int or None, default="auto"
        How to keep the forests from learning length in place of style. If the lengths differ much,
        "auto" cuts the corpus into excerpts as long as the shorter pieces, and gives a long
        candidate the mean score of several windows. With a number, only the corpus is cut, each
        piece into up to three excerpts of that many notes. None is the paper's method.
    max_fit : "auto", int or None, default="auto"
        If there are more candidates than this, the model is fitted on a random sample of this size.
        All candidates are then scored in chunks, which takes little memory, each by the trees that
        never saw it. None means all. "auto" means 1,000 with the preset, and otherwise all.
    check_copies : bool, default=False
        Whether to look for candidates that copy the corpus, as :func:`find_copies` does, and to
        measure their copied shares, as :class:`CopyDetector` does.
    progress : bool, default=False
        Whether to show progress bars, if stderr is a terminal.
    random_state : int, RandomState or None, default=0
        The seed of all random choices. An integer makes the result repeatable.
    n_jobs : int or None, default=-1
        The number of threads, or of workers of the active joblib backend. -1 means all cores, and
        None means one. It never changes a result.
    **stylerank_params
        The parameters of :class:`StyleModel` from ``max_categories`` to ``estimator``, which are
        those of the features and of the trees. With ``reject_outliers=True``,
        :meth:`Ranking.select` and :meth:`Ranking.copy_to` leave out the outliers.

    Returns
    -------
    ranking : Ranking

    See Also
    --------
    StyleModel : Learns a style once, and scores any pieces later.
    compare : Compares several sets of pieces with a corpus.
    match_encodings : Chooses a reading for a Pipeline.

    Examples
    --------
    >>> from sklearn_stylerank import datasets, rank
    >>> chorales, masses = datasets.load_chorales(25), datasets.load_palestrina(5)
    >>> ranking = rank(masses + chorales[20:], corpus=chorales[:20])
    >>> sorted(ranking.select(top=5)) == sorted(chorales[20:])
    True
    """
    parameters: Parameters = {
        "features": features,
        "preset": preset,
        "match": match,
        "excerpts": excerpts,
    }
    parameters |= {"max_fit": max_fit, "random_state": random_state}
    settings = resolve_settings(parameters | stylerank_params, n_jobs)
    sets = {"candidates": candidates}
    return _rank_sets(sets, corpus, settings, check_copies, progress)[0]


def _fit_each_set(
    ranking: Ranking, sizes: Sequence[int], settings: FitSettings
) -> list[FitOfOneSet]:
    """Each set has a fit of its own, so that its AUC does not depend on its company."""
    evidence, ends = ranking.evidence, np.cumsum(sizes).tolist()
    assert evidence.model.corpus is not None
    corpus = evidence.model.corpus.pieces
    with muting(StyleRankWarning):  # The joint fit has given them.
        return [
            fit_one_set(evidence.candidates[end - size : end], corpus, settings)
            for size, end in zip(sizes, ends, strict=True)
        ]


def _name_the_lossy_sets(
    ranking: Ranking, alone: Mapping[str, FitOfOneSet], settings: FitSettings
) -> None:
    """Add to the note on the reading which sets force it on the others, if only some do."""
    model = ranking.evidence.model
    losses = {
        name: value
        for name, value in model.matched.settings.items()
        if name != "pace" and value != getattr(settings.extraction, name)
    }
    # The joint reading may also be a compromise between two sets' own.
    own = {name: fit.matched.settings for name, fit in alone.items()}
    exact = [
        n for n in own if any(own[n].get(key) == losses[key] for key in losses if key != "features")
    ]
    causes = exact or [name for name in own if own[name].keys() & losses]
    if causes and len(causes) < len(alone):
        note = (
            f"{model.matched.note} That is because of {listed(causes)}; the other sets would not "
            "need it."
        )
        ranking.evidence.model = replace(model, matched=model.matched._replace(note=note))


def compare(
    sets: Mapping[str, PiecesLike],
    corpus: PiecesLike,
    *,
    features: FeaturesLike | None = None,
    preset: str | None = None,
    match: str | None = "auto",
    excerpts: ExcerptsSetting = "auto",
    max_fit: int | str | None = "auto",
    confidence: float = 0.95,
    check_copies: bool = False,
    progress: bool = False,
    random_state: Seed = 0,
    n_jobs: int | None = -1,
    **stylerank_params: object,
) -> Comparison:
    """Compare sets of pieces, such as the samples of several models.

    All sets are ranked in one fit, in which each has the same weight. If their sizes differ, the
    forests are grown against equally many pieces of each, and every piece is scored by the trees
    that never saw it.

    Parameters
    ----------
    sets : dict
        Maps the name of each set to its pieces, its folder or its glob pattern.
    corpus : piece, folder, glob pattern or list of them
        The pieces that define the style.
    features, preset, match, excerpts, max_fit
        As for :func:`rank`. The pieces of all sets are its candidates.
    confidence : float, default=0.95
        The confidence level of the intervals and of the tests.
    check_copies, progress, random_state, n_jobs, **stylerank_params
        As for :func:`rank`.

    Returns
    -------
    comparison : Comparison

    See Also
    --------
    StyleModel : Learns a style once, and scores any pieces later.
    rank : Fits a model and scores its candidates in one call.
    compare_metrics : Compares sets by the metrics that papers print.

    Examples
    --------
    >>> from sklearn_stylerank import compare, datasets
    >>> chorales, masses = datasets.load_chorales(30), datasets.load_palestrina(10)
    >>> (test,) = compare({"Bach": chorales[20:], "Palestrina": masses}, chorales[:20]).tests
    >>> test.significant, test.effect_size > 0
    (True, True)
    """
    named = sets_by_name(sets)
    check_fraction("confidence", confidence)
    parameters: Parameters = {
        "features": features,
        "preset": preset,
        "match": match,
        "excerpts": excerpts,
    }
    parameters |= {"max_fit": max_fit, "random_state": random_state}
    settings = resolve_settings(parameters | stylerank_params, n_jobs)
    ranking, sizes = _rank_sets(named, corpus, settings, check_copies, progress)
    with showing_progress(progress):
        alone = dict(zip(named, _fit_each_set(ranking, sizes, settings), strict=True))
        _name_the_lossy_sets(ranking, alone, settings)
        auc = np.array([share_of_wins(fit.corpus, fit.candidates) for fit in alone.values()])
        return Comparison(ranking, list(named), sizes, confidence, auc)


def match_encodings(
    *sets: PiecesLike,
    preset: str | None = None,
    n_jobs: int | None = -1,
    **vectorizer_params: object,
) -> Parameters:
    """Choose the reading that hides how sets differ in their encoding, as :func:`rank` does.

    Parameters
    ----------
    *sets : piece, folder, glob pattern or list of them
        Two or more, such as the candidates and the corpus.
    preset : {"best"} or None, default=None
        Choose as :func:`rank` does under this preset, which reads all pieces as they sound.
    n_jobs : int or None, default=-1
        The number of threads, or of workers of the active joblib backend. -1 means all cores, and
        None means one. It never changes a result.
    **vectorizer_params
        Parameters of :class:`MidiVectorizer` that you will set yourself. They are not chosen.

    Returns
    -------
    parameters : dict
        Keyword arguments for :class:`MidiVectorizer`: any of ``pedal``, ``reading``,
        ``resolution``, ``pace`` and ``features``. Empty if the sets do not differ.

    See Also
    --------
    MidiVectorizer : Turns pieces into a matrix, for a Pipeline.
    rank : Fits a model and scores its candidates in one call.

    Examples
    --------
    >>> from sklearn_stylerank import datasets, match_encodings
    >>> chorales = datasets.load_chorales(20)
    >>> match_encodings(chorales[:10], chorales[10:])
    {}
    """
    if len(sets) < 2:
        raise ParameterError(f"match_encodings needs at least two sets of pieces; got {len(sets)}")
    settings = resolve_settings(vectorizer_params | {"match": "auto", "preset": preset}, n_jobs)
    named = [(f"sets[{i}]", gather(items, f"sets[{i}]")) for i, items in enumerate(sets)]
    found = survey(named, settings)
    warn_once(found.outcomes)
    of_preset = {k: v for k, v in AS_IT_SOUNDS.items() if preset and k not in settings.given}
    return of_preset | found.matched.settings
