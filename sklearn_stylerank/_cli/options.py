"""From parsed options to a model's parameters."""

from argparse import Namespace
from typing import Any

from .parser import MODEL


def model_parameters(options: Namespace) -> dict[str, Any]:
    """Return the parameters of the features and the forests that were given as flags."""
    given = vars(options).items()
    return {key.removeprefix(MODEL): value for key, value in given if key.startswith(MODEL)}
