"""A pickle names a class by its module. This keeps the modules of earlier releases loadable."""

import importlib
import sys
from types import ModuleType

_PACKAGE = __name__.partition(".")[0]

# From a former module to the present one.
_MOVED = {
    "_calls": "_api",
    "_calls.results": "_results",
    "_copies": "_engine.copies.quotes",
    "_duplicates": "_engine.copies.duplicates",
    "_engine.joint": "_results.migration",
    "_engine.joint.fit": "_results.migration",
    "_engine.joint.job": "_results.migration",
    "_engine.joint.material": "_results.migration",
    "_engine.joint.table": "_results.migration",
    "_engine.matching.lengths": "_engine.matching.length_policy",
    "_engine.norms.ladder": "_engine.norms.outliers",
    "_engine.streaming": "_results.migration",
    "_engine.streaming.bounded": "_results.migration",
    "_engine.streaming.run": "_results.migration",
    "_errors": "_support.errors",
    "_excerpts": "_engine.reading.excerpts",
    "_features": "_engine.features.table",
    "_input": "_engine.input",
    "_input.sources": "_engine.input.sources",
    "_input.stream": "_engine.input.stream",
    "_ranking": "_results",
    "_ranking.comparison": "_results.statistics",
    "_ranking.explanation": "_results.explanation",
    "_ranking.joint": "_results.migration",
    "_ranking.ranking": "_results.ranking",
    "_results.streamed_evidence": "_results.migration",
}
# The classes that went elsewhere than their module, have another name, or are gone.
_APART = {
    "Comparison": "_results.comparison.Comparison",
    "Evaluation": "_results.evaluation.Evaluation",
    "Explanation": "_results.explanation.Explanation",
    "Ranking": "_results.ranking.Ranking",
    "Footing": "_engine.matching.length_policy.LengthPolicy",
    "Verdicts": "_engine.norms.outliers.OutlierScores",
    **dict.fromkeys(
        "Collection Explainer Job JointFit Material Streamed StreamedEvidence Table".split(),  # noqa: SIM905
        "_results.migration.FormerObject",
    ),
}


class _FormerModule(ModuleType):
    def __getattr__(self, name: str) -> type:
        # Only classes: tools that search all modules must not set off imports.
        if not name[:1].isupper():
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        present = _MOVED[self.__name__.removeprefix(f"{_PACKAGE}.")]
        present, _, name = _APART.get(name, f"{present}.{name}").rpartition(".")
        return getattr(importlib.import_module(f"{_PACKAGE}.{present}"), name)


def keep_former_modules() -> None:
    for former in _MOVED:
        sys.modules[f"{_PACKAGE}.{former}"] = _FormerModule(f"{_PACKAGE}.{former}")
