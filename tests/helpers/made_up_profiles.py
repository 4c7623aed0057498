"""Profiles with chosen figures. The defaults are those of a plain score in four voices."""

import numpy as np

from sklearn_stylerank._engine.matching.profiles import GRIDS, Profiles

SCORE = {
    "notes": 10_000,
    "exact": 1,
    "spread": 0,
    "finest": 0.25,
    "on_beat": 0.6,
    "meeting": 0.9,
    "flush": 0.9,
    "gate": 1,
    "overlap": 0,
    "unisons": 0,
    "restrikes": 0.1,
    "sounding": 4,
    "pedal": 0,
    "contents": 0,
}
PLAYED = {"exact": 0, "spread": 0.3, "finest": 0.002, "on_beat": 0.07, "meeting": 0.1, "flush": 0}
PLAYED |= {"restrikes": 0}
CLOCKED = {"exact": 0, "on_beat": 0.07}


def profiles(count=1, grid=None, off=0.5, **figures):
    """The onsets lie on `grid`, and the share `off` of them lies off any coarser one."""
    columns = {name: np.full(count, value, float) for name, value in (SCORE | figures).items()}
    columns["contents"] = columns["contents"].astype(np.int64)
    off_grid = [0 if grid and steps % grid == 0 else off for steps in GRIDS]
    return Profiles(**columns, off_grid=np.tile(np.array(off_grid, float), (count, 1)))


def mixed(*parts):
    """Each part is a count and its figures."""
    return Profiles.joined([profiles(count, **figures) for count, figures in parts if count])
