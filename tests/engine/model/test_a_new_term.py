"""A term is one class and one line in the preset. This module has all of a toy term."""

import pickle
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pytest
from music import compose, midi_of_voices, pieces

from sklearn_stylerank import StyleModel, load_model, rank
from sklearn_stylerank._engine.terms import preset
from sklearn_stylerank._engine.terms.term import Term
from sklearn_stylerank._support.forms import NUMBER


@dataclass(frozen=True)
class Height(Term):
    """Marks down pieces that lie higher than the corpus."""

    name: ClassVar = "height"
    stored: ClassVar = {"centre": NUMBER, "unit": NUMBER}
    flag: ClassVar = "shrill"
    reason: ClassVar = "it lies too high"

    centre: float = 0
    unit: float = 1

    def read(self, heard):
        return [float(notes.pitches.mean()) for notes in heard.judged]

    def fit(self, lesson, items):
        return Term.fit(replace(self, centre=np.mean(items), unit=np.std(items)), lesson, items)

    def measure(self, items):
        return (self.centre - np.array(items)[:, None]) / self.unit

    def value(self, found, terms):
        return found.measures[self.name][:, 0].clip(max=0)

    def drops(self, found):
        return found.measures[self.name][:, 0] < -10

    def columns(self, measures):
        return {"height": measures[:, 0]}

    def findings(self, measures):
        return ["It lies far above the corpus."] if measures.mean() < -3 else []


HIGH = midi_of_voices([[(o, d, p + 24) for o, d, p in voice] for voice in compose("hymn", 50)])
CORPUS, NEW = pieces("hymn", 20), [*pieces("hymn", 5, 50), HIGH]
OPTIONS = {"features": ["melody", "ChordPCD"], "n_estimators": 5}


@pytest.fixture
def model(monkeypatch):
    monkeypatch.setattr(preset, "TERMS", [*preset.TERMS, (Height, 2, 1)])
    return StyleModel(**OPTIONS).fit(CORPUS)


def test_it_is_scored(model):
    scores, kept = model.score_samples(NEW), model.predict(NEW)
    assert scores[5] < 0.1 < 0.3 < scores[0] and (kept[0], kept[5]) == (1, 0)
    for bound in (None, 8):
        ranking = rank(NEW + pieces("hymn", 6, 60), CORPUS, preset="best", max_fit=bound, **OPTIONS)
        assert ranking.order[-1] == 5


def test_it_is_explained(model, tmp_path):
    ranking = model.rank(NEW)
    assert "far above" in repr(ranking.explain(5)) and "far above" not in repr(ranking.explain(0))
    assert ranking.to_frame()["height"][5] < -10
    ranking.write_report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert all(text in page for text in ("far above", ">shrill<", "lies too high", ", height -"))


def test_it_is_saved_and_loaded(model, tmp_path, monkeypatch):
    model.save(path := tmp_path / "model.stylerank")
    for loaded in (load_model(path), pickle.loads(pickle.dumps(model))):
        np.testing.assert_array_equal(loaded.score_samples(NEW), model.score_samples(NEW))
    assert pickle.loads(pickle.dumps(model.rank(NEW))).explain(5).findings
    monkeypatch.undo()
    with pytest.raises(ValueError, match="'height' is unknown"):
        load_model(path)
