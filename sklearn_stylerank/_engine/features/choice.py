"""Chooses the features that a set of pieces supports. docs/features.md gives the rules."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._support.arrays import Flags
from .contents import Contents
from .definition import Needs
from .extraction import Distributions, Extraction
from .table import Helpful, select_features

_OF_NOTES = frozenset(select_features("all"))
# A shorter piece has too few sections and returns to count.
_LONG_ENOUGH = 500


def _supported(contents: Sequence[int], is_preset: bool) -> Contents:
    # The share that must hold what an encoder may simply have left out.
    least, dynamics = (0.9, Contents.TOUCH) if is_preset else (0.5, Contents.VELOCITIES)
    pitches, drums = Contents.PITCHES.among(contents), Contents.DRUMS.among(contents)

    def share(kind: Contents, members: Flags) -> float:
        return float(kind.among(contents)[members].mean()) if members.any() else 0

    found = {
        Contents.PITCHES: pitches.mean() >= 0.1 or not drums.all(),
        Contents.DRUMS: drums.mean() >= 0.1 or not pitches.all(),
        Contents.INSTRUMENTS: share(Contents.INSTRUMENTS, pitches) >= 0.1,
        Contents.VELOCITIES: share(dynamics, pitches) >= least,
        Contents.PEDAL: share(Contents.PEDAL, pitches) >= least,
        Contents.DRUM_VELOCITIES: share(Contents.DRUM_VELOCITIES, drums) >= least,
        Contents.CLOCK: Contents.CLOCK.among(contents).mean() >= least,
    }
    return Contents(sum(kind for kind, is_supported in found.items() if is_supported))


def _varied(rows: Sequence[Distributions], names: Sequence[str]) -> set[str]:
    """The features with more than one code over all rows."""
    sole: dict[int, int] = {}
    plain = set(range(len(names)))
    for offsets, codes, *_ in rows:
        bounds = offsets.tolist()
        for f in list(plain):
            if count := bounds[f + 1] - bounds[f]:
                code = int(codes[bounds[f]])
                if count > 1 or sole.setdefault(f, code) != code:
                    plain.remove(f)
    return {name for f, name in enumerate(names) if f not in plain}


def with_supported_features(
    offered: Extraction, rows: Sequence[Distributions], contents: Sequence[int], usual_notes: float
) -> Extraction:
    """Return the settings with the features that the pieces support at `usual_notes` notes."""
    is_preset, definitions = isinstance(offered.features, Helpful), offered.definitions
    holds, varied = _supported(contents, is_preset), _varied(rows, list(definitions))
    unmet = Needs(0) if "Program" in varied else Needs.INSTRUMENTS
    if is_preset and usual_notes < _LONG_ENOUGH:
        unmet |= Needs.LONG_PIECE
    if is_preset and Contents.VELOCITIES not in holds:
        unmet |= Needs.HANDS
    possible = {f for f, own in definitions.items() if own.contents_needed in holds}
    possible -= offered.having(unmet)
    users = {own.name for own in offered.custom.values()}
    useful = possible & (varied | _OF_NOTES if is_preset else varied)
    return replace(offered, features=offered.only((useful or possible) | users))


def only_features(
    rows: Sequence[Distributions], before: Extraction, after: Extraction
) -> list[Distributions]:
    """Return the rows of the first settings with only the features of the second."""
    kept = after.definitions
    is_kept = np.array([name in kept for name in before.definitions])
    if is_kept.all():
        return list(rows)
    found = []
    for offsets, codes, weights, categories in rows:
        sizes = np.diff(offsets)
        entries, starts = np.repeat(is_kept, sizes), np.zeros(len(kept) + 1, np.uint32)
        np.cumsum(sizes[is_kept], out=starts[1:])
        found.append(Distributions(starts, codes[entries], weights[entries], categories))
    return found
