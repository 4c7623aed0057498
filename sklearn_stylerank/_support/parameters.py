"""Parameters by name, as users give them."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

# The values are unchecked until the class that takes them has validated them.
Parameters = dict[str, Any]
Label = Hashable  # A value of `y`.
ClassWeight = str | Mapping[Any, float] | None
MaxFeatures = str | float | None
# A block width, a label for each column, or the columns of each feature, perhaps by its name.
FeatureGroups = str | int | Iterable[object]


def picked(parameters: Parameters, names: Iterable[str]) -> Parameters:
    """Return those of the parameters that have one of these names."""
    return {name: parameters[name] for name in names if name in parameters}
