"""`random_state`, with the meaning and the draws that scikit-learn gives it."""

from typing import Any

import numpy as np

from .errors import check_integer

Seed = int | np.random.RandomState | None


def check_seed(value: object) -> None:
    if not isinstance(value, np.random.RandomState):
        check_integer("random_state", value, 0, 2**32 - 1, optional=True)


def draw_seeds(random_state: Seed, count: int) -> list[int]:
    """Return seeds. A generator that was given moves on with each call."""
    check_seed(random_state)
    source: Any = np.random if random_state is None else random_state
    if not hasattr(source, "randint"):
        source = np.random.RandomState(source)
    return list(source.randint(2**31 - 1, size=count).tolist())


def draw_seed(random_state: Seed) -> int:
    """Return an integer seed from a `random_state` parameter."""
    return draw_seeds(random_state, 1)[0]
