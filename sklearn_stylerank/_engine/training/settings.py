"""The settings of a fit."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any

from ..._support.errors import check_integer, check_n_jobs, invalid, is_integer
from ..._support.parameters import Parameters
from ..features.extraction import Extraction
from ..forests.settings import ForestSettings
from ..matching.length_policy import ExcerptsSetting
from ..terms.preset import unfitted_terms
from ..terms.term import Term

VECTORIZER_PARAMETERS = [field.name for field in fields(Extraction)]
FOREST_PARAMETERS = [field.name for field in fields(ForestSettings) if field.name != "grower"]


@dataclass(frozen=True)
class FitSettings:
    """The settings of a fit, validated before any file is read."""

    extraction: Extraction
    forests: ForestSettings
    excerpts: ExcerptsSetting = None
    n_jobs: int | None = None
    match: str | None = None
    given: Parameters = field(default_factory=dict)  # The caller's own, which always win.
    preset: str | None = None
    max_fit: int | None = None
    grows_forests: bool = True  # If not, the candidates only show the encoding and the lengths.
    rejects_outliers: bool = True
    strict: bool = False  # Whether an unreadable piece is an error.

    def __post_init__(self) -> None:
        check_n_jobs(self.n_jobs)
        check_integer("max_fit", self.max_fit, optional=True)
        if self.match is not None and not (isinstance(self.match, str) and self.match == "auto"):
            raise invalid("match", "'auto' or None", self.match)
        excerpts: Any = self.excerpts
        is_auto = isinstance(excerpts, str) and excerpts == "auto"
        if not (is_auto or excerpts is None or (is_integer(excerpts) and excerpts > 0)):
            raise invalid("excerpts", "'auto', None or a positive number of notes", excerpts)

    @property
    def terms(self) -> list[Term]:
        """The terms of the score, not yet fitted. There are none without the preset."""
        return unfitted_terms(self.grows_forests) if self.preset else []

    def as_parameters(self, extraction: Extraction) -> Parameters:
        """Return the parameters that were used, `extraction` being the one after matching."""
        own = {name: getattr(self, name) for name in ("preset", "match", "excerpts", "max_fit")}
        forests = {name: value for name, value in vars(self.forests).items() if name != "grower"}
        reading = {k: v for k, v in asdict(extraction).items() if k not in ("pace", "tracks") or v}
        return {**own, **reading, **forests}
