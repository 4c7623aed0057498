"""From parsed options to a model's parameters, and to the pieces that it judges."""

from argparse import Namespace

from .._api.path_lists import Piece, named_sets, without_prompts
from .._support.parameters import Parameters, picked
from .parser import MODEL


def model_parameters(options: Namespace) -> Parameters:
    """Return the parameters of the features and the forests that were given as flags."""
    given = vars(options).items()
    return {key.removeprefix(MODEL): value for key, value in given if key.startswith(MODEL)}


def fit_parameters(options: Namespace) -> Parameters:
    """Return all the parameters of a fit, as StyleModel names them."""
    names = "preset", "match", "excerpts", "max_fit", "reject_outliers"
    return model_parameters(options) | picked(vars(options), names)


def judged(options: Namespace, pieces: list[Piece]) -> list[Piece]:
    """Return the pieces as they are to be judged, which may be without their prompts."""
    return without_prompts(pieces, options.drop_prompts, options.n_jobs)


def judged_sets(options: Namespace) -> dict[str, list[Piece]]:
    """Return the same for each set. All sets have the same prompts."""
    return {name: judged(options, pieces) for name, pieces in named_sets(options.sets).items()}
