"""The stored form of a model is explicit, and holds all that its scores depend on."""

import pickle
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pytest
from music import pieces

from sklearn_stylerank import StyleModel
from sklearn_stylerank._engine.coherence import norms as coherence_norms
from sklearn_stylerank._engine.flow import gains
from sklearn_stylerank._engine.flow import model as flow_model
from sklearn_stylerank._engine.model.storage import dump_model, restore_model
from sklearn_stylerank._engine.norms import departures, figures, outliers, scales, shares
from sklearn_stylerank._engine.terms import coherence, distributions, flow, preset
from sklearn_stylerank._support.forms import NUMBER, record

NEW = [pieces(style, 1, 50, n)[0] for style in ("hymn", "swing") for n in (9, 20, 40)]
SCORING_MODULES = [departures, figures, outliers, scales, shares, gains, flow_model]
SCORING_MODULES += [distributions, flow, preset, coherence, coherence_norms]


@pytest.fixture(scope="module")
def model():
    return StyleModel(features=["melody", "rhythm", "ChordPCD"]).fit(pieces("hymn", 12))


def dicts_in(stored):
    """Those that are records, and not mappings from the user's names."""
    if isinstance(stored, dict):
        free = ("weights", "sequences", "vocabulary", "settings", "parameters")
        yield from [stored] if all(isinstance(key, str) for key in stored) else []
        stored = [item for key, item in stored.items() if key not in free]
    for item in stored[:9] if isinstance(stored, list) else ():
        yield from dicts_in(item)


def test_an_unknown_or_a_missing_key_is_an_error(model):
    document = dump_model(model.model_)
    records = list(dicts_in(document["model"]))
    assert len(records) > 40
    for stored in records:
        stored["novelty"] = 1
        with pytest.raises(ValueError, match="'novelty' is unknown|too many values"):
            restore_model(document)
        del stored["novelty"]
        key, value = stored.popitem()
        with pytest.raises(ValueError, match=f"{key!r} is missing|not enough values"):
            restore_model(document)
        stored[key] = value
    assert restore_model(document).n_others == 0


def test_a_later_layout_is_refused(model):
    with pytest.raises(ValueError, match="layout 99 is unknown: upgrade"):
        restore_model(dump_model(model.model_) | {"layout": 99})


def test_a_field_can_be_renamed_but_not_added_in_silence():
    @dataclass
    class Renamed:
        middle: float = 0

    assert record(Renamed, centre=NUMBER).load({"centre": 3}) == Renamed(3)
    with pytest.raises(ValueError, match="longer"):
        record(Renamed)


def test_no_constant_of_the_code_moves_the_scores_of_a_saved_model(model, monkeypatch):
    saved, expected, changed = pickle.dumps(model), model.score_samples(NEW), 0
    codes = ("BLOCK_WIDTH", "FULL_LENGTH", "RANDOM", "REPETITIVE", "DISTANT", "CONTEXT")
    for module in SCORING_MODULES:
        classes = [item for item in vars(module).values() if isinstance(item, type)]
        for owner in [module, *(kind for kind in classes if kind.__module__ == module.__name__)]:
            for name, value in list(vars(owner).items()):
                if isinstance(value, Real) and name not in codes and not name.startswith("__"):
                    monkeypatch.setattr(owner, name, 2 * value + 1)
                    changed += 1
    assert changed > 25
    np.testing.assert_array_equal(pickle.loads(saved).score_samples(NEW), expected)


def test_a_model_that_knows_fewer_sequences_keeps_its_scores(model):
    """The drums count for nothing here, so a model without them must score alike."""
    document = dump_model(model.model_)
    (stored,) = (term["flow"] for term in document["model"]["preset"]["terms"] if "flow" in term)
    kept = [10, *range(9)]
    sequences, spread = list(stored["model"]["sequences"].items()), stored["model"]["spread"]
    stored["model"]["sequences"] = dict(sequences[i] for i in kept)
    spread |= {key: spread[key][kept] for key in ("means", "deviations")}
    older = StyleModel()
    older.model_ = restore_model(document)
    np.testing.assert_allclose(older.score_samples(NEW), model.score_samples(NEW), atol=1e-12)
    assert older.rank(NEW).explain(5).sequences == model.rank(NEW).explain(5).sequences
