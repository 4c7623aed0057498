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


def _from_release_0_2(document: Document) -> None:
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


def _from_release_0_3(document: Document) -> None:
    """Add the constants that scores depend on, which were in the code."""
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
    _fill(model["outliers"], shortest=32, lengths_per_doubling=2, least_limit=0.1)
    _fill(model["passages"] and model["passages"]["shares"], **floors)


# In the order in which they apply. Each changes a document in place.
_UPGRADES: list[Callable[[Document], None]] = [_from_release_0_2, _from_release_0_3]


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
