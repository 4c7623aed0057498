"""The main jobs, each in one call."""

from collections.abc import Mapping
from typing import Any

from .._engine.input.folders import gather
from .._engine.input.stream import warn_once
from .._engine.joint import fit_jointly, read_material
from .._support.errors import check_flag, check_fraction, invalid
from .._support.parallel import showing_progress
from .jobs import make_job
from .results import Comparison, Ranking, add_copies


def _rank_sets(
    sets: Mapping[str, Any],
    corpus: Any,
    excerpts: Any,
    check_copies: bool,
    progress: bool,
    n_jobs: int | None,
    parameters: dict[str, Any],
) -> tuple[Ranking, list[int]]:
    check_flag("check_copies", check_copies)
    check_flag("progress", progress)
    job = make_job(parameters, excerpts, n_jobs)
    pieces = {name: gather(items, name) for name, items in sets.items()}
    with showing_progress(progress):
        material, outcomes, sizes = read_material(pieces, gather(corpus, "corpus"), job)
        ranking = Ranking(fit_jointly(material, job), outcomes)
        if check_copies:
            add_copies(ranking)
    warn_once(outcomes)
    return ranking, sizes


def rank(
    candidates: Any,
    corpus: Any,
    *,
    features: Any = "paper",
    excerpts: int | str | None = "auto",
    check_copies: bool = False,
    progress: bool = False,
    random_state: Any = 0,
    n_jobs: int | None = -1,
    **stylerank_params: Any,
) -> Ranking:
    """Rank candidates by how close they are to a corpus's style.

    The forests are fitted on both sets, as in the paper. A piece that cannot be read is skipped
    and listed, with one warning for all. A path that does not exist is an error.

    Parameters
    ----------
    candidates, corpus : piece, folder, glob pattern or list of them
    features : str or list of str, default="paper"
        As for :class:`MidiVectorizer`.
    excerpts : "auto", int or None, default="auto"
        Cut each corpus piece into up to three excerpts of this many notes, so that the forests
        cannot learn length in place of style. "auto" cuts to the candidates' median length if the
        corpus's is at least twice that. None is the paper's method.
    check_copies : bool, default=False
        Also run :func:`find_copies`.
    progress : bool, default=False
        Show bars for long work, if stderr is a terminal.
    random_state : int, RandomState or None, default=0
    n_jobs : int or None, default=-1
    **stylerank_params
        For :class:`StyleRank`. ``max_categories``, ``normalize``, ``resolution`` and
        ``include_drums`` go to the vectorizer.

    Returns
    -------
    ranking : Ranking

    Examples
    --------
    >>> from sklearn_stylerank import datasets, rank
    >>> chorales, masses = datasets.load_chorales(25), datasets.load_palestrina(5)
    >>> ranking = rank(masses + chorales[20:], corpus=chorales[:20])
    >>> sorted(ranking.select(top=5)) == sorted(chorales[20:])
    True
    """
    parameters = {"features": features, "random_state": random_state, **stylerank_params}
    sets = {"candidates": candidates}
    return _rank_sets(sets, corpus, excerpts, check_copies, progress, n_jobs, parameters)[0]


def compare(
    sets: Mapping[str, Any],
    corpus: Any,
    *,
    features: Any = "paper",
    excerpts: int | str | None = "auto",
    confidence: float = 0.95,
    check_copies: bool = False,
    progress: bool = False,
    random_state: Any = 0,
    n_jobs: int | None = -1,
    **stylerank_params: Any,
) -> Comparison:
    """Compare sets of pieces, such as the samples of several models, by one joint fit.

    The other parameters are those of :func:`rank`.

    Parameters
    ----------
    sets : dict
        From each set's name to its pieces, folder or pattern.
    confidence : float, default=0.95
        Of the intervals and of the tests.

    Returns
    -------
    comparison : Comparison

    Examples
    --------
    >>> from sklearn_stylerank import compare, datasets
    >>> chorales, masses = datasets.load_chorales(30), datasets.load_palestrina(10)
    >>> (test,) = compare({"Bach": chorales[20:], "Palestrina": masses}, chorales[:20]).tests
    >>> test.significant, test.effect_size > 0
    (True, True)
    """
    if not isinstance(sets, Mapping) or not sets:
        raise invalid("sets", "a dict from names to pieces, with at least one", type(sets).__name__)
    check_fraction("confidence", confidence)
    named = {str(name): pieces for name, pieces in sets.items()}
    if len(named) < len(sets):
        raise invalid("sets", "keyed by names that differ as text", list(sets))
    parameters = {"features": features, "random_state": random_state, **stylerank_params}
    ranking, sizes = _rank_sets(named, corpus, excerpts, check_copies, progress, n_jobs, parameters)
    return Comparison(ranking, list(named), sizes, confidence)
