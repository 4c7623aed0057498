"""Brings what earlier releases stored into the present form.

A *document* is a dict with a `layout`, which counts the upgrades that it has had, and one part: a
"model", the "norms" of a detector, or the "evidence" of a ranking. Releases up to 0.3 stored the
bare part. An upgrade writes out the values that held at its time, and never imports a constant.
"""

from collections.abc import Callable
from copy import deepcopy

import numpy as np

from ..._support.forms import INTEGER, Document, Form, Stored, load_keys


def _model_in(document: Document) -> Document:
    return document.get("evidence", document).get("model") or {}


def _norms_in(document: Document) -> list[Document]:
    outliers = _model_in(document).get("outliers") or {"norms_by_length": {}}
    return [document["norms"]] if "norms" in document else [*outliers["norms_by_length"].values()]


def _fill(stored: Document | None, **values: Stored) -> None:
    if stored is not None:
        stored |= {key: value for key, value in values.items() if key not in stored}


def _with_later_names(stored: Stored) -> Stored:
    names = {"judge": "measure", "holdings": "contents"}
    names |= {"ladder": "norms_by_length", "usual": "usual_length"}
    if not isinstance(stored, dict):
        return stored
    return {names.get(k, k): _with_later_names(v) for k, v in stored.items() if k != "kind"}


def _keys_of_release_0_3(document: Document) -> None:
    """Rename the keys of release 0.2, and add those that came after it."""
    model = _model_in(document)
    for owner, key in (
        (document, "norms"),
        *((model, k) for k in ("outliers", "passages", "profiles")),
    ):
        if key in owner:
            owner[key] = _with_later_names(owner[key])
    for norms in _norms_in(document):
        _fill(norms, surprise=None)
    if not model:
        return
    _fill(model, **dict.fromkeys(["forests", "corpus", "flow", "preset", "groups"]))
    _fill(model, rejects_outliers=True, n_others=0, n_repeats=0, labels=[0, 1])
    _fill(model, matched={"settings": {}, "note": None, "is_about_a_few": False})
    _fill(model["row_maker"]["extraction"], tracks=None)
    _fill(model["row_maker"]["length_policy"], fewest=0, excerpt=None, window=None, long=None)
    _fill(model["forests"], slopes=None)
    _fill(model["outliers"], contamination=0.05, groups=None)
    model["matched"]["topics"] = list(model["matched"].get("topics", ()))
    if profiles := model["profiles"]:
        _fill(profiles, contents=np.zeros(len(profiles["notes"]), np.int64))


def _constants_of_norms(document: Document) -> None:
    """Add the constants that scores depend on, which release 0.3 had in its code."""
    floors = {"unseen": 1e-4, "least_sameness": 1e-3, "least_overuse": 1e-2, "rarity_floor": 0.01}
    for norms in _norms_in(document):
        if "shares" in (measure := norms["measure"]):
            measure["shares"] |= floors
            measure["figures"] |= {"worst_steady": 4, "furthest": 5}
            measure["figures"] |= {"deviations_in_tail": 2, "least_surprise": -0.5}
            norms["measure"] = {"distributions": measure | {"weights": np.array([1, 1.2, 0.7])}}
        else:
            norms["measure"] = {"columns": measure | {"furthest": 5}}
    if not (model := _model_in(document)):
        return
    _fill(model, whole_corpus=None)
    _fill(model["matched"], left_out=[])
    _fill(model["outliers"], shortest=32, lengths_per_doubling=2, least_limit=0.1)
    _fill(model["outliers"], points_by_length={})
    _fill(model["passages"] and model["passages"]["shares"], **floors)


def _flow_as_a_term(flow: Document, weight: float, least_flow: float) -> Document:
    names = ["TopInterval", "BassInterval", "NoteInterval", "ChordFromBass", "ChordInKey"]
    names += ["TopDegree", "Time", "TimeRatio", "TopIntervalTime", "Drums", "DrumsTime"]
    model = {"sequences": dict(zip(names, flow["corpora"], strict=True))}
    model["spread"] = flow["spread"] | {"lengths": 2 ** np.arange(1, 13)}
    limits = {"least_weight": 0.05, "most_flow": 1, "no_flow": -3}
    term = {"weight": weight, "own": flow["own"], "model": model | limits}
    return term | {"least_flow": least_flow, "steadies_times": False}


def _preset_as_terms(document: Document) -> None:
    """Turn release 0.3's flow and its preset, which had a field for each weight, into terms."""
    if not (model := _model_in(document)):
        return
    flow, old = model.pop("flow"), model["preset"]
    if evidence := document.get("evidence"):
        for owner in filter(None, [evidence["scores"], (evidence["fitted"] or {}).get("rows")]):
            flows = owner.pop("flows")
            owner["measures"] = {} if flows is None else {"flow": flows}
        is_extra = flow and not old
        evidence["extra_terms"] = [{"flow": _flow_as_a_term(flow, 0, -1.25)}] if is_extra else []
    if old:
        terms = {
            "forests": {"weight": 1, "centre": old["centre"], "unit": old["unit"], "worst": None},
            "flow": _flow_as_a_term(flow, old["flow_weight"], old["least_flow"]),
            "surprise": {"weight": old["surprise_weight"]},
            "junk": {"weight": old["junk_weight"], "random_weight": old["random_weight"]},
        }
        del terms["surprise" if old["surprise_weight"] == 0 else "forests"]
        listed = [{name: {"own": None} | term} for name, term in terms.items()]
        model["preset"] = {"terms": listed, "spread": old["spread"], "threshold": old["threshold"]}


# In the order in which they apply. Each changes a document in place.
_UPGRADES: list[Callable[[Document], None]] = [
    _keys_of_release_0_3,
    _constants_of_norms,
    _preset_as_terms,
]


def to_document(part: str, form: Form, value: object) -> Document:
    """Return the value as a document of the present layout."""
    return {"layout": len(_UPGRADES), part: form.dump(value)}


def from_document(part: str, form: Form, document: Document) -> Stored:
    """Return the value in a document of any layout. Raise ValueError if it does not fit."""
    document = document if "layout" in document else {"layout": 0, part: document}
    if not 0 <= (layout := INTEGER.load(document["layout"])) <= len(_UPGRADES):
        raise ValueError(f"its layout {layout} is unknown: upgrade sklearn_stylerank")
    try:
        document = deepcopy(document) if _UPGRADES[layout:] else document
        for upgrade in _UPGRADES[layout:]:
            upgrade(document)
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"a part is missing or of the wrong type ({error!r})") from error
    return load_keys(document, {"layout": INTEGER, part: form})[part]
