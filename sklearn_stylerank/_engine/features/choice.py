"""Chooses the features that a set of pieces supports. docs/features.md gives the rules."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .extraction import Distributions
from .holdings import NEEDS, Holds
from .table import FEATURES, Helpful, select_features

_OF_NOTES = frozenset(select_features("all"))
# In a score these count only accidents of its encoding.
_OF_HANDS = frozenset(["Evenness", "StrikeShape", "ChordSpread", "TopLead"])
# A shorter piece has too few sections and returns to count.
_LONG_ENOUGH = 500


def _supported(holdings: Any, is_preset: bool) -> Holds:
    # The share that must hold what an encoder may simply have left out.
    least, dynamics = (0.9, Holds.TOUCH) if is_preset else (0.5, Holds.VELOCITIES)
    pitches, drums = Holds.PITCHES.among(holdings), Holds.DRUMS.among(holdings)

    def share(kind: Holds, members: Any) -> float:
        return float(kind.among(holdings)[members].mean()) if members.any() else 0

    found = {
        Holds.PITCHES: pitches.mean() >= 0.1 or not drums.all(),
        Holds.DRUMS: drums.mean() >= 0.1 or not pitches.all(),
        Holds.INSTRUMENTS: share(Holds.INSTRUMENTS, pitches) >= 0.1,
        Holds.VELOCITIES: share(dynamics, pitches) >= least,
        Holds.PEDAL: share(Holds.PEDAL, pitches) >= least,
        Holds.DRUM_VELOCITIES: share(Holds.DRUM_VELOCITIES, drums) >= least,
        Holds.CLOCK: Holds.CLOCK.among(holdings).mean() >= least,
    }
    return Holds(sum(kind for kind, is_supported in found.items() if is_supported))


def _varied(rows: Sequence[Distributions], names: Sequence[str]) -> set[str]:
    """The features with more than one code over all rows."""
    sole: dict[int, int] = {}
    plain = set(range(len(names)))
    for offsets, codes, _ in rows:
        bounds = offsets.tolist()
        for f in list(plain):
            if count := bounds[f + 1] - bounds[f]:
                code = int(codes[bounds[f]])
                if count > 1 or sole.setdefault(f, code) != code:
                    plain.remove(f)
    return {name for f, name in enumerate(names) if f not in plain}


def choose_features(
    offered: list[str], rows: Sequence[Distributions], holdings: Any, usual_notes: float
) -> list[str]:
    """`offered` is Open, and `usual_notes` the length at which the pieces will be compared."""
    is_preset = isinstance(offered, Helpful)
    holds, varied = _supported(holdings, is_preset), _varied(rows, offered)
    unwanted = set() if "Program" in varied else {"instruments"}
    if is_preset and usual_notes < _LONG_ENOUGH:
        unwanted |= {"structure", "timing"}
    possible = [f for f in offered if NEEDS[f] in holds and FEATURES[f].family not in unwanted]
    if is_preset and Holds.VELOCITIES not in holds:
        possible = [name for name in possible if name not in _OF_HANDS]
    return [f for f in possible if f in varied or (is_preset and f in _OF_NOTES)] or possible


def only_features(
    rows: Sequence[Distributions], names: Sequence[str], kept: Sequence[str]
) -> list[Distributions]:
    """`kept` is in the order of `names`."""
    is_kept = np.isin(names, kept)
    found = []
    for offsets, codes, weights in rows:
        sizes = np.diff(offsets)
        entries, starts = np.repeat(is_kept, sizes), np.zeros(len(kept) + 1, np.uint32)
        np.cumsum(sizes[is_kept], out=starts[1:])
        found.append((starts, codes[entries], weights[entries]))
    return found
