"""The forests of a joint fit, and the candidates' similarities."""

from dataclasses import dataclass

from ..._core import BLOCK_WIDTH
from ..._support.arrays import Floats
from ..forests.settings import ForestSettings, make_training
from ..forests.style import StyleFit, fit_style
from ..matrix.groups import resolve_groups
from .job import Job
from .material import Material
from .table import Table


@dataclass(frozen=True)
class JointFit:
    job: Job
    material: Material
    style: StyleFit

    @property
    def table(self) -> Table:
        return self.material.table

    @property
    def candidate_oob(self) -> Floats:
        return self._of_candidates(self.style.oob)

    @property
    def corpus_oob(self) -> Floats:
        return self.style.oob[self.table.split :]

    def similarity(self) -> Floats:
        """Of shape (candidates, features)."""
        if self.table.depth > 1:
            # In the bag, a piece's windows and their repeats would count against each other.
            return self.candidate_oob
        kind, rows = self.job.forests.similarity, self.table.candidate_rows
        return self._of_candidates(self.style.forests.similarity(rows, kind, self.job.n_jobs))

    def _of_candidates(self, by_row: Floats) -> Floats:
        values = self.table.by_candidate(by_row)
        values[self.material.too_short] = 0
        return values


def fit_table(table: Table, settings: ForestSettings, n_jobs: int | None) -> StyleFit:
    training = make_training(table.matrix, table.labels(), table.sources, settings.class_weight)
    return fit_style(training, resolve_groups(BLOCK_WIDTH, table.matrix.width), settings, n_jobs)


def fit_jointly(material: Material, job: Job) -> JointFit:
    return JointFit(job, material, fit_table(material.table, job.forests, job.n_jobs))
