"""Decides whether all pieces are read with the sustain pedal.

A file may have its pedal as events, or *baked* into the lengths of its notes, or be *dry*.
"""

from collections.abc import Callable

import numpy as np

from ..._support.arrays import Flags, Floats, Positions
from .profiles import Profiles
from .traits import BAKED_PEDAL, PEDAL_EVENTS

# From this share of a set on, its pedal is no stray file's.
_SIZEABLE_SHARE = 0.05
# Pieces without events have it baked in if the others' pedal leaves less than this part of the gap
# between their textures. Signs of a baked pedal settle a close call.
_GAP_LEFT, _GAP_LEFT_IF_BAKED = 0.8, 1.5

# Gives the profiles of some of the pieces, read with their pedal.
WithPedal = Callable[[Positions], Profiles]


def _texture(p: Profiles) -> Floats:
    figures = np.column_stack([np.log(p.sounding), np.sqrt(p.restrikes)])
    return np.asarray(np.percentile(figures, [10, 30, 50, 70, 90], axis=0))


def seems_baked(p: Profiles, with_pedal: WithPedal, shows_signs: bool) -> bool:
    """Return whether the pedal makes the pieces with events more like those without any."""
    if (has_events := p.pedal > 0).all() or not has_events.any():
        return False
    plain = _texture(p.take(~has_events))
    off, on = (_texture(q) for q in (p.take(has_events), with_pedal(np.flatnonzero(has_events))))
    limit = _GAP_LEFT_IF_BAKED if shows_signs else _GAP_LEFT
    return bool(np.abs(on - plain).sum() < limit * np.abs(off - plain).sum())


def needs_pedal(
    p: Profiles, sets: list[Flags], with_pedal: WithPedal, shows_signs: bool, by_default: bool
) -> bool:
    """Return whether to use the pedal for sets that differ in it. The corpus is the last.

    `shows_signs` says that they differ in a baked pedal. Unless the pedal is used `by_default`,
    events beside a dry corpus are left off, which treats all pieces alike.
    """
    if not p.pedal.any():
        return by_default
    is_pedalled = PEDAL_EVENTS.present(p) | BAKED_PEDAL.present(p)
    *candidates, corpus = (is_pedalled[own].mean() >= _SIZEABLE_SHARE for own in sets)
    if any(candidates) and (by_default or corpus or shows_signs):
        return True
    return seems_baked(p, with_pedal, shows_signs)
