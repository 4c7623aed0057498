"""What a release promised: its names, parameters, flags, output columns and seeded results.

Run as a script with a new name, this records the installed code as one more fixture. Old ones stay.
"""

import argparse
import contextlib
import copy
import inspect
import io
import json
import pickle
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas
import pytest
from music import pieces, write_pieces
from sklearn.ensemble import RandomForestClassifier

import sklearn_stylerank as package
from sklearn_stylerank._cli import main
from sklearn_stylerank._cli.parser import build_parser

FIXTURES = Path(__file__).with_name("fixtures")
RELEASES = [json.loads(path.read_text()) for path in sorted(FIXTURES.glob("released_*.json"))]
FAST = {"n_estimators": 20}
FIT = "--corpus corpus --n-estimators 20"

# Up to 0.3.0 the signatures showed "paper" and None, which were not the defaults under the preset.
TRUE_DEFAULTS = {
    (f"sklearn_stylerank.{call}", name): default
    for call in ("rank", "compare")
    for name, default in {"features": "None", "max_fit": "'auto'"}.items()
}
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release["name"])


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, repr(p.default)] for p in found if p.name not in ("self", "cls")]


@cache
def signatures():
    """For each public name, and each public method that we define, its parameters."""
    found = {}
    for module in (package, package.evaluation, package.plots, package.datasets):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            is_called = inspect.isfunction(item) or hasattr(item, "fit") or hasattr(item, "plot")
            found[path] = parameters(item) if is_called or hasattr(item, "_fields") else []
            for key, member in inspect.getmembers(item, callable) if inspect.isclass(item) else ():
                is_ours = (getattr(member, "__module__", "") or "").startswith(package.__name__)
                if is_ours and not key.startswith("_"):
                    found[f"{path}.{key}"] = parameters(member)
    return found


@cache
def flags():
    """For each command and flag, how many values it takes, its choices, and if it is required."""
    actions = build_parser()._actions
    (commands,) = (a.choices for a in actions if isinstance(a, argparse._SubParsersAction))
    return {
        f"{command} {flag}": [action.nargs, list(action.choices or []), action.required]
        for command, parser in commands.items()
        for action in parser._actions
        for flag in action.option_strings
    }


def run(command):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(command.split()) == 0
    return out.getvalue()


def command_outputs():
    write_pieces(Path("corpus"), "hymn", 12)
    write_pieces(Path("a"), "hymn", 6, first=11, chords=41)
    write_pieces(Path("b"), "swing", 6)
    run(f"fit {FIT} --against b --keep-outliers -o model")
    run("features a --features melody --max-categories 2 -o out.csv")
    outputs = {"features": Path("out.csv").read_text().splitlines()[:5]}
    for command in (
        f"rank a b {FIT} --by-feature --check-copies --features melody",
        f"compare a b {FIT} --check-copies --features melody",
        f"explain b/swing00.mid --among b {FIT} --top 2",
        "duplicates a corpus",
        "score model a b",
    ):
        document = json.loads(run(command + " --format json"))
        outputs[command] = {"json": document, "csv": run(command + " --format csv").split()[0]}
    run("index corpus a -o index.stylerank")
    for command in (
        "metrics a b --corpus corpus",
        "similar b/swing00.mid --index index.stylerank",
        f"rank a b {FIT} --preset best",
    ):
        outputs[command] = {"csv": run(command + " --format csv").split()[0]}
    return outputs


@cache
def make_results():
    mixed, hymns = pieces("hymn", 6, 20) + pieces("swing", 6), pieces("hymn", 12)
    sets = {"a": mixed[:6], "b": mixed[6:], "c": pieces("hymn", 1, chords=41)}
    small = {"features": ["melody", "ChordPCD"], "n_estimators": 4, "check_copies": True}
    with pytest.warns(package.MidiWarning):
        comparison = package.compare(sets, [*hymns, b""], **small)
    return comparison, comparison.explain("b"), package.list_features("melody")


def seeded_jobs():
    hymns, mixed = pieces("hymn", 12), pieces("hymn", 6, 20) + pieces("swing", 6)
    odd = {"max_depth": None, "criterion": "gini", "max_features": 0.5, "min_samples_leaf": 0.1}
    settings = {
        "defaults": {},
        "all": {"features": "all", "similarity": "probability", "random_state": 3, **FAST},
        "vectorizer": {"max_categories": 9, "resolution": 2, "normalize": False, **FAST},
        "trees": {"class_weight": {0: 1, 1: 3}, **odd, **FAST},
        "bounded": {"max_fit": 11, **FAST},
        "subsample": {"class_weight": "balanced_subsample", **FAST},
        "generator": {"random_state": np.random.RandomState(1), "excerpts": 150, **FAST},
    }
    jobs = {name: package.rank(mixed, hymns, **given).scores for name, given in settings.items()}
    jobs["short"] = package.rank(mixed, pieces("hymn", 8, chords=200), **FAST).scores
    comparison = package.compare({"a": mixed[:6], "b": mixed[6:]}, hymns, **FAST)
    jobs["compare"] = [*comparison.auc, *comparison.intervals.ravel(), *comparison.tests[0][2:5]]
    jobs["explain"] = [item.departure for item in comparison.explain("b").features]

    X = package.MidiVectorizer().fit_transform(hymns + mixed[6:] + pieces("organum", 6))
    styles = np.repeat(["hymn", "swing", "organum"], [12, 6, 6])
    ranker = package.StyleRank(20, random_state=0).fit(X, styles == "hymn")
    jobs["ranker"] = [*ranker.decision_function(X), *ranker.oob_similarity_.mean(axis=1)]
    classifier = package.StyleRankClassifier(20, random_state=0).fit(X, styles)
    jobs["classifier"] = classifier.transform(X).mean(axis=0)
    trials = package.evaluation.style_trials(hymns + mixed[6:], styles[:18], size=5, n_trials=2)
    jobs["trials"] = [value for method in trials.values() for value in method.mean_differences]
    jobs["excerpts"] = [piece.end() for piece in package.cut_excerpts(hymns[:3], 30).pieces]
    jobs["metrics"] = np.nan_to_num(package.MidiMetrics().fit_transform(mixed[5:7]))
    jobs["copied"] = package.CopyDetector().fit(hymns).copied_share(pieces("hymn", 3, 10, 60))
    found = package.contrast(hymns + mixed[6:], styles[:18])["swing"]
    jobs["contrast"] = [item.departure for item in found.features]
    return {name: np.asarray(values, float).tolist() for name, values in jobs.items()}


@cache
def attributes():
    X, y = np.random.default_rng(0).random((20, 3)), np.arange(20) % 2
    comparison, explanation, _ = make_results()
    objects = [
        *(comparison, comparison.ranking, explanation),
        package.MidiVectorizer().fit(pieces("hymn", 1)),
        package.StyleRank(estimator=RandomForestClassifier(2)).fit(X, y),
        package.StyleRankClassifier(2).fit(X, y),
        model := package.StyleModel().fit(hymns := pieces("hymn", 12)),
        model.evaluate(pieces("hymn", 6, 20)),
        package.CopyDetector().fit(hymns),
        package.StyleEmbedding(4).fit(hymns),
        package.MidiMetrics().fit(hymns),
    ]
    return {type(item).__name__: item for item in objects}


def without_categories(text):
    """An explanation's text without its categories, and without a heading that was reworded."""
    changed = "   more", "   less", "Events follow", "The order of events"
    lines = (line for line in text.splitlines() if not line.startswith(changed))
    return [line.partition(" SD: ")[0] for line in lines]


def assert_categories_hold(now, then, where):
    """Those that differ clearly are still there, though perhaps in other words."""
    shares = [(item["share"], item["corpus_share"]) for item in now]
    for item in then:
        if abs(item["share"] - item["corpus_share"]) > 0.05:
            assert pytest.approx((item["share"], item["corpus_share"])) in shares, where


def assert_holds(now, then, where=""):
    """Everything of `then` is in `now`. Mappings may have gained keys."""
    if where.endswith(("/overused", "/lacking")):
        assert_categories_hold(now, then, where)
    elif isinstance(then, dict):
        for key in then:
            assert key in now, f"{where}: {key} is gone"
            assert_holds(now[key], then[key], f"{where}/{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for new, old in zip(now, then, strict=True):
            assert_holds(new, old, where)
    elif where.endswith("/csv"):
        assert now.split(",")[: then.count(",") + 1] == then.split(","), where
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-9, abs=1e-12), where
    else:
        assert now == then, where


@each_release
def test_every_name_takes_its_parameters(release):
    now = signatures()
    for name, then in release["signatures"].items():
        then = [[key, kind, TRUE_DEFAULTS.get((name, key), shown)] for key, kind, shown in then]
        assert all(parameter in now[name] for parameter in then), name
        by_place = [parameter for parameter in then if "POSITIONAL" in parameter[1]]
        assert now[name][: len(by_place)] == by_place, name
        added = [parameter for parameter in now[name] if parameter not in then]
        assert not then or all("_empty" not in d or "VAR" in kind for _, kind, d in added), name


@each_release
def test_every_flag_is_there(release):
    now = flags()
    for flag, (count, choices, required) in release["flags"].items():
        assert now[flag][0] == count and set(choices) <= set(now[flag][1]), flag
        assert required or not now[flag][2], flag
    commands = {flag.split()[0] for flag in release["flags"]}
    added = [flag for flag in now if flag not in release["flags"] and flag.split()[0] in commands]
    assert not any(now[flag][2] for flag in added)


@each_release
def test_every_attribute_is_there(release):
    objects = attributes()
    for kind, names in release["attributes"].items():
        assert [name for name in names if not hasattr(objects[kind], name)] == []


def with_corrected_aucs(release):
    """Before 0.3.0 a set's AUC depended on the other sets, so those of 0.3.0 must hold."""
    (correct,) = (other for other in RELEASES if other["name"] == "0.3.0")
    release = copy.deepcopy(release)
    if release["name"] in ("0.1.0", "0.2.0"):
        release["jobs"]["compare"][:2] = correct["jobs"]["compare"][:2]
        (command,) = (line for line in release["commands"] if line.startswith("compare"))
        sets = (record["commands"][command]["json"]["sets"] for record in (release, correct))
        for row, right in zip(*sets, strict=True):
            row["auc"] = right["auc"]
    return release


def test_seeded_results_are_those_of_every_release():
    now = seeded_jobs()
    for release in RELEASES:
        assert_holds(now, with_corrected_aucs(release)["jobs"], release["name"])


def test_commands_print_what_every_release_printed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    now = command_outputs()
    for release in RELEASES:
        assert_holds(now, with_corrected_aucs(release)["commands"], release["name"])


@each_release
def test_pickled_results_open_whole(release):
    saved = (FIXTURES / f"released_{release['name']}.pickle").read_bytes()
    fresh = make_results()
    for old in (pickle.loads(saved), pickle.loads(pickle.dumps(pickle.loads(saved)))):
        assert [type(item) for item in old] == [type(item) for item in fresh]
        # Explanations of 0.1.0 also list the features that are within the corpus's spread.
        listed = fresh[0].explain("b", n_features=None) if release["name"] == "0.1.0" else fresh[1]
        assert [str(item) for item in old[1].features] == [str(item) for item in listed.features]
        lines = without_categories(repr(fresh[1]))
        assert without_categories(repr(old[1]))[: len(lines)] == lines
        assert old[2] == fresh[2] and old[0].explain("b") == fresh[1]
        # The intervals were stored, and their last digits vary with SciPy.
        corrected = ["auc"] * (release["name"] in ("0.1.0", "0.2.0"))
        frames = (own[0].to_frame().iloc[:, :9].drop(columns=corrected) for own in (old, fresh))
        pandas.testing.assert_frame_equal(*frames, rtol=1e-9)
        for name in release["attributes"]["Ranking"]:
            np.testing.assert_equal(getattr(old[0].ranking, name), getattr(fresh[0].ranking, name))
        assert "12 corpus pieces" in repr(old[0].ranking)


if __name__ == "__main__":
    target = FIXTURES.resolve() / f"released_{sys.argv[1]}"
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        record = {
            "name": sys.argv[1],
            "signatures": signatures(),
            "flags": flags(),
            "attributes": {
                kind: [name for name in vars(item) if name[0] != "_" and name != "evidence"]
                for kind, item in attributes().items()
            },
            "jobs": seeded_jobs(),
            "commands": command_outputs(),
        }
    with open(f"{target}.json", "x") as file:
        json.dump(record, file)
    with open(f"{target}.pickle", "xb") as file:
        pickle.dump(make_results(), file, protocol=4)
