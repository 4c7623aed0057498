"""Finds a grid that a program forced on some of the pieces. Grids are in steps to a quarter."""

import numpy as np

from .profiles import Profiles
from .proportions import Proportion, chance_of_excess
from .traits import is_exact

# Eighths or triplets alone are just plain music. The others are what programs use.
_PLAIN_GRIDS = (2, 3)
_COMMON_GRIDS = (4, 6, 8, 12, 16, 24)
# A set is on a grid if this share of its pieces is, which allows for a few damaged files.
_ON_GRID_SHARE = 0.95
# If this share of the other pieces keeps to eighths and triplets, two styles differ, such as
# straight and swung, and not two programs.
_PLAIN_STYLE_SHARE = 0.9
# A piece would lose something to a grid if this share of its onsets lies off it.
_LOST_ONSETS = 0.02
# The significance level, and the share of the other pieces that must lose something. Less proof is
# needed if the confined pieces are already known to come from another maker.
_LEVEL, _LOSING_SHARE = 1e-4, 0.3
_LEVEL_IF_FOREIGN, _LOSING_SHARE_IF_FOREIGN = 0.02, 0.2
# A rounded performance spreads evenly over the steps of its grid, within this share of its notes.
# A score favours the beat.
_EVEN_SPREAD_MARGIN = 0.06
# On a grid as coarse as this, the two cannot be told apart.
_SIXTEENTHS = 4


def _own_grid(p: Profiles) -> int | None:
    """The coarsest grid that holds the pieces, unless it is a plain one."""
    for grid in (*_PLAIN_GRIDS, *_COMMON_GRIDS) if len(p) else ():
        if Proportion.of(p.off(grid) == 0).share >= _ON_GRID_SHARE:
            return grid if grid in _COMMON_GRIDS else None
    return None


def imposed_grid(own: Profiles, rest: Profiles, is_foreign: bool = False) -> int | None:
    """Return the grid that confines `own` and not `rest`, or None if there is none."""
    if not len(rest) or (grid := _own_grid(own)) is None:
        return None
    if not is_foreign and np.mean(rest.off(6) == 0) >= _PLAIN_STYLE_SHARE:
        return None
    level, losing = (
        (_LEVEL_IF_FOREIGN, _LOSING_SHARE_IF_FOREIGN) if is_foreign else (_LEVEL, _LOSING_SHARE)
    )
    if np.mean(rest.off(grid) >= _LOST_ONSETS) < losing:
        return None
    chance = chance_of_excess(Proportion.of(rest.off(grid) > 0), Proportion.of(own.off(grid) > 0))
    return grid if chance < level else None


def grid_of_corpus(corpus: Profiles, rest: Profiles) -> int | None:
    """Return the same for a corpus. Among notation, leaving its grid is a fault of the music."""
    is_notation = corpus.is_notation.all() and rest.is_notation.all()
    return None if is_notation else imposed_grid(corpus, rest)


def rounded_grid(p: Profiles) -> int | None:
    """Return the fine grid that performances were rounded to, if all the exact pieces are such."""
    exact = p.take(is_exact(p))
    if (grid := _own_grid(exact)) is None or grid <= _SIXTEENTHS:
        return None
    on_one_step = np.median(exact.on_beat - 1 / np.sqrt(exact.notes))
    return grid if on_one_step <= 1 / grid + _EVEN_SPREAD_MARGIN else None
