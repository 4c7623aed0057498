"""The few sentences with which the report answers its question."""

import os

from .._results.comparison import Comparison, Result, ranking_of, sets_of
from .._results.copies import takes_from_corpus
from .._results.explanation import Category, Departure
from .._results.ranking import Ranking
from .._support.names import SEPARATORS, common_folder
from .._support.text import first_few, listed, plural

# Below the first AUC a set can hardly be told from the corpus. From the second on it easily can.
_HARDLY_TOLD, _EASILY_TOLD = 0.65, 0.9
# The AUC of fewer pieces may be off by 0.2 or more, so it is not put into words.
_FEWEST_FOR_AN_AUC = 10


def _corpus_in_words(ranking: Ranking) -> str:
    if not (corpus := ranking.evidence.model.corpus_pieces):
        return "that of a saved model"
    names, count = [piece.name for piece in corpus], plural(len(corpus), "piece")
    books = {name.rpartition("#")[0] for name in names}
    place = (
        books.pop() if len(books) == 1 and all(books) else common_folder(names).rstrip(SEPARATORS)
    )
    return f"{place} ({count})" if place else f"{count}: {first_few(names)}"


def _which_is_closest(result: Comparison) -> list[str]:
    best, *others = (result.names[i] for i in result.order)
    if not others:
        return []
    tests = [test for test in result.tests if best in test[:2]]
    level = [t.first if t.first != best else t.second for t in tests if not t.significant]
    # The means may be in another order than most of the pieces are.
    level += [t.first for t in tests if t.significant and t.second == best and t.effect_size > 0]
    level += [t.second for t in tests if t.significant and t.first == best and t.effect_size < 0]
    if level:
        return [
            f"{best} has the highest mean score, but it is not clearly closer to the corpus than "
            f"{listed(level)}, at a confidence of {100 * result.confidence:g}%.",
            *_which_is_nearer(result, best),
        ]
    worst = max(test.p_adjusted for test in tests)
    chance = "p < 0.001" if worst < 0.001 else f"p = {worst:.2g}"
    rivals = others[0] if len(others) == 1 else "every other set"
    sentences = [f"{best} is closest to the corpus, and clearly closer than {rivals} ({chance})."]
    return sentences + _which_is_nearer(result, best)


def _which_is_nearer(result: Comparison, best: str) -> list[str]:
    """The mean score can prefer a bland set, which the distance shows."""
    nearest = result.names[int(result.distances.argmin())]
    if any(test.significant and {best, nearest} == set(test[:2]) for test in result.distance_tests):
        return [
            "That is true of single pieces. As a whole set, where variety counts too, "
            f"{nearest} is nearer."
        ]
    return []


def _how_easily_told(auc: float, size: int) -> str:
    if size < _FEWEST_FOR_AN_AUC:
        return f"has only {plural(size, 'piece')}"
    how = "hardly" if auc < _HARDLY_TOLD else "often" if auc < _EASILY_TOLD else "easily"
    return f"can {how} be told from the corpus (AUC {auc:.2f})"


def _what_differs(subject: str, features: list[Departure]) -> str:
    if not features:
        return "No feature stands out."
    found: list[Category] = [*features[0].overused[:1], *features[0].lacking[:1]]
    example = max(found, key=lambda item: abs(item.share - item.corpus_share), default=None)
    return f"{subject} differs most in “{features[0].description}”" + (
        f" ({example})." if example else "."
    )


def _where_copies_are(result: Result) -> list[str]:
    if not (copies := takes_from_corpus(ranking_of(result))).any():
        return []
    counts = {name: copies[members].sum() for name, members in sets_of(result).items()}
    places = listed([f"{count:,} of {name}" for name, count in counts.items() if count])
    where = places if isinstance(result, Comparison) else f"{copies.sum():,} of them"
    return [f"Some pieces copy music from the corpus, which raises their scores: {where}."]


def summarize(result: Result, features: dict[str, list[Departure]]) -> tuple[list[str], list[str]]:
    """Return the opening sentences, and then some for each set. `features` explains each set."""
    ranking = ranking_of(result)
    opening = [f"The corpus is {_corpus_in_words(ranking)}."]
    if isinstance(result, Comparison):
        opening += _which_is_closest(result)
        by_set = [
            f"{result.names[i]} {_how_easily_told(result.auc[i], result.sizes[i])}. "
            + _what_differs("It", features[result.names[i]])
            for i in result.order.tolist()
        ]
    else:
        best, worst = (os.path.basename(ranking.names[i]) for i in ranking.order[[0, -1]])
        if len(ranking) > 1:
            opening.append(
                f"Of the {len(ranking):,} candidates, {best} is closest to it, "
                f"and {worst} is furthest."
            )
        (name,) = sets_of(result)
        by_set = [_what_differs("The set", features[name])]
    return opening + _where_copies_are(result), by_set
