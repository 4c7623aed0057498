"""All the norms of a corpus, for pieces that will come when its files are gone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._support.arrays import Floats, Positions
from ..matching.lengths import FEWEST_NOTES
from ..norms.ladder import BASE, fit_rungs, rungs_for
from ..norms.outliers import Norms
from ..norms.passages import PassageNorms
from ..norms.plain import from_plain, to_plain
from .material import Material
from .verdicts import base_norms, usual_length


@dataclass(frozen=True)
class KeptNorms:
    ladder: dict[int, Norms]
    usual: float = 0  # A piece with fewer notes has a rung of its own.
    passages: PassageNorms | None = None

    @classmethod
    def fit(cls, material: Material, n_jobs: int | None, passages: bool = True) -> "KeptNorms":
        usual, base = usual_length(material), base_norms(material)
        lengths = np.arange(min(FEWEST_NOTES, int(usual)) - 1, usual)
        corpus = material.corpus, material.extraction, material.table.vocabulary, n_jobs
        ladder = {BASE: base, **fit_rungs(set(rungs_for(lengths, usual).tolist()), *corpus)}
        return cls(ladder, usual, PassageNorms.fit(*corpus) if passages else None)

    def rungs(self, lengths: Floats, too_short: Sequence[int]) -> Positions:
        found = rungs_for(lengths, self.usual)
        found[too_short] = BASE
        return found

    def to_plain(self) -> dict[str, Any]:
        ladder = {rung: to_plain(norms) for rung, norms in self.ladder.items()}
        return {"ladder": ladder, "usual": self.usual, "passages": to_plain(self.passages)}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "KeptNorms":
        ladder = {rung: from_plain(norms) for rung, norms in plain["ladder"].items()}
        return cls(ladder, plain["usual"], from_plain(plain["passages"]))
