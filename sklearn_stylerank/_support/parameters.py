"""Parameters by name, as users give them."""

from collections.abc import Iterable
from typing import Any

# The values are unchecked until the class that takes them has validated them.
Parameters = dict[str, Any]


def picked(parameters: Parameters, names: Iterable[str]) -> Parameters:
    """Return those of the parameters that have one of these names."""
    return {name: parameters[name] for name in names if name in parameters}
