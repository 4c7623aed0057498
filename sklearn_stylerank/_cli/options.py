"""From parsed options to a model's parameters."""

from argparse import Namespace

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
